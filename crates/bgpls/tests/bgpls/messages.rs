//! The header, OPEN and NOTIFICATION.

use bgpls::{KEEPALIVE, Message, Notification, Open};

use crate::wire::{bytes, message};

fn ours() -> Open {
    Open::new(65_000, 90, [192, 0, 2, 1].into())
}

/// The body of the NOTIFICATION that a message from a neighbour in `asn` earns, if any.
fn refusal(mut message: &[u8], asn: u32) -> Option<Vec<u8>> {
    let judged = Message::read(&mut message).and_then(|read| match read {
        Some(Message::Open(theirs)) => ours().accept(&theirs, asn).map(drop),
        other => panic!("{other:?}"),
    });
    judged.err().map(|why| why.to_bytes()[19..].to_vec())
}

#[test]
fn our_open_offers_link_state_and_asks_for_end_of_rib() {
    let open = Open::new(4_200_000_000, 90, [192, 0, 2, 1].into());
    let body =
        "04 5ba0 005a c0000201 14 02 12  01 04 4004 00 47  06 00  40 02 0000  41 04 fa56ea00";
    assert_eq!(open.to_bytes(), message(1, body));
    assert_eq!(KEEPALIVE[..], message(4, ""));
}

#[test]
fn a_message_is_taken_only_when_all_of_it_has_come() {
    let stream = [message(3, "06 02"), message(4, "")].concat();
    for cut in 0..21 {
        let mut input = &stream[..cut];
        assert_eq!((Message::read(&mut input), input.len()), (Ok(None), cut));
    }
    let mut input = &stream[..];
    assert_eq!(Message::read(&mut input), Ok(Some(Message::Notification(Notification::SHUTDOWN))));
    assert_eq!(Message::read(&mut input), Ok(Some(Message::Keepalive)));
}

#[test]
fn a_bad_header_is_refused_with_the_field_at_fault() {
    let marker = "ff".repeat(16);
    for (header, why) in [
        (format!("{} 00 0013 04", "ff".repeat(15)), "01 01"),
        (format!("{marker} 0012 02"), "01 02 0012"),
        (format!("{marker} 0014 04"), "01 02 0014"),
        (format!("{marker} 1001 01"), "01 02 1001"),
        (format!("{marker} 0013 09"), "01 03 09"),
    ] {
        assert_eq!(refusal(&bytes(&header), 65_000), Some(bytes(why)), "{header}");
    }
}

#[test]
fn an_open_is_judged_field_by_field() {
    let link_state = "08 02 06 01 04 4004 00 47";
    for (fields, parameters, asn, why) in [
        ("04 fde8 005a c0000202", link_state, 65_000, None),
        ("04 fde8 0000 c0000202", "ff ff 0009 02 0006 01 04 4004 00 47", 65_000, None),
        ("04 5ba0 0003 c0000201", "10 0206 0104 40040047 0206 4104 00011170", 70_000, None),
        ("03 fde8 005a c0000202", link_state, 65_000, Some("02 01 0004")),
        ("04 fde9 005a c0000202", link_state, 65_000, Some("02 02")),
        ("04 fde8 005a c0000201", link_state, 65_000, Some("02 03")),
        ("04 fde8 005a 00000000", link_state, 65_000, Some("02 03")),
        ("04 fde8 005a c0000202", "03 01 01 00", 65_000, Some("02 04")),
        ("04 fde8 0002 c0000202", link_state, 65_000, Some("02 06")),
        ("04 fde8 005a c0000202", "08 0206 0104 00010001", 65_000, Some("02 07 0104 40040047")),
        ("04 fde8 005a c0000202", "04 02 02 01 04", 65_000, Some("02 00")),
    ] {
        let open = message(1, &format!("{fields} {parameters}"));
        assert_eq!(refusal(&open, asn), why.map(bytes), "{fields} {parameters}");
    }
}
