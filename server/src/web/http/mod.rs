//! HTTPS in front of the server: the listeners, background work and a clean stop.

mod calls;
mod gate;
mod metrics;
mod openapi;
mod peer;
mod queue;
mod tally;
mod tls;

pub use openapi::description;
pub(crate) use peer::peer_of;

use crate::data_folder::{DataFolder, Hold};
use crate::db::Mode;
use crate::rate::Rate;
use crate::settings::{invalid, origin};
use crate::{Answer, Error, Service, Settings};
use actix_web::http::header;
use actix_web::{App, HttpResponse, HttpServer, guard, middleware, rt, web};
use metrics::Metrics;
use passloom_core::protocol::{Clock, Refusal, ServerAddress, Succession};
use queue::Queue;
use socket2::SockRef;
use std::net::{IpAddr, TcpListener};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use tally::Tally;
use tls::Certificates;
use tokio::sync::watch;
use tokio::time::sleep;

const MIB: usize = 1 << 20;
/// For a handshake, and for a request's headers.
const PATIENCE: Duration = Duration::from_secs(10);

/// A server that has its port and certificate.
pub struct Server {
    service: Arc<Service>,
    listener: TcpListener,
    metrics_listener: Option<TcpListener>,
    port: u16,
    certificates: Arc<Certificates>,
    _hold: Hold,
}

/// What the requests of one node share.
struct Node {
    service: Arc<Service>,
    certificates: Arc<Certificates>,
    queue: Queue,
    metrics: Metrics,
    requests: Rate<IpAddr>,
    connections: Arc<Tally>,
    /// The bytes of large requests and answers that are under way.
    memory: Arc<Tally>,
    draining: AtomicBool,
    stopping: watch::Sender<bool>,
}

impl Server {
    /// Takes the port and opens the data folder. Connections queue until [`Self::run`].
    pub fn bind(settings: Settings, clock: Arc<dyn Clock>) -> Result<Self, Error> {
        let listener = listen(&settings.listen)?;
        let local = listener
            .local_addr()
            .map_err(Error::listen(&settings.listen))?;
        let origin = match (&settings.public_url, settings.listen.rsplit_once(':')) {
            (Some(url), _) => url.clone(),
            (None, Some((host, _))) if !local.ip().is_unspecified() => {
                origin("listen", &format!("{host}:{}", local.port()))?
            }
            (None, _) => {
                return Err(invalid(
                    "public-url",
                    "the server listens on every address, so say which one devices use",
                ));
            }
        };
        let metrics_listener = settings.metrics_listen.as_deref().map(listen).transpose()?;
        let folder = DataFolder::at(&settings.data);
        folder.create()?;
        let _hold = folder.hold()?;
        let certificates = Arc::new(Certificates::load(&settings, &origin)?);
        let service = Arc::new(Service::serve_at(
            settings,
            ServerAddress {
                origin,
                pin: certificates.pin,
            },
            clock,
        )?);
        Ok(Self {
            service,
            listener,
            metrics_listener,
            port: local.port(),
            certificates,
            _hold,
        })
    }

    /// For the operator's commands.
    pub fn service(&self) -> &Arc<Service> {
        &self.service
    }

    /// The address that devices use.
    pub fn url(&self) -> &str {
        &self.service.address.origin
    }

