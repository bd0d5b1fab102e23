//! What someone finds who reads the server's files and log, or a device's.

use crate::programs::{Home, Scratch};
use crate::world::{PASSWORD, Person, password};
use data_encoding::{BASE64_NOPAD, BASE64URL_NOPAD, HEXLOWER, HEXUPPER};
use passloom_core::protocol::code::{self, Kind};
use passloom_core::{Client, Host};
use std::fs;
use std::path::Path;
use std::sync::Arc;

#[test]
fn no_site_user_id_key_or_password_stands_in_any_file_or_log() {
    let scratch = Scratch::new();
    let (mut server, laptop) = scratch.account();
    let phone = laptop.pair("phone");
    let passkeys = [
        laptop.register("zinnia@example.org", &[]),
        phone.register("zinnia@example.org", &["--device-bound"]),
    ];
    let mut logs = String::new();
    for command in [
        &["rename", &passkeys[0].id, "Saffron savings"][..],
        &["sync"],
        &["status"],
        &["doctor"],
    ] {
        logs += &laptop.run(command).stderr;
    }
    logs += &phone
        .with_password("a mistyped password")
        .run_plainly(&["sync"])
        .stderr;
    let (_waiting, offer) = laptop.offer();
    let stranger = Home::new(&scratch, "stranger").with_password("a mistyped password");
    logs += &stranger
        .run(&[
            "join",
            offer["link"].as_str().unwrap(),
            "--device",
            "stranger",
        ])
        .stdout;

    // Held open, so that the write-ahead logs are searched too.
    let clients = [&laptop, &phone].map(|device| {
        let client = Client::unlock(
            Path::new(&device.folder),
            Host::new(Arc::new(Person::default())),
            &password(PASSWORD),
        );
        client
            .and_then(|client| client.sync().map(|_| client))
            .unwrap()
    });
    server.kill();

    let mut secrets: Vec<_> = clients.iter().flat_map(Client::expose_secrets).collect();
    assert_eq!(
        secrets
            .iter()
            .filter(|(name, _)| *name == "private key")
            .count(),
        3
    );
    let texts = [
        "shop.example.com",
        "zinnia",
        "Saffron",
        PASSWORD,
        "a mistyped password",
    ];
    secrets.extend(texts.map(|text| (text, text.into())));
    secrets.extend(passkeys.iter().map(|passkey| {
        (
            "credential id",
            BASE64URL_NOPAD.decode(passkey.id.as_bytes()).unwrap(),
        )
    }));
    let kit = fs::read_to_string(laptop.kit()).unwrap();
    let recovery_code = kit.lines().last().unwrap().trim();
    secrets.push(("recovery code as typed", recovery_code.into()));
    secrets.push((
        "recovery code",
        code::read(Kind::Recovery, recovery_code).unwrap().to_vec(),
    ));

    let mut files = vec![
        ("the server's log".into(), server.log().into_bytes()),
        ("the devices' logs".into(), logs.into()),
    ];
    for folder in [
        &server.data,
        &laptop.folder,
        &phone.folder,
        &stranger.folder,
    ] {
        let paths = crate::world::files_in(folder.as_ref()).into_iter();
        files.extend(paths.map(|path| (path.display().to_string(), fs::read(path).unwrap())));
    }
    let places = |secret: &[u8]| {
        files
            .iter()
            .filter(|(_, bytes)| holds(bytes, secret))
            .map(|(name, _)| name)
            .collect::<Vec<_>>()
    };
    for (name, secret) in &secrets {
        assert!(
            places(secret).is_empty(),
            "{name} is in {:?}",
            places(secret)
        );
    }
    // The search does find what the server is meant to know.
    assert!(
        places(b"phone")
            .iter()
            .any(|name| name.contains("fabric.db"))
    );
    assert!(server.log().contains("WrongPassword"));
}

#[test]
fn the_search_sees_through_the_usual_encodings() {
    let secret = b"saffron and zinnia";
    for lead in ["", "a", "ab"] {
        let padded = [lead.as_bytes(), secret, b"z"].concat();
        for encoding in [&HEXUPPER, &BASE64_NOPAD] {
            assert!(holds(encoding.encode(&padded).as_bytes(), secret));
        }
    }
    assert!(!holds(b"saffron or thistle", secret));
}

/// As it is, in UTF-16, in hexadecimal, or in base 64 at any alignment.
fn holds(file: &[u8], secret: &[u8]) -> bool {
    let mut spellings = vec![
        secret.to_vec(),
        secret.iter().flat_map(|byte| [*byte, 0]).collect(),
    ];
    spellings.extend([&HEXLOWER, &HEXUPPER].map(|hex| hex.encode(secret).into_bytes()));
    for rest in (0..3)
        .map(|skip| &secret[skip..])
        .filter(|rest| rest.len() >= 6)
    {
        spellings.extend(
            [&BASE64_NOPAD, &BASE64URL_NOPAD]
                .map(|base| base.encode(&rest[..rest.len() / 3 * 3]).into_bytes()),
        );
    }
    // SQLite may cut a value in two where a page ends.
    let halves = spellings
        .iter()
        .flat_map(|whole| whole.chunks(whole.len().div_ceil(2).max(12)));
    halves
        .filter(|half| half.len() >= secret.len().min(8))
        .any(|spelling| memchr::memmem::find(file, spelling).is_some())
}
