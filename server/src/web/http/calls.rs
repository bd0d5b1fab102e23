//! The protocol's calls over HTTP, and holding a long poll.

use super::gate::{SMALL, WholeBody};
use super::tally::Claim;
use super::{Node, peer};
use crate::Answer;
use actix_web::body::{BodySize, MessageBody};
use actix_web::http::{StatusCode, header};
use actix_web::web::{self, Bytes};
use actix_web::{HttpMessage, HttpRequest, HttpResponse, HttpResponseBuilder};
use passloom_core::protocol::calls::{Hello, Wait};
use passloom_core::protocol::{Call, Refusal, limits};
use std::convert::Infallible;
use std::net::IpAddr;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;
use tokio::time::{Instant, sleep_until};

pub(super) async fn call(request: HttpRequest, node: web::Data<Node>) -> HttpResponse {
    let body = request
        .extensions_mut()
        .remove::<WholeBody>()
        .unwrap_or_default()
        .0;
    let (peer, path) = (peer::peer_of(&request), request.path());
    let mut answer = handle(&node, peer, path, &body).await;
    if let Some((account, seconds @ 1..)) = answer.wait {
        let deadline =
            Instant::now() + Duration::from_secs(seconds.min(limits::LONG_POLL_SECONDS).into());
        let mut stopping = node.stopping.subscribe();
        loop {
            // Subscribed before looking, so that a change in between is not missed.
            let mut changes = node.service.wakers.subscribe(account);
            answer = handle(&node, peer, path, &body).await;
            if answer.wait.is_none() {
                break;
            }
            tokio::select! {
                _ = changes.changed() => {}
                _ = stopping.wait_for(|stopping| *stopping) => break,
                () = sleep_until(deadline) => break,
            }
        }
    }
    // Only reading gives a large answer, so nothing is lost by refusing one.
    let mut claim = node.memory.claim(peer::network_of(peer));
    match answer.body.len() {
        ..=SMALL => respond(answer),
        len if claim.grow(len) => head_of(&answer).body(Claimed {
            rest: answer.body.into(),
            _claim: claim,
        }),
        _ => respond(Answer::refusal(Refusal::Unavailable)),
    }
}

async fn handle(node: &Node, peer: IpAddr, path: &str, body: &Bytes) -> Answer {
    if node.service.database.is_sqlite() && body.len() <= SMALL {
        // These take less time than handing them to another thread would.
        if [Wait::PATH, Hello::PATH].contains(&path) {
            return node.service.handle(peer, path, body);
        }
        if node.service.writes_at(path) {
            return node.queue.handle(peer, path, body).await;
        }
    }
    let (service, path, body) = (node.service.clone(), path.to_owned(), body.clone());
    web::block(move || service.handle(peer, &path, &body))
        .await
        .unwrap_or_else(|_| Answer::refusal(Refusal::Internal))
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
struct Claimed {
    rest: Bytes,
    _claim: Claim,
}

impl MessageBody for Claimed {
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
