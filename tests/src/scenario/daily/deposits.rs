//! No passkey waits for an unlock to be backed up: from the deposit to its commit.

use super::{Scripted, pin, resting_vault};
use crate::world::*;
use passloom_core::protocol::calls::{Commit, FetchDeposits, Pull, Wait, WaitWithDeposits};
use passloom_core::protocol::{Call, encode};
use passloom_core::{Deposits, Error, PasskeyKind, PasskeyState, Refusal, SecondFactor};
use std::time::Duration;
use tempfile::TempDir;

pub(super) struct Pair {
    pub(super) laptop: Device,
    pub(super) phone: Device,
    pub(super) site: Site,
}

impl Pair {
    pub(super) fn new() -> Self {
        Self::of(World::without_sockets(TempDir::new().unwrap()))
    }

    fn of(world: World) -> Self {
        let laptop = world.sign_up("laptop");
        Self {
            phone: laptop.pair("phone"),
            laptop,
            site: Site::new(),
        }
    }
}

pub(super) fn on_server(device: &Device) -> i64 {
    device.world.server().disk().count("deposits")
}

fn paths_sent(device: &Device) -> Vec<String> {
    let sent = device.wire.take_sent().into_iter();
    sent.map(|exchange| exchange.path).collect()
}

#[test]
fn a_locked_device_delivers_another_commits_and_only_then_is_it_backed_up() {
    let Pair {
        mut laptop,
        phone,
        site,
    } = Pair::new();
    let passkey = laptop.register_offline(&site);
    assert!(!passkey.flags.backup_state);
    laptop.restart();
    assert_eq!(laptop.deposits(), [1, 0, 0]);

    laptop.world.clock.advance(40 * DAY);
    assert_eq!(laptop.deliver().unwrap().undelivered_since, None);
    assert_eq!((laptop.deposits(), on_server(&laptop)), ([0, 1, 0], 1));
    assert_eq!(laptop.delivered(), []);
    assert!(!site.sees_backed_up(&laptop, &passkey));

    phone.wire.lose::<Commit>();
    assert_eq!(phone.sync().unwrap_err().code(), "unreachable");
    assert!(!site.sees_backed_up(&phone, &passkey));
    assert_eq!(on_server(&laptop), 1);

    phone.wire.mend();
    phone.sync().unwrap();
    assert!(site.sees_backed_up(&phone, &passkey));
    assert_eq!(on_server(&laptop), 0);
    assert_eq!(phone.info(&passkey.id).unwrap().created_on, "laptop");

    assert_eq!(laptop.sync().unwrap().pushed, 0);
    assert!(site.sees_backed_up(&laptop, &passkey));
    assert_eq!([laptop.deposits(), phone.deposits()], [[0; 3]; 2]);
}

#[test]
fn a_vault_that_skips_its_upload_after_a_failed_sync_still_leaves_a_deposit() {
    let Pair { laptop, site, .. } = Pair::new();
    let vault = resting_vault(&laptop);
    laptop.wire.cut();
    site.register_through(0, &[], |origin, options| {
        vault.create_passkey(Scripted::new([pin()]), origin, options, PasskeyKind::Synced)
    })
    .unwrap();
    assert_eq!(laptop.deposits(), [1, 0, 0]);
}

#[test]
fn an_import_and_a_share_that_cannot_be_uploaded_leave_deposits() {
    let Pair { laptop, site, .. } = Pair::new();
    let typed = password(PASSWORD);
    let friend = laptop.world.sign_up("friend");
    let imported = site.register(&friend);
    let file = friend.export_for_transfer(&typed).unwrap().0;
    let shared = site.register(&friend);

    let offer = friend.offer_share(&shared.id, &typed).unwrap();
    let receiving = laptop.receive_share(&offer.expose_link()).unwrap();
    let recipient = offer.wait(Duration::ZERO).unwrap().unwrap();
    offer.send(&recipient).unwrap();
    let gift = receiving.wait(Duration::ZERO).unwrap().unwrap();

    laptop.wire.cut();
    receiving.accept(&gift).unwrap();
    assert_eq!(laptop.deposits(), [1, 0, 0]);
    laptop.import_bytes(&file, Default::default()).unwrap();
    assert_eq!(laptop.deposits(), [2, 0, 0]);

    laptop.wire.mend();
    laptop.deliver().unwrap();
    let mut spare = laptop.world.blank("spare");
    spare.recover(&laptop.kit()).unwrap();
    assert!(site.sees_backed_up(&spare, &imported));
    assert_eq!(spare.info(&shared.id).unwrap().shares.len(), 1);
}

