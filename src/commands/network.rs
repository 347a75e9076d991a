//! `show network` and `tools perform network`.

use std::str::FromStr;

use actors::network::sim::SetTraffic;
use actors::ted::LinkError;
use anyhow::{Context, Result, bail, ensure};
use te::{LinkId, Topology};
use tracing::info;
use units::{AdminGroups, Bandwidth, Name};

use super::{Call, Command};
use crate::router::Dataplane;
use crate::show::Text;
use crate::show::network::{Links, Node, Nodes, Survey};

pub(super) fn commands() -> Vec<Command> {
    vec![
        Command::new("show network nodes", "Lists the routers of the topology", nodes),
        Command::new(
            "show network [node <name>] [status {up|down}]",
            "Lists the links, with their state and load",
            links,
        ),
        Command::new(
            "tools perform network link <a:name> <b:name> {state:down|up}",
            "Fails or restores the links between two nodes",
            set_state,
        ),
        Command::new(
            "tools perform network link <a:name> <b:name> {kind:igp-metric|te-metric} \
             <metric:1..16777215>",
            "Changes a metric of the links between two nodes",
            set_metric,
        ),
        Command::new(
            "tools perform network link <a:name> <b:name> admin-groups <list:name>",
            "Sets their admin groups: bit numbers such as 1,4, or none",
            set_admin_groups,
        ),
        Command::new(
            "tools perform network link <a:name> <b:name> srlgs <list:name>",
            "Sets their shared-risk link groups: numbers such as 10,20, or none",
            set_srlgs,
        ),
        Command::new(
            "tools perform network link <a:name> <b:name> graceful-shutdown [{on|off}]",
            "Asks paths to leave them, or ends that",
            set_graceful_shutdown,
        ),
        Command::new(
            "tools perform network traffic lsp <lsp> <mbps:0..6400000>",
            "Sets the traffic of an LSP in Mbit/s, for auto-bandwidth to sample",
            set_traffic,
        ),
    ]
}

async fn nodes(call: Call) -> Result<Nodes> {
    let topology = call.router().ted.current().ok_or(LinkError::NoTopology)?;
    Ok(Nodes { nodes: topology.nodes().map(|(id, _)| Node::new(&topology, id)).collect() })
}

async fn links(call: Call) -> Result<Links> {
    let (router, given) = (call.router(), &call.arguments);
    router.ted.current().ok_or(LinkError::NoTopology)?;
    let survey = Survey::take(router).await?;
    let find = |name: &Name| {
        survey.topology.node_by_name(name).ok_or_else(|| LinkError::NoSuchNode(name.clone()))
    };
    let node = given.name("node").map(find).transpose()?;
    let links = survey.topology.links().filter(|(_, link)| {
        node.is_none_or(|node| node == link.from || node == link.to)
            && super::passes(given.choice("status"), if link.up { "up" } else { "down" })
    });
    let links = links.map(|(id, _)| survey.link(id)).collect();
    Ok(Links { dataplane: router.dataplane.name(), links })
}

async fn set_state(call: Call) -> Result<Text> {
    let up = call.arguments.choice("state") == Some("up");
    edit(&call, if up { "is up" } else { "is down" }, |topology, link| topology.set_up(link, up))
}

async fn set_metric(call: Call) -> Result<Text> {
    let metric = call.number("metric")?;
    let (kind, set): (_, fn(&mut Topology, LinkId, u32)) = match call.arguments.choice("kind") {
        Some("te-metric") => ("TE", Topology::set_te_metric),
        _ => ("IGP", Topology::set_igp_metric),
    };
    edit(&call, &format!("has {kind} metric {metric}"), |topology, link| {
        set(topology, link, metric)
    })
}

async fn set_admin_groups(call: Call) -> Result<Text> {
    let bits: Vec<u32> = numbers(call.name("list")?)?;
    ensure!(bits.iter().all(|bit| *bit < u32::BITS), "admin groups are numbered from 0 to 31");
    let groups = AdminGroups(bits.iter().fold(0, |groups, bit| groups | 1 << bit));
    let change = format!("has the admin groups {bits:?}");
    edit(&call, &change, |topology, link| topology.set_admin_groups(link, groups))
}

async fn set_srlgs(call: Call) -> Result<Text> {
    let srlgs: Vec<u32> = numbers(call.name("list")?)?;
    let change = format!("has the SRLGs {srlgs:?}");
    edit(&call, &change, |topology, link| topology.set_srlgs(link, srlgs.clone()))
}

async fn set_graceful_shutdown(call: Call) -> Result<Text> {
    let on = !call.arguments.has("off");
    let change = if on { "is in graceful shutdown" } else { "is out of graceful shutdown" };
    edit(&call, change, |topology, link| topology.set_graceful_shutdown(link, on))
}

async fn set_traffic(call: Call) -> Result<Text> {
    let Dataplane::Simulated(network) = &call.router().dataplane else {
        bail!("only a simulated LSP's traffic can be set: this one's is counted by the kernel");
    };
    let tunnel = call.router().lsp(call.name("lsp")?).await?.spec.identity.tunnel();
    network.send(SetTraffic(tunnel, Bandwidth::from_mbps(call.number("mbps")?))).await?;
    Ok(Text::default())
}

/// Edits the links between the line's two nodes, and logs the `change`.
fn edit(call: &Call, change: &str, edit: impl Fn(&mut Topology, LinkId)) -> Result<Text> {
    let (a, b) = (call.name("a")?, call.name("b")?);
    call.router().ted.edit_links(a, b, edit)?;
    info!("by command, the link between {a} and {b} {change}");
    Ok(Text::default())
}

fn numbers(list: &Name) -> Result<Vec<u32>> {
    if list.as_bytes().eq_ignore_ascii_case(b"none") {
        return Ok(Vec::new());
    }
    let numbers = list.printable().split(',').map(|it| u32::from_str(it.trim()).ok()).collect();
    Option::context(numbers, format!("expected numbers with commas between, or none, not {list:?}"))
}
