//! The server's certificate: the operator's own, or a self-made one whose key the links pin.
//!
//! Every key that was ever pinned is kept, and vouches for whatever the server presents now.

use crate::data_folder::DataFolder;
use crate::{Error, Settings, locked};
use passloom_core::protocol::{
    Hash, Pin, Succession, SystemClock, Time, encode, sha256, unix_time,
};
use rcgen::{CertificateParams, KeyPair, PKCS_ECDSA_P256_SHA256, PublicKeyData};
use rustls::ServerConfig;
use rustls::crypto::aws_lc_rs::default_provider;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, PrivatePkcs8KeyDer, pem::PemObject};
use rustls::server::{ClientHello, ResolvesServerCert};
use rustls::sign::CertifiedKey;
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use zeroize::Zeroizing;

/// Long enough for a device with a poor clock. Whoever steals a successor's key can use its word
/// for this long.
const SUCCESSION_LIFETIME: Time = 7 * 24 * 3600;

pub(super) struct Certificates {
    /// What links carry.
    pub(super) pin: Option<Pin>,
    presented: Mutex<Arc<CertifiedKey>>,
    /// The operator's chain and key, and the hash of what they held when they were last read.
    files: Option<(PathBuf, PathBuf, Mutex<Hash>)>,
    /// The newest first.
    self_made: Vec<KeyPair>,
}

impl Certificates {
    pub(super) fn load(settings: &Settings, origin: &str) -> Result<Self, Error> {
        let self_made = self_made_keys(
            &DataFolder::at(&settings.data),
            settings.certificate.is_none(),
        )?;
        let (presented, pin, files) = match (&settings.certificate, self_made.first()) {
            (Some((chain, key)), _) => {
                let (pems, hash) = read(chain, key)?;
                (
                    certified(&pems)?,
                    None,
                    Some((chain.clone(), key.clone(), hash.into())),
                )
            }
            (None, Some(key)) => {
                let pin = Pin::of(&key.subject_public_key_info());
                (
                    self_signed(key, origin)?,
                    (!settings.tls_at_proxy).then_some(pin),
                    None,
                )
            }
            (None, None) => {
                return Err(Error::LostKey(
                    DataFolder::at(&settings.data).tls_key_path(),
                ));
            }
        };
        Ok(Self {
            pin,
            presented: Mutex::new(presented.into()),
            files,
            self_made,
        })
    }

    pub(super) fn configure(self: &Arc<Self>) -> Result<ServerConfig, Error> {
        let builder = ServerConfig::builder_with_provider(Arc::new(default_provider()));
        let builder = builder
            .with_protocol_versions(&[&rustls::version::TLS13])
            .map_err(problem)?;
        Ok(builder
            .with_no_client_auth()
            .with_cert_resolver(self.clone()))
    }

    /// Takes up the operator's files if they have changed. A pair that is no good is reported once,
    /// and not used.
    pub(super) fn reload(&self) -> Result<(), Error> {
        let Some((chain, key, last)) = &self.files else {
            return Ok(());
        };
        let read = read(chain, key);
        let hash = read
            .as_ref()
            .map_or_else(|_| Hash::default(), |(_, hash)| *hash);
        if std::mem::replace(&mut *locked(last), hash) != hash {
            *locked(&self.presented) = certified(&read?.0)?.into();
            tracing::info!("loaded a new TLS certificate");
        }
        Ok(())
    }

    pub(super) fn successions(&self) -> Vec<u8> {
        let expires = unix_time(&SystemClock) + SUCCESSION_LIFETIME;
        let sign = |key: &KeyPair| {
            Succession::sign(
                key.serialized_der(),
                key.subject_public_key_info(),
                self.pin,
                expires,
            )
        };
        encode(&Vec::from_iter(self.self_made.iter().filter_map(sign)))
    }
}

impl Settings {
    /// Puts a new self-made key in front of the earlier ones, to be presented from the next start
    /// on.
    pub fn rotate_certificate(&self) -> Result<(), Error> {
        let folder = DataFolder::at(&self.data);
        folder
            .last_address()?
            .ok_or_else(|| Error::NeverServed(self.data.clone()))?;
        let earlier = folder.key_file(&folder.tls_key_path(), false, generate)?;
        folder.replace(
            &folder.tls_key_path(),
            &Zeroizing::new([&generate()?[..], &earlier].concat()),
        )
    }
}

impl ResolvesServerCert for Certificates {
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        Some(locked(&self.presented).clone())
    }
}

impl fmt::Debug for Certificates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Certificates")
    }
}

type Pems = [Zeroizing<Vec<u8>>; 2];

fn read(chain: &Path, key: &Path) -> Result<(Pems, Hash), Error> {
    let read = |path| {
        crate::settings::read_text(path).map(|text| Zeroizing::new(text.as_bytes().to_vec()))
    };
    let pems = [read(chain)?, read(key)?];
    let hash = sha256(&pems.each_ref().map(|pem| sha256(pem)).concat());
    Ok((pems, hash))
}

fn certified([chain, key]: &Pems) -> Result<CertifiedKey, Error> {
    let chain = CertificateDer::pem_slice_iter(chain)
        .collect::<Result<_, _>>()
        .map_err(problem)?;
    CertifiedKey::from_der(
        chain,
        PrivateKeyDer::from_pem_slice(key).map_err(problem)?,
        &default_provider(),
    )
    .map_err(problem)
}

/// Only the key lasts. The certificate is made anew at each start, for whatever the address then
/// is.
fn self_signed(key: &KeyPair, origin: &str) -> Result<CertifiedKey, Error> {
    let host = url::Url::parse(origin)
        .ok()
        .and_then(|url| url.host_str().map(String::from));
    let names: Vec<_> = host
        .iter()
        .map(|host| host.trim_matches(['[', ']']).to_owned())
        .collect();
    let certificate = CertificateParams::new(names)
        .and_then(|params| params.self_signed(key))
        .map_err(problem)?;
    let key = PrivatePkcs8KeyDer::from(key.serialize_der()).into();
    CertifiedKey::from_der(vec![certificate.into()], key, &default_provider()).map_err(problem)
}

fn self_made_keys(folder: &DataFolder, is_needed: bool) -> Result<Vec<KeyPair>, Error> {
    let path = folder.tls_key_path();
    if !is_needed && !path.exists() {
        return Ok(Vec::new());
    }
    let is_pinned = folder
        .last_address()?
        .is_some_and(|address| address.pin.is_some());
    let pems = folder.key_file(&path, !is_pinned, generate)?;
    let keys =
        PrivatePkcs8KeyDer::pem_slice_iter(&pems).map(|der| KeyPair::try_from(&der.ok()?).ok());
    keys.collect::<Option<_>>().ok_or(Error::LostKey(path))
}

fn generate() -> Result<Vec<u8>, Error> {
    Ok(KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256)
        .map_err(problem)?
        .serialize_pem()
        .into_bytes())
}

fn problem(error: impl Display) -> Error {
    Error::Certificate(error.to_string())
}
