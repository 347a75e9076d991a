//! PCEP over TLS, against bytes that are written from RFC 8253.

use pcep::MessageType;

use super::rig::*;
use crate::support::{hex, pass, run, settle};

const REQUIRED: &str = "router pcep pce tls-required";
const EXPIRY: &str = "pcepd_certificate_expiry_timestamp_seconds";

#[test]
fn a_session_comes_up_over_tls_and_both_count_start_tls() {
    run(async {
        let rig = Rig::with(&[CLIENT, SERVER, REQUIRED]).await;
        let peer = rig.join().await;
        assert!(peer.session.unwrap().protection.tls);
        let head_end = rig.pce.status().await.unwrap().peers.remove(0);
        assert!(head_end.session.unwrap().protection.tls);
        for counts in [peer.counts, head_end.counts] {
            for traffic in [counts.sent, counts.received] {
                assert_eq!(traffic.messages[&MessageType::StartTls], 1);
                assert_eq!(traffic.messages[&MessageType::Open], 1);
            }
        }
    });
}

#[test]
fn a_strict_client_refuses_whatever_is_not_start_tls() {
    for (answer, last, seconds) in [
        (OPEN, vec![error(1, 1)], 0),
        (KEEPALIVE, vec![error(25, 2)], 0),
        ("16 03 01 0005", vec![error(25, 2)], 0),
        ("20 06 000c  0d 10 0008  0000 19 04", vec![], 0),
        ("", vec![error(25, 5)], 75),
        ("20 0d 00", vec![error(25, 5)], 75),
    ] {
        run(async {
            let rig =
                Rig::with(&[CLIENT, "router pcep pcc peer 127.0.0.2 tls-wait-timer 75"]).await;
            let mut pce = rig.answer().await;
            assert_eq!(pce.next_bytes().await, Some(hex(START_TLS)));
            pce.send_bytes(&hex(answer)).await;
            assert_eq!(last_words(&mut pce).await, (last.clone(), seconds), "{answer}");
            drop(pce);

            // Not even 25/4, which invites it, leads to a try without TLS.
            assert_eq!(rig.answer().await.next_bytes().await, Some(hex(START_TLS)));
            assert_eq!(
                rig.peer().await.counts.sent.messages[&MessageType::Error],
                last.len() as u64
            );
        });
    }
}

#[test]
fn a_strict_pce_refuses_whatever_is_not_start_tls() {
    for (first, last, seconds) in [
        (OPEN, vec![error(1, 1)], 0),
        (KEEPALIVE, vec![error(25, 2)], 0),
        ("", vec![error(25, 5)], 60),
        // The handshake has only what is left of the same timer.
        (START_TLS, vec![hex(START_TLS)], 60),
    ] {
        run(async {
            let rig = Rig::with(&[SERVER, REQUIRED]).await;
            let mut head_end = rig.call(PCC).await;
            head_end.send_bytes(&hex(first)).await;
            assert_eq!(last_words(&mut head_end).await, (last, seconds), "{first}");
            drop(head_end);
            settle().await;
            assert_eq!(rig.metric("pcepd_session_setup_failures_total", &[("role", "pce")]), 1.0);
        });
    }
}

#[test]
fn a_pce_that_takes_both_waits_for_the_first_message_and_keeps_an_open() {
    run(async {
        let rig = Rig::with(&[SERVER]).await;
        let mut head_end = rig.call(PCC).await;
        pass(30).await;
        assert_eq!(head_end.drain().await, []);
        head_end.send_bytes(&hex(&[OPEN, KEEPALIVE].concat())).await;
        settle().await;
        let session = rig.pce.status().await.unwrap().peers.remove(0).session.unwrap();
        assert!(!session.protection.tls);

        head_end.drain().await;
        head_end.send_bytes(&hex(START_TLS)).await;
        assert_eq!(last_words(&mut head_end).await, (vec![error(25, 1)], 0));
    });
}

#[test]
fn a_pce_that_cannot_do_tls_says_whether_plain_would_do() {
    let down = "system security tls server-tls-profile pce shutdown";
    for (lines, value) in
        [(&[SERVER, down][..], 4), (&[SERVER, down, REQUIRED], 3), (&[REQUIRED], 3)]
    {
        run(async {
            let mut head_end = Rig::with(lines).await.call(PCC).await;
            head_end.send_bytes(&hex(START_TLS)).await;
            assert_eq!(last_words(&mut head_end).await, (vec![error(25, value)], 0));
        });
    }
}

