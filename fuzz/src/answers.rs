//! What a server answers to a pull. The device must end up where it was, or at a state that a
//! member signed.

use super::{Stage, Target};
use passloom_core::protocol::calls::Page;
use passloom_core::protocol::{encode, text};
use passloom_core::{Client, Error};

/// The input is the body of the answer.
pub const TARGET: Target = Target {
    name: "answers",
    seeds,
    check,
};

/// Where the phone stands: at the head of its admission, with the entry for that and one item.
const PHONE_SEQ: usize = 3;

fn seeds(Stage { whole, .. }: &Stage) -> Vec<Vec<u8>> {
    let page = |entries: usize, heads: usize, items: usize| Page {
        entries: whole.entries[2..][..entries].into(),
        heads: whole.heads[PHONE_SEQ..][..heads].into(),
        items: whole.items[1..][..items].into(),
        end: whole.end.clone(),
    };
    [page(0, 1, 1), page(1, 2, 1), page(2, 3, 1), page(2, 4, 2)]
        .iter()
        .map(encode)
        .collect()
}

fn passkeys(client: &Client) -> Vec<(Vec<u8>, String)> {
    let live = client.passkeys().unwrap().live;
    live.into_iter()
        .map(|passkey| (passkey.credential_id, passkey.user_name))
        .collect()
}

fn check(stage: &mut Stage, input: &[u8]) -> bool {
    let before = passkeys(&stage.phone);
    let phone = &stage.phone;
    *stage.line.answer.lock().unwrap() = Some(input.into());
    match phone.pull_without_login() {
        Ok(()) => {
            let after = passkeys(phone);
            let truth = passkeys(&stage.laptop);
            assert!(
                before.iter().all(|held| after.contains(held))
                    && after.iter().all(|held| truth.contains(held))
            );
            assert!(phone.health().unwrap().history_is_sound);
            assert!(
                phone
                    .history()
                    .unwrap()
                    .iter()
                    .all(|notice| text::is_line(&notice.text, 400))
            );
            stage.rewind_phone();
            true
        }
        Err(error) => {
            assert!(
                matches!(error, Error::ServerMisbehaved(_) | Error::UpdateRequired),
                "{error:?}"
            );
            assert_eq!(passkeys(phone), before);
            false
        }
    }
}
