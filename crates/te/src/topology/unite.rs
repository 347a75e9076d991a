//! One topology from the views of several sources.

use std::net::IpAddr;

use rustc_hash::FxHashMap;

use super::{Builder, Link, Node, Topology};

impl Topology {
    /// The routers and links of all `views`. Where they differ or clash, the first counts.
    ///
    /// `atlas` adds nothing of its own. It has positions for the routers that it knows, and names
    /// for those that have none.
    pub fn unite(views: &[&Self], atlas: Option<&Self>) -> Self {
        let mut builder = Builder::default();
        builder.name = atlas.map(|atlas| atlas.name.clone()).unwrap_or_default();
        let with_sids = views.iter().filter(|view| view.nodes().any(|(_, it)| it.sid.is_some()));
        let mut bases = with_sids.map(|view| view.srgb_base);
        builder.srgb_base = bases.next().unwrap_or(builder.srgb_base);
        let sids_agree = bases.all(|base| base == builder.srgb_base);

        let mut ids = FxHashMap::default();
        for (_, node) in views.iter().flat_map(|view| view.nodes()) {
            if !ids.contains_key(&node.router_id) {
                let node = Node { sid: node.sid.filter(|_| sids_agree), ..charted(node, atlas) };
                let added = builder.add_node(node.clone());
                let added = added.or_else(|_| builder.add_node(Node { sid: None, ..node.clone() }));
                ids.extend(added.map(|id| (node.router_id, id)));
            }
        }
        for view in views {
            let id = |end| ids.get(&view.node(end).router_id).copied();
            for (_, link) in view.links() {
                if let Some((from, to)) = id(link.from).zip(id(link.to)) {
                    // A link that an earlier view had is refused both times.
                    let link = || Link { from, to, ..link.clone() };
                    let added = builder.add_link(link());
                    let _ = added.or_else(|_| builder.add_link(Link { adj_sid: None, ..link() }));
                }
            }
        }
        builder.build()
    }

    /// The links of this topology that `other` lacks, which need not be a version of it: each as
    /// its router's ID and its neighbour's interface address.
    pub fn links_missing_from(&self, other: &Self) -> impl Iterator<Item = (IpAddr, IpAddr)> {
        let hops = self.links().map(|(_, link)| (self.node(link.from).router_id, link.remote));
        hops.filter(|&(router, remote)| {
            other.node_by_address(router).and_then(|at| other.next_hop(at, remote)).is_none()
        })
    }
}

fn charted(node: &Node, atlas: Option<&Topology>) -> Node {
    let known = atlas.and_then(|atlas| Some(atlas.node(atlas.node_by_address(node.router_id)?)));
    let Some(known) = known else { return node.clone() };
    let name = if node.name == node.key { &known.name } else { &node.name };
    Node { name: name.clone(), position: known.position, ..node.clone() }
}
