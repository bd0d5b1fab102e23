//! A server that lies. Each lie is caught with its exact reason, costs no passkey, and is forgiven when it stops.

mod answers;
mod history;
mod items;
mod login;
mod pairing;
mod removed;
mod roster;
mod secrecy;
mod tls;

use crate::world::*;
use passloom_core::protocol::calls::{Page, Pull, ReceiptedEntry};
use passloom_core::protocol::{AccountId, Call, Head, HeadRef, Refusal, Request, Roster, decode, encode};
use passloom_core::testing::Forger;
use passloom_core::{Error, PasskeyState, ServerFault, Standing};
use std::collections::BTreeMap;
use tempfile::TempDir;

/// Two devices that share two passkeys. The phone is the one that is lied to.
struct Story {
    laptop: Device,
    phone: Device,
    site: Site,
    shared: [Registered; 2],
}

impl Story {
    fn new() -> Self {
        let (laptop, site) = (World::without_sockets(TempDir::new().unwrap()).sign_up("laptop"), Site::new());
        let shared = [(); 2].map(|()| site.register(&laptop));
        Self { phone: laptop.pair("phone"), laptop, site, shared }
    }

    /// With two more passkeys on the server, in a commit each, that the phone has yet to pull.
    fn with_news() -> Self {
        let story = Self::new();
        story.site.register(&story.laptop);
        story.site.register(&story.laptop);
        story
    }

    /// Tells `lie` in each page that the phone pulls.
    #[track_caller]
    fn catches(&self, fault: ServerFault, lie: impl Fn(&mut Page) + Send + Sync + 'static) {
        self.phone.wire.rewrite::<Pull>(lie);
        self.caught(fault);
    }

    /// The phone's wire is lying. Checks the refusal, then lets the server be honest.
    #[track_caller]
    fn caught(&self, fault: ServerFault) {
        self.refuses(fault);
        self.converges();
    }

    #[track_caller]
    fn refuses(&self, fault: ServerFault) {
        use ServerFault::{EndlessAnswer, MalformedAnswer, OversizedAnswer, WrongCertificate};
        let says_nothing_of_the_vault =
            matches!(fault, EndlessAnswer | MalformedAnswer | OversizedAnswer | WrongCertificate);
        self.stops(
            fault.into(),
            if says_nothing_of_the_vault { Standing::Member } else { Standing::ServerInDoubt(fault) },
        );
    }

    #[track_caller]
    fn stops(&self, error: Error, standing: Standing) {
        let state = || (held(&self.phone), self.phone.devices().unwrap(), self.phone.fingerprint());
        let (before, kind) = (state(), error.kind());
        assert_eq!(self.phone.sync(), Err(error));
        assert_eq!(self.phone.status().unwrap().standing, standing);
        if standing != Standing::Member {
            // A device in doubt reads the whole vault, which is another path through the checks.
            assert_eq!(self.phone.sync().map_err(|error| error.kind()), Err(kind));
        }
        assert_eq!(state(), before);
        self.signs_in(standing == Standing::Member);
    }

    #[track_caller]
    fn converges(&self) {
        self.phone.wire.mend();
        self.phone.sync().unwrap();
        self.laptop.sync().unwrap();
        assert_eq!((held(&self.phone), self.phone.fingerprint()), (held(&self.laptop), self.laptop.fingerprint()));
        self.signs_in(true);
    }

    #[track_caller]
    fn signs_in(&self, backed_up: bool) {
        for passkey in &self.shared {
            assert_eq!(self.site.sees_backed_up(&self.phone, passkey), backed_up);
        }
    }
}

fn held(device: &Device) -> BTreeMap<Vec<u8>, (PasskeyState, String)> {
    let listing = device.passkeys().unwrap();
    listing.live.into_iter().chain(listing.trash).map(|it| (it.credential_id, (it.state, it.label))).collect()
}

/// All that the server holds of one account's vault.
#[derive(Clone)]
struct Stored {
    account: AccountId,
    page: Page,
}

impl Stored {
    /// Syncs the device, and borrows its login.
    fn of(device: &Device) -> Self {
        device.sync().unwrap();
        let mut exchange = device.wire.take_sent().into_iter().rfind(Exchange::is::<Pull>).unwrap();
        let everything = Pull { entries_from: 0, heads_after: 0, items_after: Default::default(), events_after: 0 };
        exchange.bytes = encode(&Request { body: encode(&everything), ..exchange.request() });
        Self { account: Forger::with_keys_of(device).account, page: decode(&exchange.forward().unwrap().1).unwrap() }
    }

    fn roster(&self) -> Roster {
        Roster::verify(self.account, self.page.entries.iter().map(|stored| &stored.entry)).unwrap()
    }

    fn newest(&self) -> HeadRef {
        self.page.end.as_ref().unwrap().newest
    }

    fn add_entry(&mut self, signer: &Forger, bytes: Vec<u8>) {
        self.page.entries.push(ReceiptedEntry { entry: signer.sign_entry(bytes), receipt: Vec::new() });
    }

    /// Signs a head over the roster and items as they now are.
    fn add_head(&mut self, signer: &Forger, edit: impl FnOnce(&mut Head)) {
        let mut head = signer.head(&self.roster(), self.newest(), &self.page.items);
        edit(&mut head);
        let signed = signer.sign_head(encode(&head));
        self.page.end.as_mut().unwrap().newest = signed.read(self.account).unwrap().1;
        self.page.heads.push(signed);
    }

    /// From now on the device's pulls are answered from this.
    fn show_to(self, device: &Device) {
        answer::<Pull>(device, move |pull| {
            let mut page = self.page.clone();
            page.entries = page.entries.into_iter().skip(pull.entries_from as usize).collect();
            page.heads.retain(|head| head.read(self.account).unwrap().1.seq > pull.heads_after);
            page.items.retain(|item| (item.commit, item.id) > pull.items_after);
            page.items.sort_by_key(|item| (item.commit, item.id));
            Ok(page)
        });
    }
}

/// From now on the device's `C` never reaches the server, and gets this answer.
fn answer<C: Call>(device: &Device, reply: impl Fn(C) -> Result<C::Reply, Refusal> + Send + Sync + 'static) {
    device.wire.intercept(move |exchange| {
        if !exchange.is::<C>() {
            return exchange.forward();
        }
        let reply = reply(decode(&exchange.request().body).unwrap());
        Ok(reply.map_or_else(|refusal| (403, encode(&refusal)), |reply| (200, encode(&reply))))
    });
}
