//! A head-end and a PCE in two processes.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};

use rustix::process::Signal;
use socket2::{Domain, Socket, Type};

use crate::support::{DEADLINE, Home, Service, assert_has, column, example, own_address, route};

pub(crate) const RENO: &str = "From Reno to Atlanta RSVP-TE";

#[test]
fn all_three_modes_come_up_and_only_the_controlled_lsp_is_delegated() {
    let (pce, head_end) = Service::pair("sr-te.cfg");
    let paths = &head_end.json("show router pcep pcc lsp-db")["paths"];
    assert_eq!(column(paths, "/name"), ["computed::loose", "controlled::loose", "local::via-184"]);
    assert_eq!(column(paths, "/state"), ["active"; 3]);
    let undelegated = column(paths, "/delegated_to").into_iter().map(|pce| pce == "null");
    assert_eq!(Vec::from_iter(undelegated), [true, false, true]);
    pce.await_json("show router pcep pce status", |status| {
        status["paths"]["up"] == 3 && status["paths"]["delegated"] == 1
    });
}

#[test]
fn traffic_moves_to_the_standby_and_reverts_to_the_rerouted_primary() {
    let (pce, head_end) = Service::pair("reno.cfg");
    let paths = &head_end.json("show router pcep pcc lsp-db")["paths"];
    let names = ["primary_empty", "secondary_empty"].map(|path| format!("{RENO}::{path}"));
    assert_eq!(column(paths, "/name"), names);
    assert_eq!(column(paths, "/plsp_id"), ["1", "2"]);
    assert_eq!(column(paths, "/tunnel_id"), ["1", "1"]);
    assert_eq!(column(&head_end.lsp(RENO)["paths"], "/metric"), ["40", "60"]);
    head_end.await_lsp(RENO, |lsp| column(&lsp["paths"], "/state") == ["active", "up"]);

    let set_link = |state| {
        for router in [&head_end, &pce] {
            router.cli(&format!("tools perform network link R199 R185 {state}"));
        }
    };
    set_link("down");
    let lsp = head_end.await_lsp(RENO, |lsp| column(&lsp["paths"], "/state") == ["up", "active"]);
    assert_eq!(lsp["paths"][0]["on_bypass"], true);

    set_link("up");
    let lsp = head_end.await_lsp(RENO, |lsp| lsp["reverts_in_seconds"].is_u64());
    assert_eq!(route(&lsp["paths"][0]), "Reno R199 R185 R223 Atlanta");
    head_end.cli(&format!("configure router mpls lsp \"{RENO}\" no revert-timer"));
    let lsp = head_end.await_lsp(RENO, |lsp| column(&lsp["paths"], "/state") == ["active", "up"]);
    assert_eq!(lsp["transitions"], 1);
}

#[test]
fn a_malformed_message_closes_its_own_session_and_harms_no_other() {
    let (pce, head_end) = Service::pair("sr-te.cfg");
    let status = pce.json("show router pcep pce status");
    let address = SocketAddr::new(status["local_address"].as_str().unwrap().parse().unwrap(), 4189);
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    socket.bind(&SocketAddr::from((own_address(), 0)).into()).unwrap();
    socket.connect(&address.into()).unwrap();
    let mut stranger = TcpStream::from(socket);
    stranger.set_read_timeout(Some(DEADLINE)).unwrap();

    let open_and_keepalive = [0x20, 1, 0, 12, 1, 0x10, 0, 8, 0x20, 30, 120, 1, 0x20, 2, 0, 4];
    stranger.write_all(&open_and_keepalive).unwrap();
    pce.await_metric("pcepd_session_up", 2);
    let object_longer_than_its_message = [0x20, 3, 0, 12, 2, 0x10, 0, 64, 0, 0, 0, 0];
    stranger.write_all(&object_longer_than_its_message).unwrap();
    let mut answer = Vec::new();
    stranger.read_to_end(&mut answer).unwrap();

    let close_for_a_malformed_message = [0x20, 7, 0, 12, 15, 0x10, 0, 8, 0, 0, 0, 3];
    assert!(answer.ends_with(&close_for_a_malformed_message), "{answer:02x?}");
    assert_eq!(head_end.metric("pcepd_session_up"), 1);
    assert_eq!(head_end.metric("pcepd_session_setups_total"), 1);
    assert_eq!(head_end.metric("pcepd_paths{state=\"active\"}"), 3);
}

