//! Callers that send slowly, send much, or hold connections.

use crate::programs::{App, Scratch, ServerProcess, TlsAuthority, curl, eventually};
use rustls::pki_types::{CertificateDer, pem::PemObject};
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::time::Duration;

type Stream = StreamOwned<ClientConnection, TcpStream>;

/// A server, and a way to open a connection to it and begin a request.
fn serve(options: &[&str]) -> (ServerProcess, impl Fn(&str) -> Stream + use<>) {
    let scratch = Scratch::new();
    let authority = TlsAuthority::new(&scratch, "root");
    let [chain, key] = authority.issue(&scratch, "127.0.0.1");
    let service = ServerProcess::start(
        &scratch,
        &[&["--tls-cert", &chain, "--tls-key", &key], options].concat(),
    );
    let mut roots = RootCertStore::empty();
    roots
        .add(CertificateDer::from_pem_file(&authority.root).unwrap())
        .unwrap();
    let builder =
        ClientConfig::builder_with_provider(rustls::crypto::aws_lc_rs::default_provider().into());
    let config = builder
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_root_certificates(roots);
    let config = Arc::new(config.with_no_client_auth());
    let port = service.port;
    (service, move |start: &str| {
        let socket = TcpStream::connect(("127.0.0.1", port)).unwrap();
        socket
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        let mut stream = StreamOwned::new(
            ClientConnection::new(config.clone(), "127.0.0.1".try_into().unwrap()).unwrap(),
            socket,
        );
        stream
            .write_all(start.as_bytes())
            .and_then(|()| stream.flush())
            .unwrap();
        stream
    })
}

fn post(bytes: usize, from: &str) -> String {
    format!(
        "POST /v1/vault/commit HTTP/1.1\r\nHost: here\r\nX-Forwarded-For: \
         {from}\r\nContent-Length: {bytes}\r\n\r\n"
    )
}

fn status(stream: &mut Stream) -> String {
    let mut line = [0; 12];
    stream.read_exact(&mut line).unwrap();
    String::from_utf8_lossy(&line[9..]).into()
}

fn reaches(service: &ServerProcess, metric: &str, is_right: impl Fn(usize) -> bool) {
    eventually(|| {
        is_right(service.metric(metric))
            .then_some(())
            .ok_or(service.metric(metric).to_string())
    });
}

#[test]
#[ignore = "needs curl"]
fn requests_that_stall_hold_up_nobody_and_are_ended() {
    let (service, open) = serve(&[]);
    let mut silent =
        Vec::from_iter((0..600).map(|_| TcpStream::connect(("127.0.0.1", service.port)).unwrap()));
    let mut in_body = Vec::from_iter((0..64).map(|_| open(&post(1000, "192.0.2.1"))));
    let mut in_headers = open("GET /healthz HTTP/1.1\r\nHost: he");
    assert_eq!(curl(&service.url("/readyz"), &[]).status, 200);
    assert!(
        in_body
            .iter_mut()
            .chain([&mut in_headers])
            .all(|stream| status(stream) == "408")
    );
    assert_eq!(silent[0].read(&mut [0]).unwrap(), 0);
}

#[test]
#[ignore = "needs curl"]
fn one_address_cannot_fill_the_memory_for_large_requests() {
    const MIB: usize = 1 << 20;
    let (service, open) = serve(&["--trusted-proxies", "127.0.0.1"]);
    let send = |from, announced, sent| {
        let mut stream = open(&post(announced, from));
        stream
            .write_all(&vec![1; sent])
            .and_then(|()| stream.flush())
            .unwrap();
        stream
    };
    let unfinished = Vec::from_iter((0..16).map(|_| send("192.0.2.1", 8 * MIB, 8 * MIB - 1)));
    reaches(&service, "large_body_bytes", |bytes| bytes > 127 * MIB);
    // 400 is the answer to a request that was read whole.
    for (from, bytes, answer) in [
        ("192.0.2.1", 2 * MIB, "503"),
        ("192.0.2.1", 1000, "400"),
        ("192.0.2.2", 2 * MIB, "400"),
    ] {
        assert_eq!(
            status(&mut send(from, bytes, bytes)),
            answer,
            "{bytes} from {from}"
        );
    }
    drop(unfinished);
    reaches(&service, "large_body_bytes", |bytes| bytes == 0);
}

#[test]
#[ignore = "needs curl"]
fn an_address_gets_only_so_many_connections() {
    let (service, open) = serve(&["--address-connections", "2"]);
    let mut held = Vec::from([(); 2].map(|()| open("GET /healthz HTTP/1.1\r\nHost: here\r\n\r\n")));
    assert!(held.iter_mut().all(|stream| status(stream) == "200"));
    let from = |address| curl(&service.url("/healthz"), &["--interface", address]).status;
    assert_eq!([from("127.0.0.1"), from("127.0.0.2")], [0, 200]);
    held.pop();
    reaches(&service, "connections", |open| open == 1);
    assert_eq!(from("127.0.0.1"), 200);
}

#[test]
#[ignore = "needs curl"]
fn a_stopping_node_says_so_first_and_then_ends_its_long_polls() {
    let mut service = ServerProcess::start(&Scratch::new(), &["--drain-seconds", "3"]);
    let laptop = App::signed_up(&service.invite());
    std::thread::scope(|scope| {
        let waiting = scope.spawn(|| laptop.watch(Duration::from_secs(25)));
        reaches(&service, "waiting_devices", |waiting| waiting == 1);
        service.signal("TERM");
        eventually(|| {
            (curl(&service.url("/readyz"), &[]).body == "stopping\n")
                .then_some(())
                .ok_or(String::new())
        });
        service.stop();
        // A poll that was cut off would be an error.
        assert!(waiting.join().unwrap().unwrap().is_none());
    });
}
