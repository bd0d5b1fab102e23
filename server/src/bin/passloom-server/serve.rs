//! Serving until a signal says to stop.

use crate::text::{print_line, text};
use passloom_core::protocol::SystemClock;
use passloom_server::{Error, Server, Settings};
use std::sync::Arc;

pub(crate) fn serve(settings: Settings) -> Result<(), Error> {
    #[cfg(unix)]
    raise_open_file_limit();

    let server = Server::bind(settings, Arc::new(SystemClock))?;
    let url = server.url().to_owned();
    let first_link = if server.service().has_accounts()? {
        None
    } else {
        Some(server.service().invite()?)
    };

    server.run(async move {
        // The handlers come before the announcement, so a signal that follows it at once is caught.
        let stop = stop_signal();
        print_line(text!("command-serving", url = url.as_str()));
        if let Some(link) = first_link {
            print_line("");
            print_line(text!("command-first-account", link = link.as_str()));
        }

        tracing::info!(url, "serving");
        stop.await;
        tracing::info!("stopping");
    })
}

/// Each waiting device holds a socket, and the usual soft limit is 1,024.
#[cfg(unix)]
fn raise_open_file_limit() {
    use rustix::process::{Resource, getrlimit, setrlimit};

    let mut limit = getrlimit(Resource::Nofile);
    limit.current = limit.maximum;
    if let Err(error) = setrlimit(Resource::Nofile, limit) {
        tracing::warn!(%error, "cannot raise the limit on open files");
    }
}

#[cfg(unix)]
fn stop_signal() -> impl Future<Output = ()> {
    use tokio::signal::unix::{SignalKind, signal};

    // Certificates are reloaded without SIGHUP. But renewal hooks send it, and it must not end the
    // process. The handler stays in place after its stream is dropped.
    if let Err(error) = signal(SignalKind::hangup()) {
        tracing::warn!(%error, "cannot ignore SIGHUP");
    }

    let terminate = signal(SignalKind::terminate());
    let interrupt = signal(SignalKind::interrupt());
    async {
        match (terminate, interrupt) {
            (Ok(mut terminate), Ok(mut interrupt)) => tokio::select! {
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
            },
            (Err(error), _) | (_, Err(error)) => {
                tracing::warn!(%error, "cannot listen for the signals to stop");
                std::future::pending().await
            }
        }
    }
}

#[cfg(not(unix))]
async fn stop_signal() {
    if let Err(error) = tokio::signal::ctrl_c().await {
        tracing::warn!(%error, "cannot listen for Ctrl+C");
    }
}
