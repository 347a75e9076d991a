//! Events that concern more LSPs than one turn takes.

use std::ops::Range;
use std::sync::Arc;

use actors::session::Role;
use config::Config;
use pcep::{Message, Notice, Notification};
use tempfile::TempDir;
use units::Bandwidth;

use super::bench::{A, B, Bench, COMPUTED, CONTROLLED, LOCAL, SECOND_PCE, in_full, lsp};
use super::initiated::{TEMPLATES, create, delete};
use super::script::{Script, bottom, labels};
use crate::support::{ip, pass, run, settle};

const MANY: usize = 1200;
const LAST: &str = "x1199";
/// As many LSPs as there are tunnel IDs.
const FULL: usize = u16::MAX as usize;

fn many(kind: &str, settings: &[&str]) -> String {
    (0..MANY).map(|n| lsp(&format!("x{n:04} {kind}"), settings)).collect()
}

/// An LSP for each number, without the wait for so many lines to be parsed.
fn numbered(numbers: Range<usize>) -> Arc<Config> {
    let mut config = in_full(&lsp("x sr-te", &[LOCAL]));
    let lsps = &mut Arc::make_mut(&mut config).mpls.as_mut().unwrap().lsps;
    let (_, lsp) = lsps.pop_first().unwrap();
    lsps.extend(numbers.map(|n| (format!("x{n:05}").as_str().into(), lsp.clone())));
    config
}

fn established(bench: &Bench) -> usize {
    bench.orders().into_iter().filter(|order| *order == "establish").count()
}

#[test]
fn an_lsp_that_is_asked_for_does_not_wait_for_the_others_to_start() {
    run(async {
        let bench = Bench::start("").await;
        bench.head_end.configure(in_full(&many("sr-te", &[LOCAL]))).await.unwrap();
        let early = bench.lsp(LAST).await;
        assert_eq!(early.paths.len(), 1);
        assert!(usize::from(early.spec.identity.tunnel_id.0) < MANY, "it was made last");
        let started = bench.metric("pcepd_paths", &[]);
        assert!(started < MANY as f64 / 2.0, "{started}");
        settle().await;
        assert_eq!(established(&bench), MANY);
        assert_eq!(bench.lsp(LAST).await.spec, early.spec);
    });
}

#[test]
fn a_list_that_follows_a_configuration_at_once_has_all_its_lsps() {
    run(async {
        let bench = Bench::start("").await;
        bench.head_end.configure(in_full(&many("sr-te", &[LOCAL]))).await.unwrap();
        assert_eq!(bench.head_end.lsp_count().await.unwrap(), MANY);
        bench.head_end.configure(in_full(&(many("", &[LOCAL]) + &lsp("y", &[])))).await.unwrap();
        assert_eq!(bench.head_end.lsp_names().await.len(), MANY + 1);
    });
}

#[test]
fn a_pce_cannot_take_the_name_of_an_lsp_that_has_just_been_configured() {
    run(async {
        let (bench, mut pce) = Bench::with_pce(TEMPLATES).await;
        let config = in_full(&[TEMPLATES, &many("sr-te", &[])].concat());
        bench.head_end.configure(config).await.unwrap();
        pce.send(create(1, LAST)).await;
        pce.expect(&["error 23/1 srp 1"]).await;
    });
}

#[test]
fn lsps_that_replace_a_full_house_get_its_tunnel_ids_as_they_come_free() {
    run(async {
        let bench = Bench::start("").await;
        bench.head_end.configure(numbered(0..FULL)).await.unwrap();
        bench.head_end.configure(numbered(MANY..MANY + FULL)).await.unwrap();
        settle().await;
        assert_eq!(bench.head_end.lsp_count().await.unwrap(), FULL);
        let last = bench.lsp(&format!("x{}", MANY + FULL - 1)).await;
        assert!(usize::from(last.spec.identity.tunnel_id.0) <= MANY);
    });
}

