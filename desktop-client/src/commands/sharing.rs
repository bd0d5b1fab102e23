//! `share` on the sender's device, and `receive` on the recipient's.

use super::edit::{credential_id, name};
use super::list;
use super::pairing::{PATIENCE, TypedLink, show_link};
use crate::context::Context;
use crate::error::Result;
use crate::output::note;
use crate::remarks::NO_TAKING_BACK;
use crate::terminal;
use passloom_core::{Error, LinkKind, Party, printable};
use serde_json::json;

#[derive(clap::Args)]
pub(crate) struct Share {
    /// The passkey's id, from `passloom list`
    #[arg(allow_hyphen_values = true)]
    id: String,
}

#[derive(clap::Args)]
pub(crate) struct Receive {
    #[command(flatten)]
    link: TypedLink,
}

impl Share {
    pub(super) fn run(&self, cx: &Context) -> Result {
        if !cx.yes {
            terminal::require("--yes")?;
        }
        let (id, client) = (credential_id(&self.id)?, cx.unlock()?);
        let offer = client.offer_share(&id, &cx.passwords.current()?)?;
        let passkey = client
            .passkeys()?
            .live
            .into_iter()
            .find(|passkey| passkey.credential_id == id);
        note!(
            "This shares the passkey for {}.\n{NO_TAKING_BACK}",
            name(&passkey.ok_or(Error::NoSuchPasskey)?)
        );
        show_link(
            cx,
            &offer.expose_link(),
            offer.expires(),
            "Give this to the other person alone. They run",
            "receive",
        )?;
        let recipient = loop {
            if let Some(recipient) = offer.wait(PATIENCE)? {
                break recipient;
            }
        };
        let party = recipient.account();
        if let Err(declined) = cx.confirm(&format!(
            "Give a copy to {}? It cannot be taken back.",
            named(party)
        )) {
            offer.decline()?;
            return Err(declined);
        }
        offer.send(&recipient)?;
        cx.result(
            json!({"account": party.account, "server": party.server}),
            || format!("A copy went to {}.", named(party)),
        )
    }
}

impl Receive {
    pub(super) fn run(&self, cx: &Context) -> Result {
        if !cx.yes {
            terminal::require("--yes")?;
        }
        let link = self.link.complete(LinkKind::Share)?;
        let receiving = cx.unlock()?.receive_share(&link)?;
        if !cx.output.is_json() {
            note!("Waiting for the sender to confirm…");
        }
        let gift = loop {
            if let Some(gift) = receiving.wait(PATIENCE)? {
                break gift;
            }
        };
        let what = printable(&format!(
            "the passkey for “{}” at {}",
            gift.user_name(),
            gift.rp_id()
        ));
        cx.confirm(&format!(
            "Take {what} from {}? They keep their own copy.",
            named(gift.sender())
        ))?;
        let passkey = receiving.accept(&gift)?;
        if !passkey.backup_state {
            note!("{} Run `passloom sync`.", super::NOT_BACKED_UP);
        }
        let Party {
            account, server, ..
        } = gift.sender();
        let value = json!({"credential_id": list::id(&passkey), "rp_id": passkey.rp_id, "account": account, "server": server});
        cx.result(value, || format!("You now have {what}."))
    }
}

fn named(party: &Party) -> String {
    printable(&format!(
        "the account “{}” at {}",
        party.account, party.server
    ))
}
