//! The certificates that a site trusts to say where passkeys were made.

use super::file::decode;
use super::{PolicyError, PolicyProblem};
use crate::stored::Bytes;
use crypto_glue::traits::{DecodeDer, EncodeDer};
use crypto_glue::x509::{BasicConstraints, Certificate, KeyUsage};
use std::fmt;
use uuid::Uuid;
use webauthn_rs_core::crypto::compute_sha256;

/// A named source of passkeys: a maker's or an organisation's CA, or one attestation certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Root {
    pub(crate) name: String,
    pub(crate) anchors: Vec<Anchor>,
    pub(crate) hardware: bool,
    pub(super) aaguids: Option<Vec<Uuid>>,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Anchor {
    pub(crate) certificate: Certificate,
    pub(crate) hash: Bytes,
}

impl Root {
    /// Takes one or more certificates in PEM, or one in DER.
    pub fn new(name: &str, certificates: &[u8]) -> Result<Self, PolicyError> {
        let certificates = match Certificate::from_der(certificates) {
            Ok(certificate) => vec![certificate],
            Err(_) => from_pem(certificates)
                .filter(|all| !all.is_empty())
                .ok_or(PolicyProblem::BadCertificate)?,
        };
        let anchors = certificates
            .into_iter()
            .map(Anchor::new)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            name: name.into(),
            anchors,
            hardware: false,
            aaguids: None,
        })
    }

    /// Trusts it to vouch only for keys that cannot leave their hardware.
    #[must_use]
    pub fn hardware(self) -> Self {
        Self {
            hardware: true,
            ..self
        }
    }

    /// Trusts it only for these models of authenticator.
    #[must_use]
    pub fn only_aaguids(self, aaguids: impl IntoIterator<Item = [u8; 16]>) -> Self {
        Self {
            aaguids: Some(aaguids.into_iter().map(Uuid::from_bytes).collect()),
            ..self
        }
    }

    pub(crate) fn vouches_for(&self, anchors: &[Bytes], aaguid: Option<Uuid>) -> bool {
        self.anchors
            .iter()
            .any(|anchor| anchors.contains(&anchor.hash))
            && self
                .aaguids
                .as_ref()
                .is_none_or(|models| aaguid.is_some_and(|model| models.contains(&model)))
    }
}

fn from_pem(bytes: &[u8]) -> Option<Vec<Certificate>> {
    let text = decode(bytes).ok()?;
    let lines: Vec<_> = text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .collect();
    Certificate::load_pem_chain(lines.join("\n").as_bytes()).ok()
}

impl Anchor {
    fn new(certificate: Certificate) -> Result<Self, PolicyProblem> {
        let content = certificate.tbs_certificate();
        let bad = |_| PolicyProblem::BadCertificate;
        let is_ca = content
            .get_extension::<BasicConstraints>()
            .map_err(bad)?
            .is_some_and(|(_, basic)| basic.ca);
        let signs = content
            .get_extension::<KeyUsage>()
            .map_err(bad)?
            .is_some_and(|(_, usage)| usage.key_cert_sign());
        if is_ca && !signs {
            return Err(PolicyProblem::CannotSign);
        }
        let hash = Bytes(compute_sha256(&certificate.to_der().map_err(bad)?).into());
        Ok(Self { certificate, hash })
    }
}

impl fmt::Debug for Anchor {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(
            formatter,
            "{} ({:?})",
            self.certificate.tbs_certificate().subject(),
            self.hash
        )
    }
}
