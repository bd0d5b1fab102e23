-- Times are seconds since 1970. Only types that PostgreSQL also has are used.

CREATE TABLE fabric (
    name TEXT NOT NULL PRIMARY KEY,
    value BLOB NOT NULL
) WITHOUT ROWID;

CREATE TABLE invitations (
    code_hash BLOB NOT NULL PRIMARY KEY,
    expires BIGINT NOT NULL,
    -- Whose managed account it creates, if not a personal one.
    person TEXT
) WITHOUT ROWID;

CREATE TABLE accounts (
    id BLOB NOT NULL PRIMARY KEY,
    name TEXT NOT NULL,
    roster_tip BLOB NOT NULL,
    head_seq BIGINT NOT NULL,
    head_hash BLOB NOT NULL,
    item_count BIGINT NOT NULL,
    item_bytes BIGINT NOT NULL,
    last_event BIGINT NOT NULL,
    password_record BLOB NOT NULL,
    password_change_required BOOLEAN NOT NULL
) WITHOUT ROWID;
CREATE INDEX accounts_by_name ON accounts (name);

CREATE TABLE entries (
    account BLOB NOT NULL,
    position BIGINT NOT NULL,
    signed BLOB NOT NULL,
    receipt BLOB NOT NULL,
    PRIMARY KEY (account, position)
);

CREATE TABLE heads (
    account BLOB NOT NULL,
    seq BIGINT NOT NULL,
    signed BLOB NOT NULL,
    PRIMARY KEY (account, seq)
) WITHOUT ROWID;

CREATE TABLE items (
    account BLOB NOT NULL,
    id BLOB NOT NULL,
    seq BIGINT NOT NULL,
    epoch BIGINT NOT NULL,
    ciphertext BLOB NOT NULL,
    PRIMARY KEY (account, id)
);
CREATE INDEX items_in_commit_order ON items (account, seq, id);

-- The head that each device last reported.
CREATE TABLE positions (
    account BLOB NOT NULL,
    device BLOB NOT NULL,
    seq BIGINT NOT NULL,
    PRIMARY KEY (account, device)
) WITHOUT ROWID;

CREATE TABLE used_challenges (
    challenge BLOB NOT NULL PRIMARY KEY,
    expires BIGINT NOT NULL
) WITHOUT ROWID;
CREATE INDEX used_challenges_by_expiry ON used_challenges (expires);

-- Logins that were started and not yet finished.
CREATE TABLE attempts (
    id_hash BLOB NOT NULL PRIMARY KEY,
    account BLOB NOT NULL,
    standing BLOB NOT NULL,
    public_key BLOB NOT NULL,
    sealed_state BLOB NOT NULL,
    began BIGINT NOT NULL
) WITHOUT ROWID;
CREATE INDEX attempts_by_account ON attempts (account);

CREATE TABLE logins (
    token_hash BLOB NOT NULL PRIMARY KEY,
    account BLOB NOT NULL,
    standing BLOB NOT NULL,
    public_key BLOB NOT NULL,
    began BIGINT NOT NULL,
    last_active BIGINT NOT NULL
) WITHOUT ROWID;
CREATE INDEX logins_by_account ON logins (account);
CREATE INDEX logins_by_activity ON logins (last_active);

-- Wrong passwords and codes in a row, for one device, kit or pairing code; also confirmation mails in an hour.
CREATE TABLE failures (
    account BLOB NOT NULL,
    subject BLOB NOT NULL,
    in_a_row BIGINT NOT NULL,
    wait_until BIGINT NOT NULL,
    announced BIGINT NOT NULL,
    PRIMARY KEY (account, subject)
) WITHOUT ROWID;

CREATE TABLE pairings (
    code_hash BLOB NOT NULL PRIMARY KEY,
    account BLOB NOT NULL,
    opened_by BLOB NOT NULL,
    expires BIGINT NOT NULL,
    request BLOB,
    declined BOOLEAN NOT NULL
);
CREATE INDEX pairings_by_account ON pairings (account);

CREATE TABLE shares (
    code_hash BLOB NOT NULL PRIMARY KEY,
    account BLOB NOT NULL,
    opened_by BLOB NOT NULL,
    expires BIGINT NOT NULL,
    claim BLOB,
    parcel BLOB,
    declined BOOLEAN NOT NULL
);
CREATE INDEX shares_by_account ON shares (account);

CREATE TABLE events (
    account BLOB NOT NULL,
    number BIGINT NOT NULL,
    time BIGINT NOT NULL,
    kind BIGINT NOT NULL,
    subject TEXT NOT NULL,
    PRIMARY KEY (account, number)
) WITHOUT ROWID;

-- An address is confirmed once its code is cleared.
CREATE TABLE addresses (
    account BLOB NOT NULL,
    address TEXT NOT NULL,
    code_hash BLOB,
    code_expires BIGINT NOT NULL,
    PRIMARY KEY (account, address)
) WITHOUT ROWID;

CREATE TABLE outbox (
    id BLOB NOT NULL PRIMARY KEY,
    account BLOB NOT NULL,
    recipient TEXT NOT NULL,
    subject TEXT NOT NULL,
    sealed_body BLOB NOT NULL,
    queued BIGINT NOT NULL,
    due BIGINT NOT NULL
);
CREATE INDEX outbox_by_due ON outbox (due);

-- At most one confirmed seed, and one that is being set up.
CREATE TABLE totp_seeds (
    account BLOB NOT NULL,
    confirmed BOOLEAN NOT NULL,
    sealed_seed BLOB NOT NULL,
    made BIGINT NOT NULL,
    last_step BIGINT NOT NULL,
    PRIMARY KEY (account, confirmed)
) WITHOUT ROWID;

CREATE TABLE issued_codes (
    code_hash BLOB NOT NULL PRIMARY KEY,
    account BLOB NOT NULL,
    issued BIGINT NOT NULL,
    requested_how TEXT NOT NULL,
    identity_check TEXT NOT NULL,
    issued_by TEXT NOT NULL,
    used BIGINT,
    superseded BIGINT
);
CREATE INDEX issued_codes_by_account ON issued_codes (account);

CREATE TABLE kit_requests (
    account BLOB NOT NULL PRIMARY KEY,
    device BLOB NOT NULL,
    ready BIGINT NOT NULL,
    next_reminder BIGINT NOT NULL
) WITHOUT ROWID;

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

-- Who may use the console. They are enrolled by the operator, apart from the directory.
CREATE TABLE console_users (
    -- The WebAuthn user handle.
    handle BLOB NOT NULL PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    -- Their newest invitation. It stays once it has ended, so that its holder is told the true reason.
    invitation_hash BLOB NOT NULL UNIQUE,
    invitation_expires BIGINT NOT NULL,
    invitation_used BOOLEAN NOT NULL,
    last_sign_in BIGINT
);

-- `stored` is passloom-rp's JSON, here and below.
CREATE TABLE console_passkeys (
    id BLOB NOT NULL PRIMARY KEY,
    handle BLOB NOT NULL,
    stored TEXT NOT NULL
);

CREATE TABLE console_sessions (
    token_hash BLOB NOT NULL PRIMARY KEY,
    handle BLOB NOT NULL,
    stored TEXT NOT NULL,
    began BIGINT NOT NULL
);
