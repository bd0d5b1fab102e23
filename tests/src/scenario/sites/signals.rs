//! The signal methods hide and rename. They never delete.

use crate::world::*;
use data_encoding::BASE64URL_NOPAD;
use passloom_core::{Error, PasskeyKind, Signal};
use serde_json::{Value, json};

struct Story {
    laptop: Device,
    site: Site,
    passkey: Registered,
}

impl Story {
    fn new() -> Self {
        let laptop = World::new().sign_up("laptop");
        let site = Site::new();
        Self {
            passkey: site.register_user(&laptop, 7, PasskeyKind::Synced).unwrap(),
            laptop,
            site,
        }
    }

    /// Fills in the site, the user and the passkey, unless `options` names others.
    fn signal(&self, signal: Signal, mut options: Value) -> Result<(), Error> {
        let user = BASE64URL_NOPAD.encode(&[1u64.to_be_bytes(), 7u64.to_be_bytes()].concat());
        for (name, value) in [
            ("rpId", "shop.example.com"),
            ("userId", &user),
            ("credentialId", &self.id()),
        ] {
            options
                .as_object_mut()
                .unwrap()
                .entry(name)
                .or_insert(value.into());
        }
        self.laptop
            .signal(&self.site.origin, signal, &options.to_string())
    }

    fn id(&self) -> String {
        BASE64URL_NOPAD.encode(&self.passkey.id)
    }

    fn is_offered(&self, device: &Device) -> bool {
        !device
            .sign_in_choices(&self.site.origin, r#"{"challenge": "AQID"}"#)
            .unwrap()
            .is_empty()
    }
}

#[test]
fn an_unknown_passkey_is_hidden_on_every_device_and_can_still_be_asked_for_or_restored() {
    let it = Story::new();
    it.signal(Signal::UnknownCredential, json!({})).unwrap();
    let phone = it.laptop.pair("phone");
    it.laptop.world.clock.advance(400 * DAY);
    phone.sync().unwrap();
    assert!(
        !it.is_offered(&it.laptop)
            && !it.is_offered(&phone)
            && phone.info(&it.passkey.id).unwrap().hidden
    );
    assert!(it.site.sees_backed_up(&phone, &it.passkey));
    phone.restore(&it.passkey.id).unwrap();
    assert!(it.is_offered(&phone));
}

#[test]
fn the_accepted_list_hides_and_shows_for_its_own_user_alone() {
    let it = Story::new();
    it.signal(
        Signal::AllAcceptedCredentials,
        json!({"allAcceptedCredentialIds": [], "userId": "AQ"}),
    )
    .unwrap();
    assert!(it.is_offered(&it.laptop));
    it.signal(
        Signal::AllAcceptedCredentials,
        json!({"allAcceptedCredentialIds": ["AQ"]}),
    )
    .unwrap();
    assert!(!it.is_offered(&it.laptop));
    it.signal(
        Signal::AllAcceptedCredentials,
        json!({"allAcceptedCredentialIds": [it.id()]}),
    )
    .unwrap();
    assert!(it.is_offered(&it.laptop));
}

#[test]
fn new_names_are_taken_and_a_signal_with_no_news_causes_no_upload() {
    let it = Story::new();
    for pushed in [1, 0] {
        it.signal(
            Signal::CurrentUserDetails,
            json!({"name": "ada@new.example", "displayName": "Ada"}),
        )
        .unwrap();
        it.signal(
            Signal::AllAcceptedCredentials,
            json!({"allAcceptedCredentialIds": [it.id()]}),
        )
        .unwrap();
        assert_eq!(it.laptop.sync().unwrap().pushed, pushed);
    }
    assert_eq!(
        it.laptop.info(&it.passkey.id).unwrap().user_name,
        "ada@new.example"
    );
}

#[test]
fn a_site_cannot_signal_for_another_or_in_bad_spelling() {
    let mut it = Story::new();
    assert_eq!(
        it.signal(
            Signal::UnknownCredential,
            json!({"credentialId": "not base64"})
        )
        .unwrap_err()
        .code(),
        "TypeError"
    );
    it.site = Site::at("example.net");
    assert_eq!(
        it.signal(Signal::UnknownCredential, json!({}))
            .unwrap_err()
            .code(),
        "SecurityError"
    );
    it.signal(Signal::UnknownCredential, json!({"rpId": "example.net"}))
        .unwrap();
    assert!(!it.laptop.info(&it.passkey.id).unwrap().hidden);
}
