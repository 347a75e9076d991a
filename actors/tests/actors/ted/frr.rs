//! FRR as a source. The answers have the shape of FRR 8.4's.

use actors::ted::{Source, SourceState};
use config::Igp;
use serde_json::json;
use units::{Bandwidth, Label};

use super::Bench;
use crate::support::{ip, pass, run};

const ISIS: Source = Source::Frr(Igp::Isis);

/// Three routers and both directions of these links.
fn database(links: &[(u8, u8)]) -> String {
    let vertex = |n| {
        json!({"vertex-id": n, "name": format!("r{n}"), "router-id": format!("10.0.0.{n}"),
               "segment-routing": {"srgb-size": 8000, "srgb-lower": 16000, "msd": 8}})
    };
    let subnet = |n| {
        json!({"subnet-id": format!("10.0.0.{n}/32"),
               "segment-routing": {"pref-sid": n, "algo": 0, "flags": "0x40"}})
    };
    let edge = |(from, to): (u8, u8)| {
        let address = |n| format!("10.{}.{}.{n}", from.min(to), from.max(to));
        json!({"origin": "ISIS_L2", "local-vertex-id": from, "metric": 10,
               "edge-attributes": {"local-address": address(from), "remote-address": address(to),
                                   "te-metric": 7, "max-resv-link-bandwidth": 1.25e8},
               "segment-routing": [{"adj-sid": 15001, "flags": "0x70"},
                                   {"adj-sid": 15000, "flags": "0x30"}]})
    };
    let edges: Vec<_> = links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).map(edge).collect();
    let (vertices, subnets) = ([1, 2, 3].map(vertex), [1, 2, 3].map(subnet));
    format!("{:#}\n", json!({"ted": {"vertices": vertices, "edges": edges, "subnets": subnets}}))
}

async fn bench(answer: String) -> Bench {
    let bench = Bench::new(None);
    bench.frr.answer(Some(answer));
    bench.configure(&["frr isis socket /run/frr/blue/isisd.vty"]).await;
    pass(3).await;
    bench
}

#[test]
fn the_instances_of_isisd_add_up_and_a_change_shows_within_a_second() {
    run(async {
        let off = "MPLS-TE is disabled for Area 3\n";
        let bench = bench(database(&[(1, 2)]) + off + &database(&[(2, 3)])).await;
        let topology = bench.ted.current().unwrap();
        let link = topology.link(topology.link_by_local(ip("10.2.3.3")).unwrap());
        assert_eq!((link.igp_metric, link.te_metric, link.adj_sid), (10, 7, Label::new(15_000)));
        assert_eq!((link.capacity, bench.links()), (Bandwidth::from_mbps(1000), 4));
        let node = topology.node(link.from).clone();
        assert_eq!((node.name, node.sid, node.msd), ("r3".into(), Label::new(16_003), Some(8)));

        bench.frr.answer(Some(database(&[(1, 2)])));
        pass(1).await;
        assert_eq!(bench.links(), 2);
    });
}

#[test]
fn a_restarted_daemon_withdraws_nothing_while_it_is_still_learning() {
    run(async {
        let bench = bench(database(&[(1, 2), (2, 3), (1, 3)])).await;
        for answer in [None, Some(database(&[])), Some(database(&[(1, 2), (2, 3)]))] {
            bench.frr.answer(answer);
            pass(35).await;
            assert_eq!((bench.links(), bench.is_stale()), (6, true));
        }
        pass(6).await;
        assert_eq!((bench.links(), bench.is_stale()), (4, false));
    });
}

#[test]
fn an_answer_that_is_no_database_is_explained_and_changes_nothing() {
    run(async {
        let bench = bench(database(&[(1, 2)])).await;
        for (answer, cause) in [
            ("MPLS-TE database is not enabled\n", "needs `mpls-te on`"),
            ("{\n  \"ted\": {\"edges\": [{}]}\n}\n", "missing field `origin`"),
        ] {
            bench.frr.answer(Some(answer.into()));
            pass(100).await;
            let source = bench.source(ISIS);
            assert!(source.last_error.unwrap().contains(cause));
            assert_eq!((source.state, source.stale, bench.links()), (SourceState::Down, true, 2));
        }
    });
}
