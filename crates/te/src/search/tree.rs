//! Shortest-path trees, kept for the nodes that many paths start from.

use std::borrow::Cow;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};

use super::dijkstra::{self, Visit};
use super::graph::Graph;
use crate::{LinkId, NodeId};

/// The most memory that the trees of one measure may take.
const BUDGET_BYTES: usize = 16 << 20;

/// A tree costs about as much as this many searches for one path.
const POPULAR: u32 = 8;

#[derive(Clone)]
pub(crate) struct Tree(Vec<Visit>);

impl Tree {
    pub(crate) fn distance(&self, to: NodeId) -> Option<u64> {
        let visit = &self.0[to.index()];
        visit.reached().then_some(visit.cost)
    }

    pub(super) fn path_to(&self, to: NodeId) -> Option<Vec<LinkId>> {
        dijkstra::trace(&self.0, to)
    }
}

#[derive(Default)]
struct Root {
    asked: AtomicU32,
    tree: OnceLock<Option<Tree>>,
}

pub(super) struct Forest {
    roots: Vec<Root>,
    /// How many more trees the budget allows.
    room: AtomicUsize,
}

impl Forest {
    pub(super) fn new(nodes: usize) -> Self {
        let room = BUDGET_BYTES / (nodes.max(1) * size_of::<Visit>());
        Self { roots: (0..nodes).map(|_| Root::default()).collect(), room: room.into() }
    }

    pub(super) fn tree(&self, graph: &Graph, root: NodeId) -> Cow<'_, Tree> {
        let afresh = || Cow::Owned(Tree(dijkstra::everywhere(graph, root)));
        self.kept(graph, root).map_or_else(afresh, Cow::Borrowed)
    }

    pub(super) fn tree_if_popular(&self, graph: &Graph, root: NodeId) -> Option<&Tree> {
        let asked = &self.roots[root.index()].asked;
        if asked.load(Relaxed) < POPULAR {
            asked.fetch_add(1, Relaxed);
            return None;
        }
        self.kept(graph, root)
    }

    fn kept(&self, graph: &Graph, root: NodeId) -> Option<&Tree> {
        let grow = || {
            self.room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(1)).ok()?;
            Some(Tree(dijkstra::everywhere(graph, root)))
        };
        self.roots[root.index()].tree.get_or_init(grow).as_ref()
    }
}
