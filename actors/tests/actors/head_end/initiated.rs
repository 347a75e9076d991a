//! LSPs that a PCE creates.

use pcep::{Association, AssociationType, CodePoints, EndPoints, Initiate, Lsp, Message};
use pcep::{PathProfile, Srp, SrpId};
use units::SetupType;

use super::bench::{A, B, Bench, SECOND_PCE, lsp};
use super::script::{Script, bottom, labels, plsp};
use crate::support::{ip, pass, run};

pub(super) const TEMPLATES: &str = "
    mpls lsp-template usual pce-init-p2p-srte template-id default default-path any
    mpls lsp-template usual no shutdown
    mpls lsp-template shallow pce-init-p2p-srte template-id 7 default-path any
    mpls lsp-template shallow max-sr-labels 1
    mpls lsp-template shallow no shutdown
    mpls pce-initiated-lsp sr-te no shutdown
";

/// Only an SRP and an LSP object.
fn about(srp: u32, path: u32) -> Initiate {
    Initiate::default()
        .with_srp(Srp::new(SrpId(srp), SetupType::SrTe))
        .with_lsp(Lsp::new(plsp(path)))
}

pub(super) fn create(srp: u32, name: &str) -> Initiate {
    about(srp, 0)
        .with_lsp(Lsp::default().with_name(Some(name.into())))
        .with_end_points(EndPoints { source: ip("0.0.0.0"), destination: ip("192.168.48.224") })
        .with_ero(labels(&[16224]))
}

pub(super) fn delete(srp: u32, path: u32) -> Initiate {
    let mut order = about(srp, path);
    order.srp.remove = true;
    order
}

pub(super) fn with_profile(order: Initiate) -> Initiate {
    order.with_profiles(vec![PathProfile { id: 7, group: None }])
}

/// A has created "p", from the default template.
async fn created(lines: &str) -> (Bench, Script) {
    let (bench, mut pce) = Bench::with_pce(&[TEMPLATES, lines].concat()).await;
    pce.send(create(1, "p")).await;
    pce.expect(&["report 1 active D C srp 1"]).await;
    (bench, pce)
}

fn removes_in_the_srp(message: &Message) -> bool {
    matches!(message, Message::Report(reports) if reports[0].srp.as_ref().unwrap().remove)
}

fn deleted_meanwhile(path: u32) -> String {
    format!("report {path} removed S C code {}", u32::from(CodePoints::default().sync_delete))
}

#[test]
fn a_pce_creates_updates_and_deletes_an_lsp() {
    run(async {
        let (bench, mut pce) = created("").await;
        assert_eq!(pce.report(1).lsp.name, Some("p".into()));
        pce.update(2, 1, labels(&[16184, 16224])).await;
        assert_eq!(bench.routes("p").await, ["top*"]);
        pce.send(delete(3, 1)).await;
        pce.expect(&["report 1 active D C srp 2", "report 1 removed D C srp 3"]).await;
        assert!(removes_in_the_srp(&pce.heard[1]));
        assert_eq!(bench.inventory().await.instances, 0);
    });
}

#[test]
fn an_order_that_is_wrong_gets_its_error_and_changes_nothing() {
    let cases = [
        (create(2, "p"), "error 23/1 srp 2"),
        (create(2, "x"), "error 23/1 srp 2"),
        (create(2, "x::any"), "error 23/1 srp 2"),
        (create(2, "").with_lsp(Lsp::default()), "error 10/8 srp 2"),
        (create(2, "q").with_lsp(Lsp::new(plsp(99))), "error 19/8 srp 2 lsp 99"),
        (create(2, "q").with_ero(labels(&[16224; 12])), "error 10/3 srp 2"),
        (
            create(2, "q").with_ero(bottom()).with_srp(Srp::new(SrpId(2), SetupType::RsvpTe)),
            "error 24/1 srp 2",
        ),
        (create(2, "q").with_ero(labels(&[99])), "error 24/3 srp 2 lsp 3 code 8"),
        (create(2, &"q".repeat(256)), "error 24/1 srp 2"),
        (delete(2, 99), "error 19/3 srp 2 lsp 99"),
        (delete(2, 1), "error 19/9 srp 2 lsp 1"),
        (about(2, 1), "error 19/9 srp 2 lsp 1"),
    ];
    for (order, error) in cases {
        run(async {
            let (bench, mut pce) =
                Bench::with_pce(&(lsp("x sr-te", &["pce-report enable"]) + TEMPLATES)).await;
            pce.send(create(1, "p")).await;
            pce.hear().await;
            pce.send(order).await;
            pce.expect(&[error]).await;
            assert_eq!(bench.head_end.lsp_names().await, ["p".into(), "x".into()]);
        });
    }
}

