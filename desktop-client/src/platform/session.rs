//! What happens to the user's desktop session: a screen lock, sleep, hibernation, logging out.

/// Something that should make a vault rest or lock. One cause may be reported more than once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
pub(crate) enum SessionEvent {
    ScreenLocked,
    /// The computer is about to sleep in any way. It waits until the handler returns, for as long
    /// as the system allows: five seconds by default.
    Sleeping,
    /// Memory is about to be written to disk. The system does not wait, so handle this at once.
    Hibernating,
    LoggingOut,
}

/// Calls `on_event` from threads of its own, for as long as the process runs. Where the system
/// reports nothing, this logs the fact and the handler is never called.
#[cfg(target_os = "linux")]
pub(crate) fn watch(on_event: impl Fn(SessionEvent) + Send + Sync + 'static) {
    use super::bus::{Bus, hibernation, logind, screensaver};
    use std::sync::Arc;

    let on_event = Arc::new(on_event);
    let start = |source: &'static str, follow: fn(&dyn Fn(SessionEvent)) -> zbus::Result<()>| {
        let on_event = on_event.clone();
        std::thread::spawn(move || match follow(&*on_event) {
            Ok(()) => tracing::warn!(source, "a bus has closed, and is no longer watched"),
            Err(error) => {
                let cause = super::bus::cause(&error);
                tracing::info!(source, cause, "a bus cannot be watched");
            }
        });
    };

    // Each has a connection of its own, so that hibernation never waits behind another event.
    start("logind", |report| logind::follow(&Bus::system()?, report));
    start("systemd", |report| {
        hibernation::follow(&Bus::system()?, report)
    });
    start("screensaver", |report| {
        screensaver::follow(&Bus::session()?, report)
    });
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn watch(_on_event: impl Fn(SessionEvent) + Send + Sync + 'static) {
    tracing::info!("this system's screen lock and sleep are not watched");
}
