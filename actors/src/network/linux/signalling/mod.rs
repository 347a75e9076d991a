//! The host of an [`rsvp::Router`]: ingress, transit and egress.

mod routing;
mod status;
mod translate;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::time::Instant;

use rsvp::{Action, Counters, Event, LspKey, Router};
use rustc_hash::FxHashMap;
use te::Bookings;
use units::{Bandwidth, Label, Priority};

pub(super) use self::status::Statistics;
pub use self::status::{RsvpInterface, RsvpStatus};
use super::fib::Fib;
use super::kernel::{Kernel, Key, NextHop};
use super::tunnels::InstanceId;
use super::wiring::{Site, Wiring};
use crate::network::{Fault, FaultKind, Route, Setup, Signal};

/// Above the usual SRGBs and the labels of routing daemons, and below derived adjacency SIDs.
const LABELS: RangeInclusive<u32> = 262_144..=524_287;

/// What RSVP has to say of an instance that starts here.
pub(super) enum News {
    Route(NextHop, Route),
    Lost(Fault),
    Warning(Signal),
}

pub(super) struct Signalling {
    router: Router<Site>,
    site: Site,
    owners: FxHashMap<LspKey, InstanceId>,
    counted: Counters,
}

impl Signalling {
    /// `None` if the router has no IPv4 address.
    pub(super) fn start(now: Instant, site: &Site, fib: &Fib) -> Option<Self> {
        let topology = &site.topology;
        let mut config = rsvp::Config::new(translate::ipv4(topology.node(site.node).router_id)?);
        let node_sids = topology.nodes().filter_map(|(_, node)| node.sid);
        let adjacency_sids = site.interfaces.keys().filter_map(|link| topology.link(*link).adj_sid);
        config.labels = widest_gap(fib.labels().chain(node_sids).chain(adjacency_sids))?;
        config.seed = fastrand::u64(..);
        let router = Router::new(now, config, site.clone());
        let (owners, counted) = Default::default();
        let mut signalling = Self { router, site: site.clone(), owners, counted };
        signalling.set_site(now, site);
        Some(signalling)
    }

    pub(super) fn is_at(&self, site: &Site) -> bool {
        self.site.node == site.node
    }

    pub(super) fn set_site(&mut self, now: Instant, site: &Site) {
        let old = std::mem::replace(&mut self.site, site.clone());
        *self.router.routing_mut() = site.clone();
        for gone in old.rsvp_interfaces().filter(|it| site.link_of(it.id).is_none()) {
            self.router.remove_interface(now, gone.id);
        }
        site.rsvp_interfaces().for_each(|interface| self.router.set_interface(now, interface));
    }

    pub(super) fn signal(&mut self, now: Instant, setup: &Setup) -> Result<(), Fault> {
        let request = translate::request(setup)?;
        self.owners.insert(request.key, (setup.tunnel, setup.serial));
        self.router.signal(now, request);
        Ok(())
    }

    pub(super) fn tear_down(&mut self, now: Instant, setup: &Setup) {
        // A later attempt may have the same LSP-ID.
        let is_its = |key: &LspKey| self.owners.get(key) == Some(&(setup.tunnel, setup.serial));
        if let Some(key) = translate::key(setup).filter(is_its) {
            self.owners.remove(&key);
            self.router.tear_down(now, key);
        }
    }

    pub(super) fn receive(&mut self, now: Instant, payload: &[u8]) {
        if let Err(error) = self.router.handle_packet(now, payload) {
            tracing::debug!("dropped an RSVP message: {error}");
        }
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.router.deadline()
    }

    pub(super) fn on_time(&mut self, now: Instant) {
        self.router.handle_timeout(now);
    }

    pub(super) fn shut_down(&mut self, now: Instant) {
        self.router.shutdown(now);
    }

    /// Carries out the router's actions, up to the next that concerns an instance of ours.
    pub(super) fn poll(
        &mut self,
        kernel: &mut dyn Kernel,
        fib: &mut Fib,
    ) -> Option<(InstanceId, News)> {
        loop {
            match self.router.poll()? {
                Action::Send(packet) => {
                    let via = packet.via.as_ref().and_then(|via| self.site.rsvp_next_hop(via));
                    if let Err(error) = kernel.send(&packet, via.as_ref()) {
                        tracing::warn!("cannot send RSVP to {}: {error}", packet.destination);
                    }
                }
                Action::Install(label, via) => {
                    fib.set(
                        kernel,
                        Key::Label(label),
                        self.site.rsvp_next_hop(&via).map(Into::into),
                    );
                }
                Action::Remove(label) => fib.set(kernel, Key::Label(label), None),
                Action::Report(key, event) => {
                    if let Some(news) = self.news(key, event) {
                        return Some(news);
                    }
                }
            }
        }
    }

    pub(super) fn count(&mut self, statistics: &Statistics) {
        statistics.add(&self.counted, self.router.counters());
        self.counted = self.router.counters().clone();
    }

    /// What is reserved on this router's own links, by anyone.
    pub(super) fn bookings(&self) -> Bookings {
        let mut bookings = Bookings::default();
        for (interface, held) in self.router.inventory().reservations {
            let Some(link) = self.site.link_of(interface) else { continue };
            let mut stronger = Bandwidth::ZERO;
            for (priority, total) in (0..).map_while(Priority::new).zip(held) {
                bookings.book(&[link], total - stronger, priority);
                stronger = total;
            }
        }
        bookings
    }

    pub(super) fn status(&self, wiring: &Wiring) -> RsvpStatus {
        RsvpStatus::of(&self.site, wiring, self.router.inventory())
    }

    fn news(&self, key: LspKey, event: Event) -> Option<(InstanceId, News)> {
        let id @ (_, serial) = *self.owners.get(&key)?;
        let news = match event {
            Event::Up(route) => {
                let link = self.site.link_of(route.next_hop.interface);
                match link.zip(self.site.rsvp_next_hop(&route.next_hop)) {
                    Some((link, via)) => {
                        News::Route(via, translate::route(&self.site, link, &route))
                    }
                    // The link has just failed too, and the router is about to say what follows.
                    None => return None,
                }
            }
            Event::Down(failure) => News::Lost(translate::fault(failure)),
            Event::SoftPreempted(_) => News::Warning(Signal::SoftPreempted(serial)),
            Event::GracefulShutdown(_) => News::Warning(Signal::GracefulShutdown(serial)),
            _ => return None,
        };
        Some((id, news))
    }
}

/// Why an RSVP-TE instance cannot be set up when there is no [`Signalling`].
pub(super) fn not_running(setup: &Setup) -> Fault {
    let detail = "RSVP is not running: it needs an IPv4 system address that is in the topology";
    setup.fault(FaultKind::NoRoute, detail.into())
}

/// The longest run of [`LABELS`] that is free. After a restart the old labels still carry traffic,
/// until the neighbours have learnt new ones.
fn widest_gap(taken: impl Iterator<Item = Label>) -> Option<RangeInclusive<Label>> {
    let taken = taken.map(Label::get).filter(|label| LABELS.contains(label));
    let fences: BTreeSet<_> = taken.chain([LABELS.start() - 1, LABELS.end() + 1]).collect();
    let gaps = fences.iter().zip(fences.iter().skip(1));
    let (below, above) = gaps.max_by_key(|&(below, above)| above - below)?;
    Some(Label::new(below + 1)?..=Label::new(above - 1)?)
}
