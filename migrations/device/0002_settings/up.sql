-- What the user has chosen on this device alone, such as its time limits. One record to a name.
CREATE TABLE settings (
    name TEXT NOT NULL PRIMARY KEY,
    sealed BLOB NOT NULL
);