#[test]
fn creation_is_refused_past_the_limit_and_where_it_is_not_configured() {
    run(async {
        let (mut bench, mut pce) = created("pcep pcc max-srte-pce-init-lsps 1").await;
        pce.send(create(2, "q")).await;
        pce.expect(&["error 19/6 srp 2"]).await;
        bench.reload("").await;
        pce.hear().await;
        pce.send(create(3, "q")).await;
        pce.expect(&["error 24/1 srp 3"]).await;
    });
}

#[test]
fn the_profile_or_the_policy_association_chooses_the_template() {
    run(async {
        let (_bench, mut pce) = created("").await;
        let deep = |srp, name| create(srp, name).with_ero(labels(&[16184, 16224]));
        let policy = |id| vec![Association::new(AssociationType::Policy, id, ip(A))];
        pce.send(with_profile(deep(2, "q"))).await;
        pce.send(deep(3, "q").with_associations(policy(7))).await;
        pce.send(deep(4, "q").with_associations(policy(8))).await;
        pce.expect(&["error 10/3 srp 2", "error 10/3 srp 3", "report 2 active D C srp 4"]).await;
    });
}

#[test]
fn with_no_end_points_the_lsp_ends_where_its_segments_do() {
    run(async {
        let (bench, mut pce) = created("").await;
        pce.send(create(2, "q").with_end_points(None).with_ero(labels(&[16184]))).await;
        assert_eq!(bench.lsp("q").await.spec.identity.to, ip("192.168.48.184"));
    });
}

#[test]
fn plsp_id_0_deletes_all_that_are_delegated_to_this_pce() {
    run(async {
        let (mut bench, mut a) = created(SECOND_PCE).await;
        let mut b = bench.pce(B).await;
        b.send(create(1, "q")).await;
        a.send(create(2, "r")).await;
        a.send(delete(3, 2)).await;
        assert_eq!(a.hear().await.last().unwrap(), "error 19/1 srp 3 lsp 2");
        a.send(delete(4, 0)).await;
        a.expect(&["report 1 removed D C srp 4", "report 3 removed D C srp 4"]).await;
        assert_eq!(bench.head_end.lsp_names().await, ["q".into()]);
    });
}

#[test]
fn shutting_down_mpls_or_sr_te_takes_them_down_until_it_is_undone() {
    for context in ["mpls", "mpls pce-initiated-lsp sr-te"] {
        run(async {
            let (mut bench, mut pce) = created("").await;
            bench.configure(&format!("{context} shutdown")).await;
            pce.expect(&["report 1 down D C code 6"]).await;
            bench.configure(&format!("{context} no shutdown")).await;
            assert_eq!(pce.hear().await.last().unwrap(), "report 1 active D C");
        });
    }
}

#[test]
fn removing_what_they_depend_on_deletes_them() {
    for (line, survivors) in [
        ("no mpls", 0),
        ("mpls no pce-initiated-lsp", 0),
        ("mpls pce-initiated-lsp no sr-te", 0),
        ("mpls no lsp-template usual", 0),
        ("mpls no lsp-template shallow", 1),
    ] {
        run(async {
            let (mut bench, mut pce) = created("").await;
            pce.send(with_profile(create(2, "q"))).await;
            pce.hear().await;
            bench.configure(line).await;
            pce.expect(&["report 1 removed D C", "report 2 removed D C"][survivors..]).await;
            assert!(pce.heard.iter().all(removes_in_the_srp));
            assert_eq!(bench.head_end.lsp_names().await.len(), survivors, "{line}");
        });
    }
}

#[test]
fn pcc_shutdown_deletes_them_and_the_next_synchronisation_says_so_once() {
    run(async {
        let (mut bench, mut pce) = created("").await;
        bench.configure("pcep pcc shutdown").await;
        pce.expect(&["close 1"]).await;
        assert_eq!(bench.head_end.lsp_names().await, []);

        bench.configure("pcep pcc no shutdown").await;
        let mut pce = bench.pce(A).await;
        pce.expect(&[&deleted_meanwhile(1), "end of sync"]).await;
        assert!(removes_in_the_srp(&pce.heard[0]));
        drop(pce);
        bench.pce(A).await.expect(&["end of sync"]).await;
    });
}

#[test]
fn with_no_pce_they_stay_until_the_state_timer_runs_out() {
    for by_shutdown in [false, true] {
        run(async {
            let (mut bench, pce) = created("").await;
            match by_shutdown {
                true => bench.configure("pcep pcc peer 127.0.0.2 shutdown").await,
                false => drop(pce),
            }
            pass(179).await;
            assert_eq!(bench.routes("p").await, ["bottom*"]);
            pass(1).await;
            assert_eq!(bench.head_end.lsp_names().await, []);

            if by_shutdown {
                bench.configure("pcep pcc peer 127.0.0.2 no shutdown").await;
            }
            bench.pce(A).await.expect(&[&deleted_meanwhile(1), "end of sync"]).await;
        });
    }
}

