//! Making certificate requests, and the certificates that an administrator issues.

use crate::crypto::{DeviceKey, KeyStoreError, PublicKey, Sign, random, sha256};
use crate::protocol::Time;
use crate::protocol::organisation::DeviceCertificate;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_ASN1, UnparsedPublicKey};
use rcgen::{
    BasicConstraints, CertificateParams, DistinguishedName, DnType, DnValue,
    ExtendedKeyUsagePurpose, IsCa, Issuer, KeyUsagePurpose, PublicKeyData, SignatureAlgorithm,
};
use std::cell::Cell;
use x509_cert::der::{Decode, Encode};
use x509_cert::request::CertReq;

const DAY: Time = 24 * 3600;
const SERIAL_NUMBER: [u64; 4] = [2, 5, 4, 5];
/// WebAuthn demands a country. ISO 3166 leaves this code to its users.
const NO_COUNTRY: &str = "AA";

/// A device as its certificate names it.
pub(crate) struct Subject<'a> {
    pub(crate) organisation: &'a str,
    pub(crate) name: &'a str,
    pub(crate) serial: &'a str,
}

/// What X.520 allows in a serial number.
pub(crate) fn is_serial(text: &str) -> bool {
    (1..=64).contains(&text.len()) && rcgen::string::PrintableString::try_from(text).is_ok()
}

/// For people to compare, in groups of four.
pub(crate) fn fingerprint(key: &PublicKey) -> String {
    sha256(&key.0)[..10]
        .chunks(2)
        .map(|pair| data_encoding::HEXUPPER.encode(pair))
        .collect::<Vec<_>>()
        .join(" ")
}

pub(crate) fn request(key: &DeviceKey, subject: &Subject) -> Result<Vec<u8>, KeyStoreError> {
    Signer::with(key, |signer| {
        Ok(of_device(subject)?
            .serialize_request(signer)?
            .der()
            .to_vec())
    })
}

/// The key, name and serial number in a request that its key has signed.
pub(crate) fn read_request(der: &[u8]) -> Option<(PublicKey, String, String)> {
    let CertReq {
        info, signature, ..
    } = CertReq::from_der(der).ok()?;
    let key = PublicKey(
        info.public_key
            .subject_public_key
            .raw_bytes()
            .try_into()
            .ok()?,
    );
    UnparsedPublicKey::new(&ECDSA_P256_SHA256_ASN1, &key.0)
        .verify(&info.to_der().ok()?, signature.raw_bytes())
        .ok()?;
    let (name, serial) = DeviceCertificate::names(&info.subject);
    Some((key, name, serial))
}

/// It outlasts the administrator's term, which the policy decides.
pub(crate) fn administrator_certificate(
    key: &DeviceKey,
    name: &str,
    now: Time,
) -> Result<Vec<u8>, KeyStoreError> {
    Signer::with(key, |signer| {
        Ok(with_validity(of_administrator(key, name)?, now, 30 * 365)
            .self_signed(signer)?
            .der()
            .to_vec())
    })
}

pub(crate) fn issue(
    administrator: &DeviceKey,
    administrator_name: &str,
    device: &PublicKey,
    subject: &Subject,
    now: Time,
    days: u32,
) -> Result<Vec<u8>, KeyStoreError> {
    Signer::with(administrator, |signer| {
        let mut certificate = with_validity(of_device(subject)?, now, days);
        certificate.use_authority_key_identifier_extension = true;
        let issuer = Issuer::new(of_administrator(administrator, administrator_name)?, signer);
        Ok(certificate.signed_by(device, &issuer)?.der().to_vec())
    })
}

