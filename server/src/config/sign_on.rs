//! The organisation's OpenID Connect provider.

use super::files::{read_roots, read_secret};
use super::options::Options;
use crate::error::{Error, invalid_setting};
use crate::text::text;
use openidconnect::{ClientId, ClientSecret, IssuerUrl};
use rustls::pki_types::CertificateDer;

pub(crate) struct SignOnSettings {
    pub(crate) issuer: IssuerUrl,
    pub(crate) client_id: ClientId,
    pub(crate) client_secret: ClientSecret,
    /// What the provider's TLS certificate must chain to.
    pub(crate) roots: Vec<CertificateDer<'static>>,
}

impl SignOnSettings {
    pub(super) fn from_options(given: &Options) -> Result<Option<Self>, Error> {
        match (
            &given.oidc_issuer,
            &given.oidc_client_id,
            &given.oidc_client_secret_file,
        ) {
            (None, None, None) if given.oidc_ca_file.is_none() => Ok(None),
            (Some(issuer), Some(client_id), Some(secret_file)) => Ok(Some(Self {
                issuer: read_issuer(issuer)?,
                client_id: ClientId::new(client_id.clone()),
                client_secret: ClientSecret::new(read_secret(secret_file)?.to_string()),
                roots: roots(given)?,
            })),
            _ => Err(invalid_setting(
                "oidc-issuer",
                text!("setting-oidc-incomplete"),
            )),
        }
    }
}

fn read_issuer(written: &str) -> Result<IssuerUrl, Error> {
    let invalid = || invalid_setting("oidc-issuer", text!("setting-oidc-issuer"));
    let issuer = IssuerUrl::new(written.into()).map_err(|_| invalid())?;

    let url = issuer.url();
    let has_extras = url.password().is_some() || url.query().is_some() || url.fragment().is_some();
    if url.scheme() != "https" || has_extras {
        return Err(invalid());
    }
    Ok(issuer)
}

fn roots(given: &Options) -> Result<Vec<CertificateDer<'static>>, Error> {
    let roots = read_roots(given.oidc_ca_file.as_deref())?;
    if roots.is_empty() {
        return Err(invalid_setting(
            "oidc-ca-file",
            text!("setting-oidc-no-roots"),
        ));
    }
    Ok(roots)
}
