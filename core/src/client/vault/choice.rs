//! Which passkey answers, when a sync has come between the user's choice and the site's answer.

use crate::client::site_request::has_several_accounts;
use crate::host::Choice;
use crate::vault::PasskeyInfo;

/// What the user's reply says of the account to sign in to.
pub(super) enum Intent<'a> {
    /// They were shown no passkey, and agreed to sign in to the site.
    AnyAccount,
    /// They agreed to the only account that they were shown.
    OnlyAccount(&'a PasskeyInfo),
    /// They picked this one among others.
    Picked(&'a PasskeyInfo),
}

impl<'a> Intent<'a> {
    /// `present` are the choices at the time of the reply, which a prompt that follows changes has
    /// been showing. Gives nothing if the reply names a passkey that is not there.
    pub(super) fn of(
        choice: &Choice,
        shown: &'a [PasskeyInfo],
        present: &'a [PasskeyInfo],
    ) -> Option<Self> {
        match choice {
            Choice::Position(_) if shown.is_empty() => Some(Self::AnyAccount),
            Choice::Position(position) => Some(Self::among(shown, shown.get(*position)?)),
            Choice::Passkey(id) => [present, shown].into_iter().find_map(|choices| {
                let chosen = choices.iter().find(|choice| choice.credential_id == *id)?;
                Some(Self::among(choices, chosen))
            }),
        }
    }

    fn among(choices: &[PasskeyInfo], chosen: &'a PasskeyInfo) -> Self {
        if has_several_accounts(choices) {
            Self::Picked(chosen)
        } else {
            Self::OnlyAccount(chosen)
        }
    }

    /// The place among `fresh` of the passkey that answers. Gives nothing if the user must be asked
    /// again: we never pick between accounts for them, nor sign in to one that they did not mean.
    pub(super) fn settle(&self, fresh: &[PasskeyInfo]) -> Option<usize> {
        let chosen = match self {
            Self::AnyAccount | Self::OnlyAccount(_) if has_several_accounts(fresh) => return None,
            Self::AnyAccount => return fresh.first().map(|_| 0),
            Self::OnlyAccount(chosen) | Self::Picked(chosen) => chosen,
        };

        let is_unchanged = |passkey: &PasskeyInfo| {
            passkey.credential_id == chosen.credential_id && passkey.state == chosen.state
        };
        // If another device has replaced it, the account's best passkey answers in its place.
        let is_same_account = |passkey: &PasskeyInfo| passkey.user_handle == chosen.user_handle;

        let unchanged = fresh.iter().position(is_unchanged);
        unchanged.or_else(|| fresh.iter().position(is_same_account))
    }
}
