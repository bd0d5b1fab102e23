-- Each `sealed` column is encrypted under the store key, and bound to its table and row.

-- One row: the store key under each of its locks, and the count of wrong passwords.
CREATE TABLE locks (
    id INTEGER NOT NULL PRIMARY KEY CHECK (id = 1),
    password BLOB NOT NULL,
    password_checksum BLOB NOT NULL,
    recovery BLOB,
    recovery_checksum BLOB,
    host BLOB,
    in_use BOOLEAN NOT NULL,
    failures BIGINT NOT NULL,
    last_failure BIGINT NOT NULL
);

-- Two copies of one record: the device's keys, its account, and how far it has synced.
CREATE TABLE state (
    id INTEGER NOT NULL PRIMARY KEY CHECK (id IN (1, 2)),
    sealed BLOB NOT NULL
);

CREATE TABLE entries (
    position BIGINT NOT NULL PRIMARY KEY,
    sealed BLOB NOT NULL
);

CREATE TABLE events (
    number BIGINT NOT NULL PRIMARY KEY,
    sealed BLOB NOT NULL
);

-- `site`, `user` and `credential` are keyed hashes, and null in a tombstone.
CREATE TABLE passkeys (
    id BLOB NOT NULL PRIMARY KEY,
    site BLOB,
    user BLOB,
    credential BLOB,
    live BOOLEAN NOT NULL,
    pending BOOLEAN NOT NULL,
    expires BIGINT,
    sealed BLOB NOT NULL
);
CREATE INDEX passkeys_by_site ON passkeys (site, user);
CREATE INDEX passkeys_by_credential ON passkeys (credential);
CREATE INDEX passkeys_by_pending ON passkeys (pending);
CREATE INDEX passkeys_by_expiry ON passkeys (expires) WHERE expires IS NOT NULL;

-- The Merkle trie over the server's items, as of this device's head.
CREATE TABLE leaves (
    id BLOB NOT NULL PRIMARY KEY,
    hash BLOB NOT NULL
) WITHOUT ROWID;

CREATE TABLE nodes (
    number INTEGER NOT NULL PRIMARY KEY,
    hash BLOB NOT NULL
);
