//! PCUpd.

use actors::pcc::Activity;
use pcep::{Attributes, Ero, Hop, Lspa, Message, Segment};
use units::{Bandwidth, Priorities, Priority};

use super::bench::{A, Bench, COMPUTED, CONTROLLED, lsp};
use super::script::{Script, bottom, labels, strict, top, update};
use crate::support::{hex, ip, pass, run};

async fn delegated(head: &str, settings: &str) -> (Bench, Script) {
    let (bench, mut pce) = Bench::with_pce(&lsp(head, &[CONTROLLED, settings])).await;
    pce.bring_up(1, if head.ends_with("sr-te") { labels(&[16224]) } else { bottom() }).await;
    bench.orders();
    (bench, pce)
}

fn lsp_id(message: &Message) -> u16 {
    let Message::Report(reports) = message else { panic!("{message:?}") };
    reports[0].lsp.identifiers.unwrap().lsp_id.0
}

#[test]
fn an_sr_te_update_keeps_the_lsp_id_and_gets_one_report() {
    run(async {
        let (bench, mut pce) = delegated("x sr-te", "retry-timer 30").await;
        let before = lsp_id(&pce.heard[pce.heard.len() - 1]);
        pce.update(7, 1, labels(&[16184, 16224])).await;
        pce.expect(&["report 1 active D srp 7"]).await;
        assert_eq!(lsp_id(&pce.heard[0]), before);
        assert_eq!(bench.orders(), ["establish", "steer", "release"]);
        assert_eq!(bench.routes("x").await, ["top*"]);
    });
}

#[test]
fn an_rsvp_te_update_reports_the_new_instance_and_then_removes_the_old() {
    run(async {
        let (bench, mut pce) = delegated("x", "retry-timer 30").await;
        let before = lsp_id(&pce.heard[pce.heard.len() - 1]);
        pce.update(7, 1, top()).await;
        pce.expect(&["report 1 active D srp 7", "report 1 removed D"]).await;
        assert_ne!(lsp_id(&pce.heard[0]), before);
        assert_eq!(lsp_id(&pce.heard[1]), before);
        assert_eq!(bench.orders(), ["establish", "steer", "release"]);
        assert_eq!(bench.mbbs("pce-update", "success"), 1.0);
    });
}

#[test]
fn an_update_changes_the_operational_values_and_not_the_configured_ones() {
    run(async {
        let (bench, mut pce) = delegated("x", "primary any bandwidth 10").await;
        let priorities =
            Priorities { setup: Priority::new(3).unwrap(), hold: Priority::new(2).unwrap() };
        let attributes = Attributes::default()
            .with_bandwidth(Bandwidth::from_mbps(70))
            .with_lspa(Lspa::default().with_priorities(priorities));
        pce.send(update(7, 1, top()).with_attributes(attributes)).await;
        let report = pce.report(1);
        assert_eq!(report.operational.bandwidth, Some(Bandwidth::from_mbps(70)));
        assert_eq!(report.operational.lspa.as_ref().unwrap().priorities, priorities);
        assert_eq!(report.constraints.as_ref().unwrap().bandwidth, Some(Bandwidth::from_mbps(10)));
        assert_eq!(bench.reserved("R199", "R198").await, 70.0);
    });
}

#[test]
fn an_update_for_a_path_that_is_unknown_or_not_delegated_is_refused() {
    run(async {
        let (bench, mut pce) = Bench::with_pce(&lsp("x sr-te", &[COMPUTED])).await;
        pce.bring_up(1, labels(&[16224])).await;
        let updates =
            [(1, 0xF_FFFF), (2, 1)].map(|(srp, id)| update(srp, id, labels(&[16184, 16224])));
        pce.send(Message::Update(updates.to_vec())).await;
        pce.expect(&["error 19/3 srp 1 lsp 1048575", "error 19/1 srp 2 lsp 1"]).await;
        assert_eq!(bench.routes("x").await, ["bottom*"]);
    });
}

#[test]
fn an_update_that_lacks_an_object_gets_its_error() {
    let (srp, lsp, ero) = ("21 10 000c 00000000 00000007", "20 10 0008 00001009", "07 10 0004");
    for (bytes, error) in [
        (["20 0b 0014", srp, ero], "error 6/8 srp 7"),
        (["20 0b 0018", srp, lsp], "error 6/9 srp 7 lsp 1"),
        (["20 0b 0010", lsp, ero], "error 6/10 lsp 1"),
    ] {
        run(async {
            let (bench, mut pce) = delegated("x sr-te", "retry-timer 30").await;
            pce.peer.send_bytes(&hex(&bytes.concat())).await;
            pce.expect(&[error]).await;
            assert!(bench.orders().is_empty());
        });
    }
}

