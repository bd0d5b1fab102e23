//! What a stolen device can sign or seal: roster entries, heads and the inside of items.

use super::{Stage, Target};
use passloom_core::protocol::{Change, Roster, encode, format_time, limits, text};
use passloom_core::testing::Forger;

/// The first byte says what the rest is. A member signs it, so that the checks behind the signature
/// are reached.
pub const TARGET: Target = Target {
    name: "signed",
    seeds,
    check,
};

const FIRST_ENTRY: u8 = 0;
const NEXT_ENTRY: u8 = 1;
const HEAD: u8 = 2;
const ITEM: u8 = 3;

fn seeds(
    Stage {
        laptop_keys: laptop,
        whole,
        roster,
        ..
    }: &Stage,
) -> Vec<Vec<u8>> {
    let newest = whole.end.as_ref().unwrap().newest;
    let stranger = Forger::stranger(laptop.account);
    let epoch = Change::EpochStarted(roster.epochs()[1].clone());
    let entries = [
        vec![Change::DeviceAdded(stranger.as_newcomer("new"))],
        vec![Change::DeviceRemoved(laptop.id())],
        vec![Change::DeviceRemoved(roster.devices()[1].id), epoch.clone()],
        vec![
            Change::RecoveryKeyReplaced {
                keys: stranger.keys(),
                predecessor: None,
            },
            epoch,
        ],
        vec![Change::PasswordChanged([1; 32]), Change::AccountClosed],
    ];
    let entries = entries.map(|changes| {
        (
            NEXT_ENTRY,
            encode(&laptop.entry(Some(roster), newest, changes)),
        )
    });
    let items = [
        &whole.items[0],
        &laptop.tombstone(&whole.entries, [0; 16], 1),
    ];
    let items = items.map(|item| (ITEM, laptop.open(&whole.entries, item).unwrap()));
    let others = [
        (FIRST_ENTRY, whole.entries[0].entry.bytes.clone()),
        (HEAD, whole.heads.last().unwrap().bytes.clone()),
    ];
    entries
        .into_iter()
        .chain(items)
        .chain(others)
        .map(|(kind, bytes)| [vec![kind], bytes].concat())
        .collect()
}

fn check(
    Stage {
        laptop,
        laptop_keys: keys,
        roster,
        ..
    }: &mut Stage,
    input: &[u8],
) -> bool {
    let Some((kind, bytes)) = input.split_first() else {
        return false;
    };
    match kind % 4 {
        HEAD => keys.sign_head(bytes.into()).verify(roster).is_ok(),
        ITEM => laptop.try_out_item(bytes),
        kind => {
            let before = (kind == NEXT_ENTRY).then(|| roster.clone());
            let Ok((after, entry)) =
                Roster::admit(before, keys.account, &keys.sign_entry(bytes.into()))
            else {
                return false;
            };
            assert_eq!(encode(&entry), bytes, "an entry has one spelling");
            assert!(kind == FIRST_ENTRY || after.extends(roster));
            assert!(after.members().all(
                |member| member.wrap.len() == limits::WRAP_BYTES && text::is_name(&member.name)
            ));
            assert!(after.epoch_due() || after.exposed_through() < after.epoch());
            let event = after.history().last().unwrap();
            assert!(text::is_line(
                &(format_time(event.time) + &event.text()),
                200
            ));
            true
        }
    }
}
