//! Constrained shortest path first.

use units::MetricKind;

use crate::constraints::Rule;
use crate::hops::Step;
use crate::search::{Bounded, Outcome, Price};
use crate::{
    Bookings, Bounds, Constraints, Hop, HopError, HopFault, LinkId, NoPath, NodeId, Path, Topology,
};

/// The best path that meets the constraints, or the constraint that rules them all out.
///
/// The result is exact unless it says that it was cut short. With `hops`, each stretch is computed
/// in turn, as a router does it, clear of the routers that the other stretches must pass.
pub fn cspf(
    topology: &Topology,
    bookings: &Bookings,
    from: NodeId,
    to: NodeId,
    constraints: &Constraints,
) -> Result<Path, NoPath> {
    Query { topology, bookings, constraints, allowed: |_| true }.path(from, to)
}

/// A computation under some constraints, over only the links that are `allowed`.
pub(crate) struct Query<'a, F> {
    pub(crate) topology: &'a Topology,
    pub(crate) bookings: &'a Bookings,
    pub(crate) constraints: &'a Constraints,
    pub(crate) allowed: F,
}

impl<F: Fn(LinkId) -> bool> Query<'_, F> {
    pub(crate) fn path(&self, from: NodeId, to: NodeId) -> Result<Path, NoPath> {
        if from == to {
            Err(NoPath::SameNode)
        } else if self.constraints.hops.is_empty() {
            self.stretch(from, to, self.constraints.effective_bounds())
        } else {
            self.through_hops(from, to)
        }
    }

    fn broken_rule(&self, link: LinkId) -> Option<Rule> {
        self.constraints.broken_rule(self.topology, self.bookings, link)
    }

    fn usable(&self, link: LinkId) -> bool {
        self.broken_rule(link).is_none() && (self.allowed)(link)
    }

    fn shortest(&self, from: NodeId, to: NodeId, by: MetricKind) -> Option<Path> {
        let links = self.topology.metric(by).shortest(from, to, |link| self.usable(link))?;
        Some(Path::new(self.topology, links))
    }

    fn stretch(&self, from: NodeId, to: NodeId, bounds: Bounds) -> Result<Path, NoPath> {
        let Constraints { objective, least_fill, .. } = *self.constraints;
        let shortest = self.shortest(from, to, objective).ok_or_else(|| self.diagnose(from, to))?;
        if bounds.admit(shortest.totals) && !least_fill {
            return Ok(shortest);
        }
        let mut candidates = vec![shortest];
        for (metric, bound) in bounds.iter() {
            if candidates.iter().all(|path| path.totals[metric] > bound) {
                let least = self.shortest(from, to, metric).ok_or(NoPath::Unreachable)?;
                if least.totals[metric] > bound {
                    return Err(self.exceeded(metric, bound, least.totals[metric]));
                }
                candidates.push(least);
            }
        }
        let search = Bounded {
            topology: self.topology,
            objective,
            bounds,
            reverse_bounds: Bounds::default(),
        };
        match search.search(from, to, |link| self.usable(link).then(|| self.price(link))) {
            Outcome::Found(links) => Ok(Path::new(self.topology, links)),
            Outcome::Impossible => Err(NoPath::Bounds),
            Outcome::CutShort => {
                let within = candidates.into_iter().filter(|path| bounds.admit(path.totals));
                let best = within.min_by_key(|path| path.totals[objective]);
                best.map(|path| Path { cut_short: true, ..path }).ok_or(NoPath::CutShort)
            }
        }
    }

    fn price(&self, id: LinkId) -> Price {
        let link = self.topology.link(id);
        let cost = link.metric(self.constraints.objective).into();
        if !self.constraints.least_fill {
            return Price { cost, fill: 0 };
        }
        let left = self.constraints.room(self.bookings, id, link) - self.constraints.bandwidth;
        let free = left.bps() as f64 / link.capacity.bps().max(1) as f64;
        Price { cost, fill: ((1.0 - free) * f64::from(u32::MAX)) as u32 }
    }

    fn through_hops(&self, from: NodeId, to: NodeId) -> Result<Path, NoPath> {
        let topology = self.topology;
        let end = Hop { address: topology.node(to).router_id, strict: false };
        let hops = || self.constraints.hops.iter().copied().chain([end]);
        let mut reserved: Vec<_> =
            hops().filter_map(|hop| topology.node_by_address(hop.address)).collect();
        let (mut path, mut at) = (Path::default(), from);
        for (index, hop) in hops().enumerate() {
            let blame = |fault| HopError::new(index, hop.address, fault);
            let stretch = match hop.step(topology, at).map_err(blame)? {
                Step::Stay => continue,
                Step::Over(links) => {
                    let usable = links.iter().copied().filter(|&link| self.usable(link));
                    let cost = |&link: &_| topology.link(link).metric(self.constraints.objective);
                    let up = links.iter().any(|&link| topology.link(link).up);
                    let fault = if up { HopFault::Constraints } else { HopFault::Down };
                    Path::new(topology, vec![usable.min_by_key(cost).ok_or(blame(fault))?])
                }
                Step::Toward(next) => self.loose_stretch(at, next, &path, &reserved)?,
            };
            reserved.extend(stretch.nodes(topology));
            at = stretch.nodes(topology).last().unwrap_or(at);
            if path.nodes(topology).any(|node| node == at) {
                return Err(NoPath::Loop);
            }
            let links = [path.links, stretch.links].concat();
            path = Path {
                cut_short: path.cut_short | stretch.cut_short,
                ..Path::new(topology, links)
            };
        }
        match self
            .constraints
            .effective_bounds()
            .iter()
            .find(|&(metric, bound)| path.totals[metric] > bound)
        {
            Some((metric, bound)) => Err(self.exceeded(metric, bound, path.totals[metric])),
            None => Ok(path),
        }
    }

    /// Continues `so_far` to `to`, clear of the other `reserved` nodes, and within what is left of
    /// the bounds if that can be done.
    fn loose_stretch(
        &self,
        from: NodeId,
        to: NodeId,
        so_far: &Path,
        reserved: &[NodeId],
    ) -> Result<Path, NoPath> {
        let Self { topology, bookings, constraints, .. } = *self;
        let allowed = |link| {
            let next = topology.link(link).to;
            (next == to || !reserved.contains(&next)) && (self.allowed)(link)
        };
        let query = Query { topology, bookings, constraints, allowed };
        let mut left = Bounds::default();
        for (metric, bound) in self.constraints.effective_bounds().iter() {
            left.tighten(metric, bound.saturating_sub(so_far.totals[metric]));
        }
        let unbounded = || query.shortest(from, to, constraints.objective);
        query.stretch(from, to, left).ok().or_else(unbounded).ok_or_else(|| {
            let only_by_a_loop = self.shortest(from, to, constraints.objective).is_some();
            if only_by_a_loop { NoPath::Loop } else { self.diagnose(from, to) }
        })
    }

    fn exceeded(&self, metric: MetricKind, bound: u64, best: u64) -> NoPath {
        match self.constraints.max_sids {
            Some(limit) if metric == MetricKind::Hops && bound == u64::from(limit) => {
                NoPath::SidDepth { limit, needed: best }
            }
            _ => NoPath::Bound { metric, bound, best },
        }
    }

    /// Applies the rules one more at a time, and blames the one that cuts the last path.
    fn diagnose(&self, from: NodeId, to: NodeId) -> NoPath {
        let Constraints { objective, bandwidth: needed, setup, .. } = *self.constraints;
        let mut rule = Rule::Up;
        let metric = self.topology.metric(objective);
        while let Some(links) =
            metric.shortest(from, to, |link| self.broken_rule(link).is_none_or(|next| next > rule))
        {
            let broken = links.iter().filter_map(|&link| self.broken_rule(link)).min();
            let Some(next) = broken else { return NoPath::ExcludedLinks };
            rule = next;
        }
        match rule {
            Rule::Up => NoPath::Unreachable,
            Rule::InService => NoPath::GracefulShutdown,
            Rule::AdjacencySid => NoPath::NoAdjacencySid,
            Rule::Affinities => NoPath::AdminGroups,
            Rule::Bandwidth => NoPath::Bandwidth { needed, setup },
            Rule::ExcludedLinks => NoPath::ExcludedLinks,
            Rule::ExcludedNodes => NoPath::ExcludedNodes,
            Rule::ExcludedSrlgs => NoPath::ExcludedSrlgs,
        }
    }
}
