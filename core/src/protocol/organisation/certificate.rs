//! The X.509 certificate by which an authority or an administrator vouches for a device's key.

use super::Policy;
use crate::protocol::{PublicKey, Time, limits, text};
use borsh::{BorshDeserialize, BorshSerialize};
use rustls_pki_types::pem::PemObject;
use rustls_pki_types::{CertificateDer, UnixTime};
use std::time::Duration;
use webpki::{
    CertRevocationList, EndEntityCert, ExpirationPolicy, KeyUsage, OwnedCertRevocationList,
    RevocationCheckDepth, RevocationOptionsBuilder, UnknownStatusPolicy,
};
use x509_cert::Certificate;
use x509_cert::crl::CertificateList;
use x509_cert::der::Decode;
use x509_cert::der::oid::ObjectIdentifier;
use x509_cert::name::Name;

const COMMON_NAME: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.5.4.3");
const SERIAL_NUMBER: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.5.4.5");
const COUNTRY: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.5.4.6");
const ORGANISATION: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.5.4.10");
const UNIT: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.5.4.11");
const BASIC_CONSTRAINTS: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.5.29.19");

/// Why a device does not count as managed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum CertificateFault {
    #[error("it has no certificate")]
    Missing,
    #[error(
        "its certificate is damaged, or is not an X.509 version 3 certificate for a client's \
         P-256 key"
    )]
    Malformed,
    #[error("its certificate is for another key")]
    OtherKey,
    #[error("its certificate comes from no authority or administrator that the policy names")]
    UnknownIssuer,
    #[error("its certificate has expired")]
    Expired,
    #[error("its certificate is not valid yet")]
    NotYetValid,
    #[error("its certificate was revoked")]
    Revoked,
    #[error("the policy has no current revocation list from its certificate's issuer")]
    NoCurrentCrl,
    #[error("the organisation's policy has expired, and admits no device until it is renewed")]
    PolicyExpired,
}

/// What a certificate says. Its texts are safe to show on one line.
#[derive(Clone, Debug)]
pub struct DeviceCertificate {
    /// The key that it is for.
    pub key: PublicKey,
    /// Its subject's common name.
    pub name: String,
    /// The serial number of the device, from its subject. May be empty.
    pub serial: String,
    /// Its issuer's common name.
    pub issuer: String,
    /// When it ends.
    pub expires: Time,
    /// It has what WebAuthn §8.2.1 demands of an attestation certificate.
    pub can_attest: bool,
    /// It is one that an administrator made for their own key.
    pub is_administrators: bool,
}

impl DeviceCertificate {
    /// The unit that WebAuthn demands.
    pub const ATTESTATION_UNIT: &str = "Authenticator Attestation";
    /// The unit in an administrator's own certificate.
    pub const ADMINISTRATOR_UNIT: &str = "Passloom administrator";

    /// Reads it, and verifies nothing.
    pub fn read(der: &[u8]) -> Result<Self, CertificateFault> {
        let certificate = Certificate::from_der(der).map_err(|_| CertificateFault::Malformed)?;
        let signed = certificate.tbs_certificate();
        let key = signed
            .subject_public_key_info()
            .subject_public_key
            .raw_bytes()
            .try_into();
        let (name, serial) = Self::names(signed.subject());
        let of_subject = |kind| attribute(signed.subject(), kind);
        Ok(Self {
            key: PublicKey(key.map_err(|_| CertificateFault::Malformed)?),
            issuer: attribute(signed.issuer(), COMMON_NAME),
            expires: signed.validity().not_after.to_unix_duration().as_secs() as Time,
            can_attest: of_subject(UNIT) == Self::ATTESTATION_UNIT
                && [COUNTRY, ORGANISATION, COMMON_NAME]
                    .into_iter()
                    .all(|kind| !of_subject(kind).is_empty())
                && signed
                    .extensions()
                    .into_iter()
                    .flatten()
                    .any(|extension| extension.extn_id == BASIC_CONSTRAINTS),
            is_administrators: of_subject(UNIT) == Self::ADMINISTRATOR_UNIT
                && signed.subject() == signed.issuer(),
            name,
            serial,
        })
    }

    /// A subject's common name and serial number.
    pub fn names(subject: &Name) -> (String, String) {
        (
            attribute(subject, COMMON_NAME),
            attribute(subject, SERIAL_NUMBER),
        )
    }
}

fn attribute(name: &Name, kind: ObjectIdentifier) -> String {
    let value = name
        .iter()
        .find(|attribute| attribute.oid == kind)
        .map_or(&[][..], |attribute| attribute.value.value());
    text::printable(
        &String::from_utf8_lossy(value)
            .chars()
            .take(limits::NAME_CHARS)
            .collect::<String>(),
    )
}

