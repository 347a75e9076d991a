use std::time::Duration;

use config::*;
use units::{AdminGroups, Bandwidth, Diversity, MetricKind, Name};

use crate::{RENO, SAVED, load};

const MD: &str = include_str!("files/saved-md.cfg");

fn name(text: &str) -> Name {
    text.into()
}

/// A line for each command of a classic or MD-CLI file, with the whole way to it.
fn flatten(text: &str) -> Vec<String> {
    let (mut way, mut lines) = (Vec::new(), Vec::new());
    for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let command = line.trim();
        if !command.starts_with("exit") && command != "}" {
            way.truncate((line.len() - command.len()) / 4);
            way.push(command.trim_end_matches(" {"));
            let braces = if command.ends_with('{') { " { }" } else { "" };
            lines.push(format!("/{}{braces}", way.join(" ")));
        }
    }
    lines
}

#[test]
fn every_example_loads() {
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples")).unwrap() {
        let path = file.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "cfg") {
            assert_ne!(load(&std::fs::read_to_string(path).unwrap()), Config::default());
        }
    }
}

#[test]
fn a_classic_file_gives_its_values_and_the_defaults() {
    let config = load(RENO);
    let (pcc, mpls) = (config.pcc.as_ref().unwrap(), config.mpls.as_ref().unwrap());
    assert_eq!(config.system_address, "192.168.48.194".parse().ok());
    let mut peer = Peer::default();
    (peer.shutdown, peer.preference) = (false, 100);
    assert_eq!(pcc.peers.values().collect::<Vec<_>>(), [&peer]);
    assert_eq!((pcc.speaker.keepalive.as_secs(), pcc.redelegation_timer.as_secs()), (30, 90));

    let lsp = &mpls.lsps[&name("From Reno to Atlanta RSVP-TE")];
    assert!(!lsp.shutdown && lsp.settings.pce_control && mpls.reports(lsp));
    assert_eq!(lsp.settings.path_computation, PathComputation::Pce);
    assert_eq!(lsp.settings.revert_timer, Duration::from_secs(60));
    assert!(!lsp.settings.fast_reroute.unwrap().node_protect);
    let excluded = |path| config.affinities(&lsp.settings, path).exclude_any;
    let paths: Vec<_> = lsp.paths().map(|p| (p.bandwidth, p.standby, excluded(p))).collect();
    let mbps = Bandwidth::from_mbps;
    assert_eq!(paths, [(mbps(10), false, AdminGroups(2)), (mbps(5), true, AdminGroups(4))]);
}

#[test]
fn a_saved_configuration_gives_only_what_is_the_base_routers() {
    let config = load(SAVED);
    assert_eq!(config.system_address, "192.0.2.1".parse().ok());
    assert_eq!(config.system_address_ipv6, "2001:db8::1".parse().ok());
    let (pcc, mpls) = (config.pcc.unwrap(), config.mpls.unwrap());
    assert_eq!((pcc.state_timer.as_secs(), pcc.state_timer_action), (300, StateTimerAction::None));
    assert_eq!(pcc.diversity_associations[&name("apart")].diversity, Some(Diversity::SrlgNode));
    assert!(!mpls.shutdown && mpls.pce_report_sr_te && !mpls.pce_report_rsvp_te);
    assert_eq!(mpls.lsps.keys().collect::<Vec<_>>(), [&name("gold"), &name("segments")]);
    assert_eq!(mpls.auto_lsps.values().collect::<Vec<_>>(), [&AutoLsp::Mesh(vec![name("edges")])]);
    assert_eq!(mpls.paths[&name("via west")].hops.values().filter(|hop| hop.strict).count(), 1);

    let gold = &mpls.lsps[&name("gold")].settings;
    assert_eq!((gold.path_computation, gold.metric_type), (PathComputation::Pce, MetricKind::Te));
    assert_eq!(gold.path_profiles[&10], Some(2));
    let multipliers = mpls.multipliers(gold.auto_bandwidth.as_ref().unwrap());
    assert_eq!(multipliers.sample_interval(), Duration::from_secs(600));
}

#[test]
fn foreign_sections_get_one_warning_and_ignored_commands_one_each() {
    let warnings = parse(SAVED).unwrap().warnings;
    let warnings: Vec<_> = warnings.iter().map(Diagnostic::to_string).collect();
    assert!(warnings[0].starts_with("line 10: skipped what pcepd does not use: `system name`, "));
    assert_eq!(
        warnings[1..],
        [
            "line 77: pcepd does not act on `interface` in `mpls`",
            "line 115: pcepd does not act on `adspec` in `lsp`",
            "line 116: lsp \"gold\": `one-to-one` has no effect: pcepd makes no detours",
            "line 140: lsp \"segments\": `additional-frr-labels` has no effect: pcepd pushes no \
             repair labels",
            "line 148: pcepd lacks `p2mp-lsp`, so it leaves out this `lsp`",
            "line 164: pcepd lacks `mesh-p2p-srte`, so it leaves out this `lsp-template`",
        ]
    );
}

#[test]
fn a_mesh_policy_accepts_the_host_routes_that_it_matches() {
    let policies = load(SAVED).policy_options;
    let accepts = |last: u8| policies.accepts(&[name("edges")], [192, 0, 2, last].into());
    assert_eq!([1, 2, 127, 130, 200].map(accepts), [true, false, true, true, false]);
}

#[test]
fn md_cli_gives_the_same_as_classic() {
    let classic = load(SAVED);
    assert_eq!(load(MD), classic);
    assert_eq!(load(&flatten(MD).join("\n")), classic);
    let in_braces =
        |line: &String| format!("{} }}", line.replacen("/configure", "/configure {", 1));
    let lines = flatten(MD);
    let lines: Vec<_> =
        lines.iter().filter(|l| l.starts_with("/configure")).map(in_braces).collect();
    assert_eq!(load(&lines.join("\n")), classic);
}

