//! Real head-ends on the simulated network, with real PCEs.

use std::sync::Arc;

use actix::{Actor, Addr};
use actors::metrics::Metrics;
use actors::network::sim::SimNetwork;
use actors::pcc::{HeadEnd, PccMetrics, Surroundings};
use actors::pce::KnownPath;
use actors::ted::Ted;
use actors::workers::Workers;

use super::bench::Bench;
use crate::support::{Switchboard, ip, parse, pass, reno_atlanta, run};

/// PCEs at 127.0.0.2 and 127.0.0.3, and a network for head-ends to join.
pub(super) struct World {
    pub(super) pces: [Bench; 2],
    switchboard: Switchboard,
    network: Addr<SimNetwork>,
    ted: Ted,
}

impl World {
    pub(super) async fn start(topology: te::Topology, lines: &str) -> Self {
        let (ted, switchboard) = (Ted::new(Some(topology)), Switchboard::default());
        let pces = [Bench::on(ted.clone(), lines).await, Bench::on(ted.clone(), lines).await];
        for (bench, address) in pces.iter().zip(["127.0.0.2", "127.0.0.3"]) {
            let pce = bench.pce.clone();
            switchboard.listen(ip(address), move |connection| pce.accept(connection));
        }
        Self { pces, switchboard, network: SimNetwork::new(ted.clone()).start(), ted }
    }

    pub(super) async fn head_end(&self, configuration: &str) -> HeadEnd {
        let (network, metrics) =
            (self.network.clone().recipient(), PccMetrics::new(&Metrics::default()));
        let mut surroundings =
            Surroundings::new(self.ted.clone(), network, Workers::inline(), metrics);
        (surroundings.dial, surroundings.seed) = (Arc::new(self.switchboard.clone()), 7);
        let head_end = HeadEnd::start(surroundings);
        head_end.configure(parse(configuration)).await.unwrap();
        head_end
    }
}

fn reno(more: &str) -> String {
    let more = more.lines().map(|line| format!("/configure router {}\n", line.trim()));
    include_str!("../../../../examples/reno.cfg").to_owned() + &more.collect::<String>()
}

fn metrics(paths: &[KnownPath]) -> Vec<Option<u64>> {
    paths.iter().map(|path| path.metrics.map(|totals| totals.igp)).collect()
}

#[test]
fn reno_gets_its_two_paths_and_keeps_them_through_a_local_repair() {
    run(async {
        let world = World::start(reno_atlanta(), "").await;
        let (_head_end, pce) = (world.head_end(&reno("")).await, &world.pces[0]);
        pass(5).await;
        let paths = pce.paths().await;
        assert_eq!(metrics(&paths), [Some(40), Some(60)]);
        assert!(paths.iter().all(|path| path.delegated && path.state.is_up() && !path.pending));
        assert_eq!(paths[0].ero.to_string(), "10.202.5.199, 10.0.5.185, 10.0.7.223, 10.101.4.224");

        for up in [false, true] {
            let edit = |topology: &mut te::Topology, link| topology.set_up(link, up);
            pce.ted.edit_links(&"R185".into(), &"R223".into(), edit).unwrap();
            pass(5).await;
            let primary = &pce.paths().await[0];
            assert_eq!((primary.state.is_up(), primary.repaired), (true, !up));
        }
        assert_eq!(metrics(&pce.paths().await), [Some(40), Some(60)]);
    });
}

#[test]
fn standby_takes_over_configured_and_initiated_lsps() {
    run(async {
        let made =
            ["head-end 127.0.0.1", "from 192.168.48.194", "to 192.168.48.224", "no shutdown"];
        let made = made.map(|line| format!("initiated-lsp made {line};")).concat();
        let world = World::start(reno_atlanta(), &made).await;
        let [active, standby] = &world.pces;
        standby.pce.set_overloaded(true).await.unwrap();
        let lines = "pcep pcc peer 127.0.0.3 no shutdown
            mpls pce-initiated-lsp sr-te no shutdown
            mpls lsp-template any pce-init-p2p-srte template-id default
            mpls lsp-template any default-path primary_empty
            mpls lsp-template any no shutdown";
        let head_end = world.head_end(&reno(lines)).await;
        let delegated = async |bench: &Bench| bench.pce.status().await.unwrap().paths.delegated;
        pass(5).await;
        assert_eq!((delegated(active).await, delegated(standby).await), (3, 0));

        standby.pce.set_overloaded(false).await.unwrap();
        active.pce.set_overloaded(true).await.unwrap();
        pass(600).await;
        assert_eq!((delegated(active).await, delegated(standby).await), (0, 3));
        assert!(standby.paths().await.iter().all(|path| path.state.is_up()));

        standby.configure("").await;
        pass(1).await;
        assert_eq!(head_end.lsp_names().await.len(), 1);
    });
}
