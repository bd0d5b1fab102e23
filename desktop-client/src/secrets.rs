//! Where passwords and kits come from: a file, or the keyboard. Never a flag's value.

use crate::error::{AppError, Result};
use crate::output::note;
use crate::terminal;
use passloom_core::protocol::limits::{IMPORT_BYTES, PASSWORD_FILE_BYTES};
use passloom_core::{Error, Kit, Password};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};
use zeroize::Zeroizing;

/// A command that sat at a question for longer than this may have a different person in front of
/// it.
const TYPED_PASSWORD_LASTS: Duration = Duration::from_secs(5 * 60);

pub(crate) struct Passwords {
    file: Option<PathBuf>,
    shown: bool,
    /// This command's password, and when it was given. A file is read once, since it may be a
    /// pipe.
    given: Mutex<Option<(Password, SystemTime)>>,
}

impl Passwords {
    pub(crate) fn new(file: Option<PathBuf>, shown: bool) -> Self {
        Self {
            file,
            shown,
            given: Mutex::default(),
        }
    }

    pub(crate) fn come_from_a_file(&self) -> bool {
        self.file.is_some()
    }

    /// The password that this command was given.
    pub(crate) fn current(&self) -> Result<Password> {
        self.current_as("Password")
    }

    pub(crate) fn current_as(&self, question: &str) -> Result<Password> {
        let lasts =
            |since: &SystemTime| since.elapsed().is_ok_and(|age| age < TYPED_PASSWORD_LASTS);
        if let Some((password, _)) = self
            .given()
            .as_ref()
            .filter(|(_, since)| self.file.is_some() || lasts(since))
        {
            return Ok(password.clone());
        }
        Ok(self.keep(self.other(self.file.as_deref(), question, "--password-file FILE")?))
    }

    /// The next [`Self::current`] asks again, unless there is a file.
    pub(crate) fn forget_typed(&self) {
        self.given().take_if(|_| self.file.is_none());
    }

    /// From now on this is the command's password.
    pub(crate) fn keep(&self, password: Password) -> Password {
        *self.given() = Some((password.clone(), SystemTime::now()));
        password
    }

    /// The first password of an account. `names` are the account's and the device's.
    pub(crate) fn first(&self, names: &[&str]) -> Result<Password> {
        Ok(self.keep(self.chosen(self.file.as_deref(), names, "--password-file FILE")?))
    }

    /// A password that is being chosen. At the keyboard it is asked for until it is strong and
    /// typed twice alike.
    pub(crate) fn chosen(
        &self,
        file: Option<&Path>,
        names: &[&str],
        instead: &'static str,
    ) -> Result<Password> {
        Ok(Password::new(&self.chosen_text(file, names, instead)?))
    }

    /// Likewise, exactly as it was typed, which is how other programs take the password of a file.
    pub(crate) fn chosen_text(
        &self,
        file: Option<&Path>,
        names: &[&str],
        instead: &'static str,
    ) -> Result<Zeroizing<String>> {
        if let Some(file) = file {
            return read_text(file);
        }
        terminal::require(instead)?;
        note!("Choose a password of at least 10 characters. Four unrelated words work well.");
        loop {
            let typed = terminal::secret("New password", self.shown, instead)?;
            match Password::new(&typed).check_strength(names) {
                Err(error) => note!("{error}"),
                Ok(())
                    if self.shown
                        || typed == terminal::secret("The same again", false, instead)? =>
                {
                    return Ok(typed);
                }
                Ok(()) => {
                    note!("The two differ. Try again, or use --show-password to see what you type.")
                }
            }
        }
    }

    pub(crate) fn typed(&self, question: &str) -> Result<Zeroizing<String>> {
        terminal::secret(question, self.shown, "--password-file FILE")
    }

    /// The password as text, to hand to the agent.
    pub(crate) fn text(&self) -> Result<Zeroizing<String>> {
        self.file
            .as_deref()
            .map_or_else(|| self.typed("Password"), read_text)
    }

