//! `pcepd fleet`.

use crate::support::{Home, Service, TOPOLOGY, assert_has, example, own_address};

const DOORS: [&str; 4] = ["--listen", "127.0.0.1:0", "--socket", "fleet.sock"];

#[test]
fn a_fleet_brings_up_every_lsp_stirs_them_and_sums_up() {
    let address = own_address();
    let pce = Service::run(&example("pce.cfg", address));
    let line = format!(
        "fleet --pce {address} --routers 20 --lsps 5 --delegated 45 --rsvp 30 --churn 50 --duration 1"
    );
    let arguments: Vec<_> = line.split(' ').chain(["--topology", TOPOLOGY]).chain(DOORS).collect();
    let summary = Home::new(&[]).pcepd(&arguments).succeeded();
    assert_has(&summary, "Ready               20 of 20");
    assert_has(&summary, "Unanswered          0\n");
    assert!(!summary.contains("LSPs replaced       0\n"), "{summary}");
    pce.await_metric("pcepd_session_setups_total{role=\"pce\"", 20);
}

#[test]
fn the_first_head_end_is_timed_like_the_others() {
    let address = own_address();
    let _pce = Service::run(&example("pce.cfg", address));
    let line = format!("fleet --pce {address} --routers 1 --lsps 1 --duration 0");
    let arguments: Vec<_> = line.split(' ').chain(["--topology", TOPOLOGY]).chain(DOORS).collect();
    let summary = Home::new(&[]).pcepd(&arguments).succeeded();
    assert_has(&summary, "Connected           1 of 1: median ");
    assert!(!summary.contains("0.00ns"), "{summary}");
}

#[test]
fn a_fleet_that_cannot_work_says_why() {
    for (line, cause) in [
        ("--pce ::1 --routers 2", "cannot reach ::1"),
        (
            "--pce 127.0.0.2 --routers 9 --first-address 127.255.255.250",
            "there are not 9 addresses",
        ),
    ] {
        let arguments = ["fleet", "--lsps", "1"].into_iter().chain(line.split(' ')).chain(DOORS);
        Home::new(&[]).pcepd(&arguments.collect::<Vec<_>>()).failed_with(cause);
    }
}
