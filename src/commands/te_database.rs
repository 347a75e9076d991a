//! `show router te-database` and `tools perform router te-database`.

use actors::ted::{LinkError, Status};
use anyhow::{Context, Result};
use te::Topology;

use super::saving::{self, Saved};
use super::{Call, Command};

pub(super) fn commands() -> Vec<Command> {
    vec![
        Command::new(
            "show router te-database",
            "Shows where the topology comes from, and whether it is stale",
            status,
        ),
        Command::new(
            "tools perform router te-database save <file:name>",
            "Writes the topology to a topology file",
            save,
        ),
    ]
}

async fn status(call: Call) -> Result<Status> {
    Ok(call.router().ted.status())
}

async fn save(call: Call) -> Result<Saved> {
    let topology = call.router().ted.current().ok_or(LinkError::NoTopology)?;
    let file = call.file().context("the file is missing")?;
    let canonical = |text: &str| Some(Topology::from_json(text).ok()?.to_json());
    saving::save("topology", file, move || topology.to_json(), canonical).await
}
