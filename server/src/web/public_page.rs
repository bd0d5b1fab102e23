//! The page on which the server publishes its rules. Every figure comes from the settings and
//! limits that are enforced.

use crate::db::Mode;
use crate::html::{page, span, theirs};
use crate::organisation::policy;
use crate::settings::{invalid, read_text};
use crate::{Error, Service, Settings};
use actix_web::{HttpResponse, web};
use maud::{Markup, html};
use passloom_core::protocol::organisation::{Act, Policy, RecoveryRoute};
use passloom_core::protocol::{format_time, limits, text};
use std::path::Path;

const ADDITIONS_BYTES: usize = 64 * 1024;

/// Reads the operator's `rules-file`.
pub(crate) fn additions(path: &Path) -> Result<String, Error> {
    let written = read_text(path)?;
    let too_long = || invalid("rules-file", "write at most 64 KiB of plain text");
    (written.len() <= ADDITIONS_BYTES)
        .then(|| written.trim().into())
        .ok_or_else(too_long)
}

pub(crate) async fn show(service: web::Data<Service>) -> HttpResponse {
    let rendered = web::block(move || {
        let policy = service.transaction(Mode::Read, policy::current);
        policy.map(|policy| rules(&service, policy.as_deref()))
    });
    match rendered.await {
        Ok(Ok(body)) => page("This server’s rules", body),
        failure => {
            tracing::error!(failure = ?failure.map(Result::err), "cannot show the public page");
            HttpResponse::InternalServerError().body("The server had a problem. Try again later.\n")
        }
    }
}

fn rules(service: &Service, policy: Option<&Policy>) -> Markup {
    let settings = &service.settings;
    html! {
        .narrow {
            h1 { "This is a Passloom server" }
            p { "It stores passkeys that it cannot read. Links to it are opened with Passloom, not with a browser:" }
            .card {
                dl {
                    dt { "To create an account" } dd { code { "passloom signup 'LINK'" } }
                    dt { "To add a device" } dd { code { "passloom join 'LINK'" } }
                }
            }
            p #contact {
                @if settings.open_signup { "Anyone may sign up. " } @else { "Signing up takes an invitation. " }
                "For help, or to dispute a change to your account, contact "
                @if settings.contact.is_empty() { "the person who runs this server" } @else { (theirs(&settings.contact)) }
                "."
            }
            @if let Some(policy) = policy {
                p { "If your account is managed by " (theirs(&policy.rules().name)) ", "
                    a href="#organisation" { "its rules" } " hold as well." }
            }
            (encryption())
            (logins(settings))
            (recovery(settings))
            @if !settings.rules.is_empty() { h2 { "What the operator adds" } p #additions .lines { (lines(&settings.rules)) } }
            @if let Some(policy) = policy { (organisation(service, policy)) }
            h2 { "What this page is" }
            p { "It is this server’s own account of its rules, which are modelled on NIST SP 800-63B. It is not a certification." }
        }
    }
}

fn encryption() -> Markup {
    html! {
        h2 { "What is encrypted" }
        ul {
            li { "Passkeys are made and used on your devices. Before one is uploaded, it is encrypted with AES-256-GCM, "
                 "together with its site and user name." }
            li { "Only your devices and your recovery kit can unlock that. The server never receives the key or your "
                 "password, and its operator cannot restore either." }
            li { "The server does see the names of your account and devices, your mail and network addresses, how many "
                 "passkeys you have, their rough size, and when you log in and change something." }
        }
    }
}

fn logins(settings: &Settings) -> Markup {
    html! {
        h2 { "Logging in" }
        ul #logins {
            li { "A login takes both your password and the key of one of your devices, over TLS." }
            li { "It ends after " (span(settings.login_lifetime)) ", or after " (span(settings.login_idle))
                 " in which you do nothing. Syncing in the background does not keep it open." }
            li { "Adding a device or a way to recover takes a login from the last " (span(limits::FRESH)) ". "
                 "A pairing code works once, for " (span(limits::BINDING_CODE_LIFETIME)) "." }
            li { "After " (limits::FAILURES_BEFORE_WAIT) " wrong passwords in a row, a device waits "
                 (span(limits::FAILURE_WAIT)) " before each try. After " (limits::FAILURES_BEFORE_DISABLED)
                 " it must be paired again." }
        }
        h2 { "Passwords and PINs" }
        ul #passwords {
            li { "A password has " (settings.min_password_chars) " to " (limits::PASSWORD_MAX_CHARS) " characters of any "
                 "kind. Your device refuses one that is common, known from breaches, repetitive or made from your account’s name." }
            li { "It does not expire, and has no hint. After a compromise, the operator can require a new one." }
            li { "Each use of a passkey takes your approval. A site is told that you were verified only if you gave "
                 "your password, PIN or biometric for that request. A PIN has at least "
                 (limits::PIN_MIN_CHARS) " characters, and after " (limits::PIN_FAILURES) " wrong tries only the "
                 "password works." }
        }
    }
}

