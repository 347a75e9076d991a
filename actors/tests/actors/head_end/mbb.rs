//! The head-end's own make-before-breaks: every type in every mode.

use actors::pcc::{Activity, Failure, MbbKind, Refusal};
use units::Bandwidth;

use super::bench::{Bench, COMPUTED, CONTROLLED, LOCAL, lsp};
use super::script::{Script, bottom, labels, top};
use crate::support::{pass, run, settle};

const CONTROLLED_LOCALLY: &str =
    "path-computation-method local-cspf; pce-report enable; pce-control";
const MODES: [&str; 4] = [LOCAL, COMPUTED, CONTROLLED, CONTROLLED_LOCALLY];

/// An RSVP-TE LSP of 600 Mbit/s on the bottom path, which any other may pre-empt.
async fn up(mode: &str, settings: &str) -> (Bench, Script) {
    let weak = "primary any bandwidth 600; primary any priority 7 7";
    let lines = lsp("x", &[mode, weak, settings]) + "mpls resignal-timer 30";
    let (bench, mut pce) = Bench::with_pce(&lines).await;
    if asks_the_pce(mode) {
        pce.bring_up(1, bottom()).await;
    }
    assert_eq!(bench.routes("x").await, ["bottom*"]);
    bench.orders();
    (bench, pce)
}

fn asks_the_pce(mode: &str) -> bool {
    mode.contains("method pce")
}

/// Makes the top path the better one, in the way that calls for this type.
async fn provoke(bench: &mut Bench, kind: MbbKind) {
    let (a, b) = ("R199", "R185");
    match kind {
        MbbKind::ConfigChange => bench.configure("mpls lsp x exclude bottom").await,
        MbbKind::GlobalRevert => bench.link(a, b, false).await,
        MbbKind::GracefulShutdown => {
            bench.edit_link(a, b, |t, l| t.set_graceful_shutdown(l, true)).await
        }
        MbbKind::SoftPreemption => {
            bench
                .edit_link("Reno", "R199", |t, l| t.set_capacity(l, Bandwidth::from_mbps(2000)))
                .await;
            for line in [
                "to 192.168.48.185",
                "primary any bandwidth 600",
                "primary any priority 0 0",
                "no shutdown",
            ] {
                bench.configure(&format!("mpls lsp strong {line}")).await;
            }
        }
        _ => {
            bench.edit_link(a, b, |topology, link| topology.set_igp_metric(link, 100)).await;
            match kind {
                MbbKind::ManualResignal => bench.resignal("x").await,
                _ => pass(30 * 60).await,
            }
        }
    }
}

/// The gists from the first that is not merely news of the old instance's route.
async fn after_the_news(pce: &mut Script, kind: MbbKind, flag: &str) -> Vec<String> {
    let mut heard = pce.hear().await;
    if !matches!(kind, MbbKind::ConfigChange | MbbKind::GracefulShutdown) {
        assert_eq!(heard.remove(0), format!("report 1 active{flag}"));
    }
    heard
}

const OPERATOR: [MbbKind; 2] = [MbbKind::ConfigChange, MbbKind::ManualResignal];
const NETWORK: [MbbKind; 4] = [
    MbbKind::GlobalRevert,
    MbbKind::GracefulShutdown,
    MbbKind::SoftPreemption,
    MbbKind::TimerResignal,
];

fn settings_for(kind: MbbKind) -> &'static str {
    if kind == MbbKind::GlobalRevert { "fast-reroute facility" } else { "retry-timer 30" }
}

async fn assert_moved(bench: &Bench, kind: MbbKind) {
    assert_eq!(bench.routes("x").await, ["top*"], "{kind}");
    assert_eq!(bench.mbbs(&kind.to_string(), "success"), 1.0, "{kind}");
    assert!(bench.orders().ends_with(&["establish", "steer", "release"]), "{kind}");
}

#[test]
fn an_undelegated_path_runs_every_type_itself() {
    for mode in [LOCAL, COMPUTED] {
        for kind in OPERATOR.into_iter().chain(NETWORK) {
            run(async {
                let (mut bench, mut pce) = up(mode, settings_for(kind)).await;
                provoke(&mut bench, kind).await;
                if asks_the_pce(mode) {
                    assert!(pce.hear().await.contains(&"request 1".into()), "{kind}");
                    pce.reply(1, top()).await;
                }
                let heard = pce.hear().await;
                assert!(
                    heard.ends_with(&["report 1 active".into(), "report 1 removed".into()]),
                    "{kind}: {heard:?}"
                );
                assert_moved(&bench, kind).await;
            });
        }
    }
}

