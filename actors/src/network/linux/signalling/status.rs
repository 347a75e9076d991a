//! What `show` and the metrics say of RSVP.

use std::net::IpAddr;

use rsvp::{Counters, Inventory, LspSummary, MessageKind};
use units::Bandwidth;

use crate::metrics::{Metrics, Tally};
use crate::network::linux::wiring::{Site, Wiring};

/// The state of RSVP at one router.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RsvpStatus {
    /// Whether it runs. It needs MPLS, and an IPv4 system address that is in the topology.
    pub is_running: bool,
    /// Its links.
    pub interfaces: Vec<RsvpInterface>,
    /// The LSPs that start, pass or end here.
    pub sessions: Vec<LspSummary>,
    /// For each kind of message, how many it sent and how many it received.
    pub messages: Vec<(MessageKind, u64, u64)>,
    /// The messages that it dropped because they did not decode.
    pub malformed: u64,
}

/// A link that RSVP runs on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RsvpInterface {
    /// The kernel's name for its interface.
    pub name: String,
    /// The address at this end.
    pub address: IpAddr,
    /// The address at the other end.
    pub neighbour: IpAddr,
    /// Whether it works.
    pub is_up: bool,
    /// What LSPs may reserve.
    pub capacity: Bandwidth,
    /// What they have reserved.
    pub reserved: Bandwidth,
}

impl RsvpStatus {
    pub(super) fn of(site: &Site, wiring: &Wiring, inventory: Inventory) -> Self {
        let interface = |it: rsvp::Interface| {
            let held = inventory.reservations.iter().find(|(id, _)| *id == it.id);
            Some(RsvpInterface {
                name: wiring.port(*site.interfaces.get(&site.link_of(it.id)?)?)?.name.clone(),
                address: it.address.into(),
                neighbour: it.neighbour.into(),
                is_up: it.state != rsvp::LinkState::Down,
                capacity: it.capacity,
                reserved: held.map_or(Bandwidth::ZERO, |&(_, [.., all])| all),
            })
        };
        let interfaces = site.rsvp_interfaces().filter_map(interface).collect();
        Self { is_running: true, interfaces, sessions: inventory.lsps, ..Self::default() }
    }
}

/// The counts of messages, which outlast each start of RSVP.
pub(in crate::network::linux) struct Statistics {
    messages: Vec<(MessageKind, Tally, Tally)>,
    malformed: Tally,
}

impl Statistics {
    pub(in crate::network::linux) fn new(metrics: &Metrics) -> Self {
        let tally = |kind: MessageKind, direction| {
            let labelled = metrics.with("direction", direction);
            let labelled = labelled.with("type", kind.to_string().to_lowercase());
            Tally::new(labelled.counter("pcepd_rsvp_messages_total", "RSVP messages"))
        };
        let both = |&kind| (kind, tally(kind, "sent"), tally(kind, "received"));
        let malformed = metrics.counter(
            "pcepd_rsvp_malformed_messages_total",
            "RSVP messages that were dropped because they did not decode",
        );
        Self {
            messages: MessageKind::ALL.iter().map(both).collect(),
            malformed: Tally::new(malformed),
        }
    }

    pub(super) fn add(&self, before: &Counters, now: &Counters) {
        for (kind, sent, received) in &self.messages {
            sent.add(now.sent(*kind) - before.sent(*kind));
            received.add(now.received(*kind) - before.received(*kind));
        }
        self.malformed.add(now.malformed() - before.malformed());
    }

    pub(in crate::network::linux) fn fill_in(&self, status: RsvpStatus) -> RsvpStatus {
        let row = |(kind, sent, received): &(_, Tally, Tally)| (*kind, sent.get(), received.get());
        let messages = self.messages.iter().map(row).collect();
        RsvpStatus { messages, malformed: self.malformed.get(), ..status }
    }
}
