//! Random events among real head-ends and PCEs, and what must hold through them.

use std::collections::HashSet;

use actors::pce::{KnownPath, Selection};
use te::Topology;

use super::bench::{Bench, NETWORK};
use super::head_ends::World;
use crate::support::{ip, pass, run, settle};

const LINKS: [&str; 6] = ["SA", "AB", "BT", "SB", "AT", "TU"];

/// Six delegated LSPs that ask for more than the network has. The first two are strictly diverse.
fn configuration(router: u8, random: &mut fastrand::Rng) -> String {
    let mut lines = format!(
        "interface system address 10.0.0.{router}/32
        pcep pcc local-address 10.0.0.{router}
        pcep pcc peer 127.0.0.2 no shutdown
        pcep pcc peer 127.0.0.3 no shutdown
        pcep pcc no shutdown
        mpls path any no shutdown
        mpls no shutdown"
    );
    for lsp in 0..6 {
        let kind = if random.bool() { "sr-te" } else { "" };
        let bandwidth = format!("primary any bandwidth {}", random.u32(5..40));
        let profile = format!("path-profile {} path-group {router}", if lsp < 2 { 1 } else { 2 });
        let common =
            ["path-computation-method pce", "pce-report enable", "pce-control", "no shutdown"];
        for line in ["to 10.0.0.4", &bandwidth, &profile].into_iter().chain(common) {
            lines += &format!("\nmpls lsp {router}-{lsp} {kind} {line}");
        }
    }
    lines.lines().map(|line| format!("/configure router {}\n", line.trim())).collect()
}

async fn assert_not_overbooked(bench: &Bench, seed: u64) {
    let occupancy = bench.pce.occupancy().await.unwrap();
    assert!(occupancy.bookings.peak_utilisation(&occupancy.topology) <= 1.0, "seed {seed}");
}

fn assert_diverse(paths: &[KnownPath], seed: u64) {
    let mut used = HashSet::new();
    for path in paths.iter().filter(|path| path.group.is_some()) {
        for pair in path.nodes.windows(2) {
            let link = (pair.iter().min(), pair.iter().max());
            assert!(used.insert((&path.group, link)), "seed {seed}: {paths:#?}");
        }
    }
}

async fn simulate(seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    let topology = Topology::from_json(NETWORK).unwrap();
    let world = World::start(topology, "path-profile 1 diversity-type link").await;
    let (mut active, mut head_ends) = (0, Vec::new());
    world.pces[1].pce.set_overloaded(true).await.unwrap();
    for router in 1..=3 {
        head_ends.push(world.head_end(&configuration(router, &mut random)).await);
    }
    for _ in 0..30 {
        pass(40).await;
        let (bench, link) = (&world.pces[active], LINKS[random.usize(..LINKS.len())]);
        assert_not_overbooked(bench, seed).await;
        assert_diverse(&bench.paths().await, seed);
        let (metric, up) = (random.u32(1..50), random.u8(..3) > 0);
        match random.u8(..8) {
            0 => bench.edit(link, |topology, id| topology.set_igp_metric(id, metric)).await,
            1 => _ = bench.pce.resignal(Selection::default()).await,
            2 => _ = bench.pce.apply_optimisation().await.unwrap(),
            3 => {
                bench.pce.reset_session(ip(&format!("10.0.0.{}", random.u8(1..=3)))).await.unwrap()
            }
            4 => {
                bench.pce.set_overloaded(true).await.unwrap();
                active = 1 - active;
                world.pces[active].pce.set_overloaded(false).await.unwrap();
            }
            _ => bench.set_up(link, up).await,
        }
        settle().await;
        assert_not_overbooked(&world.pces[active], seed).await;
    }
    for link in LINKS {
        world.pces[active].set_up(link, true).await;
    }
    pass(400).await;
    let paths = world.pces[active].paths().await;
    let mut up = 0;
    for head_end in &head_ends {
        let lsps = head_end.lsps(&head_end.lsp_names().await).await;
        up += lsps.iter().filter(|lsp| lsp.paths[0].state.is_up()).count();
    }
    assert!(up >= 4, "seed {seed}: {up} are up");
    assert_eq!(paths.iter().filter(|path| path.state.is_up()).count(), up, "seed {seed}");
    // One that has never had a path is not delegated yet, and goes on asking.
    let is_settled = |path: &KnownPath| match path.delegated {
        true => !path.pending && (path.state.is_up() || path.obstacle.is_some()),
        false => !path.state.is_up(),
    };
    assert!(paths.iter().all(is_settled), "seed {seed}: {paths:#?}");
}

#[test]
fn no_link_is_overbooked_and_strict_diversity_holds() {
    (0..12).for_each(|seed| run(simulate(seed)));
}
