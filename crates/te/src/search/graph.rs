//! Adjacency lists, packed into one array.

use units::MetricKind;

use crate::{Link, LinkId, NodeId, Topology};

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) link: LinkId,
    pub(crate) neighbour: NodeId,
    pub(crate) cost: u32,
}

pub(crate) struct Graph {
    /// Node N's edges are those from `starts[N]` up to `starts[N + 1]`.
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

impl Graph {
    /// The links that are up. `ends` gives the node to list a link under, and its neighbour.
    pub(super) fn new(
        topology: &Topology,
        kind: MetricKind,
        ends: fn(&Link) -> (NodeId, NodeId),
    ) -> Self {
        let mut starts = vec![0; topology.node_slots() + 1];
        let mut edges = Vec::with_capacity(topology.link_slots());
        for (id, link) in topology.links().filter(|(_, link)| link.up) {
            let (node, neighbour) = ends(link);
            starts[node.index() + 1] += 1;
            edges.push((node, Edge { link: id, neighbour, cost: link.metric(kind) }));
        }
        for node in 1..starts.len() {
            starts[node] += starts[node - 1];
        }
        edges.sort_by_key(|&(node, _)| node);
        Self { starts, edges: edges.into_iter().map(|(_, edge)| edge).collect() }
    }

    pub(super) fn node_slots(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn edges(&self, node: NodeId) -> &[Edge] {
        &self.edges[self.starts[node.index()] as usize..self.starts[node.index() + 1] as usize]
    }
}
