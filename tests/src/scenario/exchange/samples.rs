//! Files that the providers themselves wrote. They are not part of this repository, and are read
//! from the folder that `PASSLOOM_TEST_DATA` names.

use super::foreign::from_base64url;
use super::*;
use std::path::Path;

fn sample(name: &str) -> Vec<u8> {
    let folder = std::env::var_os("PASSLOOM_TEST_DATA")
        .expect("PASSLOOM_TEST_DATA must name the folder with the published test data");
    let path = Path::new(&folder).join(name);
    std::fs::read(&path).unwrap_or_else(|error| panic!("cannot read {}: {error}", path.display()))
}

/// Returns the report, and the sign-in of the sample's one passkey on a second device.
fn signs_in(file: &[u8]) -> (Imported, passloom_core::Response) {
    let (laptop, phone) = two_devices();
    let report = import(&laptop, file);
    assert_eq!(counts(&report), (1, 0, 0), "{report:?}");
    phone.sync().unwrap();
    let options =
        json!({"challenge": "AQID", "extensions": {"prf": {"eval": {"first": "AQ"}}}}).to_string();
    (
        report,
        phone
            .sign_in(
                &passloom_core::Origin::parse("https://webauthn.io").unwrap(),
                &options,
                None,
            )
            .unwrap(),
    )
}

/// `point` is the public key in SEC 1.
#[track_caller]
fn verify(response: &passloom_core::Response, point: &[u8]) {
    use aws_lc_rs::signature::{ECDSA_P256_SHA256_ASN1, UnparsedPublicKey};
    let json: Value = serde_json::from_str(&response.json).unwrap();
    let hash = foreign::sha256(&from_base64url(&json["response"]["clientDataJSON"]));
    let signed = [&response.parts.authenticator_data[..], &hash].concat();
    UnparsedPublicKey::new(&ECDSA_P256_SHA256_ASN1, point)
        .verify(&signed, &response.parts.signature)
        .unwrap();
}

/// Both providers end their PKCS#8 with the public key.
fn point(key: &Value) -> Vec<u8> {
    from_base64url(key).last_chunk::<65>().unwrap().into()
}

#[test]
#[ignore = "needs the published test data: see docs/testing.md"]
fn the_credential_exchange_example_imports_with_its_older_prf_secret() {
    use aws_lc_rs::hmac::{HMAC_SHA256, Key, sign};
    let file = sample("cxf_example.json");
    let (report, response) = signs_in(&file);
    let document = serde_json::from_slice::<Value>(&file).unwrap();
    let items = document["accounts"][0]["items"].as_array().unwrap();
    let entry = items
        .iter()
        .map(|item| &item["credentials"][0])
        .find(|entry| entry["type"] == "passkey")
        .unwrap();
    assert_eq!(
        (report.other_entries, &response.credential_id),
        (items.len() - 1, &from_base64url(&entry["credentialId"]))
    );
    verify(&response, &point(&entry["key"]));
    let secret = Key::new(
        HMAC_SHA256,
        &from_base64url(&entry["fido2Extensions"]["hmacSecret"]["secret"]),
    );
    assert_eq!(
        response.parts.prf_outputs,
        [sign(&secret, &foreign::sha256(b"WebAuthn PRF\0\x01"))
            .as_ref()
            .to_vec()]
    );
}

#[test]
#[ignore = "needs the published test data: see docs/testing.md"]
fn bitwardens_samples_import() {
    let file = sample("bitwarden_counter6.json");
    let (_, response) = signs_in(&file);
    let document = serde_json::from_slice::<Value>(&file).unwrap();
    let entry = &document["items"][0]["login"]["fido2Credentials"][0];
    let id = entry["credentialId"].as_str().unwrap().replace('-', "");
    assert_eq!(data_encoding::HEXLOWER.encode(&response.credential_id), id);
    assert!(
        u32::from_be_bytes(
            response.parts.authenticator_data[33..37]
                .try_into()
                .unwrap()
        ) > 6
    );
    verify(&response, &point(&entry["keyValue"]));

    let laptop = World::new().sign_up("laptop");
    for kind in ["pbkdf2", "argon2id"] {
        let file = sample(&format!("bitwarden_encrypted_{kind}_nopasskey.json"));
        let report = laptop.import_bytes(&file, options(Some("a"))).unwrap();
        assert!(
            counts(&report) == (0, 0, 0) && report.other_entries > 0,
            "{report:?}"
        );
    }
}

#[test]
#[ignore = "needs the published test data: see docs/testing.md"]
fn proton_passs_record_imports() {
    let file = sample("protonpass_passkey_record.json");
    let entry = serde_json::from_slice::<Value>(&file).unwrap();
    let mut document = files::proton(&[]);
    document["vaults"]["one"]["items"] =
        json!([{"state": 1, "data": {"content": {"passkeys": [entry]}}}]);
    let (_, response) = signs_in(document.to_string().as_bytes());
    assert_eq!(
        signs_in(&file).1.credential_id,
        response.credential_id,
        "the record alone"
    );
    assert_eq!(response.credential_id, from_base64url(&entry["keyId"]));
    assert_eq!(
        response.parts.user_handle,
        from_base64url(&entry["userHandle"])
    );

    let bytes = |list: &Value| serde_json::from_value::<Vec<u8>>(list.clone()).unwrap();
    let content = data_encoding::BASE64
        .decode(entry["content"].as_str().unwrap().as_bytes())
        .unwrap();
    let stored: Value = rmp_serde::from_slice(&bytes(
        &rmp_serde::from_slice::<Value>(&content).unwrap()["c"],
    ))
    .unwrap();
    let [x, y] = [1, 2].map(|at| bytes(&stored["key"]["par"][at][1]["c"]));
    verify(&response, &[vec![4], x, y].concat());
}
