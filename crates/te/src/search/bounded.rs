//! The shortest path within bounds on other measures, by label setting.
//!
//! A node keeps every way of reaching it that no other beats on the objective and on all the
//! bounded measures. The problem is NP-hard, so the work is limited.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use units::MetricKind;

use crate::{Bounds, LinkId, NodeId, Topology, Totals};

/// Labels made plus labels compared.
const WORK_LIMIT: usize = 2_000_000;

pub(crate) enum Outcome {
    Found(Vec<LinkId>),
    Impossible,
    CutShort,
}

/// One way of reaching a node.
#[derive(Clone, Copy)]
struct Label {
    node: NodeId,
    totals: Totals,
    /// That of its fullest link.
    fill: u32,
    /// The label that it extends, and by which link.
    parent: Option<(usize, LinkId)>,
}

pub(crate) struct Bounded<'a> {
    pub(crate) topology: &'a Topology,
    pub(crate) objective: MetricKind,
    pub(crate) bounds: Bounds,
}

impl Bounded<'_> {
    /// `fill` is `None` for a link that may not be used. Of equally short paths, the one whose
    /// highest fill is lowest wins.
    pub(crate) fn search(
        &self,
        from: NodeId,
        to: NodeId,
        fill: impl Fn(LinkId) -> Option<u32>,
    ) -> Outcome {
        let metric = self.topology.metric(self.objective);
        let remaining = metric.estimate_to(to);
        let within_reach = self.within_reach(to);
        let mut labels =
            vec![Label { node: from, totals: Totals::default(), fill: 0, parent: None }];
        let mut queue = BinaryHeap::from([Reverse((0, 0, 0, 0))]);
        let mut settled = FxHashMap::<NodeId, Vec<Label>>::default();
        let mut work = 0;
        while let Some(Reverse((.., at))) = queue.pop() {
            let label = labels[at];
            if label.node == to {
                return Outcome::Found(trace(&labels, label));
            }
            let rivals = settled.entry(label.node).or_default();
            work += rivals.len();
            if work > WORK_LIMIT {
                return Outcome::CutShort;
            }
            // Labels leave the queue best first, so the rivals are no worse on the objective.
            if rivals.iter().any(|rival| self.no_longer(rival.totals, label.totals)) {
                continue;
            }
            rivals.push(label);
            for edge in metric.outgoing.edges(label.node) {
                let (node, totals) = (edge.neighbour, label.totals + self.topology.link(edge.link));
                if within_reach(node, totals)
                    && let Some(fill) = fill(edge.link).map(|fill| fill.max(label.fill))
                {
                    let total = totals[self.objective] + remaining(node);
                    queue.push(Reverse((total, fill, totals.hops, labels.len())));
                    labels.push(Label { node, totals, fill, parent: Some((at, edge.link)) });
                    work += 4;
                }
            }
        }
        Outcome::Impossible
    }

    fn no_longer(&self, one: Totals, other: Totals) -> bool {
        self.bounds.iter().all(|(kind, _)| one[kind] <= other[kind])
    }

    /// Whether a path that has come so far may still reach `to` within the bounds.
    fn within_reach(&self, to: NodeId) -> impl Fn(NodeId, Totals) -> bool + '_ {
        let estimate = |kind| self.topology.metric(kind).estimate_to(to);
        let limits: Vec<_> = self.bounds.iter().map(|(k, bound)| (k, bound, estimate(k))).collect();
        move |node, totals| limits.iter().all(|(k, bound, rest)| totals[*k] + rest(node) <= *bound)
    }
}

fn trace(labels: &[Label], last: Label) -> Vec<LinkId> {
    let steps = std::iter::successors(last.parent, |&(at, _)| labels[at].parent);
    let mut links: Vec<_> = steps.map(|(_, link)| link).collect();
    links.reverse();
    links
}