#[test]
fn a_device_bound_or_withdrawn_passkey_never_has_a_deposit() {
    let Pair { laptop, site, .. } = Pair::new();

    // Another process's sync fails while the upload is under way.
    let other = (*laptop).clone();
    let home = laptop.home.clone();
    let is_first = std::sync::atomic::AtomicBool::new(true);
    laptop.wire.intercept(move |exchange| {
        if is_first.swap(false, std::sync::atomic::Ordering::SeqCst) {
            other.sync().unwrap_err();
            assert_eq!(Deposits::of(&home).status().unwrap().undelivered, 0);
        }
        exchange.lost()
    });
    let withdrawn = site.register_user(&laptop, 0, PasskeyKind::UploadedOrFail);
    assert_eq!(withdrawn.unwrap_err().code(), "unreachable");

    laptop.wire.cut();
    site.register_user(&laptop, 1, PasskeyKind::DeviceBound)
        .unwrap();
    laptop.disk().run("UPDATE passkeys SET pending = TRUE");
    laptop.sync().unwrap_err();
    assert!(!Deposits::of(&laptop.home).folder().exists());
}

#[test]
fn a_recovery_takes_the_deposits_of_the_device_that_it_removes() {
    let laptop = World::new().sign_up("laptop");
    let site = Site::new();
    let passkey = laptop.register_offline(&site);
    laptop.deliver().unwrap();

    let spare = laptop.world.blank("spare");
    let typed = password(PASSWORD);
    let factor = SecondFactor::Password(&typed);
    let mut recovery = spare.begin_recovery(&laptop.kit(), factor).unwrap();
    let lost = recovery.other_devices();
    recovery.finish("spare", &lost, spare.save_kit()).unwrap();

    let info = spare.info(&passkey.id).unwrap();
    assert_eq!((info.state, info.exposed), (PasskeyState::Live, true));
    assert!(site.sees_backed_up(&spare, &passkey));
    assert_eq!(on_server(&spare), 0);
}

#[test]
fn a_removal_takes_the_deposits_first_even_if_another_member_then_sets_them_aside() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::new();
    let tablet = phone.pair("tablet");
    let passkey = laptop.register_offline(&site);
    laptop.deliver().unwrap();

    // The removal gets through, and the upload after it does not.
    phone.wire.intercept(|exchange| {
        let commit = passloom_core::protocol::decode::<Commit>(&exchange.request().body);
        match commit {
            Ok(commit) if !commit.items.is_empty() => exchange.lost(),
            _ => exchange.forward(),
        }
    });
    assert_eq!(phone.remove(&laptop).unwrap().len(), 1);
    tablet.sync().unwrap();
    assert!(tablet.live().is_empty());

    phone.wire.mend();
    for device in [&phone, &tablet] {
        device.sync().unwrap();
        assert!(device.live().contains(&passkey.id));
    }
}

#[test]
fn closing_the_account_takes_the_deposits_and_the_server_keeps_none() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::new();
    let passkey = laptop.register_offline(&site);
    laptop.deliver().unwrap();
    laptop.register_offline(&site);

    phone.close_account(&password(PASSWORD)).unwrap();
    assert!(!site.sees_backed_up(&phone, &passkey));
    assert_eq!(on_server(&phone), 0);
    assert_eq!(laptop.deliver(), Err(Refusal::AccountClosed.into()));

    laptop.sync().unwrap_err();
    (*laptop).clone().erase(&password(PASSWORD)).unwrap();
    assert!(!Deposits::of(&laptop.home).folder().exists());
}

#[test]
fn a_deposit_is_sealed_anew_under_a_new_epoch_and_its_passkey_counts_as_exposed() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::new();
    let tablet = phone.pair("tablet");
    let passkey = laptop.register_offline(&site);
    let since = Deposits::of(&laptop.home).status().unwrap();
    let old_files = laptop.deposit_files();
    phone.remove(&tablet).unwrap();

    laptop.world.clock.advance(MINUTE);
    laptop.wire.lose::<Commit>();
    laptop.sync().unwrap_err();
    assert_eq!(Deposits::of(&laptop.home).status().unwrap(), since);
    assert_ne!(laptop.deposit_files(), old_files);
    assert!(laptop.info(&passkey.id).unwrap().exposed);

    assert_eq!(laptop.delivered()[0].epoch, 2);
    phone.sync().unwrap();
    assert!(phone.info(&passkey.id).unwrap().exposed);
}

