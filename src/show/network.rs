//! `show network`: the topology, and what the head-end has put on it.

use std::net::IpAddr;
use std::sync::Arc;

use actors::pce::Occupancy;
use anyhow::Result;
use pcep::OperState;
use serde::Serialize;
use te::{Bookings, LinkId, NodeId, Position, Topology};
use units::{Bandwidth, Label, Name};

use super::page::row;
use super::value::{State, joined, or};
use super::{Page, View};
use crate::router::Router;

#[derive(Serialize)]
pub(crate) struct Node {
    id: NodeId,
    name: Name,
    router_id: IpAddr,
    node_sid: Option<Label>,
    #[serde(flatten)]
    position: Position,
}

impl Node {
    pub(crate) fn new(topology: &Topology, id: NodeId) -> Self {
        let te::Node { name, router_id, sid, .. } = topology.node(id).clone();
        Self { id, name, router_id, node_sid: sid, position: topology.position(id) }
    }
}

/// One direction of a link.
#[derive(Serialize)]
pub(crate) struct Link {
    id: LinkId,
    reverse: Option<LinkId>,
    from: NodeId,
    to: NodeId,
    from_name: Name,
    to_name: Name,
    local_address: IpAddr,
    remote_address: IpAddr,
    adjacency_sid: Option<Label>,
    state: State,
    graceful_shutdown: bool,
    igp_metric: u32,
    te_metric: u32,
    admin_groups: Vec<u8>,
    srlgs: Vec<u32>,
    capacity_bps: Bandwidth,
    booked_bps: Bandwidth,
    #[serde(flatten)]
    usage: Usage,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Usage {
    /// The bandwidth of the paths that carry traffic over the link, reserved or not.
    used_bps: Bandwidth,
    /// How many paths are up on it.
    paths: u32,
}

/// A topology with its load.
pub(crate) struct Survey {
    pub(crate) topology: Arc<Topology>,
    bookings: Bookings,
    usage: Vec<Usage>,
}

impl Survey {
    pub(crate) async fn take(router: &Router) -> Result<Self> {
        let topology = router.ted.current().unwrap_or_default();
        let mut usage = vec![Usage::default(); topology.link_slots()];
        let count = |lsp: actors::pcc::LspStatus| {
            for path in lsp.paths {
                let Some(instance) = path.instance else { continue };
                for link in &instance.route.links {
                    let Some(usage) = usage.get_mut(link.index()) else { continue };
                    usage.paths += 1;
                    if path.state == OperState::Active {
                        usage.used_bps += instance.plan.constraints.bandwidth;
                    }
                }
            }
        };
        router.for_each_lsp(&router.head_end.lsp_names().await, count).await;
        Ok(Self { topology, bookings: router.dataplane.bookings().await?, usage })
    }

    /// What a PCE knows, which is not where traffic flows.
    pub(super) fn of_pce(Occupancy { topology, bookings, paths, .. }: &Occupancy) -> Self {
        let usage = paths.iter().map(|&paths| Usage { paths: paths as u32, ..Usage::default() });
        Self { topology: topology.clone(), bookings: bookings.clone(), usage: usage.collect() }
    }

    pub(crate) fn link(&self, id: LinkId) -> Link {
        let link = self.topology.link(id);
        Link {
            id,
            reverse: link.reverse,
            from: link.from,
            to: link.to,
            from_name: self.topology.node(link.from).name.clone(),
            to_name: self.topology.node(link.to).name.clone(),
            local_address: link.local,
            remote_address: link.remote,
            adjacency_sid: link.adj_sid,
            state: State::up_if(link.up),
            graceful_shutdown: link.graceful_shutdown,
            igp_metric: link.igp_metric,
            te_metric: link.te_metric,
            admin_groups: link.admin_groups.bits().collect(),
            srlgs: link.srlgs.clone(),
            capacity_bps: link.capacity,
            booked_bps: self.bookings.booked(id),
            usage: self.usage[id.index()],
        }
    }
}

#[derive(Serialize)]
pub(crate) struct Nodes {
    pub(crate) nodes: Vec<Node>,
}

impl View for Nodes {
    fn draw(&self, page: &mut Page) {
        page.title("Network Nodes");
        let row = |node: &Node| row![node.name, node.router_id, or(node.node_sid, "-")];
        page.table([("Node", 27), ("Router ID", 23), ("Node SID", 0)], self.nodes.iter().map(row));
        page.line(format_args!("Nodes : {}", self.nodes.len()));
    }
}

#[derive(Serialize)]
pub(crate) struct Links {
    pub(crate) dataplane: &'static str,
    pub(crate) links: Vec<Link>,
}

impl View for Links {
    fn draw(&self, page: &mut Page) {
        page.title(format_args!("Network Links ({} data plane)", self.dataplane));
        Self::draw_table(&self.links, page);
    }
}

impl Links {
    pub(super) fn draw_table(links: &[Link], page: &mut Page) {
        let rows = links.iter().map(|link| {
            let is_draining = link.graceful_shutdown && link.state == State::Up;
            row![
                link.from_name,
                link.to_name,
                if is_draining { "Draining".into() } else { link.state.to_string() },
                link.igp_metric,
                link.te_metric,
                format!("{}/{}", link.booked_bps.mbps(), link.capacity_bps.mbps()),
                link.usage.paths,
                or(joined(&link.admin_groups, ","), "-"),
                or(joined(&link.srlgs, ","), "-"),
            ]
        });
        let headings =
            ["From", "To", "State", "IGP", "TE", "Booked/Max Mbps", "Paths", "Groups", "SRLGs"];
        page.table(headings.map(|heading| (heading, 6)), rows);
        page.line(format_args!("Links : {}", links.len()));
    }
}
