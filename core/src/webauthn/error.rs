//! Why a request was refused.

use crate::crypto::UnusableKey;
use crate::protocol::{limits, text};
use std::fmt;

/// A refused WebAuthn request. `Display` gives the cause and the next step, for the user.
///
/// Give a page only [`name`](Self::name): the message tells a missing passkey from a declined
/// request, which a site must not learn.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct WebAuthnError(#[from] Reason);

impl WebAuthnError {
    /// The name of the exception that a browser would throw, such as `SecurityError`.
    pub fn name(&self) -> &'static str {
        use Reason::*;
        match self.0 {
            NotAnOrigin(_)
            | Insecure(_)
            | NotADomain(_)
            | InvalidRpId(_)
            | ForeignRpId { .. }
            | PublicSuffix(_) => "SecurityError",
            NotAnApp | UnlinkedApp { .. } | RpIdNeeded | HashFromApp => "SecurityError",
            TooLarge | Missing(_) | WrongType { .. } | UserHandleLength(_) | HashLength(_) => {
                "TypeError"
            }
            NotText | NotJson { .. } | NotBase64(_) => "EncodingError",
            NoAlgorithm
            | Misplaced(_)
            | PrfWithoutAllowList
            | BlobReadAndWrite
            | BlobWriteNeedsOnePasskey => "NotSupportedError",
            PrfKeyMalformed(_) | PrfKeyNotAllowed(_) => "SyntaxError",
            Excluded => "InvalidStateError",
            OpaqueOrigin | UnusableAllowList | NoPasskey(_) | Declined | VerificationRequired => {
                "NotAllowedError"
            }
            // A client hides an authenticator's own failures from the site (§5.1.3, step 22).
            Key(_) | DeviceKey | Mismatch => "NotAllowedError",
        }
    }

    /// The RP ID, if only its site's word is missing.
    pub(crate) fn site_to_ask(&self) -> Option<&str> {
        let (Reason::ForeignRpId { rp_id, .. } | Reason::UnlinkedApp { rp_id, .. }) = &self.0
        else {
            return None;
        };
        super::client::is_public(rp_id).then_some(rp_id)
    }

    pub(crate) fn declined() -> Self {
        Reason::Declined.into()
    }

    pub(crate) fn no_passkey(rp_id: &str) -> Self {
        Reason::NoPasskey(rp_id.into()).into()
    }

    pub(crate) fn unreadable(bytes: &[u8]) -> Self {
        if bytes.len() > limits::WEBAUTHN_REQUEST_BYTES {
            Reason::TooLarge
        } else {
            Reason::NotText
        }
        .into()
    }

    pub(crate) fn excluded() -> Self {
        Reason::Excluded.into()
    }

    pub(crate) fn verification_required() -> Self {
        Reason::VerificationRequired.into()
    }
}

impl From<UnusableKey> for WebAuthnError {
    fn from(error: UnusableKey) -> Self {
        Reason::Key(error).into()
    }
}

const TELL_THE_SITE: &str = "Report this to the site.";

