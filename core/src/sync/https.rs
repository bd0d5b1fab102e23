//! The transport: HTTPS to a pinned key or to a certificate that the system trusts. Our server gets TLS 1.3 alone.

use super::Transport;
use crate::error::{Error, Result};
use crate::fault::ServerFault;
use crate::protocol::{Pin, ServerAddress, limits};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{WebPkiSupportedAlgorithms, aws_lc_rs, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, ClientConnection, DigitallySignedStruct, RootCertStore, SignatureScheme,
    StreamOwned,
};
use std::fmt;
use std::io::{Read, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use ureq::Agent;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    self as layers, Buffers, ConnectionDetails, Connector, LazyBuffers, NextTimeout, TcpConnector, TransportAdapter,
};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// For all of a fetch from a site, redirects included.
const SITE_TIMEOUT: Duration = Duration::from_secs(5);

/// Keeps the connection to the last server open between requests.
#[derive(Default)]
pub struct Https {
    last: Mutex<Option<(ServerAddress, Agent)>>,
    /// Stands in for the system's roots.
    pub(crate) root: Option<CertificateDer<'static>>,
}

impl Transport for Https {
    fn post(&self, server: &ServerAddress, path: &str, body: &[u8], timeout: Duration) -> Result<(u16, Vec<u8>)> {
        let exchange = || {
            let request = self.agent(server)?.post(format!("{}{path}", server.origin));
            let request = request.config().timeout_global(Some(timeout)).build();
            let mut response = request.content_type("application/octet-stream").send(body)?;
            let answer = response.body_mut().with_config().limit(limits::MESSAGE_BYTES as u64 + 1).read_to_vec()?;
            Ok((response.status().as_u16(), answer))
        };
        exchange().map_err(|error| explain(server, error))
    }

    fn get_json(&self, url: &str) -> Option<Vec<u8>> {
        let request = self.new_agent(None, rustls::ALL_VERSIONS).ok()?.get(url).config();
        let mut response = request.max_redirects(3).timeout_global(Some(SITE_TIMEOUT)).build().call().ok()?;
        let is_json = response.body().mime_type().is_some_and(|kind| kind.eq_ignore_ascii_case("application/json"));
        if response.status() != 200 || !is_json {
            return None;
        }
        response.body_mut().with_config().limit(limits::SITE_DOCUMENT_BYTES as u64).read_to_vec().ok()
    }
}

impl Https {
    fn agent(&self, server: &ServerAddress) -> Result<Agent, ureq::Error> {
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, agent)) = last.as_ref().filter(|(address, _)| address == server) {
            return Ok(agent.clone());
        }
        let agent = self.new_agent(server.pin, &[&rustls::version::TLS13])?;
        Ok(last.insert((server.clone(), agent)).1.clone())
    }

    fn new_agent(&self, pin: Option<Pin>, versions: Versions) -> Result<Agent, ureq::Error> {
        let config = Agent::config_builder()
            .https_only(true)
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None)
            .user_agent("passloom")
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .build();
        let tls = tls_config(pin, versions, self.root.clone()).map_err(std::io::Error::other)?;
        let connector = ().chain(TcpConnector::default()).chain(TlsConnector(Arc::new(tls)));
        Ok(Agent::with_parts(config, connector, DefaultResolver::default()))
    }
}

fn explain(server: &ServerAddress, error: ureq::Error) -> Error {
    let cause = match error {
        ureq::Error::BodyExceedsLimit(_) | ureq::Error::LargeResponseHeader(..) => {
            return ServerFault::OversizedAnswer.into();
        }
        ureq::Error::Io(error) => match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(rustls::Error::InvalidCertificate(_)) => return ServerFault::WrongCertificate.into(),
            _ => error.to_string(),
        },
        ureq::Error::Timeout(_) => "it took too long".into(),
        other => other.to_string(),
    };
    Error::Unreachable { server: server.origin.clone(), cause }
}

type Versions<'a> = &'a [&'static rustls::SupportedProtocolVersion];

fn tls_config(
    pin: Option<Pin>,
    versions: Versions,
    root: Option<CertificateDer>,
) -> Result<ClientConfig, rustls::Error> {
    let provider = Arc::new(aws_lc_rs::default_provider());
    let algorithms = provider.signature_verification_algorithms;
    let builder = ClientConfig::builder_with_provider(provider).with_protocol_versions(versions)?;
    let builder = match pin {
        Some(pin) => builder.dangerous().with_custom_certificate_verifier(Arc::new(Pinned { pin, algorithms })),
        None => {
            let mut roots = RootCertStore::empty();
            roots.add_parsable_certificates(
                root.map_or_else(|| rustls_native_certs::load_native_certs().certs, |root| vec![root]),
            );
            builder.with_root_certificates(roots)
        }
    };
    Ok(builder.with_no_client_auth())
}

/// The key is the identity: the names and dates in a self-made certificate say nothing.
#[derive(Debug)]
struct Pinned {
    pin: Pin,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        _: &[CertificateDer],
        _: &ServerName,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let pinned = Pin::of(&ParsedCertificate::try_from(certificate)?.subject_public_key_info()) == self.pin;
        pinned.then(ServerCertVerified::assertion).ok_or(CertificateError::ApplicationVerificationFailure.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls12_signature(
        &self,
        _: &[u8],
        _: &CertificateDer,
        _: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        Err(rustls::PeerIncompatible::Tls12NotOffered.into())
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// The HTTP library's own TLS layer takes no verifier, so this one stands in its place.
#[derive(Debug)]
struct TlsConnector(Arc<ClientConfig>);

impl<Tcp: layers::Transport> Connector<Tcp> for TlsConnector {
    type Out = TlsStream;

    fn connect(&self, details: &ConnectionDetails, tcp: Option<Tcp>) -> Result<Option<TlsStream>, ureq::Error> {
        let host = details.uri.host().unwrap_or_default().trim_matches(['[', ']']);
        let name = ServerName::try_from(host.to_owned()).map_err(|_| ureq::Error::HostNotFound)?;
        let mut socket =
            TransportAdapter::new(tcp.ok_or(ureq::Error::ConnectionFailed)?.boxed(), details.current_time.clone());
        socket.set_timeout(details.timeout);
        let mut tls = ClientConnection::new(self.0.clone(), name).map_err(std::io::Error::other)?;
        tls.complete_io(&mut socket)?;
        let buffers = LazyBuffers::new(details.config.input_buffer_size(), details.config.output_buffer_size());
        Ok(Some(TlsStream { stream: StreamOwned::new(tls, socket), buffers }))
    }
}

struct TlsStream {
    stream: StreamOwned<ClientConnection, TransportAdapter>,
    buffers: LazyBuffers,
}

impl layers::Transport for TlsStream {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, len: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        self.stream.sock.set_timeout(timeout);
        self.stream.write_all(&self.buffers.output()[..len])?;
        Ok(self.stream.flush()?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.stream.sock.set_timeout(timeout);
        let len = self.stream.read(self.buffers.input_append_buf())?;
        self.buffers.input_appended(len);
        Ok(len != 0)
    }

    fn is_open(&mut self) -> bool {
        self.stream.sock.get_mut().is_open()
    }

    fn is_tls(&self) -> bool {
        true
    }
}

impl fmt::Debug for TlsStream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("TlsStream")
    }
}
