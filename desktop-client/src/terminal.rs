//! Questions for the person at the terminal. Each names the flag that a script gives instead.

use crate::error::{AppError, Result};
use crate::output::note;
use dialoguer::{Confirm, Input, MultiSelect, Select};
use passloom_core::{Error, printable};
use std::io::{self, IsTerminal};
use zeroize::Zeroizing;

/// Answers are read from the terminal itself, so standard input may be a pipe.
pub(crate) fn is_present() -> bool {
    io::stderr().is_terminal()
        && (io::stdin().is_terminal() || !cfg!(unix) || std::fs::File::open("/dev/tty").is_ok())
}

pub(crate) fn require(instead: &'static str) -> Result {
    if is_present() {
        Ok(())
    } else {
        Err(AppError::CannotAsk(instead))
    }
}

pub(crate) fn text(question: &str, default: Option<&str>, instead: &'static str) -> Result<String> {
    require(instead)?;
    let input = Input::new().with_prompt(question);
    let input = if let Some(default) = default {
        input.default(default.to_owned())
    } else {
        input
    };
    Ok(input.interact_text().map_err(io::Error::from)?)
}

/// Takes what was given, or else asks until the answer passes `check`.
pub(crate) fn given_or_asked(
    given: Option<&str>,
    question: &str,
    instead: &'static str,
    check: impl Fn(&str) -> Result<(), Error>,
) -> Result<String> {
    if let Some(given) = given {
        return Ok(check(given).map(|()| given.into())?);
    }
    loop {
        let answer = text(question, None, instead)?;
        match check(&answer) {
            Ok(()) => return Ok(answer),
            Err(error) => note!("{error}"),
        }
    }
}

pub(crate) fn secret(
    question: &str,
    shown: bool,
    instead: &'static str,
) -> Result<Zeroizing<String>> {
    if shown {
        return text(question, None, instead).map(Zeroizing::new);
    }
    require(instead)?;
    Ok(dialoguer::Password::new()
        .with_prompt(question)
        .report(false)
        .interact()
        .map_err(io::Error::from)?
        .into())
}

pub(crate) fn confirm(question: &str, default: bool) -> Result<bool> {
    require("--yes")?;
    Ok(Confirm::new()
        .with_prompt(question)
        .default(default)
        .wait_for_newline(true)
        .interact()
        .map_err(io::Error::from)?)
}

/// Gives nothing if the person backs out.
pub(crate) fn choose(question: &str, choices: &[String]) -> Result<Option<usize>> {
    let select = Select::new()
        .with_prompt(question)
        .items(choices.iter().map(|choice| printable(choice)));
    Ok(select.default(0).interact_opt().map_err(io::Error::from)?)
}

pub(crate) fn choose_some(question: &str, choices: &[String]) -> Result<Vec<usize>> {
    let select =
        MultiSelect::new().with_prompt(format!("{question} (space marks one, Enter goes on)"));
    Ok(select
        .items(choices.iter().map(|choice| printable(choice)))
        .interact()
        .map_err(io::Error::from)?)
}
