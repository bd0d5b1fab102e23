//! The SQLite file. What passloom-rp asks a site to keep is in the three columns named `json`.

use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use serde::{Deserialize, Serialize};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

const SCHEMA: &str = "
    PRAGMA foreign_keys = ON;
    CREATE TABLE IF NOT EXISTS users (
        handle BLOB PRIMARY KEY,
        name TEXT NOT NULL,
        folded_name TEXT NOT NULL UNIQUE,
        salt BLOB NOT NULL,
        password_hash BLOB NOT NULL,
        failures INTEGER NOT NULL,
        wait_until BIGINT NOT NULL
    );
    CREATE TABLE IF NOT EXISTS passkeys (
        id BLOB PRIMARY KEY,
        user BLOB NOT NULL REFERENCES users,
        label TEXT NOT NULL,
        json TEXT NOT NULL,
        hardware BOOLEAN NOT NULL,
        removed BOOLEAN NOT NULL
    );
    CREATE INDEX IF NOT EXISTS passkeys_by_user ON passkeys (user);
    CREATE TABLE IF NOT EXISTS challenges (
        id TEXT PRIMARY KEY,
        browser BLOB NOT NULL,
        json TEXT NOT NULL,
        purpose TEXT NOT NULL,
        made_at BIGINT NOT NULL
    );
    CREATE TABLE IF NOT EXISTS sessions (
        browser BLOB PRIMARY KEY,
        json TEXT NOT NULL,
        messages TEXT NOT NULL,
        used_at BIGINT NOT NULL
    );";

diesel::table! {
    users (handle) {
        handle -> Binary,
        name -> Text,
        folded_name -> Text,
        salt -> Binary,
        password_hash -> Binary,
        failures -> Integer,
        wait_until -> BigInt,
    }
}

diesel::table! {
    passkeys {
        id -> Binary,
        user -> Binary,
        label -> Text,
        json -> Text,
        hardware -> Bool,
        removed -> Bool,
    }
}

diesel::table! {
    challenges {
        id -> Text,
        browser -> Binary,
        json -> Text,
        purpose -> Text,
        made_at -> BigInt,
    }
}

diesel::table! {
    sessions (browser) {
        browser -> Binary,
        json -> Text,
        messages -> Text,
        used_at -> BigInt,
    }
}

#[derive(Queryable, Insertable, Serialize, Deserialize)]
pub(crate) struct User {
    pub(crate) handle: Vec<u8>,
    pub(crate) name: String,
    pub(crate) folded_name: String,
    pub(crate) salt: Vec<u8>,
    pub(crate) password_hash: Vec<u8>,
    pub(crate) failures: i32,
    pub(crate) wait_until: i64,
}

#[derive(Queryable, Insertable)]
#[diesel(table_name = passkeys)]
pub(crate) struct PasskeyRow {
    pub(crate) id: Vec<u8>,
    pub(crate) user: Vec<u8>,
    pub(crate) label: String,
    pub(crate) json: String,
    pub(crate) hardware: bool,
    pub(crate) removed: bool,
}

pub(crate) struct Db(Mutex<SqliteConnection>);

/// Real seconds since 1970, which time travel does not move.
pub(crate) fn now() -> i64 {
    SystemTime::UNIX_EPOCH
        .elapsed()
        .unwrap_or_default()
        .as_secs()
        .cast_signed()
}

impl Db {
    pub(crate) fn open(file: &str) -> Result<Self, Box<dyn std::error::Error>> {
        let mut connection = SqliteConnection::establish(file)?;
        connection.batch_execute(SCHEMA)?;
        Ok(Self(Mutex::new(connection)))
    }

