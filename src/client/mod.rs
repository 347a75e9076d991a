//! `pcepd cli` and `pcepd show`.

mod prompt;

use std::io::{self, BufRead, BufReader, IsTerminal, Read, Write};
use std::os::unix::net::UnixStream;
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, ensure};
use serde::de::DeserializeOwned;

use crate::arguments::Cli;
use crate::complain;
use crate::control::{self, Completion, LONGEST_REQUEST, Reply, Request, line};

/// Runs the arguments after `verb`, or else the lines of standard input.
pub(crate) fn run(options: &Cli, verb: Option<&str>) -> Result<ExitCode> {
    let stream = control::connect(options.socket.as_deref())?;
    let client = Client { stream, json: options.json };
    let succeeded = if !options.words.is_empty() {
        let reply = client.execute(&line::from_arguments(verb, &options.words))?;
        ensure!(!reply.unfinished, "the command is incomplete: add `?` to see how it can go on");
        print(&reply, "")?;
        reply.error.is_none()
    } else if io::stdin().is_terminal() {
        prompt::run(&client)?;
        true
    } else {
        run_script(&client)?
    };
    Ok(if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Runs each line as it arrives, also after one has failed, and says whether none did.
fn run_script(client: &Client) -> Result<bool> {
    let (mut input, mut succeeded) = (io::stdin().lock(), true);
    for number in 1.. {
        let mut line = Vec::new();
        if input.by_ref().take(LONGEST_REQUEST as u64).read_until(b'\n', &mut line)? == 0 {
            break;
        }
        let place = format!("line {number}");
        let text = config::decode(&line).context(place.clone())?.text;
        let reply = client.execute(text.trim_end()).context(place.clone())?;
        if let Err(cause) = print(&reply, &format!("{place}: ")) {
            let was_last = input.fill_buf()?.is_empty();
            ensure!(was_last, "{place}: cannot write ({cause}), so the later lines were not run");
            return Err(cause.into());
        }
        succeeded &= reply.error.is_none();
        if reply.prompt.is_none() {
            break;
        }
    }
    Ok(succeeded)
}

fn print(reply: &Reply, place: &str) -> io::Result<()> {
    reply.warnings.iter().for_each(|warning| complain(&format!("{place}warning: {warning}")));
    reply.error.iter().for_each(|error| complain(&format!("{place}{error}")));
    io::stdout().write_all(reply.output.as_bytes())
}

struct Client {
    stream: UnixStream,
    json: bool,
}

impl Client {
    fn execute(&self, line: &str) -> Result<Reply> {
        let directory = std::env::current_dir().ok().filter(|path| path.to_str().is_some());
        let directory = directory.unwrap_or_default();
        self.ask(&Request::Execute { line: line.to_owned(), json: self.json, directory })
    }

    fn complete(&self, line: &str) -> Result<Completion> {
        self.ask(&Request::Complete { line: line.to_owned() })
    }

    fn ask<T: DeserializeOwned>(&self, request: &Request) -> Result<T> {
        let request = serde_json::to_string(request)? + "\n";
        ensure!(request.len() <= LONGEST_REQUEST, "the line is too long");
        let mut answer = String::new();
        // Only text is passed on: a broken pipe here is a failure, unlike one on standard output.
        (&self.stream)
            .write_all(request.as_bytes())
            .and_then(|()| BufReader::new(&self.stream).read_line(&mut answer))
            .map_err(|cause| anyhow!("lost the service: {cause}"))?;
        ensure!(answer.ends_with('\n'), "the service has stopped");
        serde_json::from_str(&answer).context("cannot understand the service")
    }
}
