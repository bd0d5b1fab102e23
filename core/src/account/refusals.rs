//! What a device makes of a failure on the server: which refusals it believes, and which faults it
//! remembers.

use super::Device;
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::protocol::calls::ReceiptedEntry;
use crate::protocol::{Refusal, Role};
use crate::sync::{Snapshot, fetch_roster, stop_if_ended, verify_roster};
use crate::vault::Identity;
use std::time::Instant;

impl Device {
    /// Gives the error to report for work on the server that failed with `error`. A claim of the
    /// server's is checked first, and a fault that puts the server in doubt is stored.
    pub(super) fn verify_and_record(&self, error: Error, deadline: Option<Instant>) -> Error {
        let error = match error {
            Error::Refused(claim) if needs_proof(claim) => {
                match self.verify_claim(claim, deadline) {
                    Ok(verdict) => verdict,
                    Err(while_checking) => while_checking,
                }
            }
            other => other,
        };

        if let Error::ServerMisbehaved(fault) = error
            && fault.casts_doubt_on_backup()
        {
            tracing::warn!(code = error.code(), "the server is in doubt");

            // If this cannot be stored, BS is still set, and the user must hear of that first.
            if let Err(not_stored) = self.put_server_in_doubt(fault) {
                return not_stored;
            }
        }
        error
    }

    /// Clears BS for every passkey, until the whole vault verifies again. See `vault::backup`.
    fn put_server_in_doubt(&self, fault: ServerFault) -> Result<()> {
        self.store.write(|tx| {
            tx.update_membership(|membership| membership.position.record_server_fault(fault))
        })
    }

    /// Holds a claim against the server's own roster, and gives the error that the roster supports.
    fn verify_claim(&self, claim: Refusal, deadline: Option<Instant>) -> Result<Error> {
        let ours = self.store.read(Snapshot::take)?;
        let identity = &ours.membership.identity;

        // An honest server shows the roster even to a device that was removed.
        let Some(entries) = self.fetch_roster_as(identity, deadline)? else {
            return Ok(ServerFault::MembershipDenied.into());
        };
        let theirs = verify_roster(identity.account, &entries)?;

        if !theirs.extends(&ours.roster) {
            let fault = if ours.roster.extends(&theirs) {
                ServerFault::RolledBack
            } else {
                ServerFault::ForkedRoster
            };
            return Ok(fault.into());
        }

        // This fails with the reason if the roster does show a removal or a closing.
        let new_entries = &entries[ours.roster.len() as usize..];
        stop_if_ended(&self.store, &ours.membership, &theirs, new_entries)?;

        if claim != Refusal::PasswordChanged {
            return Ok(ServerFault::MembershipDenied.into());
        }
        if theirs.password_entry() == ours.membership.password_entry {
            return Ok(ServerFault::UnprovenPasswordChange.into());
        }
        Ok(Error::PasswordChanged)
    }

    /// Fetches the whole roster, unverified. Gives nothing if the server says that it has never
    /// known this key.
    pub(super) fn fetch_roster_as(
        &self,
        identity: &Identity,
        deadline: Option<Instant>,
    ) -> Result<Option<Vec<ReceiptedEntry>>> {
        let connection = self.connect(identity, deadline)?;
        let key = identity.signing_key(&self.host.keys);

        match fetch_roster(&connection, Role::Device, &key) {
            Ok(entries) => Ok(Some(entries)),
            Err(Error::Refused(Refusal::NotRecognised)) => Ok(None),
            Err(error) => Err(error),
        }
    }
}

/// With one of these a lying server could make the user think that the device is out, or make them
/// type another password. So they count only if the signed roster shows them to be true.
fn needs_proof(refusal: Refusal) -> bool {
    matches!(
        refusal,
        Refusal::NotRecognised
            | Refusal::Removed
            | Refusal::AccountClosed
            | Refusal::RosterDiffers
            | Refusal::PasswordChanged
    )
}
