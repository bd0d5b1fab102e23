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
