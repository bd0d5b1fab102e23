//! The `passloom-server` program.

use clap::{Parser, Subcommand};
use passloom_core::protocol::{SystemClock, format_time};
use passloom_server::{CodeRequest, Error, Fabric, Options, Server, Settings};
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;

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

#[derive(Subcommand)]
enum Command {
    /// Print a link that creates one account within seven days
    Invite,
    /// List the accounts
    Accounts,
    /// Print a one-time code that, together with the user's kit, recovers their account within 24 hours
    IssueCode {
        /// The account's name or id
        account: String,
        #[command(flatten)]
        request: CodeRequest,
    },
    /// List the record of each issued code
    IssuedCodes,
    /// After a compromise: end an account's logins, and take no uploads until its password is changed
    RequirePasswordChange {
        /// The account's name or id
        account: String,
    },
}

/// Prints a line. A reader that has gone away is no reason to stop.
macro_rules! say {
    ($($format:tt)*) => { drop(writeln!(io::stdout(), $($format)*)) };
}

fn main() -> ExitCode {
    let Arguments { command, options } = Arguments::parse();
    tracing_subscriber::fmt().with_writer(io::stderr).with_target(false).log_internal_errors(false).init();
    let outcome = options.resolve().and_then(|settings| match command {
        None => serve(settings),
        Some(command) => operate(&Fabric::open(settings, Arc::new(SystemClock))?, command),
    });
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    drop(writeln!(io::stderr(), "Error: {error}"));
    ExitCode::from(if matches!(error, Error::Setting { .. } | Error::SettingsFile { .. }) { 2 } else { 1 })
}

fn serve(settings: Settings) -> Result<(), Error> {
    let server = Server::bind(settings, Arc::new(SystemClock))?;
    let url = server.url().to_owned();
    let first_link = (!server.fabric().has_accounts()?).then(|| server.fabric().invite()).transpose()?;
    server.run(async move {
        // Before the announcement, so that a signal which follows it at once is caught.
        let stop = stop_signal();
        say!("Passloom is serving at {url}");
        if let Some(link) = first_link {
            say!("\nThere is no account yet. To create the first, run this in another terminal:\n");
            say!("  passloom signup '{}'\n", *link);
            say!("In a checkout, `cargo install --locked --path desktop-client` installs `passloom`.");
            say!("The link works once. `passloom-server invite` prints more.");
        }
        stop.await;
    })
}

#[cfg(unix)]
fn stop_signal() -> impl Future<Output = ()> {
    use tokio::signal::unix::{SignalKind, signal};
    let signals = (signal(SignalKind::terminate()), signal(SignalKind::interrupt()));
    async {
        let (Ok(mut terminate), Ok(mut interrupt)) = signals else { return std::future::pending().await };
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

fn operate(fabric: &Fabric, command: Command) -> Result<(), Error> {
    match command {
        Command::Invite => say!("{}", *fabric.invite()?),
        Command::Accounts => {
            say!("{:32}  {:>7}  {:>7}  NAME", "ID", "DEVICES", "ITEMS");
            for account in fabric.accounts()? {
                let devices = if account.closed { "closed".into() } else { account.devices.to_string() };
                say!("{}  {devices:>7}  {:>7}  {}", account.id, account.items, account.name);
            }
        }
        Command::IssueCode { account, request } => say!("{}", *fabric.issue_code(&account, &request)?),
        Command::IssuedCodes => {
            for record in fabric.code_records()? {
                say!("Account:         {}\nIssued:          {}", record.account, format_time(record.issued));
                say!(
                    "Requested:       {}\nIdentity check:  {}",
                    record.request.requested_how,
                    record.request.identity_check
                );
                say!("Issued by:       {}\nOutcome:         {}\n", record.request.issued_by, record.outcome);
            }
        }
        Command::RequirePasswordChange { account } => {
            fabric.require_password_change(&account)?;
            say!("The account's logins have ended, and its owner has been asked to change the password.");
        }
    }
    Ok(())
}