#[test]
fn flat_lines_give_the_same_in_any_order() {
    let config = load(SAVED);
    let mut lines = flatten(&config.to_string());
    for seed in 0..20 {
        fastrand::Rng::with_seed(seed).shuffle(&mut lines);
        assert_eq!(load(&lines.join("\n")), config, "seed {seed}");
    }
    assert_eq!(load(&flatten(RENO).join("\n")), load(RENO));
}

#[test]
fn flat_and_classic_lines_mix() {
    let config = load(
        "/configure router pcep pcc\n  keepalive 5\n/configure router mpls no shutdown\n\
         \x20 dead-timer 20\nexit\npce\n  no shutdown\n",
    );
    assert_eq!(config.pcc.unwrap().speaker.dead_timer.as_secs(), 20);
    assert!(!config.mpls.unwrap().shutdown && !config.pce.unwrap().speaker.shutdown);
}

#[test]
fn a_skipped_line_does_not_take_our_indented_lines_with_it() {
    let lines = [
        "/configure system name east",
        "configure router interface system address 192.168.48.194/32",
        "    adspec",
    ];
    for line in lines {
        let text = RENO.replace("cspf\n", &format!("cspf\n{line}\n"));
        assert_eq!(load(&text), load(RENO), "{line}");
    }
    let flat = "configure system name east\n  configure router mpls no shutdown";
    assert!(!load(flat).mpls.unwrap().shutdown);
}

#[test]
fn md_cli_has_values_that_mean_not_set() {
    let unset = |lines: [&str; 4]| {
        load(&format!(
            "{SAVED}configure router {{ pcep pcc pce-associations diversity d {{ {} {} }} \
             mpls lsp gold {{ path-profile 1 {{ {} }} {} }} }}",
            lines[0], lines[1], lines[2], lines[3]
        ))
    };
    let given = unset(["association-id 0", "diversity-type none", "path-group 0", "metric 0"]);
    assert_eq!(given, unset([""; 4]));
}

#[test]
fn case_and_white_space_make_no_difference() {
    let shout =
        |(at, part): (usize, &str)| if at % 2 == 0 { part.to_uppercase() } else { part.into() };
    let variants = [
        RENO.split('"').enumerate().map(shout).collect::<Vec<_>>().join("\""),
        RENO.replace("    ", "\t").replace('\n', " \t\r\n"),
        RENO.replace("    ", ""),
        RENO.replace("    ", "\u{a0}").trim_end().to_owned(),
    ];
    for variant in variants {
        assert_eq!(load(&variant), load(RENO), "{variant}");
    }
}

#[test]
fn foreign_sections_are_skipped_without_indentation_too() {
    let text = RENO
        .replace("    router\n", "system\nsecurity\nexit\nexit\nrouter\nrouter-id 192.0.2.1\n")
        .replace("        mpls\n", "ldp\nshutdown\nexit\nmpls\n");
    assert_eq!(load(&text.replace("    ", "")), load(RENO));
}

#[test]
fn a_copy_from_a_terminal_takes_its_contexts_from_the_prompts() {
    let config = load(
        r#"*A:Reno 194>config>router>pcep>pcc# info
----------------------------------------------
            peer 192.0.2.9
                no shutdown
            exit
----------------------------------------------
*A:Reno 194>config>router>pcep>pcc# show router pcep pcc status
===============================================================================
Admin Status           : Up              Oper Status          : "Up
*A:Reno 194>config>service>vprn# info
            shutdown
*A:Reno 194# configure router interface "system" address 192.0.2.1/32
*A:Reno 194>config>router>mpls# lsp "a"
*A:Reno 194>config>router>mpls>lsp$ info
                to 192.0.2.4
*A:Reno 194>config>router>mpls>lsp#

*[ex:/configure router "Base" mpls lsp "b"]
A:admin@Reno# info
    type p2p-sr-te
"#,
    );
    assert!(!config.pcc.unwrap().peers.values().all(|peer| peer.shutdown));
    let lsps = config.mpls.unwrap().lsps;
    assert_eq!(lsps[&name("a")].to, "192.0.2.4".parse().ok());
    assert_eq!(lsps[&name("b")].kind, LspKind::SrTe);
}

#[test]
fn a_name_keeps_any_characters() {
    let config = load(
        r#"router mpls path "<img src=x onerror=alert(1)>" shutdown
           router mpls path "a\"b\\c\d\x1b#" shutdown
           router mpls path Zürich shutdown"#,
    );
    let names: Vec<_> = config.mpls.unwrap().paths.into_keys().collect();
    assert_eq!(names, ["<img src=x onerror=alert(1)>", "Zürich", "a\"b\\c\\d\x1b#"].map(name));
}

#[test]
fn a_late_line_changes_one_of_many_alike_lsps_and_no_other() {
    let lsps = (0..200).map(|n| format!("/configure router mpls lsp x{n} retry-timer 40\n"));
    let late = "/configure router mpls lsp x7 retry-timer 50\n";
    let system = "/configure router interface system address 192.0.2.1/32\n";
    let text = String::from_iter(lsps) + late + system;
    let lsps = load(&text).mpls.unwrap().lsps;
    let mut changed = lsps.iter().filter(|(_, lsp)| lsp.settings.retry_timer.as_secs() != 40);
    assert_eq!(changed.next().map(|(name, _)| name.to_string()).as_deref(), Some("x7"));
    assert_eq!(changed.next(), None);
}
