//! The shortest path within bounds on other measures, by label setting.
//!
//! A node keeps every way of reaching it that no other beats on the objective and on all the
//! bounded measures. The problem is NP-hard, so the work is limited.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use units::MetricKind;

use crate::{Bounds, LinkId, NodeId, Topology, Totals};

/// In comparisons of two labels.
const WORK_LIMIT: usize = 4_000_000;

/// What making a label counts for, which also limits memory.
const LABEL_WORK: usize = 16;

pub(crate) enum Outcome {
    Found(Vec<LinkId>),
    Impossible,
    CutShort,
}

/// What it costs to cross a link.
#[derive(Clone, Copy, Default)]
pub(crate) struct Price {
    /// At least the link's length by the objective.
    pub(crate) cost: u64,
    /// Of equally cheap paths, the one whose highest fill is lowest wins.
    pub(crate) fill: u32,
}

/// One way of reaching a node.
#[derive(Clone, Copy)]
struct Label {
    node: NodeId,
    price: Price,
    totals: Totals,
    /// Of the same way back.
    reverse_totals: Totals,
    /// The label that it extends, and by which link.
    parent: Option<(usize, LinkId)>,
}

pub(crate) struct Bounded<'a> {
    pub(crate) topology: &'a Topology,
    pub(crate) objective: MetricKind,
    pub(crate) bounds: Bounds,
    /// For a bidirectional path, the bounds on the way back.
    pub(crate) reverse_bounds: Bounds,
}

impl Bounded<'_> {
    /// [`search`](Self::search), with no tie-break and a short cut where the bounds do not bite.
    pub(crate) fn cheapest(
        &self,
        from: NodeId,
        to: NodeId,
        cost: impl Fn(LinkId) -> Option<u64>,
    ) -> Outcome {
        match self.topology.metric(self.objective).cheapest(from, to, &cost) {
            None => Outcome::Impossible,
            Some(links) if self.admits(&links) => Outcome::Found(links),
            Some(_) => self.search(from, to, |link| Some(Price { cost: cost(link)?, fill: 0 })),
        }
    }

    pub(crate) fn admits(&self, links: &[LinkId]) -> bool {
        let back = links.iter().fold(Totals::default(), |sum, &link| self.add_reverse(sum, link));
        self.bounds.admit(Totals::of(self.topology, links)) && self.reverse_bounds.admit(back)
    }

    /// `price` is `None` for a link that may not be used.
    pub(crate) fn search(
        &self,
        from: NodeId,
        to: NodeId,
        price: impl Fn(LinkId) -> Option<Price>,
    ) -> Outcome {
        let metric = self.topology.metric(self.objective);
        let remaining = metric.estimate_to(to);
        let within_reach = self.within_reach(to);
        let (price_so_far, totals, reverse_totals) = Default::default();
        let mut labels =
            vec![Label { node: from, price: price_so_far, totals, reverse_totals, parent: None }];
        let mut queue = BinaryHeap::from([Reverse((0, 0, 0, 0))]);
        let mut settled = FxHashMap::<NodeId, Vec<usize>>::default();
        let mut work = 0;
        while let Some(Reverse((.., at))) = queue.pop() {
            let label = labels[at];
            if label.node == to {
                return Outcome::Found(trace(&labels, label));
            }
            let rivals = settled.entry(label.node).or_default();
            work += rivals.len();
            if work + LABEL_WORK * labels.len() > WORK_LIMIT {
                return Outcome::CutShort;
            }
            // Labels leave the queue cheapest first, so the rivals are no dearer.
            if rivals.iter().any(|&rival| self.no_longer(&labels[rival], &label)) {
                continue;
            }
            rivals.push(at);
            for edge in metric.outgoing.edges(label.node) {
                let (node, totals) = (edge.neighbour, label.totals + self.topology.link(edge.link));
                let reverse_totals = self.add_reverse(label.reverse_totals, edge.link);
                if within_reach(node, totals)
                    && self.reverse_bounds.admit(reverse_totals)
                    && let Some(step) = price(edge.link)
                {
                    let (cost, fill) =
                        (label.price.cost + step.cost, label.price.fill.max(step.fill));
                    queue.push(Reverse((cost + remaining(node), fill, totals.hops, labels.len())));
                    let (price, parent) = (Price { cost, fill }, Some((at, edge.link)));
                    labels.push(Label { node, price, totals, reverse_totals, parent });
                }
            }
        }
        Outcome::Impossible
    }

    fn add_reverse(&self, sum: Totals, link: LinkId) -> Totals {
        let bounded = self.reverse_bounds != Bounds::default();
        let reverse = self.topology.link(link).reverse.filter(|_| bounded);
        reverse.map_or(sum, |reverse| sum + self.topology.link(reverse))
    }

    fn no_longer(&self, one: &Label, other: &Label) -> bool {
        let within =
            |bounds: Bounds, a: Totals, b: Totals| bounds.iter().all(|(k, _)| a[k] <= b[k]);
        within(self.bounds, one.totals, other.totals)
            && within(self.reverse_bounds, one.reverse_totals, other.reverse_totals)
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
