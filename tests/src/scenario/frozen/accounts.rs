//! A release's devices, server, kit, links and exports, in use.

use super::sites::Website;
use super::*;
use passloom_core::{Client, ImportOptions, PasskeyState, Reply, SecondFactor, Standing};
use totp_rs::Totp;

/// Those in use that the server has.
const SYNCED: [&str; 4] = ["es256", "eddsa", "rs256", "counted"];

pub(super) fn digits(totp_link: &str, world: &World) -> String {
    Totp::from_url(totp_link)
        .unwrap()
        .generate(world.clock.time() as u64)
        .to_string()
}

impl Release {
    #[track_caller]
    fn signs_in(&self, world: &World, client: &Client, passkeys: &[&str]) {
        passkeys
            .iter()
            .for_each(|name| Website::shop(world).admits(client, &self.passkey(name)));
    }
}

pub(super) fn a_store_opens_each_way_and_every_passkey_signs_in_offline(release: &Release) {
    let world = release.world();
    let laptop = release.device(&world, "laptop");
    laptop.wire.cut();
    let health = laptop.health().unwrap();
    assert_eq!(
        (
            health.file_is_sound,
            health.history_is_sound,
            health.damaged_passkeys
        ),
        (true, true, 0)
    );
    assert_eq!(laptop.fingerprint(), release.note("fingerprint"));
    assert_eq!(
        Value::from_iter(laptop.history().unwrap().iter().map(|notice| notice.kind)),
        release.notes["history"]
    );

    let info = |name: &str| laptop.info(&release.passkey(name).id()).unwrap();
    for (name, state, eligible, backed_up, exposed) in [
        ("es256", PasskeyState::Live, true, true, true),
        ("rs256", PasskeyState::Live, true, true, false),
        ("bound", PasskeyState::Live, false, false, false),
        ("unsent", PasskeyState::Live, true, false, false),
        ("trashed", PasskeyState::Trashed, true, true, false),
    ] {
        let it = info(name);
        let found = (
            it.user_name.as_str(),
            it.state,
            it.backup_eligible,
            it.backup_state,
            it.exposed,
        );
        assert_eq!(found, (name, state, eligible, backed_up, exposed));
    }
    let (es256, eddsa) = (info("es256"), info("eddsa"));
    assert_eq!(
        [
            &es256.label,
            &es256.shares[0].with.account,
            &eddsa.created_on
        ],
        ["Groceries 鍵", "cy", "phone"]
    );
    assert!(release.passkey("es256").0["prf"].is_string());

    laptop.restore(&release.passkey("trashed").id()).unwrap();
    release.signs_in(
        &world,
        &laptop,
        &[&SYNCED[..], &["bound", "unsent", "trashed"]].concat(),
    );
    let pin = password(release.note("pin"));
    laptop.person.answers(|_| Reply::pin(pin));
    release.signs_in(&world, &laptop, &["es256"]);
    let by_fingerprint =
        Client::unlock_with_key(&laptop.home, laptop.host(), &Fingerprint).unwrap();
    release.signs_in(&world, &by_fingerprint, &["bound"]);
}

pub(super) fn a_device_syncs_adds_and_pairs_on_its_server(release: &Release) {
    let world = release.world();
    let (laptop, shop) = (release.device(&world, "laptop"), Website::shop(&world));
    assert_eq!(laptop.sync().unwrap().pushed, 1);
    laptop.sync_everything().unwrap();
    let (added, tablet) = (shop.register_anew(&laptop), laptop.pair("tablet"));
    shop.admits(&tablet, &added);
    release.signs_in(&world, &tablet, &[&SYNCED[..], &["unsent"]].concat());
    assert!(tablet.info(&release.passkey("bound").id()).is_none());
    assert_eq!(
        tablet.info(&release.passkey("trashed").id()).unwrap().state,
        PasskeyState::Trashed
    );

    laptop.remove(&tablet).unwrap();
    // A repair hands the stored receipts back to a server that has gone back to the release's own
    // state.
    release.serve_in(&world);
    laptop.repair().unwrap();
    assert!(laptop.info(&added.id()).unwrap().backup_state);
}

pub(super) fn a_removed_device_keeps_its_passkeys_and_stays_removed(release: &Release) {
    let world = release.world();
    let phone = release.device(&world, "phone");
    assert!(matches!(
        phone.status().unwrap().standing,
        Standing::Removed(_)
    ));
    assert!(matches!(phone.sync(), Err(Error::Removed { .. })));
    release.signs_in(&world, &phone, &["es256", "eddsa"]);
    assert_eq!(phone.info(&release.passkey("rs256").id()), None);
}

pub(super) fn the_kit_recovers_with_each_second_factor(release: &Release) {
    let (world, kit) = (release.world(), release.kit());
    let (old, new_password) = (
        password(release.note("password")),
        &password("a password for after the recovery"),
    );
    let code = &digits(release.note("totp"), &world);
    for factor in [
        SecondFactor::Totp { code, new_password },
        SecondFactor::IssuedCode {
            code: release.note("issued_code"),
            new_password,
        },
    ] {
        let recovery = world.blank("spare").begin_recovery(&kit, factor).unwrap();
        assert_eq!(
            (recovery.rollback(), recovery.other_devices().len()),
            (None, 1)
        );
    }
    let mut spare = release.blank(&world, "spare");
    spare
        .finish_recovery(
            &mut spare
                .begin_recovery(&kit, SecondFactor::Password(&old))
                .unwrap(),
        )
        .unwrap();
    release.signs_in(&world, &spare, &SYNCED);

    // Here the kit also opens the store, with what no server has.
    let world = release.world();
    let mut laptop = release.device(&world, "laptop");
    let mut recovery = laptop
        .begin_recovery(&kit, SecondFactor::ThisDevice { new_password })
        .unwrap();
    laptop.finish_recovery(&mut recovery).unwrap();
    laptop.person.answers(|_| Reply::verified_by_host());
    release.signs_in(&world, &laptop, &["bound"]);
}

pub(super) fn the_links_and_both_exports_serve_a_new_account(release: &Release) {
    let world = release.world();
    let (desk, shop) = (release.blank(&world, "desk"), Website::shop(&world));
    release
        .blank(&world, "tablet")
        .join(release.note("pairing_link"))
        .unwrap();
    desk.sign_up(release.note("sign_up_link"), "di").unwrap();
    desk.receive_share(release.note("share_link")).unwrap();

    let mut options = ImportOptions::default();
    options.file_password = Some(release.note("export_password"));
    let import = |file| desk.import(&release.folder.join(file), options).unwrap();
    let report = import("bitwarden.json");
    assert_eq!((report.imported, report.skipped), (2, vec![]));
    ["es256", "counted"]
        .iter()
        .for_each(|name| shop.admits(&desk, &release.passkey(name).without_prf()));
    assert_eq!(import("export.age").skipped, []);
    release.signs_in(&world, &desk, &SYNCED);
    assert_eq!(desk.live().len(), SYNCED.len());
}