/// A `String` here is the path of a member or a valid domain. The request's own text is always an
/// [`Excerpt`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Reason {
    #[error("\"{0}\" is not a web address. Give the page's origin, such as https://example.com.")]
    NotAnOrigin(Excerpt),
    #[error(
        "This page belongs to no site, as with a local file or a sandboxed frame. Open the site \
         itself."
    )]
    OpaqueOrigin,
    #[error("{0} is not a secure page. Open it over https; plain http works only on localhost.")]
    Insecure(Excerpt),
    #[error(
        "Passkeys need a domain name, and {0} is not one. Open the site by its name, or as \
         localhost."
    )]
    NotADomain(Excerpt),
    #[error("The request names its site as \"{0}\", which is not a domain name. {TELL_THE_SITE}")]
    InvalidRpId(Excerpt),
    #[error(
        "A page on {host} may not use passkeys for {rp_id}. Check the address: the page may be an \
         imitation."
    )]
    ForeignRpId { host: Excerpt, rp_id: String },
    #[error(
        "Unrelated sites share {0}, so this page may not use passkeys for all of it. \
         {TELL_THE_SITE}"
    )]
    PublicSuffix(Excerpt),
    #[error(
        "The calling app has no valid package name or certificate. Pass on both as the system \
         gives them."
    )]
    NotAnApp,
    #[error(
        "{rp_id} does not confirm that the app {app} is its own, or cannot be reached. Check your \
         connection; if that is fine, the app may be an imitation."
    )]
    UnlinkedApp { app: Excerpt, rp_id: String },
    #[error("The app's request does not name its site. Report this to the app's makers.")]
    RpIdNeeded,
    #[error(
        "Only a trusted browser may supply a client data hash. Pass an app's request on without \
         one."
    )]
    HashFromApp,
    #[error(
        "A hash in the request has {0} bytes, and must have 32. Pass it on as the system gives it."
    )]
    HashLength(usize),

    #[error("The request is larger than {} MiB. {TELL_THE_SITE}", limits::WEBAUTHN_REQUEST_BYTES >> 20)]
    TooLarge,
    #[error("The request is not UTF-8 or UTF-16 text. Save it as UTF-8.")]
    NotText,
    #[error(
        "The request is not valid JSON (line {line}, column {column}). Pass the site's options \
         unchanged."
    )]
    NotJson { line: usize, column: usize },
    #[error("The request lacks `{0}`. {TELL_THE_SITE}")]
    Missing(String),
    #[error("In the request, `{member}` is not {expected}. {TELL_THE_SITE}")]
    WrongType {
        member: String,
        expected: &'static str,
    },
    #[error("In the request, `{0}` is not base64url or base64. {TELL_THE_SITE}")]
    NotBase64(String),
    #[error("In the request, `user.id` has {0} bytes, and must have 1 to 64. {TELL_THE_SITE}")]
    UserHandleLength(usize),
    #[error(
        "The site accepts none of Passloom's algorithms (ES256, EdDSA, RS256). Use another \
         authenticator."
    )]
    NoAlgorithm,
    #[error("The site lists no credential that could be a passkey. Sign in another way.")]
    UnusableAllowList,

    #[error("`{0}` does not belong in this kind of request. {TELL_THE_SITE}")]
    Misplaced(String),
    #[error("The request has `prf.evalByCredential` but no `allowCredentials`. {TELL_THE_SITE}")]
    PrfWithoutAllowList,
    #[error(
        "In `prf.evalByCredential`, \"{0}\" is not a credential id in base64url. {TELL_THE_SITE}"
    )]
    PrfKeyMalformed(Excerpt),
    #[error(
        "`prf.evalByCredential` names \"{0}\", which is not in `allowCredentials`. {TELL_THE_SITE}"
    )]
    PrfKeyNotAllowed(Excerpt),
    #[error("The request has both `largeBlob.read` and `largeBlob.write`. {TELL_THE_SITE}")]
    BlobReadAndWrite,
    #[error("`largeBlob.write` needs exactly one passkey in `allowCredentials`. {TELL_THE_SITE}")]
    BlobWriteNeedsOnePasskey,

    #[error("The request was declined or timed out. To go ahead, start again at the site.")]
    Declined,
    #[error(
        "This device has no passkey that {0} accepts. Sync if you made one elsewhere, or sign in \
         another way."
    )]
    NoPasskey(Excerpt),
    #[error(
        "You already have a passkey for this account. Sign in with it, or first remove it at the \
         site."
    )]
    Excluded,
    #[error(
        "This request needs your password, PIN or biometric. Start again and give it when asked."
    )]
    VerificationRequired,
    #[error("The passkey's private key is unusable. Sign in another way, and make a new passkey.")]
    Key(UnusableKey),
    #[error(
        "The device's key store did not sign the attestation. Unlock the device, and start again \
         at the site."
    )]
    DeviceKey,
    #[error("The new passkey was made for another request. Start again at the site.")]
    Mismatch,
}

/// Text from a request, made short and safe to show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Excerpt(String);

impl Excerpt {
    const KEPT_AT_EACH_END: usize = 40;
}

impl From<&str> for Excerpt {
    /// Cuts out the middle, because it is the end of a host name that says whose it is.
    fn from(text: &str) -> Self {
        let head_end = text.char_indices().nth(Self::KEPT_AT_EACH_END);
        let tail_start = text.char_indices().nth_back(Self::KEPT_AT_EACH_END - 1);
        Self(match head_end.zip(tail_start) {
            Some(((head, _), (tail, _))) if head < tail => {
                text::printable(&format!("{}…{}", &text[..head], &text[tail..]))
            }
            _ => text::printable(text),
        })
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
