//! `pcepd check`.

use std::io::{self, Write};

use actors::keyring::Keyring;
use actors::metrics::Metrics;
use anyhow::Result;

use crate::arguments::Check;
use crate::files::Files;

pub(crate) fn run(Check { config, topology }: Check) -> Result<()> {
    let files = Files { config, topology, state_dir: None };
    let contents = files.read()?;
    let keyring = Keyring::new(files.folder(), &Metrics::default());
    let unreadable = contents.config.iter().flat_map(|config| keyring.load(config));
    for warning in contents.warnings.into_iter().chain(unreadable.map(|it| it.to_string())) {
        crate::complain(&format!("warning: {warning}"));
    }
    let config = contents.config.map(|config| config.to_string());
    let topology = contents.topology.map(|topology| topology.to_json());
    for text in config.into_iter().chain(topology) {
        writeln!(io::stdout(), "{}", text.trim_end())?;
    }
    Ok(())
}
