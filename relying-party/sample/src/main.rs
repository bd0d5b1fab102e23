//! A site on localhost with an area at each assurance level. `ceremonies` and `areas` hold its use
//! of passloom-rp.

mod areas;
mod ceremonies;
mod db;
mod pages;
mod password;
mod revocations;
mod visit;

use actix_web::http::{Method, header};
use actix_web::{App, HttpResponse, HttpServer, Route, middleware, rt, web};
use clap::Parser;
use db::Db;
use passloom_rp::{Passkey, Policy, RelyingParty};
use revocations::ListFile;
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};
use visit::{Handler, serve};

const NAME: &str = "Passloom sample site";
const DEFAULT_POLICY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/policy.toml");

/// A site on localhost with an area at each assurance level.
#[derive(Parser)]
struct Options {
    /// The port, or 0 for any free one
    #[arg(long, default_value_t = 8080)]
    port: u16,
    /// The SQLite file, which is created if need be
    #[arg(long, value_name = "FILE", default_value = "sample-site.sqlite")]
    database: String,
    /// The policy file
    #[arg(long, value_name = "FILE", default_value = DEFAULT_POLICY)]
    policy: PathBuf,
    /// A file with the organisation's revocation list, which counts as soon as it changes
    #[arg(long, value_name = "FILE")]
    revocations: Option<PathBuf>,
    /// Whom users should ask for help
    #[arg(long, default_value = "the site's owner")]
    contact: String,
    /// Add buttons that move the site's clock forward, to try the time limits
    #[arg(long)]
    time_travel: bool,
}

struct Site {
    rp: RelyingParty,
    revocations: Option<ListFile>,
    db: Arc<Db>,
    clock: Arc<Clock>,
    origin: String,
    options: Options,
}

/// The system's time, plus the seconds skipped by time travel.
#[derive(Default)]
struct Clock(AtomicU64);

impl Clock {
    fn now(&self) -> SystemTime {
        SystemTime::now() + Duration::from_secs(self.0.load(Ordering::Relaxed))
    }

    fn skip(&self, minutes: u16) {
        self.0.fetch_add(60 * u64::from(minutes), Ordering::Relaxed);
    }
}

fn main() -> ExitCode {
    if let Err(error) = run(Options::parse()) {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(options: Options) -> Result<(), Box<dyn std::error::Error>> {
    let policy = Policy::from_file(&options.policy)?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, options.port)).map_err(|error| {
        format!(
            "Cannot use port {}: {error}. Choose another with --port.",
            options.port
        )
    })?;
    let db = Db::open(&options.database).map_err(|error| {
        format!(
            "Cannot open {}: {error}. Choose another file with --database.",
            options.database
        )
    })?;
    let origin = url::Url::parse(&format!(
        "http://localhost:{}",
        listener.local_addr()?.port()
    ))?;
    let origin = origin.origin().ascii_serialization();
    let db = Arc::new(db);
    let clock = Arc::new(Clock::default());

    let passkeys = db.clone();
    let time = clock.clone();
    let rp = RelyingParty::new(NAME, "localhost", &[&origin], policy)?
        .with_revocation(move |passkey| is_revoked(&passkeys, passkey))
        .with_clock(move || time.now());
    let revocations = options
        .revocations
        .clone()
        .map(|path| ListFile::open(path, &rp))
        .transpose()?;

    println!("Open {origin} in a browser. Ctrl-C stops the site.");
    let site = web::Data::new(Site {
        rp,
        revocations,
        db,
        clock,
        origin,
        options,
    });
    let app = move || {
        let policy =
            "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";
        let headers = middleware::DefaultHeaders::new()
            .add((header::CONTENT_SECURITY_POLICY, policy))
            .add((header::CACHE_CONTROL, "no-store"))
            .add((header::X_CONTENT_TYPE_OPTIONS, "nosniff"));
        App::new()
            .app_data(site.clone())
            .wrap(headers)
            .configure(routes)
            .default_service(serve(pages::not_found))
    };
    // One worker, whose handlers never yield: requests take turns, so none sees another half done.
    let serving = async {
        HttpServer::new(app)
            .workers(1)
            .shutdown_timeout(1)
            .listen(listener)?
            .run()
            .await
    };
    Ok(rt::System::new().block_on(serving)?)
}

/// If the database cannot say, the passkey counts as revoked.
fn is_revoked(db: &Db, passkey: &Passkey) -> bool {
    match db.is_removed(passkey.id()) {
        Ok(is_removed) => is_removed,
        Err(error) => {
            eprintln!("Cannot check whether a passkey was removed: {error}");
            true
        }
    }
}

fn routes(config: &mut web::ServiceConfig) {
    let get = |handler: Handler| serve(handler).method(Method::GET);
    let post = |handler: Handler| serve(handler).method(Method::POST);
    config
        .route(
            "/site.css",
            file("text/css", include_str!("../static/site.css")),
        )
        .route(
            "/site.js",
            file("text/javascript", include_str!("../static/site.js")),
        )
        .route(
            "/icon.svg",
            file("image/svg+xml", include_str!("../static/icon.svg")),
        )
        .route("/", get(pages::home))
        .route("/sign-up", get(pages::sign_up))
        .route("/sign-in", get(pages::sign_in))
        .route("/verdict", get(pages::verdict))
        .route("/{area}", get(pages::area))
        .route("/sign-up", post(ceremonies::start_sign_up))
        .route("/passkeys/add", post(ceremonies::start_adding))
        .route("/finish/create", post(ceremonies::finish_registration))
        .route("/sign-in", post(ceremonies::start_sign_in))
        .route("/step-up", post(ceremonies::start_step_up))
        .route("/finish/get", post(ceremonies::finish_sign_in))
        .route("/password", post(password::step_up))
        .route("/passkeys/remove", post(ceremonies::remove_passkey))
        .route("/sign-out", post(ceremonies::sign_out))
        .route("/skip", post(pages::skip_ahead));
}

fn file(kind: &'static str, content: &'static str) -> Route {
    web::get().to(move || async move { HttpResponse::Ok().content_type(kind).body(content) })
}
