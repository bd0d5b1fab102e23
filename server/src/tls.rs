//! The server's certificate: the operator's own, or a self-made one whose key the links pin.

use crate::data_folder::DataFolder;
use crate::{Error, Settings};
use passloom_core::protocol::Pin;
use rcgen::{CertificateParams, KeyPair, PKCS_ECDSA_P256_SHA256, PublicKeyData};
use rustls::ServerConfig;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, PrivatePkcs8KeyDer, pem::PemObject};
use std::fmt::Display;
use std::sync::Arc;

pub(crate) fn configure(settings: &Settings, origin: &str) -> Result<(ServerConfig, Option<Pin>), Error> {
    let (chain, key, pin) = match &settings.certificate {
        Some((chain, key)) => {
            let chain = CertificateDer::pem_file_iter(chain).and_then(Iterator::collect).map_err(problem)?;
            (chain, PrivateKeyDer::from_pem_file(key).map_err(problem)?, None)
        }
        None => {
            let key = self_made_key(&DataFolder::at(&settings.data))?;
            let host = url::Url::parse(origin).ok().and_then(|url| url.host_str().map(String::from));
            let names: Vec<_> = host.iter().map(|host| host.trim_matches(['[', ']']).to_owned()).collect();
            let certificate =
                CertificateParams::new(names).and_then(|params| params.self_signed(&key)).map_err(problem)?;
            let pin = Pin::of(&key.subject_public_key_info());
            (vec![certificate.into()], PrivatePkcs8KeyDer::from(key.serialize_der()).into(), Some(pin))
        }
    };
    let config = ServerConfig::builder_with_provider(Arc::new(rustls::crypto::aws_lc_rs::default_provider()))
        .with_protocol_versions(&[&rustls::version::TLS13])
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map_err(problem)?;
    Ok((config, pin))
}

/// Only the key lasts. The certificate is made anew at each start, for whatever the address then is.
fn self_made_key(folder: &DataFolder) -> Result<KeyPair, Error> {
    let path = folder.tls_key_path();
    let pinned = folder.last_address()?.is_some_and(|address| address.pin.is_some());
    let generate = || Ok(KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256).map_err(problem)?.serialize_pem().into_bytes());
    let pem = folder.key_file(&path, !pinned, generate)?;
    str::from_utf8(&pem).ok().and_then(|pem| KeyPair::from_pem(pem).ok()).ok_or(Error::LostKey(path))
}

fn problem(error: impl Display) -> Error {
    Error::Certificate(error.to_string())
}