    fn lock(&self) -> MutexGuard<'_, SqliteConnection> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn user(&self, handle: &[u8]) -> QueryResult<User> {
        users::table.find(handle).first(&mut *self.lock())
    }

    pub(crate) fn user_named(&self, name: &str) -> QueryResult<Option<User>> {
        users::table
            .filter(users::folded_name.eq(name.to_lowercase()))
            .first(&mut *self.lock())
            .optional()
    }

    pub(crate) fn set_failures(
        &self,
        user: &User,
        failures: i32,
        wait_until: i64,
    ) -> QueryResult<usize> {
        let values = (
            users::failures.eq(failures),
            users::wait_until.eq(wait_until),
        );
        diesel::update(users::table.find(&user.handle))
            .set(values)
            .execute(&mut *self.lock())
    }

    /// Fails if any account has, or had, a passkey with this id.
    pub(crate) fn add_passkey(
        &self,
        new_user: Option<&User>,
        passkey: &PasskeyRow,
    ) -> QueryResult<usize> {
        self.lock().transaction(|connection| {
            if let Some(user) = new_user {
                diesel::insert_into(users::table)
                    .values(user)
                    .execute(connection)?;
            }
            diesel::insert_into(passkeys::table)
                .values(passkey)
                .execute(connection)
        })
    }

    pub(crate) fn passkey(&self, id: &[u8]) -> QueryResult<Option<PasskeyRow>> {
        passkeys::table.find(id).first(&mut *self.lock()).optional()
    }

    pub(crate) fn passkeys_of(&self, user: &[u8]) -> QueryResult<Vec<PasskeyRow>> {
        let own = passkeys::table
            .filter(passkeys::user.eq(user))
            .filter(passkeys::removed.eq(false));
        own.order(passkeys::label).load(&mut *self.lock())
    }

    pub(crate) fn update_passkey(&self, row: &PasskeyRow) -> QueryResult<usize> {
        let values = (
            passkeys::json.eq(&row.json),
            passkeys::hardware.eq(row.hardware),
            passkeys::removed.eq(row.removed),
        );
        diesel::update(passkeys::table.find(&row.id))
            .set(values)
            .execute(&mut *self.lock())
    }

    pub(crate) fn is_removed(&self, id: &[u8]) -> QueryResult<bool> {
        Ok(self.passkey(id)?.is_some_and(|row| row.removed))
    }

    pub(crate) fn put_challenge(
        &self,
        id: &str,
        browser: &[u8],
        json: &str,
        purpose: &str,
    ) -> QueryResult<usize> {
        use challenges as c;
        diesel::delete(c::table.filter(c::made_at.lt(now() - 3600))).execute(&mut *self.lock())?;
        let row = (
            c::id.eq(id),
            c::browser.eq(browser),
            c::json.eq(json),
            c::purpose.eq(purpose),
            c::made_at.eq(now()),
        );
        diesel::insert_into(c::table)
            .values(row)
            .execute(&mut *self.lock())
    }

    /// Reads and deletes in one step, so that a challenge works once. Gives its JSON and its
    /// purpose.
    pub(crate) fn take_challenge(
        &self,
        id: &str,
        browser: &[u8],
    ) -> QueryResult<Option<(String, String)>> {
        let row = challenges::table
            .find(id)
            .filter(challenges::browser.eq(browser));
        self.lock().immediate_transaction(|connection| {
            let found = row
                .select((challenges::json, challenges::purpose))
                .first(connection)
                .optional()?;
            diesel::delete(row).execute(connection)?;
            Ok(found)
        })
    }

    /// Its JSON, and the messages that wait to be shown.
    pub(crate) fn session(&self, browser: &[u8]) -> QueryResult<Option<(String, String)>> {
        sessions::table
            .find(browser)
            .select((sessions::json, sessions::messages))
            .first(&mut *self.lock())
            .optional()
    }

    pub(crate) fn put_session(
        &self,
        browser: &[u8],
        json: &str,
        messages: &str,
    ) -> QueryResult<usize> {
        use sessions as s;
        let row = (
            s::browser.eq(browser),
            s::json.eq(json),
            s::messages.eq(messages),
            s::used_at.eq(now()),
        );
        diesel::replace_into(s::table)
            .values(row)
            .execute(&mut *self.lock())
    }

    /// Also clears away those that are too old to count at any level.
    pub(crate) fn delete_session(&self, browser: &[u8]) -> QueryResult<usize> {
        let gone = sessions::browser
            .eq(browser)
            .or(sessions::used_at.lt(now() - 30 * 24 * 3600));
        diesel::delete(sessions::table.filter(gone)).execute(&mut *self.lock())
    }
}
