//! Where an instance's hops lead in a topology, or why they lead nowhere.

use std::net::IpAddr;

use pcep::{Ero, RecordedHop, Rro};
use te::{HopError, HopFault, HopName, LinkId, NodeId, Segment, SegmentRef, Topology};
use units::SetupType;

use super::{Fault, FaultKind, Setup, Tunnel};
use crate::explicit;

/// The part of a [`Setup`] that says where it goes.
pub(super) struct Course {
    pub(super) tunnel: Tunnel,
    to: IpAddr,
    pub(super) setup_type: SetupType,
    pub(super) ero: Ero,
}

impl Setup {
    pub(super) fn course(&self) -> Course {
        let Self { tunnel, to, setup_type, .. } = *self;
        Course { tunnel, to, setup_type, ero: self.ero.clone() }
    }

    pub(super) fn fault(&self, kind: FaultKind, detail: String) -> Fault {
        self.course().fault(kind, detail)
    }
}

impl Course {
    fn fault(&self, kind: FaultKind, detail: String) -> Fault {
        Fault { kind, node: Some(self.tunnel.head_end), detail }
    }

    fn head_end(&self, topology: &Topology) -> Result<NodeId, Fault> {
        let address = self.tunnel.head_end;
        topology.node_by_address(address).ok_or_else(|| {
            self.fault(FaultKind::NoRoute, format!("the head-end {address} is not in the topology"))
        })
    }

    /// The links that it would use now, which lead from its head-end to its tail-end.
    pub(super) fn links(&self, topology: &Topology) -> Result<Vec<LinkId>, Fault> {
        let from = self.head_end(topology)?;
        let links = match self.setup_type {
            SetupType::SrTe => explicit::links_of_segments(topology, from, &self.ero),
            SetupType::RsvpTe => explicit::links_of_hops(topology, from, &self.ero, self.to),
        };
        let links = links.map_err(|error| self.hop_fault(topology, error))?;
        let bad = |detail| Err(self.fault(FaultKind::BadHop, detail));

        let Some(end) = links.last().map(|link| topology.link(*link).to) else {
            return bad("the path does not leave the head-end".into());
        };
        // A segment may stand for an address that the topology does not list.
        if topology.node_by_address(self.to).is_some_and(|tail_end| tail_end != end) {
            return bad(format!(
                "the path ends at {}, not at {}",
                topology.node(end).name,
                self.to
            ));
        }
        // RSVP has one state per router for an instance, so it cannot pass one twice.
        let reaches = |links: &[LinkId], node| links.iter().any(|l| topology.link(*l).to == node);
        let revisits = |(at, link): (usize, &LinkId)| {
            Some(topology.link(*link).to).filter(|to| *to == from || reaches(&links[..at], *to))
        };
        match links.iter().enumerate().find_map(revisits) {
            Some(node) if self.setup_type == SetupType::RsvpTe => {
                bad(format!("the path loops through {}", topology.node(node).name))
            }
            _ => Ok(links),
        }
    }

    fn hop_fault(&self, topology: &Topology, error: HopError) -> Fault {
        let address = self.ero.iter().nth(error.index).and_then(|hop| explicit::address_of(&hop));
        let link = address.and_then(|address| topology.link_by_remote(address));
        let kind = match (error.fault, error.name, link) {
            (HopFault::Down, _, Some(link)) => {
                return Fault::on_link(FaultKind::NoRoute, topology, link, "is down");
            }
            (HopFault::Down | HopFault::Unreachable, ..) => FaultKind::NoRoute,
            (HopFault::Unknown, HopName::Index(_), _) => FaultKind::UnknownSid,
            (HopFault::Unknown, HopName::Address(_), _) if self.setup_type == SetupType::SrTe => {
                FaultKind::UnresolvedNai
            }
            _ => FaultKind::BadHop,
        };
        self.fault(kind, error.to_string())
    }

    /// The segments of an SR-TE instance, each with the label that it resolves to.
    pub(super) fn segments(&self, topology: &Topology) -> Result<Rro, Fault> {
        if let Some(labels) = self.ero.as_recorded_labels() {
            return Ok(labels);
        }
        let node = |node| Some(Segment::Node { node, label: topology.node(node).sid? });
        let resolve = |hop: &pcep::Hop| {
            let segment = match explicit::segment_of(hop)? {
                SegmentRef::Index(index) => {
                    node(topology.node_by_sid(topology.label_of_index(index)?)?)?
                }
                SegmentRef::Node(address) => node(topology.node_by_address(address)?)?,
                SegmentRef::Adjacency { local, remote } => {
                    let link =
                        topology.link_by_next_hop(topology.node_by_address(local)?, remote)?;
                    Segment::Adjacency { link, label: topology.link(link).adj_sid? }
                }
                _ => return hop.segment().copied(),
            };
            Some(explicit::wire_segment(topology, segment))
        };
        let recorded = |hop| {
            let no_sid = || self.fault(FaultKind::UnresolvedNai, format!("hop {hop} has no SID"));
            resolve(&hop).map(RecordedHop::from).ok_or_else(no_sid)
        };
        self.ero.iter().map(recorded).collect()
    }
}
