//! The hops of an RRO (RFC 3209, 4.4.1; RFC 3477, 5).

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use derive_setters::Setters;
use serde::Serialize;
use units::Label;

use super::{IPV4, IPV6, Interface, LABEL, Layout, Rro, SEGMENT, Segment, Subobject, UNNUMBERED};
use super::{fmt_prefix, host_prefix};
use crate::Fault;
use crate::object::kind;
use crate::wire::{Field, Writer, exactly, flag};

const GLOBAL_LABEL: u8 = 0x01;
/// The C-Type of a plain MPLS label.
const MPLS_LABEL: u8 = 1;

/// One step of a path that was taken.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RecordedHop {
    /// A node or an interface.
    Address {
        /// The address.
        address: IpAddr,
        /// The length of the prefix.
        prefix: u8,
        /// How the link that leaves it is protected.
        protection: Protection,
    },
    /// An interface with no address.
    Unnumbered {
        /// The interface.
        interface: Interface<Ipv4Addr>,
        /// How the link that leaves it is protected.
        protection: Protection,
    },
    /// The label that the hop before this subobject allocated.
    Label {
        /// The label.
        label: Label,
        /// It means the same on each of the node's interfaces.
        global: bool,
    },
    /// A segment.
    Segment(Segment),
    /// Any other subobject.
    Unknown(Subobject),
}

/// The flags of a recorded address (RFC 4090, 4.4; RFC 4561, 3; RFC 5712, 4.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Protection {
    /// A backup is ready.
    pub available: bool,
    /// Traffic is on the backup: the path was repaired here.
    pub in_use: bool,
    /// The backup guarantees the bandwidth.
    pub bandwidth: bool,
    /// The backup avoids the next node too.
    pub node: bool,
    /// The path is about to be pre-empted here.
    pub preemption_pending: bool,
    /// The address is a router ID.
    pub node_id: bool,
}

impl Protection {
    fn from_bits(bits: u8) -> Self {
        let [available, in_use, bandwidth, node, preemption_pending, node_id] =
            std::array::from_fn(|n| bits >> n & 1 != 0);
        Self { available, in_use, bandwidth, node, preemption_pending, node_id }
    }

    /// From the lowest bit up.
    const fn named(self) -> [(bool, &'static str); 6] {
        [
            (self.available, "protected"),
            (self.in_use, "repaired"),
            (self.bandwidth, "bandwidth-protected"),
            (self.node, "node-protected"),
            (self.preemption_pending, "preemption-pending"),
            (self.node_id, "node-id"),
        ]
    }

    fn bits(self) -> u8 {
        self.named().iter().rfold(0, |bits, &(set, _)| bits << 1 | u8::from(set))
    }

    fn fmt_suffix(self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.named().iter().filter(|(set, _)| *set).try_for_each(|(_, name)| write!(f, " {name}"))
    }
}

impl RecordedHop {
    /// A host address.
    pub fn address(address: impl Into<IpAddr>, protection: Protection) -> Self {
        let address = address.into();
        Self::Address { address, prefix: host_prefix(address), protection }
    }

    /// The segment, if this hop is one.
    pub const fn segment(&self) -> Option<&Segment> {
        match self {
            Self::Segment(segment) => Some(segment),
            _ => None,
        }
    }

    /// The hop's flags. Labels and segments have none.
    pub fn protection(&self) -> Protection {
        match self {
            Self::Address { protection, .. } | Self::Unnumbered { protection, .. } => *protection,
            _ => Protection::default(),
        }
    }

    fn parse_address<A: Field + Into<IpAddr>>(body: &[u8]) -> Option<Self> {
        let (address, prefix, flags) = exactly::<(A, u8, u8)>(body)?;
        let protection = Protection::from_bits(flags);
        Some(Self::Address { address: address.into(), prefix, protection })
    }

    fn parse_label(body: &[u8]) -> Option<Self> {
        let (flags, MPLS_LABEL, label) = exactly::<(u8, u8, u32)>(body)? else { return None };
        Some(Self::Label { label: Label::new(label)?, global: flags & GLOBAL_LABEL != 0 })
    }
}

impl Layout for RecordedHop {
    fn parse(kind: u8, body: &[u8]) -> Result<Self, Fault> {
        let unknown = || Some(Self::Unknown(Subobject::new(kind, body)));
        let hop = match kind {
            IPV4 => Self::parse_address::<Ipv4Addr>(body),
            IPV6 => Self::parse_address::<Ipv6Addr>(body),
            UNNUMBERED => exactly::<(u8, u8, _)>(body).map(|(flags, _, interface)| {
                Self::Unnumbered { interface, protection: Protection::from_bits(flags) }
            }),
            LABEL => Self::parse_label(body).or_else(unknown),
            SEGMENT => Some(Self::Segment(Segment::parse(body, false, Fault::EmptyRroSegment)?)),
            _ => unknown(),
        };
        hop.ok_or(Fault::SubobjectLength)
    }

    fn unknown(subobject: Subobject) -> Self {
        Self::Unknown(subobject)
    }

    fn is_segment(first: u8) -> bool {
        first == SEGMENT
    }

    fn into_segment(self) -> Option<Segment> {
        if let Self::Segment(segment) = self { Some(segment) } else { None }
    }

    fn write(&self, w: &mut Writer<'_>) {
        match self {
            Self::Address { address, prefix, protection } => {
                w.subobject(if address.is_ipv4() { IPV4 } else { IPV6 }, |w| {
                    w.address(*address);
                    w.put((*prefix, protection.bits()));
                });
            }
            Self::Unnumbered { interface, protection } => {
                w.subobject(UNNUMBERED, |w| w.put((protection.bits(), 0u8, *interface)));
            }
            Self::Label { label, global } => {
                let fields = (flag(*global, GLOBAL_LABEL), MPLS_LABEL, label.get());
                w.subobject(LABEL, |w| w.put(fields));
            }
            Self::Segment(segment) => w.subobject(SEGMENT, |w| segment.write(w)),
            Self::Unknown(other) => w.subobject(other.kind, |w| w.bytes(&other.bytes)),
        }
    }
}

impl From<Segment> for RecordedHop {
    fn from(segment: Segment) -> Self {
        Self::Segment(Segment { loose: false, ..segment })
    }
}

impl fmt::Display for RecordedHop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address { address, prefix, .. } => fmt_prefix(f, *address, *prefix),
            Self::Unnumbered { interface, .. } => interface.fmt(f),
            Self::Label { label, .. } => write!(f, "label {label}"),
            Self::Segment(segment) => segment.fmt(f),
            Self::Unknown(subobject) => subobject.fmt(f),
        }?;
        self.protection().fmt_suffix(f)
    }
}

impl Rro {
    pub(crate) fn write(&self, w: &mut Writer<'_>) {
        w.object(kind::RRO, |w| self.write_hops(w));
    }

    /// What a PCE checks (RFC 8664, 5.3).
    pub(crate) fn check(&self) -> Result<(), Fault> {
        self.check_mix(Fault::MixedRro)
    }
}
