//! The account's history, and what of it the user has not yet seen.

use super::Client;
use crate::error::Result;
use crate::protocol::{Event, system_time};
use crate::sync::Snapshot;
use crate::vault::NoticesRead;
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
    /// The signed roster proves it. Otherwise it is the server's word, or what this device found.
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
                &tx.own_events()?,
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
            let before = membership.notices_read;

            let history = roster.history();
            let mut server_events = tx.events_after(before.last_server_event)?;
            let after = NoticesRead {
                roster_events: history.len() as u32,
                last_server_event: match server_events.last() {
                    Some((number, _)) => *number,
                    None => before.last_server_event,
                },
            };

            // What the server logged before this device joined is history to it, and no notice.
            if before.last_server_event == 0 {
                let own = roster.device(membership.identity.id());
                let joined = own.map_or(0, |own| own.added);
                server_events.retain(|(_, event)| event.time >= joined);
            }

            if after != before {
                membership.notices_read = after;
                tx.save_membership(membership)?;
            }
            let unread = history.get(before.roster_events as usize..).unwrap_or(&[]);
            Ok(in_order(unread, &server_events, &tx.take_own_events()?))
        })
    }
}

fn in_order(from_roster: &[Event], from_server: &[(u64, Event)], own: &[Event]) -> Vec<Notice> {
    let mut notices: Vec<Notice> = from_roster
        .iter()
        .chain(from_server.iter().map(|(_, event)| event))
        .chain(own)
        .map(Notice::of)
        .collect();
    notices.sort_by_key(|notice| notice.time);
    notices
}
