//! SR-TE LSPs in each mode, their reports, and state synchronisation.

use actors::pcc::Failure;
use pcep::{Hop, Message, Metric, MetricType, Report, Segment};
use units::{Bandwidth, MetricKind, SetupType};

use super::bench::{A, Bench, COMPUTED, CONTROLLED, lsp};
use super::script::{labels, strict};
use crate::support::{hex, ip, pass, run};

fn stack(report: &Report) -> Vec<u32> {
    report.rro.as_ref().unwrap().segments().map(|it| it.label().unwrap().get()).collect()
}

#[test]
fn a_pcc_controlled_lsp_comes_up_by_hop_to_label_with_no_pce() {
    run(async {
        let lines = lsp("x sr-te", &["pce-report enable"]).replace("any", "via-184");
        let mut bench = Bench::start(&lines).await;
        assert_eq!(bench.routes("x").await, ["top*"]);

        let mut pce = bench.pce(A).await;
        pce.expect(&["report 1 active S", "end of sync"]).await;
        assert_eq!(stack(pce.report(1)), [16184, 16224]);
    });
}

#[test]
fn hops_that_need_more_than_max_sr_labels_stay_down() {
    run(async {
        let bench =
            Bench::start(&lsp("x sr-te", &["max-sr-labels 1"]).replace("any", "via-184")).await;
        let why = bench.primary("x").await.failure.unwrap().to_string();
        assert!(why.contains("need 2 labels"), "{why}");
    });
}

#[test]
fn a_pce_computed_lsp_is_requested_and_reported_but_not_delegated() {
    run(async {
        let (bench, mut pce) = Bench::with_pce(&lsp("x sr-te", &[COMPUTED])).await;
        pce.expect(&["request 1"]).await;
        pce.reply(1, labels(&[16184, 16224])).await;
        pce.expect(&["report 1 active"]).await;
        assert_eq!(bench.routes("x").await, ["top*"]);
    });
}

#[test]
fn a_pce_controlled_lsp_is_delegated_once_it_is_up() {
    run(async {
        let (bench, mut pce) = Bench::with_pce(&lsp("x sr-te", &[CONTROLLED])).await;
        pce.expect(&["request 1"]).await;
        assert!(!pce.request(1).lsp.as_ref().unwrap().delegate);
        pce.reply(1, labels(&[16224])).await;
        pce.expect(&["report 1 active D"]).await;
        assert_eq!(bench.primary("x").await.delegated_to, Some(ip(A)));
        assert_eq!(
            bench.metric("pcepd_paths", &[("control", "pce-controlled"), ("state", "active")]),
            1.0
        );
    });
}

#[test]
fn pce_control_has_no_effect_while_reporting_is_off() {
    run(async {
        let lines = lsp("x sr-te", &["path-computation-method pce; pce-control"]);
        let (mut bench, mut pce) = Bench::with_pce(&lines).await;
        pce.expect(&["request 1"]).await;
        pce.reply(1, labels(&[16224])).await;
        pce.expect(&[]).await;

        bench.configure("mpls pce-report sr-te enable").await;
        pce.expect(&["report 1 active D"]).await;
        bench.configure("mpls lsp x pce-report disable").await;
        pce.expect(&["report 1 removed"]).await;
        assert_eq!(bench.routes("x").await, ["bottom*"]);
    });
}

