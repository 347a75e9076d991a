//! What a router tells its host.

use std::net::Ipv4Addr;

use bytes::Bytes;
use units::{Bandwidth, Label, Name};

use crate::input::InterfaceId;
use crate::wire::{ErrorSpec, LspKey, MessageKind, ProtectionFlags, RecordedHop};

/// Something for the host to do. Each must take effect before the next.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// Send a packet.
    Send(Packet),
    /// Forward what arrives with this label, in place of any earlier entry for it.
    Install(Label, NextHop),
    /// Stop forwarding this label.
    Remove(Label),
    /// Take note of an instance that the host asked for.
    Report(LspKey, Event),
}

/// An RSVP message, and the IP header that it needs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Packet {
    /// The IP source.
    pub source: Ipv4Addr,
    /// The IP destination.
    pub destination: Ipv4Addr,
    /// Where to hand it over; with `None`, IP routing decides. It has labels only on its way
    /// through a bypass to the merge point, which is then its destination.
    pub via: Option<NextHop>,
    /// Whether it carries the Router Alert option.
    pub router_alert: bool,
    /// The message.
    pub payload: Bytes,
}

/// Where packets go, and with which labels.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NextHop {
    /// The outgoing interface.
    pub interface: InterfaceId,
    /// The neighbour on it.
    pub address: Ipv4Addr,
    /// The labels that replace the incoming one, outermost first. None at all is a pop.
    pub labels: Vec<Label>,
}

/// News of an instance at its ingress.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// It can carry traffic. This comes again whenever the route changes.
    Up(Route),
    /// It could not be set up, or was lost. It needs no teardown.
    Down(Failure),
    /// It has lost its bandwidth at this router, and will be torn down unless it moves.
    SoftPreempted(Ipv4Addr),
    /// This router or link is about to be taken out of service.
    GracefulShutdown(Ipv4Addr),
}

/// Where an instance goes from this router.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// Where to send its packets.
    pub next_hop: NextHop,
    /// The routers after this one. Those inside a bypass are not among them.
    pub hops: Vec<RecordedHop>,
    /// The protection that this router gives it.
    pub protection: ProtectionFlags,
    /// Whether this router or a later one has moved it to a bypass.
    pub repaired: bool,
}

/// Why an instance is down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// A router, perhaps this one, refused or dropped it.
    #[error("{0}")]
    Error(ErrorSpec),
    /// No Resv came in time.
    #[error("no Resv came in time")]
    SetupTimeout,
    /// Its reservation was torn down, or was not refreshed.
    #[error("the reservation was torn down or expired")]
    ReservationLost,
}

/// Messages since the router was made.
#[derive(Clone, Debug, Default)]
pub struct Counters {
    pub(crate) sent: [u64; MessageKind::ALL.len()],
    pub(crate) received: [u64; MessageKind::ALL.len()],
    pub(crate) malformed: u64,
}

impl Counters {
    /// How many of this kind it sent.
    pub fn sent(&self, kind: MessageKind) -> u64 {
        self.sent[kind.index()]
    }

    /// How many of this kind it received.
    pub fn received(&self, kind: MessageKind) -> u64 {
        self.received[kind.index()]
    }

    /// How many it dropped because they did not decode.
    pub fn malformed(&self) -> u64 {
        self.malformed
    }
}

/// All that a router holds.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Inventory {
    /// Its LSPs, bypasses included.
    pub lsps: Vec<LspSummary>,
    /// The labels that it forwards, lingering ones included.
    pub labels: Vec<Label>,
    /// For each interface with a reservation, what is held at each priority or a stronger one.
    pub reservations: Vec<(InterfaceId, [Bandwidth; 8])>,
}

impl Inventory {
    /// Whether it holds nothing.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// One LSP at one router.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LspSummary {
    /// Its identity.
    pub key: LspKey,
    /// Its name.
    pub name: Name,
    /// What the router is to it.
    pub role: Role,
    /// What it asks for.
    pub bandwidth: Bandwidth,
    /// The label that the router advertises for it.
    pub in_label: Option<Label>,
    /// Where it goes, once it is up. An egress has none.
    pub route: Option<Route>,
}

/// What a router is to an LSP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The head-end, at the host's request.
    Ingress,
    /// The head-end of a bypass that it made itself.
    Bypass,
    /// A router on the way.
    Transit,
    /// The tail-end.
    Egress,
}
