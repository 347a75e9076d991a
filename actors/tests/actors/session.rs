//! The session, against bytes that are written from RFC 5440.

use std::time::Duration;

use pcep::{CloseReason, ErrorCode, Message};
use tokio::time::Instant;

use crate::head_end::bench::{A, B, Bench, CONTROLLED, SECOND_PCE, lsp};
use crate::head_end::script::labels;
use crate::support::{Peer, hex, ip, pass, run, settle};

/// Keepalive 10 s, dead timer 40 s, no TLVs.
const OPEN: &str = "20 01 000c  01 10 0008  20 0a 28 01";
const KEEPALIVE: &str = "20 02 0004";
const UNKNOWN: &str = "20 63 0004";

fn error(kind: u8, value: u8) -> Vec<u8> {
    [hex("20 06 000c  0d 10 0008  00 00"), vec![kind, value]].concat()
}

fn close(reason: u8) -> Vec<u8> {
    [hex("20 07 000c  0f 10 0008  00 00 00"), vec![reason]].concat()
}

/// A connection on which the head-end's Open has been read.
async fn connected(lines: &str) -> (Bench, Peer) {
    let mut bench = Bench::start(lines).await;
    let mut peer = bench.accept(A).await;
    assert!(matches!(peer.next().await, Some(Message::Open(_))));
    (bench, peer)
}

async fn up(lines: &str) -> (Bench, Peer) {
    let (bench, mut peer) = connected(lines).await;
    peer.send_bytes(&hex(&[OPEN, KEEPALIVE].concat())).await;
    assert_eq!(peer.next_bytes().await, Some(hex(KEEPALIVE)));
    settle().await;
    (bench, peer)
}

/// All that comes until the stream ends, but for keepalives, and after how many seconds.
async fn last_words(peer: &mut Peer) -> (Vec<Vec<u8>>, u64) {
    let (start, mut words) = (Instant::now(), Vec::new());
    while let Some(bytes) = peer.next_bytes().await {
        words.extend(Some(bytes).filter(|bytes| *bytes != hex(KEEPALIVE)));
    }
    (words, start.elapsed().as_secs_f64().round() as u64)
}

fn is_up(bench: &Bench) -> bool {
    bench.metric("pcepd_session_up", &[("peer", A)]) == 1.0
}

#[test]
fn our_open_has_our_timers_and_every_capability() {
    run(async {
        let mut bench = Bench::start("pcep pcc keepalive 5\npcep pcc dead-timer 20").await;
        let mut open = bench.accept(A).await.next_bytes().await.unwrap();
        open[11] = 0; // The session ID.
        let expected = "20 01 0038  01 10 0034  20 05 14 00
            0010 0004 00000005
            0022 0010 00000002 00010000  001a 0004 0000020b
            0023 0004 0002 0003";
        assert_eq!(open[..48], hex(expected));
    });
}

#[test]
fn a_peer_that_sends_no_open_gets_1_2_after_a_minute() {
    run(async {
        let (bench, mut peer) = connected("").await;
        let failures = bench.metric("pcepd_session_setup_failures_total", &[]);
        assert_eq!(last_words(&mut peer).await, (vec![error(1, 2)], 60));
        assert_eq!(bench.metric("pcepd_session_setup_failures_total", &[]), failures + 1.0);
    });
}

#[test]
fn a_peer_that_never_accepts_our_open_gets_1_7_after_a_minute() {
    run(async {
        let (_bench, mut peer) = connected("").await;
        pass(20).await;
        peer.send_bytes(&hex(OPEN)).await;
        assert_eq!(last_words(&mut peer).await, (vec![error(1, 7)], 60));
    });
}

#[test]
fn a_wrong_start_gets_its_error_and_the_connection_closes() {
    let sr_without_capability = "20 01 0018  01 10 0014  20 0a 28 01  0022 0005 00000001 01000000";
    let proposal = "20 06 0014  0d 10 0008 0000 0104  01 10 0008 20 01 04 01";
    for (bytes, answer) in [
        (KEEPALIVE.to_owned(), error(1, 1)),
        ("20 01 0008  01 10 0004".to_owned(), error(1, 1)),
        ("20 02 0003".to_owned(), error(1, 1)),
        (sr_without_capability.to_owned(), error(10, 12)),
        ([OPEN, proposal].concat(), error(1, 6)),
        ([OPEN, OPEN].concat(), error(1, 1)),
    ] {
        run(async {
            let (_bench, mut peer) = connected("").await;
            peer.send_bytes(&hex(&bytes)).await;
            assert_eq!(last_words(&mut peer).await, (vec![answer], 0), "{bytes}");
        });
    }
}

