//! Tells hibernation from suspend, by the job that systemd starts.
//!
//! logind announces every kind of sleep with the same signal, and starts the job only once all
//! delays have ended. So nothing can make the system wait for this event: it races with the
//! freezing of processes. If it loses, the disk gets a resting vault, which locks on resume.

use super::{Bus, Object, is_signal};
use crate::platform::session::SessionEvent;
use zbus::Message;
use zbus::zvariant::OwnedObjectPath;

const SYSTEMD: Object = Object {
    service: "org.freedesktop.systemd1",
    path: "/org/freedesktop/systemd1",
    interface: "org.freedesktop.systemd1.Manager",
};

/// Each may write memory to disk. The last does so later, with no further notice.
const SERVICES: [&str; 3] = [
    "systemd-hibernate.service",
    "systemd-hybrid-sleep.service",
    "systemd-suspend-then-hibernate.service",
];

/// Returns when the bus closes.
pub(in crate::platform) fn follow(bus: &Bus, report: &dyn Fn(SessionEvent)) -> zbus::Result<()> {
    bus.listen(&format!("sender='{}',member='JobNew'", SYSTEMD.service))?;

    // systemd sends no signals unless someone has subscribed.
    bus.call(SYSTEMD, "Subscribe", &())?;

    for signal in &bus.signals {
        if starts_hibernation(&signal) && bus.is_from(&signal, SYSTEMD.service) {
            report(SessionEvent::Hibernating);
        }
    }
    Ok(())
}

fn starts_hibernation(signal: &Message) -> bool {
    if !is_signal(signal, SYSTEMD.interface, "JobNew") {
        return false;
    }
    let job: zbus::Result<(u32, OwnedObjectPath, String)> = signal.body().deserialize();
    job.is_ok_and(|(_id, _path, unit)| SERVICES.contains(&unit.as_str()))
}
