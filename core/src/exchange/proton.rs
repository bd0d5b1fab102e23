//! Proton Pass's `data.json`.

use super::json::{self, Object, text};
use super::portable::name;
use super::{Portable, Reader, Reason};
use crate::crypto::{Algorithm, CredentialKey};
use crate::error::Result;
use serde_json::Value;
use serde_json::value::RawValue;
use zeroize::Zeroizing;

const IN_TRASH: u32 = 2;
/// COSE's label for the private part of an EC2 or OKP key.
const PRIVATE_KEY: i8 = -4;

pub(super) fn read(reader: &mut Reader, export: &Object) -> Result<()> {
    reader.recognise("Proton Pass");
    let vaults = Object::parse(export.get::<&RawValue>("vaults").map_or("", RawValue::get))?;
    for vault in vaults.members() {
        reader.entries(
            &Object::parse(vault.get())?.list("items")?,
            title,
            |reader, item| {
                let passkeys = json::list(&item["data"]["content"]["passkeys"])?;
                for entry in passkeys {
                    let in_trash = json::number(&item["state"]) == Some(IN_TRASH);
                    let read = if in_trash {
                        Err(Reason::InTrash)
                    } else {
                        read_passkey(reader, item, entry)
                    };
                    reader.add(
                        &name(text(&entry["userName"]), text(&entry["rpId"]), title(item)),
                        read,
                    );
                }
                Ok(passkeys.len())
            },
        )?;
    }
    Ok(())
}

/// One element of an item's `passkeys`, copied out of an export.
pub(super) fn read_record(reader: &mut Reader, file: &str) -> Result<()> {
    reader.recognise("Proton Pass");
    let entry = json::whole(file)?;
    let read = read_passkey(reader, &Value::Null, &entry);
    reader.add(
        &name(text(&entry["userName"]), text(&entry["rpId"]), ""),
        read,
    );
    Ok(())
}

fn title(item: &Value) -> &str {
    text(&item["data"]["metadata"]["name"])
}

fn read_passkey(reader: &mut Reader, item: &Value, entry: &Value) -> Result<Portable, Reason> {
    let outer = message_pack(&entry["content"])?;
    if outer["v"] != 1 {
        return Err(Reason::File(super::ImportError::NewerFormat));
    }
    let stored = message_pack(&outer["c"])?;
    let id = json::bytes(&stored["cid"], "credential id")?;
    let handle = json::bytes(&stored["uhd"], "user handle")?;
    let mut passkey = Portable {
        user_name: text(&entry["userName"]).into(),
        display_name: text(&entry["userDisplayName"]).into(),
        site_name: text(&entry["rpName"]).into(),
        label: title(item).into(),
        created: json::time(&entry["createTime"]),
        counter: json::counter(&stored["cnt"])?,
        ..Portable::new(
            text(&stored["rid"]),
            id,
            handle,
            key(&stored["key"]).ok_or(Reason::UnusableKey)?,
        )?
    };
    let secrets = &stored["ext"]["hmac_secret"];
    passkey.credential.prf = json::prf(&secrets["cred_with_uv"], &secrets["cred_without_uv"]);
    if passkey.credential.prf.is_none() && !secrets.is_null() {
        reader.remark(&passkey, Reason::LosesPrf);
    }
    Ok(passkey)
}

fn message_pack(value: &Value) -> Result<Value, Reason> {
    let bytes = Zeroizing::new(json::bytes(value, "content")?);
    let mut decoder = rmp_serde::Deserializer::from_read_ref(bytes.as_slice());
    decoder.set_max_depth(32);
    serde::Deserialize::deserialize(&mut decoder).map_err(|_| Reason::Damaged("content"))
}

/// A COSE key in which each label and value is written as its type, `t`, and its content, `c`.
fn key(cose: &Value) -> Option<CredentialKey> {
    let algorithm = match cose["alg"]["c"].as_str()? {
        "ES256" => Algorithm::Es256,
        "EdDSA" => Algorithm::EdDsa,
        _ => return None,
    };
    let private = cose["par"]
        .as_array()?
        .iter()
        .find(|pair| pair[0]["c"] == PRIVATE_KEY)?;
    CredentialKey::from_scalar(
        algorithm,
        &Zeroizing::new(json::bytes(&private[1]["c"], "").ok()?),
    )
    .ok()
}
