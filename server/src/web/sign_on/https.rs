//! The client through which the provider is reached.

use openidconnect::{HttpRequest, HttpResponse, SyncHttpClient};
use rustls::crypto::aws_lc_rs;
use rustls::pki_types::CertificateDer;
use std::sync::Arc;
use std::time::Duration;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

pub(super) const TIMEOUT: Duration = Duration::from_secs(15);
const ANSWER_BYTES: u64 = 1 << 20;

/// Speaks only HTTPS and follows no redirect, so that the client secret goes only where the
/// provider's metadata says.
pub(super) struct Https(ureq::Agent);

impl Https {
    pub(super) fn trusting(roots: &[CertificateDer]) -> Self {
        let roots: Vec<_> = roots
            .iter()
            .map(|root| Certificate::from_der(root).to_owned())
            .collect();
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::new_with_certs(&roots))
            .unversioned_rustls_crypto_provider(Arc::new(aws_lc_rs::default_provider()));

        let config = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .https_only(true)
            .max_redirects(0)
            .max_idle_connections(0)
            .http_status_as_error(false)
            .timeout_global(Some(TIMEOUT));
        Self(config.build().into())
    }
}

impl SyncHttpClient for Https {
    type Error = ureq::Error;

    fn call(&self, request: HttpRequest) -> Result<HttpResponse, Self::Error> {
        let answer = if request.body().is_empty() {
            self.0.run(request.map(drop))?
        } else {
            self.0.run(request)?
        };

        let (head, body) = answer.into_parts();
        let body = body.into_with_config().limit(ANSWER_BYTES).read_to_vec()?;
        Ok(HttpResponse::from_parts(head, body))
    }
}
