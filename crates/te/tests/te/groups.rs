//! Diverse and bidirectional groups, by example and against exhaustive search.

use fastrand::Rng;
use serde_json::{Value, json};
use te::*;
use units::Diversity;

use crate::network::{Network, mbps, needing};

/// The shortest path from a to d, a-b-c-d, leaves no second one.
const TRAP: &str = "ab1 bc1 cd1 ac3 bd4";

fn member(network: &Network, ends: &str) -> Member {
    let (from, to) = (network.node(&ends[..1]), network.node(&ends[1..]));
    Member { from, to, constraints: Constraints::default(), role: Role::Free }
}

fn strict(network: &Network, ends: &[&str], diversity: Diversity) -> Group {
    let members = ends.iter().map(|ends| member(network, ends)).collect();
    Group { members, diversity: Some(diversity), strict: true, ..Group::default() }
}

/// Each path as its nodes or its reason, and the diversity achieved.
fn placed(network: &Network, group: &Group) -> (String, Option<Diversity>) {
    let placement = place(&network.topology, &network.bookings, group);
    let describe = |path: &Result<Path, NoPath>| match path {
        Ok(path) => path
            .nodes(&network.topology)
            .map(|node| network.topology.node(node).name.to_string())
            .collect(),
        Err(reason) => reason.to_string(),
    };
    (placement.paths.iter().map(describe).collect::<Vec<_>>().join(", "), placement.diversity)
}

#[test]
fn a_pair_is_found_where_the_shortest_path_blocks_it() {
    let network = Network::drawn(TRAP);
    let group = strict(&network, &["ad", "ad"], Diversity::Node);
    assert_eq!(placed(&network, &group), ("acd, abd".into(), Some(Diversity::Node)));
}

#[test]
fn a_reference_or_a_fixed_member_keeps_its_path_and_the_other_goes_without() {
    let network = Network::drawn(TRAP);
    for role in [Role::Reference, Role::Fixed(network.through("abcd"))] {
        let mut group = strict(&network, &["ad", "ad"], Diversity::Link);
        group.members[1].role = role;
        let expected = "no path is link-disjoint from the others in its group, abcd";
        assert_eq!(placed(&network, &group).0, expected);
    }
}

#[test]
fn two_references_may_share_links() {
    let network = Network::drawn("ab1 ac2 cb2");
    let mut group = strict(&network, &["ab"; 3], Diversity::Link);
    group.members[1..].iter_mut().for_each(|member| member.role = Role::Reference);
    assert_eq!(placed(&network, &group).0, "acb, ab, ab");
}

#[test]
fn loose_diversity_gives_up_only_what_it_must() {
    let mut network = Network::drawn("ab1 ac1 cb1 bd1 be1 ed1 df1");
    let loose = |network: &Network, ends| Group {
        strict: false,
        ..strict(network, &[ends; 2], Diversity::SrlgNode)
    };
    assert_eq!(placed(&network, &loose(&network, "ad")).1, Some(Diversity::SrlgLink));
    assert_eq!(placed(&network, &loose(&network, "af")), ("abdf, acbedf".into(), None));
    for link in [network.link("a", "b"), network.link("c", "a")] {
        network.topology.set_srlgs(link, vec![7]);
    }
    assert_eq!(placed(&network, &loose(&network, "ab")), ("ab, acb".into(), Some(Diversity::Node)));
}

#[test]
fn members_that_share_a_link_must_fit_on_it_together() {
    let network = Network::drawn("ab1 ac1 cb1");
    let heavy = Member { constraints: needing(6), ..member(&network, "ab") };
    let group = Group { members: vec![heavy; 3], ..Group::default() };
    let expected = "ab, acb, the others in its group take the bandwidth that it needs";
    assert_eq!(placed(&network, &group).0, expected);
}

#[test]
fn symmetry_that_cannot_be_had_is_dropped_if_preferred_and_fails_if_required() {
    let mut network = Network::drawn("ab1 ac1 cb1");
    let members = vec![member(&network, "ab"), member(&network, "ba")];
    let group = |symmetry| Group { members: members.clone(), symmetry, ..Group::default() };
    network.topology.set_up(network.link("b", "a"), false);
    assert_eq!(placed(&network, &group(Symmetry::Off)).0, "ab, bca");
    assert_eq!(placed(&network, &group(Symmetry::Preferred)).0, "acb, bca");
    network.topology.set_up(network.link("a", "c"), false);
    assert_eq!(placed(&network, &group(Symmetry::Preferred)).0, "ab, bca");
    let refused = ["no path suits both directions"; 2].join(", ");
    assert_eq!(placed(&network, &group(Symmetry::Required)).0, refused);
}