#[test]
fn the_operators_types_revoke_the_delegation_and_then_return_it() {
    for mode in [CONTROLLED, CONTROLLED_LOCALLY] {
        for kind in OPERATOR {
            run(async {
                let (mut bench, mut pce) = up(mode, "retry-timer 30").await;
                provoke(&mut bench, kind).await;
                let mut heard = after_the_news(&mut pce, kind, " D").await;
                assert_eq!(heard.remove(0), "report 1 active");
                if asks_the_pce(mode) {
                    assert_eq!(heard, ["request 1"]);
                    pce.reply(1, top()).await;
                    heard = pce.hear().await;
                }
                assert_eq!(heard, ["report 1 active D", "report 1 removed D"]);
                assert_moved(&bench, kind).await;
            });
        }
    }
}

#[test]
fn the_networks_types_are_held_while_delegated_and_run_on_no_pce_control() {
    for mode in [CONTROLLED, CONTROLLED_LOCALLY] {
        for kind in NETWORK {
            run(async {
                let (mut bench, mut pce) = up(mode, settings_for(kind)).await;
                provoke(&mut bench, kind).await;
                assert_eq!(after_the_news(&mut pce, kind, " D").await, [""; 0], "{kind}");
                let held = bench.primary("x").await;
                assert_eq!((held.mbb, held.activity), (Some(kind), Activity::AwaitingUpdate));

                bench.configure("mpls lsp x no pce-control").await;
                if asks_the_pce(mode) {
                    pce.expect(&["report 1 active", "request 1"]).await;
                    pce.reply(1, top()).await;
                }
                assert_moved(&bench, kind).await;
            });
        }
    }
}

#[test]
fn an_update_settles_what_was_held() {
    run(async {
        let (mut bench, mut pce) = up(CONTROLLED, "fast-reroute facility").await;
        provoke(&mut bench, MbbKind::GlobalRevert).await;
        pce.update(7, 1, top()).await;
        assert_eq!(bench.primary("x").await.mbb, None);
    });
}

#[test]
fn a_failure_keeps_the_old_path_and_is_retried_only_without_a_pce_in_control() {
    for mode in MODES {
        run(async {
            let (mut bench, mut pce) = up(mode, "retry-timer 30").await;
            bench.configure("mpls lsp x primary any bandwidth 5000").await;
            if asks_the_pce(mode) {
                pce.hear().await;
                pce.no_path(1).await;
            }
            let controlled = mode.contains("pce-control");
            let heard = pce.hear().await;
            assert_eq!(
                heard.last().is_some_and(|it| it == "report 1 active D"),
                controlled,
                "{mode}"
            );

            let computations = bench.primary("x").await.computations;
            pass(30).await;
            let retries = bench.primary("x").await.computations - computations;
            assert_eq!(retries, u32::from(!controlled), "{mode}");
            assert_eq!(bench.routes("x").await, ["bottom*"]);
            assert_eq!(bench.reserved("Reno", "R199").await, 600.0);
        });
    }
}

#[test]
fn a_controlled_path_that_cannot_be_signalled_gets_code_8_and_the_delegation_back() {
    run(async {
        let (mut bench, mut pce) = up(CONTROLLED, "retry-timer 30").await;
        bench.configure("mpls lsp x primary any bandwidth 5000").await;
        pce.expect(&["report 1 active", "request 1"]).await;
        pce.reply(1, top()).await;
        pass(600).await;
        pce.expect(&["error 24/3 lsp 1 code 8", "report 1 active D code 8"]).await;
    });
}

#[test]
fn a_newer_change_overtakes_the_one_in_progress() {
    run(async {
        let (mut bench, mut pce) = up(COMPUTED, "retry-timer 30").await;
        bench.configure("mpls lsp x primary any bandwidth 20").await;
        pce.hear().await;
        bench.configure("mpls lsp x primary any bandwidth 30").await;
        pce.expect(&["report 1 active", "cancel", "request 1"]).await;
        pce.reply(1, top()).await;
        assert_eq!(bench.reserved("Reno", "R199").await, 30.0);
        assert_eq!(bench.mbbs("config-change", "aborted"), 1.0);
    });
}

#[test]
fn a_weaker_type_does_not_disturb_a_stronger_one() {
    run(async {
        let (mut bench, mut pce) = up(COMPUTED, "retry-timer 30").await;
        provoke(&mut bench, MbbKind::ConfigChange).await;
        pce.hear().await;
        provoke(&mut bench, MbbKind::GracefulShutdown).await;
        pce.expect(&[]).await;
        pce.reply(1, top()).await;
        pce.expect(&["report 1 active", "report 1 removed"]).await;
    });
}

#[test]
fn the_resignal_timer_leaves_the_best_path_alone() {
    run(async {
        let (bench, mut pce) = up(LOCAL, "retry-timer 30").await;
        pass(30 * 60).await;
        pce.expect(&[]).await;
        assert_eq!((bench.orders().len(), bench.mbbs("timer-resignal", "unchanged")), (0, 1.0));
    });
}

