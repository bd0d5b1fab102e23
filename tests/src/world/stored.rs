//! A copy of what the server holds, which a test can change and then show to a device.

use super::{Device, EVERYTHING, Exchange};
use passloom_core::protocol::calls::{Page, Pull, ReceiptedEntry};
use passloom_core::protocol::{
    AccountId, Call, Head, HeadRef, Refusal, Request, Roster, decode, encode,
};
use passloom_core::testing::Forger;

/// All that the server holds of one account's vault.
#[derive(Clone)]
pub(crate) struct Stored {
    pub(crate) account: AccountId,
    pub(crate) page: Page,
}

impl Stored {
    /// Syncs the device, and borrows its login.
    pub(crate) fn of(device: &Device) -> Self {
        device.sync().unwrap();
        let mut exchange = device
            .wire
            .take_sent()
            .into_iter()
            .rfind(Exchange::is::<Pull>)
            .unwrap();
        exchange.bytes = encode(&Request {
            body: encode(&EVERYTHING),
            ..exchange.request()
        });
        Self {
            account: Forger::with_keys_of(device).account,
            page: decode(&exchange.forward().unwrap().1).unwrap(),
        }
    }

    pub(crate) fn roster(&self) -> Roster {
        Roster::verify(
            self.account,
            self.page.entries.iter().map(|stored| &stored.entry),
        )
        .unwrap()
    }

    pub(crate) fn newest(&self) -> HeadRef {
        self.page.end.as_ref().unwrap().newest
    }

    pub(crate) fn add_entry(&mut self, signer: &Forger, bytes: Vec<u8>) {
        self.page.entries.push(ReceiptedEntry {
            entry: signer.sign_entry(bytes),
            receipt: Vec::new(),
        });
    }

    /// Signs a head over the roster and items as they now are.
    pub(crate) fn add_head(&mut self, signer: &Forger, edit: impl FnOnce(&mut Head)) {
        let mut head = signer.head(&self.roster(), self.newest(), &self.page.items);
        edit(&mut head);
        let signed = signer.sign_head(encode(&head));
        self.page.end.as_mut().unwrap().newest = signed.read(self.account).unwrap().1;
        self.page.heads.push(signed);
    }

    /// From now on the device's pulls are answered from this.
    pub(crate) fn show_to(self, device: &Device) {
        answer::<Pull>(device, move |pull| {
            let mut page = self.page.clone();
            page.entries = page
                .entries
                .into_iter()
                .skip(pull.entries_from as usize)
                .collect();
            page.heads
                .retain(|head| head.read(self.account).unwrap().1.seq > pull.heads_after);
            page.items
                .retain(|item| (item.commit, item.id) > pull.items_after);
            page.items.sort_by_key(|item| (item.commit, item.id));
            Ok(page)
        });
    }
}

/// From now on the device's `C` never reaches the server, and gets this answer.
pub(crate) fn answer<C: Call>(
    device: &Device,
    reply: impl Fn(C) -> Result<C::Reply, Refusal> + Send + Sync + 'static,
) {
    device.wire.intercept(move |exchange| {
        if !exchange.is::<C>() {
            return exchange.forward();
        }
        let reply = reply(decode(&exchange.request().body).unwrap());
        Ok(reply.map_or_else(
            |refusal| (403, encode(&refusal)),
            |reply| (200, encode(&reply)),
        ))
    });
}
