//! What a managed device does at each sync: take up a newer policy, remove blocked devices, and
//! enlist its passkeys.

use super::{Amendment, Connection, Snapshot, Syncer};
use crate::crypto::sha256;
use crate::error::{Error, Result};
use crate::protocol::calls::{Enlist, Enlisted, FetchPolicy};
use crate::protocol::organisation::{Policy, PolicyFault, PolicyUpdate};
use crate::protocol::{Change, Domain, Roster, encode};
use crate::vault::Record;

/// What the server has after `current`, if anything, verified against it.
pub(crate) fn newer_policy(
    connection: &Connection,
    current: &Policy,
) -> Result<Option<(Policy, PolicyUpdate)>> {
    let Some(update) = connection.call(&FetchPolicy {
        after: current.header().version,
    })?
    else {
        return Ok(None);
    };
    Ok(Some((
        Policy::after(Some(current), &update).map_err(Error::in_policy)?,
        update,
    )))
}

impl Syncer<'_> {
    /// After a pull. It may lose a race like any commit.
    pub(super) fn follow_organisation(&self) -> Result<()> {
        let Snapshot { membership, roster } = self.store.read(Snapshot::take)?;
        let (position, own) = (&membership.position, membership.identity.id());
        if roster.policy().is_none() {
            return Ok(());
        }
        self.amend_once(|roster| {
            let Some(policy) = roster
                .policy()
                .filter(|_| position.policy_offered > roster.policy_version())
            else {
                return Ok(None);
            };
            let (_, update) = newer_policy(&self.session.connection, policy)?
                .ok_or(Error::in_policy(PolicyFault::Unsigned))?;
            Ok(Some(Amendment::of(vec![Change::PolicyAdopted(update)])))
        })?;
        // The server's word is enough for this: a removal takes no key from anyone.
        self.amend_once(|roster| {
            let blocked = roster
                .members()
                .filter(|member| member.id != own && position.blocked.contains(&member.id));
            let removals: Vec<_> = blocked
                .map(|member| Change::DeviceRemoved(member.id))
                .collect();
            Ok((!removals.is_empty()).then(|| Amendment::of(removals)))
        })
    }

    /// Names the passkeys for the attested sites to the server, before they are uploaded, whenever
    /// they have changed.
    pub(super) fn enlist(&self) -> Result<()> {
        let (credentials, last) = self.store.read(|tx| {
            let (Snapshot { membership, roster }, mut credentials) =
                (Snapshot::take(tx)?, Vec::new());
            for site in roster
                .policy()
                .iter()
                .flat_map(|policy| &policy.rules().attested_sites)
            {
                credentials.extend(
                    tx.passkeys_for_site(site)?
                        .records
                        .iter()
                        .filter_map(|record| enlisted(record, &roster)),
                );
            }
            credentials.sort_by_key(|credential| credential.hash);
            Ok((credentials, membership.position.enlisted))
        })?;
        let digest =
            Domain::ENLISTED.hash(self.session.connection.account, &[&encode(&credentials)]);
        if credentials.is_empty() || digest == last {
            return Ok(());
        }
        self.session.call(&Enlist { credentials })?;
        self.store
            .write(|tx| tx.update_membership(|membership| membership.position.enlisted = digest))
    }
}

/// The hash covers the public key, which is not public, so that nobody can enlist a colleague's
/// passkey as their own.
fn enlisted(record: &Record, roster: &Roster) -> Option<Enlisted> {
    let credential = record.passkey.credential.as_ref()?;
    let mut named = [credential.rp_id.as_bytes(), &[0], &credential.id].concat();
    ciborium::into_writer(&credential.key.public_key().ok()?.cose, &mut named).ok()?;
    let first_epoch =
        (!record.device_bound).then(|| record.passkey.first_epoch.min(roster.epoch()));
    Some(Enlisted {
        site: credential.rp_id.clone(),
        hash: sha256(&named),
        first_epoch,
    })
}
