//! Plans, replayed move by move.

use fastrand::Rng;
use te::*;
use units::Priority;

use crate::network::{Network, mbps, needing};

fn booked(
    network: &mut Network,
    links: Vec<LinkId>,
    constraints: Constraints,
    movable: bool,
) -> Lsp {
    network.bookings.book(&links, constraints.bandwidth, Priority::STRONGEST);
    Lsp { links, constraints, movable }
}

/// Makes each move before it breaks the old path, and checks the links in between.
fn replay(network: &mut Network, lsps: &mut [Lsp], plan: &Plan) {
    assert_eq!(plan.peak_before, network.bookings.peak_utilisation(&network.topology));
    for Move { lsp, path, .. } in &plan.moves {
        let Lsp { links, constraints, movable } = &mut lsps[*lsp];
        let ends = |links: &[LinkId]| {
            (network.topology.link(links[0]).from, network.topology.link(links[links.len() - 1]).to)
        };
        let (from, to) = ends(links);
        let shape = constraints.clone().with_bandwidth(mbps(0));
        assert!(*movable && network.valid_paths(from, to, &shape).contains(&path.links));
        for &link in path.links.iter().filter(|link| !links.contains(link)) {
            assert!(network.bookings.booked(link) + constraints.bandwidth <= mbps(10));
        }
        network.bookings.release(links, constraints.bandwidth, Priority::STRONGEST);
        network.bookings.book(&path.links, constraints.bandwidth, Priority::STRONGEST);
        links.clone_from(&path.links);
    }
    assert_eq!(plan.peak_after, network.bookings.peak_utilisation(&network.topology));
}

#[test]
fn a_plan_never_overbooks_and_moves_only_to_lower_the_peak() {
    let mut improved = 0;
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let mut network = Network::random(random, 7, 13);
        let mut lsps = Vec::new();
        for _ in 0..random.usize(10..50) {
            let (from, to) = network.random_ends(random);
            let shape = network.random_constraints(random, 8).with_bandwidth(mbps(0));
            if let Ok(path) = cspf(&network.topology, &network.bookings, from, to, &shape) {
                let constraints = shape.with_bandwidth(mbps(random.u64(0..5)));
                lsps.push(booked(&mut network, path.links, constraints, random.u8(..6) > 0));
            }
        }
        let plan = optimise(&network.topology, &network.bookings, &lsps);
        replay(&mut network, &mut lsps, &plan);
        assert_eq!(plan.moves.is_empty(), plan.peak_after >= plan.peak_before, "seed {seed}");
        improved += usize::from(!plan.moves.is_empty());
    }
    assert!(improved > 100, "too easy: {improved}");
}

#[test]
fn an_lsp_that_is_in_the_way_moves_first() {
    let mut network = Network::drawn("ab1 ac1 cb1 cd1 db1");
    let shallow = needing(6).with_max_sids(2);
    let mut lsps = [("ab", shallow, true), ("ab", needing(6), false), ("cb", needing(6), true)]
        .map(|(nodes, constraints, movable)| {
            let links = network.through(nodes);
            booked(&mut network, links, constraints, movable)
        });
    let plan = optimise(&network.topology, &network.bookings, &lsps);
    let moves: Vec<_> = plan.moves.iter().map(|each| (each.lsp, each.path.links.clone())).collect();
    assert_eq!(moves, [(2, network.through("cdb")), (0, network.through("acb"))]);
    assert_eq!((plan.peak_before, plan.peak_after), (1.2, 0.6));
    replay(&mut network, &mut lsps, &plan);
}
