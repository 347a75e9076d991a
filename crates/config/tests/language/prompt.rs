use config::{Config, Operations, Outcome, PathComputation, Shell};

use crate::{RENO, SAVED, load};

struct Session {
    shell: Shell<()>,
    config: Config,
}

impl Session {
    fn on(text: &str) -> Self {
        let operations = Operations::new([("show version", "Shows the version", ())]);
        let operations = operations.expect("the syntax is sound");
        Self { shell: Shell::new(operations.into()), config: load(text) }
    }

    /// The text or the warnings of the last of `lines`.
    #[track_caller]
    fn run(&mut self, lines: &str) -> String {
        let mut said = String::new();
        for line in lines.lines() {
            said = match self.shell.execute(line, &self.config) {
                Ok(Outcome::Changed { config, warnings }) => {
                    self.config = *config;
                    warnings.concat()
                }
                Ok(Outcome::Text(text) | Outcome::Ignored(text)) => text,
                Ok(_) => String::new(),
                Err(refusal) => panic!("{line}: {refusal}"),
            };
        }
        said
    }

    #[track_caller]
    fn refusal(&mut self, line: &str) -> String {
        self.shell.execute(line, &self.config).expect_err(line).to_string()
    }

    fn prompt_after(&mut self, line: &str) -> String {
        self.run(line);
        self.shell.prompt("r")
    }

    fn complete(&self, line: &str) -> (usize, Vec<String>) {
        let completion = self.shell.complete(line, &self.config);
        (completion.start, completion.candidates)
    }
}

#[test]
fn a_classic_file_can_be_typed_line_by_line() {
    for text in [RENO.to_owned(), load(RENO).to_string()] {
        let mut session = Session::on("configure");
        session.run(&text);
        assert_eq!(session.config, load(RENO));
    }
}

#[test]
fn exit_retraces_and_back_goes_up() {
    let mut session = Session::on(SAVED);
    assert_eq!(session.prompt_after("configure"), "A:r>config# ");
    assert_eq!(session.prompt_after("router mpls lsp gold"), "A:r>config>router>mpls>lsp# ");
    assert_eq!(session.run("pwc"), "/configure router mpls lsp \"gold\"\n");
    assert_eq!(session.prompt_after("/configure router pcep pcc"), "A:r>config>router>pcep>pcc# ");
    assert_eq!(session.prompt_after("exit"), "A:r>config>router>mpls>lsp# ");
    assert_eq!(
        session.prompt_after("/configure router mpls shutdown"),
        "A:r>config>router>mpls>lsp# "
    );
    assert_eq!(session.prompt_after("back"), "A:r>config>router>mpls# ");
    assert_eq!(session.prompt_after("exit all"), "A:r# ");
}

#[test]
fn the_prompt_refuses_what_a_router_would() {
    let cases = [
        ("pcep pcc keepalive 20", "`keepalive` cannot change while the pcc is up"),
        ("pcep pcc no keepalive", "`keepalive` cannot change while the pcc is up"),
        ("pcep pcc dead-timer 20", "while the pcc is up"),
        ("pcep pcc local-address 192.0.2.7", "while the pcc is up"),
        ("pcep pcc peer 192.0.2.8", "while the pcc is up"),
        ("pcep pcc no peer 192.0.2.9", "while the pcc is up"),
        ("pcep pcc peer 192.0.2.9 preference 1", "delete it and create it again"),
        ("pcep pcc state-timer 90", "must be above"),
        ("pcep pcc pce-associations no diversity apart", "in use by lsp \"segments\""),
        ("no pcep", "in use by lsp \"segments\""),
        ("if-attribute no admin-group red", "in use by lsp \"gold\""),
        ("policy-options no policy-statement edges", "in use by auto-lsp"),
        ("mpls no path \"via west\"", "in use by lsp \"gold\" primary \"via west\""),
        ("mpls no lsp-template mesh", "in use by auto-lsp"),
        ("mpls no lsp silver", "there is no lsp \"silver\""),
        ("mpls lsp gold no cspf", "`no cspf` is refused"),
        ("mpls lsp gold sr-te", "the type of lsp \"gold\" is fixed"),
        ("mpls lsp gold secondary nowhere", "there is no path \"nowhere\""),
        ("mpls lsp gold no to", "needs a `to` address"),
        ("mpls lsp gold pce", "`pce` is ambiguous"),
        ("mpls lsp-template mesh pce-report enable", "while the lsp-template is up"),
        ("mpls lsp-template new", "a new entry needs more"),
        ("mpls lsp tree p2mp-lsp", "pcepd lacks `p2mp-lsp`"),
        ("interface west", "pcepd has only `interface \"system\"`"),
        ("isis", "not a command in `router`"),
    ];
    let mut session = Session::on(SAVED);
    for (line, cause) in cases {
        let refusal = session.refusal(&format!("configure router {line}"));
        assert!(refusal.contains(cause), "{line}: {refusal}");
        assert_eq!(session.shell.prompt("r"), "A:r# ");
    }
}

