//! CSPF against exhaustive search.

use fastrand::Rng;
use serde_json::{Value, json};
use te::*;
use units::MetricKind;

use crate::network::Network;

#[test]
fn cspf_finds_the_least_cost_and_no_path_only_where_there_is_none() {
    let (mut bound_bit, mut refused) = (0, 0);
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let network = Network::random(random, 8, 15);
        for _ in 0..10 {
            let (from, to) = network.random_ends(random);
            let mut wanted = network.random_constraints(random, 3);
            wanted.least_fill = random.bool();
            let rank = |links: &Vec<LinkId>| {
                let free = |&link: &LinkId| {
                    network.bookings.unreserved(&network.topology, link, wanted.setup)
                };
                let tightest = links.iter().map(free).min().filter(|_| wanted.least_fill);
                (network.length(links, wanted.objective), std::cmp::Reverse(tightest))
            };
            let valid = network.valid_paths(from, to, &wanted);
            let found = cspf(&network.topology, &network.bookings, from, to, &wanted).ok();
            let links = found.as_ref().map(|path| &path.links);
            assert_eq!(links.map(rank), valid.iter().map(rank).min(), "seed {seed}");
            let Some(path) = found else {
                refused += 1;
                continue;
            };
            assert!(valid.contains(&path.links) && !path.cut_short, "seed {seed}");
            let unbounded = wanted.clone().with_bounds(Bounds::default()).with_max_sids(None);
            let free = cspf(&network.topology, &network.bookings, from, to, &unbounded).unwrap();
            bound_bit += usize::from(free.totals[wanted.objective] < path.totals[wanted.objective]);
        }
    }
    assert!(bound_bit > 30 && refused > 300, "too easy: {bound_bit}, {refused}");
}

#[test]
fn an_answer_does_not_depend_on_what_was_asked_before() {
    for seed in 0..100 {
        let random = &mut Rng::with_seed(seed);
        let network = Network::random(random, 30, 70);
        let (from, to) = network.random_ends(random);
        let wanted = network.random_constraints(random, 5);
        let ask = || cspf(&network.topology, &network.bookings, from, to, &wanted);
        let first = ask();
        assert!((0..20).all(|_| ask() == first), "seed {seed}");
    }
}

/// Each stage trades one metric against the other, so no way through beats any other.
#[test]
fn a_search_that_reaches_its_work_limit_says_so_and_keeps_the_bound() {
    const STAGES: u32 = 24;
    let stage = |at: u32| {
        [(1 << at, 0), (0, 1 << at)].map(
            |(igp, te)| json!({"source": at, "target": at + 1, "igp_metric": igp, "te_metric": te}),
        )
    };
    let nodes: Value = (0..=STAGES).map(|id| json!({"id": id})).collect();
    let edges: Value = (0..STAGES).flat_map(stage).collect();
    let network = Network::read(&json!({"nodes": nodes, "edges": edges}).to_string());
    let mut wanted = Constraints::default();
    wanted.bounds.tighten(MetricKind::Te, 1 << (STAGES - 1));
    let (from, to) = (network.node("0"), network.node("24"));
    let path = cspf(&network.topology, &network.bookings, from, to, &wanted).unwrap();
    assert!(path.cut_short && network.meets(&path.links, &wanted));
}

#[test]
fn the_largest_metrics_add_up() {
    let network = Network::drawn("ab4294967295 bc4294967295 ad4294967295 de4294967295 ec1");
    let (from, to) = (network.node("a"), network.node("c"));
    let path = cspf(&network.topology, &network.bookings, from, to, &Constraints::default());
    assert_eq!(path.unwrap().totals.igp, 8_589_934_590);
}
