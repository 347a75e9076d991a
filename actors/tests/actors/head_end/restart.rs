//! What a head-end has after a restart. Each `run` is one process, which ends with no warning.

use pcep::Attributes;
use tempfile::TempDir;
use units::Bandwidth;

use super::bench::{A, B, Bench, CONTROLLED, LOCAL, SECOND_PCE, lsp};
use super::initiated::{TEMPLATES, create, delete, with_profile};
use super::script::{bottom, labels, top, update};
use crate::support::{pass, run};

#[test]
fn a_path_comes_back_with_its_ids_hops_and_operational_values_and_needs_no_pce() {
    let directory = TempDir::new().unwrap();
    let kept = lsp("x", &[CONTROLLED]) + &lsp("y sr-te", &[CONTROLLED]);
    let before = run(async {
        let mut bench = Bench::remembering(directory.path(), &(lsp("a", &[LOCAL]) + &kept)).await;
        let mut pce = bench.pce(A).await;
        pce.bring_up(2, bottom()).await;
        pce.bring_up(3, labels(&[16184, 16224])).await;
        let attributes = Attributes::default().with_bandwidth(Bandwidth::from_mbps(70));
        pce.send(update(7, 2, top()).with_attributes(attributes)).await;
        pce.report(3).clone()
    });
    run(async {
        let mut bench = Bench::remembering(directory.path(), &(lsp("b", &[LOCAL]) + &kept)).await;
        assert_eq!([bench.routes("x").await, bench.routes("y").await], [["top*"], ["top*"]]);
        assert_eq!(bench.reserved("R199", "R198").await, 70.0);

        let mut pce = bench.pce(A).await;
        let reports =
            ["report 2 active D S", "report 3 active D S", "report 4 active S", "end of sync"];
        pce.expect(&reports).await;
        assert_eq!(pce.report(3).lsp.identifiers, before.lsp.identifiers);
    });
}

#[test]
fn a_change_made_while_it_was_away_is_a_make_before_break_from_the_old_path() {
    let directory = TempDir::new().unwrap();
    run(async { drop(Bench::remembering(directory.path(), &lsp("x", &[LOCAL])).await) });
    run(async {
        let bench =
            Bench::remembering(directory.path(), &lsp("x", &[LOCAL, "exclude bottom"])).await;
        assert_eq!(bench.orders(), ["establish", "steer", "establish", "steer", "release"]);
        assert_eq!(bench.routes("x").await, ["top*"]);
    });
}

#[test]
fn the_lsps_of_a_pce_come_back_under_their_template_and_deleted_ones_do_not() {
    let directory = TempDir::new().unwrap();
    run(async {
        let mut bench = Bench::remembering(directory.path(), TEMPLATES).await;
        let mut pce = bench.pce(A).await;
        for order in [create(1, "gone"), create(2, "p"), with_profile(create(3, "q")), delete(4, 1)]
        {
            pce.send(order).await;
        }
        pce.update(5, 2, labels(&[16184, 16224])).await;
    });
    // A second restart finds all that the first did.
    for _ in 0..2 {
        run(async {
            let mut bench = Bench::remembering(directory.path(), TEMPLATES).await;
            let mut pce = bench.pce(A).await;
            pce.expect(&["report 2 active D S C", "report 3 active D S C", "end of sync"]).await;
            assert_eq!(bench.routes("p").await, ["top*"]);
            assert_eq!(bench.primary("q").await.spec.constraints.max_sr_labels, Some(1));
        });
    }
    run(async {
        let bench = Bench::remembering(directory.path(), TEMPLATES).await;
        pass(180).await;
        assert_eq!(bench.head_end.lsp_names().await, []);
    });
}

#[test]
fn the_lsp_of_a_pce_that_is_no_longer_configured_goes_with_the_state_timer() {
    let directory = TempDir::new().unwrap();
    run(async {
        let lines = [TEMPLATES, SECOND_PCE].concat();
        let mut bench = Bench::remembering(directory.path(), &lines).await;
        bench.pce(B).await.send(create(1, "p")).await;
    });
    run(async {
        let bench = Bench::remembering(directory.path(), TEMPLATES).await;
        pass(179).await;
        assert_eq!(bench.routes("p").await, ["bottom*"]);
        pass(1).await;
        assert_eq!(bench.head_end.lsp_names().await, []);
        assert_eq!(bench.head_end.status().await.unwrap().state_timers, 0);
    });
}