#[test]
fn a_request_carries_the_constraints_the_sid_depth_and_the_hops() {
    run(async {
        let settings =
            "max-sr-labels 4; hop-limit 9; exclude top; metric-type te; primary any bandwidth 100";
        let lines = lsp("x sr-te", &[COMPUTED, settings]).replace("any", "via-184");
        let (_bench, pce) = Bench::with_pce(&lines).await;
        let request = pce.request(1);
        assert_eq!(request.rp.setup_type, SetupType::SrTe);
        assert_eq!(request.end_points.source, ip("192.168.48.194"));
        assert_eq!(request.end_points.destination, ip("192.168.48.224"));
        assert_eq!(request.attributes.bandwidth, Some(Bandwidth::from_mbps(100)));
        assert_eq!(request.attributes.lspa.as_ref().unwrap().affinities.exclude_any.0, 0b10);
        let metrics = [
            Metric { kind: MetricType::Te, value: 0.0, bound: false, computed: true },
            Metric::bound(MetricKind::Hops, 8.0),
            Metric::bound(MetricType::SidDepth, 4.0),
        ];
        assert_eq!(request.attributes.metrics, metrics);
        assert_eq!(request.attributes.iro, Some(vec![Hop::loose(ip("192.168.48.184"))].into()));
    });
}

#[test]
fn the_sid_depth_is_not_signalled_unless_it_is_configured() {
    run(async {
        let (_bench, pce) = Bench::with_pce(&lsp("x sr-te", &[COMPUTED])).await;
        assert_eq!(pce.request(1).attributes.bound(MetricType::SidDepth), None);
    });
}

/// The class and the P flag of each object of the next message.
async fn layout(pce: &mut super::script::Script) -> Vec<(u8, bool)> {
    let bytes = pce.peer.next_bytes().await.unwrap();
    let (mut rest, mut objects) = (&bytes[4..], Vec::new());
    while let [class, flags, high, low, ..] = *rest {
        objects.push((class, flags & 2 != 0));
        rest = &rest[usize::from(u16::from_be_bytes([high, low]))..];
    }
    objects
}

#[test]
fn a_report_has_a_second_set_of_constraints_unless_that_is_turned_off() {
    run(async {
        let (mut bench, mut pce) = Bench::with_pce(&lsp("x sr-te", &["pce-report enable"])).await;
        let (srp, lsp, ero, rro, lspa, bandwidth, metric) = (33, 32, 7, 8, 9, 5, 6);

        bench.configure("mpls lsp x pce-control").await;
        let first = [srp, lsp, ero, bandwidth, metric, metric, rro, lspa].map(|it| (it, false));
        let second = [lspa, bandwidth, metric, metric].map(|class| (class, true));
        assert_eq!(layout(&mut pce).await, [&first[..], &second].concat());

        bench.configure("pcep pcc no report-path-constraints").await;
        bench.configure("mpls lsp x no pce-control").await;
        let only = [srp, lsp, ero, rro, lspa, bandwidth, metric, metric].map(|it| (it, false));
        assert_eq!(layout(&mut pce).await, only);
    });
}

#[test]
fn paths_outlive_the_session_and_are_synchronised_when_it_returns() {
    run(async {
        let lines = lsp("a sr-te", &[CONTROLLED]) + &lsp("b sr-te", &["pce-report enable"]);
        let (mut bench, mut pce) = Bench::with_pce(&lines).await;
        pce.bring_up(1, labels(&[16224])).await;
        drop(pce);
        pass(10_000).await;
        assert_eq!(bench.routes("a").await, ["bottom*"]);

        bench.configure("mpls lsp b shutdown").await;
        let mut pce = bench.pce(A).await;
        pce.expect(&["report 1 active D S", "report 2 down S code 6", "end of sync"]).await;
    });
}

#[test]
fn a_deleted_lsp_is_reported_as_removed_and_leaves_nothing_behind() {
    run(async {
        let (mut bench, mut pce) = Bench::with_pce(&lsp("x sr-te", &[CONTROLLED])).await;
        pce.bring_up(1, labels(&[16224])).await;
        bench.configure("mpls lsp x shutdown").await;
        pce.expect(&["report 1 down code 6"]).await;
        assert!(!pce.report(1).lsp.admin_up);
        bench.configure("mpls no lsp x").await;
        pce.expect(&["report 1 removed code 6"]).await;
        assert_eq!((bench.inventory().await.instances, bench.metric("pcepd_paths", &[])), (0, 0.0));
    });
}

