//! A deposit, wherever it comes from. A device may gain a passkey by one, and changes no other.

use super::{Stage, Target};
use passloom_core::protocol::calls::WaitingDeposit;
use passloom_core::protocol::{AccountId, Domain, encode};
use passloom_core::{Deposits, Error};
use std::fs;

/// The first byte says what the rest is.
pub const TARGET: Target = Target {
    name: "deposits",
    seeds,
    check,
};

/// The server's answer to `deposit/fetch`.
const ANSWER: u8 = 0;
/// The inside of a deposit, which a member seals and signs.
const PLAIN: u8 = 1;
/// What a file holds behind its checksum.
const FILE: u8 = 2;

fn seeds(stage: &Stage) -> Vec<Vec<u8>> {
    // The phone lacks this passkey, and knows the first epoch alone.
    let whole = &stage.whole;
    let keys = &stage.laptop_keys;
    let plain = keys.open(&whole.entries, &whole.items[1]).unwrap();
    let deposit = keys.deposit(&whole.entries[..2], &plain);

    let server = stage.laptop.raw_identity().0;
    vec![
        [vec![ANSWER], answer_with(encode(&deposit))].concat(),
        [vec![PLAIN], plain].concat(),
        [vec![FILE], encode(&(server, 0_i64, deposit))].concat(),
    ]
}

fn answer_with(bytes: Vec<u8>) -> Vec<u8> {
    let name = [0; 32];
    encode(&vec![WaitingDeposit { name, bytes }])
}

fn check(stage: &mut Stage, input: &[u8]) -> bool {
    let Some((kind, bytes)) = input.split_first() else {
        return false;
    };
    match kind % 3 {
        ANSWER => check_answer(stage, bytes.into()),
        PLAIN => {
            let deposit = stage.laptop_keys.deposit(&stage.whole.entries[..2], bytes);
            check_answer(stage, answer_with(encode(&deposit)))
        }
        _ => check_file(bytes),
    }
}

fn check_answer(stage: &mut Stage, answer: Vec<u8>) -> bool {
    let before = stage.phone.passkeys().unwrap();
    *stage.line.answer.lock().unwrap() = Some(answer);
    if let Err(error) = stage.phone.take_deposits_without_login() {
        // A signer that the phone does not know makes it pull, for which it has no login.
        assert!(
            matches!(error, Error::ServerMisbehaved(_) | Error::Refused(_)),
            "{error:?}"
        );
    }

    let after = stage.phone.passkeys().unwrap();
    assert!(before.live.iter().all(|held| {
        let mut kept = after.live.iter();
        kept.any(|it| it.credential_id == held.credential_id && it.user_name == held.user_name)
    }));
    assert_eq!(after.damaged, 0);

    let is_taken = after.live.len() + after.trash.len() > before.live.len();
    stage.rewind_phone();
    is_taken
}

fn check_file(content: &[u8]) -> bool {
    let home = tempfile::tempdir().unwrap();
    let deposits = Deposits::of(home.path());
    fs::create_dir(deposits.folder()).unwrap();

    let checksum = Domain::DEPOSIT_CHECKSUM.hash(AccountId::NONE, &[content]);
    let file = encode(&(1_u8, checksum, content));
    fs::write(deposits.folder().join("a.undelivered"), file).unwrap();

    let status = deposits.status().unwrap();
    assert_eq!(status.undelivered + status.damaged, 1);
    status.undelivered == 1
}
