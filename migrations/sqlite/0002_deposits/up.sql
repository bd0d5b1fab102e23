-- Sealed passkeys that a device left without a login. One goes when a commit holds its item, or
-- when a member finds it damaged, and never by time: it may be the only copy of a key.
CREATE TABLE deposits (
    account BLOB NOT NULL,
    item BLOB NOT NULL,
    device BLOB NOT NULL,
    epoch BIGINT NOT NULL,
    name BLOB NOT NULL,
    signed BLOB NOT NULL,
    PRIMARY KEY (account, item, device)
);
