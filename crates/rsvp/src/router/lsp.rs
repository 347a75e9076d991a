//! The state of one LSP at one router.

use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use units::{Label, Priorities};

use crate::input::{Facility, InterfaceId};
use crate::output::{LspSummary, NextHop, Role, Route};
use crate::wire::{Attribute, Explicit, Hop, LspKey, Opaque, Path, Rro, Sender, Style};

pub(super) struct Lsp {
    pub key: LspKey,
    /// As it was received or requested.
    pub path: Path,
    pub opaque: Vec<Opaque>,
    pub upstream: Upstream,
    /// An egress has none.
    pub downstream: Option<Downstream>,
    /// The label that it advertises.
    pub label: Option<Label>,
    pub resv_due: Option<Instant>,
    /// When its timer is set for.
    pub armed: Option<Instant>,
}

/// Who wants an LSP.
pub(super) enum Upstream {
    Host {
        bypass: bool,
    },
    /// This router does, as a bypass.
    Facility(Facility),
    /// The previous hop, and any point of local repair that merges here.
    Routers(Vec<Previous>),
}

/// A router that sends us Paths.
#[derive(Clone, Copy)]
pub(super) struct Previous {
    pub hop: Hop,
    /// What it calls the LSP.
    pub sender: Sender,
    /// `None` if it is no neighbour.
    pub interface: Option<InterfaceId>,
    pub heard: Instant,
    pub refresh: Duration,
    /// When we give up on it, if its link has failed since we heard from it.
    pub cut_off: Option<Instant>,
}

impl Previous {
    pub(super) fn expires(&self) -> Instant {
        let expires = self.heard + lifetime(self.refresh);
        self.cut_off.map_or(expires, |at| at.min(expires))
    }
}

/// How long state outlives a refresh: enough for two more to be lost (RFC 2205, 3.7).
pub(super) fn lifetime(refresh: Duration) -> Duration {
    refresh * 21 / 4
}

/// The side of an LSP that faces its egress.
pub(super) struct Downstream {
    pub interface: InterfaceId,
    /// The hops that are still ahead.
    pub ero: Vec<Explicit>,
    pub path_due: Instant,
    /// The wait before the Path goes again, while it is unanswered.
    pub backoff: Option<Duration>,
    /// When an ingress stops waiting for the first Resv.
    pub give_up: Option<Instant>,
    pub resv: Option<Reservation>,
    /// When a soft pre-empted LSP is torn down.
    pub eviction: Option<Instant>,
    /// The bypasses that it has asked for, best first.
    pub facilities: Vec<Facility>,
    pub repair: Option<Repair>,
    /// Whether a PathErr has told of a repair further on.
    pub repair_notified: bool,
    /// The route as it was last announced.
    pub route: Option<Route>,
}

/// The last Resv.
pub(super) struct Reservation {
    pub label: Label,
    pub style: Style,
    pub rro: Rro,
    pub opaque: Vec<Opaque>,
    pub expires: Instant,
}

/// A bypass in use. The LSP's next hop is now the merge point.
pub(super) struct Repair {
    pub facility: Facility,
    /// The way into the bypass.
    pub tunnel: NextHop,
    /// The sender's address in the messages that go through it.
    pub source: Ipv4Addr,
}

impl Lsp {
    pub(super) fn new(key: LspKey, path: Path, upstream: Upstream) -> Box<Self> {
        Box::new(Self {
            key,
            path,
            opaque: Vec::new(),
            upstream,
            downstream: None,
            label: None,
            resv_due: None,
            armed: None,
        })
    }

    pub(super) fn previous(&self) -> &[Previous] {
        match &self.upstream {
            Upstream::Routers(previous) => previous,
            _ => &[],
        }
    }

    pub(super) fn is_bypass(&self) -> bool {
        matches!(self.upstream, Upstream::Facility(_) | Upstream::Host { bypass: true })
    }

    pub(super) fn resv(&self) -> Option<&Reservation> {
        self.downstream.as_ref()?.resv.as_ref()
    }

    pub(super) fn repair(&self) -> Option<&Repair> {
        self.downstream.as_ref()?.repair.as_ref()
    }

    pub(super) fn route(&self) -> Option<&Route> {
        self.downstream.as_ref()?.route.as_ref()
    }

    /// What the next router calls it.
    pub(super) fn sender_downstream(&self) -> Sender {
        let address = self.repair().map_or(self.key.sender.address, |repair| repair.source);
        Sender { address, ..self.key.sender }
    }

    /// The style that the egress chose, or should choose.
    pub(super) fn style(&self) -> Style {
        match self.resv() {
            Some(resv) => resv.style,
            None if self.path.asks(Attribute::SHARED_EXPLICIT) => Style::SharedExplicit,
            None => Style::FixedFilter,
        }
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        let downstream = self.downstream.iter().flat_map(|down| {
            let resv = down.resv.as_ref().map(|resv| resv.expires);
            [Some(down.path_due), down.give_up, down.eviction, resv]
        });
        let upstream = self.previous().iter().map(Previous::expires);
        downstream.flatten().chain(upstream).chain(self.resv_due).min()
    }

    pub(super) fn summary(&self) -> LspSummary {
        let role = match (&self.upstream, &self.downstream) {
            (Upstream::Host { .. }, _) => Role::Ingress,
            (Upstream::Facility(_), _) => Role::Bypass,
            (Upstream::Routers(_), Some(_)) => Role::Transit,
            (Upstream::Routers(_), None) => Role::Egress,
        };
        LspSummary {
            key: self.key,
            name: self.path.attribute.as_ref().map(|a| a.name.clone()).unwrap_or_default(),
            role,
            bandwidth: self.path.tspec.rate,
            in_label: self.label,
            route: self.route().cloned(),
        }
    }
}

impl Path {
    /// Whether its SESSION_ATTRIBUTE has this flag.
    pub(super) fn asks(&self, flag: u8) -> bool {
        self.attribute.as_ref().is_some_and(|attribute| attribute.flags & flag != 0)
    }

    pub(super) fn wants_protection(&self) -> bool {
        self.asks(Attribute::LOCAL_PROTECTION) || self.fast_reroute.is_some()
    }

    pub(super) fn priorities(&self) -> Priorities {
        self.attribute.as_ref().map(|attribute| attribute.priorities).unwrap_or_default()
    }
}
