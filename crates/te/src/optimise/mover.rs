//! The paths that one LSP could move to.

use std::cmp::Reverse;

use units::Bandwidth;

use super::Lsp;
use super::loads::Loads;
use crate::search::{Bounded, Outcome};
use crate::{Bookings, Bounds, Constraints, LinkId, Totals};

pub(super) struct Mover {
    pub(super) lsp: usize,
    /// Without bandwidth, which is judged by the loads.
    constraints: Constraints,
    no_bookings: Bookings,
}

impl Mover {
    /// The LSPs whose moving could help, the largest first.
    pub(super) fn all(lsps: &[Lsp]) -> Vec<Self> {
        let mut lsps: Vec<_> = lsps.iter().enumerate().collect();
        lsps.retain(|(_, lsp)| {
            lsp.movable && lsp.bandwidth() > Bandwidth::ZERO && lsp.constraints.hops.is_empty()
        });
        lsps.sort_by_key(|(_, lsp)| Reverse(lsp.bandwidth()));
        let none = Bookings::default();
        let mover = |(at, lsp): (usize, &Lsp)| {
            let constraints = Constraints { bandwidth: Bandwidth::ZERO, ..lsp.constraints.clone() };
            Self { lsp: at, constraints, no_bookings: none.clone() }
        };
        lsps.into_iter().map(mover).collect()
    }

    /// That of the path that it is on, by its objective.
    pub(super) fn length(&self, loads: &Loads<'_>) -> u64 {
        Totals::of(loads.topology, loads.links(self.lsp))[self.constraints.objective]
    }

    /// The path with the least length plus `toll`, which is `None` for a link to keep off.
    pub(super) fn cheapest(
        &self,
        loads: &Loads<'_>,
        toll: impl Fn(LinkId) -> Option<u64>,
    ) -> Option<Vec<LinkId>> {
        let (topology, links) = (loads.topology, loads.links(self.lsp));
        let (from, to) = (topology.link(*links.first()?).from, topology.link(*links.last()?).to);
        let cost = |link| {
            let length = topology.link(link).metric(self.constraints.objective);
            self.may_use(loads, link).then(|| Some(u64::from(length) + toll(link)?))?
        };
        match self.bounded(loads).cheapest(from, to, cost) {
            Outcome::Found(links) if from != to => Some(links),
            _ => None,
        }
    }

    /// If it has moved, puts it back or else on a shorter path, where that does not raise the peak.
    pub(super) fn straighten(&self, loads: &mut Loads<'_>, peak: f64) {
        let original = &loads.lsps[self.lsp].links;
        if original == loads.links(self.lsp) {
            return;
        }
        let open =
            |link| loads.utilisation_with(self.lsp, link) <= peak && loads.has_room(self.lsp, link);
        let better = if original.iter().all(|&link| open(link) && self.may_use(loads, link))
            && self.bounded(loads).admits(original)
        {
            Some(original.clone())
        } else {
            let length =
                |links: &[LinkId]| Totals::of(loads.topology, links)[self.constraints.objective];
            let shortest = self.cheapest(loads, |link| open(link).then_some(0));
            shortest.filter(|links| length(links) < self.length(loads))
        };
        if let Some(links) = better {
            loads.shift(self.lsp, links);
        }
    }

    fn may_use(&self, loads: &Loads<'_>, link: LinkId) -> bool {
        self.constraints.broken_rule(loads.topology, &self.no_bookings, link).is_none()
    }

    fn bounded<'a>(&self, loads: &Loads<'a>) -> Bounded<'a> {
        Bounded {
            topology: loads.topology,
            objective: self.constraints.objective,
            bounds: self.constraints.effective_bounds(),
            reverse_bounds: Bounds::default(),
        }
    }
}
