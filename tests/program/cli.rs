//! The control socket and its client.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};

use serde_json::{Value, json};

use crate::run::RENO;
use crate::support::{Home, Service, assert_has, example, own_address};

fn reno() -> Service {
    Service::run(&example("reno.cfg", own_address()))
}

#[test]
fn a_command_may_be_one_argument_or_many_with_json_anywhere() {
    let router = reno();
    let line = format!("show --json router mpls lsp \"{RENO}\" path");
    let forms: [&[&str]; 3] = [
        &["show", "router", "mpls", "--json", "lsp", RENO, "path"],
        &["cli", "--json", "sh", "ro", "mp", "lsp", RENO, "path"],
        &["cli", &line],
    ];
    for arguments in forms {
        let out: Value = serde_json::from_str(&router.home.pcepd(arguments).succeeded()).unwrap();
        assert_eq!(out["lsps"][0]["name"], RENO);
    }
}

#[test]
fn a_pipe_keeps_its_context_goes_on_after_a_fault_and_then_exits_with_one() {
    let router = reno();
    let script =
        "configure router mpls\r\npath new\r\nhopp\r\nno shutdown\r\nback\r\ninfo | match new";
    let ran = router.home.pipe(&["cli"], script);
    assert_eq!(ran.out.trim(), "path \"new\"");
    ran.failed_with("line 3: ");
    assert_eq!(router.json("show router mpls path new")["paths"][0]["admin_state"], "up");
    router.home.pipe(&["cli"], "# a comment\n\nlogout\nnonsense\n").succeeded();
}

#[test]
fn a_command_that_does_nothing_fails() {
    let router = reno();
    router.try_cli("show router pcep").failed_with("incomplete");
    router.try_cli("show router mpls lsp nobody").failed_with("no LSP \"nobody\"");
    router.try_cli("show router pcep pcc peer 127.0.0.9").failed_with("no peer 127.0.0.9");
    router.try_cli("@pce1 show log").failed_with("no router @pce1");
    router.try_cli("tools perform lab pce 1 stop").failed_with("not a lab");
}

#[test]
fn a_closed_pipe_ends_the_client_quietly() {
    let (router, (_, writer)) = (reno(), std::io::pipe().unwrap());
    let ran =
        router.home.command(&["cli", "admin display-config"]).stdout(writer).output().unwrap();
    assert_eq!((ran.status.code(), ran.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_script_that_a_closed_pipe_cuts_short_fails() {
    let (router, (_, writer)) = (reno(), std::io::pipe().unwrap());
    router.home.write("script", "admin display-config\nconfigure router mpls shutdown\n");
    let script = std::fs::File::open(router.home.path("script")).unwrap();
    let ran = router.home.command(&["cli"]).stdin(script).stdout(writer).output().unwrap();
    assert_eq!(ran.status.code(), Some(1));
    assert_has(&String::from_utf8_lossy(&ran.stderr), "later lines were not run");
}

#[test]
fn the_service_completes_words_and_bounds_a_request() {
    let router = reno();
    let ask = |request: String| {
        let mut stream = UnixStream::connect(router.home.path("pcepd.sock")).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        let answer = BufReader::new(stream).lines().next().unwrap().unwrap();
        serde_json::from_str::<Value>(&answer).unwrap()
    };
    let completion = ask(format!("{}\n", json!({"complete": {"line": "@main show router mp"}})));
    assert_eq!(completion, json!({"start": 18, "candidates": ["mpls"]}));
    assert!(ask("x".repeat(1 << 20))["error"].is_string());
    assert_has(&router.cli("show router pcep pcc ?"), "lsp-db");
}

#[test]
fn the_socket_is_private_and_replaces_only_a_stale_one() {
    let home = Home::new(&[("a.cfg", &example("pce.cfg", own_address()))]);
    drop(UnixListener::bind(home.path("pcepd.sock")).unwrap());
    home.pcepd(&["show", "--socket", "pcepd.sock", "log"]).failed_with("cannot reach a service");
    let first = Service::start(home, &["run", "a.cfg"]);
    let mode = first.home.path("pcepd.sock").metadata().unwrap().permissions().mode();
    assert_eq!(mode & 0o777, 0o600);

    let second =
        |socket| first.home.pcepd(&["run", "a.cfg", "--listen", "127.0.0.1:0", "--socket", socket]);
    second("pcepd.sock").failed_with("another service is using it");
    second("a.cfg").failed_with("not a socket");
    first.cli("admin reload");
}

#[test]
fn users_who_configure_at_once_lose_none_of_each_others_changes() {
    let service = reno();
    std::thread::scope(|users| {
        for user in 0..4 {
            let lines = (0..50).map(|n| format!("/configure router mpls path u{user}-{n}\n"));
            let (home, lines) = (&service.home, String::from_iter(lines));
            users.spawn(move || home.pipe(&["cli"], &lines).succeeded());
        }
    });
    assert_eq!(service.cli("configure router mpls info").matches("path \"u").count(), 200);
}
