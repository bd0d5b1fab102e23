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
        let (rp_id, report) = self
            .device
            .host
            .entitled(origin, |origin| signal.parse(origin, options))?;
        self.device.store.write(|tx| {
            let device = tx.membership()?.identity.id();
            for mut record in tx.passkeys_for_site(&rp_id)?.records {
                // Sites send these after every sign-in, and a sign-in must cause no upload.
                let changes = changes(&report, &record.passkey);
                let is_news = |(tag, value): &(Tag, &[u8])| {
                    record.passkey.get(*tag).unwrap_or_default() != *value
                };
                let changes: Vec<_> = changes.into_iter().filter(is_news).collect();
                record.edit(self.device.host.now(), |passkey| {
                    changes
                        .iter()
                        .for_each(|(tag, value)| passkey.set(*tag, device, value));
                });
                if !changes.is_empty() && record.passkey.fits() {
                    tx.save_passkey(&record)?;
                }
            }
            Ok(())
        })
    }
}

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
