//! When a delegated path is sent an update.

use actors::pce::Selection;
use actors::session::Role;
use pcep::{ErrorCode, Metric, PcepError, Protection, RecordedHop, Report, RsvpError};
use units::{AdminGroups, MetricKind};

use super::bench::{Bench, Path, address, path, route};
use crate::support::{pass, run};

#[test]
fn failure_moves_the_delegated_paths_on_the_link_and_no_others() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        client.tell(path(1, 10).on("SABT")).await;
        client.tell(path(2, 10).kept().on("SABT")).await;
        client.tell(path(3, 10).on("SAT")).await;
        client.hears_nothing().await;
        bench.set_up("AB", false).await;
        assert_eq!(client.obey(&path(1, 10)).await, "SBT");
        bench.set_up("AB", true).await;
        pass(3600).await;
        client.hears_nothing().await;
        assert_eq!(bench.metric("pcepd_pce_orders_total", &[("kind", "update")]), 1.0);
        assert_eq!(bench.metric("pcepd_pce_paths", &[("delegated", "true")]), 2.0);
    });
}

#[test]
fn second_failure_replaces_an_update_that_has_no_answer_yet() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        client.tell(path(1, 10).sr().on("SABT")).await;
        bench.set_up("AB", false).await;
        assert_eq!(route(&client.update().await.ero), "SBT");
        bench.set_up("SB", false).await;
        assert_eq!(client.obey(&path(1, 10).sr()).await, "SAT");
        assert_eq!(bench.booked("BT").await, 0.0);
    });
}

#[test]
fn changed_metric_or_admin_group_moves_a_path_only_if_there_is_cause() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let red_free = path(1, 0).excluding(2);
        client.tell(red_free.on("SABT")).await;
        bench.edit("AB", |topology, id| topology.set_igp_metric(id, 20)).await;
        client.hears_nothing().await;
        bench.edit("AB", |topology, id| topology.set_igp_metric(id, 21)).await;
        assert_eq!(client.obey(&red_free).await, "SBT");
        bench.edit("BT", |topology, id| topology.set_admin_groups(id, AdminGroups(4))).await;
        assert_eq!(client.obey(&red_free).await, "SAT");
    });
}

#[test]
fn graceful_shutdown_moves_a_path_by_te_metric_and_others_when_resignalled() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let by_te = path(1, 0).with(Metric::objective(MetricKind::Te));
        client.tell(by_te.on("SAT")).await;
        client.tell(path(2, 0).on("SABT")).await;
        bench.edit("SA", |topology, id| topology.set_graceful_shutdown(id, true)).await;
        assert_eq!(client.obey(&by_te).await, "SBT");
        let mut second = Selection::default();
        second.name = Some("lsp-2".into());
        assert_eq!(bench.pce.resignal(second).await.unwrap(), 1);
        assert_eq!(client.obey(&path(2, 0)).await, "SBT");
        bench.edit("SB", |topology, id| topology.set_graceful_shutdown(id, true)).await;
        client.hears_nothing().await;
    });
}

#[test]
fn resignal_sends_even_the_path_that_is_in_use() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        assert!(bench.pce.resignal(Selection::default()).await.is_err());
        client.tell(path(1, 0).on("SABT")).await;
        bench.pce.resignal(Selection::default()).await.unwrap();
        assert_eq!(client.obey(&path(1, 0)).await, "SABT");
    });
}

#[test]
fn reoptimisation_moves_only_what_can_be_shorter() {
    run(async {
        let (_bench, mut client) = Bench::with_client("reoptimisation-timer 5").await;
        client.tell(path(1, 0).on("SAT")).await;
        client.tell(path(2, 0).on("SABT")).await;
        pass(299).await;
        client.hears_nothing().await;
        pass(1).await;
        assert_eq!(client.obey(&path(1, 0)).await, "SABT");
    });
}

#[test]
fn changed_profile_moves_its_paths() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let profiled = path(1, 0).in_profile(4, None);
        client.tell(profiled.on("SABT")).await;
        bench.configure("path-profile 4 objective te").await;
        assert_eq!(client.obey(&profiled).await, "SAT");
    });
}

#[test]
fn path_that_is_down_is_updated_after_synchronisation_and_not_before() {
    run(async {
        let bench = Bench::start("").await;
        let mut client = bench.open("10.0.0.1", Role::Pcc.capabilities()).await;
        client.tell(path(1, 0).synchronised_on("")).await;
        client.hears_nothing().await;
        client.tell(Report::end_of_sync()).await;
        assert_eq!(client.obey(&path(1, 0)).await, "SABT");
    });
}

