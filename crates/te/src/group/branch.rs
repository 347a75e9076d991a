//! Conflict-based branch and bound.
//!
//! Every valid placement has some party to a conflict give way, and giving way never makes a route
//! cheaper. So the first state without a conflict, taken cheapest first, is the best.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use units::Diversity;

use super::conflict::{self, Conflict, Risk};
use super::flow::{self, Verdict};
use super::strand::{Network, Route, Strand};
use crate::NoPath;

/// One search may visit about this many links, if each route costs a visit to all of them.
const WORK_LIMIT: usize = 10_000_000;

/// The least and the most routes that one search may compute, whatever the network's size.
const ROUTES: (usize, usize) = (200, 20_000);

/// One for each strand.
pub(super) type Routes = Vec<Route>;

#[derive(Clone)]
struct State {
    /// For each strand, in order.
    banned: Vec<Vec<Risk>>,
    routes: Routes,
}

impl State {
    fn cost(&self) -> u64 {
        self.routes.iter().map(|route| route.cost).sum()
    }
}

pub(super) struct Search<'a> {
    pub(super) network: Network<'a>,
    routes_left: usize,
    /// Whether the latest search skipped anything.
    incomplete: bool,
    /// Whether one before it did.
    was_incomplete: bool,
}

impl<'a> Search<'a> {
    pub(super) fn new(network: Network<'a>) -> Self {
        Self { network, routes_left: 0, incomplete: false, was_incomplete: false }
    }

    pub(super) fn cut_short(&self) -> bool {
        self.incomplete || self.was_incomplete
    }

    pub(super) fn last_was_cut_short(&self) -> bool {
        self.incomplete
    }

