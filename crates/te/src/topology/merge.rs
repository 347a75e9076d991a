//! From one version of a topology to the next.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Index, Link, LinkId, Node, NodeId, Topology};

/// How a topology differs from an earlier version of itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// Links that were up, and are down or withdrawn.
    pub failed: Vec<LinkId>,
    /// Links that are up, and were down or unknown.
    pub restored: Vec<LinkId>,
    /// Links that stayed up and differ in anything else, graceful shutdown included.
    pub changed: Vec<LinkId>,
    /// Nodes that came, went, or have another address, SID or MSD.
    pub nodes: Vec<NodeId>,
}

impl Changes {
    /// Compares `new` with the version `old` that it derives from.
    pub fn between(old: &Topology, new: &Topology) -> Self {
        let mut changes = Self::default();
        for (at, link) in new.links.iter().enumerate() {
            let list = match (old.links.get(at).filter(|was| was.up), link.up) {
                (Some(_), false) => &mut changes.failed,
                (None, true) => &mut changes.restored,
                (Some(was), true) if was != link => &mut changes.changed,
                _ => continue,
            };
            list.push(LinkId::at(at));
        }
        let routed = |node: &Node| (node.router_id, node.sid, node.msd, node.withdrawn);
        for (at, node) in new.nodes.iter().enumerate() {
            if old.nodes.get(at).map(routed) != Some(routed(node)) {
                changes.nodes.push(NodeId::at(at));
            }
        }
        changes
    }

    /// Whether no path can be affected.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Topology {
    /// The `learned` topology under the IDs of this one.
    ///
    /// A node is recognised by its router ID or else its key, and a link by its two nodes and its
    /// remote address. What is new is appended, and what `learned` lacks is withdrawn.
    #[must_use]
    pub fn merge(&self, learned: &Self) -> Self {
        let node_ids = self.recognise_nodes(learned);
        let link_ids = self.recognise_links(learned, &node_ids);
        let mut index = Index::default();

        let mut nodes: Vec<_> =
            self.nodes.iter().map(|node| Node { withdrawn: true, ..node.clone() }).collect();
        for (id, node) in learned.nodes() {
            let id = node_ids[&id];
            index.add_node(id, node);
            index.names.insert(node.name.clone(), id);
            put(&mut nodes, id.index(), node.clone());
        }

        let withdraw = |link: &Link| Link { withdrawn: true, up: false, ..link.clone() };
        let mut links: Vec<_> = self.links.iter().map(withdraw).collect();
        for (id, link) in learned.links() {
            let link = Link {
                from: node_ids[&link.from],
                to: node_ids[&link.to],
                reverse: link.reverse.map(|reverse| link_ids[&reverse]),
                ..link.clone()
            };
            index.add_link(link_ids[&id], &link);
            put(&mut links, link_ids[&id].index(), link);
        }

        Self {
            name: learned.name.clone(),
            srgb_base: learned.srgb_base,
            nodes: nodes.into(),
            links,
            index: Arc::new(index),
            layout: Arc::default(),
            routing: Arc::default(),
        }
    }

    fn recognise_nodes(&self, learned: &Self) -> FxHashMap<NodeId, NodeId> {
        // Withdrawn nodes come first, so that one in service wins an address that both have had.
        let mut known: Vec<_> = self.nodes.iter().enumerate().collect();
        known.sort_by_key(|(_, node)| !node.withdrawn);
        let by_address: FxHashMap<_, _> = known.iter().map(|&(at, n)| (n.router_id, at)).collect();
        let by_key: FxHashMap<_, _> = known.iter().map(|&(at, node)| (&node.key, at)).collect();

        let mut taken: FxHashSet<_> =
            learned.nodes().filter_map(|(_, node)| by_address.get(&node.router_id)).collect();
        let mut next = self.nodes.len();
        let mut recognise = |node: &Node| {
            let by_key = || by_key.get(&node.key).filter(|&at| taken.insert(at));
            let known = by_address.get(&node.router_id).or_else(by_key);
            NodeId::at(known.copied().unwrap_or_else(|| allot(&mut next)))
        };
        learned.nodes().map(|(id, node)| (id, recognise(node))).collect()
    }

    fn recognise_links(
        &self,
        learned: &Self,
        node_ids: &FxHashMap<NodeId, NodeId>,
    ) -> FxHashMap<LinkId, LinkId> {
        let links = self.links.iter().enumerate();
        let known: FxHashMap<_, _> = links.map(|(at, l)| ((l.from, l.to, l.remote), at)).collect();
        let mut next = self.links.len();
        let mut recognise = |link: &Link| {
            let known = known.get(&(node_ids[&link.from], node_ids[&link.to], link.remote));
            LinkId::at(known.copied().unwrap_or_else(|| allot(&mut next)))
        };
        learned.links().map(|(id, link)| (id, recognise(link))).collect()
    }
}

fn allot(next: &mut usize) -> usize {
    std::mem::replace(next, *next + 1)
}

/// Replaces an item, or appends the one that was allotted the next place.
fn put<T>(items: &mut Vec<T>, at: usize, item: T) {
    match items.get_mut(at) {
        Some(slot) => *slot = item,
        None => items.push(item),
    }
}
