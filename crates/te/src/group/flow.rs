//! A minimum-cost flow of one unit for each strand, as in Suurballe's and Bhandari's algorithms.
//!
//! The flow knows nothing of SRLGs or bounds, nor which source belongs to which sink. So if there
//! is none, there are no routes; and if its paths happen to be valid routes, they are the best.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use units::Diversity;

use super::branch::Routes;
use super::conflict;
use super::strand::Strand;
use crate::{LinkId, NodeId};

pub(super) enum Verdict {
    Impossible,
    Best(Routes),
    Open,
}

pub(super) fn judge(strands: &[Strand<'_>], level: Diversity) -> Verdict {
    let all_rivals = (0..strands.len())
        .all(|at| strands[..at].iter().all(|other| conflict::are_rivals(&strands[at], other)));
    let free =
        |strand: &Strand<'_>| !strand.pinned && strand.forward.member.constraints.hops.is_empty();
    if !all_rivals || !strands.iter().all(free) {
        return Verdict::Open;
    }
    let mut flow = Flow::new(strands, level);
    let Some(least) = strands.iter().map(|_| flow.augment()).sum::<Option<i64>>() else {
        return Verdict::Impossible;
    };
    match flow.into_routes(strands) {
        Some(routes)
            if routes.iter().map(|route| route.cost).sum::<u64>() == least.unsigned_abs()
                && conflict::first(strands, &routes, Some(level), &[]).is_none() =>
        {
            Verdict::Best(routes)
        }
        _ => Verdict::Open,
    }
}

/// Arcs come in twos: an even one, and after it the one that undoes it.
struct Arc {
    to: usize,
    cost: i64,
    spare: usize,
    link: Option<LinkId>,
    /// The next arc from the same vertex.
    sibling: Option<usize>,
}

/// Each node is two vertices, so that the arc between them can limit the paths through it.
struct Flow {
    first_arcs: Vec<Option<usize>>,
    arcs: Vec<Arc>,
}

const SOURCE: usize = 0;
const SINK: usize = 1;

fn entrance(node: NodeId) -> usize {
    2 * node.index() + 2
}

fn exit(node: NodeId) -> usize {
    entrance(node) + 1
}

impl Flow {
    fn new(strands: &[Strand<'_>], level: Diversity) -> Self {
        let topology = strands[0].network.topology;
        let mut flow =
            Self { first_arcs: vec![None; 2 * topology.node_slots() + 2], arcs: Vec::new() };
        let through = if level.nodes() { 1 } else { strands.len() };
        for (node, _) in topology.nodes() {
            let ending = strands.iter().filter(|strand| strand.ends().contains(&node)).count();
            flow.add(entrance(node), exit(node), 0, through.max(ending), None);
        }
        for (id, link) in topology.links() {
            if let Some(cost) = strands.iter().filter_map(|strand| strand.cost(id)).min() {
                flow.add(exit(link.from), entrance(link.to), cost.cast_signed(), 1, Some(id));
            }
        }
        for [from, to] in strands.iter().map(Strand::ends) {
            flow.add(SOURCE, entrance(from), 0, 1, None);
            flow.add(exit(to), SINK, 0, 1, None);
        }
        flow
    }

    fn add(&mut self, from: usize, to: usize, cost: i64, spare: usize, link: Option<LinkId>) {
        for (from, to, cost, spare) in [(from, to, cost, spare), (to, from, -cost, 0)] {
            let sibling = self.first_arcs[from].replace(self.arcs.len());
            self.arcs.push(Arc { to, cost, spare, link, sibling });
        }
    }

    fn arcs_from(&self, vertex: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.first_arcs[vertex], |&arc| self.arcs[arc].sibling)
    }

    /// Sends one more unit the cheapest way, and gives its cost. Undoing costs less than nothing,
    /// so a vertex is visited again whenever it gets cheaper.
    fn augment(&mut self) -> Option<i64> {
        let mut best = vec![(i64::MAX, None); self.first_arcs.len()];
        best[SOURCE].0 = 0;
        let mut queue = BinaryHeap::from([Reverse((0, SOURCE))]);
        while let Some(Reverse((so_far, vertex))) = queue.pop() {
            if so_far > best[vertex].0 {
                continue;
            }
            for at in self.arcs_from(vertex) {
                let Arc { to, cost, spare, .. } = self.arcs[at];
                if spare > 0 && so_far + cost < best[to].0 {
                    best[to] = (so_far + cost, Some(at));
                    queue.push(Reverse((so_far + cost, to)));
                }
            }
        }
        let mut vertex = SINK;
        while let Some(at) = best[vertex].1 {
            self.arcs[at].spare -= 1;
            self.arcs[at ^ 1].spare += 1;
            vertex = self.arcs[at ^ 1].to;
        }
        best[SINK].1.map(|_| best[SINK].0)
    }

    /// Takes one unit out of the flow, from one node to another, and gives its links.
    fn drain(&mut self, [from, to]: [NodeId; 2]) -> Option<Vec<LinkId>> {
        let (mut vertex, mut links, mut passed) = (entrance(from), Vec::new(), Vec::new());
        while vertex != exit(to) {
            if passed.contains(&vertex) {
                return None;
            }
            passed.push(vertex);
            let carries = |&at: &usize| {
                at % 2 == 0 && self.arcs[at ^ 1].spare > 0 && self.arcs[at].to != SINK
            };
            let at = self.arcs_from(vertex).find(carries)?;
            self.arcs[at ^ 1].spare -= 1;
            links.extend(self.arcs[at].link);
            vertex = self.arcs[at].to;
        }
        Some(links)
    }

    /// Hands out the paths, the cheapest to the first strand that can take it.
    fn into_routes(mut self, strands: &[Strand<'_>]) -> Option<Routes> {
        let path = |strand: &Strand<'_>| Some((strand.ends(), self.drain(strand.ends())?));
        let mut paths: Vec<_> = strands.iter().map(path).collect::<Option<_>>()?;
        let take = |strand: &Strand<'_>| {
            let fitting = paths.iter().enumerate().filter(|(_, (ends, _))| *ends == strand.ends());
            let accepted = fitting.filter_map(|(at, (_, links))| Some((at, strand.accept(links)?)));
            let (at, route) = accepted.min_by_key(|(_, route)| route.cost)?;
            paths.remove(at);
            Some(route)
        };
        strands.iter().map(take).collect()
    }
}
