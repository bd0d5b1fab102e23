//! No choice is made on stale data, and signing in still works with no server.

use super::*;
use crate::world::{MINUTE, World};
use passloom_core::protocol::calls::{Hello, LoginFinish, LoginStart, Pull};
use passloom_core::{PasskeyKind, Progress};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::channel;
use std::time::Duration;

struct TwoDevices {
    laptop: Device,
    phone: Device,
    site: Site,
}

impl TwoDevices {
    fn new() -> Self {
        let laptop = World::new().sign_up("laptop");
        Self {
            phone: laptop.pair("phone"),
            laptop,
            site: Site::new(),
        }
    }

    fn register_on_laptop(&self, user: u64) -> Registered {
        let kind = PasskeyKind::Synced;
        self.site.register_user(&self.laptop, user, kind).unwrap()
    }
}

#[test]
fn a_locked_device_signs_in_with_the_passkey_that_replaced_its_own() {
    let both = TwoDevices::new();
    let old = both.register_on_laptop(1);
    both.phone.sync().unwrap();
    let new = both.register_on_laptop(1);

    let vault = Vault::new(&both.phone.home, both.phone.host());
    let user = Scripted::new([Reply::password(password(PASSWORD))]);
    assert_eq!(
        sign_in(&both.site, &[&old, &new], &vault, &user),
        Ok(new.id.clone())
    );
}

#[test]
fn so_does_an_open_one_whose_prompt_showed_the_old_passkey() {
    let both = TwoDevices::new();
    let old = both.register_on_laptop(1);
    both.phone.sync().unwrap();
    let new = both.register_on_laptop(1);

    let vault = vault_with_pin(&both.phone);
    let user = Scripted::new([pin()]);
    assert_eq!(
        sign_in(&both.site, &[&old, &new], &vault, &user),
        Ok(new.id.clone())
    );
}

#[test]
fn a_second_account_is_never_passed_over_and_the_pin_is_asked_once() {
    for rests in [false, true] {
        let both = TwoDevices::new();
        let first = both.register_on_laptop(1);
        both.phone.sync().unwrap();
        let second = both.register_on_laptop(2);

        let vault = vault_with_pin(&both.phone);
        if rests {
            vault.rest();
        }
        let user = Scripted::new([pin(), Reply::consent().choosing_passkey(&second.id)]);
        let answered = sign_in(&both.site, &[&first, &second], &vault, &user);

        assert_eq!(answered, Ok(second.id));
        assert_eq!(user.shown()[0].choices, usize::from(!rests));
        assert_eq!(user.shown()[1].choices, 2);
        assert_eq!(user.shown()[1].follow_up, Some(FollowUp::Fresh));
    }
}

#[test]
fn another_account_does_not_answer_for_one_that_was_deleted_meanwhile() {
    let both = TwoDevices::new();
    let first = both.register_on_laptop(1);
    both.phone.sync().unwrap();
    let second = both.register_on_laptop(2);
    both.laptop.delete(&first.id).unwrap();

    let vault = vault_with_pin(&both.phone);
    let user = Scripted::new([pin(), Reply::decline()]);
    let declined = sign_in(&both.site, &[&first, &second], &vault, &user);
    assert_eq!(declined.unwrap_err().code(), "NotAllowedError");
    assert_eq!(user.shown().len(), 2);
}

#[test]
fn a_reply_can_pick_only_a_passkey_that_the_request_allows() {
    let both = TwoDevices::new();
    let own = both.register_on_laptop(1);
    let elsewhere = Site::at("bank.example.com").register(&both.laptop);

    let vault = vault_with_pin(&both.laptop);
    let user = Scripted::new([pin().choosing_passkey(&elsewhere.id)]);
    let refused = sign_in(&both.site, &[&own], &vault, &user).unwrap_err();
    assert!(refused.to_string().contains("has no passkey"), "{refused}");
}

#[test]
fn a_resting_device_honours_the_exclusion_of_another_devices_new_passkey() {
    let both = TwoDevices::new();
    let vault = resting_vault(&both.phone);
    let existing = both.register_on_laptop(1);

    let refused = both
        .site
        .register_through(1, &[&existing], |origin, options| {
            vault.create_passkey(Scripted::new([pin()]), origin, options, PasskeyKind::Synced)
        });
    assert_eq!(refused.unwrap_err().code(), "InvalidStateError");
}

