//! What a PCReq gets.

use actors::pce::WhatIf;
use actors::session::Role;
use actors::ted::Ted;
use pcep::{Association, AssociationType, Capabilities, ErrorCode, Message, Metric, MetricType};
use pcep::{Notification, RequestId, SrCapability};
use units::{Bandwidth, MetricKind};

use super::bench::{Bench, Path, path, route};
use crate::support::{hex, ip, run};

#[test]
fn reply_has_the_shortest_path_with_its_metrics_and_lsp() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        let wanted = path(7, 10).with(Metric::bound(MetricKind::Hops, 254.0));
        let reply = client.ask(wanted.request()).await;
        assert_eq!(route(reply.path().unwrap()), "SABT");
        assert_eq!((reply.rp.id, reply.lsp), (RequestId(7), Some(wanted.lsp())));
        assert_eq!(reply.attributes.value(MetricKind::Igp), Some(30.0));
        assert!(reply.attributes.metrics.contains(&Metric::bound(MetricKind::Hops, 3.0)));
        assert_eq!(reply.attributes.bandwidth, Some(Bandwidth::from_mbps(10)));
    });
}

#[test]
fn each_objective_bound_and_affinity_chooses_its_path() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        let by_te = || path(1, 0).with(Metric::objective(MetricKind::Te));
        for (wanted, expected) in [
            (by_te(), "SAT"),
            (by_te().with(Metric::bound(MetricKind::Igp, 44.0)), "SBT"),
            (path(1, 0).with(Metric::bound(MetricKind::Te, 19.0)), "SAT"),
            (path(1, 0).with(Metric::bound(MetricKind::Hops, 2.0)), "SBT"),
            (path(1, 0).excluding(1), "SBT"),
            (path(1, 0).sr(), "SABT"),
            (path(1, 0).sr().with(Metric::bound(MetricType::SidDepth, 2.0)), "SBT"),
        ] {
            assert_eq!(client.route_for(wanted.request()).await, expected);
        }
    });
}

#[test]
fn msd_of_the_open_bounds_a_path_and_the_sid_depth_asked_for() {
    run(async {
        let sr = Some(SrCapability::default().with_msd(2));
        let bench = Bench::start("").await;
        let mut client = bench.open("10.0.0.1", Role::Pcc.capabilities().with_sr(sr)).await;
        assert_eq!(client.route_for(path(1, 0).sr().request()).await, "SBT");
        let too_far = client.ask(Path { ends: "SU", ..path(2, 0).sr() }.request()).await;
        assert_eq!(too_far.attributes.bound(MetricType::SidDepth), Some(2.0));
        client.tell(path(3, 0).sr().with(Metric::bound(MetricType::SidDepth, 3.0)).request()).await;
        assert_eq!(client.error().await, ErrorCode::MSD_EXCEEDED);
    });
}

#[test]
fn no_path_names_what_could_not_be_met() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let reply = client.ask(path(1, 101).request()).await;
        assert!(reply.no_path.unwrap().unsatisfied_constraints);
        assert_eq!(reply.attributes.bandwidth, Some(Bandwidth::from_mbps(101)));

        let reply =
            client.ask(path(1, 0).with(Metric::bound(MetricKind::Igp, 29.0)).request()).await;
        assert_eq!(reply.attributes.metrics, [Metric::bound(MetricKind::Igp, 29.0)]);

        let mut request = path(1, 0).request();
        request.end_points.destination = ip("192.0.2.1");
        let why = client.ask(request).await.no_path.unwrap();
        assert!(why.unknown_destination && !why.unknown_source);
        assert_eq!(bench.metric("pcepd_pce_requests_total", &[("result", "no-path")]), 3.0);
    });
}

#[test]
fn pce_with_no_topology_says_that_it_is_unavailable() {
    run(async {
        let bench = Bench::on(Ted::new(None), "").await;
        let reply = bench.client("10.0.0.1").await.ask(path(1, 0).request()).await;
        assert!(reply.no_path.unwrap().pce_unavailable);
    });
}

#[test]
fn stateless_client_is_served_beside_its_bad_requests() {
    run(async {
        let bench = Bench::start("").await;
        let mut client = bench.open("10.0.0.1", Capabilities::default()).await;
        // Request 1 has a bandwidth of NaN, 2 has no END-POINTS, and 3 is sound.
        let message = "2003 0048
            0212 000c 00000000 00000001  0412 000c 0a000001 0a000004  0512 0008 7fc00000
            0212 000c 00000000 00000002
            0212 000c 00000000 00000003  0412 000c 0a000001 0a000004";
        client.0.send_bytes(&hex(message)).await;
        let heard = client.0.drain().await;
        let [Message::Error(nan), Message::Error(missing), Message::Reply(reply)] = &heard[..]
        else {
            panic!("{heard:#?}");
        };
        assert_eq!(nan[0].requests[0].id, RequestId(1));
        assert_eq!(missing[0].codes, [ErrorCode::END_POINTS_MISSING]);
        assert_eq!(
            (reply[0].rp.id, route(reply[0].path().unwrap())),
            (RequestId(3), "SABT".into())
        );
    });
}

