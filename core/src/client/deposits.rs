//! Getting new passkeys to the server while the vault is locked.

use crate::error::{Error, ErrorKind, Result};
use crate::host::Host;
use crate::protocol::calls::DeliverDeposit;
use crate::protocol::{Refusal, system_time};
use crate::vault::{DepositFolder, LeftDeposit};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

const PAUSE_WHILE_UNREACHABLE: Duration = Duration::from_secs(10);
const PAUSE_AFTER_REFUSAL: Duration = Duration::from_secs(5 * 60);
const LONGEST_PAUSE: Duration = Duration::from_secs(60 * 60);

/// The deposits of one home. None of these calls needs an unlock.
///
/// When a sync fails or is offline, the device leaves a *deposit* beside its store for each new
/// passkey: the passkey, sealed and signed. Once the server has it, the next sync of any member or
/// a recovery takes it into the vault. An application only delivers them, and tells the user.
///
/// ```
/// use passloom_core::{Deposits, Error};
///
/// # let example = passloom_core::testing::Example::with_passkey();
/// # let (home, host) = (example.home(), example.host.clone());
/// let deposits = Deposits::of(home);
/// assert_eq!(deposits.status()?.undelivered, 1);
///
/// // This device is offline, so the application tries again later.
/// let error = deposits.deliver(&host).unwrap_err();
/// assert_eq!(error, Error::Offline);
/// assert_eq!(Deposits::retry_after(&error).as_secs(), 10);
/// # Ok::<(), passloom_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Deposits {
    folder: DepositFolder,
}

/// How many passkeys wait as deposits. A device leaves at most 200, for its newest passkeys, so
/// [`Status::not_backed_up`](super::Status::not_backed_up) can be higher.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DepositStatus {
    /// Those that the server has yet to take.
    pub undelivered: usize,
    /// Those that the server has taken. BS still waits for a commit.
    pub delivered: usize,
    /// Files that cannot be read. Their passkeys are safe in the store, and wait for an unlock.
    pub damaged: usize,
    /// When the oldest of the undelivered ones was left.
    pub undelivered_since: Option<SystemTime>,
}

impl Deposits {
    /// The deposits of the device in `home`.
    pub fn of(home: &Path) -> Self {
        Self {
            folder: DepositFolder::of(home),
        }
    }

    /// The folder inside the home where they are files. It may not exist yet.
    pub fn folder(&self) -> PathBuf {
        self.folder.path().into()
    }

    /// Counts them. It does not contact the server.
    pub fn status(&self) -> Result<DepositStatus> {
        let mut status = DepositStatus::default();
        for file in self.folder.files()? {
            match file.content {
                None => status.damaged += 1,
                Some(_) if file.is_delivered => status.delivered += 1,
                Some(left) => {
                    let since = system_time(left.since);
                    let oldest = status.undelivered_since.unwrap_or(since).min(since);
                    status.undelivered += 1;
                    status.undelivered_since = Some(oldest);
                }
            }
        }
        Ok(status)
    }

    /// Sends each undelivered one once, and gives the status afterwards.
    ///
    /// It fails if the server is out of reach, or refuses them all. A server that knows no deposits
    /// refuses with [`Refusal::UnsupportedVersion`], and the passkeys then wait for an unlock.
    pub fn deliver(&self, host: &Host) -> Result<DepositStatus> {
        let mut has_delivered = false;
        let mut last_refusal = None;

        for file in self.folder.files()? {
            let left = match &file.content {
                Some(left) if !file.is_delivered => left,
                _ => continue,
            };
            match send(host, left) {
                Ok(()) => {
                    file.mark_delivered()?;
                    has_delivered = true;
                }
                Err(Error::Refused(refusal)) if concerns_one_deposit(refusal) => {
                    last_refusal = Some(refusal);
                }
                Err(error) => return Err(error),
            }
        }

        match last_refusal {
            Some(refusal) if !has_delivered => Err(refusal.into()),
            _ => self.status(),
        }
    }

    /// How long to wait before the next [`Self::deliver`], after it failed with `error`.
    pub fn retry_after(error: &Error) -> Duration {
        match error {
            Error::Refused(Refusal::TooFast { wait }) => {
                Duration::from_secs((*wait).into()).clamp(PAUSE_WHILE_UNREACHABLE, LONGEST_PAUSE)
            }
            Error::Refused(
                Refusal::UnsupportedVersion
                | Refusal::Removed
                | Refusal::AccountClosed
                | Refusal::Blocked,
            ) => LONGEST_PAUSE,
            _ if error.kind() == ErrorKind::Unreachable => PAUSE_WHILE_UNREACHABLE,
            _ => PAUSE_AFTER_REFUSAL,
        }
    }
}

fn send(host: &Host, left: &LeftDeposit) -> Result<()> {
    host.check_cancelled()?;
    let deposit = left.deposit.clone();
    let connection = host.connect(&left.server, deposit.account)?;
    connection.call(&DeliverDeposit { deposit })
}

/// Whether the server might still take another one, such as a smaller.
fn concerns_one_deposit(refusal: Refusal) -> bool {
    matches!(
        refusal,
        Refusal::TooLarge
            | Refusal::TooManyDeposits
            | Refusal::VaultFull
            | Refusal::NotRecognised
            | Refusal::RosterDiffers
    )
}