    /// The cheapest routes that are diverse at `level` and fit the bandwidth.
    pub(super) fn solve(
        &mut self,
        strands: &[Strand<'a>],
        level: Option<Diversity>,
    ) -> Option<Routes> {
        let root = self.root(strands, level)?;
        if conflict::first(strands, &root.routes, level, &[]).is_none() {
            return Some(root.routes);
        }
        match level.map_or(Verdict::Open, |level| flow::judge(strands, level)) {
            Verdict::Impossible => None,
            Verdict::Best(routes) => Some(routes),
            Verdict::Open => self.best_first(strands, level, root),
        }
    }

    /// Routes that fit the bandwidth, and share links only where neither can give way.
    pub(super) fn share_least(&mut self, strands: &[Strand<'a>]) -> Option<Routes> {
        let root = self.root(strands, None)?;
        self.dive(strands, Some(Diversity::Link), root, true).or_else(|| self.solve(strands, None))
    }

    /// Each strand on its best route that is diverse from the fixed ones.
    fn root(&mut self, strands: &[Strand<'a>], level: Option<Diversity>) -> Option<State> {
        self.was_incomplete |= std::mem::take(&mut self.incomplete);
        self.allow_work();
        let mut state = State { banned: Vec::new(), routes: Vec::new() };
        for strand in strands {
            let blocks = |other: &&Strand<'_>| {
                other.is_fixed() && !strand.is_fixed() && conflict::are_rivals(strand, other)
            };
            let exposure =
                |other: &Strand<'_>| Some(conflict::exposure(other, &other.alone, strand, level?));
            let mut banned: Vec<_> =
                strands.iter().filter(blocks).filter_map(exposure).flatten().collect();
            banned.sort_unstable();
            banned.dedup();
            let route = if banned.is_empty() {
                strand.alone.clone()
            } else {
                self.reroute(strand, &banned)?
            };
            state.routes.push(route);
            state.banned.push(banned);
        }
        Some(state)
    }

    fn allow_work(&mut self) {
        let links = self.network.topology.link_slots().max(1);
        self.routes_left = (WORK_LIMIT / links).clamp(ROUTES.0, ROUTES.1);
    }

    fn best_first(
        &mut self,
        strands: &[Strand<'a>],
        level: Option<Diversity>,
        root: State,
    ) -> Option<Routes> {
        let mut seen = FxHashSet::default();
        // Of equally cheap states the newest is first, which is the nearest to having no conflict.
        let mut queue = BinaryHeap::from([(Reverse(0), 0)]);
        let mut states = vec![root];
        while let Some((_, at)) = queue.pop() {
            let Some(conflict) = conflict::first(strands, &states[at].routes, level, &[]) else {
                return Some(states.swap_remove(at).routes);
            };
            if self.routes_left == 0 {
                return self.salvage(strands, level, states);
            }
            for child in self.resolutions(strands, &states[at], &conflict).into_iter().rev() {
                if seen.insert(child.banned.clone()) {
                    queue.push((Reverse(child.cost()), states.len()));
                    states.push(child);
                }
            }
        }
        None
    }

    /// Out of work: the best valid state that was met or that taking turns gives, or else a dive.
    fn salvage(
        &mut self,
        strands: &[Strand<'a>],
        level: Option<Diversity>,
        mut states: Vec<State>,
    ) -> Option<Routes> {
        self.incomplete = true;
        self.allow_work();
        let root = states.first()?.clone();
        let firsts = 0..strands.len();
        states
            .extend(firsts.filter_map(|first| self.in_turn(strands, level?, root.clone(), first)));
        let valid = |state: &State| conflict::first(strands, &state.routes, level, &[]).is_none();
        let best = states.into_iter().filter(valid).min_by_key(State::cost);
        best.map(|state| state.routes).or_else(|| self.dive(strands, level, root, false))
    }

    /// Starting with the strand `first`, each avoids all that the ones before it took, and leaves
    /// the later ones their end points.
    fn in_turn(
        &mut self,
        strands: &[Strand<'a>],
        level: Diversity,
        mut state: State,
        first: usize,
    ) -> Option<State> {
        let order: Vec<_> = (first..strands.len()).chain(0..first).collect();
        for (turn, &at) in order.iter().enumerate().filter(|&(_, &at)| !strands[at].is_fixed()) {
            let (strand, banned) = (&strands[at], &mut state.banned[at]);
            let rival = |other: &&usize| conflict::are_rivals(strand, &strands[**other]);
            for &earlier in order[..turn].iter().filter(rival) {
                banned.extend(conflict::exposure(
                    &strands[earlier],
                    &state.routes[earlier],
                    strand,
                    level,
                ));
            }
            let ends = order[turn..].iter().filter(rival).flat_map(|&later| strands[later].ends());
            banned.extend(
                ends.filter(|end| level.nodes() && !strand.ends().contains(end)).map(Risk::Node),
            );
            state.routes[at] = self.reroute(strand, banned)?;
        }
        Some(state)
    }

    /// Takes the cheapest resolution of each conflict, and never goes back. If `lenient`, a risk
    /// that nobody can give up stays shared.
    fn dive(
        &mut self,
        strands: &[Strand<'a>],
        level: Option<Diversity>,
        mut state: State,
        lenient: bool,
    ) -> Option<Routes> {
        let mut tolerated = Vec::new();
        while let Some(conflict) = conflict::first(strands, &state.routes, level, &tolerated) {
            if self.routes_left == 0 {
                self.incomplete = true;
                return None;
            }
            match self.resolutions(strands, &state, &conflict).into_iter().min_by_key(State::cost) {
                Some(next) => state = next,
                None if lenient && matches!(conflict.risk, Risk::Link(_)) => {
                    tolerated.push(conflict.risk)
                }
                None => return None,
            }
        }
        Some(state.routes)
    }

    /// A state for each party to the conflict that can give way.
    fn resolutions(
        &mut self,
        strands: &[Strand<'a>],
        state: &State,
        conflict: &Conflict,
    ) -> Vec<State> {
        let give_way = |&at: &usize| {
            let mut next = state.clone();
            next.banned[at].push(conflict.risk);
            next.banned[at].sort_unstable();
            next.routes[at] = self.reroute(&strands[at], &next.banned[at])?;
            Some(next)
        };
        conflict.strands.iter().filter_map(give_way).collect()
    }

    fn reroute(&mut self, strand: &Strand<'a>, banned: &[Risk]) -> Option<Route> {
        let route = strand.reroute(banned);
        let cut_short =
            route.as_ref().map_or_else(|why| *why == NoPath::CutShort, |route| route.cut_short);
        // A route that was cut short has used as much work as the whole search may.
        self.routes_left = if cut_short { 0 } else { self.routes_left.saturating_sub(1) };
        self.incomplete |= cut_short;
        route.ok()
    }
}
