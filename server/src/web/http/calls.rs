//! The protocol's calls over HTTP, and holding a long poll.

use super::node::Node;
use super::usage::Reservation;
use crate::db::Mode;
use crate::service::dispatch::Answer;
use crate::service::{LongPoll, routes};
use crate::web::peer;
use actix_web::body::{BodySize, MessageBody};
use actix_web::http::{StatusCode, header};
use actix_web::web::{self, Bytes};
use actix_web::{HttpMessage, HttpRequest, HttpResponse, HttpResponseBuilder};
use passloom_core::protocol::calls::{Hello, Wait, WaitWithDeposits};
use passloom_core::protocol::{Call, Refusal, limits};
use std::convert::Infallible;
use std::net::IpAddr;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;
use tokio::time::{Instant, sleep_until};

/// A body up to this size needs no room, so that everyday requests get through whatever others
/// send.
pub(super) const SMALL: usize = 32 * 1024;

/// A call's body, which has been read within the limits before the call is routed.
pub(super) struct WholeBody(pub(super) Bytes);

pub(super) async fn call(request: HttpRequest, node: web::Data<Node>) -> HttpResponse {
    let body = match request.extensions_mut().remove() {
        Some(WholeBody(body)) => body,
        None => Bytes::new(),
    };
    let peer = peer::peer_of(&request);
    let path = request.path();

    let mut answer = handle(&node, peer, path, &body).await;
    if let Some(long_poll) = answer.long_poll
        && long_poll.seconds > 0
    {
        answer = hold(&node, long_poll, peer, path, &body).await;
    }

    if answer.body.len() <= SMALL {
        return respond(answer);
    }

    // Only reading gives a large answer, so nothing is lost by refusing one.
    let mut reservation = node.memory.reserve(peer::network_of(peer));
    if !reservation.grow(answer.body.len()) {
        return respond(Answer::refusal(Refusal::Unavailable));
    }
    head_of(&answer).body(LargeBody {
        rest: answer.body.into(),
        _reservation: reservation,
    })
}

/// Tries the request again at each change to its account, until it has something to report or its
/// time is up.
async fn hold(node: &Node, long_poll: LongPoll, peer: IpAddr, path: &str, body: &Bytes) -> Answer {
    let seconds = long_poll.seconds.min(limits::LONG_POLL_SECONDS);
    let deadline = Instant::now() + Duration::from_secs(seconds.into());
    let mut stopping = node.stopping.subscribe();

    loop {
        // Subscribe before looking, so that a change in between is not missed.
        let mut changes = node.service.wakers.subscribe(long_poll.account);
        let answer = handle(node, peer, path, body).await;
        if answer.long_poll.is_none() {
            return answer;
        }

        tokio::select! {
            _ = changes.changed() => {}
            _ = stopping.wait_for(|stopping| *stopping) => return answer,
            () = sleep_until(deadline) => return answer,
        }
    }
}

async fn handle(node: &Node, peer: IpAddr, path: &str, body: &Bytes) -> Answer {
    if node.service.database.is_sqlite() && body.len() <= SMALL {
        // These take less time than handing them to another thread would.
        if [Wait::PATH, WaitWithDeposits::PATH, Hello::PATH].contains(&path) {
            return node.service.handle(peer, path, body);
        }
        if routes::find(path).is_some_and(|route| route.mode == Mode::Write) {
            return node.queue.handle(peer, path, body).await;
        }
    }

    let service = node.service.clone();
    let path = path.to_owned();
    let body = body.clone();
    web::block(move || service.handle(peer, &path, &body))
        .await
        .unwrap_or_else(|error| {
            tracing::error!(%error, "a call failed");
            Answer::refusal(Refusal::Internal)
        })
}

pub(super) fn respond(answer: Answer) -> HttpResponse {
    head_of(&answer).body(answer.body)
}

pub(super) fn head_of(answer: &Answer) -> HttpResponseBuilder {
    let mut head = HttpResponse::build(
        StatusCode::from_u16(answer.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR),
    );
    head.insert_header((
        header::CONTENT_TYPE,
        header::HeaderValue::from_static("application/octet-stream"),
    ));
    if let Some(seconds) = answer.retry_after {
        head.insert_header((header::RETRY_AFTER, seconds));
    }
    head
}

/// A large answer, which counts against its reader until the last of it has been taken.
struct LargeBody {
    rest: Bytes,
    _reservation: Reservation,
}

impl MessageBody for LargeBody {
    type Error = Infallible;

    fn size(&self) -> BodySize {
        BodySize::Sized(self.rest.len() as u64)
    }

    fn poll_next(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, Infallible>>> {
        let len = self.rest.len().min(SMALL);
        Poll::Ready((len > 0).then(|| Ok(self.rest.split_to(len))))
    }
}