fn recovery(settings: &Settings) -> Markup {
    html! {
        h2 { "Recovery" }
        ul {
            li { "Recovery takes your kit and one more proof: your password, one of your devices, an authenticator app, "
                 "or a code from the operator. Each recovery replaces the kit, and wrong tries are slowed as above." }
            li { "The operator’s code works once, within " (span(limits::ISSUED_CODE_LIFETIME)) ". Who issued it, how "
                 "you asked, how your identity was checked and the outcome are recorded." }
            li { "A device can replace a lost kit after " (span(limits::KIT_DELAY)) " of notice." }
            li { strong { "If you lose every device and the kit, nobody can bring your passkeys back." } }
        }
        h2 { "Notices" }
        ul #notices {
            li { "All your devices are told when a device is added or removed, the kit is used or replaced, the password "
                 "changes, a device is locked out, or passkeys are shared or exported." }
            @if settings.relay.is_some() {
                li { "So is each mail address that you confirm. You can have " (limits::ADDRESSES) "." }
            } @else {
                li { "This server sends no mail, so notices reach only your devices." }
            }
        }
    }
}

fn organisation(service: &Service, policy: &Policy) -> Markup {
    use RecoveryRoute::{Device, IssuedCode, Password, Totp};
    let (header, rules, settings) = (policy.header(), policy.rules(), &service.settings);
    let acts = [Act::Export, Act::Import, Act::Share, Act::Move].into_iter();
    let acts = acts.chain([Password, Device, Totp, IssuedCode].map(Act::Recover));
    let (allowed, forbidden): (Vec<_>, Vec<_>) = acts.partition(|act| rules.allowed.contains(act));
    html! {
        section #organisation {
            h2 { "The rules of " (theirs(&rules.name)) }
            p { "These hold for the accounts that it manages. Personal accounts on this server are outside them." }
            @if settings.sign_on.is_some() { p { a.button href="/sso" { "Sign up through single sign-on" } } }
            @if header.expires <= service.now() {
                p.note.bad { "This policy has expired. Until it is renewed, no device can join and nothing below is allowed." }
            }
            @if !rules.notes.trim().is_empty() { p #notes .card.lines { (lines(rules.notes.trim())) } }
            .card {
                dl {
                    dt { "Policy" } dd { "Version " (header.version) ", until " (format_time(header.expires)) }
                    dt { "People" } dd { (each(&rules.groups, "All who are active in its directory")) }
                    dt { "Devices" } dd { "Only those with a certificate from its authorities or administrators" }
                    dt { "Networks" } dd { (each(&rules.networks, "Any")) }
                    dt { "A login ends" }
                    dd #managed-logins {
                        "After " (span(rules.login_lifetime.min(settings.login_lifetime))) ", or after "
                        (span(rules.login_idle.min(settings.login_idle))) " idle"
                    }
                    dt { "Passwords" }
                    dd { "At least " (rules.min_password_chars.max(settings.min_password_chars)) " characters" }
                    dt { "Allowed" } dd #allowed { (each(&allowed, "Nothing of the following")) }
                    dt { "Not allowed" } dd #forbidden { (each(&forbidden, "Nothing else is restricted")) }
                    dt { "Sites whose passkeys stay on one device" } dd { (each(&rules.device_bound_sites, "None")) }
                    dt { "Attested sites" } dd #attested { (each(&rules.attested_sites, "None")) }
                }
            }
            p { "The organisation can block your devices, order them to erase their passkeys, and end your access. "
                "Its audit log records your logins, with their network address, and changes to your account." }
            p { "An attested site is told your device’s serial. The server knows which passkeys you have for those "
                "sites, so that it can revoke them, and learns of no other site." }
            p { "To set up a device you need the organisation’s link. " strong { "Get it from its administrators" }
                ", never from this server: it is how your device would notice a false policy." }
            h3 { "For attested sites" }
            p { "A site’s list of revoked passkeys is at " code { (service.address.origin) "/revocations/RP-ID" }
                ", signed with this key:" }
            pre #revocation-key { (service.revocation_key()) }
        }
    }
}

fn each(items: &[impl ToString], none: &str) -> Markup {
    html! { @if items.is_empty() { (none) } @for item in items { div { (theirs(&item.to_string())) } } }
}

/// Plain text of several lines, with any system's line ends.
fn lines(written: &str) -> String {
    let written = written.replace("\r\n", "\n").replace('\t', "    ");
    written
        .split(['\n', '\r'])
        .map(text::printable)
        .collect::<Vec<_>>()
        .join("\n")
}