#[test]
fn a_message_may_be_split_at_any_byte() {
    run(async {
        let (bench, mut peer) = connected("").await;
        for byte in hex(&[OPEN, KEEPALIVE].concat()) {
            assert!(!is_up(&bench));
            peer.send_bytes(&[byte]).await;
            settle().await;
        }
        assert!(is_up(&bench));
    });
}

#[test]
fn we_keep_our_own_keepalive_timer_and_any_message_restarts_it() {
    run(async {
        let (_bench, mut peer) = up("pcep pcc keepalive 7").await;
        let start = Instant::now();
        assert_eq!(peer.next_bytes().await, Some(hex(KEEPALIVE)));
        assert_eq!(start.elapsed().as_secs_f64().round(), 7.0);

        pass(3).await;
        peer.send_bytes(&hex(UNKNOWN)).await;
        assert_eq!(peer.next_bytes().await, Some(error(2, 0)));
        assert_eq!(peer.next_bytes().await, Some(hex(KEEPALIVE)));
        assert_eq!(start.elapsed().as_secs_f64().round(), 17.0);
    });
}

#[test]
fn a_keepalive_leaves_before_its_period_is_over() {
    run(async {
        let (_bench, mut peer) = up("pcep pcc keepalive 1").await;
        for _ in 0..3 {
            let start = Instant::now();
            assert_eq!(peer.next_bytes().await, Some(hex(KEEPALIVE)));
            assert!((850..950).contains(&start.elapsed().as_millis()), "{:?}", start.elapsed());
        }
    });
}

#[test]
fn a_silent_peer_is_closed_by_the_dead_timer_that_it_proposed() {
    run(async {
        let (bench, mut peer) = up("").await;
        pass(39).await;
        peer.send_bytes(&hex(KEEPALIVE)).await;
        assert_eq!(last_words(&mut peer).await, (vec![close(2)], 40));
        let why = bench.head_end.status().await.unwrap().peers.remove(0).last_error.unwrap();
        assert!(why.contains("dead timer"), "{why}");
    });
}

#[test]
fn a_peer_that_sends_no_keepalives_has_no_dead_timer() {
    run(async {
        let (bench, mut peer) = connected("").await;
        peer.send_bytes(&hex("20 01 000c  01 10 0008  20 00 28 01  20 02 0004")).await;
        pass(1000).await;
        assert!(is_up(&bench));
    });
}

#[test]
fn unknown_messages_close_the_session_only_when_they_reach_the_rate() {
    run(async {
        let (mut bench, mut peer) = up("").await;
        bench.configure("pcep pcc unknown-message-rate 3").await;
        for _ in 0..6 {
            peer.send_bytes(&hex(UNKNOWN)).await;
            pass(31).await;
        }
        assert_eq!(peer.drain().await, vec![Message::from(ErrorCode::CAPABILITY_NOT_SUPPORTED); 6]);
        peer.send_bytes(&hex(&UNKNOWN.repeat(5))).await;
        assert_eq!(last_words(&mut peer).await.0, [error(2, 0), error(2, 0), close(5)]);
    });
}

#[test]
fn an_update_on_a_stateless_session_gets_19_2_and_a_close() {
    run(async {
        let (_bench, mut peer) = up("").await;
        let update = "20 0b 001c  21 10 000c 00000000 00000001  20 10 0008 00001001  07 10 0004";
        peer.send_bytes(&hex(update)).await;
        assert_eq!(last_words(&mut peer).await.0, [error(19, 2), close(1)]);
    });
}