#[test]
fn a_certificate_must_be_current_and_name_the_address_or_the_configured_name() {
    let at_pcc = "router pcep pcc peer 127.0.0.2 tls-peer-name b.example";
    let at_pce = "router pcep pce allow 127.0.0.0/8 tls-peer-name b.example";
    for (who, address, naming) in [("pce", PCE, at_pcc), ("pcc", PCC, at_pce)] {
        for (name, year, named, is_up) in [
            ("127.0.0.9", 2100, false, false),
            ("b.example", 2100, false, false),
            (address, 2001, false, false),
            (address, 2100, true, false),
            ("b.example", 2100, true, true),
        ] {
            run(async {
                let mut rig = Rig::new();
                rig.certify(who, name, year);
                rig.configure(&[CLIENT, SERVER, naming][..2 + usize::from(named)]).await;
                assert_eq!(rig.join().await.session.is_some(), is_up, "{who} as {name}");
            });
        }
    }
}

#[test]
fn without_a_usable_profile_or_key_the_client_does_not_even_connect() {
    let md5 = "router pcep pcc peer 127.0.0.2 md5-key-file none.key";
    for (line, cause) in [
        ("system security tls no client-tls-profile pcc", "\"pcc\" does not exist"),
        ("system security tls client-tls-profile pcc shutdown", "\"pcc\" is shut down"),
        ("system security tls cert-profile pcc entry 1 key none.key", "none.key: No such file"),
        ("system security tls cert-profile pcc entry 1 key pce.key", "as the key of pcc.pem"),
        ("system security tls cert-profile pcc entry 1 cert pcc.key", "has no certificate in PEM"),
        ("system security pki ca-profile ca cert-file /dev/zero", "not a regular file"),
        (md5, "none.key: No such file"),
    ] {
        run(async {
            let rig = Rig::with(&[CLIENT, SERVER, line]).await;
            let error = rig.join().await.last_error.unwrap();
            assert!(error.contains(cause), "{error}");
            assert_eq!(rig.switchboard.attempts(), []);
        });
    }
}

#[test]
fn a_reload_ends_no_session_and_a_damaged_file_leaves_the_old_key_in_use() {
    run(async {
        let rig = Rig::with(&[CLIENT, SERVER]).await;
        assert_eq!(rig.metric(EXPIRY, &[("file", "pce.pem")]), 4_102_444_800.0);
        rig.write("pce.key", "-----BEGIN PRIVATE KEY-- s3cret\n");
        let errors = format!("{:?}", rig.keyring.reload(&rig.config));
        assert!(errors.contains("pce.key: its PEM is damaged") && !errors.contains("s3cret"));
        assert!(rig.join().await.session.is_some());

        rig.certify("pce", PCE, 2101);
        assert_eq!(rig.keyring.reload(&rig.config), []);
        pass(300).await;
        assert_eq!(rig.metric(EXPIRY, &[("file", "pce.pem")]), 4_133_980_800.0);
        let peer = rig.peer().await;
        assert_eq!((peer.session.is_some(), peer.counts.setups), (true, 1));
    });
}

#[test]
fn a_session_ends_when_the_configuration_would_no_longer_let_it_in() {
    for (before, change) in [
        (&[CLIENT, SERVER][..], "system security tls client-tls-profile pcc shutdown"),
        (&[CLIENT, SERVER], "system security tls server-tls-profile pce shutdown"),
        (&[SERVER], REQUIRED),
        (&[], "router pcep pce allow 10.0.0.0/8"),
    ] {
        run(async {
            let mut rig = Rig::with(before).await;
            assert!(rig.join().await.session.is_some());
            rig.configure(&[before, &["router pcep pce limits sessions 5"]].concat()).await;
            assert_eq!(rig.sessions_at_pce(), 1.0);
            rig.configure(&[before, &[change]].concat()).await;
            pass(120).await;
            let peer = rig.peer().await;
            assert_eq!((peer.session.is_some(), peer.counts.setups), (false, 1), "{change}");
        });
    }
}
