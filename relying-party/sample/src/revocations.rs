//! The file that holds the organisation's revocation list. Something else keeps it fresh, such as
//! curl from cron.

use passloom_rp::{ListError, RelyingParty};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::{fs, io};

pub(crate) struct ListFile {
    path: PathBuf,
    /// What the last look found, so that each list is verified once and each fault is reported
    /// once.
    seen: Mutex<Option<Result<String, io::ErrorKind>>>,
}

impl ListFile {
    /// The file may come later. A policy that would ignore it is a mistake.
    pub(crate) fn open(path: PathBuf, rp: &RelyingParty) -> Result<Self, ListError> {
        if let Err(error @ ListError::NotInPolicy) = rp.set_revocation_list("") {
            return Err(error);
        }
        let file = Self {
            path,
            seen: Mutex::default(),
        };
        file.reread(rp);
        Ok(file)
    }

    /// A fault leaves the last list in use, and the policy says what happens once that is stale.
    pub(crate) fn reread(&self, rp: &RelyingParty) {
        let found = fs::read_to_string(&self.path).map_err(|error| error.kind());
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        if seen.as_ref() == Some(&found) {
            return;
        }
        match seen
            .insert(found)
            .as_ref()
            .map(|text| rp.set_revocation_list(text))
        {
            Ok(Ok(_)) => {}
            Ok(Err(error)) => eprintln!("{}: {error}", self.path.display()),
            Err(cause) => eprintln!(
                "Cannot read {}: {cause}. Fetch the revocation list to it.",
                self.path.display()
            ),
        }
    }
}