#[test]
fn an_update_with_a_bad_path_leaves_the_one_in_use() {
    let mixed = vec![labels(&[16224]).iter().next().unwrap(), Hop::strict(ip("10.0.0.1"))];
    let unknown_index = vec![Segment::indexed(9, None).into()];
    let cases: [(Ero, &[&str]); 5] = [
        (mixed.into(), &["error 10/5 srp 7 lsp 1"]),
        (labels(&[16224; 12]), &["error 10/3 srp 7 lsp 1", "report 1 active D srp 7 code 4"]),
        (
            unknown_index.into(),
            &["error 10/14 srp 7 lsp 1 code 8", "report 1 active D srp 7 code 8"],
        ),
        (labels(&[99]), &["error 24/3 srp 7 lsp 1 code 8", "report 1 active D srp 7 code 8"]),
        (labels(&[16184]), &["error 24/3 srp 7 lsp 1 code 8", "report 1 active D srp 7 code 8"]),
    ];
    for (ero, answer) in cases {
        run(async {
            let (bench, mut pce) = delegated("x sr-te", "retry-timer 30").await;
            pce.update(7, 1, ero).await;
            pce.expect(answer).await;
            assert_eq!(bench.routes("x").await, ["bottom*"]);
        });
    }
}

#[test]
fn a_path_may_be_as_deep_as_the_msd_when_max_sr_labels_is_not_configured() {
    run(async {
        let (_bench, mut pce) = delegated("x sr-te", "retry-timer 30").await;
        pce.update(7, 1, labels(&[16224; 11])).await;
        pce.expect(&["report 1 active D srp 7"]).await;
    });
}

#[test]
fn an_update_that_fails_in_signalling_gets_code_8_and_is_not_retried() {
    run(async {
        let (bench, mut pce) = delegated("x", "retry-timer 30").await;
        bench.link("R198", "R184", false).await;
        pce.update(7, 1, top()).await;
        pce.expect(&["error 24/3 srp 7 lsp 1 code 8", "report 1 active D srp 7 code 8"]).await;
        let cause = pce.report(1).lsp.rsvp_error.unwrap();
        assert_eq!((cause.node, cause.code, cause.value), (ip("192.168.48.198"), 24, 5));
        pass(600).await;
        assert_eq!(bench.orders(), ["establish"]);
    });
}

#[test]
fn no_adaptive_fails_an_update_with_code_8_unless_the_path_is_down() {
    run(async {
        let (bench, mut pce) = delegated("x", "no adaptive").await;
        pce.update(7, 1, top()).await;
        pce.expect(&["error 24/3 srp 7 lsp 1 code 8", "report 1 active D srp 7 code 8"]).await;
        assert!(bench.orders().is_empty());

        bench.link("R199", "R185", false).await;
        pce.update(8, 1, top()).await;
        assert_eq!(bench.routes("x").await, ["top*"]);
    });
}

#[test]
fn an_empty_ero_tears_the_path_down_and_leaves_it_to_the_pce() {
    run(async {
        let (bench, mut pce) = delegated("x", "retry-timer 30").await;
        pce.tear_down(7, 1).await;
        pce.expect(&["report 1 down D srp 7 code 6"]).await;
        pass(600).await;
        pce.expect(&[]).await;
        assert_eq!(bench.primary("x").await.activity, Activity::AwaitingUpdate);
        assert_eq!(bench.inventory().await.instances, 0);

        pce.update(8, 1, top()).await;
        pce.expect(&["report 1 active D srp 8", "report 1 removed D code 6"]).await;
    });
}

#[test]
fn only_the_first_bare_empty_update_is_an_acknowledgement() {
    run(async {
        let (_bench, mut pce) = delegated("x", "retry-timer 30").await;
        pce.update(7, 1, Ero::default()).await;
        pce.update(8, 1, Ero::default()).await;
        pce.expect(&["report 1 active D srp 7", "report 1 down D srp 8 code 6"]).await;
    });
}

#[test]
fn a_delegated_path_that_goes_down_waits_for_an_update() {
    run(async {
        let (bench, mut pce) = delegated("x", "retry-timer 30").await;
        bench.link("R199", "R185", false).await;
        pass(600).await;
        pce.expect(&["report 1 down D code 8"]).await;
        pce.update(7, 1, top()).await;
        assert_eq!(bench.routes("x").await, ["top*"]);
    });
}

