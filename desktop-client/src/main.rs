//! The `passloom` command. It holds no protocol or policy logic: it asks, calls the core, and
//! reports.

mod agent;
mod browser;
mod commands;
mod consent;
mod context;
mod dialogue;
mod error;
mod key_store;
mod output;
mod platform;
mod remarks;
mod secrets;
mod terminal;
mod text;
#[cfg(feature = "window")]
mod window;

use clap::Parser;
use commands::Command;
use context::{Context, Options};
use error::{AppError, Result};
use output::{Captured, Output};
use passloom_core::{Client, Error};
use std::process::ExitCode;

const BEGIN: &str = "To begin, run `passloom signup` with the link from the server's operator. To \
                     add this device to an account, run `passloom device add` on one that you \
                     already use, and `passloom join` here.";

/// A passkey vault that syncs through a server it does not have to trust.
#[derive(Parser)]
#[command(name = "passloom", version, arg_required_else_help = true, after_help = BEGIN)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten, next_help_heading = "Options for every command")]
    options: Options,
}

fn main() -> ExitCode {
    let Arguments { command, options } = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error)
            if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") =>
        {
            return AppError::Usage(error.to_string().trim_end().into())
                .report(Output::JSON, None)
                .into();
        }
        Err(error) => error.exit(),
    };
    let output = options.output();
    let context = match Context::new(options) {
        Ok(context) => context,
        Err(failure) => return failure.report(output, None).into(),
    };
    if let Some((printed, exit)) = run_in_the_agent(&command, &context) {
        return printed
            .print()
            .map_or_else(|failure| failure.report(output, None), |()| exit)
            .into();
    }
    conclude(
        &context,
        context.catching_up_with_the_password(|| command.run(&context)),
    )
    .into()
}

fn conclude(context: &Context, outcome: Result) -> u8 {
    context.show_notices();
    outcome.map_or_else(
        |failure| failure.report(context.output, context.contact()),
        |()| 0,
    )
}

fn run_in_the_agent(command: &Command, context: &Context) -> Option<(Captured, u8)> {
    let agent = command
        .needs_only_an_unlocked_vault(context)
        .then(|| context.agent())
        .flatten()?;
    agent
        .run(
            std::env::args_os()
                .map(|argument| argument.into_string().ok())
                .collect::<Option<_>>()?,
        )
        .ok()?
}

/// The agent's side of that. Gives nothing if the command needs the password after all.
fn run_for(client: Client, arguments: Vec<String>) -> Option<(Captured, u8)> {
    let Arguments { command, options } = Arguments::try_parse_from(arguments).ok()?;
    let context = Context::new(options)
        .ok()
        .filter(|context| command.needs_only_an_unlocked_vault(context))?;
    context.keep(client);
    let (printed, exit) = Captured::during(|| match command.run(&context) {
        Err(AppError::Core(Error::LoginEnded | Error::PasswordChanged)) => None,
        outcome => Some(conclude(&context, outcome)),
    });
    Some((printed, exit?))
}
