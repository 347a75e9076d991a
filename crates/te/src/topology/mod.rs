//! The traffic engineering database.

mod builder;
mod element;
mod index;
mod layout;
mod merge;
mod unite;

use std::net::IpAddr;
use std::sync::{Arc, OnceLock};

use units::{AdminGroups, Bandwidth, Label, MetricKind, Name};

pub use builder::{Builder, Conflict};
pub use element::{Link, LinkId, Node, NodeId, Position};
use index::Index;
pub use merge::Changes;

use crate::search::{Metric, Routing};

/// A network's routers and directed links.
///
/// To change a shared topology, change a clone. IDs keep their meaning through every change and
/// every [`merge`](Self::merge), so they may be stored. An ID that is newer than the topology, or
/// is from an unrelated one, is a bug in the caller and may panic.
#[derive(Clone, Debug)]
pub struct Topology {
    name: Name,
    srgb_base: u32,
    nodes: Arc<[Node]>,
    links: Vec<Link>,
    index: Arc<Index>,
    layout: Arc<OnceLock<Vec<Position>>>,
    routing: Arc<Routing>,
}

impl Default for Topology {
    fn default() -> Self {
        Builder::default().build()
    }
}

impl PartialEq for Topology {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, self.srgb_base, &self.nodes, &self.links)
            == (&other.name, other.srgb_base, &other.nodes, &other.links)
    }
}

impl Topology {
    pub(crate) const DEFAULT_SRGB_BASE: u32 = 16_000;

    /// What the network is called; it may be empty.
    pub fn name(&self) -> &Name {
        &self.name
    }

    /// The label that SID index 0 stands for.
    pub fn srgb_base(&self) -> u32 {
        self.srgb_base
    }

    /// The label for a SID index, if that fits in 20 bits.
    pub fn label_of_index(&self, index: u32) -> Option<Label> {
        Label::new(self.srgb_base.checked_add(index)?)
    }

    /// A node, even a withdrawn one.
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    /// A link, even a withdrawn one.
    pub fn link(&self, id: LinkId) -> &Link {
        &self.links[id.index()]
    }

    /// The nodes that are not withdrawn.
    pub fn nodes(&self) -> impl Iterator<Item = (NodeId, &Node)> + Clone {
        let all = self.nodes.iter().enumerate().map(|(at, node)| (NodeId::at(at), node));
        all.filter(|(_, node)| !node.withdrawn)
    }

    /// The links that are not withdrawn, whether up or down.
    pub fn links(&self) -> impl Iterator<Item = (LinkId, &Link)> + Clone {
        let all = self.links.iter().enumerate().map(|(at, link)| (LinkId::at(at), link));
        all.filter(|(_, link)| !link.withdrawn)
    }

    /// The length of a table with a place for every [`NodeId::index`].
    pub fn node_slots(&self) -> usize {
        self.nodes.len()
    }

    /// The length of a table with a place for every [`LinkId::index`].
    pub fn link_slots(&self) -> usize {
        self.links.len()
    }

    /// Where a node is, or else where a computed layout puts it.
    pub fn position(&self, id: NodeId) -> Position {
        self.layout.get_or_init(|| layout::positions(self))[id.index()]
    }

    /// The node with this name, or failing that with this key.
    pub fn node_by_name(&self, name: &Name) -> Option<NodeId> {
        self.index.names.get(name).or_else(|| self.index.keys.get(name)).copied()
    }

    /// The node with this router ID or interface address.
    pub fn node_by_address(&self, address: IpAddr) -> Option<NodeId> {
        self.index.owners.get(&address).copied()
    }

    /// The node with this node SID.
    pub fn node_by_sid(&self, sid: Label) -> Option<NodeId> {
        self.index.node_sids.get(&sid).copied()
    }

    /// The link that leaves by this interface; on a LAN, the first.
    pub fn link_by_local(&self, address: IpAddr) -> Option<LinkId> {
        self.index.locals.get(&address).copied()
    }

    /// The link that arrives at this interface; on a LAN, the first.
    pub fn link_by_remote(&self, address: IpAddr) -> Option<LinkId> {
        self.index.remotes.get(&address).copied()
    }

    /// The link from a node to this interface of a neighbour.
    pub fn link_by_next_hop(&self, from: NodeId, remote: IpAddr) -> Option<LinkId> {
        self.next_hop(from, remote).copied()
    }

    pub(crate) fn next_hop(&self, from: NodeId, remote: IpAddr) -> Option<&LinkId> {
        self.index.next_hops.get(&(from, remote))
    }

    /// The link that this label selects at a node.
    pub(crate) fn link_by_adj_sid(&self, from: NodeId, sid: Label) -> Option<LinkId> {
        self.index.adj_sids.get(&(from, sid)).copied()
    }

    /// The links from one node to another, whether up or down.
    pub fn links_between(&self, from: NodeId, to: NodeId) -> &[LinkId] {
        self.index.between.get(&(from, to)).map_or(&[], Vec::as_slice)
    }

    /// The same way back, if every link has a reverse.
    pub fn reversed(&self, links: &[LinkId]) -> Option<Vec<LinkId>> {
        links.iter().rev().map(|&link| self.link(link).reverse).collect()
    }

    /// Fails or restores one direction of a link. A withdrawn link stays down.
    pub fn set_up(&mut self, id: LinkId, up: bool) {
        let link = self.edit(id);
        link.up = up && !link.withdrawn;
    }

    /// Starts or ends the graceful shutdown of one direction of a link.
    pub fn set_graceful_shutdown(&mut self, id: LinkId, draining: bool) {
        self.edit(id).graceful_shutdown = draining;
    }

    /// Changes the IGP metric of one direction of a link.
    pub fn set_igp_metric(&mut self, id: LinkId, metric: u32) {
        self.edit(id).igp_metric = metric;
    }

    /// Changes the TE metric of one direction of a link.
    pub fn set_te_metric(&mut self, id: LinkId, metric: u32) {
        self.edit(id).te_metric = metric;
    }

    /// Changes the capacity of one direction of a link.
    pub fn set_capacity(&mut self, id: LinkId, capacity: Bandwidth) {
        self.edit(id).capacity = capacity;
    }

    /// Changes the admin groups of one direction of a link.
    pub fn set_admin_groups(&mut self, id: LinkId, groups: AdminGroups) {
        self.edit(id).admin_groups = groups;
    }

    /// Changes the SRLGs of one direction of a link.
    pub fn set_srlgs(&mut self, id: LinkId, mut srlgs: Vec<u32>) {
        srlgs.sort_unstable();
        srlgs.dedup();
        self.edit(id).srlgs = srlgs;
    }

    /// This version of the topology, ready to be searched by one measure.
    pub(crate) fn metric(&self, kind: MetricKind) -> &Metric {
        self.routing.metric(self, kind)
    }

    fn edit(&mut self, id: LinkId) -> &mut Link {
        self.routing = Arc::default();
        &mut self.links[id.index()]
    }
}
