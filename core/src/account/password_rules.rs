//! Which passwords may be chosen. Checked here because the server never sees one.
//!
//! There are no rules of composition: only length, and how soon a guesser would arrive at it.

use crate::crypto::Password;
use crate::protocol::limits::{PASSWORD_MAX_CHARS, PASSWORD_MIN_CHARS};
use crate::text::text;
use std::fmt;
use zeroize::Zeroizing;
use zxcvbn::matching::patterns::MatchPattern;
use zxcvbn::{Score, zxcvbn};

/// No server or policy can ask for more characters than this.
const HIGHEST_MINIMUM: usize = 64;

/// Why a new password was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WeakPassword {
    /// It has too few characters.
    TooShort {
        /// The fewest that Passloom, the server and any policy allow.
        minimum: usize,
    },
    /// It has more than 1,024 characters.
    TooLong,
    /// It is common, or known from breaches.
    Common,
    /// It is mostly a repeat, a run like "abcd", or a row of keys.
    Repetitive,
    /// It is mostly the name of the account, a device or the service.
    FromName,
    /// It is the password that it should replace.
    Unchanged,
}

impl fmt::Display for WeakPassword {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&match *self {
            Self::TooShort { minimum } => text!("password-too-short", minimum = minimum),
            Self::TooLong => text!("password-too-long"),
            Self::Common => text!("password-common"),
            Self::Repetitive => text!("password-repetitive"),
            Self::FromName => text!("password-from-name"),
            Self::Unchanged => text!("password-unchanged"),
        })
    }
}

impl std::error::Error for WeakPassword {}

/// `minimum` comes from a server or a policy. It can raise our own least length, and not lower it.
pub(super) fn check_length(password: &Password, minimum: u32) -> Result<(), WeakPassword> {
    let minimum = (minimum as usize).clamp(PASSWORD_MIN_CHARS, HIGHEST_MINIMUM);
    match password.expose().chars().count() {
        len if len < minimum => Err(WeakPassword::TooShort { minimum }),
        len if len > PASSWORD_MAX_CHARS => Err(WeakPassword::TooLong),
        _ => Ok(()),
    }
}

/// Refuses what a guesser who knows `names` would reach within about a hundred million tries.
pub(crate) fn check(password: &Password, minimum: u32, names: &[&str]) -> Result<(), WeakPassword> {
    check_length(password, minimum)?;

    let mut names: Vec<String> = names.iter().map(|name| name.to_lowercase()).collect();
    names.push("passloom".into());
    let words = words_in(&names);

    let lower = Zeroizing::new(password.expose().to_lowercase());
    let mut without_names = lower.clone();
    for word in &words {
        without_names = Zeroizing::new(without_names.replace(word, ""));
    }
    let contains_a_name = without_names.len() < lower.len();

    // A name adds nothing, so what stands around it must be strong by itself.
    let is_strong = |text: &str| zxcvbn(text, &[]).score() >= Score::Three;
    if contains_a_name && !is_strong(&without_names) && is_strong(password.expose()) {
        return Err(WeakPassword::FromName);
    }

    let estimate = zxcvbn(password.expose(), &words);
    if estimate.score() >= Score::Three {
        return Ok(());
    }
    if contains_a_name {
        return Err(WeakPassword::FromName);
    }

    // The longest pattern that was found gives the reason.
    let patterns = estimate.sequence().iter();
    let longest = patterns.max_by_key(|found| found.j - found.i);
    match longest.map(|found| &found.pattern) {
        Some(MatchPattern::Repeat(_) | MatchPattern::Sequence(_) | MatchPattern::Spatial(_)) => {
            Err(WeakPassword::Repetitive)
        }
        _ => Err(WeakPassword::Common),
    }
}

/// Each whole name, and then each word of each, if it has at least three characters.
fn words_in(names: &[String]) -> Vec<&str> {
    let mut words: Vec<&str> = names.iter().map(String::as_str).collect();
    for name in names {
        words.extend(name.split(|c: char| !c.is_alphanumeric()));
    }
    words.retain(|word| word.chars().count() >= 3);
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    fn judge(text: &str) -> Result<(), WeakPassword> {
        check(&Password::new(text), 0, &["Ada Lovelace", "laptop"])
    }

    #[test]
    fn any_characters_will_do_from_ten_code_points_to_over_64() {
        let long = "quartz lantern ferry mosaic otter violin harbour meadow copper thistle";
        for text in [
            "quartz lantern ferry mosaic",
            "k7#vQ2x!mZ",
            "静かな川の青い灯台と猫",
            "🦊🌵🎻🧭🪐🍋🐙🧊🎈🔑",
            long,
        ] {
            assert_eq!(judge(text), Ok(()), "{text}");
        }
        assert_eq!(judge("the adamant otter rows a laptop to Zanzibar"), Ok(()));
    }

    #[test]
    fn a_weak_password_is_refused_with_its_reason() {
        use WeakPassword::*;
        for (text, reason) in [
            ("k7#vQ2x!m", TooShort { minimum: 10 }),
            ("ke\u{301}7#vQ2x!", TooShort { minimum: 10 }),
            (&"k7#vQ2x!mZ".repeat(103), TooLong),
            ("password123", Common),
            ("P@ssw0rd123", Common),
            ("iloveyou12", Common),
            ("aaaaaaaaaaaaaaaa", Repetitive),
            ("abcdefghijklmnop", Repetitive),
            ("ababababababab", Repetitive),
            ("adalovelace1", FromName),
            ("Lovelace-Ada-2026", FromName),
            ("passloom2026!", FromName),
        ] {
            assert_eq!(judge(text), Err(reason), "{text}");
        }
    }

    #[test]
    fn a_server_can_ask_for_more_length_but_not_less() {
        assert_eq!(
            check_length(&Password::new("k7#vQ2x!mZ"), 15),
            Err(WeakPassword::TooShort { minimum: 15 })
        );
        assert_eq!(
            check_length(&Password::new("k7#vQ"), 4),
            Err(WeakPassword::TooShort { minimum: 10 })
        );
    }
}
