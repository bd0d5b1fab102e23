//! The operator's commands.

use crate::Arguments;
use clap::{CommandFactory, Subcommand};
use passloom_core::protocol::{SystemClock, format_time};
use passloom_server::{AuditFormat, Checkpoint, CodeRequest, Error, Service, Settings};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Print a link that creates one account within seven days
    Invite,
    /// List the accounts
    Accounts,
    /// Print a one-time code that, together with the user's kit, recovers their account within 24
    /// hours
    IssueCode {
        /// The account's name or id
        account: String,
        #[command(flatten)]
        request: CodeRequest,
    },
    /// List the record of each issued code
    IssuedCodes,
    /// After a compromise: end an account's logins, and take no uploads until its password is
    /// changed
    RequirePasswordChange {
        /// The account's name or id
        account: String,
    },
    /// Write the server as it is at this moment, with its keys, to a new folder
    Backup {
        /// The folder to create
        to: PathBuf,
    },
    /// Fill a new data folder and an empty database from a backup
    Restore {
        /// What `backup` wrote, or a copy of a stopped server's data folder
        backup: PathBuf,
    },
    /// Copy a stopped server's SQLite database into the empty PostgreSQL one that --database names
    MoveDatabase {
        /// The SQLite file [default: fabric.db in the data folder]
        #[arg(long, value_name = "FILE")]
        from: Option<PathBuf>,
    },
    /// Make a new key for the self-made certificate. The earlier ones vouch for it, so no device is
    /// stranded
    RotateCertificate,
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
    /// Print the OpenAPI description
    Openapi,
    /// Print completions for a shell
    Completions {
        /// Which shell
        shell: clap_complete::Shell,
    },
    /// Write the manual pages
    Manual {
        /// Where to, such as /usr/local/share/man/man1
        folder: PathBuf,
    },
}

#[derive(Subcommand)]
pub(crate) enum Console {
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
pub(crate) enum Org {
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
    /// Print a new bearer token for the directory that provisions people by SCIM. Any earlier one
    /// stops working
    ScimToken,
}

#[derive(Subcommand)]
pub(crate) enum Audit {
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

pub(crate) fn operate(settings: Settings, command: Command) -> Result<(), Error> {
    match command {
        Command::Openapi => say!("{:#}", passloom_server::description()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut Arguments::command(),
                "passloom-server",
                &mut script,
            );
            io::stdout().write_all(&script).map_err(Error::Output)?;
        }
        Command::Manual { folder } => {
            let written = std::fs::create_dir_all(&folder)
                .and_then(|()| clap_mangen::generate_to(Arguments::command(), &folder));
            written.map_err(|source| Error::File {
                path: folder,
                source,
            })?;
        }
        Command::Restore { backup } => {
            say!(
                "Restored {} rows. Start the server, and tell your users to run `passloom sync \
                 --repair`.",
                settings.restore(&backup)?
            );
        }
        Command::MoveDatabase { from } => {
            say!(
                "Moved {} rows. Start the server with this --database from now on.",
                settings.move_database(from.as_deref())?
            );
            say!(
                "The SQLite file is no longer used. Delete it once you have a backup of the new \
                 database."
            );
        }
        Command::RotateCertificate => {
            settings.rotate_certificate()?;
            say!(
                "The new key is in tls-key.pem. Copy that file to each node, restart them, and \
                 take a backup."
            );
        }
        Command::MoveSecret if settings.move_secret()? => {
            say!(
                "The secret now needs the token. Give the same PKCS#11 settings at each start and \
                 to each command."
            );
            say!(
                "Earlier backups of server.secret still hold it in the clear: keep them locked \
                 away, or destroy them."
            );
        }
        Command::MoveSecret => {
            open(settings).map(|_| say!("The secret is under this token's key already."))?
        }
        Command::Backup { to } => {
            say!(
                "Backed up {} rows to {}. It holds the server's secret: keep it private.",
                open(settings)?.back_up(&to)?,
                to.display()
            );
        }
        Command::Invite => say!("{}", *open(settings)?.invite()?),
        Command::Accounts => {
            say!("{:32}  {:>7}  {:>7}  NAME", "ID", "DEVICES", "ITEMS");
            for account in open(settings)?.accounts()? {
                let devices = if account.closed {
                    "closed".into()
                } else {
                    account.devices.to_string()
                };
                say!(
                    "{}  {devices:>7}  {:>7}  {}",
                    account.id,
                    account.items,
                    account.name
                );
            }
        }
        Command::IssueCode { account, request } => {
            say!("{}", *open(settings)?.issue_code(&account, &request)?)
        }
        Command::IssuedCodes => {
            for record in open(settings)?.code_records()? {
                say!(
                    "Account:         {}\nIssued:          {}",
                    record.account,
                    format_time(record.issued)
                );
                say!(
                    "Requested:       {}\nIdentity check:  {}",
                    record.request.requested_how,
                    record.request.identity_check
                );
                say!(
                    "Issued by:       {}\nOutcome:         {}\n",
                    record.request.issued_by,
                    record.outcome
                );
            }
        }
        Command::RequirePasswordChange { account } => {
            open(settings)?.require_password_change(&account)?;
            say!(
                "The account's logins have ended, and its owner has been asked to change the \
                 password."
            );
        }
        Command::Org(Org::Found { certificate }) => {
            let file = std::fs::read(&certificate).map_err(|source| Error::File {
                path: certificate,
                source,
            })?;
            open(settings)?.found_organisation(&file)?;
            say!("That administrator can now run `passloom org publish`.");
        }
        Command::Org(Org::Invite { person }) => {
            say!("{}", *open(settings)?.invite_person(&person)?)
        }
        Command::Org(Org::Deactivate { person }) => {
            open(settings)?.set_active(&person, false)?;
            say!("Their logins have ended, and their passkeys are on the revocation lists.");
        }
        Command::Org(Org::Activate { person }) => {
            open(settings)?.set_active(&person, true)?;
            say!("They can log in again.");
        }
        Command::Org(Org::Assign { account, person }) => {
            open(settings)?.assign_account(&account, &person)?;
            say!("The account is theirs.");
        }
        Command::Org(Org::ScimToken) => say!("{}", *open(settings)?.issue_scim_token()?),
        Command::Org(Org::RevocationKey) => say!("{}", open(settings)?.revocation_key().trim_end()),
        Command::Console(Console::Invite { name }) => {
            say!("{}", *open(settings)?.invite_to_console(&name)?)
        }
        Command::Console(Console::List) => {
            say!("PASSKEYS  INVITED  {:28}  NAME", "LAST SIGN-IN");
            for user in open(settings)?.console_users()? {
                let last = user
                    .last_sign_in
                    .map_or_else(|| "never".into(), format_time);
                say!(
                    "{:>8}  {:7}  {last:28}  {}",
                    user.passkeys,
                    if user.invited { "yes" } else { "no" },
                    user.name
                );
            }
        }
        Command::Console(Console::Remove { name }) => {
            open(settings)?.remove_from_console(&name)?;
            say!("They are signed out, and their passkeys no longer open the console.");
        }
        Command::Audit(Audit::Verify { since }) => {
            let end = open(settings)?.verify_audit(since)?;
            say!(
                "The log is whole, with {} entries. Keep this checkpoint elsewhere:\n{end}",
                end.entries
            );
        }
        Command::Audit(Audit::Export { format }) => {
            open(settings)?.export_audit(format, io::stdout().lock())?
        }
    }
    Ok(())
}

fn open(settings: Settings) -> Result<Service, Error> {
    Service::open(settings, Arc::new(SystemClock))
}
