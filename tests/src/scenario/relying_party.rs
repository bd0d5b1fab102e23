//! Passloom's own passkeys at a site that is built on the relying-party kit.

use crate::world::*;
use passloom_core::{Clock, Origin, PasskeyKind, Reply};
use passloom_rp::{
    Attestation, Factor, Level, Notice, Passkey, Policy, Refusal, RelyingParty, Request, Root,
    Session, StepUp, Verdict, passkey_id,
};

const ORIGIN: &str = "https://shop.example.com";
const USER: &[u8] = b"a user's handle";

struct Shop {
    rp: RelyingParty,
    session: Session,
    request: Request,
}

impl Shop {
    /// Asks for AAL2 at least.
    fn new(world: &World, policy: Policy) -> Self {
        let (rp, clock) = (
            RelyingParty::new("Shop", "example.com", &[ORIGIN], policy).unwrap(),
            world.clock.clone(),
        );
        let request = Request::to("shop").at_least(Level::Aal2);
        Self {
            rp: rp.with_clock(move || clock.now()),
            session: Session::default(),
            request,
        }
    }

    fn register(&mut self, device: &Device, kind: PasskeyKind) -> (Passkey, Verdict) {
        let challenge = self.rp.start_registration(USER, "ada", &[]).unwrap();
        let response = device
            .create_passkey(&Origin::parse(ORIGIN).unwrap(), &challenge.options, kind)
            .unwrap();
        self.rp
            .finish_registration(
                challenge.pending,
                &response.json,
                &mut self.session,
                &self.request,
            )
            .unwrap()
    }

    /// In a new session, without a user name, and by way of the passkey's stored text.
    fn sign_in(&mut self, device: &Device, passkey: &mut Passkey) -> Verdict {
        (self.session, *passkey) = (
            Session::default(),
            Passkey::from_json(&passkey.to_json()).unwrap(),
        );
        let challenge = self.rp.start_sign_in().unwrap();
        let response = device
            .sign_in(&Origin::parse(ORIGIN).unwrap(), &challenge.options, None)
            .unwrap()
            .json;
        assert_eq!(passkey_id(&response).unwrap(), passkey.id());
        self.rp
            .finish_sign_in(
                challenge.pending,
                &response,
                passkey,
                &mut self.session,
                &self.request,
            )
            .unwrap()
    }
}

#[test]
fn a_synced_passkey_reaches_aal2_on_each_device() {
    let laptop = World::new().sign_up("laptop");
    let mut shop = Shop::new(&laptop.world, Policy::public());
    let (mut passkey, registered) = shop.register(&laptop, PasskeyKind::Synced);
    assert_eq!(
        (registered.refusal, registered.level),
        (None, Some(Level::Aal2))
    );
    assert!(passkey.backup_eligible() && passkey.backup_state());
    assert_eq!(
        shop.sign_in(&laptop.pair("phone"), &mut passkey),
        registered
    );
}

#[test]
fn the_site_sees_the_backup_come_and_go_and_is_told_when_it_goes() {
    let laptop = World::new().sign_up("laptop");
    let (server, mut shop) = (
        laptop.world.server(),
        Shop::new(&laptop.world, Policy::public()),
    );
    let without_the_passkey = server.back_up();
    laptop.wire.cut();
    let (mut passkey, _) = shop.register(&laptop, PasskeyKind::Synced);
    let mut sees = || {
        let verdict = shop.sign_in(&laptop, &mut passkey);
        assert_eq!((verdict.refusal, verdict.level), (None, Some(Level::Aal2)));
        (verdict.passkey.unwrap().backup_state, verdict.notices)
    };
    assert_eq!(sees(), (false, vec![]));

    laptop.wire.mend();
    laptop.sync().unwrap();
    assert_eq!(sees(), (true, vec![]));

    server.restore(&without_the_passkey);
    laptop.sync().unwrap_err();
    assert_eq!(
        [sees(), sees()],
        [(false, vec![Notice::BackupLost]), (false, vec![])]
    );

    laptop.repair().unwrap();
    assert_eq!(sees(), (true, vec![]));
}

#[test]
fn consent_without_verification_is_one_factor_until_the_site_gets_its_own_password() {
    let laptop = World::new().sign_up("laptop");
    let mut shop = Shop::new(&laptop.world, Policy::public());
    let (mut passkey, _) = shop.register(&laptop, PasskeyKind::Synced);
    laptop.person.answers(|_| Reply::consent());
    let verdict = shop.sign_in(&laptop, &mut passkey);
    assert_eq!(
        (verdict.level, verdict.refusal),
        (Some(Level::Aal1), Some(Refusal::SecondFactorNeeded))
    );
    assert!(verdict.step_up.contains(&StepUp::Factor(Factor::Password)));

    shop.rp
        .add_factor(&mut shop.session, USER, Factor::Password)
        .unwrap();
    assert_eq!(
        shop.rp.check(&mut shop.session, &shop.request).refusal,
        None
    );
}

#[test]
fn no_passkey_in_software_reaches_aal3() {
    let laptop = World::new().sign_up("laptop");
    let maker = rcgen::generate_simple_self_signed(["maker.example".to_owned()])
        .unwrap()
        .cert;
    let mut shop = Shop::new(
        &laptop.world,
        Policy::aal3([Root::new("maker", maker.der()).unwrap().hardware()]).unwrap(),
    );
    for (kind, refusal) in [
        (PasskeyKind::Synced, Refusal::Syncable),
        (PasskeyKind::DeviceBound, Refusal::NotHardware),
    ] {
        let (_, verdict) = shop.register(&laptop, kind);
        assert_eq!(
            (verdict.level, verdict.refusal),
            (Some(Level::Aal2), Some(refusal))
        );
        assert_eq!(
            verdict.passkey.unwrap().attestation,
            Attestation::SelfSigned
        );
    }
}
