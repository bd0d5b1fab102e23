//! `list` and `review`.

use crate::context::Context;
use crate::error::Result;
use crate::output::{count, day, note, stamp, table};
use data_encoding::BASE64URL_NOPAD;
use passloom_core::{PasskeyInfo, PasskeyState, Review, Share};
use serde_json::{Value, json};

#[derive(clap::Args)]
pub(crate) struct List {
    /// Show only passkeys with these words in their site, account or label
    text: Vec<String>,
    /// Show the trash instead
    #[arg(long)]
    trash: bool,
}

impl List {
    pub(super) fn run(&self, cx: &Context) -> Result {
        let client = cx.unlock()?;
        let (listing, text) = (client.passkeys()?, self.text.join(" "));
        let mut passkeys = if self.trash {
            listing.trash
        } else {
            listing.live
        };
        passkeys.retain(|passkey| text.is_empty() || passkey.matches(&text));
        if listing.damaged > 0 {
            note!(
                "Warning: {} cannot be read. Run `passloom sync --repair`.",
                count(listing.damaged, "passkey")
            );
        }
        cx.result(passkeys_json(&passkeys), || {
            match (passkeys.is_empty(), text.is_empty(), self.trash) {
                (false, ..) => passkey_table(&passkeys),
                (true, false, _) => {
                    "No passkey matches. Try fewer words, or `passloom sync` first.".into()
                }
                (true, true, true) => "The trash is empty.".into(),
                (true, true, false) => {
                    "There are no passkeys here yet. `passloom sync` fetches any new ones.".into()
                }
            }
        })?;
        if !cx.output.is_json() && client.status().is_ok_and(|status| status.review_due) {
            note!(
                "It is half a year since you looked for old and exposed passkeys. Run `passloom \
                 review`."
            );
        }
        Ok(())
    }
}

pub(super) fn review(cx: &Context) -> Result {
    let Review {
        exposed,
        deleted_before_a_removal,
        not_backed_up,
        old,
        ..
    } = super::devices::refreshed(cx)?.review()?;
    let value = json!({
        "exposed": passkeys_json(&exposed),
        "deleted_before_a_removal": passkeys_json(&deleted_before_a_removal),
        "not_backed_up": passkeys_json(&not_backed_up),
        "old": passkeys_json(&old),
    });
    cx.result(value, || {
        let groups = [
            (
                &exposed,
                "A removed device could have read these. At each site, make a new passkey and \
                 remove the old one; then delete and purge it here.",
            ),
            (
                &deleted_before_a_removal,
                "A removed device could have deleted these. Restore or purge each one.",
            ),
            (
                &not_backed_up,
                "These are on this device alone. Run `passloom sync`.",
            ),
            (
                &old,
                "These are more than two years old. Delete those whose accounts you have closed.",
            ),
        ];
        let found = groups
            .into_iter()
            .filter(|(passkeys, _)| !passkeys.is_empty());
        let sections: Vec<_> = found
            .map(|(passkeys, advice)| format!("{advice}\n\n{}", passkey_table(passkeys)))
            .collect();
        if sections.is_empty() {
            "No passkey needs attention.".into()
        } else {
            sections.join("\n\n")
        }
    })
}

pub(super) fn id(passkey: &PasskeyInfo) -> String {
    BASE64URL_NOPAD.encode(&passkey.credential_id)
}

fn passkeys_json(passkeys: &[PasskeyInfo]) -> Value {
    let one = |passkey: &PasskeyInfo| {
        json!({
            "credential_id": id(passkey),
            "rp_id": passkey.rp_id,
            "site_name": passkey.site_name,
            "user_name": passkey.user_name,
            "display_name": passkey.display_name,
            "label": passkey.label,
            "backup_eligible": passkey.backup_eligible,
            "backup_state": passkey.backup_state,
            "devices": passkey.devices,
            "exposed": passkey.exposed,
            "hidden": passkey.hidden,
            "pending": passkey.pending,
            "state": match passkey.state {
                PasskeyState::Trashed => "deleted",
                PasskeyState::Replaced => "replaced",
                PasskeyState::Purged => "purged",
                _ => "live",
            },
            "expires": passkey.expires.map(stamp),
            "created": stamp(passkey.created),
            "created_on": passkey.created_on,
            "shares": Value::from_iter(passkey.shares.iter().map(share_json)),
        })
    };
    passkeys.iter().map(one).collect()
}

fn share_json(
    Share {
        with,
        received,
        time,
        ..
    }: &Share,
) -> Value {
    json!({"account": with.account, "server": with.server, "received": received, "time": stamp(*time)})
}

pub(super) fn passkey_table(passkeys: &[PasskeyInfo]) -> String {
    let row = |passkey: &PasskeyInfo| {
        let PasskeyInfo {
            rp_id,
            user_name,
            label,
            devices,
            ..
        } = passkey;
        [
            rp_id.clone(),
            user_name.clone(),
            label.clone(),
            condition(passkey),
            devices.join(", "),
            id(passkey),
        ]
    };
    table(
        ["SITE", "ACCOUNT", "LABEL", "STATE", "ON", "ID"],
        passkeys.iter().map(row),
    )
}

fn condition(passkey: &PasskeyInfo) -> String {
    let state = match (passkey.state, passkey.expires) {
        (PasskeyState::Replaced, _) => "replaced by a newer one".into(),
        _ if passkey.deletion_in_doubt => "in the trash until you purge it".into(),
        (_, Some(expires)) => format!("in the trash until {}", day(expires)),
        _ if passkey.hidden => "hidden by its site".into(),
        _ if !passkey.backup_eligible => "this device only".into(),
        _ if passkey.backup_state => "backed up".into(),
        _ => "NOT backed up".to_owned(),
    };
    let shares = passkey
        .shares
        .iter()
        .map(|share| format!(", {}", crate::remarks::shared(share)));
    shares.fold(
        if passkey.exposed {
            state + ", EXPOSED"
        } else {
            state
        },
        |all, share| all + &share,
    )
}