    /// The port that was taken.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// Serves until `stop` completes, then lets the requests in hand finish.
    pub fn run(self, stop: impl Future<Output = ()> + Send + 'static) -> Result<(), Error> {
        let (settings, tls) = (&self.service.settings, self.certificates.configure()?);
        let (queue, writer) = Queue::new(&self.service);
        let node = web::Data::new(Node {
            queue: queue.clone(),
            service: self.service.clone(),
            certificates: self.certificates,
            metrics: Metrics::new(),
            requests: Rate::new(settings.quotas.address_requests, Duration::from_secs(60)),
            connections: Tally::new(settings.quotas.address_connections, usize::MAX),
            memory: Tally::new(128 * MIB, 512 * MIB),
            draining: AtomicBool::new(false),
            stopping: watch::Sender::new(false),
        });
        self.service.database.listen(self.service.wakers.clone());
        let serving = async {
            rt::spawn(every(
                Duration::from_secs(60),
                node.clone(),
                Node::run_housekeeping,
            ));
            rt::spawn(every(Duration::from_secs(1), node.clone(), |node| {
                Ok(node.service.send_mail()?)
            }));
            rt::spawn(every(Duration::from_secs(1), node.clone(), |node| {
                node.certificates.reload()
            }));
            if let Some(listener) = self.metrics_listener {
                rt::spawn(metrics::serve(listener, node.clone())?);
            }
            let (for_routes, for_connections) = (node.clone(), node.clone());
            HttpServer::new(move || {
                let headers = middleware::DefaultHeaders::new()
                    .add((header::CACHE_CONTROL, "no-store"))
                    .add((header::X_CONTENT_TYPE_OPTIONS, "nosniff"));
                App::new()
                    .app_data(for_routes.clone())
                    .app_data(web::Data::from(for_routes.service.clone()))
                    .wrap(middleware::from_fn(gate::admit))
                    .wrap(headers)
                    .configure(routes)
                    .default_service(web::to(async || {
                        calls::respond(Answer::refusal(Refusal::UnsupportedVersion))
                    }))
            })
            .on_connect(move |stream, data| gate::connect(&for_connections, stream, data))
            .worker_max_blocking_threads(16)
            .tcp_nodelay(true)
            .keep_alive(Duration::from_secs(75))
            .client_request_timeout(PATIENCE)
            .tls_handshake_timeout(PATIENCE)
            // With the library's few hundred, that many silent sockets would keep everyone else
            // from a handshake.
            .max_connection_rate(25_000)
            .shutdown_timeout(PATIENCE.as_secs())
            .shutdown_signal(async move {
                stop.await;
                node.draining.store(true, Relaxed);
                sleep(node.service.settings.drain).await;
                node.stopping.send_replace(true);
            })
            .listen_rustls_0_23(self.listener, tls)?
            .run()
            .await
        };
        std::thread::scope(|scope| {
            scope.spawn(writer);
            let served = rt::System::new().block_on(serving);
            queue.close();
            served.map_err(Error::listen(&settings.listen))
        })
    }
}

fn routes(config: &mut web::ServiceConfig) {
    config
        .route("/healthz", web::get().to(async || "ok\n"))
        .route(
            Succession::PATH,
            web::get().to(async |node: web::Data<Node>| node.certificates.successions()),
        )
        // A pattern for the rest of the path would cost each call a regular expression.
        .service(
            web::scope("/v1")
                .guard(guard::Post())
                .default_service(web::to(calls::call)),
        )
        .route("/readyz", web::get().to(readiness))
        .route(
            "/openapi.json",
            web::get().to(async || web::Json(description())),
        )
        .route("/revocations/{rp_id}", web::get().to(revocations))
        .route("/", web::get().to(crate::public_page::show))
        .configure(crate::html::assets)
        .configure(crate::scim::routes)
        .configure(crate::sign_on::routes)
        .configure(crate::console::routes);
}

fn listen(address: &str) -> Result<TcpListener, Error> {
    let listener = TcpListener::bind(address).map_err(Error::listen(address))?;
    // The standard library's queue of 128 overflows when an office reconnects.
    SockRef::from(&listener)
        .listen(4096)
        .map_err(Error::listen(address))
        .map(|()| listener)
}

async fn readiness(node: web::Data<Node>) -> HttpResponse {
    if node.draining.load(Relaxed) {
        return HttpResponse::ServiceUnavailable().body("stopping\n");
    }
    match web::block(move || {
        node.service
            .transaction(Mode::Read, |cx| cx.tx.has_accounts())
    })
    .await
    {
        Ok(Ok(_)) => HttpResponse::Ok().body("ready\n"),
        _ => HttpResponse::ServiceUnavailable().body("no database\n"),
    }
}

async fn revocations(rp_id: web::Path<String>, service: web::Data<Service>) -> HttpResponse {
    match web::block(move || service.revocation_list(&rp_id)).await {
        Ok(Ok(Some(list))) => HttpResponse::Ok()
            .content_type("application/jwt")
            .body(list),
        Ok(Ok(None)) => {
            HttpResponse::NotFound().body("The organisation's policy does not list this site.\n")
        }
        _ => HttpResponse::InternalServerError().finish(),
    }
}

impl Node {
    fn run_housekeeping(&self) -> Result<(), Error> {
        self.requests.forget_idle(self.service.clock.now());
        self.service.run_housekeeping()
    }
}

async fn every(pause: Duration, node: web::Data<Node>, work: fn(&Node) -> Result<(), Error>) {
    loop {
        let node = node.clone();
        if let Ok(Err(error)) = web::block(move || work(&node)).await {
            tracing::error!(%error, "background work failed");
        }
        sleep(pause).await;
    }
}
