//! The PCE's allow-list and limits.

use pcep::{CloseReason, Message};

use super::rig::*;
use crate::support::{Peer, hex, pass, run, settle};

/// A PCRpt of an SR path that is down, with an empty ERO and this name.
fn report(plsp_id: u32, name: &[u8]) -> Vec<u8> {
    let length = |bytes: usize| format!("{:04x}", bytes + name.len());
    let (all, lsp, tlv) = (length(40), length(12), length(0));
    let head = format!(
        "20 0a {all}  21 10 0014 00000000 00000000 001c 0004 00000001
         20 10 {lsp} {plsp_id:05x}000 0011 {tlv}"
    );
    [&hex(&head), name, &hex("07 10 0004")].concat()
}

async fn report_all(peer: &mut Peer, plsp_ids: std::ops::RangeInclusive<u32>) {
    peer.send_bytes(&plsp_ids.flat_map(|id| report(id, b"path")).collect::<Vec<_>>()).await;
    settle().await;
}

async fn expect_expulsion(peer: &mut Peer) {
    let (words, _) = last_words(peer).await;
    let resource_limit = hex("20 05 000c  0c 10 0008  0000 04 01");
    let close = hex("20 07 000c  0f 10 0008  000000 01");
    assert_eq!(words[words.len() - 2..], [resource_limit, close]);
}

#[test]
fn only_allowed_head_ends_hear_a_word() {
    run(async {
        let allow = ["router pcep pce allow 10.1.0.0/16", "router pcep pce allow 2001:db8::1"];
        let rig = Rig::with(&allow).await;
        for stranger in ["10.2.0.1", "2001:db8::2"] {
            assert_eq!(last_words(&mut rig.call(stranger).await).await, (vec![], 0));
        }
        let _known = (rig.session("::ffff:10.1.2.3").await, rig.session("2001:db8::1").await);
        assert_eq!((rig.sessions_at_pce(), rig.refusals("not-allowed")), (2.0, 2.0));
    });
}

#[test]
fn a_head_end_whose_md5_key_cannot_be_read_is_refused() {
    run(async {
        let wide = "router pcep pce allow 10.0.0.0/8 md5-key-file none.key";
        let rig = Rig::with(&[wide, "router pcep pce allow 10.0.0.1"]).await;
        assert_eq!(last_words(&mut rig.call("10.0.0.1").await).await, (vec![], 0));
        assert_eq!(rig.refusals("credentials"), 1.0);
    });
}

#[test]
fn a_second_session_gets_error_9_and_the_first_stays() {
    run(async {
        let rig = Rig::with(&[]).await;
        let mut first = rig.call("10.0.0.1").await;
        let mut early = rig.call("10.0.0.1").await;
        first.send_bytes(&hex(&[OPEN, KEEPALIVE].concat())).await;
        assert_eq!(last_words(&mut early).await, (vec![error(9, 0)], 0));
        assert_eq!(last_words(&mut rig.call("10.0.0.1").await).await, (vec![error(9, 0)], 0));
        pass(5).await;
        assert_eq!((rig.sessions_at_pce(), rig.refusals("second-session")), (1.0, 2.0));
    });
}

#[test]
fn a_stalled_handshake_does_not_hold_its_address() {
    run(async {
        let rig = Rig::with(&[]).await;
        let _stalled = rig.call("10.0.0.1").await;
        let began = tokio::time::Instant::now();
        let _healthy = rig.session("10.0.0.1").await;
        assert_eq!((rig.sessions_at_pce(), began.elapsed().as_secs()), (1.0, 1));
    });
}

#[test]
fn past_the_limit_of_sessions_comes_1_3_until_one_ends() {
    run(async {
        let rig = Rig::with(&["router pcep pce limits sessions 1"]).await;
        let mut slow = rig.call("10.0.0.9").await;
        let first = rig.session("10.0.0.1").await;
        assert_eq!(last_words(&mut rig.call("10.0.0.2").await).await, (vec![error(1, 3)], 0));
        slow.open(Default::default()).await;
        assert_eq!(slow.next().await, Some(Message::Close(CloseReason::Unexplained)));
        drop(first);
        settle().await;
        let _second = rig.session("10.0.0.2").await;
        assert_eq!((rig.sessions_at_pce(), rig.refusals("sessions")), (1.0, 2.0));
    });
}

#[test]
fn the_oldest_handshakes_give_way_and_a_healthy_head_end_gets_in() {
    let limit = "router pcep pce limits handshakes 10";
    for lines in [&[limit][..], &[limit, CLIENT, SERVER]] {
        run(async {
            let rig = Rig::with(lines).await;
            let mut idle = Vec::new();
            for host in 0..30 {
                idle.push(rig.call(&format!("10.0.0.{host}")).await);
            }
            assert!(rig.join().await.session.is_some());
            assert_eq!(rig.refusals("handshakes"), 21.0);
            assert_eq!(last_words(&mut idle[20]).await.1, 0);
            assert_eq!(last_words(&mut idle[21]).await.1, 60);
            assert!(rig.peer().await.session.is_some());
        });
    }
}

#[test]
fn one_address_displaces_only_its_own_handshakes() {
    run(async {
        let rig = Rig::with(&[SERVER, "router pcep pce limits handshakes 10"]).await;
        let (mut other, mut crowd) = (rig.call("10.0.0.2").await, Vec::new());
        for _ in 0..30 {
            crowd.push(rig.call("10.0.0.1").await);
        }
        other.open(Default::default()).await;
        settle().await;
        assert_eq!((rig.sessions_at_pce(), rig.refusals("handshakes")), (1.0, 22.0));
    });
}

#[test]
fn a_head_end_with_too_many_paths_is_told_closed_and_forgotten() {
    for limit in ["paths-per-peer 10", "paths 13"] {
        run(async {
            let rig = Rig::with(&[&format!("router pcep pce limits {limit}")]).await;
            let (mut modest, mut greedy) =
                (rig.session("10.0.0.1").await, rig.session("10.0.0.2").await);
            report_all(&mut modest, 1..=3).await;
            report_all(&mut greedy, 1..=10).await;
            report_all(&mut greedy, 1..=10).await;
            assert_eq!(rig.pce.status().await.unwrap().paths.reported, 13);

            report_all(&mut greedy, 11..=20).await;
            expect_expulsion(&mut greedy).await;
            assert_eq!(rig.pce.status().await.unwrap().paths.reported, 3);
            assert_eq!((rig.sessions_at_pce(), rig.refusals("paths")), (1.0, 1.0));
        });
    }
}

#[test]
fn a_huge_path_counts_as_many() {
    run(async {
        let rig = Rig::with(&["router pcep pce limits paths-per-peer 10"]).await;
        let mut head_end = rig.session("10.0.0.1").await;
        head_end.send_bytes(&report(1, &[b'x'; 40_000])).await;
        expect_expulsion(&mut head_end).await;
    });
}
