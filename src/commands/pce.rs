//! `show`, `tools perform` and `clear` under `router pcep pce`.

use std::net::IpAddr;

use actors::pce::{HeadEndStatus, Pce, Selection, WhatIf};
use actors::ted::LinkError;
use anyhow::{Context, Result, ensure};
use units::{AdminGroups, Bandwidth, MetricKind, Priority, SetupType};

use super::{Call, Command, passes};
use crate::show::election::Election;
use crate::show::pce::{HeadEnds, Status};
use crate::show::pce_database::{Database, Initiated};
use crate::show::pce_network::{Bookings, Topology};
use crate::show::pce_plans::{Optimisation, Trial};
use crate::show::{Text, lsp_type};

pub(super) fn commands() -> Vec<Command> {
    vec![
        Command::new("show router pcep pce status", "Shows the PCE and its sessions", status),
        Command::new(
            "show router pcep pce peer [<ip>] [detail]",
            "Lists the head-ends, or their sessions and counters",
            peers,
        ),
        Command::new(
            "show router pcep pce lsp-db [peer <ip>] [lsp <lsp>] [lsp-type {rsvp-p2p|seg-rt}] \
             [delegated] [stranded] [detail]",
            "Lists the paths that the head-ends have reported",
            database,
        ),
        Command::new(
            "show router pcep pce initiated-lsp",
            "Lists the LSPs that the PCE was told to create",
            initiated,
        ),
        Command::new(
            "show router pcep pce topology",
            "Lists the routers and links that the PCE computes on",
            topology,
        ),
        Command::new(
            "show router pcep pce bookings [node <name>] [detail]",
            "Lists what is booked on each link, the fullest first",
            bookings,
        ),
        Command::new(
            "show router pcep pce optimisation",
            "Shows the latest plan, and how far it has come",
            optimisation,
        ),
        Command::new(
            "show router pcep pce election",
            "Shows which PCE is active, and whether etcd answers",
            election,
        ),
        Command::new(
            "tools perform router pcep pce switchover",
            "Has the active PCE hand over to a standby",
            switchover,
        ),
        Command::new(
            "tools perform router pcep pce overload {on|off}",
            "Has the PCE stand by and return its delegations, or take them again",
            overload,
        ),
        Command::new(
            "tools perform router pcep pce resignal [peer <ip>] [lsp <lsp>]",
            "Sends delegated paths their best routes",
            resignal,
        ),
        Command::new(
            "tools perform router pcep pce optimise {preview|apply}",
            "Plans moves that lower the peak utilisation, or makes them",
            optimise,
        ),
        Command::new(
            "tools perform router pcep pce what-if from <name> to <name> \
             [lsp-type {rsvp-p2p|seg-rt}] [bandwidth <0..6400000>] [priority <0..7>] \
             [include <name>] [exclude <name>] [objective {igp|te|hops}] \
             [max-igp-metric <number>] [max-te-metric <number>] [max-hops <1..255>] \
             [max-sr-labels <1..255>] [path-profile <number>]",
            "Computes a path without booking it, or names the constraint that rules it out",
            what_if,
        ),
        Command::new(
            "clear router pcep pce [peer <ip>] statistics",
            "Restarts the counters of show; the metrics go on",
            clear_statistics,
        ),
        Command::new(
            "clear router pcep pce session <ip>",
            "Ends a head-end's session, so that it synchronises again",
            clear_session,
        ),
    ]
}

async fn status(call: Call) -> Result<Status> {
    Ok(Status::new(&call.pce_router().await?.pce.status().await?))
}

async fn peers(call: Call) -> Result<HeadEnds> {
    let peers = chosen_peers(pce(&call).await?, call.arguments.address("peer")).await?;
    Ok(HeadEnds::new(&peers, call.arguments.has("detail")))
}

async fn database(call: Call) -> Result<Database> {
    let given = &call.arguments;
    let mut paths = pce(&call).await?.paths(&selection(&call)).await?;
    paths.retain(|path| {
        passes(given.choice("lsp-type"), lsp_type(path.setup_type))
            && (path.delegated || !given.has("delegated"))
            && (path.obstacle.is_some() || !given.has("stranded"))
    });
    Ok(Database::new(paths, given.has("detail")))
}

async fn initiated(call: Call) -> Result<Initiated> {
    Ok(Initiated::new(pce(&call).await?.initiated().await?))
}

async fn topology(call: Call) -> Result<Topology> {
    Ok(Topology::new(&pce(&call).await?.occupancy().await?))
}

