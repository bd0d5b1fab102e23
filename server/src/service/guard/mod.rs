//! The one check in front of every route. A handler names the caller that it needs, and cannot run
//! without one.

use crate::db::{Account, Standing};
use crate::error::{Result, require};
use crate::organisation::access;
use crate::service::{Context, Service};
use passloom_core::protocol::{
    Access, AccountId, Auth, Call, DeviceId, Domain, Hash, PairingCode, Proof, PublicKey, Refusal,
    Request, Role, Time, calls, decode, encode, limits,
};
use std::ops::Deref;

/// A login's activity is written at most this often, so it may end this much early but never late.
const ACTIVITY_GRAIN: Time = 10;
/// Their nonces are not kept. A commit follows one head only, a position is a mere report, and the
/// last stores nothing.
const HARMLESS_TO_REPEAT: [&str; 3] = [
    calls::Commit::PATH,
    calls::Seen::PATH,
    calls::PasswordStart::PATH,
];

/// What the guard hands to a handler.
pub(crate) trait Caller: Sized {
    const ACCESS: Access;

    fn admit(cx: &mut Context, path: &str, request: &Request) -> Result<Self>;
}

/// For routes whose credential, if any, is in the body.
pub(crate) struct Anyone;

impl Caller for Anyone {
    const ACCESS: Access = Access::Anyone;

    fn admit(_: &mut Context, _: &str, _: &Request) -> Result<Self> {
        Ok(Self)
    }
}

/// Holds the key from which a new account's id was made.
pub(crate) struct Founder {
    pub(crate) account: AccountId,
}

impl Caller for Founder {
    const ACCESS: Access = Access::Proof;

    fn admit(cx: &mut Context, path: &str, request: &Request) -> Result<Self> {
        let Auth::Proof(proof) = &request.auth else {
            return Err(Refusal::NotRecognised.into());
        };
        check_proof(cx, proof, path, &request.body)?;
        require(
            proof.role == Role::Founder && AccountId::founded_by(&proof.key) == proof.account,
            Refusal::NotRecognised,
        )?;
        // Otherwise a removed first device could still have passwords evaluated.
        require(
            cx.tx.account(proof.account)?.is_none(),
            Refusal::AccountExists,
        )?;
        Ok(Self {
            account: proof.account,
        })
    }
}

/// Has proved possession of a key that is, or once was, part of an account.
pub(crate) struct Prover {
    pub(crate) account: Account,
    pub(crate) standing: Standing,
    pub(crate) key: PublicKey,
    /// The name that the proof was made for; empty in later requests of a login.
    pub(crate) server_name: String,
}

impl Caller for Prover {
    const ACCESS: Access = Access::Proof;

    fn admit(cx: &mut Context, path: &str, request: &Request) -> Result<Self> {
        let Auth::Proof(proof) = &request.auth else {
            return Err(Refusal::NotRecognised.into());
        };
        Self::from_proof(cx, proof, path, &request.body)
    }
}

impl Prover {
    pub(crate) fn from_proof(
        cx: &mut Context,
        proof: &Proof,
        path: &str,
        body: &[u8],
    ) -> Result<Self> {
        check_proof(cx, proof, path, body)?;
        let standing = match proof.role {
            Role::Founder => return Err(Refusal::NotRecognised.into()),
            Role::Device => Standing::Device,
            Role::Kit => Standing::Kit,
            Role::Newcomer(code) => Standing::Newcomer(pairing_hash(cx.service, code)),
        };
        Ok(Self {
            server_name: proof.server_name.clone(),
            ..Self::recognise(cx, proof.account, standing, proof.key)?
        })
    }

