//! A session with one BGP-LS neighbour.

use std::sync::Arc;
use std::time::Duration;

use actors::ted::{Source, SourceState};
use tokio::time::{Instant, sleep};

use super::Bench;
use super::wire::{self, announce, bytes, link, message, network, triangle, withdraw};
use crate::support::{ip, metric, pass, run};

const REFLECTOR: &str = "192.0.2.2";

async fn bench() -> Bench {
    let bench = Bench::new(None);
    bench.configure(&["bgp-ls neighbor 192.0.2.2 as 65000"]).await;
    bench
}

fn state(bench: &Bench) -> SourceState {
    bench.source(Source::BgpLs(ip(REFLECTOR))).state
}

#[test]
fn keepalives_go_at_a_third_of_the_lower_hold_time_and_silence_ends_the_session() {
    run(async {
        let bench = bench().await;
        let mut speaker = bench.accept(REFLECTOR).await;
        let began = Instant::now();
        assert_eq!(speaker.open(30).await[..10], bytes("01 04 fde8 005a c0000201"));
        for (second, wanted) in [(10, "04"), (20, "04"), (30, "03 04 00")] {
            assert_eq!((speaker.next().await, began.elapsed().as_secs()), (bytes(wanted), second));
        }
        assert_eq!(state(&bench), SourceState::Down);
    });
}

#[test]
fn a_neighbour_in_the_wrong_as_or_out_of_turn_is_refused() {
    run(async {
        let bench = bench().await;
        let stranger = message(1, "04 fde9 005a c0000202 08 02 06 01 04 4004 00 47");
        for (first, why) in [(withdraw(""), "03 05 01"), (stranger, "03 02 02")] {
            let mut speaker = bench.accept(REFLECTOR).await;
            speaker.send([first]).await;
            speaker.next().await;
            assert_eq!(speaker.next().await, bytes(why));
        }
        let error = bench.source(Source::BgpLs(ip(REFLECTOR))).last_error;
        assert_eq!(error.unwrap(), "we ended the session: bad peer AS (2/2)");
    });
}

#[test]
fn a_table_without_end_of_rib_counts_after_five_quiet_seconds() {
    run(async {
        let bench = bench().await;
        let mut speaker = bench.establish(REFLECTOR).await;
        speaker.send(triangle()).await;
        pass(4).await;
        assert_eq!((bench.links(), state(&bench)), (0, SourceState::Synchronising));
        pass(1).await;
        assert_eq!((bench.links(), state(&bench)), (6, SourceState::Up));
        assert_eq!(metric(&bench.metrics, "pcepd_ted_links", &[]), 6.0);
    });
}

#[test]
fn a_burst_makes_one_version_and_an_endless_one_a_version_a_second() {
    run(async {
        let bench = bench().await;
        let mut speaker = bench.learn(REFLECTOR, triangle()).await;
        for (updates, wanted) in [(10, 1), (70, 4)] {
            let mut versions = vec![bench.ted.current().unwrap()];
            for step in 0..updates + 5 {
                let change = announce(&link(1, 2), &wire::metric(updates + step + 1));
                speaker.send((step < updates).then_some(change)).await;
                sleep(Duration::from_millis(49)).await;
                versions.push(bench.ted.current().unwrap());
            }
            versions.dedup_by(|a, b| Arc::ptr_eq(a, b));
            assert_eq!(versions.len() - 1, wanted);
        }
    });
}

#[test]
fn a_lost_neighbour_leaves_its_topology_until_it_has_sent_all_of_the_next() {
    run(async {
        let bench = bench().await;
        let speaker = bench.learn(REFLECTOR, triangle()).await;
        let before = bench.ted.current().unwrap();
        assert!(!bench.is_stale());
        drop(speaker);
        pass(3600).await;
        assert!(bench.is_stale() && Arc::ptr_eq(&before, &bench.ted.current().unwrap()));

        let mut speaker = bench.establish(REFLECTOR).await;
        for update in network(3, &[(1, 2), (2, 3)]) {
            speaker.send([update]).await;
            pass(4).await;
            assert!(bench.is_stale() && Arc::ptr_eq(&before, &bench.ted.current().unwrap()));
        }
        speaker.send([withdraw("")]).await;
        sleep(Duration::from_millis(101)).await;
        assert_eq!((bench.links(), bench.is_stale()), (4, false));
    });
}

#[test]
fn a_reflector_with_no_routes_counts_as_away() {
    run(async {
        let bench = bench().await;
        drop(bench.learn(REFLECTOR, triangle()).await);
        let mut speaker = bench.learn(REFLECTOR, Vec::new()).await;
        pass(600).await;
        assert_eq!((bench.links(), bench.is_stale()), (6, true));
        for update in triangle() {
            speaker.send([update]).await;
            pass(1).await;
            assert_eq!(bench.links(), 6);
        }
        pass(5).await;
        assert!(!bench.is_stale());
    });
}

#[test]
fn a_malformed_update_is_counted_and_costs_no_other_link() {
    run(async {
        let bench = bench().await;
        let mut speaker = bench.learn(REFLECTOR, triangle()).await;
        let faults =
            |action| metric(&bench.metrics, "pcepd_bgp_faults_total", &[("action", action)]);
        speaker.send([announce(&link(1, 2), "0447 0009 00")]).await;
        pass(1).await;
        assert_eq!((faults("attribute-discard"), bench.links(), bench.is_stale()), (1.0, 6, false));

        speaker.send([withdraw(&(link(1, 2) + "00"))]).await;
        assert_eq!(speaker.next().await[..3], bytes("03 03 09"));
        pass(1).await;
        assert_eq!((faults("session-reset"), bench.links(), bench.is_stale()), (1.0, 6, true));
    });
}

#[test]
fn only_a_change_of_its_own_settings_restarts_a_session() {
    run(async {
        let bench = bench().await;
        let mut first = bench.learn(REFLECTOR, triangle()).await;
        bench.configure(&["bgp-ls neighbor 192.0.2.2 as 65000", "frr isis"]).await;
        assert_eq!(state(&bench), SourceState::Up);

        bench.configure(&["bgp-ls neighbor 192.0.2.2 port 1179 as 65000 local-as 65001"]).await;
        assert_eq!(first.next().await, bytes("03 06 06"));
        assert_eq!((bench.links(), bench.is_stale()), (6, true));
        let mut second = bench.accept(REFLECTOR).await;
        assert_eq!(second.open(0).await[..4], bytes("01 04 fde9"));
        bench.sources.stop().await;
        assert_eq!((second.next().await, bench.links()), (bytes("03 06 02"), 6));
    });
}
