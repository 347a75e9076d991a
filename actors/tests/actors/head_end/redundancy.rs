//! Two PCEs. A is preferred.

use pcep::{Notice, Notification};

use super::bench::{A, B, Bench, COMPUTED, CONTROLLED, SECOND_PCE, lsp};
use super::script::{Script, labels};
use crate::support::{ip, pass, run};

/// One LSP that is delegated to A, with both sessions settled.
async fn both() -> (Bench, Script, Script) {
    let (mut bench, mut a) = Bench::with_pce(&(lsp("x sr-te", &[CONTROLLED]) + SECOND_PCE)).await;
    let mut b = bench.pce(B).await;
    a.bring_up(1, labels(&[16224])).await;
    pass(5).await;
    b.expect(&["end of sync", "report 1 active"]).await;
    bench.orders();
    (bench, a, b)
}

#[test]
fn only_the_active_pce_has_requests_and_control() {
    run(async {
        let (bench, mut a, mut b) = both().await;
        b.update(7, 1, labels(&[16184, 16224])).await;
        b.expect(&["error 19/1 srp 7 lsp 1"]).await;
        a.update(8, 1, labels(&[16184, 16224])).await;
        a.expect(&["report 1 active D srp 8"]).await;
        b.expect(&["report 1 active"]).await;
        assert_eq!(bench.metric("pcepd_active_pce", &[("peer", A)]), 1.0);
        assert_eq!(bench.metric("pcepd_active_pce", &[("peer", B)]), 0.0);
    });
}

#[test]
fn of_equal_preferences_the_lower_address_wins() {
    run(async {
        let mut bench = Bench::start(&SECOND_PCE.replace("10", "20")).await;
        let _sessions = (bench.pce(B).await, bench.pce(A).await);
        pass(2).await;
        assert_eq!(bench.metric("pcepd_active_pce", &[("peer", A)]), 1.0);
    });
}

#[test]
fn delegations_move_when_the_redelegation_timer_runs_out() {
    run(async {
        let (bench, a, mut b) = both().await;
        drop(a);
        pass(89).await;
        b.expect(&[]).await;
        assert_eq!(bench.primary("x").await.delegated_to, Some(ip(A)));
        pass(1).await;
        b.expect(&["report 1 active D"]).await;
        assert_eq!(bench.primary("x").await.delegated_to, Some(ip(B)));
        assert!(bench.orders().is_empty());
    });
}

#[test]
fn a_pce_that_returns_in_time_keeps_its_delegations() {
    run(async {
        let (mut bench, a, mut b) = both().await;
        drop(a);
        pass(80).await;
        let mut a = bench.pce(A).await;
        pass(600).await;
        a.expect(&["report 1 active D S", "end of sync"]).await;
        b.expect(&[]).await;
    });
}

#[test]
fn new_requests_go_to_the_other_pce_without_waiting_for_the_timer() {
    run(async {
        let lines = lsp("x sr-te", &[COMPUTED]) + SECOND_PCE;
        let (mut bench, mut a) = Bench::with_pce(&lines).await;
        let mut b = bench.pce(B).await;
        a.expect(&["request 1"]).await;
        drop(a);
        b.expect(&["end of sync", "request 1"]).await;
    });
}

#[test]
fn the_preferred_pce_takes_over_once_it_has_been_back_for_two_seconds() {
    run(async {
        let (mut bench, a, mut b) = both().await;
        drop(a);
        pass(90).await;
        b.hear().await;
        let mut a = bench.pce(A).await;
        pass(1).await;
        a.expect(&["report 1 active S", "end of sync"]).await;
        pass(1).await;
        b.expect(&["report 1 active"]).await;
        a.expect(&["report 1 active D"]).await;
    });
}

#[test]
fn a_preferred_pce_that_comes_back_as_a_standby_takes_nothing() {
    run(async {
        let (mut bench, a, mut b) = both().await;
        drop(a);
        pass(90).await;
        b.hear().await;
        let mut a = bench.pce(A).await;
        a.overload(true).await;
        pass(600).await;
        a.expect(&["report 1 active S", "end of sync"]).await;
        b.expect(&[]).await;
        assert_eq!(bench.metric("pcepd_peer_overloaded", &[("peer", A)]), 1.0);
    });
}

#[test]
fn what_an_overloaded_pce_returns_moves_at_once() {
    run(async {
        let (bench, mut a, mut b) = both().await;
        a.overload(true).await;
        b.expect(&[]).await;
        a.give_back(7, 1).await;
        a.expect(&["report 1 active srp 7"]).await;
        b.expect(&["report 1 active D"]).await;
        assert!(bench.orders().is_empty());

        a.overload(false).await;
        pass(2).await;
        a.expect(&["report 1 active D"]).await;
    });
}

#[test]
fn what_an_overloaded_pce_keeps_is_taken_back_when_the_timer_runs_out() {
    run(async {
        let (_bench, mut a, mut b) = both().await;
        a.overload(true).await;
        pass(89).await;
        a.expect(&[]).await;
        pass(1).await;
        a.expect(&["report 1 active"]).await;
        b.expect(&["report 1 active D"]).await;
    });
}

