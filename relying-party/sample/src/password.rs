//! The password, which this site takes only as a second proof.

use crate::areas::destination;
use crate::db;
use crate::visit::{Failure, Outcome, Visit, redirect};
use argon2::Argon2;
use passloom_rp::Factor;
use subtle::ConstantTimeEq;
use unicode_normalization::UnicodeNormalization;

const TRIES: i32 = 10;
const WAIT_SECONDS: i64 = 5 * 60;
const MOST_FAILURES: i32 = 100;

pub(crate) fn hash_new(password: &str, salt: &[u8]) -> Outcome<Vec<u8>> {
    if password.nfc().count() < 10 {
        return Err(Failure::bad(
            "That password is too short. Use 10 characters or more.",
        ));
    }
    hash(password, salt)
}

fn hash(password: &str, salt: &[u8]) -> Outcome<Vec<u8>> {
    let (password, mut hash) = (password.nfc().collect::<String>(), vec![0; 32]);
    Argon2::default()
        .hash_password_into(password.as_bytes(), salt, &mut hash)
        .map_err(Failure::internal)?;
    Ok(hash)
}

pub(crate) fn step_up(visit: &mut Visit) -> Outcome {
    let (user, db) = (visit.user()?, &visit.site.db);
    let wait = user.wait_until - db::now();
    if user.failures >= MOST_FAILURES {
        visit.messages.push(
            "Your password is switched off after too many wrong tries. Use a passkey.".into(),
        );
    } else if wait > 0 {
        visit.messages.push(wait_for(wait));
    } else if hash(&visit.field("password"), &user.salt)?
        .ct_eq(&user.password_hash)
        .into()
    {
        db.set_failures(&user, 0, 0)?;
        let mut session = visit.session.clone();
        visit
            .site
            .rp
            .add_factor(&mut session, &user.handle, Factor::Password)?;
        visit.renew(session)?;
    } else {
        let left = TRIES - 1 - user.failures % TRIES;
        db.set_failures(
            &user,
            user.failures + 1,
            if left == 0 {
                db::now() + WAIT_SECONDS
            } else {
                0
            },
        )?;
        visit.messages.push(match left {
            0 => wait_for(WAIT_SECONDS),
            _ => format!("That is not your password. Try again. Tries left: {left}."),
        });
    }
    Ok(redirect(&destination(visit)))
}

fn wait_for(seconds: i64) -> String {
    format!(
        "Too many wrong passwords. Wait {}, then try again.",
        crate::pages::duration(seconds.unsigned_abs())
    )
}
