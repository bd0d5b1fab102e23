//! The `passloom-server` program.

/// Prints a line. A reader that has gone away is no reason to stop.
macro_rules! say {
    ($($format:tt)*) => { drop(writeln!(io::stdout(), $($format)*)) };
}

mod commands;

use clap::Parser;
use commands::{Command, operate};
use passloom_core::protocol::SystemClock;
use passloom_server::{Error, LogFormat, Options, Server, Settings};
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;
use tracing_subscriber::{filter::Targets, prelude::*};

/// Passloom's sync server. It stores passkeys that it cannot read.
///
/// With no command it serves HTTPS. The commands work beside a running server.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    options: Options,
}

fn main() -> ExitCode {
    let Arguments { command, options } = Arguments::parse();
    let outcome = options.resolve().and_then(|settings| {
        start_log(settings.log_format);
        match command {
            None => serve(settings),
            Some(command) => operate(settings, command),
        }
    });
    let Err(error) = outcome else {
        return ExitCode::SUCCESS;
    };
    drop(writeln!(io::stderr(), "Error: {error}"));
    ExitCode::from(
        if matches!(error, Error::Setting { .. } | Error::SettingsFile { .. }) {
            2
        } else {
            1
        },
    )
}

fn start_log(format: LogFormat) {
    // Libraries may log what passes through them, so only our own lines are kept.
    let ours = Targets::new().with_target("passloom_server", tracing::Level::INFO);
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    let log = tracing_subscriber::registry().with(ours);
    match format {
        LogFormat::Text => log.with(lines).init(),
        LogFormat::Json => log.with(lines.json().flatten_event(true)).init(),
    }
    let has_password = |word: &str| {
        word.split_once("://")
            .and_then(|(_, rest)| rest.split_once('@'))
            .is_some_and(|(user, _)| user.contains(':'))
    };
    if std::env::args_os().any(|word| has_password(&word.to_string_lossy())) {
        tracing::warn!(
            "other users of this machine can read the password in --database; use \
             --database-password-file"
        );
    }
}

fn serve(settings: Settings) -> Result<(), Error> {
    #[cfg(unix)]
    {
        // Each waiting device holds a socket, and the usual soft limit is 1,024.
        use rustix::process::{Resource::Nofile, Rlimit, getrlimit, setrlimit};
        let maximum = getrlimit(Nofile).maximum;
        _ = setrlimit(
            Nofile,
            Rlimit {
                current: maximum,
                maximum,
            },
        );
    }
    let server = Server::bind(settings, Arc::new(SystemClock))?;
    let url = server.url().to_owned();
    let first_link = (!server.service().has_accounts()?)
        .then(|| server.service().invite())
        .transpose()?;
    server.run(async move {
        // Before the announcement, so that a signal which follows it at once is caught.
        let stop = stop_signal();
        say!("Passloom is serving at {url}");
        if let Some(link) = first_link {
            say!("\nThere is no account yet. To create the first, run this in another terminal:\n");
            say!("  passloom signup '{}'\n", *link);
            say!(
                "In a checkout, `cargo install --locked --path desktop-client` installs \
                 `passloom`."
            );
            say!("The link works once. `passloom-server invite` prints more.");
        }
        tracing::info!(url, "serving");
        stop.await;
        tracing::info!("stopping");
    })
}

#[cfg(unix)]
fn stop_signal() -> impl Future<Output = ()> {
    use tokio::signal::unix::{SignalKind, signal};
    // Certificates are reloaded without it, but renewal hooks send it, and it must not end the
    // process.
    drop(signal(SignalKind::hangup()));
    let signals = (
        signal(SignalKind::terminate()),
        signal(SignalKind::interrupt()),
    );
    async {
        let (Ok(mut terminate), Ok(mut interrupt)) = signals else {
            return std::future::pending().await;
        };
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    }
}

#[cfg(not(unix))]
async fn stop_signal() {
    drop(tokio::signal::ctrl_c().await);
}
