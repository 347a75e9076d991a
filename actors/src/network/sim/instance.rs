//! One instance in the simulated network, and the route that it records.

use std::net::IpAddr;
use std::sync::Arc;

use config::ReservationStyle;
use pcep::{Hop, Nai, Protection, RecordedHop, Rro, Segment};
use te::{LinkId, Topology};
use tokio::time::Instant;
use units::{Bandwidth, Label, Priorities, SetupType};

use super::admission::Claim;
use super::bypass::Bypasses;
use super::labels::Labels;
use crate::explicit;
use crate::network::trace::Course;
use crate::network::{Fault, FaultKind, Options, Owner, Route, Serial, Setup, Signal};

pub(super) struct Instance {
    pub(super) course: Course,
    serial: Serial,
    pub(super) bandwidth: Bandwidth,
    pub(super) priorities: Priorities,
    pub(super) options: Options,
    owner: Arc<dyn Owner>,
    /// The links that RSVP-TE signalled. SR-TE has no state in the network.
    legs: Box<[Leg]>,
    /// What its owner was last told.
    route: Option<Arc<Route>>,
    /// If it was softly pre-empted: when it must be gone, and from which link.
    pub(super) eviction: Option<(Instant, LinkId)>,
}

#[derive(Clone, Copy)]
struct Leg {
    link: LinkId,
    /// The label that the router at its far end gave out.
    label: Option<Label>,
    /// The link has failed. It stays unused even if it comes back: only the head-end reverts.
    cut: bool,
    /// A bypass carries the traffic past it.
    bypassed: bool,
}

impl Instance {
    pub(super) fn new(setup: &Setup, owner: Arc<dyn Owner>) -> Self {
        let Setup { serial, bandwidth, priorities, options, .. } = *setup;
        Self {
            course: setup.course(),
            serial,
            bandwidth,
            priorities,
            options,
            owner,
            legs: Box::default(),
            route: None,
            eviction: None,
        }
    }

    pub(super) fn tell(&self, signal: Signal) {
        self.owner.tell(signal);
    }

    pub(super) fn fail(&self, fault: Fault) {
        self.tell(Signal::Down(self.serial, Arc::new(fault)));
    }

    /// Finds the links that an RSVP-TE instance is to be signalled over.
    pub(super) fn trace(&mut self, topology: &Topology) -> Result<(), Fault> {
        let leg = |link| Leg { link, label: None, cut: false, bypassed: false };
        self.legs = self.course.links(topology)?.into_iter().map(leg).collect();
        Ok(())
    }

    pub(super) fn claims(&self) -> impl Iterator<Item = Claim> {
        let Self { bandwidth, priorities, options, .. } = *self;
        let shared = options.style == ReservationStyle::SharedExplicit;
        let reserved = self.legs.iter().filter(|leg| !leg.bypassed && self.eviction.is_none());
        reserved.map(move |leg| Claim { link: leg.link, bandwidth, hold: priorities.hold, shared })
    }

    pub(super) fn take_labels(
        &mut self,
        topology: &Topology,
        labels: &mut Labels,
    ) -> Result<(), Fault> {
        for leg in &mut self.legs {
            let none = || Fault::on_link(FaultKind::Admission, topology, leg.link, "has no label");
            leg.label = Some(labels.take(topology.link(leg.link).to).ok_or_else(none)?);
        }
        Ok(())
    }

    pub(super) fn give_back_labels(&mut self, topology: &Topology, labels: &mut Labels) {
        for leg in &mut self.legs {
            if let Some(label) = leg.label.take() {
                labels.give_back(topology.link(leg.link).to, label);
            }
        }
    }

    pub(super) fn is_repaired(&self) -> bool {
        self.legs.iter().any(|leg| leg.cut)
    }

    pub(super) fn crosses(&self, is_it: impl Fn(LinkId) -> bool) -> bool {
        self.legs.iter().any(|leg| is_it(leg.link))
    }

