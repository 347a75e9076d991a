//! Dijkstra's search, steered by an estimate of what remains (A*).

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::{Edge, Graph};
use crate::{LinkId, NodeId};

thread_local! {
    /// Reused, so that a search allocates only its result.
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// The best way to a node so far.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub(super) cost: u64,
    hops: u32,
    via: LinkId,
    previous: NodeId,
}

impl Visit {
    const NEVER: Self =
        Self { cost: u64::MAX, hops: 0, via: LinkId::at(0), previous: NodeId::at(0) };

    pub(super) fn reached(&self) -> bool {
        self.cost != Self::NEVER.cost
    }
}

/// A node in the queue: its estimated total, its hops and its ID, compared as one number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry(u128);

impl Entry {
    fn new(total: u64, hops: u32, node: NodeId) -> Reverse<Self> {
        Reverse(Self(u128::from(total) << 64 | u128::from(hops) << 32 | node.index() as u128))
    }

    fn node(self) -> NodeId {
        NodeId::at(self.0 as u32 as usize)
    }
}

#[derive(Default)]
struct Scratch {
    visits: Vec<Visit>,
    settled: Vec<bool>,
    touched: Vec<NodeId>,
    queue: BinaryHeap<Reverse<Entry>>,
}

/// The cheapest path. `cost` is `None` for an edge that may not be used, and otherwise at least
/// the edge's own. `estimate` must never fall along an edge by more than the edge costs.
pub(super) fn path(
    graph: &Graph,
    from: NodeId,
    to: NodeId,
    estimate: impl Fn(NodeId) -> u64,
    cost: impl Fn(&Edge) -> Option<u64>,
) -> Option<Vec<LinkId>> {
    SCRATCH.with_borrow_mut(|scratch| {
        scratch.search(graph, from, Some(to), estimate, cost);
        trace(&scratch.visits, to)
    })
}

/// The best way from `root` to each node.
pub(super) fn everywhere(graph: &Graph, root: NodeId) -> Vec<Visit> {
    SCRATCH.with_borrow_mut(|scratch| {
        scratch.search(graph, root, None, |_| 0, |edge| Some(edge.cost.into()));
        scratch.visits[..graph.node_slots()].to_vec()
    })
}

/// The links that lead to a node, if it was reached.
pub(super) fn trace(visits: &[Visit], to: NodeId) -> Option<Vec<LinkId>> {
    let mut visit = Some(&visits[to.index()]).filter(|visit| visit.reached())?;
    let mut links = vec![visit.via; visit.hops as usize];
    for link in links.iter_mut().rev() {
        *link = visit.via;
        visit = &visits[visit.previous.index()];
    }
    Some(links)
}

impl Scratch {
    fn start(&mut self, nodes: usize, from: NodeId) {
        for node in self.touched.drain(..) {
            self.visits[node.index()] = Visit::NEVER;
            self.settled[node.index()] = false;
        }
        if self.visits.len() < nodes {
            self.visits.resize(nodes, Visit::NEVER);
            self.settled.resize(nodes, false);
        }
        self.visits[from.index()].cost = 0;
        self.touched.push(from);
        self.queue.clear();
        self.queue.push(Entry::new(0, 0, from));
    }

    fn search(
        &mut self,
        graph: &Graph,
        from: NodeId,
        to: Option<NodeId>,
        estimate: impl Fn(NodeId) -> u64,
        cost: impl Fn(&Edge) -> Option<u64>,
    ) {
        self.start(graph.node_slots(), from);
        // What the best path so far costs. Nothing dearer is worth a place in the queue.
        let mut ceiling = u64::MAX;
        while let Some(Reverse(entry)) = self.queue.pop() {
            let node = entry.node();
            if Some(node) == to {
                return;
            }
            if std::mem::replace(&mut self.settled[node.index()], true) {
                continue;
            }
            let here = self.visits[node.index()];
            for edge in graph.edges(node) {
                let best = &mut self.visits[edge.neighbour.index()];
                if here.cost + u64::from(edge.cost) > best.cost.min(ceiling) {
                    continue;
                }
                let Some(step) = cost(edge) else { continue };
                let (cost, hops, via) = (here.cost + step, here.hops + 1, edge.link);
                if (cost, hops, via) >= (best.cost, best.hops, best.via) {
                    continue;
                }
                if !best.reached() {
                    self.touched.push(edge.neighbour);
                }
                *best = Visit { cost, hops, via, previous: node };
                if Some(edge.neighbour) == to {
                    ceiling = cost;
                }
                let total = cost + estimate(edge.neighbour);
                if total <= ceiling {
                    self.queue.push(Entry::new(total, hops, edge.neighbour));
                }
            }
        }
    }
}