#[test]
fn an_lsp_that_is_asked_for_gets_an_id_that_the_last_run_has_left() {
    let directory = TempDir::new().unwrap();
    run(async {
        let bench = Bench::unconfigured(directory.path());
        bench.head_end.configure(numbered(0..FULL)).await.unwrap();
        settle().await;
    });
    run(async {
        let bench = Bench::unconfigured(directory.path());
        bench.head_end.configure(numbered(MANY..MANY + FULL)).await.unwrap();
        let last = bench.lsp(&format!("x{}", MANY + FULL - 1)).await;
        assert!(usize::from(last.spec.identity.tunnel_id.0) <= MANY);
    });
}

#[test]
fn an_lsp_that_is_asked_for_has_the_latest_configuration() {
    run(async {
        let bench = Bench::start(&many("sr-te", &[LOCAL])).await;
        let slower = in_full(&many("sr-te", &[LOCAL, "retry-timer 60"]));
        bench.head_end.configure(slower).await.unwrap();
        assert_eq!(bench.lsp(LAST).await.spec.retry_timer.as_secs(), 60);

        bench.head_end.configure(in_full("")).await.unwrap();
        assert!(bench.head_end.lsp(&LAST.into()).await.is_err());
        settle().await;
        assert_eq!(bench.inventory().await.instances, 0);
    });
}

#[test]
fn changes_in_quick_succession_leave_nothing_of_the_earlier_ones() {
    run(async {
        let bench = Bench::start("").await;
        for kind in ["sr-te", "", "sr-te"] {
            bench.head_end.configure(in_full(&many(kind, &[LOCAL]))).await.unwrap();
        }
        assert_eq!(bench.lsp(LAST).await.spec.identity.setup_type, units::SetupType::SrTe);
        settle().await;
        let inventory = bench.inventory().await;
        assert_eq!((inventory.instances, inventory.labels), (MANY, 0));
        assert_eq!(bench.metric("pcepd_paths", &[]), MANY as f64);
    });
}

#[test]
fn a_long_synchronisation_is_shown_as_in_progress_and_is_whole_and_in_order() {
    run(async {
        let mut bench = Bench::start(&many("sr-te", &[LOCAL])).await;
        let mut peer = bench.accept(A).await;
        peer.open(Role::Pce.capabilities()).await;
        let mut seen = Vec::new();
        while seen.last() != Some(&true) {
            let pce = bench.head_end.status().await.unwrap().peers.remove(0);
            seen.extend(pce.session.map(|_| pce.synchronised));
        }
        assert!(!seen[0]);

        let reports = (1..=MANY).map(|id| format!("report {id} active S"));
        let expected: Vec<_> = reports.chain(["end of sync".into()]).collect();
        assert_eq!(Script::new(peer).hear().await, expected);
        assert_eq!(bench.metric("pcepd_session_synchronised", &[("peer", A)]), 1.0);
    });
}

#[test]
fn an_update_that_comes_during_a_redelegation_is_answered_after_its_delegation() {
    run(async {
        let lines = [SECOND_PCE, "pcep pcc redelegation-timer 5\n", &many("sr-te", &[CONTROLLED])];
        let (mut bench, mut first) = Bench::with_pce(&lines.concat()).await;
        for path in 1..=MANY as u32 {
            first.reply(path, labels(&[16224])).await;
        }
        let mut second = bench.pce(B).await;
        second.read_synchronisation().await;
        drop(first);

        assert!(matches!(second.peer.next().await, Some(Message::Report(_))));
        second.update(7, MANY as u32, labels(&[16184, 16224])).await;
        let heard = second.hear().await;
        assert_eq!(heard.len(), MANY);
        assert_eq!(heard[MANY - 2..], ["report 1200 active D", "report 1200 active D srp 7"]);
        assert_eq!(bench.primary(LAST).await.delegated_to, Some(ip(B)));
    });
}

