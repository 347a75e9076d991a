use config::{Diagnostic, parse};

use crate::{RENO, SAVED};

#[track_caller]
fn errors(text: &str) -> Vec<String> {
    parse(text).expect_err("it has errors").errors.iter().map(Diagnostic::to_string).collect()
}

/// `SAVED`, and a last line under `configure router`.
fn saved_with(line: &str) -> String {
    format!("{SAVED}/configure router {line}\n")
}

#[test]
fn all_errors_come_in_one_run_with_line_cause_and_nearest_word() {
    let text = RENO
        .replace("preference 100", "preference 101")
        .replace("to 192.168.48.224", "to 192.168.48")
        .replace("pce-report enable", "pce-report enabel")
        .replace("pce-control", "pce-contrl")
        .replace("primary \"primary_empty\"", "primary \"primary_emty\"")
        .replace("exclude \"bottom\"", "exclude \"botom\"");
    let lsp = "lsp \"From Reno to Atlanta RSVP-TE\"";
    assert_eq!(
        errors(&text),
        [
            "line 15: preference: expected a number from 0 to 100, not `101`",
            "line 29: to: expected an IP address, not `192.168.48`",
            "line 38: pce-report: expected `enable`, `disable` or `inherit`, not `enabel`; \
             did you mean `enable`?",
            "line 39: `pce-contrl` is not a command in `lsp`; did you mean `pce-control`?",
            &format!(
                "line 41: {lsp} primary \"primary_emty\": there is no path \"primary_emty\"; \
                 did you mean `primary_empty`?"
            ),
            &format!(
                "line 47: {lsp} secondary \"secondary_empty\": there is no admin-group \"botom\"; \
                 did you mean `bottom`?"
            ),
        ]
    );
}

#[test]
fn a_slip_in_the_name_of_a_section_is_not_skipped_as_foreign() {
    assert_eq!(
        errors(&RENO.replace("mpls\n", "mlps\n")),
        ["line 21: `mlps` is not a command in `router`; did you mean `mpls`?"]
    );
    assert_eq!(errors("configure\n  mpls\n"), ["line 2: `mpls` is not a command in `configure`"]);
}

#[test]
fn an_empty_file_is_refused() {
    assert_eq!(errors(" \n"), ["line 1: the file is empty"]);
}

#[test]
fn an_lsp_without_a_source_of_its_family_is_a_warning() {
    let warnings = parse(&RENO.replace("192.168.48.224", "2001:db8::4")).unwrap().warnings;
    assert!(warnings[0].line == 29 && warnings[0].message.contains("family"), "{warnings:?}");
}

#[test]
fn a_missing_exit_is_named() {
    let found = errors("configure router mpls\n  path a\n  lsp b\n");
    assert!(found[0].ends_with("it belongs in `mpls`, so is an `exit` missing?"), "{found:?}");
}

#[test]
fn what_cannot_work_is_an_error() {
    let cases = [
        ("pcep pcc redelegation-timer 300", "state-timer 300 must be above redelegation-timer 300"),
        ("pcep pcc keepalive 10 20", "unexpected `20`"),
        ("pcep pcc keepalive", "expected a number from 1 to 255 seconds"),
        ("pcep pcc peer 0.0.0.0", "not the address of a host"),
        ("pcep pcc peer ::1\n/configure router pcep pcc peer ::2", "at most 2"),
        ("pcep pcc pce-associations diversity apart no diversity-type", "no `diversity-type`"),
        ("no interface system", "LSPs need a system address"),
        ("mpls lsp new no shutdown", "needs a `to` address"),
        ("mpls lsp gold from 2001:db8::1", "different address families"),
        ("mpls lsp new pce-control", "needs `cspf`"),
        ("mpls lsp new bypass-only pce-report enable", "takes no PCE command"),
        ("mpls lsp gold primary any", "at most 1"),
        ("mpls lsp gold secondary \"via west\"", "both its primary and a secondary"),
        ("mpls lsp gold auto-bandwidth min-bandwidth 200000", "above `max-bandwidth`"),
        ("mpls lsp segments path-profile 1", "both `path-profile` and `pce-associations`"),
        ("mpls lsp segments pce-associations policy x", "no policy association \"x\""),
        ("mpls lsp segments pce-associations policy a b c d e", "at most 5 associations"),
        ("mpls lsp \"open", "quote before `open` is not closed"),
        ("mpls path any hop 1 192.0.2.1", "incomplete: hop <1..1024> <IP address> {strict|loose}"),
        ("mpls path any hop 1 type strict", "needs an address"),
        ("mpls lsp-template mesh pce-control", "the only PCE command"),
        ("mpls lsp-template mesh no default-path", "needs a `default-path`"),
        ("mpls lsp-template x pce-init-p2p-srte template-id default", "the same template-id"),
        ("mpls auto-lsp lsp-template mesh one-hop", "needs a `policy`"),
        ("mpls auto-lsp lsp-template mesh policy edge", "did you mean `edges`?"),
        ("mpls {", "`{` is not closed"),
        ("ldp {", "`{` is not closed"),
        ("mpls shutdown }", "closes no `{`"),
    ];
    for (line, cause) in cases {
        let found = errors(&saved_with(line));
        assert!(found.iter().any(|error| error.contains(cause)), "{line}: {found:?}");
    }
}

