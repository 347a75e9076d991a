//! The commands under `router pcep pce`.

use crate::support::{Service, assert_has, column};

#[test]
fn database_bookings_and_what_if_agree_on_reno() {
    let (pce, _head_end) = Service::pair("reno.cfg");
    let database = pce.await_json("show router pcep pce lsp-db delegated", |database| {
        column(&database["paths"], "/metrics/igp") == ["40", "60"]
    });
    assert_eq!(database["paths"][0]["bandwidth_bps"], 10_000_000);
    assert_has(&pce.cli("show router pcep pce lsp-db"), "Reno R199 R185 R223 Atlanta");
    assert_has(&pce.cli("show router pcep pce lsp-db detail"), "10.0.5.185");
    assert_has(&pce.cli("show router pcep pce peer detail"), "Delegated Paths         : 2");
    assert_has(&pce.cli("show router pcep pce topology"), "Links : 16");
    assert_has(&pce.cli("show router pcep pce bookings detail"), "Peak Utilisation : 1.0%");

    let what_if = "tools perform router pcep pce what-if from Reno to Atlanta";
    assert_eq!(pce.json(&format!("{what_if} bandwidth 990 exclude 2"))["metrics"]["igp"], 60);
    pce.try_cli(&format!("{what_if} bandwidth 991")).failed_with("no path has 991");
    pce.try_cli(&format!("{what_if} exclude blue")).failed_with("not an admin group");
    assert_has(&pce.cli("tools perform router pcep pce optimise preview"), "Previewed");
    assert_has(&pce.cli("tools perform router pcep pce resignal"), "2");
}

#[test]
fn overload_returns_the_delegations_and_a_cleared_session_comes_back() {
    let (pce, _head_end) = Service::pair("reno.cfg");
    let delegated = |count: u32| {
        pce.await_json("show router pcep pce status", |it| it["paths"]["delegated"] == count)
    };
    delegated(2);
    pce.cli("tools perform router pcep pce overload on");
    assert_eq!(delegated(0)["overloaded"], true);
    pce.try_cli("tools perform router pcep pce resignal").failed_with("in overload");
    pce.cli("tools perform router pcep pce overload off");
    let peer = column(&delegated(2)["peers"], "/address").remove(0);

    pce.cli(&format!("clear router pcep pce session {peer}"));
    pce.await_json("show router pcep pce peer", |it| it["peers"][0]["statistics"]["setups"] == 2);
    pce.try_cli("clear router pcep pce peer 192.0.2.1 statistics").failed_with("no peer");
}