#[test]
fn a_device_that_is_locked_through_a_removal_still_gets_its_passkey_backed_up() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::new();
    let tablet = phone.pair("tablet");
    phone.remove(&tablet).unwrap();

    let passkey = laptop.register_offline(&site);
    assert_eq!(laptop.delivered()[0].epoch, 1);
    phone.sync().unwrap();
    let info = phone.info(&passkey.id).unwrap();
    assert_eq!((info.state, info.exposed), (PasskeyState::Live, true));
}

#[test]
fn no_deposit_is_made_while_an_epoch_is_due() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::new();
    phone.remove(&phone).unwrap();
    laptop.wire.lose::<Commit>();
    let passkey = site.register(&laptop);
    assert_eq!(laptop.deposits(), [0; 3]);

    laptop.wire.mend();
    laptop.sync().unwrap();
    assert!(!laptop.info(&passkey.id).unwrap().exposed);
}

#[test]
fn the_newer_passkey_answers_and_the_older_is_replaced_once_its_maker_syncs() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::new();
    let older = site.register_user(&laptop, 7, PasskeyKind::Synced).unwrap();
    laptop.world.clock.advance(1);
    laptop.wire.cut();
    let newer = site.register_user(&laptop, 7, PasskeyKind::Synced).unwrap();
    laptop.wire.mend();
    assert_eq!(laptop.delivered().len(), 1);

    phone.sync().unwrap();
    assert_eq!(phone.live().len(), 2);
    let answered = site.sign_in_anyone(&[&older, &newer], |origin, options| {
        phone.sign_in(origin, options, None)
    });
    assert_eq!(answered.unwrap(), newer.id);

    laptop.sync().unwrap();
    phone.sync().unwrap();
    assert_eq!(phone.live(), [newer.id].into());
}

#[test]
fn a_sync_makes_no_further_request_while_no_deposit_waits() {
    let Pair { phone, .. } = Pair::new();
    phone.sync().unwrap();
    phone.wire.take_sent();
    phone.sync().unwrap();
    assert_eq!(paths_sent(&phone), [Pull::PATH]);
}

#[test]
fn a_waiting_device_takes_a_deposit_at_once_and_a_released_one_is_not_woken() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::of(World::new());
    let passkey = laptop.register_offline(&site);
    phone.sync().unwrap();
    let released = phone.logged_in();
    let end = released.call(&EVERYTHING).unwrap().end.unwrap();
    let wait = Wait {
        head: end.newest,
        events_after: u64::MAX,
        seconds: 0,
    };

    let (started, has_started) = std::sync::mpsc::channel();
    phone.wire.intercept(move |exchange| {
        if exchange.is::<WaitWithDeposits>() {
            started.send(()).unwrap();
        }
        if exchange.is::<FetchDeposits>() {
            assert_eq!(released.call(&wait), Ok(false));
        }
        exchange.forward()
    });
    let client = (*phone).clone();
    let watcher = std::thread::spawn(move || client.watch(Duration::from_secs(25)));
    has_started.recv().unwrap();
    laptop.deliver().unwrap();

    assert_eq!(watcher.join().unwrap().unwrap().unwrap().pushed, 1);
    assert!(site.sees_backed_up(&phone, &passkey));
}

#[test]
fn on_a_server_that_knows_no_deposits_all_else_works_and_it_is_asked_once() {
    let Pair {
        laptop,
        phone,
        site,
    } = Pair::new();
    let as_released = |exchange: &Exchange| {
        if exchange.path.starts_with("/v1/deposit/") {
            return Ok((404, encode(&Refusal::UnsupportedVersion)));
        }
        exchange.forward()
    };
    let passkey = laptop.register_offline(&site);
    let spare = laptop.world.blank("spare");
    for device in [&laptop, &phone, &spare] {
        device.wire.intercept(as_released);
    }

    let refusal = laptop.deliver().unwrap_err();
    assert_eq!(refusal, Error::Refused(Refusal::UnsupportedVersion));
    assert_eq!(Deposits::retry_after(&refusal).as_secs(), 3600);
    laptop.sync().unwrap();
    assert_eq!(laptop.deposits(), [0; 3]);

    assert!(phone.watch(Duration::ZERO).unwrap().is_some());
    phone.wire.take_sent();
    assert_eq!(phone.watch(Duration::ZERO), Ok(None));
    assert_eq!(paths_sent(&phone), [Wait::PATH]);

    let typed = password(PASSWORD);
    let factor = SecondFactor::Password(&typed);
    let mut recovery = spare.begin_recovery(&laptop.kit(), factor).unwrap();
    let lost = recovery.other_devices();
    recovery.finish("spare", &lost, spare.save_kit()).unwrap();
    assert!(site.sees_backed_up(&spare, &passkey));
}
