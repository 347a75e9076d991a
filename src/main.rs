//! The `pcepd` program.

mod decode;

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

/// A PCEP head-end (PCC) for Linux, with the stateful PCE to match.
#[derive(Parser)]
#[command(version)]
enum Command {
    /// Print the PCEP messages in raw bytes, hex text or a capture.
    Decode {
        /// The file, or - for standard input.
        file: PathBuf,
    },
}

fn main() -> ExitCode {
    let Command::Decode { file } = Command::parse();
    match decode::run(&file, &mut io::stdout().lock()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(decode::DecodeError::Write(cause)) if cause.kind() == io::ErrorKind::BrokenPipe => {
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("pcepd: {error}");
            ExitCode::FAILURE
        }
    }
}
