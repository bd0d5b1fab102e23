//! SQLite's one writer. It takes together the writes that arrived while it was busy, so that they
//! share a flush.

use crate::{Answer, Service};
use actix_web::web::Bytes;
use passloom_core::protocol::Refusal;
use std::net::IpAddr;
use std::sync::mpsc::{Receiver, Sender, channel};
use tokio::sync::oneshot;

/// Bounds how long the first of a batch waits for the others.
const LARGEST_BATCH: usize = 32;

struct Job {
    peer: IpAddr,
    path: String,
    body: Bytes,
    reply: oneshot::Sender<Answer>,
}

/// Nothing in place of a job ends the writer.
#[derive(Clone)]
pub(super) struct Queue(Sender<Option<Job>>);

impl Queue {
    /// With the work of the writer's thread.
    pub(super) fn new(service: &Service) -> (Self, impl FnOnce() + Send) {
        let (sender, jobs) = channel();
        (Self(sender), move || write(service, &jobs))
    }

    pub(super) async fn handle(&self, peer: IpAddr, path: &str, body: &Bytes) -> Answer {
        let (reply, answer) = oneshot::channel();
        drop(self.0.send(Some(Job {
            peer,
            path: path.into(),
            body: body.clone(),
            reply,
        })));
        answer
            .await
            .unwrap_or_else(|_| Answer::refusal(Refusal::Unavailable))
    }

    pub(super) fn close(&self) {
        drop(self.0.send(None));
    }
}

fn write(service: &Service, jobs: &Receiver<Option<Job>>) {
    while let Ok(first) = jobs.recv() {
        let batch: Option<Vec<_>> = [first]
            .into_iter()
            .chain(jobs.try_iter())
            .take(LARGEST_BATCH)
            .collect();
        let Some(batch) = batch else { return };
        let answers = service.handle_together(&Vec::from_iter(
            batch.iter().map(|job| (job.peer, &*job.path, &*job.body)),
        ));
        batch
            .into_iter()
            .zip(answers)
            .for_each(|(job, answer)| drop(job.reply.send(answer)));
    }
}
