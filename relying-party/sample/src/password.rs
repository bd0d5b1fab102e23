//! The password, which this site takes only as a second proof.

use crate::areas::destination;
use crate::db::{self, User};
use crate::visit::{HttpError, Outcome, Visit, redirect};
use argon2::Argon2;
use passloom_rp::Factor;
use subtle::ConstantTimeEq;
use unicode_normalization::UnicodeNormalization;

const TRIES: i32 = 10;
const WAIT_SECONDS: i64 = 5 * 60;
const MOST_FAILURES: i32 = 100;

pub(crate) fn hash_new(password: &str, salt: &[u8]) -> Outcome<Vec<u8>> {
    if password.nfc().count() < 10 {
        return Err(HttpError::bad(
            "That password is too short. Use 10 characters or more.",
        ));
    }
    hash(password, salt)
}

fn hash(password: &str, salt: &[u8]) -> Outcome<Vec<u8>> {
    let password = password.nfc().collect::<String>();
    let mut hash = vec![0; 32];
    Argon2::default()
        .hash_password_into(password.as_bytes(), salt, &mut hash)
        .map_err(HttpError::internal)?;
    Ok(hash)
}

pub(crate) fn step_up(visit: &mut Visit) -> Outcome {
    let user = visit.user()?;
    let wait = user.wait_until - db::now();

    if user.failures >= MOST_FAILURES {
        visit.messages.push(
            "Your password is switched off after too many wrong tries. Use a passkey.".into(),
        );
    } else if wait > 0 {
        visit.messages.push(wait_for(wait));
    } else if is_right(&visit.field("password"), &user)? {
        accept(visit, &user)?;
    } else {
        count_failure(visit, &user)?;
    }
    Ok(redirect(&destination(visit)))
}

fn is_right(password: &str, user: &User) -> Outcome<bool> {
    let hash = hash(password, &user.salt)?;
    Ok(hash.ct_eq(&user.password_hash).into())
}

fn accept(visit: &mut Visit, user: &User) -> Outcome<()> {
    visit.site.db.set_failures(user, 0, 0)?;

    let mut session = visit.session.clone();
    visit
        .site
        .rp
        .add_factor(&mut session, &user.handle, Factor::Password)?;
    visit.renew(session)
}

/// Every tenth failure in a row starts a wait.
fn count_failure(visit: &mut Visit, user: &User) -> Outcome<()> {
    let left = TRIES - 1 - user.failures % TRIES;
    let wait_until = if left == 0 {
        db::now() + WAIT_SECONDS
    } else {
        0
    };
    visit
        .site
        .db
        .set_failures(user, user.failures + 1, wait_until)?;

    visit.messages.push(match left {
        0 => wait_for(WAIT_SECONDS),
        _ => format!("That is not your password. Try again. Tries left: {left}."),
    });
    Ok(())
}

fn wait_for(seconds: i64) -> String {
    format!(
        "Too many wrong passwords. Wait {}, then try again.",
        crate::pages::duration(seconds.unsigned_abs())
    )
}
