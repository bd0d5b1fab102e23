//! Bitwarden's JSON export, plain and password-protected.

use super::json::{self, Object, text};
use super::portable::name;
use super::{Contents, ImportError, Portable, Reader, Reason};
use crate::crypto::foreign::EnvelopeError;
use crate::crypto::foreign::bitwarden::{ExportKey, Kdf};
use crate::error::Result;
use crate::protocol::random_bytes;
use data_encoding::{BASE64, BASE64URL_NOPAD};
use serde_json::{Value, json};
use std::borrow::Cow;
use std::io::{self, Write};
use uuid::Uuid;
use zeroize::Zeroizing;

/// The member that holds a short encrypted value, by which a wrong password is told from damage.
const VALIDATION: &str = "encKeyValidation_DO_NOT_EDIT";

/// A string that is borrowed from the file unless it has escapes, since it may be most of 256 MiB.
#[derive(serde::Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

pub(super) fn read_encrypted(reader: &mut Reader, envelope: &Object) -> Result<()> {
    let salt: String = envelope.get("salt").ok_or(ImportError::TiedToAnAccount)?;
    let number = |name| envelope.get::<u64>(name).ok_or(ImportError::DamagedFile);
    let kdf = match number("kdfType")? {
        0 => Kdf::Pbkdf2 {
            iterations: number("kdfIterations")?,
        },
        1 => Kdf::Argon2id {
            passes: number("kdfIterations")?,
            mib: number("kdfMemory")?,
            lanes: number("kdfParallelism")?,
        },
        _ => return Err(ImportError::NewerFormat.into()),
    };
    kdf.check()?;
    let sealed = |name| envelope.get::<Text>(name).ok_or(EnvelopeError::Damaged);
    reader.decrypt(|password| {
        let key = ExportKey::derive(password, &salt, kdf)?;
        key.open(&sealed(VALIDATION)?.0)?;
        key.open(&sealed("data")?.0)
            .map_err(|_| EnvelopeError::Damaged)
    })
}

pub(super) fn read(reader: &mut Reader, export: &Object) -> Result<()> {
    reader.recognise("Bitwarden");
    reader.entries(
        &export.list("items")?,
        |item| text(&item["name"]),
        |reader, item| {
            let passkeys = json::list(&item["login"]["fido2Credentials"])?;
            for entry in passkeys {
                let read = if item["deletedDate"].is_null() {
                    read_passkey(item, entry)
                } else {
                    Err(Reason::InTrash)
                };
                reader.add(
                    &name(
                        text(&entry["userName"]),
                        text(&entry["rpId"]),
                        text(&item["name"]),
                    ),
                    read,
                );
            }
            Ok(passkeys.len())
        },
    )
}

fn read_passkey(item: &Value, entry: &Value) -> Result<Portable, Reason> {
    let id = text(&entry["credentialId"]).trim();
    let id = match id.strip_prefix("b64.") {
        Some(base64) => json::bytes(&base64.into(), "credential id")?,
        None => Uuid::try_parse(id)
            .map_err(|_| Reason::Damaged("credential id"))?
            .as_bytes()
            .into(),
    };
    let handle = json::bytes(&entry["userHandle"], "user handle")?;
    Ok(Portable {
        user_name: entry["userName"]
            .as_str()
            .unwrap_or(text(&item["login"]["username"]))
            .into(),
        display_name: text(&entry["userDisplayName"]).into(),
        site_name: text(&entry["rpName"]).into(),
        label: text(&item["name"]).into(),
        created: json::time(&entry["creationDate"]),
        counter: json::counter(&entry["counter"])?,
        ..Portable::new(
            text(&entry["rpId"]),
            id,
            handle,
            json::pkcs8(&entry["keyValue"])?,
        )?
    })
}

pub(super) fn write(contents: &Contents, password: &str, out: &mut dyn Write) -> io::Result<()> {
    let mut plain = Zeroizing::new(Vec::with_capacity(1024 * (contents.passkeys.len() + 1)));
    contents.write_into(
        &json!({ "encrypted": false, "folders": [], "items": [] }),
        item,
        &mut *plain,
    )?;

    // These are Bitwarden's own defaults for Argon2id.
    let passes = 3;
    let mib = 64;
    let lanes = 4;
    let salt = BASE64.encode(&random_bytes::<16>());
    let key = ExportKey::derive(password, &salt, Kdf::Argon2id { passes, mib, lanes })
        .map_err(io::Error::other)?;
    let envelope = json!({
        "encrypted": true,
        "passwordProtected": true,
        "salt": salt,
        "kdfType": 1,
        "kdfIterations": passes,
        "kdfMemory": mib,
        "kdfParallelism": lanes,
        VALIDATION: key.seal(new_guid().into_bytes().into()).map_err(io::Error::other)?,
        "data": key.seal(plain).map_err(io::Error::other)?,
    });
    Ok(serde_json::to_writer_pretty(out, &envelope)?)
}

fn item(passkey: &Portable) -> io::Result<Value> {
    let credential = &passkey.credential;
    let base64url = |bytes: &[u8]| BASE64URL_NOPAD.encode(bytes);

    // The format demands a date, so one that is missing or out of range is written as 1970.
    let created =
        jiff::Timestamp::from_second(passkey.created.unwrap_or_default()).unwrap_or_default();

    // Bitwarden writes an id of 16 bytes as a GUID, and any other with a prefix.
    let id = match Uuid::from_slice(&credential.id) {
        Ok(guid) => guid.to_string(),
        Err(_) => format!("b64.{}", base64url(&credential.id)),
    };

    Ok(json!({
        "id": new_guid(),
        "organizationId": null,
        "folderId": null,
        "type": 1,
        "reprompt": 0,
        "name": passkey.title(),
        "notes": null,
        "favorite": false,
        "login": {
            "uris": [{ "match": null, "uri": format!("https://{}", credential.rp_id) }],
            "username": passkey.user_name,
            "password": null,
            "totp": null,
            "fido2Credentials": [{
                "credentialId": id,
                "keyType": "public-key",
                "keyAlgorithm": "ECDSA",
                "keyCurve": "P-256",
                "keyValue": base64url(&credential.key.expose_pkcs8().map_err(io::Error::other)?),
                "rpId": credential.rp_id,
                "userHandle": base64url(&credential.user_handle),
                "userName": passkey.user_name,
                "counter": passkey.counter.to_string(),
                "rpName": passkey.site_name,
                "userDisplayName": passkey.display_name,
                "discoverable": "true",
                "creationDate": format!("{created:.3}"),
            }],
        },
        "collectionIds": null,
    }))
}

fn new_guid() -> String {
    uuid::Builder::from_random_bytes(random_bytes())
        .into_uuid()
        .to_string()
}