#[test]
fn path_that_is_down_is_updated_when_a_link_or_bandwidth_comes_back() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let last_link = |id| Path { ends: "TU", ..path(id, 60) };
        bench.set_up("TU", false).await;
        client.tell(last_link(1).on("")).await;
        client.hears_nothing().await;
        bench.set_up("TU", true).await;
        assert_eq!(client.obey(&last_link(1)).await, "TU");

        client.tell(last_link(2).on("")).await;
        let why = bench.paths().await[1].obstacle.clone().unwrap().to_string();
        assert!(why.starts_with("no path has 60"), "{why}");
        client.tell(last_link(1).removed()).await;
        pass(1).await;
        assert_eq!(client.obey(&last_link(2)).await, "TU");
        assert_eq!(bench.metric("pcepd_pce_paths_stranded", &[]), 0.0);
    });
}

#[test]
fn path_on_a_bypass_stays_there_and_is_sent_the_same_route_when_its_link_is_back() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let last_link = Path { ends: "BU", ..path(1, 0) };
        let hop = |node, in_use| {
            RecordedHop::address(address(node), Protection::default().with_in_use(in_use))
        };
        bench.set_up("TU", false).await;
        let rro = Some(vec![hop("T", true), hop("U", false)].into());
        client.tell(last_link.on("BTU").with_rro(rro)).await;
        client.hears_nothing().await;
        bench.set_up("TU", true).await;
        assert_eq!(client.obey(&last_link).await, "BTU");
    });
}

#[test]
fn path_delegated_over_a_failed_link_is_moved() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        bench.set_up("AB", false).await;
        for delegated in [path(1, 0), path(2, 0).sr()] {
            client.tell(delegated.on("SABT")).await;
            assert_eq!(client.obey(&delegated).await, "SBT");
        }
    });
}

#[test]
fn working_path_that_no_route_suits_is_torn_down_with_attributes() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let last_link = Path { ends: "TU", ..path(1, 10).excluding(2) };
        client.tell(last_link.on("TU")).await;
        bench.edit("TU", |topology, id| topology.set_admin_groups(id, AdminGroups(4))).await;
        let teardown = client.update().await;
        assert!(
            teardown.ero.is_empty() && teardown.lsp.delegate && !teardown.attributes.is_empty()
        );
        client.tell(last_link.answer(teardown.srp.id, "")).await;
        pass(3600).await;
        client.hears_nothing().await;
        bench.edit("TU", |topology, id| topology.set_admin_groups(id, AdminGroups(0))).await;
        assert_eq!(client.obey(&last_link).await, "TU");
    });
}

#[test]
fn path_is_not_torn_down_over_a_failed_link_or_a_change_of_bandwidth() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let constraints = Some(path(1, 500).attributes);
        client.tell(path(1, 10).on("SABT").with_constraints(constraints)).await;
        client.tell(Path { ends: "TU", ..path(2, 10) }.on("TU")).await;
        bench.set_up("TU", false).await;
        client.hears_nothing().await;
        assert_eq!(bench.pce.status().await.unwrap().stranded, 2);
    });
}

#[test]
fn update_that_fails_is_tried_again_ever_more_slowly() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        client.tell(path(1, 10).on("")).await;
        for wait in [1, 2, 4, 8] {
            let srp = client.update().await.srp;
            client.tell(PcepError::from(ErrorCode::SIGNALLING_ERROR).with_srp(srp.clone())).await;
            client.tell(path(1, 10).answer(srp.id, "")).await;
            pass(wait - 1).await;
            client.hears_nothing().await;
            pass(1).await;
        }
        assert_eq!(client.obey(&path(1, 10)).await, "SABT");
        client.tell(path(1, 10).on("")).await;
        assert_eq!(client.obey(&path(1, 10)).await, "SABT");
    });
}

#[test]
fn link_that_an_rsvp_error_names_is_avoided_at_once() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        client.tell(path(1, 10).on("")).await;
        let rsvp_error = Some(RsvpError { node: address("A"), flags: 0, code: 1, value: 2 });
        let error =
            PcepError::from(ErrorCode::SIGNALLING_ERROR).with_srp(client.update().await.srp);
        client.tell(error.with_lsp(path(1, 10).lsp().with_rsvp_error(rsvp_error))).await;
        assert_eq!(client.obey(&path(1, 10)).await, "SBT");
    });
}

#[test]
fn update_with_no_answer_is_sent_again_after_the_report_timeout() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        client.tell(path(1, 10).on("")).await;
        let first = client.update().await;
        pass(59).await;
        client.hears_nothing().await;
        pass(1).await;
        assert_eq!(client.update().await.srp.id, first.srp.id.next());
    });
}
