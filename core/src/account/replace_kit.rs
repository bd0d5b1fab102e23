//! Replacing the kit on a member device: at once with the old one, or after 72 hours of notice
//! without it.

use super::{Device, Kit, Need, SaveKit};
use crate::crypto::{RecoveryCode, Sign};
use crate::error::{Error, Result};
use crate::protocol::calls::{ListFactors, RequestKit};
use crate::protocol::{Change, Refusal, Time};
use crate::sync::{Amendment, Snapshot};

/// Installs `new`, and hands the old kit's unwrapping key on to it where there is an old kit.
pub(super) fn replacement(old: Option<&RecoveryCode>, new: &RecoveryCode) -> Change {
    let keys = new.public_keys();
    Change::RecoveryKeyReplaced {
        predecessor: old.and_then(|old| old.wrap_to_successor(&keys.wrapping).ok()),
        keys,
    }
}

impl Device {
    /// Returns the time to come back at, if the notice period has still to run.
    pub(crate) fn replace_kit(&self, old: Option<&Kit>, save: SaveKit) -> Result<Option<Time>> {
        self.online(Need::Fresh, |syncer| {
            // Read before the pull, which forgets a saved kit that turns out to be installed.
            let saved = self.store.read(|tx| tx.membership())?.next_kit;
            syncer.pull()?;
            let Snapshot { membership, roster } = self.store.read(Snapshot::take)?;
            if saved.is_some_and(|saved| roster.recovery().signing == saved.public_key()) {
                return Ok(None);
            }
            let old = old.map(|old| old.current_in(&roster)).transpose()?;

            // Asked first, so that no kit is saved that the server would refuse.
            let held_until = match old {
                Some(_) => syncer
                    .session
                    .call(&ListFactors {})?
                    .kit_request
                    .map(|(_, ready)| ready),
                None => Some(syncer.session.call(&RequestKit {})?),
            };
            match held_until.filter(|until| *until > syncer.now) {
                Some(until) if old.is_some() => return Err(Refusal::KitOnHold { until }.into()),
                Some(until) => return Ok(Some(until)),
                None => {}
            }

            let new = self.store.write(|tx| {
                let mut membership = tx.membership()?;
                let new = membership
                    .next_kit
                    .get_or_insert_with(|| RecoveryCode::generate(roster.account()))
                    .clone();
                tx.save_membership(membership).map(|()| new)
            })?;
            save(&Kit {
                server: membership.identity.server.clone(),
                code: new.clone(),
                account_name: roster.name().into(),
            })?;
            let voucher = new.voucher_key();
            syncer.amend(|newest| match newest.recovery().signing {
                key if key == new.public_key() => Ok(None),
                key if key != roster.recovery().signing => {
                    Err(Error::Refused(Refusal::KitReplaced))
                }
                _ => {
                    let kit = old.map(|old| old as &dyn Sign);
                    Ok(Some(Amendment {
                        kit,
                        voucher: Some(&voucher),
                        ..Amendment::of(vec![replacement(old, &new)])
                    }))
                }
            })?;
            self.store.scrub();
            // Seals every item anew. The kit stands even if that fails, and the next whole pull
            // finds what is left.
            drop(syncer.sync_everything());
            Ok(None)
        })
    }
}