/// What WebAuthn §8.2.1 demands, so that the one certificate also attests. It has no
/// `id-fido-gen-ce-sernum`, which §8.2.2 forbids in the answer to a request for `direct`
/// attestation.
fn of_device(subject: &Subject) -> Result<CertificateParams, rcgen::Error> {
    let mut params = named([
        (
            DnType::CountryName,
            DnValue::PrintableString(NO_COUNTRY.try_into()?),
        ),
        (DnType::OrganizationName, subject.organisation.into()),
        (
            DnType::OrganizationalUnitName,
            DeviceCertificate::ATTESTATION_UNIT.into(),
        ),
        (DnType::CommonName, subject.name.into()),
        (
            DnType::CustomDnType(SERIAL_NUMBER.into()),
            DnValue::PrintableString(subject.serial.try_into()?),
        ),
    ]);
    params.is_ca = IsCa::ExplicitNoCa;
    params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
    params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ClientAuth];
    Ok(params)
}

/// The fingerprint keeps apart two administrators of one name, and one administrator's old key and
/// new.
fn of_administrator(key: &DeviceKey, name: &str) -> Result<CertificateParams, rcgen::Error> {
    let mut params = named([
        (
            DnType::OrganizationalUnitName,
            DeviceCertificate::ADMINISTRATOR_UNIT.into(),
        ),
        (DnType::CommonName, name.into()),
        (
            DnType::CustomDnType(SERIAL_NUMBER.into()),
            DnValue::PrintableString(fingerprint(&key.public_key()).try_into()?),
        ),
    ]);
    params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    params.key_usages = vec![KeyUsagePurpose::KeyCertSign];
    Ok(params)
}

fn named(attributes: impl IntoIterator<Item = (DnType, DnValue)>) -> CertificateParams {
    let mut params = CertificateParams::default();
    params.distinguished_name = DistinguishedName::new();
    for (kind, value) in attributes {
        params.distinguished_name.push(kind, value);
    }
    params
}

/// Sets the validity and a random serial number. It starts an hour ago, for clocks that are behind.
fn with_validity(mut params: CertificateParams, now: Time, days: u32) -> CertificateParams {
    let at = |time: Time| {
        rcgen::date_time_ymd(1970, 1, 1)
            + std::time::Duration::from_secs(time.clamp(0, 1 << 37) as u64)
    };
    params.not_before = at(now - 3600);
    params.not_after = at(now + Time::from(days) * DAY);
    params.serial_number = Some([&[1][..], &random::bytes::<16>()].concat().into());
    params
}

impl PublicKeyData for PublicKey {
    fn der_bytes(&self) -> &[u8] {
        &self.0
    }

    fn algorithm(&self) -> &'static SignatureAlgorithm {
        &rcgen::PKCS_ECDSA_P256_SHA256
    }
}

struct Signer<'a> {
    key: &'a DeviceKey,
    public_key: PublicKey,
    /// The library has no room for a key store's own words.
    key_store_error: Cell<Option<KeyStoreError>>,
}

impl Signer<'_> {
    fn with(
        key: &DeviceKey,
        make: impl FnOnce(&Signer) -> Result<Vec<u8>, rcgen::Error>,
    ) -> Result<Vec<u8>, KeyStoreError> {
        let signer = Signer {
            key,
            public_key: key.public_key(),
            key_store_error: Cell::default(),
        };
        make(&signer).map_err(|error| {
            signer
                .key_store_error
                .take()
                .unwrap_or_else(|| KeyStoreError::new(error.to_string()))
        })
    }
}

impl PublicKeyData for Signer<'_> {
    fn der_bytes(&self) -> &[u8] {
        self.public_key.der_bytes()
    }

    fn algorithm(&self) -> &'static SignatureAlgorithm {
        self.public_key.algorithm()
    }
}

impl rcgen::SigningKey for Signer<'_> {
    fn sign(&self, message: &[u8]) -> Result<Vec<u8>, rcgen::Error> {
        self.key.sign_unframed(message).map_err(|key_store_error| {
            self.key_store_error.set(Some(key_store_error));
            rcgen::Error::RemoteKeyError
        })
    }
}
