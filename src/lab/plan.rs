//! Chooses a head-end and destinations that suit a network.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::net::IpAddr;

use anyhow::{Context, Result};
use te::{Bookings, Constraints, LinkId, NodeId, Path, Topology, cspf};
use units::{AdminGroups, Bandwidth};

/// The most links to a destination. The rest of the label stack is room for detours.
const REACH: usize = 5;

/// The most that an LSP reserves.
const MOST_MBPS: u64 = 500;

/// How many destinations are picked for having a way round each failure.
const SHOWPIECES: usize = 3;

pub(super) struct Plan {
    pub(super) head_end: IpAddr,
    /// The best for trying things out come first.
    pub(super) destinations: Vec<IpAddr>,
    pub(super) lsps: u16,
    /// What each path reserves: so little that all fit on any one link, twice.
    pub(super) mbps: u64,
    /// Two admin groups, and the first destination has a different path without each.
    pub(super) planes: Option<[u8; 2]>,
}

impl Plan {
    pub(super) fn new(topology: &Topology, lsps: u16) -> Result<Self> {
        let from = head_end(topology).context("the lab needs a topology with a link")?;
        let head_end = topology.node(from).router_id;
        let survey = Survey { topology, from };
        let mut nodes = survey.destinations();
        nodes.retain(|to| topology.node(*to).router_id.is_ipv4() == head_end.is_ipv4());
        let first = *nodes.first().context("the lab's head-end can reach no other node")?;
        let narrowest = topology.links().map(|(_, link)| link.capacity).min();
        let share = narrowest.unwrap_or_default().bps() / (2 * u64::from(lsps) + 2);
        Ok(Self {
            head_end,
            destinations: nodes.iter().map(|node| topology.node(*node).router_id).collect(),
            lsps,
            mbps: MOST_MBPS.min(share / Bandwidth::from_mbps(1).bps()),
            planes: survey.planes(first),
        })
    }
}

/// The first node with a choice of links, or else with any.
fn head_end(topology: &Topology) -> Option<NodeId> {
    let mut degrees = vec![0_usize; topology.node_slots()];
    topology.links().for_each(|(_, link)| degrees[link.from.index()] += 1);
    let nodes = topology.nodes().map(|(id, _)| id).filter(|id| degrees[id.index()] > 0);
    nodes.min_by_key(|id| degrees[id.index()] == 1)
}

/// A path that fits a label stack and does without `link`.
pub(super) fn has_detour(topology: &Topology, from: NodeId, to: NodeId, link: LinkId) -> bool {
    let mut constraints = Constraints::default();
    constraints.exclude.links.push(link);
    let detour = Survey { topology, from }.path(to, &constraints);
    detour.is_some_and(|path| path.links.len() <= 2 * REACH)
}

/// A network as its head-end sees it.
struct Survey<'a> {
    topology: &'a Topology,
    from: NodeId,
}

impl Survey<'_> {
    fn path(&self, to: NodeId, constraints: &Constraints) -> Option<Path> {
        cspf(self.topology, &Bookings::default(), self.from, to, constraints).ok()
    }

    /// The nodes within reach: a few that survive any one failure, then the rest, farthest first.
    fn destinations(&self) -> Vec<NodeId> {
        let shortest = |to| Some((to, self.path(to, &Constraints::default())?));
        let mut paths: Vec<_> = self.neighbourhood().into_iter().filter_map(shortest).collect();
        paths.retain(|(_, path)| (1..=REACH).contains(&path.links.len()));
        paths.sort_by_key(|(_, path)| Reverse((path.links.len(), path.totals.igp)));
        let survives = |(to, path): &&(NodeId, Path)| {
            path.links.iter().all(|link| has_detour(self.topology, self.from, *to, *link))
        };
        let best: Vec<_> = paths.iter().filter(survives).take(SHOWPIECES).map(|it| it.0).collect();
        let rest = paths.iter().map(|it| it.0).filter(|to| !best.contains(to));
        best.iter().copied().chain(rest).collect()
    }

    /// The nodes that any path within reach leads to, to spare a large network a search for each.
    fn neighbourhood(&self) -> BTreeSet<NodeId> {
        (0..REACH).fold(BTreeSet::from([self.from]), |near, _| {
            let onward = self.topology.links().filter(|(_, link)| near.contains(&link.from));
            onward.map(|(_, link)| link.to).chain(near.iter().copied()).collect()
        })
    }

    fn planes(&self, to: NodeId) -> Option<[u8; 2]> {
        let in_use = self.topology.links().flat_map(|(_, link)| link.admin_groups.bits());
        let without = |group| {
            let mut constraints = Constraints::default();
            constraints.affinities.exclude_any = AdminGroups::from_iter([group]);
            Some((group, self.path(to, &constraints)?))
        };
        let mut paths: Vec<_> = AdminGroups::from_iter(in_use).bits().filter_map(without).collect();
        paths.sort_by_key(|(_, path)| path.totals.igp);
        let (first, shortest) = paths.first()?;
        let (second, _) = paths.iter().find(|(_, path)| path != shortest)?;
        Some([*first, *second])
    }
}
