//! Adding a device. The two know each other by the part of the code that the server never sees.

use super::enrol::source_of;
use super::login::prove_password;
use super::{Device, Need, checked_name};
use crate::crypto::{LoginSecret, Password, VoucherKey};
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::protocol::calls::{
    AwaitAdmission, ClosePairing, JoinRequest, LookUpPairing, OpenPairing, ReadMailbox,
};
use crate::protocol::{
    AccountId, Change, DeviceId, Domain, Hash, NewDevice, PairingCode, PairingLink, Refusal, Role,
    Secret, Time, encode, limits, random_bytes,
};
use crate::sync::{Amendment, Session};
use crate::vault::{Enrolment, Identity};
use std::time::Duration;
use zeroize::Zeroizing;

/// The member's side.
pub(crate) struct Mailbox {
    pub(crate) link: PairingLink,
    /// Enforced here too, so that a server cannot buy itself time to guess the code.
    pub(crate) expires: Time,
    account: AccountId,
    key: VoucherKey,
}

/// The newcomer's side, once it has asked.
pub(crate) struct Admission {
    enrolment: Enrolment,
    code: PairingCode,
    token: Secret,
}

impl Device {
    pub(crate) fn open_mailbox(&self) -> Result<Mailbox> {
        // Synced first, so that the newcomer finds this device's passkeys too.
        let code = self.online(Need::Fresh, |syncer| {
            syncer.sync()?;
            syncer.session.call(&OpenPairing {})
        })?;
        let identity = self.store.read(|tx| tx.membership())?.identity;
        let link = PairingLink {
            server: identity.server.clone(),
            code,
            secret: Zeroizing::new(random_bytes()),
        };
        let key = VoucherKey::from_pairing_secret(identity.account, &*link.secret);
        Ok(Mailbox {
            link,
            expires: self.host.now() + limits::BINDING_CODE_LIFETIME,
            account: identity.account,
            key,
        })
    }

    pub(crate) fn read_mailbox(
        &self,
        mailbox: &Mailbox,
        timeout: Duration,
    ) -> Result<Option<NewDevice>> {
        self.require_live(mailbox)?;
        let read = |seconds| ReadMailbox {
            code: mailbox.link.code,
            seconds,
        };
        let Some(request) = self.online(Need::Any, |syncer| syncer.session.poll(timeout, read))?
        else {
            return Ok(None);
        };
        if !mailbox.key.vouched(
            Domain::JOIN_REQUEST,
            mailbox.account,
            &encode(&request.device),
            &request.voucher,
        ) {
            drop(self.close_mailbox(mailbox));
            return Err(ServerFault::SubstitutedDevice.into());
        }
        // An honest server has refused it already. The user is not asked to confirm what the roster
        // would not take.
        let (
            NewDevice {
                keys, certificates, ..
            },
            now,
        ) = (&request.device, self.host.now());
        if let Some(Err(fault)) = self
            .store
            .read(|tx| tx.policy())?
            .map(|policy| policy.admit(&keys.signing, certificates, now))
        {
            drop(self.close_mailbox(mailbox));
            return Err(Refusal::Unmanaged(fault).into());
        }
        Ok(Some(request.device))
    }

    /// The entry's voucher is all that the newcomer needs, so nothing remains to be sent after this
    /// one commit.
    pub(crate) fn admit(&self, mailbox: &Mailbox, device: &NewDevice) -> Result<DeviceId> {
        let id = DeviceId::of(mailbox.account, &device.keys.signing);
        self.online(Need::Fresh, |syncer| {
            syncer.amend(|roster| {
                if roster.device(id).is_some() {
                    return Ok(None);
                }
                self.require_live(mailbox)?;
                Ok(Some(Amendment {
                    voucher: Some(&mailbox.key),
                    ..Amendment::of(vec![Change::DeviceAdded(device.clone())])
                }))
            })
        })?;
        Ok(id)
    }

    pub(crate) fn close_mailbox(&self, mailbox: &Mailbox) -> Result<()> {
        self.online(Need::Any, |syncer| {
            syncer.session.call(&ClosePairing {
                code: mailbox.link.code,
            })
        })
    }

    fn require_live(&self, mailbox: &Mailbox) -> Result<()> {
        if self.host.now() < mailbox.expires {
            Ok(())
        } else {
            Err(Refusal::PairingExpired.into())
        }
    }

