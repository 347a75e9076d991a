//! A member, or a forward and a reverse member on the same links, and its best route.

use std::rc::Rc;

use units::Bandwidth;

use super::conflict::Risk;
use super::{Member, Role};
use crate::cspf::Query;
use crate::search::{Bounded, Outcome};
use crate::{Bookings, LinkId, NoPath, NodeId, Topology};

#[derive(Clone, Copy)]
pub(super) struct Network<'a> {
    pub(super) topology: &'a Topology,
    pub(super) bookings: &'a Bookings,
}

/// A member and its place in the group.
#[derive(Clone, Copy)]
pub(super) struct Leg<'a> {
    pub(super) index: usize,
    pub(super) member: &'a Member,
}

/// A strand's links in its forward direction, and its cost in both.
#[derive(Clone, Default)]
pub(super) struct Route {
    pub(super) links: Rc<[LinkId]>,
    pub(super) cost: u64,
    pub(super) cut_short: bool,
}

#[derive(Clone)]
pub(super) struct Strand<'a> {
    pub(super) network: Network<'a>,
    pub(super) forward: Leg<'a>,
    pub(super) reverse: Option<Leg<'a>>,
    /// Shared by two members that mirror each other, even if each is a strand of its own.
    pub(super) family: usize,
    /// It has no route but `alone`.
    pub(super) pinned: bool,
    /// Its best route, were it the only strand.
    pub(super) alone: Route,
}

impl<'a> Strand<'a> {
    /// A strand that can move.
    pub(super) fn new(
        network: Network<'a>,
        forward: Leg<'a>,
        reverse: Option<Leg<'a>>,
        family: usize,
    ) -> Result<Self, NoPath> {
        let strand =
            Self { network, forward, reverse, family, pinned: false, alone: Route::default() };
        Ok(Self { alone: strand.best(&[])?, ..strand })
    }

    /// A strand that can only be on `links`.
    pub(super) fn pinned(
        network: Network<'a>,
        leg: Leg<'a>,
        family: usize,
        links: &[LinkId],
    ) -> Self {
        let alone = Route { links: links.into(), ..Route::default() };
        Self { network, forward: leg, reverse: None, family, pinned: true, alone }
    }

    pub(super) fn members(&self) -> impl Iterator<Item = usize> {
        [self.forward].into_iter().chain(self.reverse).map(|leg| leg.index)
    }

    pub(super) fn ends(&self) -> [NodeId; 2] {
        [self.forward.member.from, self.forward.member.to]
    }

    pub(super) fn is_fixed(&self) -> bool {
        matches!(self.forward.member.role, Role::Fixed(_))
    }

    pub(super) fn is_reference(&self) -> bool {
        [self.forward].iter().chain(&self.reverse).any(|leg| leg.member.role == Role::Reference)
    }

    /// Each member with its own links, when the strand is on `links`.
    pub(super) fn legs(&self, links: &[LinkId]) -> impl Iterator<Item = (Leg<'a>, Vec<LinkId>)> {
        let back = self.reverse.and_then(|leg| Some((leg, self.network.topology.reversed(links)?)));
        [(self.forward, links.to_vec())].into_iter().chain(back)
    }

    /// Whether it asks for bandwidth that is not yet booked.
    pub(super) fn needs_bandwidth(&self) -> bool {
        let needs = |leg: &Leg<'_>| leg.member.constraints.bandwidth > Bandwidth::ZERO;
        !self.is_fixed() && [self.forward].iter().chain(&self.reverse).any(needs)
    }

    /// What a link costs in all its directions, if the strand may use it.
    pub(super) fn cost(&self, link: LinkId) -> Option<u64> {
        let Network { topology, bookings } = self.network;
        let cost = |leg: Leg<'_>, link| {
            let constraints = &leg.member.constraints;
            let usable = constraints.broken_rule(topology, bookings, link).is_none();
            usable.then(|| u64::from(topology.link(link).metric(constraints.objective)))
        };
        let back = self.reverse.map_or(Some(0), |leg| cost(leg, topology.link(link).reverse?));
        Some(cost(self.forward, link)? + back?)
    }

    /// The route over `links`, if the strand may take it.
    pub(super) fn accept(&self, links: &[LinkId]) -> Option<Route> {
        let cost = links.iter().map(|&link| self.cost(link)).sum::<Option<u64>>()?;
        let route = Route { links: links.into(), cost, cut_short: false };
        (self.bounded().admits(links) && self.settles_for(&route)).then_some(route)
    }

    /// Its best route that avoids the `banned` risks, as far as its role lets it move.
    pub(super) fn reroute(&self, banned: &[Risk]) -> Result<Route, NoPath> {
        let route = if self.pinned { self.alone.clone() } else { self.best(banned)? };
        let clear = route.links.iter().all(|&link| self.avoids(banned, link));
        if clear && self.settles_for(&route) { Ok(route) } else { Err(NoPath::ExcludedLinks) }
    }

    fn settles_for(&self, route: &Route) -> bool {
        !self.is_reference() || route.cost <= self.alone.cost
    }

    fn avoids(&self, banned: &[Risk], id: LinkId) -> bool {
        let link = self.network.topology.link(id);
        !banned.iter().any(|&risk| match risk {
            Risk::Srlg(srlg) => Risk::srlgs(self.network.topology, id).any(|each| each == srlg),
            Risk::Node(node) => link.from == node || link.to == node,
            Risk::Link(other) => id == other || link.reverse == Some(other),
            Risk::Bandwidth(full) => id == full || self.reverse.and(link.reverse) == Some(full),
        })
    }

    fn bounded(&self) -> Bounded<'a> {
        let bounds = |leg: Leg<'_>| leg.member.constraints.effective_bounds();
        Bounded {
            topology: self.network.topology,
            objective: self.forward.member.constraints.objective,
            bounds: bounds(self.forward),
            reverse_bounds: self.reverse.map(bounds).unwrap_or_default(),
        }
    }

    fn best(&self, banned: &[Risk]) -> Result<Route, NoPath> {
        let Network { topology, bookings } = self.network;
        let Member { from, to, ref constraints, .. } = *self.forward.member;
        let allowed = |link| self.avoids(banned, link);
        let (links, cut_short) = if self.reverse.is_none() {
            let path = Query { topology, bookings, constraints, allowed }.path(from, to)?;
            (path.links, path.cut_short)
        } else {
            match self
                .bounded()
                .cheapest(from, to, |link| self.cost(link).filter(|_| allowed(link)))
            {
                Outcome::Found(links) => (links, false),
                Outcome::Impossible => return Err(NoPath::Bidirectional),
                Outcome::CutShort => return Err(NoPath::CutShort),
            }
        };
        let cost = links.iter().filter_map(|&link| self.cost(link)).sum();
        Ok(Route { links: links.into(), cost, cut_short })
    }
}
