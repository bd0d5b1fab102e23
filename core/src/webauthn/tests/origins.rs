use super::*;

/// The RP ID that a page gets, which must not depend on the ceremony.
fn claim_from(page: &Origin, rp_id: Option<&str>) -> Result<String, WebAuthnError> {
    let created = Creation::parse(
        page,
        &creation_options(json!({ "rp": { "id": rp_id } })).to_string(),
    );
    let asserted = Assertion::parse(
        page,
        &assertion_options(json!({ "rpId": rp_id })).to_string(),
    );
    let claimed = created.map(|creation| creation.rp_id().to_owned());
    assert_eq!(
        claimed,
        asserted.map(|assertion| assertion.rp_id().to_owned())
    );
    claimed
}

fn claim(host: &str, rp_id: &str) -> Result<String, WebAuthnError> {
    claim_from(&origin(&format!("https://{host}")), Some(rp_id))
}

#[test]
fn without_an_rp_id_the_host_is_used_and_the_origin_keeps_its_port() {
    for (address, serialized, rp_id) in [
        (
            "https://example.com:8443",
            "https://example.com:8443",
            "example.com",
        ),
        (
            "HTTPS://Login.Example.COM:443/a/b?c#d",
            "https://login.example.com",
            "login.example.com",
        ),
        (
            "https://bank.example@other.example/",
            "https://other.example",
            "other.example",
        ),
        (
            "https://bücher.example",
            "https://xn--bcher-kva.example",
            "xn--bcher-kva.example",
        ),
        (
            "https://example.com.",
            "https://example.com.",
            "example.com.",
        ),
        (
            "https://my_app.example.com",
            "https://my_app.example.com",
            "my_app.example.com",
        ),
        ("https://intranet", "https://intranet", "intranet"),
        (
            "blob:https://example.com/1234",
            "https://example.com",
            "example.com",
        ),
        (
            "http://localhost:3000",
            "http://localhost:3000",
            "localhost",
        ),
        (
            "http://app.localhost",
            "http://app.localhost",
            "app.localhost",
        ),
        ("http://localhost.", "http://localhost.", "localhost."),
    ] {
        assert_eq!(origin(address).to_string(), serialized);
        assert_eq!(claim_from(&origin(address), None).unwrap(), rp_id);
    }
}

#[test]
fn a_page_may_claim_its_host_or_a_registrable_parent() {
    for (host, rp_id) in [
        ("a.b.example.com", "a.b.example.com"),
        ("a.b.example.com", "b.example.com"),
        ("a.b.example.com:1337", "example.com"),
        ("www.example.co.uk", "example.co.uk"),
        ("www.ada.github.io", "ada.github.io"),
        ("github.io", "github.io"),
        ("www.example.com.", "example.com."),
        ("a.www.ck", "www.ck"),
        ("a.corp.internal", "corp.internal"),
        ("a.app.localhost", "app.localhost"),
    ] {
        assert_eq!(claim(host, rp_id).unwrap(), rp_id);
    }
}

#[test]
fn a_public_suffix_is_refused_even_if_private_or_above_a_private_one() {
    for (host, rp_id) in [
        ("example.com", "com"),
        ("example.com.", "com."),
        ("example.co.uk", "co.uk"),
        ("example.co.uk.", "co.uk."),
        ("example.co.uk", "uk"),
        ("ada.github.io", "github.io"),
        ("bucket.s3.amazonaws.com", "amazonaws.com"),
        (
            "www.example.compute.amazonaws.com",
            "example.compute.amazonaws.com",
        ),
        ("www.example.compute.amazonaws.com", "compute.amazonaws.com"),
        ("shop.anything.ck", "anything.ck"),
        ("shop.公司.cn", "xn--55qx5d.cn"),
        ("corp.internal", "internal"),
        ("app.localhost", "localhost"),
    ] {
        assert_refused(
            claim(host, rp_id),
            "SecurityError",
            RequestError::PublicSuffix(rp_id.into()),
        );
    }
    assert_refused(
        claim("ada.github.io", "GitHub.IO"),
        "SecurityError",
        RequestError::PublicSuffix("github.io".into()),
    );
}

#[test]
fn another_sites_rp_id_is_refused() {
    for (host, rp_id) in [
        ("notexample.com", "example.com"),
        ("login.example.com", "ample.com"),
        ("example.com.other.example", "example.com"),
        ("example.com", "login.example.com"),
        ("a.example.com", "b.example.com"),
        ("example.com.", "example.com"),
        ("example.com", "example.com."),
        ("xn--pple-43d.com", "apple.com"),
    ] {
        let reason = RequestError::ForeignRpId {
            host: host.into(),
            rp_id: rp_id.into(),
        };
        assert_refused(claim(host, rp_id), "SecurityError", reason);
    }
}