#[test]
fn a_request_that_an_overloaded_pce_rejects_goes_to_the_other() {
    run(async {
        let (mut bench, mut a) = Bench::with_pce(&(lsp("x sr-te", &[COMPUTED]) + SECOND_PCE)).await;
        let mut b = bench.pce(B).await;
        let requests = vec![a.request(1).rp.clone()];
        a.send(Notification::from(Notice::Overloaded { seconds: None }).with_requests(requests))
            .await;
        b.expect(&["end of sync", "request 1"]).await;
    });
}

#[test]
fn an_overload_with_a_duration_ends_by_itself() {
    run(async {
        let (bench, mut a, _b) = both().await;
        a.send(Notification::from(Notice::Overloaded { seconds: Some(30) })).await;
        assert_eq!(bench.metric("pcepd_active_pce", &[("peer", B)]), 1.0);
        pass(600).await;
        a.expect(&[]).await;
        assert_eq!(bench.metric("pcepd_active_pce", &[("peer", A)]), 1.0);
    });
}

#[test]
fn whatever_aborts_signalling_answers_the_orders_of_both_pces() {
    let (withdrawn, unknown) = ("report 1 active code 1", "error 19/3 srp 1 lsp 1");
    for (line, to_former, to_holder) in [
        (
            "lsp x no pce-control",
            &["report 1 active srp 7 code 1", withdrawn][..],
            [withdrawn, "report 1 active srp 1 code 1"],
        ),
        (
            "lsp x pce-report disable",
            &["report 1 removed srp 7 code 1"],
            ["report 1 removed code 1", unknown],
        ),
        (
            "no lsp x",
            &["error 19/3 srp 7 lsp 1", "report 1 removed"],
            [unknown, "report 1 removed D"],
        ),
    ] {
        run(async {
            let (mut bench, a, mut b) = both().await;
            drop(a);
            pass(90).await;
            bench.hold_network();
            b.update(7, 1, labels(&[16184, 16224])).await;
            let mut a = bench.pce(A).await;
            pass(5).await;
            a.expect(&["report 1 active S", "end of sync", "report 1 active D"]).await;
            b.expect(&["report 1 active D", "report 1 active"]).await;

            a.update(1, 1, labels(&[16221, 16224])).await;
            bench.configure(&format!("mpls {line}")).await;
            b.expect(to_former).await;
            a.expect(&to_holder).await;
        });
    }
}

#[test]
fn returned_delegation_keeps_the_path_up_and_is_offered_again_later() {
    run(async {
        let (bench, mut a, mut b) = both().await;
        a.give_back(7, 1).await;
        b.expect(&["report 1 active D"]).await;
        b.give_back(1, 1).await;
        b.expect(&["report 1 active srp 1"]).await;
        pass(89).await;
        a.expect(&["report 1 active srp 7"]).await;
        assert_eq!((bench.primary("x").await.delegated_to, bench.orders().len()), (None, 0));
        pass(1).await;
        a.expect(&["report 1 active D"]).await;
    });
}

#[test]
fn a_deleted_peer_gives_up_its_delegations_at_once() {
    run(async {
        let (mut bench, mut a, mut b) = both().await;
        let mut config = (*bench.config).clone();
        config.pcc.as_mut().unwrap().peers.remove(&ip(A));
        bench.config = config.into();
        bench.head_end.configure(bench.config.clone()).await.unwrap();
        a.expect(&["close 1"]).await;
        b.expect(&["report 1 active D"]).await;
    });
}

#[test]
fn a_path_that_is_down_is_requested_from_the_next_pce_before_it_is_delegated() {
    run(async {
        let (bench, mut a, mut b) = both().await;
        a.tear_down(7, 1).await;
        drop(a);
        pass(89).await;
        b.expect(&["report 1 down code 6"]).await;
        pass(1).await;
        b.expect(&["request 1"]).await;
        b.reply(1, labels(&[16224])).await;
        b.expect(&["report 1 active D"]).await;
        assert_eq!(bench.routes("x").await, ["bottom*"]);
    });
}

#[test]
fn a_pce_that_is_overloaded_gets_no_request_until_it_recovers() {
    run(async {
        let (mut bench, mut pce) = Bench::with_pce("").await;
        pce.overload(true).await;
        bench.reload(&lsp("x sr-te", &[CONTROLLED])).await;
        pass(60).await;
        pce.expect(&[]).await;
        pce.overload(false).await;
        pce.expect(&["request 1"]).await;
    });
}

#[test]
fn a_pce_that_returns_without_the_update_capability_loses_its_delegations() {
    run(async {
        let (mut bench, a, mut b) = both().await;
        drop(a);
        let mut a = bench.pce_that(A, |can| can.update = false).await;
        pass(10).await;
        a.expect(&["report 1 active S", "end of sync"]).await;
        b.expect(&["report 1 active D"]).await;
    });
}
