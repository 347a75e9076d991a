//! A path and its length.

use std::ops::{Add, Index};

use serde::Serialize;
use units::MetricKind;

use crate::{Link, LinkId, NodeId, Topology};

pub(crate) const METRICS: [MetricKind; 3] = [MetricKind::Igp, MetricKind::Te, MetricKind::Hops];

/// A length by each of the three measures. A [`MetricKind`] indexes it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Totals {
    /// The sum of the IGP metrics.
    pub igp: u64,
    /// The sum of the TE metrics.
    pub te: u64,
    /// The number of links.
    pub hops: u64,
}

impl Totals {
    /// The length of some links.
    pub fn of(topology: &Topology, links: &[LinkId]) -> Self {
        links.iter().fold(Self::default(), |sum, &link| sum + topology.link(link))
    }

    pub(crate) fn from_fn(value: impl FnMut(MetricKind) -> u64) -> Self {
        let [igp, te, hops] = METRICS.map(value);
        Self { igp, te, hops }
    }
}

impl Index<MetricKind> for Totals {
    type Output = u64;
    fn index(&self, kind: MetricKind) -> &u64 {
        match kind {
            MetricKind::Igp => &self.igp,
            MetricKind::Te => &self.te,
            MetricKind::Hops => &self.hops,
        }
    }
}

impl Add<&Link> for Totals {
    type Output = Self;
    fn add(self, link: &Link) -> Self {
        Self::from_fn(|kind| self[kind] + u64::from(link.metric(kind)))
    }
}

/// A way through the network.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Path {
    /// Its links, from the head-end on.
    pub links: Vec<LinkId>,
    /// Its length.
    pub totals: Totals,
    /// The search was not exhaustive: the path meets its constraints, but a shorter one may too.
    pub cut_short: bool,
}

impl Path {
    /// The path over these links.
    pub fn new(topology: &Topology, links: Vec<LinkId>) -> Self {
        Self { totals: Totals::of(topology, &links), links, cut_short: false }
    }

    /// Its nodes, both ends included.
    pub fn nodes<'a>(&'a self, topology: &'a Topology) -> impl Iterator<Item = NodeId> + 'a {
        let head = self.links.first().map(|&link| topology.link(link).from);
        head.into_iter().chain(self.links.iter().map(|&link| topology.link(link).to))
    }
}