#[test]
fn an_rp_id_must_be_a_bare_domain() {
    let long_label = format!("{}.com", "a".repeat(64));
    let long_name = format!("{}com", "a.".repeat(126));
    let malformed = [
        "",
        ".",
        ".example.com",
        "example..com",
        "example.com..",
        "*.example.com",
        " example.com",
    ];
    let not_bare = [
        "https://example.com",
        "example.com:443",
        "example.com/",
        "192.0.2.1",
        "[::1]",
        "example.com\0",
    ];
    for rp_id in malformed
        .into_iter()
        .chain(not_bare)
        .chain([&*long_label, &*long_name])
    {
        assert_refused(
            claim("example.com", rp_id),
            "SecurityError",
            RequestError::InvalidRpId(rp_id.into()),
        );
    }
}

#[test]
fn an_rp_id_is_stored_under_one_name_but_hashed_as_the_site_spelled_it() {
    let page = origin("https://www.xn--bcher-kva.example");
    let options = creation_options(json!({ "rp": { "id": "Bücher.EXAMPLE" } }));
    let creation = Creation::parse(&page, &options.to_string()).unwrap();
    let credential = creation.new_credential().unwrap();
    assert_eq!(credential.rp_id, "xn--bcher-kva.example");
    let response = parsed(creation.respond(&credential, verified()));
    assert_eq!(
        field(&response, "authenticatorData")[..32],
        sha256("Bücher.EXAMPLE".as_bytes())
    );

    for spelling in ["Bücher.EXAMPLE", "xn--bcher-kva.example"] {
        let assertion = Assertion::parse(
            &page,
            &assertion_options(json!({ "rpId": spelling })).to_string(),
        )
        .unwrap();
        let response = parsed(assertion.respond(&credential, verified(), 0, Blob::default()));
        assert_eq!(
            field(&response, "authenticatorData")[..32],
            sha256(spelling.as_bytes())
        );
    }
}

#[test]
fn plain_http_off_localhost_is_refused() {
    for page in [
        "http://example.com",
        "http://localhost.example.com",
        "http://notlocalhost",
        "ftp://localhost",
    ] {
        assert_refused(
            claim_from(&origin(page), None),
            "SecurityError",
            RequestError::Insecure(page.into()),
        );
    }
}

#[test]
fn an_ip_address_or_a_malformed_host_is_refused() {
    for (page, host) in [
        ("https://192.0.2.1", "192.0.2.1"),
        ("http://127.0.0.1:8080", "127.0.0.1"),
        ("https://0x7f.1", "127.0.0.1"),
        ("https://[2001:db8::1]", "[2001:db8::1]"),
        ("https://a..example.com", "a..example.com"),
    ] {
        for rp_id in [None, Some(host), Some("example.com")] {
            assert_refused(
                claim_from(&origin(page), rp_id),
                "SecurityError",
                RequestError::NotADomain(host.into()),
            );
        }
    }
}

#[test]
fn an_opaque_origin_is_not_allowed() {
    for page in [
        "null",
        "file:///page.html",
        "data:text/html,hello",
        "about:blank",
        "chrome-extension://abc/",
    ] {
        assert_refused(
            Origin::parse(page),
            "NotAllowedError",
            RequestError::OpaqueOrigin,
        );
    }
}

#[test]
fn text_that_is_no_address_is_refused() {
    for text in [
        "",
        "example.com",
        "localhost:8080",
        "https://",
        "https://exa mple.com",
        "https://example.com:99999",
    ] {
        assert_refused(
            Origin::parse(text),
            "SecurityError",
            RequestError::NotAnOrigin(text.into()),
        );
    }
}

#[test]
fn a_frame_claims_its_own_rp_id_and_never_that_of_the_page_around_it() {
    let frame = site().framed_by(origin("https://shop.example/cart"));
    assert_eq!(frame.top_origin().unwrap(), "https://shop.example");
    assert_eq!(claim_from(&frame, None).unwrap(), "login.example.com");
    let reason = RequestError::ForeignRpId {
        host: "login.example.com".into(),
        rp_id: "shop.example".into(),
    };
    assert_refused(
        claim_from(&frame, Some("shop.example")),
        "SecurityError",
        reason,
    );
}

#[test]
fn the_page_around_a_frame_must_be_secure_but_needs_no_domain() {
    let framed = |top| claim_from(&site().framed_by(origin(top)), None);
    assert!(framed("https://192.0.2.1").is_ok() && framed("http://127.0.0.1:8080").is_ok());
    assert_refused(
        framed("http://shop.example"),
        "SecurityError",
        RequestError::Insecure("http://shop.example".into()),
    );
}

#[test]
fn a_frame_within_a_strangers_frame_is_cross_origin_even_under_its_own_site() {
    let frame = site().framed_by(origin("https://ads.example").framed_by(site()));
    assert_eq!(frame.top_origin(), Some(site().to_string()));
}
