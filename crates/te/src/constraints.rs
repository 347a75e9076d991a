//! What a path must satisfy.

use derive_setters::Setters;
use units::{Affinities, Bandwidth, MetricKind, Priority};

use crate::path::METRICS;
use crate::{Bookings, Hop, Link, LinkId, NodeId, Reservation, Topology, Totals};

/// The greatest length that a path may have, by each measure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    /// Of the IGP metric.
    pub igp: Option<u64>,
    /// Of the TE metric.
    pub te: Option<u64>,
    /// Of the number of links.
    pub hops: Option<u64>,
}

impl Bounds {
    /// The bound on one measure.
    pub fn get(&self, kind: MetricKind) -> Option<u64> {
        match kind {
            MetricKind::Igp => self.igp,
            MetricKind::Te => self.te,
            MetricKind::Hops => self.hops,
        }
    }

    /// Adds a bound, unless there is a lower one already.
    pub fn tighten(&mut self, kind: MetricKind, bound: u64) {
        let slot = match kind {
            MetricKind::Igp => &mut self.igp,
            MetricKind::Te => &mut self.te,
            MetricKind::Hops => &mut self.hops,
        };
        *slot = Some(slot.map_or(bound, |old| old.min(bound)));
    }

    /// Whether a length is within all of them.
    pub fn admit(&self, totals: Totals) -> bool {
        self.iter().all(|(kind, bound)| totals[kind] <= bound)
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = (MetricKind, u64)> {
        METRICS.into_iter().filter_map(move |kind| Some((kind, self.get(kind)?)))
    }
}

/// What a path must stay away from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Exclusions {
    /// Links, each in the one direction that its ID names.
    pub links: Vec<LinkId>,
    /// Nodes.
    pub nodes: Vec<NodeId>,
    /// Shared-risk link groups.
    pub srlgs: Vec<u32>,
}

/// What a path must satisfy, and which of those that do is best. By default: any path, and the
/// shortest by IGP metric.
#[derive(Clone, Debug, PartialEq, Eq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Constraints {
    /// What each link must have unreserved.
    pub bandwidth: Bandwidth,
    /// Bandwidth that is held more weakly than this counts as unreserved.
    pub setup: Priority,
    /// What the same tunnel has in the bookings, and this path may share (RFC 3209, 2.5).
    pub held: Vec<Reservation>,
    /// The admin groups to keep to and to avoid.
    pub affinities: Affinities,
    /// The measure to minimise.
    pub objective: MetricKind,
    /// The greatest lengths.
    pub bounds: Bounds,
    /// For a segment-routed path, the most SIDs. Its links must then have adjacency SIDs.
    #[setters(into)]
    pub max_sids: Option<u8>,
    /// What to stay away from.
    pub exclude: Exclusions,
    /// Of equally short paths, take the one whose fullest link is least full.
    pub least_fill: bool,
    /// Where to pass, in order.
    pub hops: Vec<Hop>,
}

impl Default for Constraints {
    fn default() -> Self {
        Self {
            bandwidth: Bandwidth::ZERO,
            setup: Priority::WEAKEST,
            held: Vec::new(),
            affinities: Affinities::default(),
            objective: MetricKind::default(),
            bounds: Bounds::default(),
            max_sids: None,
            exclude: Exclusions::default(),
            least_fill: false,
            hops: Vec::new(),
        }
    }
}

/// The tests that a link must pass, from the most basic to the most particular.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rule {
    Up,
    InService,
    AdjacencySid,
    Affinities,
    Bandwidth,
    ExcludedLinks,
    ExcludedNodes,
    ExcludedSrlgs,
}

impl Constraints {
    /// Whether a path that exists still meets the link constraints and the bounds. Its hops and
    /// its SID depth are not judged, and what it has booked itself belongs in `held`.
    pub fn admit(&self, topology: &Topology, bookings: &Bookings, links: &[LinkId]) -> bool {
        links.iter().all(|&link| self.broken_rule(topology, bookings, link).is_none())
            && self.bounds.admit(Totals::of(topology, links))
    }

    /// With a SID for each link, the SID depth is one more bound on hops.
    pub(crate) fn effective_bounds(&self) -> Bounds {
        let mut bounds = self.bounds;
        if let Some(depth) = self.max_sids {
            bounds.tighten(MetricKind::Hops, depth.into());
        }
        bounds
    }

    /// The first test that a link fails.
    #[inline]
    pub(crate) fn broken_rule(
        &self,
        topology: &Topology,
        bookings: &Bookings,
        id: LinkId,
    ) -> Option<Rule> {
        let link = topology.link(id);
        let Exclusions { links, nodes, srlgs } = &self.exclude;
        Some(if !link.up {
            Rule::Up
        } else if link.graceful_shutdown {
            Rule::InService
        } else if self.max_sids.is_some() && link.adj_sid.is_none() {
            Rule::AdjacencySid
        } else if !self.affinities.admit(link.admin_groups) {
            Rule::Affinities
        } else if self.bandwidth > Bandwidth::ZERO && self.bandwidth > self.room(bookings, id, link)
        {
            Rule::Bandwidth
        } else if links.contains(&id) {
            Rule::ExcludedLinks
        } else if nodes.iter().any(|&node| node == link.from || node == link.to) {
            Rule::ExcludedNodes
        } else if srlgs.iter().any(|srlg| link.srlgs.contains(srlg)) {
            Rule::ExcludedSrlgs
        } else {
            return None;
        })
    }

    /// The most that this path can have on a link. What its tunnel holds stays its own even where
    /// the link is overbooked.
    pub(crate) fn room(&self, bookings: &Bookings, id: LinkId, link: &Link) -> Bandwidth {
        let own = self.own(id);
        (link.capacity - (bookings.firm(id, self.setup) - own)).max(own)
    }

    /// What its tunnel holds on a link, and it could not pre-empt anyway.
    pub(crate) fn own(&self, id: LinkId) -> Bandwidth {
        let firm = self.held.iter().filter(|held| held.hold <= self.setup);
        let here = firm.filter(|held| held.links.contains(&id));
        here.map(|held| held.bandwidth).max().unwrap_or_default()
    }
}
