//! `show router pcep pcc` and `clear router pcep pcc`.

use std::net::IpAddr;

use actors::pcc::ReportedPath;
use anyhow::{Result, ensure};
use config::AssociationKind;

use super::{Call, Command, passes};
use crate::show::associations::Associations;
use crate::show::database::Database;
use crate::show::pcc::{Detail, Status};
use crate::show::peer::{Peer, Peers};
use crate::show::requests::Requests;
use crate::show::{Text, lsp_type};

pub(super) fn commands() -> Vec<Command> {
    vec![
        Command::new("show router pcep pcc status", "Shows the PCC and its sessions", status),
        Command::new("show router pcep pcc detail", "Shows the PCC's timers and limits", detail),
        Command::new(
            "show router pcep pcc peer [<ip>] [detail]",
            "Lists the PCEs, or their sessions and counters",
            peers,
        ),
        Command::new(
            "show router pcep pcc lsp-db [lsp-type {rsvp-p2p|seg-rt}] [lsp <lsp>] [from <ip>] \
             [to <ip>] [tunnel-id [<0..65535>]] [delegated-pce <ip>]",
            "Lists the paths that are reported to the PCEs",
            database,
        ),
        Command::new(
            "show router pcep pcc path-request [lsp-type {rsvp-p2p|seg-rt}] [dest <ip>] [detail]",
            "Lists the path requests that have no answer yet",
            requests,
        ),
        Command::new(
            "show router pcep pcc pce-associations [{kind:diversity|policy} [<association:name>]]",
            "Lists the association groups and their LSPs",
            associations,
        ),
        Command::new(
            "clear router pcep pcc [peer <ip>] statistics",
            "Restarts the counters of show; the metrics go on",
            clear,
        ),
    ]
}

async fn status(call: Call) -> Result<Status> {
    let router = call.router();
    let status = router.head_end.status().await?;
    Ok(Status::new(&router.config(), &status, router.dataplane.name()))
}

async fn detail(call: Call) -> Result<Detail> {
    status(call).await.map(Detail::new)
}

async fn peers(call: Call) -> Result<Peers> {
    let (router, wanted) = (call.router(), chosen_peer(&call)?);
    let status = router.head_end.status().await?;
    let mut peers = Peer::all(&router.config(), &status);
    peers.retain(|peer| passes(wanted, peer.address));
    Ok(Peers { peers, detail: call.arguments.has("detail") })
}

async fn database(call: Call) -> Result<Database> {
    let given = &call.arguments;
    let is_wanted = |ReportedPath { state, delegated_to, .. }: &ReportedPath| {
        let lsp = &state.lsp.identity;
        passes(given.choice("lsp-type"), lsp_type(lsp.setup_type))
            && given.name("lsp").is_none_or(|it| *it == lsp.name || *it == state.path.symbolic_name)
            && passes(given.address("from"), lsp.from)
            && passes(given.address("to"), lsp.to)
            && passes(given.number("tunnel-id"), lsp.tunnel_id.0.into())
            && passes(given.address("delegated-pce").map(Some), *delegated_to)
    };
    Ok(call.router().head_end.database().await?.into_iter().filter(is_wanted).collect())
}

async fn requests(call: Call) -> Result<Requests> {
    let (router, given) = (call.router(), &call.arguments);
    let mut requests = router.head_end.requests().await?;
    requests.retain(|request| {
        passes(given.choice("lsp-type"), lsp_type(request.identity.setup_type))
            && passes(given.address("dest"), request.identity.to)
    });
    Ok(Requests::new(&router.config(), &requests, given.has("detail")))
}

async fn associations(call: Call) -> Result<Associations> {
    let kind = call.arguments.choice("kind").map(|kind| match kind {
        "policy" => AssociationKind::Policy,
        _ => AssociationKind::Diversity,
    });
    Ok(Associations::new(&call.router().config(), kind, call.arguments.name("association")))
}

async fn clear(call: Call) -> Result<Text> {
    call.router().head_end.clear_statistics(chosen_peer(&call)?).await?;
    Ok(Text::default())
}

/// The PCE that the line names, if it names one.
fn chosen_peer(call: &Call) -> Result<Option<IpAddr>> {
    let Some(address) = call.arguments.address("peer") else { return Ok(None) };
    let config = call.router().config();
    let is_known = config.pcc.as_ref().is_some_and(|pcc| pcc.peers.contains_key(&address));
    ensure!(is_known, "the PCC has no peer {address}");
    Ok(Some(address))
}
