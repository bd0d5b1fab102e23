//! A release's deposits, settings, retirements and dismissals. The first release had none.

use super::sites::Website;
use super::*;
use passloom_core::PasskeyKind;
use std::time::Duration;

pub(super) const REST_AFTER: Duration = Duration::from_secs(7 * 60);

impl Release {
    fn has_deposits(&self) -> bool {
        self.folder != Self::all()[0].folder
    }
}

pub(super) fn its_server_and_devices_take_deposits_after_any_migration(release: &Release) {
    let world = release.world();
    let laptop = release.device(&world, "laptop");
    laptop.wire.cut();
    laptop.sync().unwrap_err();
    laptop.wire.mend();
    assert_eq!(laptop.deliver().unwrap().delivered, 1);

    let mut spare = release.blank(&world, "spare");
    spare.recover(&release.kit()).unwrap();
    Website::shop(&world).admits(&spare, &release.passkey("unsent"));
}

pub(super) fn the_deposits_on_disk_and_on_the_server_are_taken(release: &Release) {
    if !release.has_deposits() {
        return;
    }
    let world = release.world();
    let away = release.device(&world, "away");
    assert_eq!(away.deposits(), [1, 1, 0]);
    assert_eq!(away.delivered().len(), 1);

    let home = release.device(&world, "home");
    assert_eq!(home.deposit_notices(), ["deposit_damaged"]);
    assert_eq!(home.sync().unwrap().pushed, 2);
    for name in ["delivered", "undelivered"] {
        Website::shop(&world).admits(&home, &release.passkey(name));
    }
}

pub(super) fn the_settings_a_retirement_and_a_dismissal_still_hold(release: &Release) {
    if !release.has_deposits() {
        return;
    }
    let world = release.world();
    let home = release.device(&world, "home");
    assert_eq!(home.lock_settings().unwrap().rest_after, REST_AFTER);

    for device in [&home, &home.pair("tablet")] {
        for (name, is_dismissed) in [("retired", false), ("dismissed", true)] {
            let info = device.info(&release.passkey(name).id()).unwrap();
            assert_eq!(
                (info.exposed, info.exposure_dismissed),
                (false, is_dismissed)
            );
        }
    }

    // Only the replacement that is under way lets a site's exclusion pass.
    let origin = passloom_core::Origin::parse(&format!(
        "https://{}",
        home.passkeys().unwrap().live[0].rp_id
    ));
    let origin = origin.unwrap();
    let replace = |name: &str| {
        let old = home.info(&release.passkey(name).id()).unwrap();
        let text = |bytes: &[u8]| data_encoding::BASE64URL_NOPAD.encode(bytes);
        let options = serde_json::json!({
            "rp": { "id": old.rp_id, "name": "Shop" },
            "user": { "id": text(&old.user_handle), "name": name, "displayName": name },
            "challenge": text(&[7; 16]),
            "pubKeyCredParams": [{ "type": "public-key", "alg": -7 }],
            "excludeCredentials": [{ "type": "public-key", "id": text(&old.credential_id) }],
        });
        let created = home.create_passkey(&origin, &options.to_string(), PasskeyKind::Synced);
        created.err().map(|error| error.code())
    };
    assert_eq!(replace("dismissed"), Some("InvalidStateError"));
    assert_eq!(replace("retired"), None);
}
