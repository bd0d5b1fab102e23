//! Listing, editing and reviewing passkeys.

use crate::error::{Problem, Result};
use crate::sharing::Share;
use crate::vault::Vault;
use crate::{all, mirror};
use passloom_core as core;
use passloom_core::{Client, PasskeyState};
use std::time::SystemTime;

mirror! {
    /// One passkey, without its secrets. Its texts come from sites and other devices, so show
    /// them as plain text.
    Passkey from info: core::PasskeyInfo {
        /// The id by which its site knows it.
        credential_id: Vec<u8>,
        /// Its site.
        rp_id: String,
        /// What the site calls itself.
        site_name: String,
        /// The site's id for the account.
        user_handle: Vec<u8>,
        /// The account at the site.
        user_name: String,
        /// The person's name at the site.
        display_name: String,
        /// What the user calls it.
        label: String,
        /// It is in the trash.
        in_trash: bool = info.state != PasskeyState::Live,
        /// It is there because a newer one was made. It still answers a site that asks for it by
        /// id.
        replaced: bool = info.state == PasskeyState::Replaced,
        /// When it leaves the trash for good.
        expires: Option<SystemTime>,
        /// Its site has said that it no longer accepts it.
        hidden: bool,
        /// When it was made.
        created: SystemTime,
        /// The name of the device that it was made on.
        created_on: String,
        /// BE: it may be synced.
        backup_eligible: bool,
        /// BS: the server holds it.
        backup_state: bool,
        /// It has a change that the server lacks.
        pending: bool,
        /// A removed device could have read it, so it should be replaced at its site.
        exposed: bool,
        /// The names of the members that have it.
        devices: Vec<String>,
        /// The other accounts that have a copy.
        shares: Vec<Share> = all(info.shares),
        /// It would be marked as exposed, had the user not dismissed that.
        #[uniffi(default = false)]
        exposure_dismissed: bool,
    }
}

mirror! {
    /// The passkeys that deserve attention.
    Review from review: core::Review {
        /// A removed device could have read them.
        exposed: Vec<Passkey> = all(review.exposed),
        /// In the trash, where a removed device could have put them.
        deleted_before_a_removal: Vec<Passkey> = all(review.deleted_before_a_removal),
        /// Meant to be synced, and on this device alone.
        not_backed_up: Vec<Passkey> = all(review.not_backed_up),
        /// Made more than two years ago.
        old: Vec<Passkey> = all(review.old),
    }
}

#[uniffi::export]
impl Vault {
    /// The passkeys in use, or those in the trash, that have each word of `search` in their site,
    /// account or label.
    #[uniffi::method(default(search = "", trash = false))]
    pub fn passkeys(&self, search: String, trash: bool) -> Result<Vec<Passkey>> {
        self.with(None, |client| {
            let listing = client.passkeys()?;
            let passkeys = if trash { listing.trash } else { listing.live };
            Ok(all(passkeys.into_iter().filter(|passkey| {
                search.is_empty() || passkey.matches(&search)
            })))
        })
    }

    /// Gives a passkey a label. Like each edit it is stored at once, and returns what kept it from
    /// being uploaded.
    pub fn rename(&self, credential_id: Vec<u8>, label: String) -> Result<Option<Problem>> {
        self.edit(|client| client.rename(&credential_id, &label))
    }

    /// Moves a passkey to the trash, on every device, for 30 days.
    pub fn delete(&self, credential_id: Vec<u8>) -> Result<Option<Problem>> {
        self.edit(|client| client.delete(&credential_id))
    }

    /// Takes a passkey out of the trash.
    pub fn restore(&self, credential_id: Vec<u8>) -> Result<Option<Problem>> {
        self.edit(|client| client.restore(&credential_id))
    }

    /// Destroys a passkey that is in the trash.
    pub fn purge(&self, credential_id: Vec<u8>) -> Result<Option<Problem>> {
        self.edit(|client| client.purge(&credential_id))
    }

    /// Lists what deserves attention, and puts off the next reminder by half a year.
    pub fn review(&self) -> Result<Review> {
        self.with(None, Client::review).map(Review::from)
    }
}

impl Vault {
    pub(crate) fn edit(
        &self,
        edit: impl FnOnce(&Client) -> Result<core::Edited, core::Error>,
    ) -> Result<Option<Problem>> {
        Ok(self.with(None, edit)?.upload_error.map(Problem::from))
    }
}
