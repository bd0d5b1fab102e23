//! Running a server: backups, certificates, proxies, limits, and what it tells its operator.

mod backups;
mod certificates;
mod limits;
mod reports;
mod slow_callers;
