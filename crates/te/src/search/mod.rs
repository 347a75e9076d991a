//! Shortest-path searches, and what they keep about each version of a topology.
//!
//! Of equally short paths, the one with the fewest hops wins, and then the one whose last link
//! has the lowest ID. Trees and landmarks only make that answer come sooner, so no result depends
//! on what was asked before.

mod bounded;
mod dijkstra;
mod graph;
mod landmarks;
mod tree;

use std::borrow::Cow;
use std::fmt;
use std::sync::OnceLock;

use units::MetricKind;

pub(crate) use bounded::{Bounded, Outcome, Price};
use graph::{Edge, Graph};
use landmarks::Landmarks;
use tree::Forest;
pub(crate) use tree::Tree;

use crate::{LinkId, NodeId, Topology};

/// Built on first use, for each measure of length.
#[derive(Default)]
pub(crate) struct Routing([OnceLock<Metric>; 3]);

/// The links that are up, as one measure sees them.
pub(crate) struct Metric {
    pub(crate) outgoing: Graph,
    pub(crate) incoming: Graph,
    landmarks: OnceLock<Landmarks>,
    forest: Forest,
}

impl Routing {
    pub(crate) fn metric(&self, topology: &Topology, kind: MetricKind) -> &Metric {
        self.0[kind as usize].get_or_init(|| Metric {
            outgoing: Graph::new(topology, kind, |link| (link.from, link.to)),
            incoming: Graph::new(topology, kind, |link| (link.to, link.from)),
            landmarks: OnceLock::new(),
            forest: Forest::new(topology.node_slots()),
        })
    }
}

impl fmt::Debug for Routing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Routing").finish_non_exhaustive()
    }
}

impl Metric {
    /// The shortest path over the links that are `usable`.
    pub(crate) fn shortest(
        &self,
        from: NodeId,
        to: NodeId,
        usable: impl Fn(LinkId) -> bool,
    ) -> Option<Vec<LinkId>> {
        if let Some(tree) = self.forest.tree_if_popular(&self.outgoing, from) {
            let links = tree.path_to(to)?;
            if links.iter().all(|&link| usable(link)) {
                return Some(links);
            }
        }
        let cost = |edge: &Edge| usable(edge.link).then_some(edge.cost.into());
        dijkstra::path(&self.outgoing, from, to, self.estimate_to(to), cost)
    }

    /// The cheapest path, where `price` is `None` for a link that may not be used, and otherwise
    /// at least its length.
    pub(crate) fn cheapest(
        &self,
        from: NodeId,
        to: NodeId,
        price: impl Fn(LinkId) -> Option<u64>,
    ) -> Option<Vec<LinkId>> {
        dijkstra::path(&self.outgoing, from, to, self.estimate_to(to), |edge| price(edge.link))
    }

    /// The shortest paths from `root` to everywhere.
    pub(crate) fn tree(&self, root: NodeId) -> Cow<'_, Tree> {
        self.forest.tree(&self.outgoing, root)
    }

    /// For any node, a length that no path from it to `to` is below.
    pub(crate) fn estimate_to(&self, to: NodeId) -> impl Fn(NodeId) -> u64 + '_ {
        let landmarks =
            self.landmarks.get_or_init(|| Landmarks::new(&self.outgoing, &self.incoming));
        landmarks.estimate_to(to)
    }
}