impl Policy {
    /// Checks that `chain`, the device's own certificate first, vouches for `key` at this time.
    pub fn admit(
        &self,
        key: &PublicKey,
        chain: &[Vec<u8>],
        time: Time,
    ) -> Result<(), CertificateFault> {
        let (own, issuers) = chain.split_first().ok_or(CertificateFault::Missing)?;
        if chain.iter().map(Vec::len).sum::<usize>() > limits::CERTIFICATE_CHAIN_BYTES {
            return Err(CertificateFault::Malformed);
        }
        if DeviceCertificate::read(own)?.key != *key {
            return Err(CertificateFault::OtherKey);
        }
        // Whoever dates an entry cannot reach back before the policy that it is judged by.
        let time = time.max(self.header().issued);
        if time >= self.header().expires {
            return Err(CertificateFault::PolicyExpired);
        }
        let authorities = self
            .rules()
            .authorities
            .iter()
            .map(|authority| (&authority.certificate, &authority.crls[..]));
        let administrators = self
            .rules()
            .administrators
            .iter()
            .map(|certificate| (certificate, &[][..]));
        let mut outcome = Err(CertificateFault::UnknownIssuer);
        for (anchor, crls) in authorities.chain(administrators) {
            match verify(own, issuers, anchor, crls, time).map_err(explain) {
                Err(CertificateFault::UnknownIssuer) => {}
                // Another way up, through an authority without lists, does not outweigh a
                // revocation.
                Err(CertificateFault::Revoked) => return Err(CertificateFault::Revoked),
                found => outcome = outcome.or(found),
            }
        }
        outcome
    }
}

fn verify(
    own: &[u8],
    issuers: &[Vec<u8>],
    anchor: &[u8],
    crls: &[Vec<u8>],
    time: Time,
) -> Result<(), webpki::Error> {
    let (own, anchor) = (CertificateDer::from(own), CertificateDer::from(anchor));
    let (own, anchors) = (
        EndEntityCert::try_from(&own)?,
        [webpki::anchor_from_trusted_cert(&anchor)?],
    );
    let issuers: Vec<_> = issuers
        .iter()
        .map(|der| CertificateDer::from(der.as_slice()))
        .collect();
    let crls = crls
        .iter()
        .map(|der| OwnedCertRevocationList::from_der(der).map(CertRevocationList::from));
    let crls = crls.collect::<Result<Vec<_>, _>>()?;
    let (crls, time): (Vec<_>, _) = (
        crls.iter().collect(),
        UnixTime::since_unix_epoch(Duration::from_secs(time.max(0) as u64)),
    );
    // The device's own status must be known. An intermediate's counts where there is a list for it.
    let checks = [
        (RevocationCheckDepth::EndEntity, UnknownStatusPolicy::Deny),
        (RevocationCheckDepth::Chain, UnknownStatusPolicy::Allow),
    ];
    checks.into_iter().try_for_each(|(depth, unknown)| {
        let revocation = RevocationOptionsBuilder::new(&crls).ok().map(|options| {
            options
                .with_depth(depth)
                .with_status_policy(unknown)
                .with_expiration_policy(ExpirationPolicy::Enforce)
                .build()
        });
        own.verify_for_usage(
            webpki::ALL_VERIFICATION_ALGS,
            &anchors,
            &issuers,
            time,
            KeyUsage::client_auth(),
            revocation,
            None,
        )
        .map(drop)
    })
}

fn explain(error: webpki::Error) -> CertificateFault {
    use webpki::Error::*;
    match error {
        UnknownIssuer
        | InvalidSignatureForPublicKey
        | UnsupportedSignatureAlgorithmForPublicKeyContext(_) => CertificateFault::UnknownIssuer,
        CertExpired { .. } => CertificateFault::Expired,
        CertNotValidYet { .. } => CertificateFault::NotYetValid,
        CertRevoked => CertificateFault::Revoked,
        UnknownRevocationStatus
        | CrlExpired { .. }
        | InvalidCrlSignatureForPublicKey
        | IssuerNotCrlSigner => CertificateFault::NoCurrentCrl,
        _ => CertificateFault::Malformed,
    }
}

/// When a revocation list goes out of date. Nothing for one that [`Policy::admit`] could not use.
pub fn next_update(crl: &[u8]) -> Option<Time> {
    OwnedCertRevocationList::from_der(crl).ok()?;
    let list: CertificateList = CertificateList::from_der(crl).ok()?;
    Some(list.tbs_cert_list.next_update?.to_unix_duration().as_secs() as Time)
}

/// Reads every object of one kind from a file in PEM, in any encoding that an editor gives it, or
/// one from DER.
pub fn read_pem<Kind: PemObject + AsRef<[u8]>>(file: &[u8]) -> Vec<Vec<u8>> {
    if matches!(file, [0x30, 0x81..=0x83, ..]) {
        return vec![file.into()];
    }
    let text = text::decode_file(file)
        .unwrap_or_else(|| String::from_utf8_lossy(file).into_owned().into());
    let lines: String = text
        .split(['\n', '\r'])
        .flat_map(|line| [line.trim(), "\n"])
        .collect();
    let objects = Kind::pem_slice_iter(lines.as_bytes())
        .map(|object| object.map(|object| object.as_ref().into()));
    objects.collect::<Result<_, _>>().unwrap_or_default()
}

/// Writes one object in PEM.
pub fn pem(label: &str, der: &[u8]) -> String {
    let lines: String = der
        .chunks(48)
        .map(|line| data_encoding::BASE64.encode(line) + "\n")
        .collect();
    format!("-----BEGIN {label}-----\n{lines}-----END {label}-----\n")
}
