### What the passloom-server program prints.

command-error = Error: { $message }

command-serving = Passloom is serving at { $url }
command-first-account =
    There is no account yet. To create the first, run this in another terminal:

      passloom signup '{ $link }'

    In a checkout, `cargo install --locked --path desktop-client` installs `passloom`.
    The link works once. `passloom-server invite` prints more.

command-backed-up = Backed up { $rows ->
        [one] 1 row
       *[other] { $rows } rows
    } to { $path }. It holds the server's secret: keep it private.
command-restored = Restored { $rows ->
        [one] 1 row
       *[other] { $rows } rows
    }. Start the server, and tell your users to run `passloom sync --repair`.
command-database-moved = Moved { $rows ->
        [one] 1 row
       *[other] { $rows } rows
    }. Start the server with this --database from now on.
command-sqlite-unused = The SQLite file is no longer used. Delete it once you have a backup of \
    the new database.
command-certificate-rotated = The new key is in tls-key.pem. Copy that file to each node, restart \
    them, and take a backup.
command-secret-moved =
    The secret now needs the token. Give the same PKCS#11 settings at each start and to each \
    command.
    Earlier backups of server.secret still hold it in the clear: keep them locked away, or destroy \
    them.
command-secret-moved-before = The secret is under this token's key already.

command-column-id = ID
command-column-devices = DEVICES
command-column-items = ITEMS
command-column-name = NAME
command-account-closed = closed
command-code-record =
    Account:         { $account }
    Issued:          { $issued }
    Requested:       { $requested }
    Identity check:  { $identity }
    Issued by:       { $issuer }
    Outcome:         { $outcome }
command-password-change-required = The account's logins have ended, and its owner has been asked \
    to change the password.

command-founded = That administrator can now run `passloom org publish`.
command-deactivated = Their logins have ended, and their passkeys are on the revocation lists.
command-activated = They can log in again.
command-assigned = The account is theirs.

command-column-passkeys = PASSKEYS
command-column-invited = INVITED
command-column-last-sign-in = LAST SIGN-IN
command-never = never
command-yes = yes
command-no = no
command-console-user-removed = They are signed out, and their passkeys no longer open the console.

command-audit-whole = The log is whole, with { $entries ->
        [one] 1 entry
       *[other] { $entries } entries
    }. Keep this checkpoint elsewhere:
