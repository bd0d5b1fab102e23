//! Mail about passkeys that left the account, or came to it.

use super::*;
use std::time::Duration;

#[test]
#[ignore = "needs aiosmtpd: tests/run mail"]
fn an_export_made_offline_is_mailed_at_the_next_sync() {
    let (mut relay, laptop) = account_with(&[HOME]);
    laptop.wire.cut();
    laptop.export_for_transfer(&password(PASSWORD)).unwrap();
    assert_eq!(relay.take().len(), 0);
    laptop.wire.mend();
    laptop.sync().unwrap();
    assert_eq!(told(&relay.take(), "“laptop” exported"), [HOME]);
}

#[test]
#[ignore = "needs aiosmtpd: tests/run mail"]
fn both_sides_of_a_share_get_mail() {
    let (mut relay, laptop) = account_with(&[HOME]);
    let other = relay.world.sign_up("other");
    let passkey = Site::new().register(&laptop);
    other
        .confirm_address(&password(PASSWORD), &add(&mut relay, &other, WORK))
        .unwrap();
    let offer = laptop
        .offer_share(&passkey.id, &password(PASSWORD))
        .unwrap();
    let receiving = other.receive_share(&offer.expose_link()).unwrap();
    offer
        .send(&offer.wait(Duration::ZERO).unwrap().unwrap())
        .unwrap();
    receiving
        .accept(&receiving.wait(Duration::ZERO).unwrap().unwrap())
        .unwrap();
    let mails = relay.take();
    assert_eq!(
        [
            told(&mails, "“laptop” gave a copy"),
            told(&mails, "“other” took a passkey")
        ],
        [[HOME], [WORK]]
    );
}