#[test]
fn what_has_no_effect_is_a_warning_on_its_line() {
    let cases = [
        ("pcep pcc dead-timer 5", "dead-timer 5 is not above keepalive 10"),
        ("pcep pcc peer 192.0.2.9 auth-keychain k", "does not act on `auth-keychain`"),
        ("mpls lsp gold pce-control", "no effect until `pce-report`"),
        ("mpls lsp gold least-fill", "no effect on paths that a PCE computes"),
        ("mpls lsp gold metric-type delay", "does not act on `delay`"),
        ("mpls lsp segments fast-reroute", "no effect with sr-te"),
        ("mpls lsp new fallback-path-computation-method local-cspf", "the fallback has no effect"),
        ("mpls path any hop 1 sid-label 500", "leaves out this `hop`"),
    ];
    for (line, cause) in cases {
        let warnings = parse(&saved_with(line)).unwrap().warnings;
        let last = warnings.last().unwrap();
        assert!(
            last.message.contains(cause) && last.line > SAVED.lines().count(),
            "{line}: {last}"
        );
    }
}

#[test]
fn a_prompt_that_does_not_name_its_lsp_is_an_error() {
    let found = errors("*A:Reno>config>router>mpls>lsp# info\n    to 192.0.2.4\n");
    assert!(matches!(&found[..], [only] if only.starts_with("line 1: the prompt does not say")));
}

#[test]
fn names_lines_nesting_and_errors_have_limits() {
    assert!(parse(&saved_with(&format!("mpls lsp {}", "é".repeat(64)))).is_ok());
    assert!(errors(&saved_with(&format!("mpls lsp {}", "é".repeat(65))))[0].contains("1 to 64"));
    assert!(errors(&"x".repeat(20_000))[0].contains("longer than 16384 bytes"));
    assert!(errors(&"{\n".repeat(100)).iter().any(|error| error.contains("deeper than 64")));
    assert_eq!(errors(&"x\n".repeat(5000)).len(), 1001);
}

#[test]
fn a_setting_that_the_rest_of_its_lsp_leaves_idle_is_a_warning() {
    let router = "interface system address 192.0.2.1/32
        if-attribute admin-group red value 1; mpls path p no shutdown
        mpls path q no shutdown; mpls lsp r to 192.0.2.4; mpls lsp r primary p
        mpls lsp r no shutdown; mpls lsp s sr-te to 192.0.2.4
        mpls lsp-template t pce-init-p2p-srte template-id default default-path p
        mpls lsp-template m mesh-p2p default-path p; mpls lsp-template m no shutdown";
    let warnings = |more: &str| {
        let lines = router.split([';', '\n']).chain(more.split_terminator(';'));
        let text: String = lines.map(|line| format!("/configure router {line}\n")).collect();
        parse(&text).unwrap().warnings
    };
    assert_eq!(warnings("mpls lsp r cspf; mpls lsp r exclude red").len(), 0);
    for (lines, cause) in [
        ("mpls lsp r exclude red", "`exclude` has no effect without `path-computation-method`"),
        ("mpls lsp r hop-limit 3", "`hop-limit` has no effect without"),
        ("mpls lsp r metric-type te", "`metric-type` has no effect without"),
        ("mpls lsp r secondary q srlg", "its paths' constraints have no effect without"),
        ("mpls lsp-template m include red", "`include` has no effect without"),
        ("mpls lsp r path-profile 1", "no effect while no PCE"),
        ("mpls lsp r revert-timer 5", "no effect without a secondary"),
        ("mpls lsp r secondary q path-preference 5", "no effect without `standby`"),
        ("mpls lsp r auto-bandwidth; mpls lsp r no adaptive", "no effect with `no adaptive`"),
        ("mpls lsp r fast-reroute one-to-one", "`one-to-one` has no effect"),
        ("mpls lsp r primary p priority 0 7", "the hold priority has no effect"),
        ("mpls lsp s rsvp-resv-style ff", "no effect with sr-te"),
        ("mpls lsp s no soft-preemption", "no effect with sr-te"),
        ("mpls lsp s max-sr-labels 6 additional-frr-labels 3", "pushes no repair labels"),
        ("mpls lsp-template t pce-report disable", "no effect on LSPs that a PCE creates"),
    ] {
        let found = warnings(lines);
        assert!(found.len() == 1 && found[0].message.contains(cause), "{lines}: {found:?}");
    }
}
