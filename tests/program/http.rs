//! `/healthz`, `/metrics` and `/api/v1`.

use serde_json::json;

use crate::support::{Service, TOPOLOGY, assert_has, column, until};

#[test]
fn it_only_reads_and_on_loopback_only_for_local_names() {
    let lab = Service::lab(&[]);
    assert_eq!(lab.get("/healthz"), (200, "ok\n".into()));
    let hosts = ["localhost:9189", "[::1]", "example.com", "127.0.0.1.example.com"];
    assert_eq!(hosts.map(|host| lab.request("GET", "/metrics", host).0), [200, 200, 403, 403]);
    assert_eq!(lab.request("POST", "/api/v1/lsps", "localhost").0, 405);
    assert_eq!(lab.metric("pcepd_build_info{dataplane=\"simulated\"}"), 1);
    assert!(lab.metric("process_resident_memory_bytes") > 1 << 20);
}

#[test]
fn pages_add_up_to_the_whole_list() {
    let lab = Service::lab(&["--lsps", "25"]);
    let names = |query: &str| column(&lab.api(&format!("lsps?{query}"))["items"], "/name");
    let pages = [0, 10, 20, 30].map(|offset| names(&format!("limit=10&offset={offset}")));
    assert_eq!(pages.each_ref().map(Vec::len), [10, 10, 5, 0]);
    assert_eq!(pages.concat(), names(""));
    assert_eq!(lab.api("lsps?limit=0&search=SR-local")["total"], 4);

    for (path, status) in [("lsps?limit=many", 400), ("lsps/nobody", 404), ("nothing", 404)] {
        let answer = lab.get(&format!("/api/v1/{path}"));
        assert_eq!(answer.0, status);
        assert_has(&answer.1, "{\"error\":");
    }
}

#[test]
fn lsps_are_found_by_whole_name_and_by_state() {
    let lab = Service::lab(&["--lsps", "12"]);
    let names = |query: &str| column(&lab.api(&format!("lsps?{query}"))["items"], "/name");
    assert_eq!(names("name=sr-local"), ["sr-local"]);
    lab.cli("configure router mpls lsp sr-local shutdown");
    until(|| names("state=down"), |down| *down == ["sr-local"]);
    assert_eq!(names("state=up&search=sr-local"), ["sr-local-2"]);
    assert!(names("state=fallback").is_empty());
    assert_eq!(lab.get("/api/v1/lsps?state=sideways").0, 400);
}

#[test]
fn links_carry_the_load_of_the_paths_that_name_them() {
    let lab = Service::lab(&["--lsps", "1"]);
    let path = &lab.api("lsps/sr-controlled")["paths"][0];
    let id = &path["links"][0];
    let link = &lab.api(&format!("topology/links?offset={id}&limit=1"))["items"][0];
    assert_eq!([&link["used_bps"], &link["paths"]], [&path["bandwidth_bps"], &json!(1)]);
    assert_eq!(link["from"], lab.api("status")["node"]);
    let crossing = |link| lab.api(&format!("lsps?link={link}"))["total"].take();
    assert_eq!([id, &link["reverse"], &json!(0), &json!(9999)].map(crossing), [1, 1, 0, 0]);
    let node = &lab.api("topology/nodes")["items"][0];
    assert_eq!([&node["name"], &node["latitude"]], [&json!("Lisbon"), &json!(38.72)]);
}

#[test]
fn sessions_and_events_follow_a_pce_that_stops() {
    let lab = Service::lab(&["--topology", TOPOLOGY]);
    let sessions = |field| column(&lab.api("sessions")["items"], field);
    until(|| sessions("/oper_state"), |states| *states == ["up"; 4]);
    assert_eq!(sessions("/role"), ["pcc", "pcc", "pce", "pce"]);

    let last = lab.api("events")["total"].take();
    lab.cli("tools perform lab pce 2 stop");
    let news = || column(&lab.api(&format!("events?after={last}"))["items"], "/message").join("\n");
    let news = until(news, |news| news.contains("session with PCE 127.0.0.3 went down"));
    assert!(!news.contains("serving HTTP"));
    assert_eq!(sessions("/oper_state")[..2], ["up", "down"]);
}
