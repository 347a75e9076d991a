//! The SR-ERO and SR-RRO subobjects (RFC 8664, 4.3 and 4.4).

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use bytes::BytesMut;
use derive_setters::Setters;
use nom::Parser;
use serde::Serialize;
use units::Label;

use crate::Fault;
use crate::wire::{Field, Parsed, Writer, exactly, flag, leading};

/// M: the SID is a label stack entry.
const MPLS: u16 = 0x1;
/// C: the PCE chose the entry's TC, S and TTL too. A PCC may override them, so they are dropped.
const COMPLETE: u16 = 0x2;
/// S.
const NO_SID: u16 = 0x4;
/// F.
const NO_NAI: u16 = 0x8;

/// One segment. It has a SID, an NAI or both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Segment {
    /// What to push.
    #[setters(into)]
    pub sid: Option<Sid>,
    /// The node or adjacency that the SID stands for.
    #[setters(into)]
    pub nai: Option<Nai>,
    /// The PCC may expand or replace the SID. Never set in an RRO.
    pub loose: bool,
}

/// A segment identifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Sid {
    /// A label.
    Label(Label),
    /// An offset into the SRGB or SRLB.
    Index(u32),
}

/// A node or adjacency identifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Nai {
    /// A node, by its IPv4 router ID.
    Ipv4Node(Ipv4Addr),
    /// A node, by its IPv6 router ID.
    Ipv6Node(Ipv6Addr),
    /// A link, by its IPv4 addresses.
    Ipv4Adjacency(Adjacency<Ipv4Addr>),
    /// A link, by its global IPv6 addresses.
    Ipv6Adjacency(Adjacency<Ipv6Addr>),
    /// A link with no addresses.
    Unnumbered(Adjacency<Interface<Ipv4Addr>>),
    /// A link with only link-local IPv6 addresses.
    LinkLocal(Adjacency<Interface<Ipv6Addr>>),
}

/// The two ends of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Adjacency<End> {
    /// Where the packet leaves.
    pub local: End,
    /// Where it arrives.
    pub remote: End,
}

/// An interface that has no address of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Interface<Address> {
    /// The router's ID.
    pub router: Address,
    /// The router's number for the interface.
    pub id: u32,
}

impl Segment {
    /// A strict segment with a label.
    pub const fn new(label: Label, nai: Option<Nai>) -> Self {
        Self { sid: Some(Sid::Label(label)), nai, loose: false }
    }

    /// A strict segment with an index into the SRGB.
    pub const fn indexed(index: u32, nai: Option<Nai>) -> Self {
        Self { sid: Some(Sid::Index(index)), nai, loose: false }
    }

    /// A strict segment whose SID the head-end must look up.
    pub const fn named(nai: Nai) -> Self {
        Self { sid: None, nai: Some(nai), loose: false }
    }

    /// The SID, if it is a label.
    pub const fn label(&self) -> Option<Label> {
        match self.sid {
            Some(Sid::Label(label)) => Some(label),
            _ => None,
        }
    }

    /// `empty` is the fault for a segment with neither SID nor NAI.
    pub(super) fn parse(body: &[u8], loose: bool, empty: Fault) -> Result<Self, Fault> {
        let inconsistent = |_| Fault::InconsistentSegment;
        let (bits, rest) = leading::<u16>(body).map_err(inconsistent)?;
        let [mpls, complete, no_sid, no_nai] =
            [MPLS, COMPLETE, NO_SID, NO_NAI].map(|mask| bits & mask != 0);
        if no_sid && no_nai {
            return Err(empty);
        }
        let (sid, rest) = if no_sid {
            (None, rest)
        } else {
            let (word, rest) = leading(rest).map_err(inconsistent)?;
            let label = Sid::Label(Label::from_stack_entry(word));
            (Some(if mpls { label } else { Sid::Index(word) }), rest)
        };
        let nai = Nai::parse((bits >> 12) as u8, rest)?;
        if no_nai != nai.is_none() || (no_sid && mpls) || (complete && !mpls) {
            return Err(Fault::InconsistentSegment);
        }
        Ok(Self { sid, nai, loose })
    }

    pub(super) fn write(&self, w: &mut Writer<'_>) {
        let nai_bits = self.nai.as_ref().map_or(NO_NAI, |nai| nai.code() << 12);
        w.put(nai_bits | flag(self.sid.is_none(), NO_SID) | flag(self.label().is_some(), MPLS));
        match self.sid {
            Some(Sid::Label(label)) => w.put(label.get() << 12),
            Some(Sid::Index(index)) => w.put(index),
            None => {}
        }
        if let Some(nai) = &self.nai {
            nai.write(w);
        }
    }

