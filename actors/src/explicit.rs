//! Translates between the routes on the wire and the links of a topology.

use std::net::IpAddr;

use pcep::{Ero, Hop, Nai, Sid};
use te::{HopError, LinkId, NodeId, Segment, SegmentRef, Topology};

/// An RSVP-TE route: the far end of each link, strictly.
pub(crate) fn ero_of_links(topology: &Topology, links: &[LinkId]) -> Ero {
    links.iter().map(|link| Hop::strict(topology.link(*link).remote)).collect()
}

/// An RSVP-TE route: configured hops, and then along the IGP to `to`.
pub(crate) fn ero_of_hops(hops: impl Iterator<Item = te::Hop>, to: IpAddr) -> Ero {
    let mut hops: Vec<_> = hops.collect();
    if hops.last().is_none_or(|last| last.address != to) {
        hops.push(te::Hop { address: to, strict: false });
    }
    hops.into_iter().map(|it| hop(it.address, it.strict)).collect()
}

pub(crate) fn hop(address: IpAddr, strict: bool) -> Hop {
    if strict { Hop::strict(address) } else { Hop::loose(address) }
}

/// An SR-TE route: each label, with the node or link that it stands for.
pub(crate) fn ero_of_segments(topology: &Topology, segments: &[Segment]) -> Ero {
    segments.iter().map(|segment| wire_segment(topology, *segment).into()).collect()
}

pub(crate) fn wire_segment(topology: &Topology, segment: Segment) -> pcep::Segment {
    let nai = match segment {
        Segment::Node { node, .. } => Nai::node(topology.node(node).router_id),
        Segment::Adjacency { link, .. } => {
            Nai::adjacency(topology.link(link).local, topology.link(link).remote)
        }
    };
    pcep::Segment::new(segment.label(), Some(nai))
}

/// The address that a hop leads to, if it names one.
pub(crate) fn address_of(hop: &Hop) -> Option<IpAddr> {
    match hop {
        Hop::Address { address, .. } => Some(*address),
        Hop::Unnumbered { interface, .. } => Some(interface.router.into()),
        Hop::Segment(segment) => segment.nai.as_ref().map(Nai::remote),
        _ => None,
    }
}

/// A hop of an SR-TE route. The SID counts where there is one, since that is what is pushed. A
/// plain address stands for its node, as some PCEs answer so.
pub(crate) fn segment_of(hop: &Hop) -> Option<SegmentRef> {
    let Hop::Segment(segment) = hop else { return address_of(hop).map(SegmentRef::Node) };
    Some(match (segment.sid, &segment.nai) {
        (Some(Sid::Label(label)), _) => SegmentRef::Label(label),
        (Some(Sid::Index(index)), _) => SegmentRef::Index(index),
        (Some(_), _) => return None,
        (None, Some(Nai::Ipv4Adjacency(link))) => {
            SegmentRef::Adjacency { local: link.local.into(), remote: link.remote.into() }
        }
        (None, Some(Nai::Ipv6Adjacency(link))) => {
            SegmentRef::Adjacency { local: link.local.into(), remote: link.remote.into() }
        }
        (None, nai) => SegmentRef::Node(nai.as_ref()?.remote()),
    })
}

/// The links that an SR-TE route uses now.
pub(crate) fn links_of_segments(
    topology: &Topology,
    from: NodeId,
    ero: &Ero,
) -> Result<Vec<LinkId>, HopError> {
    te::follow_segments(topology, from, ero.iter().filter_map(|hop| segment_of(&hop)))
}

/// The links that an RSVP-TE route uses now, on its way to `to`.
pub(crate) fn links_of_hops(
    topology: &Topology,
    from: NodeId,
    ero: &Ero,
    to: IpAddr,
) -> Result<Vec<LinkId>, HopError> {
    let hop = |hop: Hop| Some(te::Hop { address: address_of(&hop)?, strict: !hop.is_loose() });
    let end = te::Hop { address: to, strict: false };
    te::follow_hops(topology, from, ero.iter().filter_map(hop).chain([end]))
}
