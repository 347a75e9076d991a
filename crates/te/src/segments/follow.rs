//! Where a segment list leads.

use std::net::IpAddr;

use units::Label;

use crate::hops::{Step, Walk};
use crate::{HopError, HopFault, HopName, LinkId, NodeId, Topology};

/// A segment as an explicit route names it (RFC 8664, 4.3.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SegmentRef {
    /// A node SID, or an adjacency SID of the router that reads it.
    Label(Label),
    /// A node SID, as an offset into the SRGB.
    Index(u32),
    /// An address of a router.
    Node(IpAddr),
    /// The addresses at the two ends of a link.
    Adjacency {
        /// At the sending end.
        local: IpAddr,
        /// At the receiving end.
        remote: IpAddr,
    },
}

impl SegmentRef {
    fn name(self) -> HopName {
        match self {
            Self::Label(label) => HopName::Label(label),
            Self::Index(index) => HopName::Index(index),
            Self::Node(address) | Self::Adjacency { remote: address, .. } => address.into(),
        }
    }

    fn follow(self, topology: &Topology, walk: &mut Walk<'_>) -> Result<(), HopFault> {
        let node = match self {
            Self::Label(label) => match topology.link_by_adj_sid(walk.at, label) {
                Some(link) => return walk.take(Step::Over(&[link])),
                None => topology.node_by_sid(label),
            },
            Self::Index(index) => {
                topology.label_of_index(index).and_then(|label| topology.node_by_sid(label))
            }
            Self::Node(address) => topology.node_by_address(address),
            Self::Adjacency { local, remote } => {
                let owner = topology.node_by_address(local).ok_or(HopFault::Unknown)?;
                let link = topology.link_by_next_hop(owner, remote).ok_or(HopFault::Unknown)?;
                if owner != walk.at {
                    return Err(HopFault::NotAdjacent);
                }
                return walk.take(Step::Over(&[link]));
            }
        };
        walk.take(Step::Toward(node.ok_or(HopFault::Unknown)?))
    }
}

/// The links that a segment list uses now. Where the IGP has several equal paths to a node, it is
/// always the same one of them.
pub fn follow_segments(
    topology: &Topology,
    from: NodeId,
    segments: impl IntoIterator<Item = SegmentRef>,
) -> Result<Vec<LinkId>, HopError> {
    let mut walk = Walk::new(topology, from);
    for (index, segment) in segments.into_iter().enumerate() {
        let blame = |fault| HopError::new(index, segment.name(), fault);
        segment.follow(topology, &mut walk).map_err(blame)?;
    }
    Ok(walk.links)
}
