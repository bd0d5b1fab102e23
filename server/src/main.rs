//! The `passloom-server` program.

use clap::{Parser, Subcommand};
use passloom_core::protocol::{SystemClock, format_time};
use passloom_server::{AuditFormat, Checkpoint, CodeRequest, Error, Fabric, Options, Server, Settings};
use std::io::{self, Write};
use std::path::PathBuf;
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
    /// Put the server's secret under a new key in the PKCS#11 token
    MoveSecret,
    /// Set up the organisation, and manage its people where no directory does
    #[command(subcommand)]
    Org(Org),
    /// Check or export the organisation's audit log
    #[command(subcommand)]
    Audit(Audit),
    /// Say who may use the console at /console
    #[command(subcommand)]
    Console(Console),
}

#[derive(Subcommand)]
enum Console {
    /// Print a link that enrols one passkey for a user, new or not, within ten minutes
    Invite {
        /// Their name, as the audit log will show it
        name: String,
    },
    /// List the users
    List,
    /// End a user's sessions, passkeys and invitation at once
    Remove {
        /// Their name
        name: String,
    },
}

#[derive(Subcommand)]
enum Org {
    /// Let an administrator publish the first policy
    Found {
        /// The file that `passloom org key` wrote
        certificate: PathBuf,
    },
    /// Print a link that creates a person's managed account, without single sign-on
    Invite {
        /// Their user name
        person: String,
    },
    /// Cut a person off, and revoke their passkeys at the attested sites
    Deactivate {
        /// Their user name
        person: String,
    },
    /// Undo that
    Activate {
        /// Their user name
        person: String,
    },
    /// Say whose a managed account is, after a restore from a backup that is older than the account
    Assign {
        /// The account's name or id
        account: String,
        /// Its person's user name
        person: String,
    },
    /// Print the public key with which sites verify revocation lists
    RevocationKey,
    /// Print a new bearer token for the directory that provisions people by SCIM. Any earlier one stops working
    ScimToken,
}

#[derive(Subcommand)]
enum Audit {
    /// Check that no entry was altered or removed, and print a checkpoint to keep elsewhere
    Verify {
        /// A checkpoint from an earlier run, which the log must still contain
        #[arg(long, value_name = "NUMBER:HASH")]
        since: Option<Checkpoint>,
    },
    /// Print the whole log
    Export {
        /// Which form to write
        #[arg(long, value_enum, default_value = "jsonl")]
        format: AuditFormat,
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
        Some(command) => operate(settings, command),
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

fn operate(settings: Settings, command: Command) -> Result<(), Error> {
    let moved = matches!(command, Command::MoveSecret) && settings.move_secret()?;
    let fabric = Fabric::open(settings, Arc::new(SystemClock))?;
    match command {
        Command::MoveSecret if moved => {
            say!("The secret now needs the token. Give the same PKCS#11 settings at each start and to each command.");
            say!("Earlier backups of server.secret still hold it in the clear: keep them locked away, or destroy them.");
        }
        Command::MoveSecret => say!("The secret is under this token's key already."),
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
        Command::Org(Org::Found { certificate }) => {
            let file = std::fs::read(&certificate).map_err(|source| Error::File { path: certificate, source })?;
            fabric.found_organisation(&file)?;
            say!("That administrator can now run `passloom org publish`.");
        }
        Command::Org(Org::Invite { person }) => say!("{}", *fabric.invite_person(&person)?),
        Command::Org(Org::Deactivate { person }) => {
            fabric.set_active(&person, false)?;
            say!("Their logins have ended, and their passkeys are on the revocation lists.");
        }
        Command::Org(Org::Activate { person }) => {
            fabric.set_active(&person, true)?;
            say!("They can log in again.");
        }
        Command::Org(Org::Assign { account, person }) => {
            fabric.assign_account(&account, &person)?;
            say!("The account is theirs.");
        }
        Command::Org(Org::ScimToken) => say!("{}", *fabric.issue_scim_token()?),
        Command::Org(Org::RevocationKey) => say!("{}", fabric.revocation_key().trim_end()),
        Command::Console(Console::Invite { name }) => say!("{}", *fabric.invite_to_console(&name)?),
        Command::Console(Console::List) => {
            say!("PASSKEYS  INVITED  {:28}  NAME", "LAST SIGN-IN");
            for user in fabric.console_users()? {
                let last = user.last_sign_in.map_or_else(|| "never".into(), format_time);
                say!("{:>8}  {:7}  {last:28}  {}", user.passkeys, if user.invited { "yes" } else { "no" }, user.name);
            }
        }
        Command::Console(Console::Remove { name }) => {
            fabric.remove_from_console(&name)?;
            say!("They are signed out, and their passkeys no longer open the console.");
        }
        Command::Audit(Audit::Verify { since }) => {
            let end = fabric.verify_audit(since)?;
            say!("The log is whole, with {} entries. Keep this checkpoint elsewhere:\n{end}", end.entries);
        }
        Command::Audit(Audit::Export { format }) => fabric.export_audit(format, io::stdout().lock())?,
    }
    Ok(())
}
