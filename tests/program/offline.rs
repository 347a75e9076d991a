//! `check`, `decode`, and input that never gets as far as a service.

use crate::support::{Home, TOPOLOGY, assert_has, example, own_address};

#[test]
fn check_prints_a_form_that_it_reads_back_unchanged() {
    let home = Home::new(&[("a.cfg", &example("reno.cfg", own_address()))]);
    let first = home.pcepd(&["check", "a.cfg"]);
    assert_has(&first.err, "warning: a.cfg: line");
    home.write("b.cfg", &first.out);
    assert_eq!(home.pcepd(&["check", "b.cfg"]).succeeded(), first.succeeded());
}

#[test]
fn a_topology_in_utf16_reads_the_same() {
    let (home, text) = (Home::new(&[]), std::fs::read_to_string(TOPOLOGY).unwrap());
    let units = [0xfeff].into_iter().chain(text.encode_utf16());
    home.write("wide.json", Vec::from_iter(units.flat_map(u16::to_le_bytes)));
    let check = |file| home.pcepd(&["check", "--topology", file]).succeeded();
    assert_eq!(check("wide.json"), check(TOPOLOGY));
}

#[test]
fn faults_in_both_files_come_in_one_run_with_their_places() {
    let home = Home::new(&[
        ("a.cfg", "configure router pcep pcc\nkeepalvie 3\ndead-timer 999\n"),
        ("a.json", r#"{"nodes": [{"id": "a"}], "edges": [{"source": "a", "target": "b"}]}"#),
    ]);
    for command in ["check", "run"] {
        let ran = home.pcepd(&[command, "a.cfg", "--topology", "a.json"]);
        for part in ["a.cfg: line 2", "`keepalive`", "a.cfg: line 3"] {
            assert_has(&ran.err, part);
        }
        ran.failed_with("a.json: edges[0].target");
    }
    home.pcepd(&["run", "none.cfg"]).failed_with("cannot read none.cfg");
}

#[test]
fn check_warns_of_a_head_end_that_the_topology_lacks() {
    let config = example("sr-te.cfg", own_address()).replace(".194/32", ".1/32");
    let ran = Home::new(&[("a.cfg", &config)]).pcepd(&["check", "a.cfg", "--topology", TOPOLOGY]);
    assert_has(&ran.err, "has the system address 192.168.48.1,");
}

#[test]
fn wrong_usage_exits_with_two() {
    let wrong: [&[&str]; 5] = [&[], &["run"], &["check"], &["show"], &["lab", "--listen", "x"]];
    assert_eq!(wrong.map(|arguments| Home::new(&[]).pcepd(arguments).code), [Some(2); 5]);
}

#[test]
fn decode_reads_hex_and_raw_bytes_and_fails_on_a_cut_message() {
    let home =
        Home::new(&[("hex", "20 02 00 04\n"), ("raw", " \x02\0\x04"), ("cut", "2003000c02")]);
    assert_has(&home.pcepd(&["decode", "hex"]).succeeded(), "Keepalive");
    assert_has(&home.pcepd(&["decode", "raw"]).succeeded(), "Keepalive");
    assert_has(&home.pipe(&["decode", "-"], "20020004").succeeded(), "Keepalive");
    assert_eq!(home.pcepd(&["decode", "cut"]).code, Some(1));
}