    /// Proves the password and asks to join. Gives nothing if this link has already made the device
    /// a member.
    pub(crate) fn ask_to_join(
        &self,
        link: &str,
        name: &str,
        password: &Password,
    ) -> Result<Option<Admission>> {
        let (link, name) = (PairingLink::parse(link)?, checked_name(name)?);
        let source = source_of(link.expose().as_bytes());
        let (current, pending) = self.store.read(|tx| tx.standing())?;
        if current.is_some_and(|current| current.source == source) {
            return Ok(None);
        }
        let earlier = match pending.filter(|pending| pending.source == source) {
            Some(earlier) if self.complete_enrolment(&earlier)? => return Ok(None),
            earlier => earlier.map(|earlier| earlier.identity),
        };
        self.give_up_if_refused(
            source,
            self.send_join_request(&link, source, earlier, &name, password),
        )
        .map(Some)
    }

    fn send_join_request(
        &self,
        link: &PairingLink,
        source: Hash,
        earlier: Option<Identity>,
        name: &str,
        password: &Password,
    ) -> Result<Admission> {
        let account = self
            .host
            .connect(&link.server, AccountId::NONE)?
            .call(&LookUpPairing { code: link.code })?;
        let identity = match earlier {
            Some(identity) => identity,
            None => self.new_identity(&link.server, Some(account), name)?,
        };
        let (account, key, connection) = (
            identity.account,
            identity.signing_key(&self.host.keys),
            self.connect(&identity, None)?,
        );
        let secret = LoginSecret::new(account, password);
        let (token, login, _) = prove_password(
            &connection,
            (Role::Newcomer(link.code), &key),
            secret,
            None,
            self.host.stretch,
        )?;

        let (device, voucher) = (
            self.countersign(&identity)?,
            VoucherKey::from_pairing_secret(account, &*link.secret),
        );
        let request = JoinRequest {
            voucher: voucher.vouch(Domain::JOIN_REQUEST, account, &encode(&device)),
            device,
        };
        let enrolment = Enrolment {
            identity,
            source,
            login,
            voucher,
            kit: None,
            password_lock: self.lock_for(password)?,
        };
        self.store
            .write(|tx| tx.save_enrolment(Some(enrolment.clone())))?;
        Session::new(connection, key, token.clone()).call(&request)?;
        Ok(Admission {
            enrolment,
            code: link.code,
            token,
        })
    }

    /// Returns whether this device is now a member.
    pub(crate) fn await_admission(
        &self,
        Admission {
            enrolment,
            code,
            token,
        }: &Admission,
        timeout: Duration,
    ) -> Result<bool> {
        let identity = &enrolment.identity;
        let session = Session::new(
            self.connect(identity, None)?,
            identity.signing_key(&self.host.keys),
            token.clone(),
        );
        let outcome = match session.poll(timeout, |seconds| AwaitAdmission { seconds }) {
            // The member may have admitted this device before its login ended.
            Err(Error::Refused(
                ended @ (Refusal::NoLogin | Refusal::LoginExpired | Refusal::LoginIdle),
            )) => {
                if self.complete_enrolment(enrolment)? {
                    return Ok(true);
                }
                // Says why the pairing is over. If it is not, joining again resumes it.
                session
                    .connection
                    .call(&LookUpPairing { code: *code })
                    .and(Err(ended.into()))
            }
            outcome => outcome,
        };
        let admitted = self.give_up_if_refused(enrolment.source, outcome)?;
        if admitted {
            self.expect_enrolled(enrolment)?;
        }
        Ok(admitted)
    }

    /// A pairing that is over leaves the device as it was before.
    fn give_up_if_refused<T>(&self, source: Hash, outcome: Result<T>) -> Result<T> {
        use Refusal::{
            NotManaged, PairingDeclined, PairingExpired, PairingUnknown, PairingUsed, Unmanaged,
        };
        if let Err(Error::Refused(
            PairingDeclined | PairingExpired | PairingUnknown | PairingUsed | Unmanaged(_)
            | NotManaged,
        )) = outcome
        {
            self.store.write(|tx| match tx.standing()?.1 {
                Some(pending) if pending.source == source => tx.save_enrolment(None),
                _ => Ok(()),
            })?;
        }
        outcome
    }
}
