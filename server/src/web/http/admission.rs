//! What every connection and request passes first, so that no caller can starve the others.

use super::tally::Claim;
use super::{Node, PATIENCE, calls, peer};
use crate::Answer;
use actix_tls::accept::rustls_0_23::TlsStream;
use actix_web::body::BoxBody;
use actix_web::dev::{Extensions, Payload, ServiceRequest, ServiceResponse};
use actix_web::middleware::Next;
use actix_web::rt::net::TcpStream;
use actix_web::web::{self, Bytes};
use actix_web::{Error, HttpMessage, HttpResponse};
use futures_util::StreamExt;
use passloom_core::protocol::{Refusal, limits};
use socket2::SockRef;
use std::any::Any;
use std::net::Shutdown;
use std::time::Duration;
use tokio::time::{Instant, timeout_at};

/// A body up to this size needs no room, so that everyday requests get through whatever others
/// send.
pub(super) const SMALL: usize = 32 * 1024;

#[derive(Default)]
pub(super) struct WholeBody(pub(super) Bytes);

pub(super) fn connect(node: &Node, stream: &dyn Any, data: &mut Extensions) {
    let Some((socket, _)) = stream
        .downcast_ref::<TlsStream<TcpStream>>()
        .map(|stream| stream.get_ref())
    else {
        return;
    };
    // Ends a connection whose reader has stopped reading.
    #[cfg(target_os = "linux")]
    drop(SockRef::from(socket).set_tcp_user_timeout(Some(Duration::from_secs(60))));
    let Ok(address) = socket
        .peer_addr()
        .map(|address| address.ip().to_canonical())
    else {
        return;
    };
    let is_proxy = node
        .service
        .settings
        .trusted_proxies
        .iter()
        .any(|proxies| proxies.contains(&address));
    let mut claim = node.connections.claim(peer::network_of(address));
    if is_proxy {
        claim.exempt();
    }
    if !claim.grow(1) {
        drop(SockRef::from(socket).shutdown(Shutdown::Both));
    }
    data.insert(claim);
}

pub(super) async fn admit(
    node: web::Data<Node>,
    mut request: ServiceRequest,
    next: Next<BoxBody>,
) -> Result<ServiceResponse<BoxBody>, Error> {
    let (began, network) = (
        Instant::now(),
        peer::network_of(peer::peer_of(request.request())),
    );
    let route = node.metrics.route_of(request.path());
    let is_call = route.starts_with("/v1/");
    let allowed = match route {
        "/healthz" => Ok(()),
        _ => node.requests.spend(network, node.service.clock.now()),
    };
    let mut claim = node.memory.claim(network);
    let response = match read(request.take_payload(), allowed, &mut claim).await {
        Ok(body) => {
            if is_call {
                request.extensions_mut().insert(WholeBody(body));
            } else {
                request.set_payload(Payload::from(body));
            }
            next.call(request).await?
        }
        Err(refusal) => request.into_response(refuse(refusal, is_call)),
    };
    node.metrics
        .observe(route, response.status().as_u16(), began.elapsed());
    Ok(response)
}

/// A body that is refused is still read, and not kept: its sender would otherwise not get to hear
/// the reason.
async fn read(
    mut payload: Payload,
    mut allowed: Result<(), Refusal>,
    claim: &mut Claim,
) -> Result<Bytes, Refusal> {
    let (began, mut received, mut body) = (Instant::now(), 0, Vec::new());
    loop {
        let deadline =
            began + PATIENCE + Duration::from_secs((received / limits::SLOWEST_LINK) as u64);
        let Some(chunk) = timeout_at(deadline, payload.next())
            .await
            .map_err(|_| Refusal::TooSlow)?
        else {
            return allowed.map(|()| body.into());
        };
        let chunk = chunk.map_err(|_| Refusal::Malformed)?;
        received += chunk.len();
        if received > limits::MESSAGE_BYTES {
            return Err(Refusal::TooLarge);
        }
        if allowed.is_ok() && received > SMALL && !claim.grow(chunk.len()) {
            (allowed, body) = (Err(Refusal::Unavailable), Vec::new());
            claim.release();
        }
        if allowed.is_ok() {
            body.extend_from_slice(&chunk);
        }
    }
}

fn refuse(refusal: Refusal, is_call: bool) -> HttpResponse {
    let answer = Answer::refusal(refusal);
    let mut head = calls::head_of(&answer);
    if matches!(refusal, Refusal::TooSlow | Refusal::TooLarge) {
        head.force_close();
    }
    if is_call {
        head.body(answer.body)
    } else {
        head.content_type("text/plain; charset=utf-8")
            .body(format!("{refusal}\n"))
    }
}
