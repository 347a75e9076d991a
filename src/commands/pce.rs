//! `show router pcep pce`.

use anyhow::Result;

use super::{Call, Command};
use crate::show::pce::Status;

pub(super) fn commands() -> Vec<Command> {
    vec![Command::new("show router pcep pce status", "Shows the PCE and its sessions", status)]
}

async fn status(call: Call) -> Result<Status> {
    Ok(Status::new(&call.pce_router().await?.pce.status().await?))
}
