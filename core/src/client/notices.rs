//! The account's history, and what of it the user has not yet seen.

use super::Client;
use crate::error::Result;
use crate::protocol::{Event, system_time};
use crate::sync::Snapshot;
use std::time::SystemTime;

/// One event in the account's history.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    /// When it happened.
    pub time: SystemTime,
    /// A stable name, such as `device_added`.
    pub kind: &'static str,
    /// What happened, in plain words that are safe to print.
    pub text: String,
    /// The signed roster proves it. Otherwise it is the server's word.
    pub verified: bool,
}

impl Notice {
    fn of(event: &Event) -> Self {
        Self {
            time: system_time(event.time),
            kind: event.kind.code(),
            text: event.text(),
            verified: event.kind.is_in_roster(),
        }
    }
}

impl Client {
    /// Everything that has happened to the account, as of the last sync, oldest first.
    pub fn history(&self) -> Result<Vec<Notice>> {
        self.device.store.read(|tx| {
            Ok(in_order(
                Snapshot::take(tx)?.roster.history(),
                &tx.events_after(0)?,
            ))
        })
    }

    /// What has happened since the last call, oldest first. The caller must show it, since it is
    /// given once.
    pub fn take_notices(&self) -> Result<Vec<Notice>> {
        self.device.store.write(|tx| {
            let Snapshot {
                mut membership,
                roster,
            } = Snapshot::take(tx)?;
            let (history, (shown, last_event)) = (roster.history(), membership.notices_read);
            let mut events = tx.events_after(last_event)?;
            let read = (
                history.len() as u32,
                events.last().map_or(last_event, |(number, _)| *number),
            );
            // What the server logged before this device joined is history to it, not news.
            let joined = roster
                .device(membership.identity.id())
                .map_or(0, |own| own.added);
            events.retain(|(_, event)| last_event > 0 || event.time >= joined);
            if read != membership.notices_read {
                membership.notices_read = read;
                tx.save_membership(membership)?;
            }
            Ok(in_order(
                history.get(shown as usize..).unwrap_or_default(),
                &events,
            ))
        })
    }
}

fn in_order(from_roster: &[Event], from_server: &[(u64, Event)]) -> Vec<Notice> {
    let mut notices: Vec<Notice> = from_roster
        .iter()
        .chain(from_server.iter().map(|(_, event)| event))
        .map(Notice::of)
        .collect();
    notices.sort_by_key(|notice| notice.time);
    notices
}