    /// Works out its route in this version of the topology, and tells its owner if that is news.
    pub(super) fn follow(
        &mut self,
        topology: &Topology,
        bypasses: &mut Bypasses,
    ) -> Result<(), Fault> {
        let route = match self.course.setup_type {
            SetupType::SrTe => {
                let (links, rro) = (self.course.links(topology)?, self.course.segments(topology)?);
                let out_label = rro.segments().next().and_then(|top| top.label());
                Route { out_label, ..Route::over(topology, links, rro) }
            }
            // It was accepted before there was a topology.
            SetupType::RsvpTe if self.legs.is_empty() => return Ok(()),
            SetupType::RsvpTe => self.record(topology, bypasses)?,
        };
        self.announce(route);
        Ok(())
    }

    /// The route of an RSVP-TE instance, around the links that have failed under it.
    fn record(&mut self, topology: &Topology, bypasses: &mut Bypasses) -> Result<Route, Fault> {
        let signalled: Vec<_> = self.legs.iter().map(|leg| leg.link).collect();
        let (mut links, mut rro) = (Vec::new(), Vec::new());
        let mut arrived_by = (topology.link(signalled[0]).local, None);
        let mut at = 0;
        while let Some(leg) = self.legs.get_mut(at) {
            leg.cut |= !topology.link(leg.link).up;
            let wish = self.options.fast_reroute;
            let bypass = wish.and_then(|wish| bypasses.find(topology, &signalled[at..], wish));
            let protection = Protection::default()
                .with_available(bypass.is_some())
                .with_in_use(leg.cut)
                .with_preemption_pending(self.eviction.is_some_and(|(_, link)| link == leg.link))
                .with_node(bypass.as_ref().is_some_and(|bypass| bypass.protects_node));
            record_hop(&mut rro, arrived_by, protection);

            let (taken, span) = match &bypass {
                _ if !leg.cut => (std::slice::from_ref(&signalled[at]), 1),
                Some(bypass) => (&*bypass.links, 1 + usize::from(bypass.protects_node)),
                None => {
                    return Err(Fault::on_link(FaultKind::NoRoute, topology, leg.link, "is down"));
                }
            };
            links.extend(taken);
            self.legs[at..at + span].iter_mut().for_each(|leg| leg.bypassed = protection.in_use);
            at += span;
            // A bypass is one hop to the instance, which arrives at the merge point's own address.
            let last = topology.link(signalled[at - 1]);
            let by = if protection.in_use { topology.node(last.to).router_id } else { last.remote };
            arrived_by = (by, self.legs[at - 1].label);
        }
        record_hop(&mut rro, arrived_by, Protection::default());
        Ok(Route {
            out_label: self.legs[0].label,
            repaired: self.is_repaired(),
            ..Route::over(topology, links, rro.into())
        })
    }

    /// With no topology, the hops are recorded as they were given.
    pub(super) fn announce_blindly(&mut self) {
        let recorded = |hop: Hop| match (explicit::address_of(&hop), hop) {
            (_, Hop::Segment(segment)) => Some(segment.into()),
            (address, _) => Some(match self.course.setup_type {
                SetupType::RsvpTe => RecordedHop::address(address?, Protection::default()),
                SetupType::SrTe => Segment::named(Nai::node(address?)).into(),
            }),
        };
        let rro: Rro = self.course.ero.iter().filter_map(recorded).collect();
        let out_label = rro.segments().next().and_then(|top| top.label());
        self.announce(Route { rro, out_label, ..Route::default() });
    }

    fn announce(&mut self, route: Route) {
        if self.route.as_deref() != Some(&route) {
            let route = self.route.insert(Arc::new(route)).clone();
            self.tell(Signal::Up(self.serial, route));
        }
    }
}

fn record_hop(
    rro: &mut Vec<RecordedHop>,
    (address, label): (IpAddr, Option<Label>),
    protection: Protection,
) {
    rro.push(RecordedHop::address(address, protection));
    rro.extend(label.map(|label| RecordedHop::Label { label, global: true }));
}
