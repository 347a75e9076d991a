//! `show router rsvp`.

use actors::network::linux::RsvpStatus;
use anyhow::Result;

use super::{Call, Command};
use crate::show::rsvp::{Interfaces, Sessions, Statistics, Summary};

pub(super) fn commands() -> Vec<Command> {
    vec![
        Command::new(
            "show router rsvp [status]",
            "Sums up RSVP in the Linux data plane",
            show::<Summary>,
        ),
        Command::new(
            "show router rsvp interface",
            "Lists the links that RSVP runs on, with their reservations",
            show::<Interfaces>,
        ),
        Command::new(
            "show router rsvp session",
            "Lists the LSPs that start, pass or end here, with their labels",
            show::<Sessions>,
        ),
        Command::new("show router rsvp statistics", "Counts RSVP messages", show::<Statistics>),
    ]
}

async fn show<V: From<RsvpStatus>>(call: Call) -> Result<V> {
    Ok(call.router().dataplane.rsvp().await?.into())
}
