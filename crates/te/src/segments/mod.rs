//! Segment lists: from paths and configured hops to labels, and from labels back to links.

mod compress;
mod follow;

use units::{Label, MetricKind};

pub use compress::compress;
pub use follow::{SegmentRef, follow_segments};

use crate::cspf::Query;
use crate::hops::{Step, Walk};
use crate::{
    Bookings, Constraints, Hop, HopError, HopFault, LinkId, NoPath, NodeId, Path, Topology, cspf,
};

/// One instruction of a segment-routed path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Segment {
    /// Follow the IGP to a router.
    Node {
        /// The router.
        node: NodeId,
        /// Its node SID.
        label: Label,
    },
    /// Cross a link.
    Adjacency {
        /// The link.
        link: LinkId,
        /// Its adjacency SID.
        label: Label,
    },
}

impl Segment {
    /// The label to push.
    pub fn label(self) -> Label {
        let (Self::Node { label, .. } | Self::Adjacency { label, .. }) = self;
        label
    }

    fn node(topology: &Topology, node: NodeId) -> Option<Self> {
        topology.node(node).sid.map(|label| Self::Node { node, label })
    }

    fn adjacency(topology: &Topology, link: LinkId) -> Option<Self> {
        topology.link(link).adj_sid.map(|label| Self::Adjacency { link, label })
    }
}

/// Which SIDs express a computed path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sids {
    /// An adjacency SID for each link.
    #[default]
    Adjacency,
    /// Node SIDs wherever [`compress`] allows them.
    Compressed,
}

/// A path with its segment list.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SrPath {
    /// The links.
    pub path: Path,
    /// The segments, top of the stack first.
    pub segments: Vec<Segment>,
}

/// An adjacency segment for each link.
pub fn adjacency_segments(topology: &Topology, links: &[LinkId]) -> Result<Vec<Segment>, NoPath> {
    let segment = |&link| Segment::adjacency(topology, link).ok_or(NoPath::NoAdjacencySid);
    links.iter().map(segment).collect()
}

/// [`cspf`] for a segment-routed path, within `constraints.max_sids`.
///
/// With compression, the best path is taken if its segments fit. If they do not, other paths are
/// tried but not all, and the result says that it was cut short.
pub fn sr_path(
    topology: &Topology,
    bookings: &Bookings,
    from: NodeId,
    to: NodeId,
    constraints: &Constraints,
    sids: Sids,
) -> Result<SrPath, NoPath> {
    let allowed = |link| topology.link(link).adj_sid.is_some();
    let search = |constraints: &Constraints| {
        let found = Query { topology, bookings, constraints, allowed }.path(from, to);
        found.map_err(|_| {
            cspf(topology, bookings, from, to, constraints).err().unwrap_or(NoPath::NoAdjacencySid)
        })
    };
    if sids == Sids::Adjacency {
        let path = search(constraints)?;
        return Ok(SrPath { segments: adjacency_segments(topology, &path.links)?, path });
    }
    let compressed = |path: Path| {
        let segments = compress(topology, bookings, &path.links, constraints)?;
        match constraints.max_sids {
            Some(limit) if segments.len() > limit.into() => {
                Err(NoPath::SidDepth { limit, needed: segments.len() as u64 })
            }
            _ => Ok(SrPath { path, segments }),
        }
    };
    let any_depth = Constraints { max_sids: None, ..constraints.clone() };
    compressed(search(&any_depth)?).or_else(|too_deep| {
        let along_the_igp = Constraints { objective: MetricKind::Igp, ..any_depth };
        let others = [constraints, &along_the_igp].into_iter().filter_map(|c| search(c).ok());
        let fitting = others.filter_map(|path| compressed(Path { cut_short: true, ..path }).ok());
        fitting.min_by_key(|found| found.path.totals[constraints.objective]).ok_or(too_deep)
    })
}

/// Translates a configured path without computing one: a node SID for each loose hop, an
/// adjacency SID for each strict one, and the node SID of `to` unless the hops end there.
pub fn hop_to_label(
    topology: &Topology,
    from: NodeId,
    to: NodeId,
    hops: &[Hop],
) -> Result<SrPath, HopError> {
    let end = Hop { address: topology.node(to).router_id, strict: false };
    let mut walk = Walk::new(topology, from);
    let mut segments = Vec::new();
    for (index, hop) in hops.iter().copied().chain([end]).enumerate() {
        let blame = |fault| HopError::new(index, hop.address, fault);
        let step = hop.step(topology, walk.at).map_err(blame)?;
        walk.take(step).map_err(blame)?;
        let segment = match step {
            Step::Stay => continue,
            Step::Over(_) => walk.links.last().and_then(|&link| Segment::adjacency(topology, link)),
            Step::Toward(node) => Segment::node(topology, node),
        };
        segments.push(segment.ok_or(blame(HopFault::NoSid))?);
    }
    Ok(SrPath { path: Path::new(topology, walk.links), segments })
}
