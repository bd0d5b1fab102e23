//! Giving a copy of one passkey to another account, and taking one.

use super::app::{done, then};
use super::claim::{TypedLink, waiting};
use super::details::name;
use super::form::Form;
use super::offer::{Offer, Offered};
use super::sidebar::Tab;
use super::vault::Vault;
use crate::remarks::NO_TAKING_BACK;
use crate::window::theme::{TEXT, bold};
use crate::window::widgets::{Tone, card, fact};
use passloom_core::{
    Error, Gift, LinkKind, PasskeyInfo, Receiving, Recipient, ShareOffer, printable,
};
use std::sync::Arc;
use std::time::Duration;

pub(super) fn give(vault: &Vault, passkey: &PasskeyInfo) -> Form {
    let mut form = Form::new(ShareOffer::TITLE);
    form.say(format!(
        "Someone else who uses Passloom gets a copy of the passkey for {}.",
        name(passkey)
    ));
    form.warn(NO_TAKING_BACK);
    let (password, client, id) = (
        form.secret("Password"),
        vault.client.clone(),
        passkey.credential_id.clone(),
    );
    form.action("Show the code", move |filled| {
        let offer = client.offer_share(&id, &filled.password(password))?;
        Offer::present(offer.expose_link(), offer.expires(), offer)
    })
}

impl Offered for ShareOffer {
    type Asker = Recipient;

    const TITLE: &str = "Share a passkey";
    const ADVICE: &str = "Give this to the other person, and to nobody else. In Passloom, they \
                          press “Transfer”, then “Receive a passkey”. Nothing is sent until you \
                          say yes.";
    const AWAITED: &str = "the other person";

    fn wait_for_asker(&self, timeout: Duration) -> Result<Option<Recipient>, Error> {
        self.wait(timeout)
    }

    fn withdraw(&self) -> Result<(), Error> {
        self.decline()
    }

    fn confirm(offer: Arc<Offer<Self>>, recipient: Recipient) -> Form {
        let (party, account) = (recipient.account(), printable(&recipient.account().account));
        let mut form = Form::new(format!("Give a copy to “{account}”?"));
        facts(
            &mut form,
            [
                ("Their account", &party.account),
                ("Their server", &party.server),
            ],
        );
        form.say(
            "Anyone can pick any name. Say yes only if the person you gave the code to has just \
             used it.",
        );
        form.warn(NO_TAKING_BACK);
        let form = form
            .back(Some("No, do not share"))
            .action("Yes, give a copy", move |_| {
                offer.take(|open| open.send(&recipient))?;
                done(format!("A copy went to “{account}”."))
            });
        form.deliberate()
    }
}

pub(super) fn receive(vault: &Vault) -> Form {
    let mut form = Form::new("Receive a passkey");
    form.say(
        "The other person picks the passkey in their Passloom, presses “Share…”, and gives you a \
         link or a code. They then see the name of your account and your server.",
    );
    let (typed, client) = (
        TypedLink::ask(&mut form, "As they gave it to you"),
        vault.client.clone(),
    );
    let advice = printable(&format!(
        "They are asked whether to give a copy to “{}”.",
        vault.view().status.account
    ));
    form.action("Ask for it", move |filled| {
        let (receiving, advice) = (
            Arc::new(client.receive_share(&typed.read(filled, LinkKind::Share)?)?),
            advice.clone(),
        );
        then(move |app| {
            app.go(waiting(
                "Now it is their turn",
                &advice,
                move |_, timeout| {
                    let (gift, receiving) = (receiving.wait(timeout)?, receiving.clone());
                    gift.map(|gift| then(|app| app.go(accept(receiving, gift))))
                        .transpose()
                },
            ));
        })
    })
}

fn accept(receiving: Arc<Receiving>, gift: Gift) -> Form {
    let (mut form, sender) = (Form::new("Keep this passkey?"), gift.sender());
    let from = format!("“{}” at {}", sender.account, sender.server);
    facts(
        &mut form,
        [
            ("Site", gift.rp_id()),
            ("Account", gift.user_name()),
            ("From", &from),
        ],
    );
    form.say(
        "They keep their own copy, so they can see whatever you do in this account at the site.",
    );
    let form = form
        .back(Some("No, throw it away"))
        .action("Yes, keep it", move |_| {
            let passkey = receiving.accept(&gift)?;
            then(move |app| {
                let words = format!("You now have the passkey for {}.", name(&passkey));
                app.open(Tab::Passkeys);
                match passkey.backup_state {
                    true => app.tell(Tone::Good, words),
                    false => app.tell(Tone::Warning, words + " Your server does not have it yet."),
                }
            })
        });
    form.deliberate()
}

/// The values are the other side's text.
fn facts<const N: usize>(form: &mut Form, facts: [(&'static str, &str); N]) {
    let facts = facts.map(|(name, value)| (name, printable(value)));
    form.draw(move |ui, _| {
        card(ui, |ui| {
            facts
                .iter()
                .for_each(|(name, value)| fact(ui, name, value, bold(TEXT)))
        })
    });
}
