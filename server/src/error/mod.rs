//! What can go wrong for an operator, and for a request.

use passloom_core::protocol::{CommitFault, HeadFault, Malformed, Refusal, RosterFault};
use std::io;
use std::path::{Path, PathBuf};

/// Why the server could not start, or an operator's command failed.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum Error {
    #[error("Cannot use {}: {source}. Check the path, its permissions and the free space.", path.display())]
    File { path: PathBuf, source: io::Error },
    #[error("The setting `{name}` is not valid: {problem}.")]
    Setting { name: &'static str, problem: String },
    #[error("Cannot read the settings in {}: {problem}", path.display())]
    SettingsFile { path: PathBuf, problem: String },
    #[error("Cannot listen on {address}: {source}. Choose another address with --listen.")]
    Listen { address: String, source: io::Error },
    #[error("{} has never been served. Start the server with this data folder first, or check --data.", .0.display())]
    NeverServed(PathBuf),
    #[error(
        "{} is missing, damaged or from another server, and no device can log in without it. Restore it from a backup.",
        .0.display()
    )]
    LostKey(PathBuf),
    #[error("Cannot use the TLS certificate: {0}. Check --tls-cert and --tls-key.")]
    Certificate(String),
    #[error(
        "The database was written by a newer Passloom and has not been changed. Update this \
         server."
    )]
    NewerDatabase,
    #[error("{} was written by a newer Passloom and has not been changed. Update this server.", .0.display())]
    NewerFile(PathBuf),
    #[error(
        "The database failed: {0}. Check the disk; if the database is damaged, restore it from a \
         backup."
    )]
    Database(String),
    #[error(
        "Cannot connect to PostgreSQL: {0}. Check --database, and that the database is running."
    )]
    NoDatabase(String),
    #[error(
        "That database holds a fabric already, and has not been changed. Name a new, empty one."
    )]
    DatabaseInUse,
    #[error("This data folder's fabric is in PostgreSQL. Name that with --database postgres://….")]
    MovedToPostgres,
    #[error(
        "This data folder's accounts are in its SQLite file. To take them to PostgreSQL, stop the \
         server and run `passloom-server move-database` with these settings."
    )]
    StillInSqlite,
    #[error("Another passloom-server is using {}. Stop it, or let it finish, and try again.", .0.display())]
    FolderInUse(PathBuf),
    #[error("{} exists already, and has not been changed. Name a folder that does not exist yet.", .0.display())]
    Exists(PathBuf),
    #[error("{} is not a backup: it has no {}. Name a folder that `passloom-server backup` wrote.", .0.display(), .1)]
    NotABackup(PathBuf, &'static str),
    #[error("No open account has that name or id. `passloom-server accounts` lists them.")]
    NoSuchAccount,
    #[error("Several accounts have that name. Give one of their ids: {0}.")]
    AmbiguousAccount(String),
    #[error("Nobody in the directory has that user name. Look it up in the console.")]
    NoSuchPerson,
    #[error("No user of the console has that name. `passloom-server console list` lists them.")]
    NoSuchConsoleUser,
    #[error("This server has an organisation already. Its administrators change its policy.")]
    OrganisationExists,
    #[error(
        "The audit log was altered or cut at entry {0}. Keep a copy of the database, and compare \
         it with a backup."
    )]
    AuditBroken(i64),
    #[error("Cannot write the output: {0}. Check where it leads.")]
    Output(io::Error),
    #[error(transparent)]
    Token(#[from] crate::TokenFault),
    #[error("{0}")]
    Refused(Refusal),
}

impl Error {
    pub(crate) fn file(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::File {
            path: path.into(),
            source,
        }
    }

    pub(crate) fn listen(address: &str) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Listen {
            address: address.into(),
            source,
        }
    }
}

/// Why a transaction did not give its answer.
#[derive(Debug)]
pub(crate) enum Failure {
    /// The request is refused, and the transaction is rolled back.
    Refused(Refusal),
    /// The request is refused, and what the transaction wrote is kept: a wrong guess must count.
    Counted(Refusal),
    /// The server is at fault. The text is for the log alone.
    Broken(String),
}

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

/// Refuses the request unless `condition` holds.
pub(crate) fn require(condition: bool, refusal: impl Into<Failure>) -> Result<()> {
    condition.then_some(()).ok_or_else(|| refusal.into())
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<CommitFault> for Failure {
    fn from(fault: CommitFault) -> Self {
        Refusal::Commit(fault).into()
    }
}

impl From<HeadFault> for Failure {
    fn from(fault: HeadFault) -> Self {
        Refusal::Head(fault).into()
    }
}

impl From<RosterFault> for Failure {
    fn from(fault: RosterFault) -> Self {
        Refusal::from(fault).into()
    }
}

/// Requests are decoded in one place, which refuses them itself. Anything else that is malformed
/// was stored.
impl From<Malformed> for Failure {
    fn from(_: Malformed) -> Self {
        Self::Broken("a stored value is damaged".into())
    }
}

impl From<diesel::result::Error> for Failure {
    fn from(error: diesel::result::Error) -> Self {
        // PostgreSQL's text cannot hold a NUL.
        if sql_state(&error).is_some_and(|state| state == "22021") {
            return Refusal::Malformed.into();
        }
        Self::Broken(error.to_string())
    }
}

pub(crate) fn sql_state(error: &diesel::result::Error) -> Option<String> {
    let diesel::result::Error::DatabaseError(_, details) = error else {
        return None;
    };
    details.sqlstate().map(|state| state.to_string())
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Refused(refusal) | Failure::Counted(refusal) => Self::Refused(refusal),
            Failure::Broken(cause) => Self::Database(cause),
        }
    }
}
