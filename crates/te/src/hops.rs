//! Explicit routes that are lists of addresses, and the links that they lead over.

use std::fmt;
use std::net::IpAddr;

use units::{Label, MetricKind};

use crate::{LinkId, NodeId, Topology};

/// A router to pass, by its router ID or the address of one of its interfaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hop {
    /// Its address.
    pub address: IpAddr,
    /// Whether it must be a neighbour of the hop before it.
    pub strict: bool,
}

/// What is wrong with a hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum HopFault {
    /// Nothing has that address, or the label means nothing where it is read.
    #[error("is unknown")]
    Unknown,
    /// It is strict, and is no neighbour.
    #[error("is not adjacent to the hop before it")]
    NotAdjacent,
    /// It is strict, and the link to it is down.
    #[error("is over a link that is down")]
    Down,
    /// It is loose, and the IGP has no route to it.
    #[error("is unreachable")]
    Unreachable,
    /// It cannot be written as a segment.
    #[error("has no SID")]
    NoSid,
    /// It is strict, and the link to it fails the path's constraints.
    #[error("is over a link that does not meet the constraints")]
    Constraints,
}

/// How an explicit route named a hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HopName {
    /// By an address.
    Address(IpAddr),
    /// By a label.
    Label(Label),
    /// By a SID index.
    Index(u32),
}

impl From<IpAddr> for HopName {
    fn from(address: IpAddr) -> Self {
        Self::Address(address)
    }
}

impl fmt::Display for HopName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address(address) => address.fmt(f),
            Self::Label(label) => write!(f, "label {label}"),
            Self::Index(index) => write!(f, "SID index {index}"),
        }
    }
}

/// A hop that cannot be taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("hop {} ({name}) {fault}", .index + 1)]
#[non_exhaustive]
pub struct HopError {
    /// Its place in the route, from 0. An implied destination comes after the last.
    pub index: usize,
    /// What the route called it.
    pub name: HopName,
    /// What is wrong.
    pub fault: HopFault,
}

impl HopError {
    pub(crate) fn new(index: usize, name: impl Into<HopName>, fault: HopFault) -> Self {
        Self { index, name: name.into(), fault }
    }
}

/// What a hop asks of the router that reads it.
#[derive(Clone, Copy)]
pub(crate) enum Step<'a> {
    /// Nothing: it names this router.
    Stay,
    /// To take one of these parallel links.
    Over(&'a [LinkId]),
    /// To find a way to this router.
    Toward(NodeId),
}

impl Hop {
    pub(crate) fn step(self, topology: &Topology, at: NodeId) -> Result<Step<'_>, HopFault> {
        if self.strict
            && let Some(link) = topology.next_hop(at, self.address)
        {
            return Ok(Step::Over(std::slice::from_ref(link)));
        }
        match topology.node_by_address(self.address).ok_or(HopFault::Unknown)? {
            node if node == at => Ok(Step::Stay),
            node if !self.strict => Ok(Step::Toward(node)),
            node => match topology.links_between(at, node) {
                [] => Err(HopFault::NotAdjacent),
                links => Ok(Step::Over(links)),
            },
        }
    }
}

/// Traffic on its way through the network.
pub(crate) struct Walk<'a> {
    topology: &'a Topology,
    pub(crate) at: NodeId,
    pub(crate) links: Vec<LinkId>,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(topology: &'a Topology, from: NodeId) -> Self {
        Self { topology, at: from, links: Vec::new() }
    }

    pub(crate) fn take(&mut self, step: Step<'_>) -> Result<(), HopFault> {
        let topology = self.topology;
        match step {
            Step::Stay => {}
            Step::Over(links) => {
                let up = links.iter().copied().filter(|&link| topology.link(link).up);
                let link = up.min_by_key(|&link| topology.link(link).igp_metric);
                let link = link.ok_or(HopFault::Down)?;
                self.links.push(link);
                self.at = topology.link(link).to;
            }
            Step::Toward(node) => {
                let route = topology.metric(MetricKind::Igp).shortest(self.at, node, |_| true);
                self.links.extend(route.ok_or(HopFault::Unreachable)?);
                self.at = node;
            }
        }
        Ok(())
    }
}

/// The links that an RSVP explicit route uses now. Loose hops follow the IGP, and a hop that names
/// the router already reached is skipped (RFC 3209, 4.3.4.1). To end at a destination that the
/// route may not name, chain it on as a loose hop.
pub fn follow_hops(
    topology: &Topology,
    from: NodeId,
    hops: impl IntoIterator<Item = Hop>,
) -> Result<Vec<LinkId>, HopError> {
    let mut walk = Walk::new(topology, from);
    for (index, hop) in hops.into_iter().enumerate() {
        let taken = hop.step(topology, walk.at).and_then(|step| walk.take(step));
        taken.map_err(|fault| HopError::new(index, hop.address, fault))?;
    }
    Ok(walk.links)
}