    pub(super) fn is_loose_adjacency_index(&self) -> bool {
        self.loose
            && matches!(self.sid, Some(Sid::Index(_)))
            && self.nai.as_ref().is_some_and(Nai::is_adjacency)
    }
}

impl Nai {
    /// A node of either family.
    pub fn node(router_id: IpAddr) -> Self {
        match router_id {
            IpAddr::V4(id) => Self::Ipv4Node(id),
            IpAddr::V6(id) => Self::Ipv6Node(id),
        }
    }

    /// A link between two addresses. Unless both are IPv4, they are taken as IPv6.
    pub fn adjacency(local: IpAddr, remote: IpAddr) -> Self {
        if let (IpAddr::V4(local), IpAddr::V4(remote)) = (local, remote) {
            return Self::Ipv4Adjacency(Adjacency { local, remote });
        }
        let [local, remote] = [local, remote].map(crate::wire::as_ipv6);
        Self::Ipv6Adjacency(Adjacency { local, remote })
    }

    /// Whether this is a link and not a node.
    pub const fn is_adjacency(&self) -> bool {
        !matches!(self, Self::Ipv4Node(_) | Self::Ipv6Node(_))
    }

    /// Where the segment ends: the node, or the far end of the link.
    pub fn remote(&self) -> IpAddr {
        match self {
            Self::Ipv4Node(id) => (*id).into(),
            Self::Ipv6Node(id) => (*id).into(),
            Self::Ipv4Adjacency(link) => link.remote.into(),
            Self::Ipv6Adjacency(link) => link.remote.into(),
            Self::Unnumbered(link) => link.remote.router.into(),
            Self::LinkLocal(link) => link.remote.router.into(),
        }
    }

    fn parse(code: u8, bytes: &[u8]) -> Result<Option<Self>, Fault> {
        let nai = match code {
            0 if bytes.is_empty() => return Ok(None),
            0 => None,
            1 => exactly(bytes).map(Self::Ipv4Node),
            2 => exactly(bytes).map(Self::Ipv6Node),
            3 => exactly(bytes).map(Self::Ipv4Adjacency),
            4 => exactly(bytes).map(Self::Ipv6Adjacency),
            5 => exactly(bytes).map(Self::Unnumbered),
            6 => exactly(bytes).map(Self::LinkLocal),
            _ => return Err(Fault::NaiType(code)),
        };
        nai.map(Some).ok_or(Fault::InconsistentSegment)
    }

    const fn code(&self) -> u16 {
        match self {
            Self::Ipv4Node(_) => 1,
            Self::Ipv6Node(_) => 2,
            Self::Ipv4Adjacency(_) => 3,
            Self::Ipv6Adjacency(_) => 4,
            Self::Unnumbered(_) => 5,
            Self::LinkLocal(_) => 6,
        }
    }

    fn write(&self, w: &mut Writer<'_>) {
        match self {
            Self::Ipv4Node(id) => w.put(*id),
            Self::Ipv6Node(id) => w.put(*id),
            Self::Ipv4Adjacency(link) => w.put(*link),
            Self::Ipv6Adjacency(link) => w.put(*link),
            Self::Unnumbered(link) => w.put(*link),
            Self::LinkLocal(link) => w.put(*link),
        }
    }
}

impl<End: Field> Field for Adjacency<End> {
    fn parse(input: &[u8]) -> Parsed<'_, Self> {
        (End::parse, End::parse).map(|(local, remote)| Self { local, remote }).parse(input)
    }

    fn put(self, out: &mut BytesMut) {
        (self.local, self.remote).put(out);
    }
}

impl<Address: Field> Field for Interface<Address> {
    fn parse(input: &[u8]) -> Parsed<'_, Self> {
        (Address::parse, u32::parse).map(|(router, id)| Self { router, id }).parse(input)
    }

    fn put(self, out: &mut BytesMut) {
        (self.router, self.id).put(out);
    }
}

impl fmt::Display for Segment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.sid {
            Some(Sid::Label(label)) => write!(f, "label {label}"),
            Some(Sid::Index(index)) => write!(f, "index {index}"),
            None => f.write_str("no SID"),
        }?;
        self.nai.iter().try_for_each(|nai| write!(f, " ({nai})"))
    }
}

impl fmt::Display for Nai {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ipv4Node(_) | Self::Ipv6Node(_) => write!(f, "node {}", self.remote()),
            Self::Ipv4Adjacency(link) => link.fmt(f),
            Self::Ipv6Adjacency(link) => link.fmt(f),
            Self::Unnumbered(link) => link.fmt(f),
            Self::LinkLocal(link) => link.fmt(f),
        }
    }
}

impl<End: fmt::Display> fmt::Display for Adjacency<End> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -> {}", self.local, self.remote)
    }
}

impl<Address: fmt::Display> fmt::Display for Interface<Address> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} interface {}", self.router, self.id)
    }
}