    /// A password that exists already.
    pub(crate) fn other(
        &self,
        file: Option<&Path>,
        question: &str,
        instead: &'static str,
    ) -> Result<Password> {
        file.map_or_else(
            || {
                Ok(Password::new(&terminal::secret(
                    question, self.shown, instead,
                )?))
            },
            read_password,
        )
    }

    fn given(&self) -> MutexGuard<'_, Option<(Password, SystemTime)>> {
        self.given.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) fn read_password(path: &Path) -> Result<Password> {
    Ok(Password::new(&read_text(path)?))
}

pub(crate) fn read_text(path: &Path) -> Result<Zeroizing<String>> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(PASSWORD_FILE_BYTES + 1));
    let read = File::open(path).and_then(|file| {
        file.take(PASSWORD_FILE_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
    });
    let fits = (1..=PASSWORD_FILE_BYTES).contains(&read.map_err(AppError::unreadable(path))?);
    Password::text_from_file(&bytes)
        .filter(|_| fits)
        .ok_or_else(|| AppError::NotAPassword(path.into()))
}

/// Any file can be a KeePass key file, a photograph too.
pub(crate) fn read_key_file(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    let mut bytes = Zeroizing::new(Vec::new());
    let read = File::open(path)
        .and_then(|file| file.take(IMPORT_BYTES as u64 + 1).read_to_end(&mut bytes));
    let fits = read.map_err(AppError::unreadable(path))? <= IMPORT_BYTES;
    if fits {
        Ok(bytes)
    } else {
        Err(Error::from(passloom_core::ImportError::FileTooLarge).into())
    }
}

/// Reads a kit's file, or has its three lines typed in from the printed page.
pub(crate) fn kit(file: Option<&Path>) -> Result<Kit> {
    if let Some(file) = file {
        return read_kit(file);
    }
    terminal::require("--kit FILE")?;
    note!(
        "Type the three lines from your recovery kit. If you have it as a file, use --kit FILE \
         instead."
    );
    let mut lines = [const { None::<Zeroizing<String>> }; 3];
    loop {
        let mut line = |at: usize, label| -> Result<Zeroizing<String>> {
            let typed = terminal::text(
                label,
                lines[at].as_deref().map(String::as_str),
                "--kit FILE",
            )?;
            Ok(lines[at].insert(typed.into()).clone())
        };
        match Kit::from_lines(
            &line(0, "Server address")?,
            &line(1, "Account code")?,
            &line(2, "Recovery code")?,
        ) {
            Ok(kit) => return Ok(kit),
            Err(error) => note!("{error} Press Enter to keep a line."),
        }
    }
}

pub(crate) fn read_kit(file: &Path) -> Result<Kit> {
    Kit::read(file).map_err(|error| match error {
        Error::File { path, cause, .. } => AppError::Unreadable {
            path,
            cause: std::io::Error::other(cause),
        },
        other => other.into(),
    })
}

/// Where a new kit goes.
pub(crate) fn new_kit_path(given: Option<&Path>, instead: &'static str) -> Result<PathBuf> {
    if let Some(path) = given {
        return Ok(path.into());
    }
    let unused = unused_kit_path(Path::new(""));
    Ok(typed_path(&terminal::text(
        "Save the recovery kit as",
        unused.to_str(),
        instead,
    )?))
}

pub(crate) fn unused_kit_path(folder: &Path) -> PathBuf {
    let paths = (1..100).map(|number| match number {
        1 => folder.join("passloom-kit.txt"),
        number => folder.join(format!("passloom-kit-{number}.txt")),
    });
    paths
        .into_iter()
        .find(|path| !path.exists())
        .unwrap_or_default()
}

/// A path that no shell has seen.
pub(crate) fn typed_path(typed: &str) -> PathBuf {
    let in_home = typed
        .strip_prefix("~/")
        .and_then(|rest| Some(dirs::home_dir()?.join(rest)));
    in_home.unwrap_or_else(|| typed.into())
}

pub(crate) fn kit_advice(path: &Path) -> String {
    format!(
        "Your recovery kit is in {}. Print it, keep it away from your devices, and delete the \
         file.\nWithout it, a forgotten password or the loss of all your devices loses every \
         passkey.",
        passloom_core::printable(&path.to_string_lossy())
    )
}
