//! Signalling and forwarding, behind one set of messages.
//!
//! An LSP gives its network [`Order`]s and hears [`Signal`]s. A network carries out orders in the
//! order given, and make-before-break rests on that: establish the new instance, steer the
//! traffic onto it, release the old one.

pub mod linux;
pub mod sim;
mod trace;

use std::fmt;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use actix::dev::ToEnvelope;
use actix::{Addr, Handler, Message, Recipient};
use config::{FastReroute, Prefix, ReservationStyle};
use pcep::{Ero, Rro};
use te::{Bookings, LinkId, Topology, Totals};
use tokio::sync::oneshot;
use units::{Affinities, Bandwidth, Label, LspId, Name, Priorities, SetupType, TunnelId};

/// The address of a network actor.
pub type Network = Recipient<Order>;

/// An LSP, with all its paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tunnel {
    /// Its head-end's system address.
    pub head_end: IpAddr,
    /// Its number there.
    pub id: TunnelId,
}

impl Tunnel {
    /// Sorts before every other.
    const LEAST: Self = Self { head_end: IpAddr::V4(Ipv4Addr::UNSPECIFIED), id: TunnelId(0) };
}

/// Tells apart the attempts and instances of one tunnel. An LSP-ID cannot: an SR-TE path keeps
/// its own through every change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Serial(pub(crate) u32);

/// Whoever hears of an instance. Unlike a [`Recipient`], it is shared without an allocation.
pub trait Owner: Send + Sync {
    /// Delivers `signal`, and does not wait.
    fn tell(&self, signal: Signal);
}

impl<A: Handler<Signal, Context: ToEnvelope<A, Signal>>> Owner for Addr<A> {
    fn tell(&self, signal: Signal) {
        self.do_send(signal);
    }
}

/// What a head-end asks of its network.
#[derive(Message)]
#[rtype("()")]
#[non_exhaustive]
pub enum Order {
    /// Set up an instance beside those that the tunnel has, and tell its owner of its fate.
    Establish(Box<Setup>, Arc<dyn Owner>),
    /// Put the tunnel's traffic on an instance that is up, or on none.
    Steer(Tunnel, Option<Serial>),
    /// Change which traffic the tunnel takes, and leave its instances as they are.
    Attract(Tunnel, Steering),
    /// Tear down an instance, or stop setting it up. Nothing more is heard of it.
    Release(Tunnel, Serial),
    /// Answer with [`Signal::Traffic`].
    ReadTraffic(Tunnel, Arc<dyn Owner>),
    /// Answer with the bandwidth that is reserved on each link.
    ReadBookings(oneshot::Sender<Bookings>),
}

/// An instance to set up.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setup {
    /// Its LSP.
    pub tunnel: Tunnel,
    /// Its number in orders and signals.
    pub serial: Serial,
    /// Its number on the wire.
    pub lsp_id: LspId,
    /// The name of its path.
    pub name: Name,
    /// Its source address.
    pub from: IpAddr,
    /// Its tail-end.
    pub to: IpAddr,
    /// Whether to signal it or to push segments.
    pub setup_type: SetupType,
    /// Its hops. An RSVP-TE path goes on along the IGP from the last of them to the tail-end.
    pub ero: Ero,
    /// What it reserves.
    pub bandwidth: Bandwidth,
    /// How strongly it takes and keeps that.
    pub priorities: Priorities,
    /// The groups that its links satisfy.
    pub affinities: Affinities,
    /// What else it asks of the routers on the way.
    pub options: Options,
    /// The traffic that its tunnel takes.
    pub steering: Steering,
}

/// The traffic that an LSP takes, besides that for its tail-end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Steering {
    /// The destinations.
    pub prefixes: Box<[Prefix]>,
    /// Its cost, in place of its path's. Of the LSPs for one destination, the cheapest is used.
    pub metric: Option<u32>,
}

