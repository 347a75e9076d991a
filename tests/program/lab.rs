//! `pcepd lab`.

use serde_json::{Value, json};

use crate::support::{Home, Service, TOPOLOGY, assert_has, column, route, until};

/// The command lines that the lab suggests.
fn suggestions(lab: &Service) -> Vec<String> {
    let out = lab.home.read("out");
    out.lines().filter_map(|line| Some(line.split_once("  # ")?.0.trim().to_owned())).collect()
}

fn holder(lsp: &Value) -> &Value {
    &lsp["paths"][0]["delegated_to"]
}

#[test]
fn it_starts_with_every_mode_of_both_types_up_and_its_suggestions_work() {
    let lab = Service::lab(&[]);
    assert_has(&lab.home.read("out"), "6 of 6 LSPs are up");
    for kind in ["lsp", "sr-te-lsp"] {
        let lsps = &lab.json(&format!("show router mpls {kind} status up"))["lsps"];
        assert_eq!(column(lsps, "/control"), ["pce-computed", "pce-controlled", "pcc-controlled"]);
    }
    let answers: Vec<_> = suggestions(&lab).iter().map(|line| lab.cli(line)).collect();
    assert_eq!(answers.len(), 7);
}

#[test]
fn on_a_given_network_a_failed_link_moves_a_delegated_lsp() {
    let lab = Service::lab(&["--topology", TOPOLOGY]);
    let before = route(&lab.lsp("sr-controlled")["paths"][0]);
    lab.cli(suggestions(&lab).iter().find(|line| line.ends_with(" down")).unwrap());
    lab.await_lsp("sr-controlled", |lsp| {
        lsp["oper_state"] == "up" && route(&lsp["paths"][0]) != before
    });
    assert!(lab.metric("pcepd_messages_total{role=\"pcc\",type=\"update\"}") > 0);
    assert_has(&lab.cli("show router mpls sr-te-lsp sr-controlled history"), "the link from R");
}

#[test]
fn lsps_outlive_both_pces_and_return_to_the_first_that_is_back() {
    let lab = Service::lab(&[]);
    assert_eq!(holder(&lab.lsp("sr-controlled")), "127.0.0.2");

    lab.cli("tools perform lab pce 1 stop");
    lab.await_lsp("sr-controlled", |lsp| holder(lsp) == "127.0.0.3");
    assert_eq!(lab.metric("pcepd_timer_expiries_total{timer=\"redelegation\"}"), 1);
    assert_eq!(lab.json("show router pcep pce status")["local_address"], "127.0.0.3");
    assert_eq!(lab.json("@pce1 show router pcep pce status")["oper_state"], "down");
    assert_eq!(lab.metric("pcepd_session_up{router=\"pce2\"}"), 1);

    lab.cli("tools perform lab pce 2 stop");
    lab.await_lsp("sr-controlled", |lsp| lsp["in_fallback"] == true);
    for kind in ["lsp", "sr-te-lsp"] {
        let lsps = &lab.json(&format!("show router mpls {kind} detail"))["lsps"];
        assert_eq!(column(lsps, "/transitions"), ["1"; 3]);
    }

    lab.cli("tools perform network link Paris Frankfurt down");
    let lsp = lab.await_lsp("sr-controlled", |lsp| lsp["paths"][0]["computed_by"] == "fallback");
    assert!(!route(&lsp["paths"][0]).contains("Paris Frankfurt"));

    lab.cli("tools perform lab pce 1 start");
    lab.await_lsp("sr-controlled", |lsp| holder(lsp) == "127.0.0.2" && lsp["in_fallback"] == false);
}

#[test]
fn each_property_of_a_link_can_be_changed() {
    let lab = Service::lab(&[]);
    for change in ["igp-metric 900", "te-metric 7", "admin-groups 3,31", "srlgs none"] {
        lab.cli(&format!("tools perform network link Lisbon Bilbao {change}"));
    }
    let link = &lab.json("show network node Bilbao")["links"][0];
    let seen = ["igp_metric", "te_metric", "admin_groups", "srlgs"].map(|key| &link[key]);
    assert_eq!(json!(seen), json!([900, 7, [3, 31], []]));

    lab.cli("tools perform network link Paris Amsterdam graceful-shutdown");
    let lsp = lab.await_lsp("rsvp-local", |it| !route(&it["paths"][0]).contains("Paris Amsterdam"));
    assert_eq!(lsp["transitions"], 1);
    lab.try_cli("tools perform network link Lisbon Oslo down").failed_with("no node \"Oslo\"");
    lab.try_cli("tools perform network link Lisbon Madrid admin-groups 32").failed_with("0 to 31");
}

#[test]
fn a_storm_is_cut_short_in_the_log_and_the_session_lines_survive() {
    let lab = Service::lab(&["--lsps", "3000"]);
    assert_has(&lab.home.read("out"), "3000 of 3000");
    let log = lab.await_log("more lines like: path ");
    assert_has(&log, "session with PCE 127.0.0.3 is up");
    let counted = |log: &String| {
        let lines = log.lines().filter(|line| line.contains("INFO") && line.contains("path \""));
        let dropped = |line: &str| line.split_once("dropped ")?.1.split(' ').next()?.parse().ok();
        lines.map(|line| dropped(line).unwrap_or(1)).sum::<usize>()
    };
    let log = until(|| lab.home.read("log"), |log| counted(log) > 3000);
    assert!(log.lines().count() < 3000);
}

#[test]
fn a_network_with_no_link_is_refused() {
    let home = Home::new(&[("one.json", r#"{"nodes": [{"id": "a"}], "edges": []}"#)]);
    home.pcepd(&["lab", "--topology", "one.json", "--listen", "127.0.0.1:0"])
        .failed_with("a topology with a link");
}

#[test]
#[ignore = "needs ../shared"]
fn it_comes_up_on_each_public_network() {
    for name in ["abilene", "geant", "germany50", "caida-3356", "world"] {
        let file = format!("{}/../shared/topologies/{name}.json", env!("CARGO_MANIFEST_DIR"));
        assert_has(&Service::lab(&["--topology", &file]).home.read("out"), "6 of 6 LSPs are up");
    }
}
