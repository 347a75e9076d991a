//! Secondary paths, switchover and reversion.

use pcep::RecordedHop;

use super::bench::{Bench, CONTROLLED, LOCAL, lsp};
use super::script::{bottom, top};
use crate::support::{ip, pass, run};

const APART: &str = "primary any exclude top; secondary other exclude bottom";
const STANDBY: &str = "secondary other standby";

#[test]
fn reno_repairs_locally_switches_to_the_standby_and_reverts_once_rerouted() {
    run(async {
        let protected = "fast-reroute facility no node-protect; revert-timer 1";
        let (bench, mut pce) =
            Bench::with_pce(&lsp("x", &[CONTROLLED, APART, STANDBY, protected])).await;
        pce.expect(&["request 1", "request 2"]).await;
        pce.reply(2, top()).await;
        pce.reply(1, bottom()).await;
        pce.expect(&["report 2 active D", "report 1 active D", "report 2 up D"]).await;
        let [primary, standby] = [1, 2].map(|path| pce.report(path).lsp.clone());
        assert_eq!([primary.name, standby.name], [Some("x::any".into()), Some("x::other".into())]);
        let [primary, standby] = [primary.identifiers.unwrap(), standby.identifiers.unwrap()];
        assert!(primary.tunnel_id == standby.tunnel_id && primary.lsp_id != standby.lsp_id);

        bench.link("R199", "R185", false).await;
        assert!(pce.hear().await.ends_with(&["report 1 up D".into(), "report 2 active D".into()]));
        let repaired_at =
            pce.report(1).rro.iter().flat_map(|rro| rro.iter()).find(|hop| hop.protection().in_use);
        assert!(
            matches!(repaired_at, Some(RecordedHop::Address { address, .. }) if address == ip("10.202.5.199"))
        );

        bench.link("R199", "R185", true).await;
        pass(600).await;
        assert_eq!(bench.routes("x").await, ["repaired", "top*"]);
        pce.hear().await;
        pce.update(7, 1, bottom()).await;
        pce.expect(&["report 1 up D srp 7", "report 1 removed D"]).await;
        pass(59).await;
        pce.expect(&[]).await;
        pass(1).await;
        pce.expect(&["report 1 active D", "report 2 up D"]).await;
    });
}

#[test]
fn a_repaired_primary_keeps_the_traffic_if_there_is_no_standby() {
    run(async {
        let bench = Bench::start(&lsp("x", &[LOCAL, APART, "fast-reroute facility"])).await;
        bench.link("R185", "R223", false).await;
        assert_eq!(bench.routes("x").await, ["repaired*", "down"]);
    });
}

#[test]
fn a_secondary_that_is_not_standby_is_up_only_while_the_primary_is_down() {
    run(async {
        let mut bench = Bench::start(&lsp("x", &[LOCAL, APART])).await;
        let mut pce = bench.pce(super::bench::A).await;
        pce.expect(&["report 1 active S", "report 2 down S", "end of sync"]).await;

        bench.link("R199", "R185", false).await;
        assert_eq!(bench.routes("x").await, ["down", "top*"]);
        bench.link("R199", "R185", true).await;
        bench.orders();
        pass(30).await;
        assert_eq!(bench.routes("x").await, ["bottom*", "down"]);
        assert_eq!(bench.orders(), ["establish", "steer", "release"]);
    });
}

#[test]
fn the_standby_with_the_lowest_path_preference_takes_over() {
    run(async {
        let third = "secondary third exclude bottom; secondary third standby; secondary third path-preference 5";
        let mut bench = Bench::start(&lsp("x", &[LOCAL, APART, STANDBY, third])).await;
        bench.link("R199", "R185", false).await;
        assert_eq!(bench.routes("x").await, ["down", "top", "top*"]);
        bench.configure("mpls lsp x secondary other path-preference 1").await;
        assert_eq!(bench.routes("x").await, ["down", "top*", "top"]);
    });
}

#[test]
fn a_primary_that_waits_to_revert_takes_the_traffic_if_the_standby_fails() {
    run(async {
        let bench = Bench::start(&lsp("x", &[LOCAL, APART, STANDBY, "revert-timer 60"])).await;
        bench.link("R199", "R185", false).await;
        bench.link("R199", "R185", true).await;
        pass(30).await;
        assert_eq!(bench.routes("x").await, ["bottom", "top*"]);
        bench.link("R199", "R198", false).await;
        assert_eq!(bench.routes("x").await, ["bottom*", "down"]);
    });
}

#[test]
fn adding_and_removing_a_secondary_leaves_the_primary_alone() {
    run(async {
        let (mut bench, mut pce) = Bench::with_pce(&lsp("x", &[LOCAL])).await;
        bench.configure("mpls lsp x secondary other standby").await;
        pce.expect(&["report 2 up"]).await;
        bench.configure("mpls lsp x no secondary other").await;
        pce.expect(&["report 2 removed"]).await;
        assert_eq!(bench.primary("x").await.uptime.changes, 1);
    });
}

#[test]
fn srlg_keeps_a_secondary_out_of_the_primarys_risk_groups_unless_a_pce_is_in_control() {
    for (control, route) in [("no pce-control", "top"), ("pce-control", "bottom")] {
        run(async {
            let mut bench = Bench::start("").await;
            bench
                .edit_link("R199", "R185", |topology, link| topology.set_srlgs(link, vec![9]))
                .await;
            bench.reload(&lsp("x", &[LOCAL, control, STANDBY, "secondary other srlg"])).await;
            assert_eq!(bench.routes("x").await, ["bottom*", route]);
        });
    }
}

#[test]
fn an_srlg_secondary_moves_away_when_the_primary_moves_in() {
    run(async {
        let mut bench = Bench::start("").await;
        bench.edit_link("R199", "R185", |topology, link| topology.set_srlgs(link, vec![8])).await;
        bench.edit_link("R199", "R198", |topology, link| topology.set_srlgs(link, vec![9])).await;
        bench.reload(&lsp("x", &[LOCAL, STANDBY, "secondary other srlg"])).await;
        bench.configure("mpls lsp x primary any exclude bottom").await;
        assert_eq!(bench.routes("x").await, ["top*", "bottom"]);
        assert_eq!(bench.mbbs("delayed-retry", "success"), 1.0);
    });
}

#[test]
fn srlg_does_not_make_a_secondary_wait_for_a_primary_that_a_pce_computes() {
    run(async {
        let lines = lsp("x", &[CONTROLLED, STANDBY, "secondary other srlg"]);
        let (_bench, mut pce) = Bench::with_pce(&lines).await;
        pce.expect(&["request 1", "request 2"]).await;
    });
}

#[test]
fn fast_reroute_protects_only_the_primary() {
    run(async {
        let lines = lsp("x", &[CONTROLLED, STANDBY, "fast-reroute facility"]);
        let (bench, mut pce) = Bench::with_pce(&lines).await;
        pce.bring_up(1, bottom()).await;
        pce.bring_up(2, top()).await;
        let asks = |path| pce.request(path).attributes.lspa.as_ref().unwrap().local_protection;
        assert_eq!([asks(1), asks(2)], [true, false]);
        bench.link("R198", "R184", false).await;
        assert_eq!(bench.routes("x").await, ["bottom*", "down"]);
    });
}