#[test]
fn an_order_that_follows_a_failure_finds_the_bandwidth_of_every_path_that_it_took_down() {
    run(async {
        let mut bench = Bench::start("").await;
        let capacity = Bandwidth::from_mbps(MANY as u64);
        for (a, b) in [("Reno", "R199"), ("R199", "R185"), ("R185", "R223"), ("R223", "Atlanta")] {
            bench.edit_link(a, b, |it, link| it.set_capacity(link, capacity)).await;
        }
        let to_r199 = "to 192.168.48.199; primary any bandwidth 1200";
        let small = many("", &[CONTROLLED, "primary any bandwidth 1"]);
        bench.reload(&(small + &lsp("y", &[CONTROLLED, to_r199]))).await;
        let mut pce = bench.pce(A).await;
        pce.read_synchronisation().await;
        for path in 1..=MANY as u32 {
            pce.reply(path, bottom()).await;
        }
        assert_eq!(bench.reserved("Reno", "R199").await, MANY as f64);

        bench.hold_network();
        pce.reply(MANY as u32 + 1, bottom().iter().take(1).collect()).await;
        let fail = |topology: &mut te::Topology, link| topology.set_up(link, false);
        bench.ted.edit_links(&"R185".into(), &"R223".into(), fail).unwrap();
        bench.release_network().await;
        assert_eq!(bench.routes("y").await, ["R199*"]);
        pass(1).await;
        assert_eq!(bench.inventory().await.instances, 1);
    });
}

#[test]
fn a_close_comes_after_every_report_that_was_waiting() {
    for by_shutdown in [true, false] {
        run(async {
            let lines = many("sr-te", &[LOCAL]);
            let shut_down = in_full(&format!("{lines}pcep pcc peer {A} shutdown"));
            let mut bench = Bench::start(&lines).await;
            let mut peer = bench.accept(A).await;
            peer.open(Role::Pce.capabilities()).await;
            while bench.head_end.status().await.unwrap().peers[0].session.is_none() {}
            let closing = async {
                match by_shutdown {
                    true => bench.head_end.configure(shut_down).await.unwrap(),
                    false => bench.head_end.close().await,
                }
            };
            let mut pce = Script::new(peer);
            let (heard, ()) = tokio::join!(pce.hear(), closing);
            assert_eq!(heard[MANY..], ["end of sync", "close 1"]);
        });
    }
}

#[test]
fn an_order_to_delete_all_that_is_repeated_deletes_each_lsp_once() {
    run(async {
        let (_bench, mut pce) = Bench::with_pce(TEMPLATES).await;
        let orders = (1..=200).map(|n| create(n, &format!("p{n}")));
        pce.send(Message::Initiate(orders.collect())).await;
        assert_eq!(pce.hear().await.len(), 200);

        pce.send(Message::Initiate(vec![delete(201, 0), delete(202, 0), delete(203, 200)])).await;
        let (errors, removals): (Vec<_>, Vec<_>) =
            pce.hear().await.into_iter().partition(|it| it.starts_with("error"));
        assert_eq!(errors, ["error 19/3 srp 202", "error 19/3 srp 203 lsp 200"]);
        assert_eq!(removals.len(), 200);
    });
}

#[test]
fn lsps_hear_only_the_outcome_of_an_overload_that_flaps_faster_than_they_can_be_told() {
    run(async {
        let mut bench = Bench::start(&many("sr-te", &[COMPUTED])).await;
        pass(100).await;
        let mut pce = bench.pce(A).await;
        let flap = [Notice::Overloaded { seconds: None }, Notice::OverloadCleared];
        let notices = flap.into_iter().cycle().take(201).map(Notification::from);
        pce.send(Message::Notification(notices.collect())).await;
        let last = bench.lsp(LAST).await;
        let changes = last.history.iter().filter(|it| it.text.contains("left fallback")).count();
        assert!(last.in_fallback && changes <= 1, "{:?}", last.history);
    });
}
