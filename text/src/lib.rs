//! Fills in messages for people, which are kept apart from the code in
//! [Fluent](https://projectfluent.org) files.
//!
//! This library exists for Passloom's own crates. It is not a stable interface.
//!
//! A crate keeps its messages in `locales/en/*.ftl`, lists those files in a static [`Catalogue`],
//! and wraps [`message!`] in a macro named `text!`. A test of the repository checks each use of
//! `text!` against those files.
//!
//! ```
//! use passloom_text::{Catalogue, message};
//!
//! static MESSAGES: Catalogue = Catalogue::new(&["
//! passkeys = { $count ->
//!     [one] 1 passkey
//!    *[other] { $count } passkeys
//! }
//! "]);
//!
//! assert_eq!(message!(MESSAGES, "passkeys", count = 1), "1 passkey");
//! assert_eq!(message!(MESSAGES, "passkeys", count = 12), "12 passkeys");
//! ```

use fluent_bundle::concurrent::FluentBundle;
use fluent_bundle::{FluentArgs, FluentResource};
use std::sync::OnceLock;

pub use fluent_bundle::FluentValue as Value;

/// Gives the message with this id as a `String`. Each argument is a number or a string.
#[macro_export]
macro_rules! message {
    ($catalogue:expr, $id:literal $(, $name:ident = $value:expr)* $(,)?) => {
        $catalogue.format($id, ::std::vec![$((stringify!($name), $crate::Value::from($value))),*])
    };
}

/// The messages of one crate. They are parsed when the first one is needed.
pub struct Catalogue {
    files: &'static [&'static str],
    bundle: OnceLock<FluentBundle<FluentResource>>,
}

impl Catalogue {
    /// Takes the contents of the crate's English files.
    pub const fn new(files: &'static [&'static str]) -> Self {
        Self {
            files,
            bundle: OnceLock::new(),
        }
    }

    /// Fills in a message. Call it through [`message!`].
    ///
    /// This never fails, because it often runs while a failure is being reported. A missing message
    /// shows as its id, and a missing argument as its name.
    pub fn format(&self, id: &str, arguments: Vec<(&'static str, Value<'_>)>) -> String {
        let bundle = self.bundle.get_or_init(|| parse(self.files));
        let Some(pattern) = bundle.get_message(id).and_then(|message| message.value()) else {
            return id.to_owned();
        };

        let arguments = FluentArgs::from_iter(arguments);
        let mut errors = Vec::new();
        bundle
            .format_pattern(pattern, Some(&arguments), &mut errors)
            .into_owned()
    }
}

fn parse(files: &[&str]) -> FluentBundle<FluentResource> {
    let english = unic_langid::LanguageIdentifier::from_bytes(b"en").unwrap_or_default();
    let mut bundle = FluentBundle::new_concurrent(vec![english]);

    // By default Fluent puts direction marks around each argument. Terminals print them, and they
    // would be copied along with a link or a code.
    bundle.set_use_isolating(false);

    for file in files {
        let resource = match FluentResource::try_new(join_wrapped_lines(file)) {
            Ok(resource) => resource,
            // The repository's tests refuse a file with an error. Its other messages still work.
            Err((readable_part, _errors)) => readable_part,
        };
        bundle.add_resource_overriding(resource);
    }
    bundle
}

/// Fluent keeps each line break of a message. So that a long sentence can be wrapped in its file,
/// a line that ends in a space and a backslash continues on the next one, as in a Rust string.
pub fn join_wrapped_lines(file: &str) -> String {
    let mut joined = String::with_capacity(file.len());
    let mut is_continuation = false;

    for line in file.lines() {
        let line = if is_continuation {
            line.trim_start()
        } else {
            line
        };
        is_continuation = line.ends_with(" \\");
        if is_continuation {
            joined.push_str(line.trim_end_matches('\\'));
        } else {
            joined.push_str(line);
            joined.push('\n');
        }
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    static MESSAGES: Catalogue = Catalogue::new(&[
        "greeting = Hello, { $name }.\n",
        "wrapped = One \\\r\n    sentence.\r\n    A second line.\r\n",
    ]);

    #[test]
    fn an_argument_stays_text_and_gets_no_direction_marks() {
        let greeting = message!(MESSAGES, "greeting", name = "{ wrapped } \\");
        assert_eq!(greeting, "Hello, { wrapped } \\.");
    }

    #[test]
    fn a_backslash_joins_two_lines_and_other_breaks_stay() {
        let wrapped = message!(MESSAGES, "wrapped");
        assert_eq!(wrapped, "One sentence.\nA second line.");
    }

    #[test]
    fn a_missing_message_or_argument_shows_as_its_name() {
        assert_eq!(message!(MESSAGES, "absent"), "absent");
        assert_eq!(message!(MESSAGES, "greeting"), "Hello, {$name}.");
    }
}