#[test]
fn with_no_server_it_signs_in_and_makes_passkeys_all_the_same() {
    let both = TwoDevices::new();
    let passkey = both.register_on_laptop(1);
    let vault = resting_vault(&both.laptop);
    both.laptop.world.server().stop();

    let user = Scripted::new([pin(), pin()]);
    assert_eq!(
        sign_in(&both.site, &[&passkey], &vault, &user),
        Ok(passkey.id)
    );
    let made = both.site.register_through(2, &[], |origin, options| {
        vault.create_passkey(user, origin, options, PasskeyKind::Synced)
    });
    assert!(!made.unwrap().flags.backup_state);
    assert_eq!(both.laptop.status().unwrap().not_backed_up, 1);
}

#[test]
fn the_user_is_told_whether_having_no_passkey_is_certain() {
    let both = TwoDevices::new();
    let passkey = both.register_on_laptop(1);
    let vault = resting_vault(&both.phone);
    let last_prompt = |site: &Site| {
        let user = Scripted::new([pin(), Reply::decline()]);
        sign_in(site, &[&passkey], &vault, &user).unwrap_err();
        user.shown()[1].follow_up
    };

    both.phone.wire.lose::<Pull>();
    assert_eq!(last_prompt(&both.site), Some(FollowUp::Stale));
    both.phone.wire.intercept(|exchange| exchange.forward());
    assert_eq!(
        last_prompt(&Site::at("bank.example.com")),
        Some(FollowUp::Fresh)
    );
}

#[test]
fn it_connects_while_the_prompt_is_open() {
    struct Waiting(Mutex<std::sync::mpsc::Receiver<()>>);
    impl User for Waiting {
        fn ask(&self, _: &Prompt) -> Reply {
            let greeted = self.0.lock().unwrap().recv_timeout(Duration::from_secs(60));
            greeted.map_or_else(|_| Reply::decline(), |()| pin())
        }
    }

    let both = TwoDevices::new();
    let passkey = both.register_on_laptop(1);
    let vault = resting_vault(&both.laptop);
    let (greeted, greetings) = channel();
    both.laptop.wire.intercept(move |exchange| {
        if exchange.is::<Hello>() {
            _ = greeted.send(());
        }
        exchange.forward()
    });

    let user = Arc::new(Waiting(Mutex::new(greetings)));
    assert_eq!(
        sign_in(&both.site, &[&passkey], &vault, &user),
        Ok(passkey.id.clone())
    );
}

#[test]
fn a_slow_login_does_not_hold_up_the_site_and_still_goes_on_to_its_end() {
    let both = TwoDevices::new();
    let passkey = both.register_on_laptop(1);
    let host = both
        .laptop
        .host()
        .with_upload_timeout(Duration::from_secs(2));
    let vault = Vault::new(&both.laptop.home, host);
    both.laptop.world.clock.advance(MINUTE);

    // The server's answer to the login's first message comes only after the site has its own.
    let (release, released) = channel::<()>();
    let released = Mutex::new(released);
    let finished = Arc::new(AtomicBool::new(false));
    let has_finished = finished.clone();
    both.laptop.wire.intercept(move |exchange| {
        if exchange.is::<LoginStart>() {
            _ = released.lock().unwrap().recv();
        }
        has_finished.fetch_or(exchange.is::<LoginFinish>(), Ordering::SeqCst);
        exchange.forward()
    });

    let user = Scripted::new([Reply::password(password(PASSWORD))]);
    assert_eq!(
        sign_in(&both.site, &[&passkey], &vault, &user),
        Ok(passkey.id.clone())
    );
    assert!(!finished.load(Ordering::SeqCst));

    drop(release);
    drop(vault);
    assert!(finished.load(Ordering::SeqCst));
}

#[test]
fn a_device_with_no_answer_shows_that_it_waits_and_the_user_can_give_up() {
    #[derive(Default)]
    struct Impatient(AtomicBool);
    impl User for Impatient {
        fn ask(&self, _: &Prompt) -> Reply {
            pin()
        }
        fn progress(&self, _: Progress) {
            self.0.store(true, Ordering::SeqCst);
        }
        fn has_cancelled(&self) -> bool {
            self.0.load(Ordering::SeqCst)
        }
    }

    let both = TwoDevices::new();
    let passkey = both.register_on_laptop(1);
    let vault = resting_vault(&both.phone);
    let user = Arc::new(Impatient::default());
    assert_eq!(
        sign_in(&both.site, &[&passkey], &vault, &user),
        Err(Error::Cancelled)
    );
}

#[test]
fn watching_uploads_what_waits() {
    let both = TwoDevices::new();
    both.laptop.wire.lose::<Pull>();
    let passkey = both.register_on_laptop(1);
    both.laptop.wire.intercept(|exchange| exchange.forward());

    let report = both.laptop.watch(Duration::ZERO).unwrap().unwrap();
    assert_eq!(report.pushed, 1);
    assert!(both.site.sees_backed_up(&both.laptop, &passkey));
}
