use super::world::{NEW_PASSWORD, PASSWORD, World};
use crate::window::shell::user::PasswordUser;
use eframe::egui::Key;
use passloom_core::{Client, Origin, PasskeyKind, PasskeyState, Password};
use std::sync::Arc;

const SITE: &str = "https://site-0.example.com/";

/// Returns the laptop of an account whose one passkey a lost phone could read.
fn account_with_a_lost_phone(world: &World) -> Client {
    let laptop = world.account(1);
    let phone_id = world.pair(&laptop, "phone").status().unwrap().device_id;
    let plan = laptop.plan_removal(&phone_id).unwrap();
    laptop
        .remove(&plan, &[], &Password::new(PASSWORD), None)
        .unwrap();
    laptop
}

fn count_exposed(client: &Client) -> usize {
    client.review().unwrap().exposed.len()
}

/// Does what the agent does when the site asks for a new passkey.
fn make_passkey(client: &Client, user_id: &str, user_name: &str) {
    let options = serde_json::json!({
        "rp": { "id": "site-0.example.com", "name": "Site" },
        "user": { "id": user_id, "name": user_name, "displayName": user_name },
        "challenge": "AAECAwQFBgcICQoLDA0ODw",
        "pubKeyCredParams": [{ "type": "public-key", "alg": -7 }],
    });
    let origin = Origin::parse("https://site-0.example.com").unwrap();
    let user = Arc::new(PasswordUser::new(Password::new(PASSWORD)));
    client
        .with_user(user)
        .create_passkey(&origin, &options.to_string(), PasskeyKind::Synced)
        .unwrap();
}

#[test]
fn a_retired_device_marks_nothing_and_raises_no_suspicion() {
    let world = World::new();
    let client = world.account(2);
    let phone = world.recover("phone");
    world.pair(&phone, "tablet");
    let mut laptop = world.unlocked("laptop");
    laptop.press("Devices");
    laptop.press("Remove…: phone");
    laptop.see("Was “phone” retired or lost?");
    laptop.key(Key::Enter);
    assert!(laptop.shows("retired or lost?"), "there is no default");

    laptop.press("Retired");
    laptop.see("erase it before you pass it on");
    assert!(!laptop.shows("thief") && !laptop.shows("tablet") && !laptop.shows("kit"));
    laptop.submit(&[("Password", PASSWORD)]);
    laptop.see("“phone” is removed as retired.");
    laptop.see("It was retired");
    assert_eq!(count_exposed(&client), 0);
    assert_eq!(client.devices().unwrap().len(), 2);

    laptop.press("Mark as lost…: phone");
    laptop.submit(&[("Password", PASSWORD)]);
    laptop.see("“phone” counts as lost.");
    assert_eq!(count_exposed(&client), 2);
}

#[test]
fn a_device_that_removes_itself_is_told_that_another_can_retire_it() {
    let world = World::new();
    let client = world.account(1);
    world.pair(&client, "phone");
    let mut phone = world.unlocked("phone");
    phone.press("Devices");
    phone.press("Remove…: phone");
    phone.see("another device of the account can mark it as retired");
    phone.submit(&[("Password", PASSWORD)]);
    phone.see("This device is removed.");
    assert!(!phone.shows("Removed devices"));

    let mut laptop = world.unlocked("laptop");
    laptop.see("user-0@example.com, Exposed");
    laptop.press("Devices");
    laptop.press("Mark as retired…: phone");
    laptop.submit(&[("Password", NEW_PASSWORD)]);
    laptop.see("The password is wrong");
    assert_eq!(count_exposed(&client), 1);
    laptop.submit(&[("Password", PASSWORD)]);
    laptop.see("“phone” is marked as retired.");
    assert_eq!(count_exposed(&client), 0);
}

#[test]
fn a_dismissal_keeps_the_key_and_can_be_undone() {
    let world = World::new();
    let client = account_with_a_lost_phone(&world);
    let mut window = world.unlocked("laptop");
    window.press("Dismiss…");
    window.see("This makes nothing safer");
    window.key(Key::Enter);
    assert!(!window.shows("Working…") && window.shows("Dismiss this mark?"));

    window.press("Dismiss the mark");
    window.see("Its mark is cleared");
    assert_eq!(count_exposed(&client), 0);
    assert!(client.passkeys().unwrap().live[0].exposure_dismissed);

    window.press("Mark it as exposed again");
    window.see("user-0@example.com, Exposed");
    assert_eq!(count_exposed(&client), 1);
}

#[test]
fn a_replacement_opens_the_site_on_a_click_and_notices_only_the_right_new_passkey() {
    let world = World::new();
    let client = account_with_a_lost_phone(&world);
    let old_id = client.passkeys().unwrap().live[0].credential_id.clone();
    let mut window = world.unlocked("laptop");
    window.press("Review");
    window.press("Replace at the site…");
    window.see("3. Remove the old passkey there.");
    window.key(Key::Enter);
    assert!(!window.shows("Working…") && window.system().opened_addresses.is_empty());

    window.press("Open the site");
    assert_eq!(window.fact("The site’s page"), SITE);
    assert_eq!(window.system().opened_addresses, [SITE]);

    make_passkey(&client, "AQ", "someone-else@example.com");
    window.see("the old one keeps its mark");
    make_passkey(&client, "Ag", "user-0@example.com");
    window.see("the mark is cleared");
    assert!(window.shows("Now remove the old passkey"));
    window.press("Done");
    window.see("No passkey needs attention");

    let trash = client.passkeys().unwrap().trash;
    assert_eq!(trash[0].credential_id, old_id);
    assert_eq!(trash[0].state, PasskeyState::Replaced);
}

#[test]
fn without_a_browser_the_address_is_still_shown_and_leaving_keeps_the_mark() {
    let world = World::new();
    let client = account_with_a_lost_phone(&world);
    let mut window = world.unlocked("laptop");
    window.system().is_broken = true;
    window.press("Replace at the site…");
    window.press("Open the site");
    window.see("Your browser could not be opened");
    assert_eq!(window.fact("The site’s page"), SITE);

    window.press("Do it later");
    window.see("user-0@example.com, Exposed");
    assert_eq!(count_exposed(&client), 1);
}