async fn bookings(call: Call) -> Result<Bookings> {
    let occupancy = pce(&call).await?.occupancy().await?;
    let find = |name| {
        let node = occupancy.topology.node_by_name(name);
        node.ok_or_else(|| LinkError::NoSuchNode(name.clone()))
    };
    let node = call.arguments.name("node").map(find).transpose()?;
    Ok(Bookings::new(&occupancy, node, call.arguments.has("detail")))
}

async fn optimisation(call: Call) -> Result<Optimisation> {
    let latest = pce(&call).await?.optimisation().await?;
    latest.map(Optimisation::new).context("no optimisation has been planned")
}

async fn election(call: Call) -> Result<Election> {
    let router = call.pce_router().await?;
    let by_operator = router.pce.status().await?.overloaded_by_operator;
    Ok(Election::new(router.election.status().await?, by_operator))
}

async fn switchover(call: Call) -> Result<Text> {
    call.pce_router().await?.election.switch_over().await?;
    Ok(Text::default())
}

async fn overload(call: Call) -> Result<Text> {
    pce(&call).await?.set_overloaded(call.arguments.has("on")).await?;
    Ok(Text::default())
}

async fn resignal(call: Call) -> Result<Text> {
    let count = pce(&call).await?.resignal(selection(&call)).await?;
    Ok(Text { text: format!("Paths to resignal : {count}") })
}

async fn optimise(call: Call) -> Result<Optimisation> {
    let pce = pce(&call).await?;
    Ok(Optimisation::new(match call.arguments.has("apply") {
        true => pce.apply_optimisation().await?,
        false => pce.preview_optimisation().await?,
    }))
}

async fn what_if(call: Call) -> Result<Trial> {
    let (router, given) = (call.pce_router().await?, &call.arguments);
    let groups = |label| given.name(label).map(|list| admin_groups(&router.config(), list));
    let mut question = WhatIf::default();
    (question.from, question.to) = (call.name("from")?.clone(), call.name("to")?.clone());
    if given.has("seg-rt") || given.has("max-sr-labels") {
        question.setup_type = SetupType::SrTe;
    }
    question.bandwidth = Bandwidth::from_mbps(given.number("bandwidth").unwrap_or(0));
    question.setup = call.number("priority").ok().and_then(Priority::new);
    question.affinities.include_any = groups("include").transpose()?.unwrap_or_default();
    question.affinities.exclude_any = groups("exclude").transpose()?.unwrap_or_default();
    question.objective = match given.choice("objective") {
        Some("te") => MetricKind::Te,
        Some("hops") => MetricKind::Hops,
        _ => MetricKind::Igp,
    };
    question.bounds = te::Bounds {
        igp: given.number("max-igp-metric"),
        te: given.number("max-te-metric"),
        hops: given.number("max-hops"),
    };
    question.sid_depth = call.number("max-sr-labels").ok();
    question.profile = call.number("path-profile").ok();
    Ok(Trial::new(router.pce.what_if(question).await?))
}

async fn clear_statistics(call: Call) -> Result<Text> {
    let (pce, peer) = (pce(&call).await?, call.arguments.address("peer"));
    chosen_peers(pce, peer).await?;
    pce.clear_statistics(peer).await?;
    Ok(Text::default())
}

async fn clear_session(call: Call) -> Result<Text> {
    let peer = call.arguments.address("session").context("the head-end's address is missing")?;
    pce(&call).await?.reset_session(peer).await?;
    Ok(Text::default())
}

async fn pce(call: &Call) -> Result<&Pce> {
    let router = call.pce_router().await?;
    ensure!(router.config().pce.is_some(), "no PCE is configured");
    Ok(&router.pce)
}

/// The head-end with this address, or with none, all of them.
async fn chosen_peers(pce: &Pce, wanted: Option<IpAddr>) -> Result<Vec<HeadEndStatus>> {
    let mut peers = pce.status().await?.peers;
    peers.retain(|peer| passes(wanted, peer.address));
    match wanted {
        Some(address) if peers.is_empty() => anyhow::bail!("the PCE has no peer {address}"),
        _ => Ok(peers),
    }
}

fn selection(call: &Call) -> Selection {
    let mut selection = Selection::default();
    selection.head_end = call.arguments.address("peer");
    selection.name = call.arguments.name("lsp").cloned();
    selection
}

/// From names or bit numbers, with commas between them.
fn admin_groups(config: &config::Config, list: &units::Name) -> Result<AdminGroups> {
    let bit = |word: &str| {
        let named = config.admin_groups.get(&word.into()).copied();
        let bit = named.or(word.parse().ok()).filter(|bit| u32::from(*bit) < u32::BITS);
        bit.with_context(|| format!("{word:?} is not an admin group or a number from 0 to 31"))
    };
    list.printable().split(',').map(bit).collect()
}
