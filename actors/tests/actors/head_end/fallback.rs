//! Local computation for want of a PCE.

use actors::pcc::Activity;

use super::bench::{A, Bench, COMPUTED, CONTROLLED, lsp};
use super::script::{bottom, labels, top};
use crate::support::{pass, run};

const LOCAL_CSPF: &str = "fallback-path-computation-method local-cspf";

#[test]
fn fallback_begins_when_the_redelegation_timer_runs_out_though_no_pce_ever_came() {
    for (head, method, route) in [
        ("x", LOCAL_CSPF, "top*"),
        ("x sr-te", LOCAL_CSPF, "top*"),
        ("x", "fallback-path-computation-method none", "bottom*"),
        ("x sr-te", "fallback-path-computation-method none", "bottom*"),
    ] {
        run(async {
            let bench = Bench::start(&lsp(head, &[CONTROLLED, method, "exclude bottom"])).await;
            pass(89).await;
            assert_eq!(bench.routes("x").await, ["down"]);
            pass(1).await;
            assert_eq!(bench.routes("x").await, [route]);
            assert!(bench.lsp("x").await.in_fallback);
            assert_eq!(bench.metric("pcepd_paths_in_fallback", &[]), 1.0);
        });
    }
}

#[test]
fn there_is_no_fallback_while_the_pcc_is_shut_down() {
    run(async {
        let bench = Bench::start(&(lsp("x", &[COMPUTED, LOCAL_CSPF]) + "pcep pcc shutdown")).await;
        pass(10_000).await;
        assert_eq!(bench.routes("x").await, ["down"]);
        assert!(!bench.lsp("x").await.in_fallback);
    });
}

#[test]
fn a_path_that_is_up_stays_until_it_needs_a_new_one() {
    for mode in [COMPUTED, CONTROLLED] {
        run(async {
            let (bench, mut pce) = Bench::with_pce(&lsp("x", &[mode, LOCAL_CSPF])).await;
            pce.bring_up(1, top()).await;
            drop(pce);
            pass(600).await;
            assert_eq!(bench.routes("x").await, ["top*"]);
            assert!(bench.lsp("x").await.in_fallback);
            bench.link("R198", "R184", false).await;
            assert_eq!(bench.routes("x").await, ["bottom*"]);
        });
    }
}

#[test]
fn a_path_that_fails_while_the_pce_is_waited_for_comes_back_with_fallback() {
    for mode in [COMPUTED, CONTROLLED] {
        run(async {
            let (bench, mut pce) = Bench::with_pce(&lsp("x", &[mode, LOCAL_CSPF])).await;
            pce.bring_up(1, bottom()).await;
            drop(pce);
            bench.link("R199", "R185", false).await;
            pass(89).await;
            assert_eq!(bench.routes("x").await, ["down"]);
            pass(1).await;
            assert_eq!(bench.routes("x").await, ["top*"]);
        });
    }
}

#[test]
fn under_overload_fallback_reports_with_the_delegation_cleared() {
    run(async {
        let (bench, mut pce) = Bench::with_pce(&lsp("x sr-te", &[CONTROLLED, LOCAL_CSPF])).await;
        pce.bring_up(1, labels(&[16224])).await;
        pce.overload(true).await;
        pass(90).await;
        pce.expect(&["report 1 active"]).await;
        bench.resignal("x").await;
        pce.expect(&["report 1 active"]).await;
        assert_eq!(pce.report(1).ero.len(), 4);
    });
}

#[test]
fn an_active_lsp_is_delegated_as_it_stands_when_the_pce_returns() {
    run(async {
        let mut bench = Bench::start(&lsp("x", &[CONTROLLED, LOCAL_CSPF])).await;
        pass(90).await;
        bench.orders();
        let mut pce = bench.pce(A).await;
        pce.expect(&["report 1 active D S", "end of sync"]).await;
        assert!(bench.orders().is_empty() && !bench.lsp("x").await.in_fallback);
        assert_eq!(bench.metric("pcepd_paths_in_fallback", &[]), 0.0);
    });
}

#[test]
fn a_passive_lsp_asks_the_returning_pce_and_moves_without_a_break() {
    run(async {
        let mut bench = Bench::start(&lsp("x", &[COMPUTED, LOCAL_CSPF])).await;
        pass(90).await;
        bench.orders();
        let mut pce = bench.pce(A).await;
        pce.expect(&["report 1 active S", "end of sync", "request 1"]).await;
        pce.reply(1, top()).await;
        assert_eq!(bench.orders(), ["establish", "steer", "release"]);
        assert_eq!(bench.mbbs("fallback-return", "success"), 1.0);
    });
}

#[test]
fn a_pce_that_connects_only_to_signal_overload_does_not_suspend_fallback() {
    run(async {
        let mut bench = Bench::start(&lsp("x", &[CONTROLLED, LOCAL_CSPF])).await;
        pass(90).await;
        let mut standby = bench.pce(A).await;
        standby.overload(true).await;
        standby.give_back(1, 1).await;
        bench.link("R199", "R185", false).await;
        assert_eq!(bench.routes("x").await, ["top*"]);
    });
}

#[test]
fn the_resignal_timer_does_not_replace_a_pces_path_with_a_fallback_path() {
    // The timer first runs out while the PCE is there, and so is held or waits for a reply.
    for mode in [COMPUTED, CONTROLLED] {
        run(async {
            let lines = lsp("x", &[mode]) + "mpls resignal-timer 30";
            let (bench, mut pce) = Bench::with_pce(&lines).await;
            pce.bring_up(1, top()).await;
            pass(1800).await;
            drop(pce);
            for wait in [90, 1800] {
                pass(wait).await;
                assert_eq!(bench.routes("x").await, ["top*"], "{mode}");
            }
        });
    }
}

#[test]
fn the_resignal_timer_improves_a_fallback_path() {
    run(async {
        let bench =
            Bench::start(&(lsp("x", &[COMPUTED, LOCAL_CSPF]) + "mpls resignal-timer 30")).await;
        bench.link("R199", "R185", false).await;
        pass(90).await;
        bench.link("R199", "R185", true).await;
        assert_eq!(bench.routes("x").await, ["top*"]);
        pass(1800).await;
        assert_eq!(bench.routes("x").await, ["bottom*"]);
    });
}

#[test]
fn a_path_that_ran_out_of_retries_in_fallback_asks_the_returning_pce() {
    run(async {
        let no_local_path = "exclude top; exclude bottom; retry-limit 1";
        let mut bench = Bench::start(&lsp("x", &[CONTROLLED, LOCAL_CSPF, no_local_path])).await;
        pass(600).await;
        assert_eq!(bench.primary("x").await.activity, Activity::GaveUp);
        let mut pce = bench.pce(A).await;
        pce.expect(&["report 1 down S code 1", "end of sync", "request 1"]).await;
        assert_eq!(bench.primary("x").await.retry_attempts, 0);
    });
}

#[test]
fn a_path_that_ran_out_of_retries_with_the_pce_gets_its_fallback() {
    run(async {
        let (bench, mut pce) = Bench::with_pce(&lsp("x", &[COMPUTED, "retry-limit 1"])).await;
        // A PCE that hangs, and is only then found dead.
        pass(600).await;
        pce.hear().await;
        assert_eq!(bench.primary("x").await.activity, Activity::GaveUp);
        drop(pce);
        pass(90).await;
        assert_eq!(bench.routes("x").await, ["bottom*"]);
    });
}