#[test]
fn what_is_fixed_may_be_repeated_and_changes_after_a_shutdown() {
    let mut session = Session::on(SAVED);
    session.run("configure router pcep pcc\nkeepalive 10\npeer 192.0.2.9 preference 50\nexit");
    assert_eq!(session.config, load(SAVED));
    session.run("unknown-message-rate 5\npeer 192.0.2.9 shutdown\nshutdown\nkeepalive 20");
    session.run("peer 192.0.2.8 preference 1\nexit");
    assert!(session.refusal("peer 192.0.2.7").contains("at most 2"));
    assert_eq!(session.config.pcc.unwrap().speaker.keepalive.as_secs(), 20);
}

#[test]
fn without_the_pce_rsvp_te_keeps_cspf_and_sr_te_does_not() {
    let mut session = Session::on(SAVED);
    session.run("conf r mpls\nlsp gold no path-comp\nlsp segments no path-comp");
    let lsps = session.config.mpls.unwrap().lsps;
    let methods: Vec<_> = lsps.values().map(|lsp| lsp.settings.path_computation).collect();
    assert_eq!(methods, [PathComputation::LocalCspf, PathComputation::None]);
}

#[test]
fn a_change_copies_only_the_lsp_that_it_touches() {
    let mut session = Session::on(SAVED);
    let before = session.config.mpls.clone().unwrap().lsps;
    session.run("configure router mpls lsp gold shutdown");
    let after = session.config.mpls.unwrap().lsps;
    let shared = before.values().zip(after.values()).map(|(a, b)| std::sync::Arc::ptr_eq(a, b));
    assert_eq!(shared.collect::<Vec<_>>(), [false, true]);
}

#[test]
fn a_warning_comes_once_with_the_line_that_causes_it() {
    let mut session = Session::on(SAVED);
    assert!(session.run("configure router mpls lsp gold\npce-control").contains("no effect"));
    assert_eq!(session.run("retry-timer 5"), "");
    assert_eq!(session.run("adspec"), "pcepd does not act on `adspec`");
}

#[test]
fn a_no_form_that_creates_its_entry_says_so() {
    let mut session = Session::on(SAVED);
    let warning = session.run("configure router mpls lsp glod no pce-control");
    assert_eq!(warning, "lsp \"glod\" did not exist, and was created");
    assert_eq!(session.run("configure router mpls path new no shutdown"), "");
}

#[test]
fn the_nearest_word_may_be_one_that_is_valid_anywhere() {
    let mut session = Session::on(SAVED);
    session.run("configure router mpls");
    assert_eq!(session.refusal("shwo version"), "`shwo` is not a command; did you mean `show`?");
    assert_eq!(session.refusal("lsp gold exit"), "`exit` is not a command in `lsp`");
}

#[test]
fn no_takes_one_name_from_a_list_or_all_of_them() {
    let mut session = Session::on(SAVED);
    session.run("configure router mpls lsp gold\nno include red");
    assert_eq!(session.run("info | match include").trim(), "include \"blue\"");
    assert_eq!(session.run("no include\nprimary \"via west\" no exclude\ninfo | match clude"), "");
}

#[test]
fn info_shows_changes_and_detail_adds_the_defaults() {
    let mut session = Session::on(RENO);
    let rule = "-".repeat(46);
    let peer = format!("{rule}\n                    no shutdown\n{rule}\n");
    assert_eq!(session.run("configure router pcep pcc peer 127.0.0.2 info"), peer);
    session.run("configure router pcep pcc");
    assert_eq!(session.run("info | match keepalive"), "");
    let timers = session.run("info detail | match TIMER ignore-case | match dead invert-match");
    let timers: Vec<_> = timers.lines().map(str::trim).collect();
    assert_eq!(
        timers,
        ["redelegation-timer 90", "state-timer 180 action remove", "tls-wait-timer 60"]
    );
}

#[test]
fn a_question_mark_says_what_can_come_next() {
    let mut session = Session::on(RENO);
    session.run("configure router pcep pcc");
    let all = session.run("?");
    assert!(["  keepalive ", "  no ", "  show ", "  exit "].iter().all(|word| all.contains(word)));
    assert_eq!(session.run("local?").lines().count(), 2);
    assert_eq!(
        session.run("redelegation-timer ?"),
        "  <1..3600 seconds>  How long a lost PCE keeps its delegations (default 90)\n"
    );
    assert_eq!(session.run("keepalive 5 ?"), "  <Enter>\n");
    assert_eq!(session.config, load(RENO));
}

#[test]
fn tab_completes_keywords_values_and_configured_names() {
    let session = Session::on(SAVED);
    assert_eq!(session.complete("/conf"), (1, vec!["configure".into()]));
    assert_eq!(session.complete("conf r mp lsp g"), (14, vec!["\"gold\"".into()]));
    assert_eq!(session.complete("conf r mp lsp x prim \"via "), (21, vec!["\"via west\"".into()]));
    assert_eq!(session.complete("conf r mp lsp x metric-type ").1, ["igp", "te"]);
    assert_eq!(session.complete("info | m").1, ["match"]);
    assert!(session.complete("nonsense ").1.is_empty());
}
