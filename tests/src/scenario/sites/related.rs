//! A page may use another domain's passkeys only if that domain lists it.

use crate::world::*;
use passloom_core::protocol::limits;
use passloom_core::testing::{Https, Transport};
use passloom_core::{Error, Origin, Response};
use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::net::TcpListener;
use std::sync::Arc;

fn sign_in(
    device: &Device,
    origin: &str,
    rp_id: &str,
    document: Option<String>,
) -> Result<Response, Error> {
    device.wire.web.lock().unwrap().0 = document;
    device.sign_in(
        &Origin::parse(origin).unwrap(),
        &json!({"rpId": rp_id, "challenge": "AQID"}).to_string(),
        None,
    )
}

#[test]
fn a_listed_origin_signs_in_under_its_own_name() {
    let laptop = World::new().sign_up("laptop");
    Site::at("example.com").register(&laptop);
    let listed = json!({"origins": ["not an address", "https://example.co.uk/"]}).to_string();
    let response = sign_in(
        &laptop,
        "https://example.co.uk",
        "example.com",
        Some(listed),
    )
    .unwrap();
    let response: Value = serde_json::from_str(&response.json).unwrap();
    let client_data = response["response"]["clientDataJSON"]
        .as_str()
        .unwrap()
        .as_bytes();
    let client_data: Value =
        serde_json::from_slice(&data_encoding::BASE64URL_NOPAD.decode(client_data).unwrap())
            .unwrap();
    assert_eq!(client_data["origin"], "https://example.co.uk");
    assert_eq!(
        laptop.wire.web.lock().unwrap().1,
        ["https://example.com/.well-known/webauthn"]
    );
}

#[test]
fn any_other_answer_is_a_security_error() {
    let laptop = World::new().sign_up("laptop");
    Site::at("example.com").register(&laptop);
    let page = "https://shop.net";
    let five = [
        "https://a.com",
        "https://b.com",
        "https://c.com",
        "https://d.com",
        "https://e.com",
    ];
    let list = |origins: Value| Some(json!({"origins": origins}).to_string());
    for document in [
        None,
        Some("<html>".into()),
        list(json!(page)),
        list(json!([page, 7])),
        list(json!([
            "https://www.shop.net",
            "https://shop.net:8443",
            "http://shop.net"
        ])),
        list(json!([&five[..], &[page]].concat())),
    ] {
        let refusal = sign_in(&laptop, page, "example.com", document.clone())
            .err()
            .unwrap();
        assert_eq!(refusal.code(), "SecurityError", "{document:?}");
    }
    let known_label = list(json!([&five[..], &["https://e.org"]].concat()));
    assert!(sign_in(&laptop, "https://e.org", "example.com", known_label).is_ok());
}

#[test]
fn nothing_is_fetched_for_a_sites_own_request_or_from_a_local_name() {
    let laptop = World::new().sign_up("laptop");
    Site::at("example.com").register(&laptop);
    sign_in(&laptop, "https://www.example.com", "example.com", None).unwrap();
    for rp_id in [
        "localhost",
        "app.localhost",
        "router",
        "printer.internal",
        "co.uk",
        "127.0.0.1",
    ] {
        let listed = Some(json!({"origins": ["https://shop.net"]}).to_string());
        assert_eq!(
            sign_in(&laptop, "https://shop.net", rp_id, listed)
                .err()
                .unwrap()
                .code(),
            "SecurityError"
        );
    }
    assert_eq!(laptop.wire.web.lock().unwrap().1, [""; 0]);
}

/// What the real transport makes of a site on loopback that gives these answers, one to each
/// connection.
fn fetched(answers: &[&str], trusted: bool) -> Option<Vec<u8>> {
    let site = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    let config =
        ServerConfig::builder_with_provider(rustls::crypto::aws_lc_rs::default_provider().into());
    let config = config
        .with_protocol_versions(&[&rustls::version::TLS12])
        .unwrap()
        .with_no_client_auth();
    let key = PrivatePkcs8KeyDer::from(site.signing_key.serialize_der());
    let config = Arc::new(
        config
            .with_single_cert(vec![site.cert.der().clone()], key.into())
            .unwrap(),
    );
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!(
        "https://{}/.well-known/webauthn",
        listener.local_addr().unwrap()
    );
    let answers: Vec<_> = answers
        .iter()
        .map(|answer| answer.replacen("\r\n", "\r\nconnection: close\r\n", 1))
        .collect();
    std::thread::spawn(move || {
        for (answer, socket) in answers.iter().zip(listener.incoming()) {
            let mut stream = StreamOwned::new(
                ServerConnection::new(config.clone()).unwrap(),
                socket.unwrap(),
            );
            BufReader::new(&mut stream)
                .lines()
                .map_while(Result::ok)
                .find(String::is_empty);
            drop(write!(stream, "HTTP/1.1 {answer}").and_then(|()| stream.flush()));
            // Until the other side gives up.
            drop(std::io::copy(&mut stream, &mut std::io::sink()));
        }
    });
    if trusted {
        Https::trusting(site.cert.der())
    } else {
        Https::default()
    }
    .get_json(&url, 3)
}

#[test]
fn the_list_comes_over_trusted_https_as_json_and_within_bounds() {
    let answer = |status, kind, body: &str| {
        format!(
            "{status}\r\ncontent-type: {kind}\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        )
    };
    let good = answer("200 OK", "application/json; charset=utf-8", "{}");
    let redirect = |to: &str| format!("302 Found\r\nlocation: {to}\r\ncontent-length: 0\r\n\r\n");
    assert_eq!(
        fetched(&[&redirect("/elsewhere"), &good], true),
        Some(b"{}".into())
    );

    let plain = TcpListener::bind("127.0.0.1:0").unwrap();
    plain.set_nonblocking(true).unwrap();
    assert_eq!(fetched(&[&good], false), None);
    for bad in [
        answer("200 OK", "text/html", "{}"),
        answer("404 Not Found", "application/json", "{}"),
        answer(
            "200 OK",
            "application/json",
            &" ".repeat(limits::SITE_DOCUMENT_BYTES + 1),
        ),
        redirect(&format!("http://{}/", plain.local_addr().unwrap())),
        // It never ends.
        good.replace("length: 2", "length: 3"),
    ] {
        assert_eq!(fetched(&[&bad], true), None, "{bad:.80}");
    }
    assert_eq!(plain.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}
