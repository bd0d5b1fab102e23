//! Which passwords may be chosen. Checked here because the server never sees one.
//!
//! There are no rules of composition: only length, and how soon a guesser would arrive at it.

use crate::crypto::Password;
use crate::protocol::limits::{PASSWORD_MAX_CHARS, PASSWORD_MIN_CHARS};
use zxcvbn::matching::patterns::MatchPattern;
use zxcvbn::{Score, zxcvbn};

/// Why a new password was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum WeakPassword {
    #[error(
        "The password is too short. Use at least {minimum} characters; four unrelated words work \
         well."
    )]
    TooShort { minimum: usize },
    #[error("The password is too long. Use at most 1,024 characters.")]
    TooLong,
    #[error(
        "The password is too common, or known from breaches, so it would be guessed. Try four \
         unrelated words."
    )]
    Common,
    #[error(
        "The password is a repeat or a run like “abcd”, so it would be guessed. Try four \
         unrelated words."
    )]
    Repetitive,
    #[error(
        "The password is made from the name of the account, device or service. Try four unrelated \
         words."
    )]
    FromName,
    #[error("The new password is the same as the old one. Choose another.")]
    Unchanged,
}

/// `minimum` is the server's, which can only raise the least length, and no further than 64.
pub(super) fn check_length(password: &Password, minimum: u32) -> Result<(), WeakPassword> {
    let minimum = (minimum as usize).clamp(PASSWORD_MIN_CHARS, 64);
    match password.expose().chars().count() {
        len if len < minimum => Err(WeakPassword::TooShort { minimum }),
        len if len > PASSWORD_MAX_CHARS => Err(WeakPassword::TooLong),
        _ => Ok(()),
    }
}

/// Refuses what a guesser who knows `names` would reach within about a hundred million tries.
pub(crate) fn check(password: &Password, minimum: u32, names: &[&str]) -> Result<(), WeakPassword> {
    check_length(password, minimum)?;
    let lower = zeroize::Zeroizing::new(password.expose().to_lowercase());
    let names: Vec<String> = names
        .iter()
        .chain(&["passloom"])
        .map(|name| name.to_lowercase())
        .collect();
    let parts = names
        .iter()
        .flat_map(|name| name.split(|c: char| !c.is_alphanumeric()));
    let words: Vec<&str> = names
        .iter()
        .map(String::as_str)
        .chain(parts)
        .filter(|word| word.chars().count() >= 3)
        .collect();

    // A name adds nothing, so what stands around it must hold by itself.
    let rest = zeroize::Zeroizing::new(
        words
            .iter()
            .fold(lower.to_string(), |rest, word| rest.replace(word, "")),
    );
    if rest.len() < lower.len()
        && zxcvbn(&rest, &[]).score() < Score::Three
        && zxcvbn(password.expose(), &[]).score() >= Score::Three
    {
        return Err(WeakPassword::FromName);
    }
    let estimate = zxcvbn(password.expose(), &words);
    if estimate.score() >= Score::Three {
        return Ok(());
    }
    let longest = estimate
        .sequence()
        .iter()
        .max_by_key(|found| found.j - found.i);
    Err(match longest.map(|found| &found.pattern) {
        _ if rest.len() < lower.len() => WeakPassword::FromName,
        Some(MatchPattern::Repeat(_) | MatchPattern::Sequence(_) | MatchPattern::Spatial(_)) => {
            WeakPassword::Repetitive
        }
        _ => WeakPassword::Common,
    })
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
