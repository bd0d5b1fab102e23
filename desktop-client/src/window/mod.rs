//! The two windows: the consent prompt for a site's request, and the main window.
//!
//! A module imports only from those below it in this table.
//!
//! | Module | Job |
//! |---|---|
//! | `app` | The main window, which turns an action into a flow and a tab into a page |
//! | `flows` | Tasks of one or more steps, such as pairing or recovery |
//! | `pages` | What is shown while the vault is open and no task is under way |
//! | `shell` | The main window's state, its jobs, navigation and forms |
//! | `prompt` | The consent prompt, which uses none of the above |
//! | `native` | The operating system's window |
//! | `widgets` | The theme, and the pieces that everything is drawn with |

mod app;
mod flows;
mod native;
mod pages;
mod prompt;
mod shell;
#[cfg(test)]
mod tests;
mod widgets;

pub(crate) use app::{manage, manage_for_the_agent};
pub(crate) use prompt::site::Caller;
pub(crate) use prompt::{notice, prompting};
