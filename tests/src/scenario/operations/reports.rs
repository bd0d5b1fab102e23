//! Metrics, the log and the description of the routes.

use crate::programs::{App, Scratch, ServerProcess, curl};
use crate::world::{NEW_PASSWORD, password};
use passloom_core::protocol::calls::ROUTES;
use serde_json::Value;
use std::process::Command;

fn python(program: &str, file: &str) {
    let ran = Command::new("python3")
        .args(["-c", program, file])
        .output()
        .unwrap();
    assert!(
        ran.status.success(),
        "{}",
        String::from_utf8_lossy(&ran.stderr)
    );
}

#[test]
#[ignore = "needs curl and Prometheus's Python client"]
fn metrics_are_what_prometheus_reads_and_name_nothing_that_a_caller_chose() {
    let scratch = Scratch::new();
    let server = ServerProcess::start(&scratch, &[]);
    App::signed_up(&server.invite()).add_and_sync().unwrap();
    let chosen = ["/chosen", "/v1/chosen", "/revocations/chosen", "/metrics"];
    assert_eq!(
        chosen.map(|path| curl(&server.url(path), &[]).status),
        [404; 4]
    );
    assert_eq!(
        server.metric(r#"requests_total{route="/v1/vault/commit",status="200"}"#),
        1
    );
    assert_eq!(
        (
            server.metric_sum(r#"status="404""#),
            server.metrics().contains("chosen")
        ),
        (4, false)
    );
    let check = "import sys, prometheus_client.openmetrics.parser as p
assert len(list(p.text_string_to_metric_families(open(sys.argv[1]).read()))) == 6";
    python(check, &scratch.file("metrics", server.metrics()));
}

#[test]
fn each_line_of_a_json_log_is_an_object_that_gives_the_reason_and_no_secret() {
    let mut server = ServerProcess::start(&Scratch::new(), &["--log-format", "json"]);
    let link = server.invite();
    let laptop = App::signed_up(&link);
    let earlier = server.log().len();
    laptop.adopt_password(&password(NEW_PASSWORD)).unwrap_err();
    server.stop();
    let log = server.log().split_off(earlier);
    let lines = Vec::from_iter(
        log.lines()
            .map(|line| serde_json::from_str::<Value>(line).unwrap()),
    );
    let [refused, stopping] = lines.as_slice() else {
        panic!("{log}")
    };
    let mut members = Vec::from_iter(refused.as_object().unwrap().keys());
    members.sort();
    assert_eq!(
        members,
        ["level", "message", "path", "peer", "refusal", "timestamp"]
    );
    assert!(
        refused["refusal"]
            .as_str()
            .unwrap()
            .starts_with("WrongPassword")
            && refused["peer"] == "127.0.0.1"
    );
    assert_eq!(stopping["message"], "stopping");
}

#[test]
#[ignore = "needs curl and openapi-spec-validator"]
fn the_description_is_valid_openapi_and_has_every_route_that_is_served() {
    let scratch = Scratch::new();
    let server = ServerProcess::start(&scratch, &[]);
    let printed = scratch.file("openapi.json", server.run(&["openapi"]).words());
    python(
        "import json, sys, openapi_spec_validator as v; v.validate(json.load(open(sys.argv[1])))",
        &printed,
    );
    let served: Value =
        serde_json::from_str(&curl(&server.url("/openapi.json"), &[]).body).unwrap();
    let paths = served["paths"].as_object().unwrap();
    assert!(ROUTES.iter().all(|(path, _)| {
        paths[*path]["post"]["summary"]
            .as_str()
            .is_some_and(|about| about.len() > 10)
    }));
    assert_eq!(
        paths["/v1/vault/seen"]["post"]["x-borsh-fields"][0]["type"],
        "HeadRef"
    );
    for (path, item) in paths.iter().filter(|(_, item)| item.get("get").is_some()) {
        let status = curl(&server.url(&path.replace("{rp_id}", "example.com")), &[]).status;
        assert!(
            item["get"]["responses"].get(status.to_string()).is_some(),
            "{path} gave {status}"
        );
    }
}