#[test]
fn every_form_of_hop_that_real_pces_send_is_taken() {
    let index = |index| Hop::from(Segment::indexed(index, None));
    let node = |address| Hop::from(Segment::named(pcep::Nai::node(ip(address))));
    for ero in [
        vec![index(184), index(224)],
        vec![node("192.168.48.184"), node("192.168.48.224")],
        vec![Hop::loose(ip("192.168.48.184")), Hop::loose(ip("192.168.48.224"))],
    ] {
        run(async {
            let (_bench, mut pce) = Bench::with_pce(&lsp("x sr-te", &[COMPUTED])).await;
            pce.bring_up(1, ero.into()).await;
            assert_eq!(stack(pce.report(1)), [16184, 16224]);
        });
    }
}

#[test]
fn a_pce_is_sent_only_what_its_open_allows() {
    run(async {
        let lines = lsp("x sr-te", &["pce-report enable; pce-control"]) + &lsp("y", &[COMPUTED]);
        let mut bench = Bench::start(&lines).await;
        let mut passive = bench.pce_that(A, |can| can.update = false).await;
        passive.expect(&["report 1 active S", "end of sync", "request 2"]).await;
        drop(passive);

        let mut no_sr = bench.pce_that(A, |can| can.sr = None).await;
        no_sr.expect(&["end of sync", "request 2"]).await;
        drop(no_sr);

        let mut stateless = bench.pce_that(A, |can| *can = Default::default()).await;
        stateless.expect(&["request"]).await;
        stateless.reply(0, super::script::bottom()).await;
        stateless.expect(&[]).await;
        assert_eq!(bench.routes("y").await, ["bottom*"]);
    });
}

#[test]
fn a_bare_sr_capability_counts() {
    run(async {
        let mut bench = Bench::start(&lsp("x sr-te", &[COMPUTED])).await;
        let mut peer = bench.accept(A).await;
        let open = "20 01 001c  01 10 0018  20 00 00 01  0010 0004 00000001  001a 0004 00000000";
        peer.send_bytes(&hex(&[open, "20 02 0004"].concat())).await;
        assert!(matches!(peer.drain().await.last(), Some(Message::Request(_))));
    });
}

#[test]
fn with_no_topology_any_path_is_taken_and_none_can_be_computed() {
    run(async {
        let lines = lsp("a sr-te", &[COMPUTED]) + &lsp("b sr-te", &[]) + &lsp("c", &[COMPUTED]);
        let mut bench = Bench::start_on(None, &lines).await;
        let mut pce = bench.pce(A).await;
        pce.bring_up(1, labels(&[100, 200])).await;
        pce.bring_up(3, strict(&["10.9.9.9"])).await;
        assert_eq!(stack(pce.report(1)), [100, 200]);
        let failure = bench.primary("b").await.failure;
        assert_eq!(failure, Some(Failure::NoLocalPath("there is no topology".into())));
    });
}

#[test]
fn an_ipv6_lsp_and_an_ipv4_one_share_an_ipv6_session() {
    run(async {
        let lines = lsp("a sr-te", &[COMPUTED]).replace("192.168.48.224", "2001:db8::2")
            + &lsp("b sr-te", &[COMPUTED])
            + "interface system ipv6 address 2001:db8::1/128\npcep pcc peer ::1 no shutdown";
        let mut bench = Bench::start(&lines).await;
        let mut pce = bench.pce("::1").await;
        pce.bring_up(1, labels(&[16224])).await;
        pce.bring_up(2, labels(&[16224])).await;
        assert_eq!(pce.request(1).end_points.source, ip("2001:db8::1"));
        assert_eq!(pce.report(1).lsp.identifiers.unwrap().endpoint, ip("2001:db8::2"));
        assert_eq!(pce.report(2).lsp.identifiers.unwrap().endpoint, ip("192.168.48.224"));
    });
}
