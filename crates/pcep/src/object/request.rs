//! The objects of requests and replies: END-POINTS, NO-PATH, SVEC and LOAD-BALANCING.

use std::net::IpAddr;

use derive_setters::Setters;
use serde::{Deserialize, Serialize};
use units::Bandwidth;

use super::{PROCESS, Tlv, attribute, kind, tlv};
use crate::wire::{Field, Writer, as_ipv6, exactly, flag, leading};
use crate::{Fault, RequestId};

/// The two ends of a path (RFC 5440, 7.6). Unless both are IPv4, they are sent as IPv6.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct EndPoints {
    /// The head-end.
    pub source: IpAddr,
    /// The tail-end.
    pub destination: IpAddr,
}

impl EndPoints {
    pub(super) fn parse<A: Field + Into<IpAddr>>(bytes: &[u8]) -> Result<Self, Fault> {
        let ((source, destination), _) = leading::<(A, A)>(bytes)?;
        Ok(Self { source: source.into(), destination: destination.into() })
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>) {
        match (self.source, self.destination) {
            (IpAddr::V4(source), IpAddr::V4(destination)) => {
                w.flagged_object(kind::END_POINTS_V4, PROCESS, |w| w.put((source, destination)));
            }
            (source, destination) => {
                let ends = (as_ipv6(source), as_ipv6(destination));
                w.flagged_object(kind::END_POINTS_V6, PROCESS, |w| w.put(ends));
            }
        }
    }
}

/// Says that there is no path, and why (RFC 5440, 7.5).
#[derive(Clone, Debug, Default, PartialEq, Eq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct NoPath {
    /// The Nature of Issue: 0 if no path meets the constraints, 1 if a chain of PCEs is broken.
    pub issue: u8,
    /// C: the reply's attributes are the constraints that could not be met.
    pub unsatisfied_constraints: bool,
    /// The PCE is not available.
    pub pce_unavailable: bool,
    /// The destination is unknown.
    pub unknown_destination: bool,
    /// The source is unknown.
    pub unknown_source: bool,
    /// No path is disjoint from the rest of its group (RFC 8800, 5.6).
    pub not_disjoint: bool,
    /// The other bits of the NO-PATH-VECTOR TLV, in their places.
    pub other_reasons: u32,
    /// The TLVs that are not interpreted here.
    pub unknown_tlvs: Vec<Tlv>,
}

impl NoPath {
    const UNSATISFIED: u16 = 0x8000;
    const UNAVAILABLE: u32 = 0x01;
    const DESTINATION: u32 = 0x02;
    const SOURCE: u32 = 0x04;
    const NOT_DISJOINT: u32 = 0x10_0000;
    const OTHER: u32 = !(Self::UNAVAILABLE | Self::DESTINATION | Self::SOURCE | Self::NOT_DISJOINT);

    pub(super) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let ((issue, flags, _), tlvs) = leading::<(u8, u16, u8)>(bytes)?;
        let mut vector = 0;
        let unknown_tlvs = tlv::read(tlvs, |kind, value| match kind {
            tlv::NO_PATH_VECTOR => exactly::<u32>(value).map(|bits| vector |= bits),
            _ => None,
        })?;
        Ok(Self {
            issue,
            unsatisfied_constraints: flags & Self::UNSATISFIED != 0,
            pce_unavailable: vector & Self::UNAVAILABLE != 0,
            unknown_destination: vector & Self::DESTINATION != 0,
            unknown_source: vector & Self::SOURCE != 0,
            not_disjoint: vector & Self::NOT_DISJOINT != 0,
            other_reasons: vector & Self::OTHER,
            unknown_tlvs,
        })
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>) {
        let vector = flag(self.pce_unavailable, Self::UNAVAILABLE)
            | flag(self.unknown_destination, Self::DESTINATION)
            | flag(self.unknown_source, Self::SOURCE)
            | flag(self.not_disjoint, Self::NOT_DISJOINT)
            | self.other_reasons & Self::OTHER;
        w.object(kind::NO_PATH, |w| {
            w.put((self.issue, flag(self.unsatisfied_constraints, Self::UNSATISFIED), 0u8));
            if vector != 0 {
                w.tlv(tlv::NO_PATH_VECTOR, |w| w.put(vector));
            }
            w.tlvs(&self.unknown_tlvs);
        });
    }
}

/// Asks for requests to be computed together (RFC 5440, 7.13).
#[derive(Clone, Debug, Default, PartialEq, Eq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Svec {
    /// L: the paths share no link.
    pub link_diverse: bool,
    /// N: the paths share no node.
    pub node_diverse: bool,
    /// S: the paths share no SRLG.
    pub srlg_diverse: bool,
    /// The requests.
    pub requests: Vec<RequestId>,
}

impl Svec {
    pub(super) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let (flags, ids) = leading::<u32>(bytes)?;
        Ok(Self {
            link_diverse: flags & 0x01 != 0,
            node_diverse: flags & 0x02 != 0,
            srlg_diverse: flags & 0x04 != 0,
            requests: ids.chunks(4).filter_map(exactly).map(RequestId).collect(),
        })
    }
}

/// Allows a request to be met by several paths (RFC 5440, 7.16).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LoadBalancing {
    /// The most paths.
    pub max_paths: u8,
    /// The least bandwidth of each.
    pub min_bandwidth: Bandwidth,
}

impl LoadBalancing {
    pub(super) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let ((_, _, max_paths), rest) = leading::<(u16, u8, u8)>(bytes)?;
        Ok(Self { max_paths, min_bandwidth: attribute::bandwidth(rest)? })
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>) {
        let fields = (u32::from(self.max_paths), self.min_bandwidth.to_wire());
        w.object(kind::LOAD_BALANCING, |w| w.put(fields));
    }
}