#[test]
fn what_the_pce_cannot_honour_is_refused() {
    run(async {
        let bench = Bench::start("").await;
        let mut client = bench.open("10.0.0.1", Capabilities::default()).await;
        let protection = Association::new(AssociationType::Other(1), 1, ip("10.0.0.1"));
        for (wanted, code) in [
            (path(1, 0).sr(), ErrorCode::UNSUPPORTED_SETUP_TYPE),
            (
                path(1, 0).with(Metric::bound(MetricType::Other(12), 5.0)),
                ErrorCode::UNSUPPORTED_PARAMETER,
            ),
            (
                Path { associations: vec![protection], ..path(1, 0) },
                ErrorCode::ASSOCIATION_TYPE_UNSUPPORTED,
            ),
        ] {
            client.tell(wanted.request()).await;
            assert_eq!(client.error().await, code);
        }
    });
}

#[test]
fn two_requests_for_one_path_are_both_answered_and_a_cancelled_one_is_not() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        let request = |id| {
            let mut request = path(1, 0).request();
            request.rp.id = RequestId(id);
            request
        };
        client.0.send(Message::Request(vec![request(1), request(2), request(3)])).await;
        client.tell(Notification::cancel(request(2).rp)).await;
        let id = |message| match message {
            Message::Reply(replies) => replies[0].rp.id.0,
            other => panic!("{other:?}"),
        };
        assert_eq!(client.0.drain().await.into_iter().map(id).collect::<Vec<_>>(), [1, 3]);
    });
}

#[test]
fn flood_of_requests_does_not_keep_another_head_end_waiting() {
    run(async {
        let (bench, mut flooder) = Bench::with_client("").await;
        let mut other = bench.client("10.0.0.2").await;
        for batch in 0..10 {
            let requests = (1..=500).map(|id| path(batch * 500 + id, 0).request());
            flooder.0.send(Message::Request(requests.collect())).await;
        }
        other.0.send(path(1, 0).request()).await;
        assert!(matches!(other.0.next().await, Some(Message::Reply(_))));
        assert!(bench.metric("pcepd_pce_requests_total", &[("result", "path")]) < 2500.0);
        assert_eq!(flooder.0.drain().await.len(), 5000);
    });
}

#[test]
fn profile_sets_the_objective_and_the_head_end_sets_the_hop_bound() {
    run(async {
        let profiles = "path-profile 1 objective te; path-profile 2 max-hops 2; path-profile 3 max-te-metric 15";
        let (_bench, mut client) = Bench::with_client(profiles).await;
        let policy = Association::new(AssociationType::Policy, 1, ip("192.0.2.1"));
        for (wanted, expected) in [
            (path(1, 0).in_profile(1, None).with(Metric::objective(MetricKind::Igp)), "SAT"),
            (Path { associations: vec![policy], ..path(1, 0) }, "SAT"),
            (path(1, 0).in_profile(2, None), "SBT"),
            (path(1, 0).in_profile(2, None).with(Metric::bound(MetricKind::Hops, 3.0)), "SABT"),
            (path(1, 0).in_profile(3, None), "SAT"),
            (path(1, 0).in_profile(99, None), "SABT"),
        ] {
            assert_eq!(client.route_for(wanted.request()).await, expected);
        }
    });
}

#[test]
fn profile_compresses_a_path_to_node_sids_and_books_its_links() {
    run(async {
        let (bench, mut client) = Bench::with_client("path-profile 1 node-sids").await;
        let wanted = path(1, 10).sr().in_profile(1, None);
        let ero = client.ask(wanted.request()).await.ero.unwrap();
        let ends: Vec<_> = ero.segments().map(|it| it.nai.unwrap()).collect();
        assert_eq!(ends, [pcep::Nai::node(ip("10.0.0.4"))]);
        client.tell(wanted.on("SABT").with_ero(ero)).await;
        assert_eq!(bench.booked("AB").await, 10.0);
        client.hears_nothing().await;
    });
}

#[test]
fn what_if_books_nothing_and_names_the_constraint() {
    run(async {
        let bench = Bench::start("").await;
        let mut question = WhatIf::default();
        (question.from, question.to) = ("S".into(), "10.0.0.4".into());
        question.bandwidth = Bandwidth::from_mbps(60);
        assert_eq!(bench.pce.what_if(question.clone()).await.unwrap().metrics.igp, 30);
        assert_eq!(bench.booked("SA").await, 0.0);
        question.bounds.te = Some(14);
        let why = bench.pce.what_if(question).await.unwrap_err().to_string();
        assert_eq!(why, "the TE metric is limited to 14, and the best path has 15");
    });
}
