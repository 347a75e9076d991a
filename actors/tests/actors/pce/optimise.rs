//! Global concurrent optimisation.

use actors::pce::Progress;
use pcep::{ErrorCode, PcepError};

use super::bench::{Bench, Client, Path, path};
use crate::support::run;

/// Four paths that fill the shortest route.
async fn crowded() -> (Bench, Client) {
    let (bench, mut client) = Bench::with_client("").await;
    for id in 1..=4 {
        client.tell(path(id, 25).on("SABT")).await;
    }
    (bench, client)
}

#[test]
fn preview_moves_nothing_and_apply_makes_one_move_at_a_time() {
    run(async {
        let (bench, mut client) = crowded().await;
        let plan = bench.pce.preview_optimisation().await.unwrap();
        assert_eq!((plan.peak_before, plan.peak_after, plan.moves.len()), (1.0, 0.5, 2));
        client.hears_nothing().await;

        bench.pce.apply_optimisation().await.unwrap();
        assert!(bench.pce.preview_optimisation().await.is_err());
        for planned in plan.moves {
            let route: String = planned.to.iter().map(ToString::to_string).collect();
            assert_eq!(client.obey(&path(planned.plsp_id.get(), 25)).await, route);
        }
        assert_eq!(bench.pce.optimisation().await.unwrap().unwrap().progress, Progress::Applied);
        let occupancy = bench.pce.occupancy().await.unwrap();
        assert_eq!(occupancy.bookings.peak_utilisation(&occupancy.topology), 0.5);
    });
}

#[test]
fn plan_is_abandoned_when_a_move_fails() {
    run(async {
        let (bench, mut client) = crowded().await;
        bench.pce.apply_optimisation().await.unwrap();
        let srp = client.update().await.srp;
        client.tell(PcepError::from(ErrorCode::SIGNALLING_ERROR).with_srp(srp)).await;
        client.hears_nothing().await;
        assert_eq!(bench.pce.optimisation().await.unwrap().unwrap().progress, Progress::Abandoned);
    });
}

#[test]
fn plan_is_abandoned_when_its_room_has_been_taken_since_the_preview() {
    run(async {
        let (bench, mut client) = crowded().await;
        bench.pce.preview_optimisation().await.unwrap();
        for (id, link) in [(5, "SB"), (6, "AT")] {
            client.tell(Path { ends: link, ..path(id, 80).kept() }.on(link)).await;
        }
        assert_eq!(bench.pce.apply_optimisation().await.unwrap().progress, Progress::Abandoned);
        client.hears_nothing().await;
    });
}
