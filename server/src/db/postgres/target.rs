//! Which PostgreSQL to connect to, and how its TLS is checked.

use crate::Error;
use crate::settings::{invalid, read_roots, read_text};
use diesel_async::AsyncPgConnection;
use passloom_core::protocol::text;
use percent_encoding::percent_decode_str;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{
    WebPkiSupportedAlgorithms, aws_lc_rs, verify_tls12_signature, verify_tls13_signature,
};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{ClientConfig, DigitallySignedStruct, SignatureScheme};
use std::net::IpAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use tokio_postgres::config::{Config, Host, SslMode};
use tokio_postgres_rustls::MakeRustlsConnect;

#[derive(Clone)]
pub(crate) struct Target {
    config: Config,
    tls: MakeRustlsConnect,
    /// For transactions. A node that serves has one more, on which it listens.
    pub(super) connections: usize,
}

impl Target {
    pub(crate) fn new(
        url: &str,
        password_file: Option<&Path>,
        connections: usize,
    ) -> Result<Self, Error> {
        // The client library knows neither `sslrootcert` nor the modes that verify.
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        let (ours, others): (Vec<_>, Vec<_>) = query
            .split('&')
            .partition(|pair| pair.starts_with("sslmode=") || pair.starts_with("sslrootcert="));
        let given = |name: &str| {
            ours.iter()
                .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
        };
        // Its message could quote a password.
        let mut config: Config = format!("{base}?{}", others.join("&"))
            .parse()
            .map_err(|_| {
                invalid(
                    "database",
                    "write postgres://USER@HOST:PORT/NAME, and after it only parameters of libpq",
                )
            })?;
        if let Some(file) = password_file {
            config.password(text::without_line_end(&read_text(file)?));
        }

        let root = given("sslrootcert").map(|path| percent_decode_str(path).decode_utf8_lossy());
        let is_local = config.get_hosts().iter().all(is_local)
            && config.get_hostaddrs().iter().all(IpAddr::is_loopback);
        let (encrypts, verifies) = match given("sslmode") {
            Some("disable") => (false, false),
            None | Some("allow" | "prefer") if is_local && root.is_none() => (false, false),
            Some("require") => (true, root.is_some()),
            None | Some("allow" | "prefer" | "verify-ca" | "verify-full") => (true, true),
            Some(_) => {
                return Err(invalid(
                    "database",
                    "give sslmode as verify-full, require or disable",
                ));
            }
        };
        let provider = Arc::new(aws_lc_rs::default_provider());
        let algorithms = provider.signature_verification_algorithms;
        let builder =
            ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
        let builder = builder.map_err(|error| invalid("database", error.to_string()))?;
        let tls = if verifies {
            let file = root
                .as_deref()
                .filter(|root| *root != "system")
                .map(Path::new);
            builder.with_root_certificates(read_roots("database", file)?)
        } else {
            builder
                .dangerous()
                .with_custom_certificate_verifier(Arc::new(Unverified(algorithms)))
        };

        config.ssl_mode(if encrypts {
            SslMode::Require
        } else {
            SslMode::Disable
        });
        config.application_name(
            config
                .get_application_name()
                .unwrap_or("passloom")
                .to_owned(),
        );
        // So that a database which vanishes without a word does not hold its requests for a quarter
        // of an hour.
        config
            .keepalives_idle(Duration::from_secs(10))
            .keepalives_interval(Duration::from_secs(5));
        config.tcp_user_timeout(Duration::from_secs(30));
        Ok(Self {
            config,
            tls: MakeRustlsConnect::new(tls.with_no_client_auth()),
            connections,
        })
    }

    pub(super) async fn connect(&self) -> Result<AsyncPgConnection, String> {
        let (client, socket) = self
            .config
            .connect(self.tls.clone())
            .await
            .map_err(|error| {
                let cause = std::error::Error::source(&error)
                    .map(|cause| format!(": {cause}"))
                    .unwrap_or_default();
                text::printable(&format!("{error}{cause}"))
            })?;
        AsyncPgConnection::try_from_client_and_connection(client, socket)
            .await
            .map_err(|error| error.to_string())
    }
}

fn is_local(host: &Host) -> bool {
    match host {
        Host::Tcp(name) => {
            name == "localhost"
                || name
                    .parse()
                    .is_ok_and(|address: IpAddr| address.is_loopback())
        }
        #[cfg(unix)]
        Host::Unix(_) => true,
    }
}

/// What libpq means by `sslmode=require`: encrypted, to whoever answers.
#[derive(Debug)]
struct Unverified(WebPkiSupportedAlgorithms);

impl ServerCertVerifier for Unverified {
    fn verify_server_cert(
        &self,
        _: &CertificateDer,
        _: &[CertificateDer],
        _: &ServerName,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls12_signature(message, certificate, signature, &self.0)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls13_signature(message, certificate, signature, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_database_on_this_machine_goes_without_tls_unasked() {
        for (url, mode) in [
            ("postgres://ada@localhost/fabric", SslMode::Disable),
            (
                "postgres://ada@/fabric?host=/run/postgresql",
                SslMode::Disable,
            ),
            (
                "postgres://ada@localhost/fabric?sslmode=require",
                SslMode::Require,
            ),
            ("postgres://ada@db.example/fabric", SslMode::Require),
            (
                "postgres://ada@db.example/fabric?sslmode=prefer&connect_timeout=3",
                SslMode::Require,
            ),
            (
                "postgres://ada@localhost/fabric?hostaddr=192.0.2.1",
                SslMode::Require,
            ),
            (
                "postgres://ada@db.example/fabric?sslmode=disable",
                SslMode::Disable,
            ),
        ] {
            assert_eq!(
                Target::new(url, None, 1).unwrap().config.get_ssl_mode(),
                mode,
                "{url}"
            );
        }
    }
}
