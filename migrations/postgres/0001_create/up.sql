-- The tables of ../../sqlite, where they are explained. Text compares by its bytes, as it does there.

-- Holds no rows. A writer locks it: shared at first, and alone after it has lost several races.
CREATE TABLE turns ();

CREATE TABLE fabric (
    name TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    value BYTEA NOT NULL
);

CREATE TABLE invitations (
    code_hash BYTEA NOT NULL PRIMARY KEY,
    expires BIGINT NOT NULL,
    person TEXT COLLATE "C"
);

CREATE TABLE accounts (
    id BYTEA NOT NULL PRIMARY KEY,
    name TEXT COLLATE "C" NOT NULL,
    roster_tip BYTEA NOT NULL,
    head_seq BIGINT NOT NULL,
    head_hash BYTEA NOT NULL,
    item_count BIGINT NOT NULL,
    item_bytes BIGINT NOT NULL,
    last_event BIGINT NOT NULL,
    password_record BYTEA NOT NULL,
    password_change_required BOOLEAN NOT NULL
);
CREATE INDEX accounts_by_name ON accounts (name);

CREATE TABLE entries (
    account BYTEA NOT NULL,
    position BIGINT NOT NULL,
    signed BYTEA NOT NULL,
    receipt BYTEA NOT NULL,
    PRIMARY KEY (account, position)
);

CREATE TABLE heads (
    account BYTEA NOT NULL,
    seq BIGINT NOT NULL,
    signed BYTEA NOT NULL,
    PRIMARY KEY (account, seq)
);

CREATE TABLE items (
    account BYTEA NOT NULL,
    id BYTEA NOT NULL,
    seq BIGINT NOT NULL,
    epoch BIGINT NOT NULL,
    ciphertext BYTEA NOT NULL,
    PRIMARY KEY (account, id)
);
CREATE INDEX items_in_commit_order ON items (account, seq, id);

CREATE TABLE positions (
    account BYTEA NOT NULL,
    device BYTEA NOT NULL,
    seq BIGINT NOT NULL,
    PRIMARY KEY (account, device)
);

CREATE TABLE used_challenges (
    challenge BYTEA NOT NULL PRIMARY KEY,
    expires BIGINT NOT NULL
);
CREATE INDEX used_challenges_by_expiry ON used_challenges (expires);

CREATE TABLE attempts (
    id_hash BYTEA NOT NULL PRIMARY KEY,
    account BYTEA NOT NULL,
    standing BYTEA NOT NULL,
    public_key BYTEA NOT NULL,
    sealed_state BYTEA NOT NULL,
    began BIGINT NOT NULL
);
CREATE INDEX attempts_by_account ON attempts (account);

CREATE TABLE logins (
    token_hash BYTEA NOT NULL PRIMARY KEY,
    account BYTEA NOT NULL,
    standing BYTEA NOT NULL,
    public_key BYTEA NOT NULL,
    began BIGINT NOT NULL,
    last_active BIGINT NOT NULL
);
CREATE INDEX logins_by_account ON logins (account);
CREATE INDEX logins_by_activity ON logins (last_active);

CREATE TABLE failures (
    account BYTEA NOT NULL,
    subject BYTEA NOT NULL,
    in_a_row BIGINT NOT NULL,
    wait_until BIGINT NOT NULL,
    announced BIGINT NOT NULL,
    PRIMARY KEY (account, subject)
);

CREATE TABLE pairings (
    code_hash BYTEA NOT NULL PRIMARY KEY,
    account BYTEA NOT NULL,
    opened_by BYTEA NOT NULL,
    expires BIGINT NOT NULL,
    request BYTEA,
    declined BOOLEAN NOT NULL
);
CREATE INDEX pairings_by_account ON pairings (account);

CREATE TABLE shares (
    code_hash BYTEA NOT NULL PRIMARY KEY,
    account BYTEA NOT NULL,
    opened_by BYTEA NOT NULL,
    expires BIGINT NOT NULL,
    claim BYTEA,
    parcel BYTEA,
    declined BOOLEAN NOT NULL
);
CREATE INDEX shares_by_account ON shares (account);

CREATE TABLE events (
    account BYTEA NOT NULL,
    number BIGINT NOT NULL,
    time BIGINT NOT NULL,
    kind BIGINT NOT NULL,
    subject TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (account, number)
);

CREATE TABLE addresses (
    account BYTEA NOT NULL,
    address TEXT COLLATE "C" NOT NULL,
    code_hash BYTEA,
    code_expires BIGINT NOT NULL,
    PRIMARY KEY (account, address)
);

CREATE TABLE outbox (
    id BYTEA NOT NULL PRIMARY KEY,
    account BYTEA NOT NULL,
    recipient TEXT COLLATE "C" NOT NULL,
    subject TEXT COLLATE "C" NOT NULL,
    sealed_body BYTEA NOT NULL,
    queued BIGINT NOT NULL,
    due BIGINT NOT NULL
);
CREATE INDEX outbox_by_due ON outbox (due);

