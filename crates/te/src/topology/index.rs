//! The tables behind a topology's look-ups.

use std::net::IpAddr;

use rustc_hash::FxHashMap;
use units::{Label, Name};

use super::{Link, LinkId, Node, NodeId};

#[derive(Clone, Debug, Default)]
pub(super) struct Index {
    pub(super) names: FxHashMap<Name, NodeId>,
    pub(super) keys: FxHashMap<Name, NodeId>,
    pub(super) owners: FxHashMap<IpAddr, NodeId>,
    pub(super) node_sids: FxHashMap<Label, NodeId>,
    pub(super) locals: FxHashMap<IpAddr, LinkId>,
    pub(super) remotes: FxHashMap<IpAddr, LinkId>,
    /// On a LAN several links lead to one address, so it takes the sender to tell them apart.
    pub(super) next_hops: FxHashMap<(NodeId, IpAddr), LinkId>,
    pub(super) adj_sids: FxHashMap<(NodeId, Label), LinkId>,
    pub(super) between: FxHashMap<(NodeId, NodeId), Vec<LinkId>>,
}

impl Index {
    pub(super) fn add_node(&mut self, id: NodeId, node: &Node) {
        self.keys.insert(node.key.clone(), id);
        self.owners.insert(node.router_id, id);
        self.node_sids.extend(node.sid.map(|sid| (sid, id)));
    }

    pub(super) fn add_link(&mut self, id: LinkId, link: &Link) {
        self.owners.extend([(link.local, link.from), (link.remote, link.to)]);
        self.locals.entry(link.local).or_insert(id);
        self.remotes.entry(link.remote).or_insert(id);
        self.next_hops.insert((link.from, link.remote), id);
        self.adj_sids.extend(link.adj_sid.map(|sid| ((link.from, sid), id)));
        self.between.entry((link.from, link.to)).or_default().push(id);
    }
}
