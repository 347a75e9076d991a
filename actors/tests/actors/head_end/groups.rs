//! Path profiles and associations.

use pcep::{Association, AssociationType, Capabilities, Disjointness, ErrorCode, NoPath};
use pcep::{PathProfile, PcepError};

use super::bench::{A, Bench, COMPUTED, CONTROLLED, lsp};
use super::script::{labels, update};
use crate::support::{ip, pass, run};

const GROUPS: &str = "
    pcep pcc pce-associations diversity d association-id 20
    pcep pcc pce-associations diversity d association-source 10.1.1.1
    pcep pcc pce-associations diversity d diversity-type srlg-node
    pcep pcc pce-associations diversity d disjointness-type strict
    pcep pcc pce-associations diversity d disjointness-reference
    pcep pcc pce-associations policy p association-id 10
";
const JOINED: &str = "pce-associations diversity d; pce-associations policy p";

fn diversity() -> Association {
    let flags = Disjointness::default()
        .with_node(true)
        .with_srlg(true)
        .with_shortest_path(true)
        .with_strict(true);
    Association::new(AssociationType::Disjoint, 20, ip("10.1.1.1")).with_disjointness(flags)
}

fn policy() -> Association {
    Association::new(AssociationType::Policy, 10, ip("192.168.48.194"))
}

#[test]
fn associations_are_in_requests_and_reports_only_if_the_open_lists_their_type() {
    run(async {
        let mut bench = Bench::start(&(lsp("x sr-te", &[COMPUTED, JOINED]) + GROUPS)).await;
        let mut pce = bench.pce(A).await;
        pce.bring_up(1, labels(&[16224])).await;
        assert_eq!(pce.request(1).associations, [diversity(), policy()]);
        assert_eq!(pce.report(1).associations, [diversity(), policy()]);
        drop(pce);

        let mut pce =
            bench.pce_that(A, |can| can.association_types = vec![AssociationType::Policy]).await;
        pce.hear().await;
        assert_eq!(pce.report(1).associations, [policy()]);
    });
}

#[test]
fn path_profiles_are_in_requests_and_reports_only_if_the_open_has_the_capability() {
    run(async {
        let lines = lsp("x sr-te", &[COMPUTED, "path-profile 1 path-group 9; path-profile 2"]);
        let (mut bench, mut pce) = Bench::with_pce(&lines).await;
        pce.bring_up(1, labels(&[16224])).await;
        let profiles = [PathProfile { id: 1, group: Some(9) }, PathProfile { id: 2, group: None }];
        assert_eq!([&pce.request(1).profiles, &pce.report(1).profiles], [&profiles; 2]);
        drop(pce);

        let mut pce = bench.pce_that(A, |can| can.path_profiles = false).await;
        pce.hear().await;
        assert_eq!(pce.report(1).profiles, []);
    });
}

#[test]
fn a_path_profile_moves_a_path_only_under_a_pce_option() {
    for (report, moves) in [("pce-report enable", 1.0), ("pce-report disable", 0.0)] {
        run(async {
            let mut bench = Bench::start(&lsp("x", &["cspf", report])).await;
            bench.configure("mpls lsp x path-profile 1").await;
            assert_eq!(bench.mbbs("config-change", "success"), moves);
        });
    }
}

#[test]
fn a_pce_may_echo_our_associations_with_a_status_and_add_its_own_types() {
    run(async {
        let (_bench, mut pce) =
            Bench::with_pce(&(lsp("x sr-te", &[CONTROLLED, JOINED]) + GROUPS)).await;
        pce.bring_up(1, labels(&[16224])).await;
        let echoed = diversity().with_status(Disjointness::default());
        let associations = vec![echoed, Association::new(0xffe1.into(), 1, ip("10.0.0.1"))];
        pce.send(update(7, 1, labels(&[16224])).with_associations(associations)).await;
        pce.expect(&["report 1 active D srp 7"]).await;
    });
}

#[test]
fn associations_that_differ_from_ours_get_an_error() {
    let loose = Some(Disjointness::default().with_link(true));
    for (theirs, error) in [
        (diversity().with_id(21), "error 26/4"),
        (diversity().with_disjointness(loose), "error 26/6"),
    ] {
        run(async {
            let (bench, mut pce) =
                Bench::with_pce(&(lsp("x sr-te", &[CONTROLLED, JOINED]) + GROUPS)).await;
            let (ero, associations) = (labels(&[16184, 16224]), vec![theirs]);
            pce.hear().await;
            pce.send(
                pce.blank_reply(1).with_ero(ero.clone()).with_associations(associations.clone()),
            )
            .await;
            pce.expect(&[error, "report 1 down code 4"]).await;

            pass(30).await;
            pce.bring_up(1, labels(&[16224])).await;
            pce.send(update(7, 1, ero).with_associations(associations)).await;
            assert_eq!(pce.hear().await[0], format!("{error} srp 7 lsp 1"));
            assert_eq!(bench.routes("x").await, ["bottom*"]);
        });
    }
}

#[test]
fn a_path_that_cannot_join_its_association_is_torn_down_and_retried() {
    for by_error in [false, true] {
        run(async {
            let (mut bench, mut pce) =
                Bench::with_pce(&(lsp("x sr-te", &[CONTROLLED]) + GROUPS)).await;
            pce.bring_up(1, labels(&[16224])).await;
            bench.configure("mpls lsp x pce-associations diversity d").await;
            pce.expect(&["report 1 active", "request 1"]).await;
            let mismatch = PcepError::from(ErrorCode::ASSOCIATION_MISMATCH);
            match by_error {
                true => pce.send(mismatch.with_request(pce.request(1).rp.clone())).await,
                false => pce.no_path(1).await,
            }
            pass(30).await;
            pce.expect(&["report 1 down code 1", "request 1"]).await;
        });
    }
}

#[test]
fn no_path_that_is_not_for_the_associations_sake_leaves_the_path_up() {
    let knows_all: fn(&mut Capabilities) = |_| {};
    for (limit, no_path) in [
        (knows_all, NoPath::default().with_pce_unavailable(true)),
        (knows_all, NoPath::default().with_unknown_source(true)),
        (knows_all, NoPath::default().with_unknown_destination(true)),
        (|can| can.association_types.clear(), NoPath::default()),
    ] {
        run(async {
            let mut bench = Bench::start(&(lsp("x sr-te", &[COMPUTED, JOINED]) + GROUPS)).await;
            pass(90).await;
            let mut pce = bench.pce_that(A, limit).await;
            pce.expect(&["report 1 active S", "end of sync", "request 1"]).await;
            pce.send(pce.blank_reply(1).with_no_path(no_path)).await;
            assert_eq!(bench.routes("x").await, ["bottom*"]);
        });
    }
}
