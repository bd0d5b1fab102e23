### The agent, and a site's request at a terminal.

## src/agent/auto_lock.rs

agent-locks-when-idle = Passloom locks within 2 minutes unless you use it.
agent-locks-at-limit = Passloom locks within an hour, and will then ask for your password.

## src/agent/messages.rs

agent-has-stopped = it has stopped
agent-other-version = it is of another version

## src/commands/agent.rs

cli-unlock-no-agent = A password file starts no agent. Run `passloom agent serve` first.
cli-locked = The vault is locked.
cli-unlocked = The vault is unlocked until { $idle }. Using it puts that off, but not past \
    { $limit }.
cli-unlocked-without-pin = To sign in with a short PIN while it is, run `passloom pin set`.

## src/commands/webauthn.rs

cli-paste-options = Paste the site's options as JSON, then press Enter and Ctrl-D.

## src/consent.rs

cli-log-in-again = The server needs you to log in again.
cli-ask-pin = PIN (or - to use the password)
cli-ask-password = Password
cli-consent-create = Make a passkey for “{ $user }” at { $site } (asked by { $origin })?
cli-consent-sign-in = Sign in to { $site } (asked by { $origin })?
cli-consent-no-passkey = This device has no passkey that { $site } accepts.
cli-consent-sign-in-as = Sign in to { $site } (asked by { $origin }) as “{ $user }”?
cli-consent-choose = Sign in to { $site } (asked by { $origin }) as

## src/terminal.rs

cli-choose-some = { $question } (space marks one, Enter goes on)

## src/dialogue.rs

choice-detail = made { $day }
choice-detail-with-label = “{ $label }”, made { $day }
