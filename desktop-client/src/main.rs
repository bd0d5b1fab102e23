//! The `passloom` command. It holds no protocol or policy logic: it asks, calls the core, and reports.

mod commands;
mod consent;
mod context;
mod failure;
mod output;
mod secrets;
mod terminal;

use clap::Parser;
use commands::Command;
use context::{Context, Options};
use failure::Failure;
use output::Output;
use std::process::ExitCode;

const BEGIN: &str = "To begin, run `passloom signup` with the link from the server's operator. To add this device to an \
                     account, run `passloom device add` on one that you already use, and `passloom join` here.";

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
        Err(error) if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => {
            return Failure::Usage(error.to_string().trim_end().into()).report(Output::JSON, None);
        }
        Err(error) => error.exit(),
    };
    let output = options.output();
    let context = match Context::new(options) {
        Ok(context) => context,
        Err(failure) => return failure.report(output, None),
    };
    let outcome = context.catching_up_with_the_password(|| command.run(&context));
    context.show_notices();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(output, context.contact()),
    }
}
