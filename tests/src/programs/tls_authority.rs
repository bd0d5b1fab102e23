//! A certificate authority for servers, whose root a device trusts through `SSL_CERT_FILE`.

use super::Scratch;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

pub(crate) struct TlsAuthority {
    /// The file with its certificate.
    pub(crate) root: String,
    issuer: CertifiedIssuer<'static, KeyPair>,
}

impl TlsAuthority {
    pub(crate) fn new(scratch: &Scratch, name: &str) -> Self {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, name);
        let issuer = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        Self {
            root: scratch.file(name, issuer.pem()),
            issuer,
        }
    }

    /// Writes `chain.pem` and `key.pem`, over any earlier ones.
    pub(crate) fn issue(&self, scratch: &Scratch, host: &str) -> [String; 2] {
        let key = KeyPair::generate().unwrap();
        let certificate = CertificateParams::new([host.into()])
            .unwrap()
            .signed_by(&key, &self.issuer)
            .unwrap();
        [
            scratch.file("chain.pem", certificate.pem()),
            scratch.file("key.pem", key.serialize_pem()),
        ]
    }
}
