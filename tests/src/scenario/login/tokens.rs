//! A token reads ciphertext. It changes nothing without its device's signature.

use crate::world::*;
use passloom_core::Refusal;
use passloom_core::protocol::calls::{
    CancelKitRequest, Commit, JoinRequest, OpenPairing, RequestKit,
};
use passloom_core::protocol::{Auth, Call, Change, PairingLink, SignUpLink, encode};

#[test]
fn a_write_needs_its_own_devices_signature_over_this_token_route_and_body() {
    let laptop = World::new().sign_up("laptop");
    let phone = laptop.pair("phone");
    let member = laptop.logged_in();
    let body = encode(&member.draft().sign());
    let signed_by = |signer: &Caller, path, body: &[u8]| match signer.auth(path, body) {
        Auth::Login { signature, .. } => signature,
        _ => panic!("{path} takes a login"),
    };
    let commit = |signature| {
        member.send(
            Commit::PATH,
            Auth::Login {
                token: member.token.clone(),
                background: false,
                signature,
            },
            &body,
        )
    };
    for (case, signature) in [
        ("none", None),
        (
            "another device",
            signed_by(
                &Caller {
                    token: member.token.clone(),
                    ..phone.caller()
                },
                Commit::PATH,
                &body,
            ),
        ),
        (
            "another login",
            signed_by(&laptop.logged_in(), Commit::PATH, &body),
        ),
        (
            "another nonce",
            signed_by(&member, Commit::PATH, &body).map(|(_, signature)| ([0; 16], signature)),
        ),
        (
            "another route",
            signed_by(&member, CancelKitRequest::PATH, &body),
        ),
        (
            "another body",
            signed_by(
                &member,
                Commit::PATH,
                &encode(&member.draft().with_item(1, 9).sign()),
            ),
        ),
    ] {
        assert_eq!(commit(signature), Err(Refusal::NotSigned), "{case}");
    }
    commit(signed_by(&member, Commit::PATH, &body)).unwrap();
}

#[test]
fn a_write_that_a_proxy_sends_again_does_nothing_for_as_long_as_its_login_lasts() {
    let laptop = World::new().sign_up("laptop");
    laptop.offer().unwrap();
    assert_eq!(laptop.cancel_kit_request(), Ok(false));
    let sent = laptop.wire.take_sent();
    let again = |path: &str| {
        sent.iter()
            .find(|exchange| exchange.path == path)
            .unwrap()
            .forward()
            .unwrap()
            .1
    };
    assert_eq!(again(OpenPairing::PATH), encode(&Refusal::Repeated));

    laptop.logged_in().call(&RequestKit {}).unwrap();
    laptop.world.clock.advance(20 * MINUTE);
    laptop.world.server().service().run_housekeeping().unwrap();
    assert_eq!(again(CancelKitRequest::PATH), encode(&Refusal::Repeated));
    assert_eq!(laptop.cancel_kit_request(), Ok(true));
}

#[test]
fn a_login_older_than_five_minutes_uploads_but_adds_no_device() {
    let laptop = World::new().sign_up("laptop");
    let member = laptop.logged_in();
    let offer = laptop.offer().unwrap();
    let newcomer = member
        .newcomer(&offer.expose_link())
        .log_in(PASSWORD)
        .unwrap();
    let device = newcomer.as_new_device();
    newcomer
        .call(&JoinRequest {
            device: device.clone(),
            voucher: [0; 32],
        })
        .unwrap();
    laptop.world.clock.advance(5 * MINUTE - 1);
    member.call(&OpenPairing {}).unwrap();

    laptop.world.clock.advance(1);
    assert_eq!(member.call(&OpenPairing {}), Err(Refusal::LoginNotFresh));
    assert_eq!(member.commit(&member.draft().with_item(1, 9)), Ok(()));
    let addition = member.draft().with_entry(vec![Change::DeviceAdded(device)]);
    assert_eq!(member.commit(&addition), Err(Refusal::LoginNotFresh));
    assert_eq!(laptop.logged_in().commit(&addition), Ok(()));
}

#[test]
fn the_server_stores_no_token_invitation_or_pairing_code_as_it_is() {
    let mut laptop = World::new().sign_up("laptop");
    let server = laptop.world.server();
    let member = laptop.logged_in();
    let attempt = member.start_login(PASSWORD).unwrap().attempt;
    let invitation = SignUpLink::parse(&server.invite()).unwrap().invitation;
    let code = PairingLink::parse(&laptop.offer().unwrap().expose_link())
        .unwrap()
        .code;
    let Auth::Login { token: own, .. } = laptop.wire.take_sent().pop().unwrap().request().auth
    else {
        panic!()
    };
    laptop.restart();
    server.stop();

    let stored = |bytes: &[u8]| server.disk().holds(bytes) || laptop.disk().holds(bytes);
    assert!(stored(&member.account.0), "the search finds what is there");
    for secret in [
        member.token.expose(),
        own.expose(),
        attempt.expose(),
        &invitation[..],
        &code[..],
    ] {
        assert!(!stored(secret));
    }
}
