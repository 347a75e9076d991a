//! A head-end and two PCEs, all real, through random trouble on a paused clock.
//!
//! `SEEDS=N` runs N seeds, and `FIRST_SEED=N` starts at that one. With `SEEDS=1`, each step is
//! printed.

mod audit;
mod network;
mod steps;
mod wiretap;
mod world;

use std::panic::{self, AssertUnwindSafe};

use self::world::World;
use crate::support::run;

const STEPS: usize = 40;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

async fn simulate(seed: u64, verbose: bool) {
    let mut world = World::start(seed, verbose).await;
    for _ in 0..STEPS {
        world.step().await;
        world.check_safety();
    }
    world.heal().await;
    world.check_safety();
    world.check_agreement().await;
    world.check_nothing_is_left().await;
}

#[test]
fn no_run_of_failures_breaks_a_rule() {
    let (first, count) = (setting("FIRST_SEED", 0), setting("SEEDS", 50));
    for seed in first..first + count {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| run(simulate(seed, count == 1))));
        assert!(outcome.is_ok(), "seed {seed} fails: repeat it with FIRST_SEED={seed} SEEDS=1");
    }
}
