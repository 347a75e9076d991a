//! `pcepd completions` and `pcepd manual`, both derived from the definitions of the arguments.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;

use crate::arguments::Command;
use crate::files::printable;

pub(crate) fn print_completions(shell: Shell) -> Result<()> {
    // The generator panics if a write fails, so it gets a buffer and not our output.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "pcepd", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

pub(crate) fn write_pages(folder: &Path) -> Result<()> {
    clap_mangen::generate_to(Command::command(), folder)
        .with_context(|| format!("cannot write the manual to {}", printable(folder)))
}
