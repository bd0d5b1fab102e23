//! Giving a copy of one passkey to another account.

use crate::error::Result;
use crate::job::Job;
use crate::mailbox::Mailbox;
use crate::mirror;
use crate::passkeys::Passkey;
use crate::vault::{Held, Vault, secret};
use passloom_core as core;
use std::sync::Arc;
use std::time::SystemTime;

mirror! {
    /// The other account in a share, as it names itself.
    Party from party: core::Party {
        /// Its name.
        account: String,
        /// Its server's address.
        server: String,
    }
}

mirror! {
    /// One time that a copy of a passkey changed hands.
    Share from share: core::Share {
        /// Who else has it.
        party: Party = share.with.into(),
        /// It came from them. Otherwise it went to them.
        received: bool,
        /// When.
        time: SystemTime,
    }
}

mirror! {
    /// What to show before a shared passkey is accepted.
    Gift from gift: &core::Gift {
        /// Who sends it.
        sender: Party = gift.sender().clone().into(),
        /// Its site.
        rp_id: String = gift.rp_id().into(),
        /// The account at that site.
        user_name: String = gift.user_name().into(),
    }
}

/// The sender's side of a share.
#[derive(uniffi::Object)]
pub struct Sharing(Held<Mailbox<core::ShareOffer, core::Recipient>>);

/// The recipient's side.
#[derive(uniffi::Object)]
pub struct Receiving(Held<Mailbox<core::Receiving, core::Gift>>);

#[uniffi::export]
impl Vault {
    /// Offers a copy of a passkey, once and for ten minutes. First tell the user that a copy cannot
    /// be taken back.
    #[uniffi::method(default(job = None))]
    pub fn offer_share(
        self: Arc<Self>,
        credential_id: Vec<u8>,
        password: String,
        job: Option<Arc<Job>>,
    ) -> Result<Sharing> {
        let offer = self.with(job, |client| {
            client.offer_share(&credential_id, &secret(password))
        })?;
        Ok(Sharing(self.hold(Mailbox::new(offer))))
    }

    /// Asks for the passkey behind a link, which uses the link up.
    #[uniffi::method(default(job = None))]
    pub fn receive_share(
        self: Arc<Self>,
        link: String,
        job: Option<Arc<Job>>,
    ) -> Result<Receiving> {
        let receiving = self.with(job, |client| {
            client.receive_share(&zeroize::Zeroizing::new(link))
        })?;
        Ok(Receiving(self.hold(Mailbox::new(receiving))))
    }
}

#[uniffi::export]
impl Sharing {
    /// To be shown, and as a QR code.
    pub fn link(&self) -> Result<String> {
        self.0.with(None, |mailbox, _| {
            Ok(mailbox.ours.expose_link().to_string())
        })
    }

    /// When it stops working.
    pub fn expires(&self) -> Result<SystemTime> {
        self.0.with(None, |mailbox, _| Ok(mailbox.ours.expires()))
    }

    /// Waits until someone has asked.
    #[uniffi::method(default(job = None))]
    pub fn await_recipient(&self, job: Option<Arc<Job>>) -> Result<Party> {
        self.0.with(job, |mailbox, call| {
            let offer = mailbox.ours.with_user(call.clone());
            Ok(mailbox
                .await_theirs(|timeout| offer.wait(timeout))?
                .account()
                .clone()
                .into())
        })
    }

    /// Once the user has confirmed that name: sends the copy.
    #[uniffi::method(default(job = None))]
    pub fn send(&self, job: Option<Arc<Job>>) -> Result {
        self.0.with(job, |mailbox, call| {
            let offer = mailbox.ours.with_user(call.clone());
            offer.send(mailbox.theirs()?)
        })
    }

    /// Ends the offer, and tells someone who has asked.
    pub fn decline(&self) -> Result {
        self.0.with(None, |mailbox, call| {
            mailbox.ours.with_user(call.clone()).decline()
        })
    }
}

#[uniffi::export]
impl Receiving {
    /// Waits until the sender has confirmed. Nothing is stored yet.
    #[uniffi::method(default(job = None))]
    pub fn await_gift(&self, job: Option<Arc<Job>>) -> Result<Gift> {
        self.0.with(job, |mailbox, call| {
            let receiving = mailbox.ours.with_user(call.clone());
            Ok(mailbox
                .await_theirs(|timeout| receiving.wait(timeout))?
                .into())
        })
    }

    /// Once the user has confirmed: stores the passkey.
    pub fn accept(&self) -> Result<Passkey> {
        self.0.with(None, |mailbox, call| {
            let receiving = mailbox.ours.with_user(call.clone());
            Ok(receiving.accept(mailbox.theirs()?)?.into())
        })
    }
}
