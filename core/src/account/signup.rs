//! Creating an account, for a new device or for a vault that moves.

use super::enrol::source_of;
use super::password::register;
use super::{Device, Kit, SaveKit, checked_name, password_rules};
use crate::crypto::{Password, RecoveryCode};
use crate::error::{Error, Result};
use crate::protocol::calls::{Hello, SignUpFinish, SignUpStart};
use crate::protocol::{AccountId, Change, Domain, Refusal, Role, SignUpLink, encode};
use crate::sync::{Amendment, Base};
use crate::vault::{Enrolment, Identity};

impl Device {
    pub(crate) fn sign_up(
        &self,
        link: &str,
        account: &str,
        device: &str,
        password: &Password,
        save: SaveKit,
    ) -> Result<()> {
        let link = SignUpLink::parse(link)?;
        match self.store.read(|tx| tx.standing())?.0 {
            Some(membership) if membership.source != source(&link, account) => {
                Err(Error::AlreadySetUp)
            }
            Some(_) => self.sync(),
            None => self.found(&link, account, device, password, save),
        }
    }

    /// The old account is left as it is: its server may be gone, or not to be trusted.
    pub(crate) fn move_to(
        &self,
        link: &str,
        account: &str,
        password: &Password,
        save: SaveKit,
    ) -> Result<()> {
        let (link, membership) = (
            SignUpLink::parse(link)?,
            self.store.read(|tx| tx.membership())?,
        );
        // An open server's link has no invitation, so it cannot tell a second move from a repeat of
        // the first.
        let repeat = membership.source == source(&link, account)
            && membership.ended.is_none()
            && membership.position.alarm.is_none();
        if repeat {
            self.sync()
        } else {
            self.found(&link, account, &membership.identity.name, password, save)
        }
    }

    fn found(
        &self,
        link: &SignUpLink,
        account_name: &str,
        device_name: &str,
        password: &Password,
        save: SaveKit,
    ) -> Result<()> {
        let source = source(link, account_name);
        let (name, device_name) = (checked_name(account_name)?, checked_name(device_name)?);
        let (current, pending) = self.store.read(|tx| tx.standing())?;
        let certified = self
            .store
            .read(|tx| tx.application())?
            .map(|application| application.identity.public_key);
        // The first try may yet reach the server, and its kit is already saved. So its keys are
        // used again.
        let earlier = pending.filter(|pending| {
            let Identity {
                server,
                account,
                public_key,
                ..
            } = &pending.identity;
            let founds = *account == AccountId::founded_by(public_key);
            let is_certified = certified.is_none_or(|key| key == *public_key);
            founds
                && is_certified
                && *server == link.server
                && current.is_none_or(|current| current.identity.account != *account)
        });
        let (mut identity, kit) = match earlier {
            Some(earlier) if self.complete_enrolment(&earlier)? => return self.sync(),
            Some(Enrolment {
                identity,
                kit: Some(kit),
                ..
            }) => (identity, kit),
            _ => {
                let identity = self.new_identity(&link.server, None, &device_name)?;
                let kit = RecoveryCode::generate(identity.account);
                (identity, kit)
            }
        };
        identity.name = device_name;
        let (account, key, connection) = (
            identity.account,
            identity.signing_key(&self.host.keys),
            self.connect(&identity, None)?,
        );

        let names = [name.as_str(), &identity.name, &link.server.origin];
        let applicant = self.applicant()?.filter(|_| identity.badge.is_some());
        let (managed, least) = (
            applicant.is_some(),
            applicant
                .as_ref()
                .map_or(0, |(_, policy)| policy.rules().min_password_chars),
        );
        let weak = |weak| {
            if managed {
                Error::LockedWithWeakPassword(weak)
            } else {
                Error::WeakPassword(weak)
            }
        };
        password_rules::check(password, least, &names).map_err(weak)?;
        password_rules::check_length(password, connection.call(&Hello {})?.min_password_chars)
            .map_err(weak)?;
        let (login, record) = register(account, password, self.host.stretch, |registration| {
            Ok(connection
                .call_as(
                    Role::Founder,
                    &key,
                    &SignUpStart {
                        invitation: link.invitation,
                        managed,
                        registration,
                    },
                )?
                .0)
        })?;

        let (voucher, password_lock) = (kit.voucher_key(), self.lock_for(password)?);
        let password_record = Domain::PASSWORD_RECORD.hash(account, &[&record]);
        let created = Change::AccountCreated {
            name: name.clone(),
            recovery: kit.public_keys(),
            password_record,
        };
        let policy = applicant.map(|(application, _)| Change::PolicyAdopted(application.policy));
        let changes = [
            Some(created),
            policy,
            Some(Change::DeviceAdded(self.countersign(&identity)?)),
        ]
        .into_iter()
        .flatten()
        .collect();
        let first = Amendment {
            voucher: Some(&voucher),
            password_record: Some(record),
            ..Amendment::of(changes)
        };
        let commit = Base::empty(account)
            .with_entry(&key, None, first, self.host.now())?
            .commit;

        let enrolment = Enrolment {
            identity,
            source,
            login,
            voucher,
            kit: Some(kit.clone()),
            password_lock,
        };
        self.store
            .write(|tx| tx.save_enrolment(Some(enrolment.clone())))?;
        save(&Kit {
            server: link.server.clone(),
            code: kit,
            account_name: name,
        })?;
        match connection.call_as(
            Role::Founder,
            &key,
            &SignUpFinish {
                invitation: link.invitation,
                commit,
            },
        ) {
            Ok(_) | Err(Error::Refused(Refusal::AccountExists)) => {
                self.expect_enrolled(&enrolment)?
            }
            Err(error) => return Err(error),
        }
        self.sync()
    }
}

fn source(link: &SignUpLink, account_name: &str) -> crate::protocol::Hash {
    source_of(&encode(&(&link.server, link.invitation, account_name)))
}
