//! Why there is no path.

use units::{Bandwidth, Diversity, MetricKind, Priority};

use crate::HopError;

/// The constraint that rules every path out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoPath {
    /// The path would end where it starts.
    #[error("the source and the destination are the same router")]
    SameNode,
    /// The network is in pieces.
    #[error("no links that are up lead to the destination")]
    Unreachable,
    /// Only links in graceful shutdown lead there.
    #[error("every path crosses a link in graceful shutdown")]
    GracefulShutdown,
    /// Segment routing does not reach all the way.
    #[error("every path crosses a link that has no adjacency SID")]
    NoAdjacencySid,
    /// The affinities.
    #[error("no path keeps to the admin groups")]
    AdminGroups,
    /// The bandwidth.
    #[error("no path has {needed} unreserved at setup priority {setup}")]
    Bandwidth {
        /// What was asked for.
        needed: Bandwidth,
        /// At which priority.
        setup: Priority,
    },
    /// The excluded links.
    #[error("every path crosses an excluded link")]
    ExcludedLinks,
    /// The excluded nodes.
    #[error("every path crosses an excluded node")]
    ExcludedNodes,
    /// The excluded SRLGs.
    #[error("every path crosses an excluded SRLG")]
    ExcludedSrlgs,
    /// One of the bounds.
    #[error("the {} is limited to {bound}, and the best path has {best}", measure(*.metric))]
    Bound {
        /// The measure that is bounded.
        metric: MetricKind,
        /// Its bound.
        bound: u64,
        /// The least that a path has.
        best: u64,
    },
    /// The bounds together, though each can be met alone.
    #[error("no path meets all the bounds at once")]
    Bounds,
    /// The maximum SID depth.
    #[error("the SID depth is limited to {limit}, and the best path needs {needed}")]
    SidDepth {
        /// The most SIDs allowed.
        limit: u8,
        /// The fewest that a path needs.
        needed: u64,
    },
    /// One of the hops to pass.
    #[error(transparent)]
    Hop(#[from] HopError),
    /// The hops to pass, which lead back over a router.
    #[error("the hops cannot be passed in order without a loop")]
    Loop,
    /// Strict diversity from the other members of a group.
    #[error("no path is {0}-disjoint from the others in its group")]
    Diversity(Diversity),
    /// The bandwidth that the other members of a group take.
    #[error("the others in its group take the bandwidth that it needs")]
    GroupBandwidth,
    /// A required symmetric reverse path.
    #[error("no path suits both directions")]
    Bidirectional,
    /// Nothing is ruled out: the search reached its work limit.
    #[error("the search was cut short before it found a path")]
    CutShort,
}

fn measure(metric: MetricKind) -> &'static str {
    match metric {
        MetricKind::Igp => "IGP metric",
        MetricKind::Te => "TE metric",
        MetricKind::Hops => "hop count",
    }
}
