//! The real transport, against an impostor on loopback.

use super::*;
use passloom_core::protocol::{Pin, ServerAddress, limits};
use passloom_core::testing::{Https, Transport};
use rcgen::{CertificateParams, KeyPair, PublicKeyData};
use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

/// Far more than a device may read, and more than the system buffers.
const FLOOD: usize = 16 * limits::MESSAGE_BYTES;

#[derive(Debug, PartialEq)]
enum Outcome {
    HeardNoRequest,
    CutOff,
    SentAll,
}

fn pin_of(key: &KeyPair) -> Option<Pin> {
    Some(Pin::of(&key.subject_public_key_info()))
}

/// Shows a certificate for one key, and signs the handshake with the other.
fn tls(certified: &KeyPair, held: &KeyPair) -> ServerConfig {
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let certificate = CertificateParams::new(["127.0.0.1".into()])
        .unwrap()
        .self_signed(certified)
        .unwrap();
    let key = provider
        .key_provider
        .load_private_key(PrivatePkcs8KeyDer::from(held.serialize_der()).into())
        .unwrap();
    let resolver = SingleCertAndKey::from(CertifiedKey::new(vec![certificate.into()], key));
    let builder = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap();
    builder
        .with_no_client_auth()
        .with_cert_resolver(Arc::new(resolver))
}

/// The phone's next request goes to an impostor, which answers with `start` and then `filler`
/// bytes.
#[track_caller]
fn meet(
    story: &Story,
    tls: ServerConfig,
    pin: Option<Pin>,
    (start, filler): (&str, usize),
    fault: ServerFault,
) -> Outcome {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = ServerAddress {
        origin: format!("https://{}", listener.local_addr().unwrap()),
        pin,
    };
    let start = format!("HTTP/1.1 200 OK\r\n{start}");
    let impostor = thread::spawn(move || {
        let mut stream = StreamOwned::new(
            ServerConnection::new(tls.into()).unwrap(),
            listener.accept().unwrap().0,
        );
        if !BufReader::new(&mut stream)
            .lines()
            .map_while(Result::ok)
            .any(|line| line.is_empty())
        {
            return Outcome::HeardNoRequest;
        }
        let sent = io::copy(
            &mut start.as_bytes().chain(io::repeat(b'a').take(filler as u64)),
            &mut stream,
        );
        sent.and_then(|_| stream.flush())
            .map_or(Outcome::CutOff, |()| Outcome::SentAll)
    });
    // Without a body, so that the impostor leaves nothing unread, which would reset the connection.
    story.phone.wire.intercept(move |it| {
        Https::default().post(&address, &it.path, &[], Duration::from_secs(120))
    });
    story.caught(fault);
    impostor.join().unwrap()
}

#[test]
fn the_transport_stops_reading_an_answer_at_the_limit() {
    let story = Story::with_news();
    let key = KeyPair::generate().unwrap();
    let meet = |start: &str, filler, fault| {
        meet(
            &story,
            tls(&key, &key),
            pin_of(&key),
            (start, filler),
            fault,
        )
    };
    let announced = |len| format!("Content-Length: {len}\r\n\r\n");
    for start in [
        &announced(FLOOD),
        &format!("Transfer-Encoding: chunked\r\n\r\n{FLOOD:x}\r\n"),
        "Connection: close\r\n\r\n",
        "Endless-Header: ",
    ] {
        assert_eq!(
            meet(start, FLOOD, ServerFault::OversizedAnswer),
            Outcome::CutOff,
            "{start}"
        );
    }
    let most = limits::MESSAGE_BYTES;
    assert_eq!(
        meet(&announced(most), most, ServerFault::MalformedAnswer),
        Outcome::SentAll
    );
    meet(&announced(most + 1), most + 1, ServerFault::OversizedAnswer);
}

#[test]
fn nothing_is_sent_to_a_server_that_does_not_hold_the_known_key() {
    let story = Story::with_news();
    let [known, other] = [(); 2].map(|()| KeyPair::generate().unwrap());
    for (tls, pin) in [
        (tls(&other, &other), pin_of(&known)),
        (tls(&known, &other), pin_of(&known)),
        (tls(&other, &other), None),
    ] {
        assert_eq!(
            meet(&story, tls, pin, ("\r\n", 0), ServerFault::WrongCertificate),
            Outcome::HeardNoRequest
        );
    }
}