#[test]
fn a_malformed_message_closes_its_own_session_and_harms_nothing_else() {
    for malformed in ["20 0b 0008  21 10 0040", "40 02 0004", "20 02 0000", "20 0b 0008 21 10 0004"]
    {
        run(async {
            let (mut bench, mut a) =
                Bench::with_pce(&(lsp("x sr-te", &[CONTROLLED]) + SECOND_PCE)).await;
            a.bring_up(1, labels(&[16224])).await;
            let mut b = bench.pce(B).await;
            b.read_synchronisation().await;

            a.peer.send_bytes(&hex(malformed)).await;
            assert_eq!(last_words(&mut a.peer).await.0, [close(3)], "{malformed}");
            b.expect(&[]).await;
            assert_eq!(bench.metric("pcepd_session_up", &[("peer", B)]), 1.0);
            assert_eq!(bench.routes("x").await, ["bottom*"]);
        });
    }
}

#[test]
fn after_a_close_nothing_more_is_sent() {
    run(async {
        let (bench, mut peer) = up("").await;
        peer.send_bytes(&[close(1), hex(UNKNOWN)].concat()).await;
        assert_eq!(last_words(&mut peer).await, (vec![], 0));
        assert!(!is_up(&bench));
    });
}

#[test]
fn attempts_back_off_with_jitter_up_to_half_a_minute() {
    run(async {
        let bench = Bench::start("").await;
        pass(300).await;
        let attempts = bench.switchboard.attempts();
        let waits: Vec<_> = attempts.windows(2).map(|pair| pair[1] - pair[0]).collect();
        for (doublings, wait) in waits.iter().enumerate() {
            let ceiling = Duration::from_millis(500 << doublings).min(Duration::from_secs(30));
            assert!((ceiling / 2..=ceiling + Duration::from_millis(1)).contains(wait), "{waits:?}");
        }
        assert!(waits.len() > 12 && waits[10] != waits[11], "{waits:?}");
    });
}

#[test]
fn a_session_that_has_worked_is_retried_at_once() {
    run(async {
        let mut bench = Bench::start("").await;
        pass(300).await;
        let pce = bench.pce(A).await;
        pass(10).await;
        let attempts = bench.switchboard.attempts().len();
        drop(pce);
        pass(1).await;
        assert!(bench.switchboard.attempts().len() > attempts);
    });
}

#[test]
fn an_attempt_that_hangs_is_given_up_after_a_minute() {
    run(async {
        let bench = Bench::start("").await;
        bench.switchboard.swallow(ip(A));
        pass(60).await;
        assert_eq!(bench.switchboard.attempts().len(), 2);
        pass(2).await;
        assert_eq!(bench.switchboard.attempts().len(), 3);
    });
}

#[test]
fn shutdown_sends_close_and_connects_no_more() {
    run(async {
        let (mut bench, mut peer) = up("").await;
        bench.configure("pcep pcc peer 127.0.0.2 shutdown").await;
        assert_eq!(last_words(&mut peer).await.0, [close(1)]);
        let attempts = bench.switchboard.attempts().len();
        pass(600).await;
        assert_eq!(bench.switchboard.attempts().len(), attempts);
    });
}

#[test]
fn stopping_sends_close() {
    run(async {
        let (bench, mut peer) = up("").await;
        bench.head_end.close().await;
        assert_eq!(peer.next().await, Some(Message::Close(CloseReason::Unexplained)));
    });
}

#[test]
fn a_reload_that_changes_a_timer_restarts_the_session_and_keeps_the_paths() {
    run(async {
        let lines = lsp("x sr-te", &[CONTROLLED]);
        let (mut bench, mut pce) = Bench::with_pce(&lines).await;
        pce.bring_up(1, labels(&[16224])).await;
        bench.orders();

        bench.reload(&(lines + "pcep pcc keepalive 5")).await;
        pce.expect(&["close 1"]).await;
        bench.pce(A).await.expect(&["report 1 active D S", "end of sync"]).await;
        assert!(bench.orders().is_empty());
    });
}

#[test]
fn clearing_statistics_leaves_the_series_alone() {
    run(async {
        let (bench, _peer) = up("").await;
        let setups = async || bench.head_end.status().await.unwrap().peers[0].counts.setups;
        assert_eq!(setups().await, 1);
        bench.head_end.clear_statistics(None).await.unwrap();
        assert_eq!((setups().await, bench.metric("pcepd_session_setups_total", &[])), (0, 1.0));
    });
}
