//! Several sources at once.

use actors::ted::{Source, SourceState};
use te::Topology;

use super::Bench;
use super::wire::{bytes, link, network, triangle, withdraw};
use crate::support::{ip, pass, run};

const BOTH: [&str; 2] =
    ["bgp-ls neighbor 192.0.2.2 as 65000", "bgp-ls neighbor 192.0.2.3 as 65000"];

#[test]
fn neighbours_that_know_different_areas_add_up_even_when_one_is_lost() {
    run(async {
        let bench = Bench::new(None);
        bench.configure(&BOTH).await;
        let first = bench.learn("192.0.2.2", network(3, &[(1, 2), (2, 3)])).await;
        let _second = bench.learn("192.0.2.3", network(4, &[(2, 3), (3, 4)])).await;
        assert_eq!((bench.ted.status().nodes, bench.links()), (4, 6));
        drop(first);
        pass(1).await;
        assert_eq!((bench.links(), bench.is_stale()), (6, true));
    });
}

#[test]
fn a_withdrawn_link_does_not_live_on_in_a_stale_view() {
    for lost_first in [true, false] {
        run(async {
            let bench = Bench::new(None);
            bench.configure(&BOTH).await;
            let mut silent = Some(bench.learn("192.0.2.2", triangle()).await);
            let mut working = bench.learn("192.0.2.3", triangle()).await;
            silent.take_if(|_| lost_first);
            working.send([withdraw(&link(1, 2))]).await;
            pass(1).await;
            drop(silent);
            pass(1).await;
            assert_eq!(bench.links(), 4);
        });
    }
}

#[test]
fn a_removed_neighbour_stands_until_its_successor_has_delivered() {
    run(async {
        let bench = Bench::new(None);
        bench.configure(&BOTH[..1]).await;
        let mut first = bench.learn("192.0.2.2", triangle()).await;
        bench.configure(&BOTH[1..]).await;
        assert_eq!(first.next().await, bytes("03 06 03"));
        assert_eq!((bench.links(), bench.is_stale()), (6, true));
        let _second = bench.learn("192.0.2.3", network(2, &[(1, 2)])).await;
        assert_eq!((bench.links(), bench.ted.status().sources.len()), (2, 1));
    });
}

#[test]
fn the_file_stands_in_for_live_sources_and_then_lends_only_positions() {
    run(async {
        let file = r#"{"nodes": [{"id": "a", "router_id": "10.0.0.1", "pos": [1, 2]}, {"id": "b"}],
                       "edges": [{"source": "a", "target": "b"}]}"#;
        let bench = Bench::new(Some(Topology::from_json(file).unwrap()));
        let first = || bench.ted.current().unwrap().node_by_address(ip("10.0.0.1")).unwrap();
        let id = first();
        assert!(!bench.is_stale());
        bench.configure(&BOTH[..1]).await;
        assert_eq!((bench.links(), bench.is_stale()), (2, true));

        let _speaker = bench.learn("192.0.2.2", triangle()).await;
        assert_eq!((bench.links(), bench.is_stale(), first()), (6, false, id));
        assert_eq!(bench.source(Source::File).state, SourceState::Superseded);
        let node = bench.ted.current().unwrap().node(id).clone();
        assert_eq!((node.name, node.position.unwrap().latitude), ("r1".into(), 2.0));

        bench.configure(&[]).await;
        assert_eq!((bench.links(), bench.is_stale(), first()), (2, false, id));
    });
}
