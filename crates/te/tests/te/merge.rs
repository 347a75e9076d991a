//! IDs from one version of a topology to the next.

use te::*;

use crate::network::{Network, ip};

/// Routers 192.0.2.N, and links from 10.A.B.A to 10.A.B.B and back.
fn learned(routers: &[u8], links: &[(u8, u8, u32)]) -> Topology {
    let mut builder = Builder::default();
    let add = |&n: &u8| (n, builder.add_node(Node::new([192, 0, 2, n].into())).unwrap());
    let ids: std::collections::HashMap<_, _> = routers.iter().map(add).collect();
    for &(a, b, metric) in links {
        let mut link = Link::new(ids[&a], ids[&b], [10, a, b, a].into(), [10, a, b, b].into());
        link.igp_metric = metric;
        builder.add_link(link.mirrored()).unwrap();
        builder.add_link(link).unwrap();
    }
    builder.build()
}

fn both_ways(topology: &Topology, address: &str) -> Vec<LinkId> {
    vec![
        topology.link_by_remote(ip(address)).unwrap(),
        topology.link_by_local(ip(address)).unwrap(),
    ]
}

#[test]
fn a_merge_keeps_ids_appends_the_new_and_withdraws_the_gone() {
    let first = learned(&[1, 2, 3], &[(1, 2, 10), (2, 3, 10)]);
    let second = first.merge(&learned(&[4, 3, 2], &[(3, 4, 10), (2, 3, 20)]));
    let changes = Changes::between(&first, &second);
    assert_eq!(changes.failed, both_ways(&first, "10.1.2.1"));
    assert_eq!(changes.changed, both_ways(&first, "10.2.3.2"));
    assert_eq!(changes.restored, both_ways(&second, "10.3.4.3"));
    assert_eq!(changes.nodes.iter().map(|node| node.index()).collect::<Vec<_>>(), [0, 3]);
    assert_eq!(second.node_by_address(ip("192.0.2.1")), None);
    assert_eq!(second.link(changes.changed[0]).reverse, Some(changes.changed[1]));

    let third = second.merge(&first);
    assert_eq!(Changes::between(&second, &third).restored, changes.failed);
    assert!(third.links().eq(first.links()) && third.nodes().eq(first.nodes()));
    assert!(Changes::between(&third, &third.merge(&first)).is_empty());
}

#[test]
fn changing_a_clone_leaves_the_original_and_its_paths_alone() {
    let network = Network::drawn("ab1 ac1 cb1");
    let (from, to) = (network.node("a"), network.node("b"));
    let links = |topology: &Topology| {
        cspf(topology, &network.bookings, from, to, &Constraints::default()).unwrap().links
    };
    assert!((0..20).all(|_| links(&network.topology) == network.through("ab")));
    let mut changed = network.topology.clone();
    changed.set_igp_metric(network.link("a", "b"), 3);
    assert_eq!(links(&changed), network.through("acb"));
    assert_eq!(links(&network.topology), network.through("ab"));
}
