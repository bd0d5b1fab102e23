//! KeePassXC's `.passkey` files, and the passkeys in a KDBX database.

use super::json::{self, text};
use super::portable::name;
use super::{ImportError, Portable, Reader, Reason};
use crate::crypto::CredentialKey;
use crate::crypto::foreign::kdbx;
use crate::error::Result;
use keepass::DatabaseKey;
use keepass::db::{Database, DatabaseOpenError, EntryRef};
use keepass::error::{DatabaseFormatError, Kdbx3OpenError, Kdbx4OpenError};
use std::panic::catch_unwind;
use zeroize::Zeroizing;

pub(super) const MAGIC: &[u8] = &[0x03, 0xd9, 0xa2, 0x9a];

pub(super) fn read_passkey_file(reader: &mut Reader, file: &str) -> Result<()> {
    reader.recognise("KeePassXC");
    let file = json::whole(file)?;
    let site = text(&file["relyingParty"]);
    let user_name = text(&file["username"]);
    let id = text(file.get("credentialId").unwrap_or(&file["userId"]));
    let read = passkey(
        site,
        user_name,
        id,
        text(&file["userHandle"]),
        text(&file["privateKey"]),
    );
    reader.add(&name(user_name, site, ""), read);
    Ok(())
}

pub(super) fn read_database(reader: &mut Reader, file: &[u8]) -> Result<()> {
    kdbx::check_cost(file)?;
    let database = open(reader, file)?;
    reader.recognise("KeePassXC");
    let bin = database.recycle_bin().map(|bin| bin.id());
    let total = database.num_entries();
    let mut groups = vec![(database.root().id(), false)];
    let mut done = 0;
    while let Some((id, in_bin)) = groups.pop() {
        let Some(group) = database.group(id) else {
            continue;
        };
        let in_bin = in_bin || bin == Some(id);
        groups.extend(group.groups().map(|child| (child.id(), in_bin)));
        for entry in group.entries() {
            reader.step(done, total)?;
            read_entry(reader, &entry, in_bin);
            done += 1;
        }
    }
    Ok(())
}

fn open(reader: &mut Reader, file: &[u8]) -> Result<Database> {
    let password = reader.keys.password;
    let key_file = reader.keys.key_file;
    if password.is_none() && key_file.is_none() {
        return Err(ImportError::FilePasswordNeeded.into());
    }
    reader.count_derivation()?;
    let mut key = DatabaseKey::new();
    // An empty password beside a key file means that the database has only the key file.
    if let Some(password) = password
        && (!password.is_empty() || key_file.is_none())
    {
        key = key.with_password(password);
    }
    if let Some(mut key_file) = key_file {
        key = key
            .with_keyfile(&mut key_file)
            .map_err(|_| ImportError::WrongDatabaseKey)?;
    }

    // The library trusts some of the lengths that it reads, so a damaged file can make it panic.
    let opened =
        catch_unwind(|| Database::parse(file, key)).map_err(|_| ImportError::DamagedFile)?;
    let wrong_key = if password.is_none() {
        ImportError::FilePasswordNeeded
    } else {
        ImportError::WrongDatabaseKey
    };
    Ok(opened.map_err(|error| match error {
        DatabaseOpenError::Key(_) => wrong_key,
        // Version 3 has no check before the padding, which a wrong key spoils just as damage does.
        DatabaseOpenError::Cryptography(_) if kdbx::is_version_3(file) => wrong_key,
        DatabaseOpenError::UnsupportedVersion => ImportError::NewerFormat,
        DatabaseOpenError::Format(
            DatabaseFormatError::Kdbx3(Kdbx3OpenError::Xml(_))
            | DatabaseFormatError::Kdbx4(Kdbx4OpenError::Xml(_)),
        ) => ImportError::UnreadableDatabase,
        _ => ImportError::DamagedFile,
    })?)
}

fn read_entry(reader: &mut Reader, entry: &EntryRef, in_bin: bool) {
    let field = |name: &str| entry.get(&format!("KPEX_PASSKEY_{name}"));
    let key = field("PRIVATE_KEY_PEM");
    let site = field("RELYING_PARTY").unwrap_or_default();
    // KeePassXC itself prefers the older names.
    let id = field("GENERATED_USER_ID").or(field("CREDENTIAL_ID"));
    let user_name = entry
        .get("KPXC_PASSKEY_USERNAME")
        .or(field("USERNAME"))
        .or(entry.get_username())
        .unwrap_or_default();
    if key.is_none() && id.is_none() {
        reader.found.others += 1;
        return;
    }
    let title = entry.get_title().unwrap_or_default();
    let read = passkey(
        site,
        user_name,
        id.unwrap_or_default(),
        field("USER_HANDLE").unwrap_or_default(),
        key.unwrap_or_default(),
    );
    let read = read.map(|passkey| Portable {
        label: title.strip_suffix(" (Passkey)").unwrap_or(title).into(),
        created: entry.times.creation.map(|time| time.and_utc().timestamp()),
        backup_eligible: field("FLAG_BE")
            .map(|flag| matches!(flag.trim().to_lowercase().as_str(), "1" | "true")),
        ..passkey
    });
    reader.add(
        &name(user_name, site, title),
        if in_bin { Err(Reason::InTrash) } else { read },
    );
}

fn passkey(
    site: &str,
    user_name: &str,
    id: &str,
    user_handle: &str,
    pem: &str,
) -> Result<Portable, Reason> {
    // Whatever became of its line breaks, the key is what stands between the two armour lines.
    let body = pem
        .split("-----")
        .nth(2)
        .ok_or(Reason::Damaged("private key"))?;
    let body = Zeroizing::new(body.split_whitespace().collect::<String>());
    let der =
        Zeroizing::new(crate::webauthn::from_base64(&body).ok_or(Reason::Damaged("private key"))?);
    let key = CredentialKey::from_pkcs8(&der).map_err(|_| Reason::UnusableKey)?;
    let id = json::bytes(&id.into(), "credential id")?;
    let handle = json::bytes(&user_handle.into(), "user handle")?;
    Ok(Portable {
        user_name: user_name.into(),
        backup_eligible: None,
        ..Portable::new(site, id, handle, key)?
    })
}
