//! Messages that no router of ours would send.

use rsvp::{DecodeError, ErrorCode, MessageKind};

use crate::net::{Net, kind, request};

/// A line of routers, and the first Path from A, which was lost.
fn intercepted() -> (Net, rsvp::LspKey, Vec<u8>) {
    let mut net = Net::new("AB BC");
    net.lose = Box::new(|_, _| true);
    let key = net.signal(request("ABC", 1, 1));
    net.lose = Box::new(|_, _| false);
    let path = net.sent.remove(0).2.payload.to_vec();
    (net, key, path)
}

/// Puts the length right, and sends no checksum.
fn inject(net: &mut Net, to: char, mut message: Vec<u8>) {
    let length = (message.len() as u16).to_be_bytes();
    message[2..4].fill(0);
    message[6..8].copy_from_slice(&length);
    net.at(to, |router, now| _ = router.handle_packet(now, &message));
    net.deliver();
}

#[test]
fn a_malformed_message_is_counted_and_dropped() {
    let (mut net, _, mut path) = intercepted();
    path[20] ^= 1;
    net.at('B', |b, now| assert_eq!(b.handle_packet(now, &path), Err(DecodeError::Checksum)));
    let b = &net.routers[&'B'];
    assert_eq!((b.counters().malformed(), b.counters().received(MessageKind::Path)), (1, 0));
    assert!(b.inventory().is_empty() && net.sent.is_empty());
}

#[test]
fn an_unknown_object_is_refused_dropped_or_passed_on_as_its_class_says() {
    for (class, refusal, passed_on) in [
        (0x70, Some(ErrorCode { code: 13, value: 0x7009 }), false),
        (20, Some(ErrorCode { code: 14, value: 0x1409 }), false),
        (0xb0, None, false),
        (0xf0, None, true),
    ] {
        let (mut net, key, path) = intercepted();
        let object = [0, 8, class, 9, 1, 2, 3, 4];
        inject(&mut net, 'B', [&path[..], &object].concat());
        assert_eq!(net.error(key), refusal.map(|error| ('B', error)));
        assert_eq!(net.delivers(key), refusal.is_none());
        assert_eq!(net.sent.iter().any(|s| s.2.payload.windows(8).any(|w| w == object)), passed_on);
    }
}

#[test]
fn a_resv_with_no_path_gets_a_resv_err() {
    let (mut net, key, path) = intercepted();
    inject(&mut net, 'B', path);
    let (.., resv) = net.sent.pop().unwrap();
    net.tear_down(key);
    inject(&mut net, 'A', resv.payload.to_vec());
    assert_eq!(net.sent.last().map(|s| (s.1, kind(&s.2))), Some(('A', MessageKind::ResvErr)));
    net.assert_nothing_left();
}

#[test]
fn damaged_messages_cause_no_panic_and_leave_no_state_for_good() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut net = Net::new("AB BC CD BE EC");
    let key = net.signal(crate::protection::protected(request("ABCD", 1, 1), true));
    net.set_links("BC", rsvp::LinkState::Down);
    net.tear_down(key);
    let samples: Vec<_> = net.sent.iter().map(|s| s.2.payload.to_vec()).collect();
    for _ in 0..3000 {
        let mut message = samples[rng.usize(..samples.len())].clone();
        let at = rng.usize(..message.len());
        // The top of the refresh period is left alone, so that state expires within the test.
        if !(40..42).contains(&at) {
            message[at] = rng.u8(..);
        }
        inject(&mut net, rng.char('A'..='E'), message);
    }
    net.advance(1000);
    net.assert_nothing_left();
}