#[test]
fn a_pce_that_returns_before_the_state_timer_or_under_action_none_has_them_back() {
    for (lines, away) in [("", 170), ("pcep pcc state-timer 180 action none", 10_000)] {
        run(async {
            let (mut bench, pce) = created(lines).await;
            drop(pce);
            pass(away).await;
            let mut pce = bench.pce(A).await;
            pass(1000).await;
            pce.expect(&["report 1 active D S C", "end of sync"]).await;
        });
    }
}

#[test]
fn the_other_pce_takes_an_orphan_and_keeps_it_when_the_first_returns() {
    run(async {
        let (mut bench, a) = created(SECOND_PCE).await;
        let mut b = bench.pce(B).await;
        b.read_synchronisation().await;
        drop(a);
        b.send(about(1, 1)).await;
        b.expect(&["error 19/1 srp 1 lsp 1"]).await;
        pass(1000).await;
        b.expect(&["report 1 active D C"]).await;

        let mut a = bench.pce(A).await;
        pass(10).await;
        a.expect(&["report 1 active S C", "end of sync"]).await;
        b.give_back(2, 1).await;
        a.expect(&["report 1 active D C"]).await;
    });
}

#[test]
fn an_orphan_is_adopted_by_its_plsp_id_or_by_its_name() {
    let by_name = create(3, "p").with_ero(labels(&[16184, 16224]));
    for (order, route) in [(about(3, 1), "bottom*"), (by_name, "top*")] {
        run(async {
            let (bench, mut pce) = created("").await;
            pce.give_back(2, 1).await;
            pass(100).await;
            pce.send(order).await;
            pass(1000).await;
            pce.expect(&["report 1 active C srp 2", "report 1 active D C srp 3"]).await;
            assert_eq!(bench.routes("p").await, [route]);
        });
    }
}

#[test]
fn a_returned_lsp_that_no_pce_takes_is_deleted_a_whole_state_timer_later() {
    run(async {
        let (bench, mut pce) = created("").await;
        pce.give_back(2, 1).await;
        pass(179).await;
        pce.expect(&["report 1 active C srp 2"]).await;
        pass(1).await;
        pce.expect(&["report 1 removed C"]).await;
        assert_eq!(bench.metric("pcepd_timer_expiries_total", &[("timer", "state")]), 1.0);
    });
}

#[test]
fn a_creation_that_the_operator_overtakes_is_refused_and_leaves_nothing() {
    for line in ["mpls shutdown", "mpls no pce-initiated-lsp"] {
        run(async {
            let (mut bench, mut pce) = Bench::with_pce(TEMPLATES).await;
            bench.hold_network();
            pce.send(create(1, "p")).await;
            bench.configure(line).await;
            bench.release_network().await;
            pce.expect(&["error 24/1 srp 1"]).await;
            assert_eq!(
                (bench.head_end.lsp_names().await, bench.inventory().await.instances),
                (vec![], 0)
            );
        });
    }
}

#[test]
fn what_a_pce_adopts_while_overloaded_is_an_orphan_again_when_that_pce_dies() {
    run(async {
        let (bench, mut pce) = created("").await;
        pce.overload(true).await;
        pass(100).await;
        pce.send(about(2, 1)).await;
        pce.expect(&["report 1 active C", "report 1 active D C srp 2"]).await;
        drop(pce);
        pass(179).await;
        assert_eq!(bench.routes("p").await, ["bottom*"]);
        pass(1).await;
        assert_eq!(bench.head_end.lsp_names().await, []);
    });
}

#[test]
fn the_lsp_of_a_pce_that_returns_unable_to_hold_it_is_an_orphan() {
    run(async {
        let (mut bench, pce) = created("").await;
        drop(pce);
        let _stateless = bench.pce_that(A, |can| can.stateful = false).await;
        pass(179).await;
        assert_eq!(bench.routes("p").await, ["bottom*"]);
        pass(1).await;
        assert_eq!(bench.head_end.lsp_names().await, []);
    });
}

#[test]
fn the_pce_that_took_an_orphan_may_delete_it_and_create_it_anew_in_one_message() {
    run(async {
        let (mut bench, a) = created(SECOND_PCE).await;
        let mut b = bench.pce(B).await;
        drop(a);
        pass(90).await;
        b.hear().await;
        b.send(Message::Initiate(vec![delete(1, 1), create(2, "p")])).await;
        b.expect(&["report 1 removed D C srp 1", "report 2 active D C srp 2"]).await;
    });
}

#[test]
fn an_lsp_that_could_never_be_reported_is_not_created() {
    run(async {
        let (bench, mut pce) = Bench::with_pce(TEMPLATES).await;
        let group = Association::new(AssociationType::Policy, 8, ip(A));
        let associations = vec![group.with_extended_id(vec![1; 65_400])];
        pce.send(create(1, "p").with_associations(associations)).await;
        pce.expect(&["error 24/1 srp 1"]).await;
        assert_eq!(bench.head_end.lsp_names().await, []);
    });
}
