//! Words for people. The sentences themselves are in `locales/en`.

use passloom_text::Catalogue;

pub(crate) static MESSAGES: Catalogue =
    Catalogue::new(&[include_str!("../../locales/en/errors.ftl")]);

/// Gives the message with this id, filled in with the arguments.
macro_rules! text {
    ($($id_and_arguments:tt)*) => {
        passloom_text::message!($crate::text::MESSAGES, $($id_and_arguments)*)
    };
}
pub(crate) use text;
