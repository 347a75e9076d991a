//! `tools perform lab`.

use anyhow::{Context, Result};
use config::Config;
use tracing::info;

use super::{Call, Command};
use crate::lab::PCES;
use crate::show::Text;

pub(super) fn commands() -> Vec<Command> {
    vec![Command::new(
        "tools perform lab pce <1..2> {action:stop|start}",
        "Stops or starts one of the lab's PCEs",
        switch_pce,
    )]
}

async fn switch_pce(call: Call) -> Result<Text> {
    let name = PCES[call.number::<usize>("pce")? - 1].name;
    let router = call.service.routers.iter().find(|router| router.name == Some(name));
    let edit =
        router.context("this service is not a lab: start one with `pcepd lab`")?.edit().await;
    let stop = call.arguments.choice("action") == Some("stop");
    let mut config = Config::clone(&edit.before);
    config.pce.as_mut().context("that router is no longer a PCE")?.speaker.shutdown = stop;
    edit.commit(config).await?;
    info!("by command, {name} has {}", if stop { "stopped" } else { "started" });
    if !stop {
        call.service.main_router().head_end.redial();
    }
    Ok(Text::default())
}