    /// A stranger gets the same answer whether or not the account exists.
    pub(crate) fn recognise(
        cx: &mut Context,
        account: AccountId,
        standing: Standing,
        key: PublicKey,
    ) -> Result<Self> {
        let account = cx.tx.account(account)?.ok_or(Refusal::NotRecognised)?;
        let roster = &account.roster;
        let known = match standing {
            Standing::Device => roster.device(DeviceId::of(account.id, &key)).is_some(),
            Standing::Kit => roster.has_had_kit(&key),
            Standing::Newcomer(hash) => cx
                .tx
                .pairing(&hash)?
                .is_some_and(|pairing| pairing.account == account.id),
        };
        require(known, Refusal::NotRecognised)?;
        Ok(Self {
            account,
            standing,
            key,
            server_name: String::new(),
        })
    }

    pub(crate) fn device(&self) -> DeviceId {
        DeviceId::of(self.account.id, &self.key)
    }

    /// Checks that the key still counts. Every request of a login does, so a removal takes effect
    /// at once.
    pub(crate) fn require_current(&self) -> Result<()> {
        let roster = &self.account.roster;
        require(roster.closed().is_none(), Refusal::AccountClosed)?;
        match self.standing {
            Standing::Device => require(roster.member(self.device()).is_some(), Refusal::Removed),
            Standing::Kit => require(roster.recovery().signing == self.key, Refusal::KitReplaced),
            Standing::Newcomer(_) => Ok(()),
        }
    }

    /// What notices call it.
    pub(crate) fn name(&self) -> &str {
        match (self.standing, self.account.roster.device(self.device())) {
            (Standing::Kit, _) => "the recovery kit",
            (_, Some(device)) => &device.name,
            (_, None) => "a device that is being paired",
        }
    }
}

fn check_proof(cx: &mut Context, proof: &Proof, path: &str, body: &[u8]) -> Result<()> {
    let claim = Proof::claim(proof.role, &proof.server_name, &proof.challenge);
    let signed = proof.key.verify(
        Domain::PROOF_SIGNATURE,
        proof.account,
        &[&claim, path.as_bytes(), body],
        &proof.signature,
    );
    require(signed.is_ok(), Refusal::NotRecognised)?;

    let service = cx.service;
    let ours = proof.server_name == service.address.origin
        || service.settings.former_urls.contains(&proof.server_name);
    require(ours, Refusal::WrongServerName)?;

    let opened = service.secret.open(
        Domain::SERVER_CHALLENGE,
        AccountId::NONE,
        &[],
        &proof.challenge,
    );
    let expires: Time = decode(&opened.map_err(|_| Refusal::StaleChallenge)?)?;
    require(
        cx.now < expires && cx.tx.use_challenge(&proof.challenge, expires)?,
        Refusal::StaleChallenge,
    )
}

/// Nothing is stored until a challenge is used, so strangers cannot fill the database by asking.
pub(crate) fn new_challenge(cx: &Context) -> Vec<u8> {
    let expires = encode(&(cx.now + limits::CHALLENGE_LIFETIME));
    cx.service
        .secret
        .seal(Domain::SERVER_CHALLENGE, AccountId::NONE, &[], &expires)
}

/// How tokens and other long random codes are stored.
pub(crate) fn stored_hash(code: &[u8]) -> Hash {
    Domain::STORED_CODE.hash(AccountId::NONE, &[code])
}

pub(crate) fn pairing_hash(service: &Service, code: PairingCode) -> Hash {
    service
        .secret
        .hash_code(AccountId::NONE, &[b"pairing", &code])
}

/// Has passed both factors, and the login has not ended. `LEVEL` is the route's [`Access`].
pub(crate) struct Aal2Login<const LEVEL: u8> {
    prover: Prover,
    pub(crate) token_hash: Hash,
    pub(crate) fresh: bool,
}

pub(crate) type Reader = Aal2Login<{ Access::Read as u8 }>;
pub(crate) type Writer = Aal2Login<{ Access::Write as u8 }>;
pub(crate) type FreshWriter = Aal2Login<{ Access::Fresh as u8 }>;

