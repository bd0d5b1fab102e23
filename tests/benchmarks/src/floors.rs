//! What each piece of work cannot be faster than, in milliseconds, measured in the same run.

use crate::report::{median, milliseconds};
use crate::server::scratch;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair};
use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use passloom_core::protocol::{AccountId, PublicKey, Secret, ServerSecret};
use passloom_core::testing::RawLogin;
use std::os::unix::fs::FileExt;

pub(crate) fn argon2() -> f64 {
    let params = argon2::Params::new(64 * 1024, 3, 4, None).unwrap();
    let argon2 = argon2::Argon2::new(argon2::Algorithm::Argon2id, argon2::Version::V0x13, params);
    median(5, |_| {
        milliseconds(|| {
            argon2
                .hash_password_into(b"password", &[0; 16], &mut [0; 32])
                .unwrap()
        })
    })
}

pub(crate) fn signature() -> f64 {
    let key = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_ASN1_SIGNING).unwrap();
    let random = aws_lc_rs::rand::SystemRandom::new();
    median(501, |_| {
        milliseconds(|| _ = key.sign(&random, &[0; 69]).unwrap())
    })
}

pub(crate) fn flush() -> f64 {
    let folder = scratch();
    let file = std::fs::File::create(folder.path().join("flushed")).unwrap();
    median(101, |turn| {
        milliseconds(|| {
            file.write_all_at(&[turn as u8; 4096], 0)
                .and_then(|()| file.sync_all())
                .unwrap()
        })
    })
}

/// Of one row of 500 bytes.
pub(crate) fn flushed_transaction() -> f64 {
    let folder = scratch();
    let mut database =
        SqliteConnection::establish(folder.path().join("db").to_str().unwrap()).unwrap();
    database
        .batch_execute(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE rows (bytes BLOB)",
        )
        .unwrap();
    milliseconds(|| {
        (0..2000).for_each(|_| {
            database
                .batch_execute("INSERT INTO rows VALUES (randomblob(500))")
                .unwrap()
        })
    }) / 2000.0
}

/// The server's answer to the first message, which is nearly all of its part.
pub(crate) fn opaque(record: &[u8]) -> f64 {
    let secret = ServerSecret::new(Secret::random());
    let account = AccountId::NONE;
    let (_, first) = RawLogin::start(account, &crate::device::password());
    median(201, |_| {
        milliseconds(|| {
            drop(
                secret
                    .answer_login(account, "", &PublicKey([4; 65]), record, &first)
                    .unwrap(),
            )
        })
    })
}
