//! HTTPS in front of the fabric: the routes, long polls, background work and a clean stop.

use crate::data_folder::DataFolder;
use crate::settings::{invalid, origin};
use crate::{Answer, Error, Fabric, Settings, tls};
use actix_web::http::{StatusCode, header};
use actix_web::{App, HttpRequest, HttpResponse, HttpServer, middleware, rt, web};
use passloom_core::protocol::{Clock, Refusal, ServerAddress, limits};
use std::net::{IpAddr, Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, sleep_until};

/// A fabric that has its port and certificate.
pub struct Server {
    fabric: Arc<Fabric>,
    listener: TcpListener,
    port: u16,
    tls: rustls::ServerConfig,
}

struct Shared {
    fabric: Arc<Fabric>,
    stopping: watch::Receiver<bool>,
}

impl Server {
    /// Takes the port and opens the data folder. Connections queue until [`Self::run`].
    pub fn bind(settings: Settings, clock: Arc<dyn Clock>) -> Result<Self, Error> {
        let cannot_listen = |source| Error::Listen { address: settings.listen.clone(), source };
        let listener = TcpListener::bind(&settings.listen).map_err(cannot_listen)?;
        let local = listener.local_addr().map_err(cannot_listen)?;
        let origin = match (&settings.public_url, settings.listen.rsplit_once(':')) {
            (Some(url), _) => url.clone(),
            (None, Some((host, _))) if !local.ip().is_unspecified() => {
                origin("listen", &format!("{host}:{}", local.port()))?
            }
            (None, _) => {
                return Err(invalid("public-url", "the server listens on every address, so say which one devices use"));
            }
        };
        DataFolder::at(&settings.data).create()?;
        let (tls, pin) = tls::configure(&settings, &origin)?;
        let fabric = Fabric::serve_at(settings, ServerAddress { origin, pin }, clock)?;
        Ok(Self { fabric: Arc::new(fabric), listener, port: local.port(), tls })
    }

    /// For the operator's commands.
    pub fn fabric(&self) -> &Arc<Fabric> {
        &self.fabric
    }

    /// The address that devices use.
    pub fn url(&self) -> &str {
        &self.fabric.address.origin
    }

    /// The port that was taken.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// Serves until `stop` completes, then lets the requests in hand finish.
    pub fn run(self, stop: impl Future<Output = ()> + Send + 'static) -> Result<(), Error> {
        let address = self.fabric.settings.listen.clone();
        let (stop_waiting, stopping) = watch::channel(false);
        let shared = web::Data::new(Shared { fabric: self.fabric.clone(), stopping });
        let serving = async {
            rt::spawn(every(Duration::from_secs(60), self.fabric.clone(), Fabric::keep_house));
            rt::spawn(every(Duration::from_secs(1), self.fabric.clone(), |fabric| Ok(fabric.send_mail()?)));
            HttpServer::new(move || {
                let headers = middleware::DefaultHeaders::new()
                    .add((header::CACHE_CONTROL, "no-store"))
                    .add((header::X_CONTENT_TYPE_OPTIONS, "nosniff"));
                App::new()
                    .app_data(shared.clone())
                    .app_data(web::Data::from(shared.fabric.clone()))
                    .wrap(headers)
                    .route("/revocations/{rp_id}", web::get().to(revocations))
                    .route("/", web::get().to(crate::public_page::show))
                    .configure(crate::html::assets)
                    .configure(crate::scim::routes)
                    .configure(crate::sign_on::routes)
                    .configure(crate::console::routes)
                    .route("/healthz", web::get().to(async || "ok\n"))
                    .route("/v1/{call:.*}", web::post().to(call))
                    .default_service(web::to(async || respond(Answer::refusal(Refusal::UnsupportedVersion))))
            })
            .worker_max_blocking_threads(8)
            .tcp_nodelay(true)
            .shutdown_timeout(2)
            .shutdown_signal(async move {
                stop.await;
                stop_waiting.send_replace(true);
            })
            .listen_rustls_0_23(self.listener, self.tls)?
            .run()
            .await
        };
        rt::System::new().block_on(serving).map_err(|source| Error::Listen { address, source })
    }
}

async fn call(request: HttpRequest, payload: web::Payload, shared: web::Data<Shared>) -> HttpResponse {
    let body = match payload.to_bytes_limited(limits::MESSAGE_BYTES).await {
        Ok(Ok(body)) => body,
        Ok(Err(_)) => return respond(Answer::refusal(Refusal::Malformed)),
        Err(_) => return respond(Answer::refusal(Refusal::TooLarge)),
    };
    let peer = peer_of(&request);
    let handle = async || {
        let (fabric, path, body) = (shared.fabric.clone(), request.path().to_owned(), body.clone());
        web::block(move || fabric.handle(peer, &path, &body)).await.unwrap_or_else(|_| Answer::refusal(Refusal::Internal))
    };

    let first = handle().await;
    let Some((account, seconds @ 1..)) = first.wait else { return respond(first) };
    let deadline = Instant::now() + Duration::from_secs(seconds.min(limits::LONG_POLL_SECONDS).into());
    let mut stopping = shared.stopping.clone();
    loop {
        // Subscribed before looking, so that a change in between is not missed.
        let mut changes = shared.fabric.wakers.subscribe(account);
        let answer = handle().await;
        if answer.wait.is_none() {
            return respond(answer);
        }
        tokio::select! {
            _ = changes.changed() => {}
            _ = stopping.wait_for(|stopping| *stopping) => return respond(answer),
            () = sleep_until(deadline) => return respond(answer),
        }
    }
}

/// An address that cannot be told is in no network that a policy would name.
pub(crate) fn peer_of(request: &HttpRequest) -> IpAddr {
    request.peer_addr().map_or(Ipv4Addr::UNSPECIFIED.into(), |address| address.ip().to_canonical())
}

async fn revocations(rp_id: web::Path<String>, fabric: web::Data<Fabric>) -> HttpResponse {
    match web::block(move || fabric.revocation_list(&rp_id)).await {
        Ok(Ok(Some(list))) => HttpResponse::Ok().content_type("application/jwt").body(list),
        Ok(Ok(None)) => HttpResponse::NotFound().body("The organisation's policy does not list this site.\n"),
        _ => HttpResponse::InternalServerError().finish(),
    }
}

fn respond(answer: Answer) -> HttpResponse {
    let status = StatusCode::from_u16(answer.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    HttpResponse::build(status).content_type("application/octet-stream").body(answer.body)
}

async fn every(pause: Duration, fabric: Arc<Fabric>, work: fn(&Fabric) -> Result<(), Error>) {
    loop {
        let fabric = fabric.clone();
        if let Ok(Err(error)) = web::block(move || work(&fabric)).await {
            tracing::error!(%error, "background work failed");
        }
        sleep(pause).await;
    }
}