impl<const LEVEL: u8> Caller for Aal2Login<LEVEL> {
    const ACCESS: Access = match LEVEL {
        level if level == Access::Read as u8 => Access::Read,
        level if level == Access::Write as u8 => Access::Write,
        _ => Access::Fresh,
    };

    fn admit(cx: &mut Context, path: &str, request: &Request) -> Result<Self> {
        let Auth::Login {
            token,
            background,
            signature,
        } = &request.auth
        else {
            return Err(Refusal::NoLogin.into());
        };
        let token_hash = stored_hash(token.expose());
        let login = cx.tx.login(&token_hash)?.ok_or(Refusal::NoLogin)?;
        let (settings, age, idle) = (
            &cx.service.settings,
            cx.now - login.began,
            cx.now - login.last_active,
        );
        // A recovery or a pairing is one short errand, and its second factor may not work twice.
        let errand = login.standing != Standing::Device;
        let within = |lifetime, longest_idle| {
            require(
                age < if errand { longest_idle } else { lifetime },
                Refusal::LoginExpired,
            )?;
            require(idle < longest_idle, Refusal::LoginIdle)
        };
        within(settings.login_lifetime, settings.login_idle)?;

        let prover = Prover::recognise(cx, login.account, login.standing, login.key)?;
        prover.require_current()?;
        if let Some(policy) = access::require_access(cx, &prover)? {
            within(policy.rules().login_lifetime, policy.rules().login_idle)?;
        }
        require(may_call(login.standing, path), Refusal::NotPermitted)?;
        if Self::ACCESS != Access::Read {
            let (nonce, signature) = signature.as_ref().ok_or(Refusal::NotSigned)?;
            let parts = Auth::write_parts(token, nonce, path, &request.body);
            let signed =
                login
                    .key
                    .verify(Domain::WRITE_SIGNATURE, login.account, &parts, signature);
            require(signed.is_ok(), Refusal::NotSigned)?;
            if !HARMLESS_TO_REPEAT.contains(&path) {
                let (own, ends) = (
                    [&token_hash[..], nonce].concat(),
                    login.began + limits::LOGIN_LIFETIME,
                );
                require(cx.tx.use_challenge(&own, ends)?, Refusal::Repeated)?;
            }
        }
        let fresh = errand || age < limits::FRESH;
        require(
            fresh || Self::ACCESS != Access::Fresh,
            Refusal::LoginNotFresh,
        )?;
        // Only now, so that nobody but the account's own devices can use up its allowance.
        cx.service
            .requests
            .spend((login.account, fresh), cx.service.clock.now())?;
        if Self::ACCESS != Access::Read && path != calls::Seen::PATH {
            cx.service
                .writes
                .spend((login.account, fresh), cx.service.clock.now())?;
        }
        if !background && path != calls::Wait::PATH && idle >= ACTIVITY_GRAIN {
            cx.after.active_login = Some(token_hash);
        }
        Ok(Self {
            prover,
            token_hash,
            fresh,
        })
    }
}

/// A login with the kit or with a pairing code reaches only what its errand needs.
fn may_call(standing: Standing, path: &str) -> bool {
    let newcomers = [calls::JoinRequest::PATH, calls::AwaitAdmission::PATH];
    match standing {
        Standing::Device => !newcomers.contains(&path),
        Standing::Kit => [
            calls::Pull::PATH,
            calls::PasswordStart::PATH,
            calls::Commit::PATH,
        ]
        .contains(&path),
        Standing::Newcomer(_) => newcomers.contains(&path),
    }
}

impl<const LEVEL: u8> Deref for Aal2Login<LEVEL> {
    type Target = Prover;

    fn deref(&self) -> &Prover {
        &self.prover
    }
}

impl<const LEVEL: u8> Aal2Login<LEVEL> {
    /// A password that the operator holds to be compromised adds no factor and uploads nothing.
    pub(crate) fn require_trusted_password(&self) -> Result<()> {
        require(
            !self.account.password_change_required,
            Refusal::PasswordChangeRequired,
        )
    }
}
