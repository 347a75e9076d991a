//! The show commands.

use crate::run::RENO;
use crate::support::{Service, assert_has, column, example, own_address, until};

/// The two numbers on the line of the statistics that starts with `label`.
fn counts(text: &str, label: &str) -> Vec<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label)).unwrap_or_default();
    rest.split_whitespace().filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn every_counter_of_peer_detail_equals_its_metric_until_it_is_cleared() {
    let (pce, head_end) = Service::pair("sr-te.cfg");
    pce.cli("tools perform network link R199 R185 down");
    head_end.await_metric("pcepd_mbb_total{type=\"pce-update\",result=\"success\"}", 1);
    let messages = ["Request", "Reply", "Error", "Notification", "Keepalive", "Update", "Report"];
    let message_rows = messages.map(|kind| {
        (format!("PC {kind} Message"), format!("messages_total{{type=\"{}\",", kind.to_lowercase()))
    });
    let path_rows = ["Report", "Request"]
        .map(|kind| (format!("Path {kind}"), format!("path_{}s_total{{", kind.to_lowercase())));
    let show = || head_end.cli("show router pcep pcc peer detail");
    for (label, series) in message_rows.iter().chain(&path_rows) {
        let metric = |way| head_end.metric(&format!("pcepd_{series}direction=\"{way}\"}}"));
        let both = || (counts(&show(), label), ["sent", "received"].map(metric));
        until(both, |(shown, scraped)| shown == scraped);
    }
    let setups = ["pcepd_session_setups_total", "pcepd_session_setup_failures_total"];
    assert_eq!(counts(&show(), "Session Setup Count"), setups.map(|name| head_end.metric(name)));
    assert_eq!(counts(&show(), "Path Request"), [2, 0]);

    head_end.cli("clear router pcep pcc statistics");
    assert_eq!(counts(&show(), "Path Request"), [0, 0]);
    assert_eq!(head_end.metric("pcepd_path_requests_total"), 2);
}

#[test]
fn the_layout_is_that_of_sr_os() {
    let (_pce, head_end) = Service::pair("reno.cfg");
    let expected = [
        ("pcep pcc status", "Keepalive Interval     : 30 seconds      DeadTimer Interval   : 120"),
        ("pcep pcc status", "Up/Up                  30/120"),
        ("pcep pcc detail", "Max Sessions           : 1               Max Unknown Req      : 1000"),
        ("pcep pcc peer detail", "Sync State            : done            Peer Overloaded  "),
        ("pcep pcc lsp-db", "Tunnel ID           : 1                 Extended Tunnel Id  : 192."),
        (
            "mpls lsp path detail",
            "Bandwidth        : 5 Mbps               Oper Bandwidth       : 5",
        ),
        (
            "mpls lsp path detail",
            "Exclude Groups   : top                  Oper Exclude Groups  : t",
        ),
        ("mpls lsp path detail", "    10.202.5.199(S)\n -> 10.0.5.185(S)\n"),
        (
            "mpls lsp detail",
            "Adm State       : Up                        Oper State           : Up",
        ),
    ];
    for (command, line) in expected {
        assert_has(&head_end.cli(&format!("show router {command}")), line);
    }
}

#[test]
fn each_filter_keeps_only_what_it_names() {
    let (_pce, head_end) = Service::pair("sr-te.cfg");
    let pce = &column(&head_end.json("show router pcep pcc peer")["peers"], "/address")[0];
    let tunnels = |command: &str, list: &str| {
        column(&head_end.json(&format!("show router {command}"))[list], "/tunnel_id").join(" ")
    };
    for (filter, expected) in [
        ("lsp-type seg-rt", "1 2 3"),
        ("lsp-type rsvp-p2p", ""),
        ("from 192.168.48.1", ""),
        ("to 192.168.48.224", "2 3"),
        ("to 192.168.48.224 tunnel-id 3", "3"),
        ("tunnel-id", "1 2 3"),
        ("lsp local", "3"),
        ("lsp computed::loose", "1"),
        (&format!("from 192.168.48.194 delegated-pce {pce}"), "2"),
    ] {
        assert_eq!(tunnels(&format!("pcep pcc lsp-db {filter}"), "paths"), expected, "{filter}");
    }
    for (filter, expected) in [
        ("lsp", ""),
        ("bypass-tunnel", ""),
        ("sr-te-lsp status down", ""),
        ("sr-te-lsp to 192.168.48.223", "1"),
        ("sr-te-lsp path loose", "1 2"),
        ("sr-te-lsp local detail", "3"),
    ] {
        assert_eq!(tunnels(&format!("mpls {filter}"), "lsps"), expected, "{filter}");
    }
}

#[test]
fn with_no_pce_the_requests_and_the_history_say_what_is_awaited() {
    let head_end = Service::run(&example("reno.cfg", own_address()));
    let requests = "show router pcep pcc path-request";
    head_end.await_json(requests, |it| it["requests"][0]["state"] == "waiting-for-pce");
    assert_has(&head_end.cli(&format!("{requests} dest 192.168.48.224 detail")), ": top");
    assert_has(&head_end.cli(&format!("{requests} lsp-type seg-rt")), "No Matching Entries");
    let history = head_end.cli(&format!("show router mpls lsp \"{RENO}\" history"));
    assert_has(&history, "is down. It waits for a PCE to compute a path.");
}

#[test]
fn associations_are_listed_with_their_lsps() {
    let head_end = Service::run(
        &(example("sr-te.cfg", own_address())
            + "/configure router pcep pcc pce-associations diversity apart association-id 20
           /configure router pcep pcc pce-associations diversity apart diversity-type node
           /configure router pcep pcc pce-associations policy gold association-id 10
           /configure router mpls lsp controlled pce-associations diversity apart"),
    );
    let show = |rest| head_end.cli(&format!("show router pcep pcc pce-associations {rest}"));
    for part in ["Association ID     : 20", "Diversity Type     : node", ": controlled"] {
        assert_has(&show("diversity apart"), part);
    }
    assert!(show("policy").contains("gold") && !show("policy").contains("apart"));
    assert_has(&show("diversity gold"), "No Matching Entries");
}

#[test]
fn a_hostile_name_stays_text_everywhere() {
    let config = example("sr-te.cfg", own_address());
    let head_end = Service::run(&config.replace("\"local\"", r#""<b>\x1b[2J\x0aforged""#));
    let printed = r"<b>\u{1b}[2J\nforged";
    let outputs = [
        head_end.await_log("came up"),
        head_end.cli("show log"),
        head_end.cli("show router pcep pcc lsp-db"),
        head_end.cli("show router mpls sr-te-lsp path"),
        head_end.cli("show router mpls sr-te-lsp detail"),
        head_end.cli(&format!("show router mpls sr-te-lsp \"{printed}\" history")),
        column(&head_end.api("lsps")["items"], "/name").concat(),
    ];
    for output in outputs {
        assert_has(&output, printed);
        assert!(!output.contains('\x1b'), "{output:?}");
    }
}
