//! What can be read with everything that the server has.

use super::*;
use passloom_core::protocol::{Domain, Item, Secret, ServerSecret};
use std::fs;

fn contains(haystack: &[u8], needle: &[u8]) -> bool {
    haystack
        .windows(needle.len())
        .any(|window| window == needle)
}

/// Which of the passkeys `reader` finds in the stored items.
fn readable<const N: usize>(
    reader: &Forger,
    Stored { page, .. }: &Stored,
    passkeys: [&Registered; N],
) -> [bool; N] {
    let plain: Vec<_> = page
        .items
        .iter()
        .filter_map(|item| reader.open(&page.entries, item))
        .collect();
    passkeys.map(|passkey| plain.iter().any(|plain| contains(plain, &passkey.id)))
}

#[test]
fn a_removed_device_with_the_servers_data_reads_what_came_before_and_nothing_after() {
    for leaves_by_itself in [false, true] {
        let Story {
            laptop,
            phone,
            site,
            shared: [before, edited_after],
        } = Story::new();
        let thief = Forger::with_keys_of(&phone);
        let old_secrets = phone.expose_secrets();
        laptop.wire.cut();
        let pending_meanwhile = site.register(&laptop);
        laptop.wire.mend();
        if leaves_by_itself { &phone } else { &laptop }
            .remove(&phone)
            .unwrap();
        let after = site.register(&laptop);
        laptop.rename(&edited_after.id, "renamed").unwrap();
        let tablet = laptop.pair("tablet");

        let stored = Stored::of(&laptop);
        let passkeys = [&before, &edited_after, &pending_meanwhile, &after];
        assert_eq!(
            readable(&thief, &stored, passkeys),
            [true, false, false, false]
        );
        assert_eq!(
            readable(&Forger::with_keys_of(&tablet), &stored, passkeys),
            [true; 4]
        );
        let vault_key = laptop
            .expose_secrets()
            .into_iter()
            .find(|(name, _)| *name == "vault key")
            .unwrap();
        assert!(!old_secrets.contains(&vault_key));
    }
}

#[test]
fn the_database_the_servers_secret_and_the_password_open_nothing() {
    let Story {
        laptop,
        phone,
        shared,
        ..
    } = Story::new();
    laptop.rename(&shared[0].id, "a private label").unwrap();
    let mut seen: Vec<u8> = [&laptop, &phone]
        .iter()
        .flat_map(|it| it.wire.take_sent())
        .flat_map(|it| it.bytes)
        .collect();
    let stored = Stored::of(&laptop);
    let server = laptop.world.server();
    server.stop();
    seen.extend(server.disk().bytes());
    let (_, secret): (u8, Secret) =
        decode(&fs::read(server.data.join("server.secret")).unwrap()).unwrap();
    let account = stored.account;
    let opener = ServerSecret::new(secret.clone());
    for ReceiptedEntry { entry, receipt } in &stored.page.entries {
        seen.extend(
            opener
                .open(
                    Domain::SERVER_RECEIPT,
                    account,
                    &entry.link(account),
                    receipt,
                )
                .unwrap()
                .iter(),
        );
    }

    // No key is among those bytes, and neither is what a passkey is for.
    assert!(contains(&seen, b"laptop") && contains(&seen, &stored.page.items[0].ciphertext));
    let secrets = [laptop.expose_secrets(), phone.expose_secrets()].concat();
    let texts = [
        "shop.example.com",
        "user-0@example.com",
        "a private label",
        PASSWORD,
    ]
    .map(|text| (text, text.into()));
    for (name, bytes) in secrets
        .iter()
        .chain(&texts)
        .chain(&[("credential id", shared[0].id.clone())])
    {
        assert!(!contains(&seen, bytes), "the server has seen the {name}");
    }

    // And nothing that follows from the password or the secret opens a wrap.
    let opens = |guess: &[u8]| {
        readable(
            &Forger::guessing(account, guess),
            &stored,
            shared.each_ref(),
        )
    };
    assert_eq!(
        opens(
            &secrets
                .iter()
                .find(|(name, _)| *name == "device unwrapping key")
                .unwrap()
                .1
        ),
        [true; 2]
    );
    for guess in laptop
        .expose_login_secrets()
        .iter()
        .chain([secret.expose()])
    {
        assert_eq!(opens(guess), [false; 2]);
    }
}

#[test]
fn an_item_opens_only_under_its_own_id_commit_and_epoch() {
    let Story { laptop, phone, .. } = Story::new();
    laptop.remove(&phone).unwrap();
    let Stored { page, .. } = Stored::of(&laptop);
    let member = Forger::with_keys_of(&laptop);
    let item = page.items[0].clone();
    let other = &page.items[1];
    assert!(member.open(&page.entries, &item).is_some());
    for moved in [
        Item {
            id: other.id,
            ..item.clone()
        },
        Item {
            commit: other.commit,
            ..item.clone()
        },
        Item { epoch: 2, ..item },
    ] {
        assert_eq!(member.open(&page.entries, &moved), None);
    }
}
