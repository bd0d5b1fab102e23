CREATE TABLE deposits (
    account BYTEA NOT NULL,
    item BYTEA NOT NULL,
    device BYTEA NOT NULL,
    epoch BIGINT NOT NULL,
    name BYTEA NOT NULL,
    signed BYTEA NOT NULL,
    PRIMARY KEY (account, item, device)
);
