//! Malformed UPDATEs (RFC 9552, 8.2.2; RFC 7606).

use bgpls::Remedy;

use crate::Listener;
use crate::wire::*;

/// The triangle after one more message, which must have one fault.
fn survives(message: &[u8], remedy: Remedy) -> Listener {
    let mut listener = Listener::of(triangle());
    let faults = listener.hear(message).unwrap().faults;
    assert_eq!(faults.iter().map(|fault| fault.remedy).collect::<Vec<_>>(), [remedy]);
    listener
}

#[test]
fn a_malformed_attribute_is_discarded_whole_and_its_link_stays_as_it_was() {
    for bad in [
        "0444 0008 00000001",
        "04",
        "0444 0003 000001",
        "044b 0005 3000000001",
        "040a 0005 8000001f40",
    ] {
        let message = announce(&link(1, 2), &(metric(77) + bad));
        let listener = survives(&message, Remedy::AttributeDiscard);
        assert_eq!(listener.topology(), Listener::of(triangle()).topology(), "{bad}");
    }
}

#[test]
fn no_path_is_computed_over_a_link_that_never_had_an_attribute() {
    let mut listener = Listener::of(network(2, &[]));
    listener.hear(&update(&(reach(&(link(1, 2) + &link(2, 1))) + USUAL))).unwrap();
    assert!(listener.link("10.1.2.1", "10.1.2.2").unwrap().graceful_shutdown);
}

#[test]
fn a_malformed_nlri_is_skipped_and_the_next_is_taken() {
    let (own, id) = (tlv(256, &system(7)), tlv(515, "0a000007"));
    for bad in [
        nlri(2, 2, &(tlv(257, &system(1)) + &own)),
        nlri(1, 3, &tlv(256, &(id.clone() + &tlv(512, "0000fde8")))),
        nlri(1, 3, &tlv(256, &(id + &tlv(515, "0a000008")))),
        nlri(1, 3, &tlv(256, "0203 0009 0a000007")),
        nlri(1, 3, &(own + "00")),
        tlv(1, "02 0000"),
    ] {
        let listener = survives(&announce(&(bad + &link(1, 2)), &metric(77)), Remedy::NlriDiscard);
        let changed = announce(&link(1, 2), &metric(77));
        assert_eq!(
            listener.topology(),
            Listener::of(triangle().into_iter().chain([changed])).topology()
        );
    }
}

#[test]
fn what_we_do_not_know_is_no_fault() {
    let unknown = [
        announce(&tlv(99, "01 02 03"), &metric(1)),
        announce(&nlri(1, 2, &tlv(256, &tlv(600, "01"))), ""),
        update(&format!("{} {USUAL} c0 63 01 00", reach(&link(1, 2)))),
        update(&format!("{} {USUAL} 40 01 01 07", reach(&link(1, 2)))),
        update(&format!("80 0e 05 0002 01 00 00 {USUAL}")),
    ];
    let listener = Listener::of(triangle().into_iter().chain(unknown));
    assert_eq!(listener.topology(), Listener::of(triangle()).topology());
}

#[test]
fn a_malformed_path_attribute_withdraws_the_routes_of_its_message() {
    let without = Listener::of(triangle().into_iter().chain([withdraw(&link(1, 2))])).topology();
    for attributes in [
        "40 01 01 03  40 02 00",
        "c0 01 01 00  40 02 00",
        "40 01 01 00",
        "40 01 01 00  40 02 02 02 00",
        "40 01 01 00  40 02 04 02 01 fde8",
        "40 01 01 00  40 02 00  40 05 02 0064",
        "40 01 01 00  40 02 00  80 0a 00",
        "40 01 01 00  40 02 00  c0 1d 00",
        "40 01 01 00  40 02 00  80 1d 09 0447",
    ] {
        let message = update(&(reach(&link(1, 2)) + attributes));
        assert_eq!(survives(&message, Remedy::TreatAsWithdraw).topology(), without, "{attributes}");
    }
}

#[test]
fn routes_that_cannot_be_told_apart_end_the_session_and_change_nothing() {
    let good = link(1, 2);
    for (message, why) in [
        (announce(&(good.clone() + "0002 0040 02"), &metric(77)), "03 09"),
        (withdraw(&(good.clone() + "00")), "03 09"),
        (update(&(optional(14, &format!("4004 47 03 c00002 00 {good}")) + USUAL)), "03 09"),
        (update("80 0f 02 4004"), "03 09"),
        (update(&(reach(&good) + &reach(&good) + USUAL)), "03 01"),
        (update("40 01 01 00  40 02 00  80 0e 40 4004"), "03 01"),
        (message(2, "0000 0040 00"), "03 01"),
        (update(&(reach(&good) + USUAL + "40 63 00")), "03 02"),
        (message(2, "0002 21 00 0000"), "03 0a"),
    ] {
        let mut listener = Listener::of(triangle());
        let refusal = listener.hear(&message).unwrap_err().to_bytes();
        assert_eq!(refusal[19..21], bytes(why), "{message:02x?}");
        assert_eq!(listener.topology(), Listener::of(triangle()).topology());
    }
}

#[test]
fn a_neighbour_that_sends_too_much_is_cut_off() {
    let (mut listener, padding) = (Listener::default(), tlv(1025, &"00".repeat(30_000)));
    let refusal = (0..=255_u32).find_map(|high| {
        let node = |low| nlri(1, 3, &tlv(256, &tlv(515, &format!("{:08x}", high << 8 | low))));
        listener.hear(&announce(&(0..=255).map(node).collect::<String>(), &padding)).err()
    });
    assert_eq!(refusal.unwrap().to_bytes(), message(3, "06 01"));
}