#[test]
fn turning_on_a_pce_option_does_not_resignal_a_live_path() {
    run(async {
        let (mut bench, mut pce) = up(LOCAL, "retry-timer 30").await;
        bench.configure("mpls lsp x path-computation-method pce").await;
        pce.expect(&[]).await;
        bench.configure("mpls lsp x pce-control").await;
        pce.expect(&["report 1 active D"]).await;
        assert!(pce.report(1).rro.is_some() && bench.orders().is_empty());
    });
}

#[test]
fn no_path_computation_method_tears_the_path_down_and_retries_locally() {
    run(async {
        let (mut bench, mut pce) = up(COMPUTED, "retry-timer 5").await;
        bench.configure("mpls lsp x no path-computation-method").await;
        pce.expect(&["report 1 down code 6"]).await;
        assert_eq!(bench.orders(), ["stop", "release"]);
        pass(5).await;
        assert_eq!(bench.routes("x").await, ["bottom*"]);
    });
}

#[test]
fn no_adaptive_breaks_before_it_makes_and_refuses_a_resignal() {
    run(async {
        let (mut bench, _pce) = up(LOCAL, "no adaptive").await;
        let refusal = bench.head_end.resignal(&"x".into(), &"any".into()).await;
        assert_eq!(refusal, Err(Refusal::CannotMove(Failure::NotAdaptive)));
        provoke(&mut bench, MbbKind::ConfigChange).await;
        assert_eq!(bench.orders(), ["stop", "release", "establish", "steer"]);
    });
}

#[test]
fn update_path_moves_a_path_without_a_break_and_fails_under_any_pce_option() {
    let options = ["pce-report enable", "path-computation-method pce", "pce-control"];
    run(async {
        let numbered = |(n, option)| lsp(&format!("o{n}"), &["cspf", option]);
        let lines: String = options.into_iter().enumerate().map(numbered).collect();
        let bench = Bench::start(&(lines + &lsp("x", &["cspf"]))).await;
        let update = async |lsp: &str| {
            bench.head_end.update_path(lsp.into(), "any".into(), "via-184".into()).await
        };
        bench.orders();
        for name in ["o0", "o1", "o2"] {
            assert_eq!(update(name).await.unwrap_err(), Refusal::PceOption(name.into()));
        }
        let before = bench.primary("x").await.spec.plsp_id;
        let config = update("x").await.unwrap();
        settle().await;
        assert_moved(&bench, MbbKind::UpdatePath).await;
        assert_eq!(bench.primary("x").await.spec.plsp_id, before);
        let primary = config.mpls.as_ref().unwrap().lsps[&"x".into()].primary.clone();
        assert_eq!(primary.unwrap().name, "via-184".into());
    });
}

#[test]
fn an_sr_te_change_is_hitless_unless_make_before_break_is_turned_off() {
    run(async {
        let (mut bench, mut pce) = Bench::with_pce(&lsp("x sr-te", &[CONTROLLED])).await;
        pce.bring_up(1, labels(&[16224])).await;
        bench.orders();
        bench.configure("mpls lsp x hop-limit 9").await;
        pce.expect(&["report 1 active", "request 1"]).await;
        pce.reply(1, labels(&[16224])).await;
        pce.expect(&["report 1 active D"]).await;
        assert_eq!(bench.orders(), ["establish", "steer", "release"]);

        bench.configure("mpls no sr-te-make-before-break").await;
        bench.configure("mpls lsp x hop-limit 8").await;
        pce.expect(&["report 1 active", "report 1 removed", "request 1"]).await;
        assert_eq!(bench.orders(), ["stop", "release"]);
        pce.reply(1, labels(&[16224])).await;
        pce.expect(&["report 1 active D"]).await;
    });
}

#[test]
fn a_resignal_does_not_wait_for_the_retry_of_a_failed_change() {
    run(async {
        let (mut bench, mut pce) = up(COMPUTED, "retry-timer 600").await;
        bench.configure("mpls lsp x primary any bandwidth 20").await;
        pce.hear().await;
        pce.no_path(1).await;
        bench.resignal("x").await;
        pce.expect(&["request 1"]).await;
    });
}

#[test]
fn update_path_during_another_make_before_break_ends_on_the_new_hops() {
    run(async {
        let bench = Bench::start(&lsp("x", &["cspf"])).await;
        bench.hold_network();
        bench.resignal("x").await;
        bench.head_end.update_path("x".into(), "any".into(), "via-184".into()).await.unwrap();
        settle().await;
        bench.release_network().await;
        assert_eq!(bench.routes("x").await, ["top*"]);
    });
}
