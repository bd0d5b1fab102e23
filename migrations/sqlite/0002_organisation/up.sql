-- A fabric serves at most one organisation, beside any number of personal accounts.

CREATE TABLE policies (
    version BIGINT NOT NULL PRIMARY KEY,
    charter BLOB NOT NULL,
    rules BLOB NOT NULL,
    changes_administrators BOOLEAN NOT NULL
);

-- The directory. A person who is deleted keeps a row, so that their passkeys stay revoked.
CREATE TABLE people (
    id TEXT NOT NULL PRIMARY KEY,
    user_name TEXT NOT NULL,
    -- The user name in lower case. Null once deleted, so that the name is free again.
    user_key TEXT UNIQUE,
    display_name TEXT NOT NULL,
    external_id TEXT,
    -- Who they are to the OpenID Connect provider, from their first sign-in on.
    subject TEXT UNIQUE,
    active BOOLEAN NOT NULL,
    -- Their other SCIM attributes, as JSON.
    attributes TEXT NOT NULL,
    created BIGINT NOT NULL,
    modified BIGINT NOT NULL
);
CREATE INDEX people_by_external_id ON people (external_id);

CREATE TABLE teams (
    id TEXT NOT NULL PRIMARY KEY,
    name TEXT NOT NULL,
    external_id TEXT,
    created BIGINT NOT NULL,
    modified BIGINT NOT NULL
);

CREATE TABLE team_members (
    team TEXT NOT NULL,
    person TEXT NOT NULL,
    PRIMARY KEY (person, team)
);
CREATE INDEX team_members_by_team ON team_members (team);

ALTER TABLE invitations ADD COLUMN person TEXT;

CREATE TABLE managed_accounts (
    account BLOB NOT NULL PRIMARY KEY,
    person TEXT NOT NULL,
    closed BOOLEAN NOT NULL
);
CREATE INDEX managed_accounts_by_person ON managed_accounts (person);

-- Follows the rosters, so that devices can be searched and blocked.
CREATE TABLE managed_devices (
    id BLOB NOT NULL PRIMARY KEY,
    account BLOB NOT NULL,
    public_key BLOB NOT NULL,
    name TEXT NOT NULL,
    serial TEXT NOT NULL,
    issuer TEXT NOT NULL,
    added BIGINT NOT NULL,
    removed BIGINT,
    blocked BIGINT,
    -- Once blocked or removed: the newest epoch whose key it held.
    last_epoch BIGINT,
    erase_order BLOB
);
CREATE INDEX managed_devices_by_account ON managed_devices (account);
CREATE INDEX managed_devices_by_key ON managed_devices (public_key);

-- Passkeys for the policy's attested sites, and for no others.
CREATE TABLE credentials (
    account BLOB NOT NULL,
    hash BLOB NOT NULL,
    site TEXT NOT NULL,
    -- The device that first named it.
    holder BLOB NOT NULL,
    -- Null if it is device-bound.
    first_epoch BIGINT,
    exposed BOOLEAN NOT NULL,
    PRIMARY KEY (account, hash)
);
CREATE INDEX credentials_by_site ON credentials (site);

-- The networks from which a managed account has logged in during the last hour.
CREATE TABLE sightings (
    account BLOB NOT NULL,
    network TEXT NOT NULL,
    time BIGINT NOT NULL,
    PRIMARY KEY (account, network)
);

CREATE TABLE audit (
    number BIGINT NOT NULL PRIMARY KEY,
    time BIGINT NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL,
    hash BLOB NOT NULL
);
