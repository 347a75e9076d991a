//! The objects of fixed shape.

use std::net::Ipv4Addr;
use std::ops::RangeInclusive;

use bytes::Bytes;
use units::{Affinities, Bandwidth, LspId, Name, Priorities, TunnelId};

use super::ErrorCode;

/// A class number and a C-Type.
pub(super) type Tag = (u8, u8);

pub(super) mod tag {
    use super::Tag;

    pub(crate) const SESSION: Tag = (1, 7);
    pub(crate) const RSVP_HOP: Tag = (3, 1);
    pub(crate) const TIME_VALUES: Tag = (5, 1);
    pub(crate) const ERROR_SPEC: Tag = (6, 1);
    pub(crate) const STYLE: Tag = (8, 1);
    pub(crate) const FLOWSPEC: Tag = (9, 2);
    pub(crate) const FILTER_SPEC: Tag = (10, 7);
    pub(crate) const SENDER_TEMPLATE: Tag = (11, 7);
    pub(crate) const SENDER_TSPEC: Tag = (12, 2);
    pub(crate) const LABEL: Tag = (16, 1);
    pub(crate) const LABEL_REQUEST: Tag = (19, 1);
    pub(crate) const EXPLICIT_ROUTE: Tag = (20, 1);
    pub(crate) const RECORD_ROUTE: Tag = (21, 1);
    pub(crate) const FAST_REROUTE: Tag = (205, 1);
    pub(crate) const SESSION_ATTRIBUTE: Tag = (207, 7);
    pub(crate) const SESSION_ATTRIBUTE_RA: Tag = (207, 1);
}

/// An LSP tunnel (RFC 3209, 4.6.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Session {
    /// Its tail-end.
    pub endpoint: Ipv4Addr,
    /// Its number at its head-end.
    pub tunnel_id: TunnelId,
    /// Usually its head-end.
    pub extended_id: Ipv4Addr,
}

/// An instance within a session (RFC 3209, 4.6.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sender {
    /// Its number.
    pub lsp_id: LspId,
    /// Its source.
    pub address: Ipv4Addr,
}

/// Names an instance throughout the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LspKey {
    /// Its tunnel.
    pub session: Session,
    /// Its place in the tunnel.
    pub sender: Sender,
}

impl LspKey {
    /// An instance whose extended tunnel ID is its source.
    pub fn new(from: Ipv4Addr, to: Ipv4Addr, tunnel_id: TunnelId, lsp_id: LspId) -> Self {
        let session = Session { endpoint: to, tunnel_id, extended_id: from };
        Self { session, sender: Sender { lsp_id, address: from } }
    }

    /// The keys that differ from it only in the sender's address.
    pub(crate) fn namesakes(self) -> RangeInclusive<Self> {
        let key = |address| Self { sender: Sender { address, ..self.sender }, ..self };
        key(Ipv4Addr::UNSPECIFIED)..=key(Ipv4Addr::BROADCAST)
    }
}

impl Session {
    /// The keys of all its instances.
    pub(crate) fn keys(self) -> RangeInclusive<LspKey> {
        let key =
            |id, address| LspKey { session: self, sender: Sender { lsp_id: LspId(id), address } };
        key(0, Ipv4Addr::UNSPECIFIED)..=key(u16::MAX, Ipv4Addr::BROADCAST)
    }
}

/// Whether the instances of a session share a reservation (RFC 2205, A.7).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Each has its own.
    FixedFilter = 0b01010,
    /// They share the largest.
    SharedExplicit = 0b10010,
}

/// The router that sent a message (RFC 2205, A.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Hop {
    pub address: Ipv4Addr,
    /// Chosen by the sender of a Path, and returned in the Resv.
    pub handle: u32,
}

/// The content of a SENDER_TSPEC or a FLOWSPEC (RFC 2210, 3.1 and 3.2.1).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TokenBucket {
    pub rate: Bandwidth,
    /// The bucket's size, the peak rate and the two packet sizes, which are only passed on.
    pub shape: [u32; 4],
}

impl TokenBucket {
    pub(super) const PARAMETER: u8 = 127;

    pub(crate) fn new(rate: Bandwidth) -> Self {
        Self { rate, shape: [1000f32.to_bits(), f32::INFINITY.to_bits(), 20, 1500] }
    }
}

/// A SESSION_ATTRIBUTE (RFC 3209, 4.7).
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Attribute {
    pub affinities: Option<Affinities>,
    pub priorities: Priorities,
    pub flags: u8,
    pub name: Name,
}

impl Attribute {
    pub(crate) const LOCAL_PROTECTION: u8 = 0x01;
    pub(crate) const LABEL_RECORDING: u8 = 0x02;
    pub(crate) const SHARED_EXPLICIT: u8 = 0x04;
    pub(crate) const BANDWIDTH_PROTECTION: u8 = 0x08;
    pub(crate) const NODE_PROTECTION: u8 = 0x10;
    pub(crate) const SOFT_PREEMPTION: u8 = 0x40;
}

/// What a backup should satisfy (RFC 4090, 4.1).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FastReroute {
    pub priorities: Priorities,
    pub hop_limit: u8,
    pub flags: u8,
    pub bandwidth: Bandwidth,
    pub affinities: Affinities,
}

impl FastReroute {
    pub(crate) const FACILITY: u8 = 0x02;
}

/// An object that we do not read, and either pass on or refuse (RFC 2205, 3.10).
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Opaque {
    pub tag: Tag,
    pub body: Bytes,
}

impl Opaque {
    /// Whether objects of this class are neither read nor passed on: NULL, SCOPE, ADSPEC,
    /// RESV_CONFIRM, and the classes of the form 10bbbbbb.
    pub(super) fn is_ignored(class: u8) -> bool {
        matches!(class, 0 | 7 | 13 | 15 | 128..=191)
    }

    /// The error that its message must be refused with, if any.
    pub(crate) fn objection(&self) -> Option<ErrorCode> {
        const POLICY_DATA: u8 = 14;
        let code = match self.tag.0 {
            POLICY_DATA | 128.. => return None,
            1 | 3 | 5 | 6 | 8..=12 | 16 | 19..=21 => ErrorCode::UNKNOWN_C_TYPE,
            _ => ErrorCode::UNKNOWN_CLASS,
        };
        Some(ErrorCode { code, value: u16::from_be_bytes(self.tag.into()) })
    }
}
