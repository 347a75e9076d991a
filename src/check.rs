//! `pcepd check`.

use std::io::{self, Write};

use anyhow::Result;

use crate::arguments::Check;
use crate::files::Files;

pub(crate) fn run(Check { config, topology }: Check) -> Result<()> {
    let contents = Files { config, topology, state_dir: None }.read()?;
    for warning in contents.warnings {
        crate::complain(&format!("warning: {warning}"));
    }
    let config = contents.config.map(|config| config.to_string());
    let topology = contents.topology.map(|topology| topology.to_json());
    for text in config.into_iter().chain(topology) {
        writeln!(io::stdout(), "{}", text.trim_end())?;
    }
    Ok(())
}
