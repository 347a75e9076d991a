//! SIGHUP and `admin save`.

use std::net::TcpListener;

use rustix::process::Signal;

use crate::support::{Service, assert_has, column, example, own_address};

#[test]
fn a_reload_applies_only_the_difference() {
    let (_pce, head_end) = Service::pair("sr-te.cfg");
    head_end.cli("tools perform network link R198 R184 te-metric 77");
    let changed =
        head_end.home.read("router.cfg") + "\n/configure router mpls lsp local shutdown\n";
    head_end.home.write("router.cfg", changed);
    head_end.signal(Signal::HUP);
    head_end.await_log("reloaded");
    head_end.await_lsp("local", |lsp| lsp["oper_state"] == "down");
    assert_eq!(head_end.lsp("controlled")["transitions"], 1);
    assert_eq!(head_end.metric("pcepd_session_setups_total"), 1);
    assert_eq!(head_end.json("show network node R184")["links"][0]["te_metric"], 77);

    head_end
        .home
        .write("network.json", head_end.home.read("network.json").replace("R184", "Fargo"));
    head_end.cli("admin reload");
    assert!(
        column(&head_end.json("show network nodes")["nodes"], "/name").contains(&"Fargo".into())
    );
}

#[test]
fn one_bad_file_keeps_both_from_changing_anything() {
    let (_pce, head_end) = Service::pair("sr-te.cfg");
    let before = head_end.cli("admin display-config");
    head_end.home.write("router.cfg", "/configure router mpls shutdown\n");
    head_end.home.write("network.json", "{");
    head_end.signal(Signal::HUP);
    assert_has(&head_end.await_log("nothing has changed"), "network.json: line 1");
    assert_eq!(head_end.cli("admin display-config"), before);
    assert_eq!(head_end.metric("pcepd_paths{state=\"active\"}"), 3);
}

#[test]
fn a_reload_onto_a_port_in_use_is_rolled_back() {
    let (pce, head_end) = Service::pair("sr-te.cfg");
    let (before, taken) = (pce.cli("admin display-config"), own_address());
    let _listener = TcpListener::bind((taken, 4189)).unwrap();
    pce.home.write("router.cfg", example("pce.cfg", taken));
    pce.try_cli("admin reload").failed_with("Address already in use");
    assert_eq!(pce.cli("admin display-config"), before);
    assert_eq!(head_end.metric("pcepd_session_up"), 1);
}

#[test]
fn a_save_loads_back_the_same_and_keeps_what_it_cannot_write() {
    let original =
        "/configure card 1 card-type iom\n".to_owned() + &example("reno.cfg", own_address());
    let router = Service::run(&original);
    router.cli("configure router mpls path \"a \\\"new\\\" one\" no shutdown");
    assert_has(&router.cli("admin save"), "router.cfg.orig");
    assert_eq!(router.home.read("router.cfg.orig"), original);
    let running = router.cli("admin display-config");
    assert_has(&running, "new");
    assert_eq!(router.home.pcepd(&["check", "router.cfg"]).succeeded(), running);

    assert!(router.json("admin save")["backup"].is_null());
    router.home.write("router.cfg", "# a note\n");
    assert_has(&router.cli("admin save"), "router.cfg.orig.2");
    assert_eq!(router.home.read("router.cfg.orig"), original);
}

#[test]
fn a_save_goes_to_a_given_file_through_a_link_and_never_over_a_folder() {
    let router = Service::run(&example("pce.cfg", own_address()));
    router.cli("admin save copy.cfg");
    std::os::unix::fs::symlink("copy.cfg", router.home.path("link.cfg")).unwrap();
    router.cli("configure router mpls no shutdown");
    router.cli("admin save link.cfg");
    assert_eq!(router.home.read("copy.cfg"), router.cli("admin display-config"));
    router.try_cli("admin save .").failed_with("not a regular file");
    router.try_cli("admin save missing/a.cfg").failed_with("No such file");
}
