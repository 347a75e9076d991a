//! Why the PCE has no path to give.

use std::net::IpAddr;

use pcep::EndPoints;
use te::{NodeId, Topology};

/// What stands between an LSP and a path.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Obstacle {
    /// There is nothing to compute on.
    #[error("the PCE has no topology")]
    NoTopology,
    /// Its reports have no LSP-IDENTIFIERS TLV.
    #[error("its head-end has not said where it ends")]
    NoEndPoints,
    /// No node has the first address.
    #[error("the topology has no source {0}")]
    UnknownSource(IpAddr),
    /// No node has the second.
    #[error("the topology has no destination {0}")]
    UnknownDestination(IpAddr),
    /// No node has either.
    #[error("the topology has neither {} nor {}", .0.source, .0.destination)]
    UnknownEnds(EndPoints),
    /// It asks for other disjointness than the members before it.
    #[error("its association's other members have other terms")]
    InconsistentAssociation,
    /// One of its constraints.
    #[error(transparent)]
    Constraint(#[from] te::NoPath),
}

/// As its text, which names the constraint.
impl serde::Serialize for Obstacle {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The nodes at the two ends. A head-end that leaves its own address out is found by its session's.
pub(super) fn locate(
    topology: Option<&Topology>,
    peer: IpAddr,
    ends: Option<EndPoints>,
) -> Result<(NodeId, NodeId), Obstacle> {
    let topology = topology.ok_or(Obstacle::NoTopology)?;
    let ends = ends.ok_or(Obstacle::NoEndPoints)?;
    let source = if ends.source.is_unspecified() { peer } else { ends.source };
    match (topology.node_by_address(source), topology.node_by_address(ends.destination)) {
        (Some(from), Some(to)) => Ok((from, to)),
        (None, Some(_)) => Err(Obstacle::UnknownSource(source)),
        (Some(_), None) => Err(Obstacle::UnknownDestination(ends.destination)),
        (None, None) => Err(Obstacle::UnknownEnds(ends)),
    }
}