CREATE TABLE totp_seeds (
    account BYTEA NOT NULL,
    confirmed BOOLEAN NOT NULL,
    sealed_seed BYTEA NOT NULL,
    made BIGINT NOT NULL,
    last_step BIGINT NOT NULL,
    PRIMARY KEY (account, confirmed)
);

CREATE TABLE issued_codes (
    code_hash BYTEA NOT NULL PRIMARY KEY,
    account BYTEA NOT NULL,
    issued BIGINT NOT NULL,
    requested_how TEXT COLLATE "C" NOT NULL,
    identity_check TEXT COLLATE "C" NOT NULL,
    issued_by TEXT COLLATE "C" NOT NULL,
    used BIGINT,
    superseded BIGINT
);
CREATE INDEX issued_codes_by_account ON issued_codes (account);

CREATE TABLE kit_requests (
    account BYTEA NOT NULL PRIMARY KEY,
    device BYTEA NOT NULL,
    ready BIGINT NOT NULL,
    next_reminder BIGINT NOT NULL
);

CREATE TABLE policies (
    version BIGINT NOT NULL PRIMARY KEY,
    charter BYTEA NOT NULL,
    rules BYTEA NOT NULL,
    changes_administrators BOOLEAN NOT NULL
);

CREATE TABLE people (
    id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    user_name TEXT COLLATE "C" NOT NULL,
    user_key TEXT COLLATE "C" UNIQUE,
    display_name TEXT COLLATE "C" NOT NULL,
    external_id TEXT COLLATE "C",
    subject TEXT COLLATE "C" UNIQUE,
    active BOOLEAN NOT NULL,
    attributes TEXT COLLATE "C" NOT NULL,
    created BIGINT NOT NULL,
    modified BIGINT NOT NULL
);
CREATE INDEX people_by_external_id ON people (external_id);

CREATE TABLE teams (
    id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    name TEXT COLLATE "C" NOT NULL,
    external_id TEXT COLLATE "C",
    created BIGINT NOT NULL,
    modified BIGINT NOT NULL
);

CREATE TABLE team_members (
    team TEXT COLLATE "C" NOT NULL,
    person TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (person, team)
);
CREATE INDEX team_members_by_team ON team_members (team);

CREATE TABLE managed_accounts (
    account BYTEA NOT NULL PRIMARY KEY,
    person TEXT COLLATE "C" NOT NULL,
    closed BOOLEAN NOT NULL
);
CREATE INDEX managed_accounts_by_person ON managed_accounts (person);

CREATE TABLE managed_devices (
    id BYTEA NOT NULL PRIMARY KEY,
    account BYTEA NOT NULL,
    public_key BYTEA NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    serial TEXT COLLATE "C" NOT NULL,
    issuer TEXT COLLATE "C" NOT NULL,
    added BIGINT NOT NULL,
    removed BIGINT,
    blocked BIGINT,
    last_epoch BIGINT,
    erase_order BYTEA
);
CREATE INDEX managed_devices_by_account ON managed_devices (account);
CREATE INDEX managed_devices_by_key ON managed_devices (public_key);

CREATE TABLE credentials (
    account BYTEA NOT NULL,
    hash BYTEA NOT NULL,
    site TEXT COLLATE "C" NOT NULL,
    holder BYTEA NOT NULL,
    first_epoch BIGINT,
    exposed BOOLEAN NOT NULL,
    PRIMARY KEY (account, hash)
);
CREATE INDEX credentials_by_site ON credentials (site);

CREATE TABLE sightings (
    account BYTEA NOT NULL,
    network TEXT COLLATE "C" NOT NULL,
    time BIGINT NOT NULL,
    PRIMARY KEY (account, network)
);

CREATE TABLE audit (
    number BIGINT NOT NULL PRIMARY KEY,
    time BIGINT NOT NULL,
    actor TEXT COLLATE "C" NOT NULL,
    action TEXT COLLATE "C" NOT NULL,
    subject TEXT COLLATE "C" NOT NULL,
    detail TEXT COLLATE "C" NOT NULL,
    hash BYTEA NOT NULL
);

CREATE TABLE console_users (
    handle BYTEA NOT NULL PRIMARY KEY,
    name TEXT COLLATE "C" NOT NULL UNIQUE,
    invitation_hash BYTEA NOT NULL UNIQUE,
    invitation_expires BIGINT NOT NULL,
    invitation_used BOOLEAN NOT NULL,
    last_sign_in BIGINT
);

CREATE TABLE console_passkeys (
    id BYTEA NOT NULL PRIMARY KEY,
    handle BYTEA NOT NULL,
    stored TEXT COLLATE "C" NOT NULL
);

CREATE TABLE console_sessions (
    token_hash BYTEA NOT NULL PRIMARY KEY,
    handle BYTEA NOT NULL,
    stored TEXT COLLATE "C" NOT NULL,
    began BIGINT NOT NULL
);