#[test]
fn two_bidirectional_pairs_are_diverse_from_each_other() {
    let network = Network::drawn(TRAP);
    let ends = ["ad", "da", "da", "ad"];
    let mut group =
        Group { symmetry: Symmetry::Required, ..strict(&network, &ends, Diversity::Node) };
    let either = ["acd, dca, dba, abd", "abd, dba, dca, acd"];
    assert!(either.contains(&placed(&network, &group).0.as_str()));
    group.members[1].role = Role::Fixed(network.through("dba"));
    assert_eq!(placed(&network, &group), ("acd, dba, dca, abd".into(), Some(Diversity::Node)));
}

fn are_diverse(network: &Network, one: &[LinkId], other: &[LinkId], level: Diversity) -> bool {
    let link = |id| network.topology.link(id);
    let ends = |links: &[LinkId]| [link(links[0]).from, link(links[links.len() - 1]).to];
    let clash = |a: LinkId, b: LinkId| {
        let shared_node = |node: &NodeId| {
            [link(b).from, link(b).to].contains(node)
                && !(ends(one).contains(node) && ends(other).contains(node))
        };
        a == b
            || link(a).reverse == Some(b)
            || level.srlgs() && link(a).srlgs.iter().any(|srlg| link(b).srlgs.contains(srlg))
            || level.nodes() && [link(a).from, link(a).to].iter().any(shared_node)
    };
    !one.iter().any(|&a| other.iter().any(|&b| clash(a, b)))
}

/// Each way that a member, with its reverse if it has one, can go alone, and what that costs.
fn options(
    network: &Network,
    member: &Member,
    reverse: Option<&Member>,
) -> Vec<(Vec<LinkId>, u64)> {
    let cost = |member: &Member, links: &[LinkId]| {
        network
            .meets(links, &member.constraints)
            .then(|| network.length(links, member.constraints.objective))
    };
    let both_ways = |links: Vec<LinkId>| {
        let back = reverse.map_or(Some(0), |back| cost(back, &network.topology.reversed(&links)?));
        let total = cost(member, &links)? + back?;
        Some((links, total))
    };
    let mut options: Vec<_> =
        network.all_paths(member.from, member.to).into_iter().filter_map(both_ways).collect();
    let least = options.iter().map(|&(_, cost)| cost).min();
    options.retain(|&(_, cost)| member.role != Role::Reference || Some(cost) == least);
    options
}

fn least_total(
    options: &[Vec<(Vec<LinkId>, u64)>],
    chosen: &[&[LinkId]],
    valid: &dyn Fn(&[&[LinkId]]) -> bool,
) -> Option<u64> {
    let Some(next) = options.get(chosen.len()) else { return Some(0) };
    let total = |(links, cost): &(Vec<LinkId>, u64)| {
        let chosen = [chosen, &[links]].concat();
        Some(cost + valid(&chosen).then(|| least_total(options, &chosen, valid))??)
    };
    next.iter().filter_map(total).min()
}

