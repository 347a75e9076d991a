use config::{Arguments, Operations, Outcome, Shell};

use crate::{SAVED, load};

fn shell() -> Shell<&'static str> {
    let table = Operations::new([
        (
            "show router pcep pcc lsp-db [lsp-type {rsvp-p2p|seg-rt}] [from <ip>] \
             [tunnel-id [<0..65535>]] [detail]",
            "Lists the reported LSPs",
            "db",
        ),
        ("show router pcep pcc status", "Shows the sessions", "status"),
        ("show router mpls lsp [<lsp>] [golden] [detail]", "Lists LSPs", "lsp"),
        ("tools link <a:name> <b:name> {state:down|up}", "Fails or restores a link", "link"),
    ]);
    Shell::new(table.expect("the syntax is sound").into())
}

#[track_caller]
fn matched(shell: &mut Shell<&'static str>, line: &str) -> (&'static str, Arguments) {
    match shell.execute(line, &load(SAVED)) {
        Ok(Outcome::Operation { operation, arguments, .. }) => (operation, arguments),
        other => panic!("{line}: {other:?}"),
    }
}

#[test]
fn options_come_in_any_order_and_abbreviated() {
    let line = "SH ro pcep pcc lsp det tun 7 from 192.0.2.1 lsp-t seg";
    let (operation, arguments) = matched(&mut shell(), line);
    assert_eq!((operation, arguments.choice("lsp-type")), ("db", Some("seg-rt")));
    assert_eq!(arguments.address("from"), "192.0.2.1".parse().ok());
    assert_eq!((arguments.number("tunnel-id"), arguments.has("detail")), (Some(7), true));
}

#[test]
fn labels_tell_values_apart() {
    let (_, arguments) = matched(&mut shell(), "tools link up \"New York\" down");
    let ends = ["a", "b"].map(|label| arguments.name(label).unwrap().to_string());
    assert_eq!(
        (ends, arguments.choice("state")),
        (["up", "New York"].map(String::from), Some("down"))
    );
}

#[test]
fn a_configured_or_quoted_name_is_not_taken_for_a_keyword() {
    let name = |word| {
        let (_, arguments) = matched(&mut shell(), &format!("show router mpls lsp {word}"));
        arguments.name("lsp").map(ToString::to_string)
    };
    let names = ["gold", "gol", "\"detail\"", "detail"].map(name);
    assert_eq!(names, [Some("gold".into()), None, Some("detail".into()), None]);
}

#[test]
fn the_start_of_a_command_is_a_context() {
    let (mut shell, config) = (shell(), load(SAVED));
    shell.execute("show router pcep", &config).unwrap();
    assert_eq!(shell.prompt("r"), "A:r>show>router>pcep# ");
    assert_eq!(matched(&mut shell, "pcc status").0, "status");
    assert_eq!(matched(&mut shell, "show router mpls lsp").0, "lsp");
    assert_eq!(shell.complete("pcc ", &config).candidates, ["lsp-db", "status"]);
    let Ok(Outcome::Text(help)) = shell.execute("pcc s?", &config) else { panic!() };
    assert_eq!(help, "  status  Shows the sessions\n");
}

#[test]
fn the_filter_is_handed_to_the_caller() {
    let outcome = shell().execute("show router mpls lsp | match \"a b\"", &load(SAVED));
    let Ok(Outcome::Operation { filter, .. }) = outcome else { panic!() };
    assert_eq!(filter.apply("a\na b c\nb\n".to_owned()), "a b c\n");
}

#[test]
fn a_wrong_line_gets_what_was_expected_and_the_nearest_word() {
    let cases = [
        ("shwo router", "`shwo` is not a command; did you mean `show`?"),
        ("show router pcep pcc staus", "not `staus`; did you mean `status`?"),
        ("show router pcep pcc status now", "unexpected `now`"),
        ("show router pcep pcc lsp-db from", "incomplete: expected `<IP address>`"),
        ("show router pcep pcc lsp-db tunnel-id 65536", "not `65536`"),
        ("show router pcep pcc lsp-db detail detail", "not `detail`"),
        ("tools link a b", "incomplete: expected `down` or `up`"),
        ("show router mpls lsp | grep a", "expected `match` or `no-more`"),
    ];
    for (line, cause) in cases {
        let refusal = shell().execute(line, &load(SAVED)).expect_err(line).to_string();
        assert!(refusal.contains(cause), "{line}: {refusal}");
    }
}

#[test]
fn a_bad_syntax_string_is_refused() {
    for syntax in ["", "show [a", "show <colour>", "[show]"] {
        assert!(Operations::new([(syntax, "", ())]).is_err(), "{syntax}");
    }
}
