//! The hops of an ERO or an IRO (RFC 3209, 4.3.3; RFC 3477, 4).

use std::fmt;
use std::marker::PhantomData;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use serde::Serialize;
use units::Label;

use super::{
    Ero, IPV4, IPV6, Interface, Layout, Route, Rro, SEGMENT, Segment, Subobject, UNNUMBERED,
};
use super::{fmt_prefix, host_prefix};
use crate::Fault;
use crate::object::kind;
use crate::wire::{Field, Writer, exactly, flag};

const LOOSE: u8 = 0x80;

/// One step of a path that is to be taken.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Hop {
    /// A node or an interface, or any within a prefix.
    Address {
        /// The address.
        address: IpAddr,
        /// The length of the prefix.
        prefix: u8,
        /// Other nodes may come before it.
        loose: bool,
    },
    /// An interface with no address.
    Unnumbered {
        /// The interface.
        interface: Interface<Ipv4Addr>,
        /// Other nodes may come before it.
        loose: bool,
    },
    /// A segment.
    Segment(Segment),
    /// Any other subobject.
    Unknown(Subobject),
}

impl Hop {
    /// An address that is next to the previous hop.
    pub fn strict(address: impl Into<IpAddr>) -> Self {
        Self::host(address.into(), false)
    }

    /// An address that may be reached by any route.
    pub fn loose(address: impl Into<IpAddr>) -> Self {
        Self::host(address.into(), true)
    }

    const fn host(address: IpAddr, loose: bool) -> Self {
        Self::Address { address, prefix: host_prefix(address), loose }
    }

    /// The segment, if this hop is one.
    pub const fn segment(&self) -> Option<&Segment> {
        match self {
            Self::Segment(segment) => Some(segment),
            _ => None,
        }
    }

    /// Whether the L flag is set.
    pub const fn is_loose(&self) -> bool {
        match self {
            Self::Address { loose, .. } | Self::Unnumbered { loose, .. } => *loose,
            Self::Segment(segment) => segment.loose,
            Self::Unknown(subobject) => subobject.kind & LOOSE != 0,
        }
    }

    fn parse_address<A: Field + Into<IpAddr>>(body: &[u8], loose: bool) -> Option<Self> {
        let (address, prefix, _) = exactly::<(A, u8, u8)>(body)?;
        Some(Self::Address { address: address.into(), prefix, loose })
    }
}

impl Layout for Hop {
    fn parse(first: u8, body: &[u8]) -> Result<Self, Fault> {
        let loose = first & LOOSE != 0;
        let hop = match first & !LOOSE {
            IPV4 => Self::parse_address::<Ipv4Addr>(body, loose),
            IPV6 => Self::parse_address::<Ipv6Addr>(body, loose),
            UNNUMBERED => exactly::<(u16, _)>(body)
                .map(|(_, interface)| Self::Unnumbered { interface, loose }),
            SEGMENT => Some(Self::Segment(Segment::parse(body, loose, Fault::EmptyEroSegment)?)),
            _ => Some(Self::Unknown(Subobject::new(first, body))),
        };
        hop.ok_or(Fault::SubobjectLength)
    }

    fn unknown(subobject: Subobject) -> Self {
        Self::Unknown(subobject)
    }

    fn is_segment(first: u8) -> bool {
        first & !LOOSE == SEGMENT
    }

    fn into_segment(self) -> Option<Segment> {
        if let Self::Segment(segment) = self { Some(segment) } else { None }
    }

    fn write(&self, w: &mut Writer<'_>) {
        let loose = flag(self.is_loose(), LOOSE);
        match self {
            Self::Address { address, prefix, .. } => {
                w.subobject(loose | if address.is_ipv4() { IPV4 } else { IPV6 }, |w| {
                    w.address(*address);
                    w.put((*prefix, 0u8));
                });
            }
            Self::Unnumbered { interface, .. } => {
                w.subobject(loose | UNNUMBERED, |w| w.put((0u16, *interface)));
            }
            Self::Segment(segment) => w.subobject(loose | SEGMENT, |w| segment.write(w)),
            Self::Unknown(other) => w.subobject(other.kind, |w| w.bytes(&other.bytes)),
        }
    }
}

impl From<Segment> for Hop {
    fn from(segment: Segment) -> Self {
        Self::Segment(segment)
    }
}

impl fmt::Display for Hop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address { address, prefix, .. } => fmt_prefix(f, *address, *prefix),
            Self::Unnumbered { interface, .. } => interface.fmt(f),
            Self::Segment(segment) => segment.fmt(f),
            Self::Unknown(subobject) => subobject.fmt(f),
        }?;
        if self.is_loose() { f.write_str(" loose") } else { Ok(()) }
    }
}

impl Ero {
    /// The record of a route of strict segments that all have labels, and of no other. Those are
    /// laid out alike in both (RFC 8664, 4.4), so the two share their memory.
    pub fn as_recorded_labels(&self) -> Option<Rro> {
        let is_a_label =
            |hop: Hop| hop.segment().is_some_and(|it| it.label().is_some() && !it.loose);
        self.iter().all(is_a_label).then(|| Route(self.0.clone(), PhantomData))
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>) {
        w.object(kind::ERO, |w| self.write_hops(w));
    }

    /// What a PCC checks before it takes a path (RFC 8664, 5.2.1).
    pub(crate) fn check(&self) -> Result<(), Fault> {
        self.check_mix(Fault::MixedEro)?;
        self.segments().try_for_each(|segment| match segment.label() {
            Some(Label::IMPLICIT_NULL) => Err(Fault::ImplicitNull),
            _ if segment.is_loose_adjacency_index() => Err(Fault::InconsistentSegment),
            _ => Ok(()),
        })
    }
}
