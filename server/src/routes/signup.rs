//! Creating an account.

use super::commit::Proposal;
use crate::error::{Result, require};
use crate::fabric::Context;
use crate::guard::{Founder, stored_hash};
use passloom_core::protocol::calls::{SignUpFinish, SignUpStart};
use passloom_core::protocol::{Invitation, Refusal};

pub(super) fn start(cx: &mut Context, founder: Founder, call: SignUpStart) -> Result<Vec<u8>> {
    require_invited(cx, &call.invitation)?;
    Ok(cx.fabric.secret.answer_registration(founder.account, &call.registration).map_err(|_| Refusal::Malformed)?)
}

pub(super) fn finish(cx: &mut Context, founder: Founder, call: SignUpFinish) -> Result<()> {
    require_invited(cx, &call.invitation)?;
    cx.tx.remove_invitation(&stored_hash(&call.invitation))?;
    Proposal::check(cx, founder.account, None, &call.commit)?.store(cx, None).map(drop)
}

fn require_invited(cx: &mut Context, invitation: &Invitation) -> Result<()> {
    let expiry = cx.tx.invitation_expiry(&stored_hash(invitation))?;
    require(cx.fabric.settings.open_signup || expiry.is_some_and(|expiry| cx.now < expiry), Refusal::InvitationInvalid)
}
