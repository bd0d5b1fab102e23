//! Adding another device: a QR code and a code for it, and then its name to confirm.

use super::app::{done, then};
use super::device::Typist;
use super::form::Form;
use super::offer::{Offer, Offered};
use super::vault::Vault;
use passloom_core::{Error, Newcomer, PairingOffer, printable};
use std::sync::Arc;
use std::time::Duration;

pub(super) fn screen(vault: &Vault) -> Form {
    let mut form = Form::new(PairingOffer::TITLE);
    form.say("The new device gets all your synced passkeys. First, show that it is you.");
    let (password, client) = (form.secret("Password"), vault.client.clone());
    form.action("Show the code", move |filled| {
        let offer = client.offer_pairing(&filled.password(password))?;
        Offer::present(offer.expose_link(), offer.expires(), offer)
    })
}

impl Offered for PairingOffer {
    type Asker = Newcomer;

    const TITLE: &str = "Add a device";
    const ADVICE: &str = "On the new device, open Passloom and choose “Add this device to my \
                          account”. Then scan or type this.";
    const AWAITED: &str = "the new device";

    fn wait_for_asker(&self, timeout: Duration) -> Result<Option<Newcomer>, Error> {
        self.wait(timeout)
    }

    fn withdraw(&self) -> Result<(), Error> {
        self.decline()
    }

    fn confirm(offer: Arc<Offer<Self>>, newcomer: Newcomer) -> Form {
        confirm(offer, newcomer.into(), false)
    }
}

/// The password is asked for again if the login is no longer fresh.
fn confirm(offer: Arc<Offer<PairingOffer>>, newcomer: Arc<Newcomer>, with_password: bool) -> Form {
    let name = printable(newcomer.name());
    let mut form = Form::new(format!("Let “{name}” join?"));
    form.say(
        "It gets all your synced passkeys. Say yes only if this is the name that you just typed \
         on your own device.",
    );
    let password = with_password.then(|| form.secret("Password"));
    let form = form
        .back(Some("No, turn it away"))
        .action("Yes, add it", move |filled| {
            match Typist::with(password.map(|slot| filled.password(slot)), || {
                offer.take(|open| open.admit(&newcomer))
            }) {
                Err(Error::LoginEnded) => {
                    let (offer, newcomer) = (offer.clone(), newcomer.clone());
                    then(|app| app.go(confirm(offer, newcomer, true)))
                }
                admitted => {
                    admitted?;
                    done(format!("“{name}” has joined."))
                }
            }
        });
    form.deliberate()
}