#[test]
fn either_signal_sends_close_and_exits_zero() {
    let (pce, mut head_end) = Service::pair("sr-te.cfg");
    assert_eq!(head_end.end(Signal::TERM), Some(0));
    pce.await_metric("pcepd_messages_total{direction=\"received\",type=\"close\"}", 1);
    assert!(!head_end.home.path("pcepd.sock").exists());

    let (mut pce, head_end) = Service::pair("sr-te.cfg");
    assert_eq!(pce.end(Signal::INT), Some(0));
    head_end.await_metric("pcepd_messages_total{direction=\"received\",type=\"close\"}", 1);
    head_end.await_metric("pcepd_session_up", 0);
    assert_has(&head_end.cli("show router pcep pcc status"), "No session with");
    assert_eq!(head_end.metric("pcepd_paths{state=\"active\"}"), 3);
}

#[test]
fn a_port_in_use_gets_a_plain_message() {
    let address = own_address();
    let _taken = TcpListener::bind((address, 4189)).unwrap();
    let home = Home::new(&[("pce.cfg", &example("pce.cfg", address))]);
    let run = |listen: &str| home.pcepd(&["run", "pce.cfg", "--listen", listen]);
    run("127.0.0.1:0").failed_with(&format!("cannot listen on {address}:4189: Address already in"));
    run(&format!("{address}:4189")).failed_with("(see --listen): Address already in use");
}

#[test]
fn live_changes_take_effect_or_are_refused_as_on_the_router() {
    let (_pce, head_end) = Service::pair("sr-te.cfg");
    head_end.try_cli("configure router pcep pcc keepalive 10").failed_with("keepalive");
    head_end.cli("configure router mpls lsp \"controlled\" no pce-control");
    head_end.await_lsp("controlled", |lsp| lsp["paths"][0]["delegated_to"].is_null());

    head_end.cli("tools perform router mpls resignal lsp computed path loose");
    head_end.await_metric("pcepd_mbb_total{type=\"manual-resignal\",result=\"success\"}", 1);

    let update = |lsp, from, to| {
        head_end.try_cli(&format!(
            "tools perform router mpls update-path lsp {lsp} path {from} new-path {to}"
        ))
    };
    update("computed", "loose", "via-184").failed_with("PCE option");
    head_end.cli("configure router mpls lsp local pce-report disable");
    update("local", "via-184", "loose").succeeded();
    head_end.await_lsp("local", |lsp| route(&lsp["paths"][0]) == "Reno R199 R185 R223 Atlanta");
    assert_has(&head_end.cli("configure router mpls lsp local info"), "primary \"loose\"");
}

#[test]
fn debug_logs_decoded_messages_until_it_is_turned_off() {
    let (_pce, head_end) = Service::pair("sr-te.cfg");
    let resignal = |count| {
        head_end.cli("tools perform router mpls resignal lsp computed path loose");
        head_end.await_metric("pcepd_mbb_total{result=\"success\"}", count);
    };
    head_end.cli("debug router pcep");
    resignal(1);
    head_end.cli("no debug");
    resignal(2);
    head_end.cli("admin reload");
    assert_eq!(head_end.await_log("reloaded").matches(": PCReq").count(), 1);
}

#[test]
fn the_simulated_network_says_what_needs_the_linux_data_plane() {
    let head_end = Service::run(
        "/configure router interface system address 192.168.48.194/32\n\
         /configure router mpls lsp east steer-prefix 203.0.113.0/24",
    );
    head_end.await_log("`steer-prefix` has no effect in the simulated network");
    head_end.try_cli("show router rsvp session").failed_with("needs --dataplane linux");
    let with_host_bits = "configure router mpls lsp east steer-prefix 203.0.113.9/29";
    head_end.try_cli(with_host_bits).failed_with("has host bits set: write 203.0.113.8/29");
}
