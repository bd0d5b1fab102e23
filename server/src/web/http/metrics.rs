//! Prometheus metrics, on a listener of their own. No label holds anything that a caller chose.

use super::Node;
use actix_web::{App, HttpResponse, HttpServer, web};
use passloom_core::protocol::Succession;
use passloom_core::protocol::calls::ROUTES;
use prometheus_client::encoding::{EncodeLabelSet, text};
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use std::collections::HashSet;
use std::net::TcpListener;
use std::time::Duration;

/// Each stands for every path that begins with it.
const OTHER_ROUTES: [&str; 9] = [
    "/healthz",
    "/readyz",
    Succession::PATH,
    "/v1/",
    "/revocations",
    "/scim",
    "/sso",
    "/console",
    "/",
];

pub(super) struct Metrics {
    calls: HashSet<&'static str>,
    requests: Family<Outcome, Counter>,
    seconds: Family<Route, Histogram, fn() -> Histogram>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Route {
    route: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Outcome {
    route: &'static str,
    status: u16,
}

impl Metrics {
    pub(super) fn new() -> Self {
        Self {
            calls: ROUTES.iter().map(|(path, _)| *path).collect(),
            requests: Family::default(),
            seconds: Family::new_with_constructor(|| {
                Histogram::new(exponential_buckets(0.0005, 3.0, 11))
            }),
        }
    }

    pub(super) fn route_of(&self, path: &str) -> &'static str {
        let other = || {
            OTHER_ROUTES
                .into_iter()
                .find(|start| path.starts_with(start))
        };
        self.calls.get(path).copied().or_else(other).unwrap_or("/")
    }

    pub(super) fn observe(&self, route: &'static str, status: u16, took: Duration) {
        self.requests
            .get_or_create(&Outcome { route, status })
            .inc();
        self.seconds
            .get_or_create(&Route { route })
            .observe(took.as_secs_f64());
    }
}

/// Plain HTTP, for the operator's own network.
pub(super) fn serve(
    listener: TcpListener,
    node: web::Data<Node>,
) -> std::io::Result<actix_web::dev::Server> {
    let app = move || {
        App::new()
            .app_data(node.clone())
            .route("/metrics", web::get().to(show))
            .route("/readyz", web::get().to(super::readiness))
    };
    Ok(HttpServer::new(app)
        .workers(1)
        .disable_signals()
        .listen(listener)?
        .run())
}

async fn show(node: web::Data<Node>) -> HttpResponse {
    let (mut registry, service) = (Registry::with_prefix("passloom"), &node.service);
    registry.register(
        "requests",
        "Requests that were answered",
        node.metrics.requests.clone(),
    );
    registry.register(
        "request_seconds",
        "Time to an answer, with any long poll",
        node.metrics.seconds.clone(),
    );
    registry.register(
        "database_retries",
        "Transactions that were run again",
        ConstCounter::new(service.database.retries()),
    );
    for (name, help, value) in [
        ("connections", "Open connections", node.connections.total()),
        (
            "waiting_devices",
            "Long polls that are being held",
            service.wakers.waiting(),
        ),
        (
            "large_body_bytes",
            "Memory that large requests and answers hold",
            node.memory.total(),
        ),
    ] {
        registry.register(name, help, ConstGauge::new(value as i64));
    }
    let mut page = String::new();
    match text::encode(&mut page, &registry) {
        Ok(()) => HttpResponse::Ok()
            .content_type("application/openmetrics-text; version=1.0.0; charset=utf-8")
            .body(page),
        Err(_) => HttpResponse::InternalServerError().finish(),
    }
}
