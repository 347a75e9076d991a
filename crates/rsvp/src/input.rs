//! What a host tells its router.

use std::net::Ipv4Addr;
use std::ops::RangeInclusive;
use std::time::Duration;

use units::{Affinities, Bandwidth, Label, Name, Priorities};

use crate::wire::{ExplicitHop, LspKey, Style};

/// A router's settings.
///
/// A time counts as at least 10 ms, and as at most the 49 days that a TIME_VALUES can hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// Its system address.
    pub router_id: Ipv4Addr,
    /// The mean time between refreshes: 30 s. Its neighbours keep state for 5.25 times as long.
    pub refresh: Duration,
    /// How long an ingress waits for the first Resv: 10 s.
    pub setup_timeout: Duration,
    /// How long a soft pre-empted LSP has to move: 300 s.
    pub soft_preemption_timeout: Duration,
    /// How long a protected LSP whose incoming link failed waits for a Path by a bypass: 15 s.
    pub merge_timeout: Duration,
    /// The time between attempts at a bypass: 5 s.
    pub bypass_retry: Duration,
    /// How long a label outlives its LSP, for the packets that a PathTear overtook: 2 s.
    pub label_linger: Duration,
    /// The labels that it may give out.
    pub labels: RangeInclusive<Label>,
    /// Seeds the jitter of its refreshes.
    pub seed: u64,
}

impl Config {
    /// The defaults, with every unreserved label.
    pub fn new(router_id: Ipv4Addr) -> Self {
        Self {
            router_id,
            refresh: Duration::from_secs(30),
            setup_timeout: Duration::from_secs(10),
            soft_preemption_timeout: Duration::from_secs(300),
            merge_timeout: Duration::from_secs(15),
            bypass_retry: Duration::from_secs(5),
            label_linger: Duration::from_secs(2),
            labels: Label::FIRST_UNRESERVED..=Label::MAX,
            seed: router_id.to_bits().into(),
        }
    }

    /// No timer can then fire without end, or lie beyond the clock's range.
    pub(crate) fn bounded(mut self) -> Self {
        for time in [
            &mut self.refresh,
            &mut self.setup_timeout,
            &mut self.soft_preemption_timeout,
            &mut self.merge_timeout,
            &mut self.bypass_retry,
            &mut self.label_linger,
        ] {
            *time =
                (*time).clamp(Duration::from_millis(10), Duration::from_millis(u32::MAX.into()));
        }
        self
    }
}

/// The host's number for an interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InterfaceId(pub u32);

/// This router's end of a point-to-point link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interface {
    /// Its number.
    pub id: InterfaceId,
    /// Its address.
    pub address: Ipv4Addr,
    /// The address of the other end.
    pub neighbour: Ipv4Addr,
    /// The router ID of the other end, by which a strict hop may also name it.
    pub neighbour_id: Ipv4Addr,
    /// What LSPs may reserve on it.
    pub capacity: Bandwidth,
    /// Whether it works.
    pub state: LinkState,
}

/// Whether a link works.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkState {
    /// It does.
    Up,
    /// It does, but its LSPs are asked to move (RFC 5817).
    ShuttingDown,
    /// It does not.
    Down,
}

/// An instance of an LSP to signal from this router.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// Its identity.
    pub key: LspKey,
    /// Its name, of which the first 255 bytes are signalled.
    pub name: Name,
    /// Its hops. From the last of them it follows [`Routing::next_hop`] to the tail-end.
    pub ero: Vec<ExplicitHop>,
    /// What it reserves.
    pub bandwidth: Bandwidth,
    /// How strongly it takes and keeps that.
    pub priorities: Priorities,
    /// The groups that its links satisfy. They are signalled, but it is for `ero` to keep to them.
    pub affinities: Affinities,
    /// The local protection that it asks for.
    pub protection: Option<Protection>,
    /// Whether it asks for time to move when it is pre-empted.
    pub soft_preemption: bool,
    /// Whether it shares its reservation with the other instances of its session.
    pub style: Style,
    /// Whether it is a manual bypass, which protects other LSPs wherever it fits and has no
    /// protection itself.
    pub bypass: bool,
}

impl Request {
    /// A shared-explicit instance with no hops, no bandwidth and no protection.
    pub fn new(key: LspKey) -> Self {
        Self {
            key,
            name: Name::default(),
            ero: Vec::new(),
            bandwidth: Bandwidth::ZERO,
            priorities: Priorities::default(),
            affinities: Affinities::default(),
            protection: None,
            soft_preemption: false,
            style: Style::SharedExplicit,
            bypass: false,
        }
    }
}

/// A wish for facility backup.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Protection {
    /// Whether a bypass should avoid the next router, and not only the link to it.
    pub node: bool,
    /// The most routers between the two ends of a bypass.
    pub hop_limit: u8,
}

/// What a bypass tunnel protects, and what it must satisfy. LSPs that need the same one share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Facility {
    /// The link to avoid.
    pub interface: InterfaceId,
    /// The router to avoid as well.
    pub node: Option<Ipv4Addr>,
    /// The router where the bypass ends.
    pub merge_point: Ipv4Addr,
    /// The most routers between its two ends. A longer route is not used.
    pub hop_limit: u8,
    /// The groups that its links satisfy.
    pub affinities: Affinities,
}

/// What a router cannot know by itself.
pub trait Routing {
    /// The interface towards a loose hop or a tail-end.
    fn next_hop(&self, to: Ipv4Addr) -> Option<InterfaceId>;

    /// The hops of a bypass for `facility`: one for each router after this one.
    fn bypass(&self, facility: &Facility) -> Option<Vec<ExplicitHop>>;
}
