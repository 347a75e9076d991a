//! The `pcepd` program.
//!
//! `run`, `lab` and `fleet` each build a [`service::Service`] of one or more [`router::Router`]s. `control`
//! and `http` are its two doors, `commands` is all that the first can do, and `show` has the views
//! that both give out.

mod arguments;
mod check;
mod client;
mod commands;
mod control;
mod decode;
mod files;
mod fleet;
mod http;
mod lab;
mod log;
mod manual;
mod router;
mod run;
mod service;
mod show;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use self::arguments::Command;

fn main() -> ExitCode {
    let succeeded = |()| ExitCode::SUCCESS;
    let result = match Command::parse() {
        Command::Lab(options) => lab::run(options).map(succeeded),
        Command::Run(options) => run::run(options).map(succeeded),
        Command::Fleet(options) => fleet::run(options).map(succeeded),
        Command::Cli(options) => client::run(&options, None),
        Command::Show(options) => client::run(&options, Some("show")),
        Command::Check(options) => check::run(options).map(succeeded),
        Command::Decode { file } => {
            decode::run(&file, &mut io::stdout().lock()).map(succeeded).map_err(Into::into)
        }
        Command::Completions { shell } => manual::print_completions(shell).map(succeeded),
        Command::Manual { folder } => manual::write_pages(&folder).map(succeeded),
    };
    result.unwrap_or_else(|error| {
        if is_closed_pipe(&error) {
            return ExitCode::SUCCESS;
        }
        complain(&format!("{error:#}"));
        ExitCode::FAILURE
    })
}

/// Whether our reader has gone, as `head` does once it has enough.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let cause = match error.downcast_ref() {
        Some(decode::DecodeError::Write(cause)) => Some(cause),
        _ => error.downcast_ref::<io::Error>(),
    };
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// Writes to standard error. If that is closed, there is nobody left to tell.
fn complain(text: &str) {
    for line in text.lines() {
        let _ = writeln!(io::stderr(), "pcepd: {line}");
    }
}
