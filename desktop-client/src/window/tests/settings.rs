use super::world::{NEW_PASSWORD, PASSWORD, World};
use super::{CHOSEN_PIN, PIN};
use crate::platform::fingerprint::Scan;
use eframe::egui::Key;
use passloom_core::{Client, Error, Password};
use std::time::Duration;

fn set_pin(client: &Client) {
    let pin = Password::new(PIN);
    client
        .set_pin(&Password::new(PASSWORD), Some(&pin))
        .unwrap();
}

#[test]
fn a_time_limit_takes_the_password_and_an_odd_one_is_kept_and_offered() {
    let world = World::new();
    let client = world.account(0);
    let mut odd = client.lock_settings().unwrap();
    odd.rest_after = Duration::from_secs(90 * 60);
    client
        .set_lock_settings(&Password::new(PASSWORD), odd)
        .unwrap();

    let mut window = world.unlocked("laptop");
    window.press("Settings");
    window.see("90 minutes without use. With no PIN, it locks instead.");
    window.press("Change: Rest after");
    assert!(window.control("90 minutes").is_some());
    window.submit(&[("Password", PASSWORD)]);
    window.see("The time limit is saved");
    assert_eq!(client.lock_settings().unwrap(), odd);

    window.press("Change: Lock after");
    window.press("7 days");
    window.submit(&[("Password", NEW_PASSWORD)]);
    window.see("The password is wrong");
    assert_eq!(client.lock_settings().unwrap(), odd);
    window.submit(&[("Password", PASSWORD)]);
    window.see("7 days from each unlock");

    let saved = client.lock_settings().unwrap();
    assert_eq!(saved.lock_after, Duration::from_secs(7 * 24 * 60 * 60));
    assert_eq!(saved.rest_after, odd.rest_after);
    assert_eq!(window.system().agent_refreshes, [PASSWORD, PASSWORD]);
}

#[test]
fn a_fingerprint_needs_a_reader_a_pin_and_one_good_scan() {
    let world = World::new();
    let client = world.account(0);
    let mut window = world.unlocked("laptop");
    window.press("Settings");
    window.see("Start with the desktop");
    assert!(!window.shows("Fingerprint") && !window.shows("TPM"));

    window.system().has_reader = true;
    window.press("Devices");
    window.press("Settings");
    window.press("Choose a PIN: Fingerprint");
    window.fill(&CHOSEN_PIN);
    window.submit(&[("Password", PASSWORD)]);
    window.press("Turn on: Fingerprint");
    window.see("keep its key in memory");

    window.submit(&[("Password", PASSWORD)]);
    window.see("Touch the fingerprint reader");
    window.key(Key::Escape);
    window.see(&Error::Cancelled.to_string());
    for (scan, refusal) in [
        (Scan::NoMatch, "does not know that finger"),
        (Scan::Unavailable, "reader is not ready"),
    ] {
        window.system().next_scan = Some(scan);
        window.press("Scan and turn on");
        window.see(refusal);
    }
    assert!(!client.lock_settings().unwrap().fingerprint);

    window.system().next_scan = Some(Scan::Match);
    window.press("Scan and turn on");
    window.see("On. Your PIN works too.");
    assert!(client.lock_settings().unwrap().fingerprint);
    assert_eq!(window.system().agent_refreshes, [PASSWORD, PASSWORD]);
}

#[test]
fn a_fingerprint_can_be_turned_off_after_its_reader_has_gone() {
    let world = World::new();
    let client = world.account(0);
    set_pin(&client);
    let mut settings = client.lock_settings().unwrap();
    settings.fingerprint = true;
    client
        .set_lock_settings(&Password::new(PASSWORD), settings)
        .unwrap();

    let mut window = world.unlocked("laptop");
    window.press("Settings");
    window.see("On, but no reader is ready");
    window.press("Turn off: Fingerprint");
    window.submit(&[("Password", PASSWORD)]);
    window.see("Your fingerprint is turned off");
    assert!(!client.lock_settings().unwrap().fingerprint);
    assert_eq!(window.system().agent_refreshes, [PASSWORD]);
}

#[test]
fn the_pin_goes_into_a_tpm_after_a_warning_and_comes_out_again() {
    let world = World::new();
    set_pin(&world.account(0));
    let mut window = world.unlocked("laptop");
    window.system().has_tpm = true;
    window.press("Settings");
    window.press("Turn on: PIN in the TPM");
    window.see("can then use your passkeys without your password");
    window.submit(&[
        ("PIN", PIN),
        ("The same again", PIN),
        ("Password", PASSWORD),
    ]);

    window.press("Turn off: PIN in the TPM");
    assert!(window.system().is_pin_in_tpm);
    window.submit(&[("Password", PASSWORD)]);
    window.see("Your PIN is no longer in the TPM");
    assert!(!window.system().is_pin_in_tpm);
}

#[test]
fn starting_with_the_desktop_is_switched_and_a_failure_names_its_cause() {
    let world = World::new();
    world.account(0);
    let mut window = world.unlocked("laptop");
    window.press("Settings");
    window.press("Turn on: Start with the desktop");
    window.see("On. Waiting passkeys reach your server");
    assert!(window.system().starts_with_session);

    window.system().is_broken = true;
    window.press("Turn off: Start with the desktop");
    window.see("Cannot change what your desktop starts: permission denied");

    window.system().is_broken = false;
    window.press("Turn off: Start with the desktop");
    window.see("no longer starts with the desktop");
    assert!(!window.system().starts_with_session);
}
