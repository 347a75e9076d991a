//! The process itself: its particulars, its log and `debug`.

use anyhow::Result;

use super::{Call, Command};
use crate::show::Text;
use crate::show::system::{Debugging, Events, Information};

/// How many events `show log` gives unless it is told.
const EVENTS: u64 = 50;

pub(super) fn commands() -> Vec<Command> {
    vec![
        Command::new(
            "show system information",
            "Shows the version, the files and the data plane",
            information,
        ),
        Command::new("show log [count <1..2000>]", "Shows the latest events", log),
        Command::new("show debug", "Shows whether messages are being logged", debugging),
        Command::new("debug router pcep [packet]", "Logs each PCEP message, decoded", |call| {
            debug(call, true)
        }),
        Command::new("no debug [router pcep [packet]]", "Stops logging messages", |call| {
            debug(call, false)
        }),
    ]
}

async fn information(call: Call) -> Result<Information> {
    Ok(Information::new(&call.service))
}

async fn log(call: Call) -> Result<Events> {
    let count = call.arguments.number("count").unwrap_or(EVENTS).try_into()?;
    let mut events = call.service.host.log.events_after(0);
    Ok(Events { events: events.split_off(events.len().saturating_sub(count)) })
}

async fn debugging(call: Call) -> Result<Debugging> {
    Ok(Debugging { pcep: call.service.host.log.is_debugging() })
}

async fn debug(call: Call, on: bool) -> Result<Text> {
    call.service.host.log.set_debugging(on);
    let text = if on { "Messages now go to the service's standard error." } else { "" };
    Ok(Text { text: text.into() })
}