#[test]
fn of_the_updates_that_come_during_signalling_only_the_latest_runs() {
    run(async {
        let (bench, mut pce) = delegated("x sr-te", "retry-timer 30").await;
        bench.hold_network();
        pce.update(7, 1, labels(&[16184, 16224])).await;
        pce.update(8, 1, labels(&[16221, 16224])).await;
        pce.update(9, 1, labels(&[16224])).await;
        pce.expect(&[]).await;
        bench.release_network().await;
        pce.expect(&["report 1 active D srp 7", "report 1 active D srp 9"]).await;
        assert_eq!(bench.routes("x").await, ["bottom*"]);
    });
}

#[test]
fn no_pce_control_aborts_an_update_in_progress() {
    run(async {
        let (mut bench, mut pce) = delegated("x", "retry-timer 30").await;
        bench.hold_network();
        pce.update(7, 1, top()).await;
        bench.configure("mpls lsp x no pce-control").await;
        bench.release_network().await;
        pce.expect(&["report 1 active srp 7 code 1"]).await;
        assert_eq!(bench.orders(), ["establish", "release"]);
        assert_eq!(bench.routes("x").await, ["bottom*"]);
        assert_eq!(
            (bench.inventory().await.instances, bench.mbbs("pce-update", "aborted")),
            (1, 1.0)
        );
    });
}

#[test]
fn no_pce_control_on_a_path_that_is_down_starts_the_retry_timer() {
    run(async {
        let (mut bench, mut pce) = delegated("x", "retry-timer 30").await;
        pce.tear_down(7, 1).await;
        pce.hear().await;
        bench.configure("mpls lsp x no pce-control").await;
        pce.expect(&["report 1 down code 6"]).await;
        pass(30).await;
        pce.expect(&["request 1"]).await;
    });
}

#[test]
fn hops_that_do_not_follow_each_other_are_refused_by_the_network() {
    run(async {
        let (bench, mut pce) = delegated("x", "retry-timer 30").await;
        pce.update(7, 1, strict(&["10.202.5.199", "10.101.4.224"])).await;
        assert_eq!(pce.hear().await[0], "error 24/3 srp 7 lsp 1 code 8");
        let why = bench.primary("x").await.failure.unwrap().to_string();
        assert!(why.contains("hop 2 (10.101.4.224) is not adjacent"), "{why}");
    });
}

#[test]
fn an_update_with_absurd_values_leaves_the_path_in_use() {
    let priorities = Priorities { setup: Priority::STRONGEST, hold: Priority::WEAKEST };
    let lspa = Some(Lspa::default().with_priorities(priorities));
    let bandwidth = Bandwidth::from_wire(f32::MAX);
    for (attributes, error) in [
        (Attributes::default().with_lspa(lspa), "error 24/1 srp 7 lsp 1"),
        (Attributes::default().with_bandwidth(bandwidth), "error 24/3 srp 7 lsp 1 code 8"),
    ] {
        run(async {
            let (bench, mut pce) = delegated("x", "primary any bandwidth 10").await;
            pce.send(update(7, 1, top()).with_attributes(attributes)).await;
            assert_eq!(pce.hear().await[0], error);
            assert_eq!(bench.routes("x").await, ["bottom*"]);
        });
    }
}

#[test]
fn a_delegated_path_that_failed_while_its_pce_was_away_is_synchronised_down_and_updated() {
    run(async {
        let (mut bench, pce) = delegated("x", "retry-timer 30").await;
        drop(pce);
        bench.link("R199", "R185", false).await;
        pass(60).await;
        let mut pce = bench.pce(A).await;
        pce.expect(&["report 1 down D S code 8", "end of sync"]).await;
        pce.update(1, 1, top()).await;
        assert_eq!(bench.routes("x").await, ["top*"]);
    });
}

#[test]
fn the_answer_to_an_update_of_an_earlier_session_has_no_srp_id() {
    run(async {
        let (mut bench, mut pce) = delegated("x sr-te", "retry-timer 30").await;
        bench.hold_network();
        pce.update(7, 1, labels(&[16184, 16224])).await;
        drop(pce);
        let mut pce = bench.pce(A).await;
        pce.read_synchronisation().await;
        bench.release_network().await;
        pce.expect(&["report 1 active D"]).await;
    });
}
