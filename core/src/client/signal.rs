//! What a site reports about its passkeys. It needs no consent, so it can hide and rename but never
//! delete.

use super::Client;
use crate::error::Result;
use crate::vault::{Passkey, Tag};
use crate::webauthn::{Origin, Report, Signal};

impl Client {
    /// Takes the options of one of `PublicKeyCredential`'s signal methods. The outcome tells the
    /// site nothing.
    ///
    /// A hidden passkey is not offered, but still answers an allow list that names it. Changes wait
    /// for the next sync.
    pub fn signal(&self, origin: &Origin, signal: Signal, options: &str) -> Result<()> {
        let host = &self.device.host;
        let (rp_id, report) = host.parse_request(origin, |origin| signal.parse(origin, options))?;

        self.device.store.write(|tx| {
            let device = tx.membership()?.identity.id();
            for mut record in tx.passkeys_for_site(&rp_id)?.records {
                // Sites repeat these after every sign-in, and a sign-in must cause no upload.
                let mut changes = changes(&report, &record.passkey);
                changes.retain(|(tag, value)| record.passkey.get(*tag).unwrap_or(&[]) != *value);
                if changes.is_empty() {
                    continue;
                }

                record.edit(host.now(), |passkey| {
                    for (tag, value) in changes {
                        passkey.set(tag, device, value);
                    }
                });
                if record.passkey.fits() {
                    tx.save_passkey(&record)?;
                }
            }
            Ok(())
        })
    }
}

/// The fields that a report sets in one passkey.
fn changes<'a>(report: &'a Report, passkey: &Passkey) -> Vec<(Tag, &'a [u8])> {
    let Some(held) = &passkey.credential else {
        return Vec::new();
    };
    let hidden = |hidden| vec![(Tag::HIDDEN, if hidden { &[1][..] } else { &[] })];
    match report {
        Report::Unknown { id } if *id == held.id => hidden(true),
        Report::Accepted { user, ids } if *user == held.user_handle => {
            hidden(!ids.contains(&held.id))
        }
        Report::Names {
            user,
            name,
            display_name,
        } if *user == held.user_handle => {
            vec![
                (Tag::USER_NAME, name.as_bytes()),
                (Tag::DISPLAY_NAME, display_name.as_bytes()),
            ]
        }
        _ => Vec::new(),
    }
}