/// Compares groups of `size` members, or of `size` bidirectional pairs, with exhaustive search.
fn compare(size: usize, symmetry: Symmetry, diverse: bool) {
    let (mut moved, mut refused) = (0, 0);
    for seed in 0..600 {
        let random = &mut Rng::with_seed(seed);
        let network = &Network::random(random, 7, 13 + size);
        let diversity = diverse.then(|| Diversity::new(random.bool(), random.bool()));
        let mut members = random_members(network, random, size, symmetry != Symmetry::Off);
        if !diverse {
            members.iter_mut().for_each(|member| member.constraints = needing(random.u64(3..8)));
        }
        let stride = members.len() / size;
        let options: Vec<_> =
            members.chunks(stride).map(|pair| options(network, &pair[0], pair.get(1))).collect();
        let valid = |paths: &[&[LinkId]]| match diversity {
            Some(level) => (0..paths.len())
                .all(|b| (0..b).all(|a| are_diverse(network, paths[a], paths[b], level))),
            None => fit_together(network, &members, paths),
        };
        let best = least_total(&options, &[], &valid);

        let group = Group { members: members.clone(), diversity, strict: true, symmetry };
        let placement = place(&network.topology, &network.bookings, &group);
        assert!(!placement.cut_short, "seed {seed}");
        let Ok(paths) = placement.paths.into_iter().collect::<Result<Vec<_>, _>>() else {
            assert_eq!(best, None, "seed {seed}");
            refused += 1;
            continue;
        };
        let cost = paths
            .iter()
            .zip(&members)
            .map(|(path, member)| path.totals[member.constraints.objective])
            .sum();
        assert_eq!((Some(cost), placement.diversity), (best, diversity), "seed {seed}");
        let forward: Vec<_> = paths.iter().step_by(stride).map(|path| &path.links[..]).collect();
        assert!(valid(&forward), "seed {seed}");
        for (pair, options) in paths.chunks(stride).zip(&options) {
            assert!(options.iter().any(|(links, _)| *links == pair[0].links), "seed {seed}");
            let back = network.topology.reversed(&pair[0].links).unwrap();
            assert!(pair.get(1).is_none_or(|path| path.links == back), "seed {seed}");
        }
        moved += usize::from(best > least_total(&options, &[], &|_| true));
    }
    assert!(moved > 50 && refused > 10, "too easy: {moved}, {refused}");
}

fn random_members(network: &Network, random: &mut Rng, size: usize, mirrored: bool) -> Vec<Member> {
    let (mut members, mut ends) = (Vec::new(), network.random_ends(random));
    for at in 0..size {
        let role = if at == 0 && random.u8(..4) == 0 { Role::Reference } else { Role::Free };
        for (from, to) in [ends].into_iter().chain(mirrored.then_some((ends.1, ends.0))) {
            let constraints = network.random_constraints(random, 12);
            members.push(Member { from, to, constraints, role: role.clone() });
        }
        if random.bool() {
            ends = network.random_ends(random);
        }
    }
    members
}

fn fit_together(network: &Network, members: &[Member], paths: &[&[LinkId]]) -> bool {
    paths.concat().iter().all(|link| {
        let users = members.iter().zip(paths).filter(|(_, links)| links.contains(link));
        let added = users.map(|(member, _)| member.constraints.bandwidth).sum();
        network.bookings.booked(*link) + added <= mbps(10)
    })
}

#[test]
fn diverse_pairs_cost_the_least_and_fail_only_where_there_are_none() {
    compare(2, Symmetry::Off, true);
}

#[test]
fn diverse_triples_cost_the_least() {
    compare(3, Symmetry::Off, true);
}

#[test]
fn diverse_bidirectional_pairs_cost_the_least() {
    compare(2, Symmetry::Required, true);
}

#[test]
fn members_that_compete_for_bandwidth_cost_the_least() {
    compare(3, Symmetry::Off, false);
}

/// Two paths cross a chain of doubled links, the last two of which have an SRLG in common.
fn across_a_chain(bypass: Option<Value>) -> Placement {
    let nodes: Value = (0..=20).map(|id| json!({"id": id})).collect();
    let edge = |at: u32| json!({"source": at / 2, "target": at / 2 + 1, "srlgs": [at.min(38)]});
    let edges: Value = (0..40).map(edge).chain(bypass).collect();
    let network = Network::read(&json!({"nodes": nodes, "edges": edges}).to_string());
    place(&network.topology, &network.bookings, &strict(&network, &["020"; 2], Diversity::SrlgLink))
}

#[test]
fn a_group_search_that_reaches_its_work_limit_says_so() {
    let placement = across_a_chain(None);
    assert!(placement.cut_short && placement.paths[0].is_ok());
    assert_eq!(placement.paths[1], Err(NoPath::CutShort));
}

#[test]
fn a_group_search_that_is_cut_short_still_gives_paths_that_are_easy_to_find() {
    let placement = across_a_chain(Some(json!({"source": 19, "target": 20, "igp_metric": 99})));
    assert!(placement.cut_short && placement.paths.iter().all(Result::is_ok));
    assert_eq!(placement.diversity, Some(Diversity::SrlgLink));
}
