//! What routes share that they should not.

use rustc_hash::{FxHashMap, FxHashSet};
use units::{Bandwidth, Diversity};

use super::strand::{Route, Strand};
use crate::{Constraints, LinkId, NodeId, Topology};

/// Something that strands compete for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Risk {
    Srlg(u32),
    Node(NodeId),
    /// A link in both directions, by the lower of its IDs.
    Link(LinkId),
    /// The bandwidth of one direction.
    Bandwidth(LinkId),
}

impl Risk {
    /// A link's SRLGs, whichever of its directions advertises them.
    pub(super) fn srlgs(topology: &Topology, link: LinkId) -> impl Iterator<Item = u32> {
        let directions = [link].into_iter().chain(topology.link(link).reverse);
        directions.flat_map(|link| &topology.link(link).srlgs).copied()
    }
}

/// At least one of `strands` must give up `risk`.
pub(super) struct Conflict {
    pub(super) risk: Risk,
    pub(super) strands: Vec<usize>,
}

/// What `other` must avoid to be diverse from `strand` on `route`.
pub(super) fn exposure(
    strand: &Strand<'_>,
    route: &Route,
    other: &Strand<'_>,
    level: Diversity,
) -> Vec<Risk> {
    let topology = strand.network.topology;
    let mut risks = Vec::new();
    for &id in route.links.iter() {
        let link = topology.link(id);
        if level.srlgs() {
            risks.extend(Risk::srlgs(topology, id).map(Risk::Srlg));
        }
        if level.nodes() {
            let common_end =
                |node: &NodeId| strand.ends().contains(node) && other.ends().contains(node);
            risks.extend(
                [link.from, link.to].into_iter().filter(|node| !common_end(node)).map(Risk::Node),
            );
        }
        risks.push(Risk::Link(link.reverse.map_or(id, |reverse| id.min(reverse))));
    }
    risks
}

/// Whether diversity is asked of these two at all.
pub(super) fn are_rivals(one: &Strand<'_>, other: &Strand<'_>) -> bool {
    one.family != other.family && !(one.is_reference() && other.is_reference())
}

fn overlaps<'a>(
    strands: &'a [Strand<'_>],
    routes: &'a [Route],
    level: Diversity,
) -> impl Iterator<Item = (Risk, usize, usize)> + 'a {
    let pairs = (0..strands.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    pairs.filter(|&(a, b)| are_rivals(&strands[a], &strands[b])).flat_map(move |(a, b)| {
        let exposure =
            |of: usize, to: usize| exposure(&strands[of], &routes[of], &strands[to], level);
        let theirs: FxHashSet<_> = exposure(b, a).into_iter().collect();
        exposure(a, b)
            .into_iter()
            .filter(move |risk| theirs.contains(risk))
            .map(move |risk| (risk, a, b))
    })
}

pub(super) fn achieved(strands: &[Strand<'_>], routes: &[Route], level: Diversity) -> bool {
    overlaps(strands, routes, level).next().is_none()
}

/// The next conflict to resolve. Two fixed strands cannot resolve theirs, so they have none.
pub(super) fn first(
    strands: &[Strand<'_>],
    routes: &[Route],
    level: Option<Diversity>,
    tolerated: &[Risk],
) -> Option<Conflict> {
    let open = |&(risk, a, b): &(Risk, usize, usize)| {
        !(tolerated.contains(&risk) || strands[a].is_fixed() && strands[b].is_fixed())
    };
    let overlap = level.and_then(|level| overlaps(strands, routes, level).find(open));
    let overlap = overlap.map(|(risk, a, b)| Conflict { risk, strands: vec![b, a] });
    overlap.or_else(|| overbooking(strands, routes))
}

/// A link that has room for each of its strands, and not for all of them.
fn overbooking(strands: &[Strand<'_>], routes: &[Route]) -> Option<Conflict> {
    let mut users = FxHashMap::<LinkId, Vec<(usize, &Constraints)>>::default();
    for (at, strand) in strands.iter().enumerate().filter(|(_, strand)| strand.needs_bandwidth()) {
        for (leg, links) in strand.legs(&routes[at].links) {
            for link in links {
                users.entry(link).or_default().push((at, &leg.member.constraints));
            }
        }
    }
    let network = strands.first()?.network;
    let overbooked = users.into_iter().filter_map(|(id, mut users)| {
        let extra = |user: &Constraints| user.bandwidth - user.own(id);
        users.retain(|(_, user)| extra(user) > Bandwidth::ZERO);
        let all: Bandwidth = users.iter().map(|(_, user)| extra(user)).sum();
        let room = |user: &Constraints| user.room(network.bookings, id, network.topology.link(id));
        let short = users.iter().any(|(_, user)| all + user.own(id) > room(user));
        let strands = users.iter().rev().map(|&(at, _)| at);
        short.then(|| Conflict { risk: Risk::Bandwidth(id), strands: strands.collect() })
    });
    overbooked.min_by_key(|conflict| conflict.risk)
}
