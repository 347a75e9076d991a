//! Compression against every way that traffic can take.

use fastrand::Rng;
use te::*;
use units::MetricKind;

use crate::network::Network;

/// Every sequence of links that equal-cost multipath may send a packet over.
fn spread(network: &Network, from: NodeId, segments: &[Segment]) -> Vec<Vec<LinkId>> {
    let (mut at, mut ways) = (from, vec![Vec::new()]);
    for &segment in segments {
        let (next, mut stretches) = match segment {
            Segment::Node { node, .. } => (node, network.all_paths(at, node)),
            Segment::Adjacency { link, .. } => (network.topology.link(link).to, vec![vec![link]]),
        };
        let least = stretches.iter().map(|links| network.length(links, MetricKind::Igp)).min();
        stretches.retain(|links| Some(network.length(links, MetricKind::Igp)) == least);
        ways = ways
            .iter()
            .flat_map(|way| stretches.iter().map(move |more| [&way[..], more].concat()))
            .collect();
        at = next;
    }
    ways
}

#[test]
fn every_equal_cost_way_through_a_compressed_path_meets_the_constraints() {
    let (mut shortened, mut multipath) = (0, 0);
    for seed in 0..3000 {
        let random = &mut Rng::with_seed(seed);
        let network @ Network { topology, bookings } = &Network::random(random, 9, 14);
        let (from, to) = network.random_ends(random);
        let wanted = network.random_constraints(random, 4);
        let Ok(found) = sr_path(topology, bookings, from, to, &wanted, Sids::Compressed) else {
            continue;
        };
        assert!(wanted.max_sids.is_none_or(|depth| found.segments.len() <= depth.into()));

        let ways = spread(network, from, &found.segments);
        let mut promised = wanted.clone().with_max_sids(None);
        promised.bounds.tighten(wanted.objective, found.path.totals[wanted.objective]);
        assert!(ways.iter().all(|way| network.meets(way, &promised)), "seed {seed}");
        let labels = found.segments.iter().map(|segment| SegmentRef::Label(segment.label()));
        let followed = follow_segments(topology, from, labels).unwrap();
        assert!(ways.contains(&found.path.links) && ways.contains(&followed), "seed {seed}");
        shortened += usize::from(found.segments.len() < found.path.links.len());
        multipath += usize::from(ways.len() > 1);
    }
    assert!(shortened > 500 && multipath > 50, "too easy: {shortened}, {multipath}");
}

#[test]
fn links_that_cost_nothing_keep_their_adjacency_sids() {
    let network = Network::drawn("ab1 bc0 cd1");
    let segments = compress(
        &network.topology,
        &network.bookings,
        &network.through("abcd"),
        &Constraints::default(),
    );
    assert_eq!(segments, adjacency_segments(&network.topology, &network.through("abcd")));
}