/// What an RSVP-TE LSP asks of the routers on its way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Local protection.
    pub fast_reroute: Option<FastReroute>,
    /// Time to move when it is pre-empted (RFC 5712).
    pub soft_preemption: bool,
    /// Whether its instances share their reservations.
    pub style: ReservationStyle,
    /// Whether it is a manual bypass, there to protect the others.
    pub is_bypass: bool,
}

/// What a network tells an LSP.
#[derive(Clone, Debug, Message)]
#[rtype("()")]
#[non_exhaustive]
pub enum Signal {
    /// The instance can carry traffic along this route. It comes again when the route changes.
    Up(Serial, Arc<Route>),
    /// The instance could not be set up, or was lost. It needs no release.
    Down(Serial, Arc<Fault>),
    /// A link of the instance is about to be taken out of service (RFC 5817).
    GracefulShutdown(Serial),
    /// The instance has lost its reservation, and will be torn down unless it moves (RFC 5712).
    SoftPreempted(Serial),
    /// The bytes that the tunnel has carried.
    Traffic(u64),
}

/// Where an instance really goes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// The recorded hops and labels.
    pub rro: Rro,
    /// Its links, with any bypass in use. Empty where the topology is not known.
    pub links: Box<[LinkId]>,
    /// The sum of their IGP metrics.
    pub igp_metric: u64,
    /// The sum of their TE metrics.
    pub te_metric: u64,
    /// The head-end's own address on the first link.
    pub out_interface: Option<IpAddr>,
    /// The top label of its packets.
    pub out_label: Option<Label>,
    /// Whether a router on the way has moved it to a bypass.
    pub repaired: bool,
}

impl Route {
    /// A route over known links.
    fn over(topology: &Topology, links: Vec<LinkId>, rro: Rro) -> Self {
        let Totals { igp, te, .. } = Totals::of(topology, &links);
        let out_interface = links.first().map(|link| topology.link(*link).local);
        Self {
            rro,
            igp_metric: igp,
            te_metric: te,
            out_interface,
            links: links.into(),
            ..Self::default()
        }
    }
}

/// Why an instance is not up.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// What kind of thing went wrong.
    pub kind: FaultKind,
    /// The router that found it, if that is known.
    pub node: Option<IpAddr>,
    /// The cause in plain words.
    pub detail: String,
}

impl Fault {
    /// A fault that the router before `link` finds: the link, and then `what`.
    pub(crate) fn on_link(kind: FaultKind, topology: &Topology, link: LinkId, what: &str) -> Self {
        let link = topology.link(link);
        let (from, to) = (topology.node(link.from), topology.node(link.to));
        let detail = format!("the link from {} to {} {what}", from.name, to.name);
        Self { kind, node: Some(from.router_id), detail }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.detail)
    }
}

/// The kinds of [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// A hop is unknown, or does not follow from the one before.
    BadHop,
    /// A SID index is not in the topology.
    UnknownSid,
    /// A segment has no SID, and its address gives none.
    UnresolvedNai,
    /// A link is down, or nothing leads on.
    NoRoute,
    /// A link lacks the bandwidth.
    Admission,
    /// A stronger LSP took the bandwidth.
    Preempted,
    /// The kernel would not forward along it.
    Forwarding,
    /// Any other error of RSVP.
    Rsvp {
        /// Its class.
        code: u8,
        /// The error within that class.
        value: u16,
    },
}

impl FaultKind {
    /// The error code and value of RSVP's ERROR_SPEC (RFC 2205, B; RFC 2750, 3; RFC 3209, 4.5).
    pub(crate) fn rsvp_error(self) -> (u8, u16) {
        match self {
            Self::BadHop | Self::UnknownSid | Self::UnresolvedNai => (24, 2),
            Self::NoRoute => (24, 5),
            Self::Admission => (1, 2),
            Self::Preempted => (2, 5),
            Self::Forwarding => (23, 0),
            Self::Rsvp { code, value } => (code, value),
        }
    }
}
