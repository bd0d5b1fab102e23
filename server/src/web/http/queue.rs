//! SQLite's one writer. It takes together the writes that arrived while it was busy, so that they
//! share a flush.

use crate::service::Service;
use crate::service::dispatch::{Answer, RawRequest};
use actix_web::web::Bytes;
use passloom_core::protocol::Refusal;
use std::iter;
use std::net::IpAddr;
use std::sync::mpsc::{Receiver, Sender, channel};
use tokio::sync::oneshot;

/// Bounds how long the first of a batch waits for the others.
const LARGEST_BATCH: usize = 32;

enum Message {
    Write(Job),
    Stop,
}

struct Job {
    peer: IpAddr,
    path: String,
    body: Bytes,
    reply: oneshot::Sender<Answer>,
}

#[derive(Clone)]
pub(super) struct Queue(Sender<Message>);

impl Queue {
    /// Gives the queue, and the function that the writer's thread is to run.
    pub(super) fn new(service: &Service) -> (Self, impl FnOnce() + Send) {
        let (sender, messages) = channel();
        (Self(sender), move || run_writer(service, &messages))
    }

    pub(super) async fn handle(&self, peer: IpAddr, path: &str, body: &Bytes) -> Answer {
        let (reply, answer) = oneshot::channel();
        let job = Job {
            peer,
            path: path.into(),
            body: body.clone(),
            reply,
        };

        // Either step fails only if the writer has stopped.
        if self.0.send(Message::Write(job)).is_ok()
            && let Ok(answer) = answer.await
        {
            return answer;
        }
        Answer::refusal(Refusal::Unavailable)
    }

    pub(super) fn close(&self) {
        if self.0.send(Message::Stop).is_err() {
            tracing::error!("the writer had stopped before the server did");
        }
    }
}

fn run_writer(service: &Service, messages: &Receiver<Message>) {
    while let Ok(first) = messages.recv() {
        let mut batch = Vec::new();
        for message in iter::once(first)
            .chain(messages.try_iter())
            .take(LARGEST_BATCH)
        {
            match message {
                Message::Write(job) => batch.push(job),
                Message::Stop => return,
            }
        }

        let requests: Vec<_> = batch
            .iter()
            .map(|job| RawRequest {
                peer: job.peer,
                path: &job.path,
                body: &job.body,
            })
            .collect();
        let answers = service.handle_batch(&requests);
        for (job, answer) in batch.into_iter().zip(answers) {
            // The caller may have hung up. Its device then learns the outcome at its next sync.
            drop(job.reply.send(answer));
        }
    }
}
