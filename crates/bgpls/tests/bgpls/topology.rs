//! What well-formed routes become.

use units::{AdminGroups, Bandwidth, Label};

use crate::wire::*;
use crate::{Listener, ip};

#[test]
fn a_node_update_spelled_out_in_full_gives_a_router() {
    let listener = Listener::of([bytes(
        "ffffffffffffffffffffffffffffffff 0076 02 0000 005f
         80 0e 24  4004 47 04 c0000202 00
           0001 0017 02 0000000000000000  0100 000a  0203 0006 192000002001
         40 01 01 00  40 02 00  40 05 04 00000064
         80 1d 27
           010a 0002 01 0a
           0402 0005 5265 6e6f 21
           0404 0004 c0000201
           040a 000c 80 00 001f40 0489 0003 004e20",
    )]);
    let node = listener.node("192.0.2.1");
    assert_eq!((node.name, node.msd), ("Reno!".into(), Some(10)));
    assert_eq!(listener.topology().srgb_base(), 20_000);
}

#[test]
fn a_link_has_all_its_attributes() {
    let attribute = [
        tlv(267, "01 05"),
        tlv(1088, "80000005"),
        tlv(1089, "4e9502f9"),
        tlv(1090, "4cee6b28"),
        tlv(1092, "00000063"),
        tlv(1095, "010203"),
        tlv(1096, "00000009 00000007"),
        // A protected SID, one for IPv6, one for a set, and the one that we want.
        tlv(1099, "70 00 0000 003a98"),
        tlv(1099, "b0 00 0000 003a99"),
        tlv(1099, "38 00 0000 003a9a"),
        tlv(1099, "30 00 0000 003a9b"),
        tlv(65_000, "01"),
    ];
    let listener =
        Listener::of(triangle().into_iter().chain([announce(&link(1, 2), &attribute.concat())]));
    let link = listener.link("10.1.2.1", "10.1.2.2").unwrap();
    assert_eq!((link.igp_metric, link.te_metric), (0x01_0203, 99));
    assert_eq!(
        (link.capacity, link.admin_groups),
        (Bandwidth::from_mbps(1000), AdminGroups(0x8000_0005))
    );
    assert_eq!((link.srlgs, link.adj_sid), (vec![7, 9], Label::new(15_003)));
    let node = listener.node("10.0.0.1");
    assert_eq!((node.name, node.sid, node.msd), ("r1".into(), Label::new(16_001), Some(5)));

    let back = listener.link("10.1.2.2", "10.1.2.1").unwrap();
    assert_eq!((back.te_metric, back.capacity, back.adj_sid), (10, Bandwidth::ZERO, None));
}

#[test]
fn withdrawing_one_direction_takes_the_link_away() {
    let listener = Listener::of(triangle().into_iter().chain([withdraw(&link(1, 2))]));
    assert_eq!(listener.topology().links().count(), 4);
    let omission = "only 10.0.0.2 advertises the link from 10.1.2.2 to 10.1.2.1";
    assert_eq!(listener.omissions(), [omission]);
}

#[test]
fn a_link_of_two_levels_is_one_link_until_both_withdraw_it() {
    let level_1 = [link_at(1, 1, 2), link_at(1, 2, 1)].map(|half| announce(&half, &metric(3)));
    let mut listener = Listener::of(triangle().into_iter().chain(level_1));
    assert_eq!((listener.topology().nodes().count(), listener.topology().links().count()), (3, 6));
    assert_eq!(listener.link("10.1.2.1", "10.1.2.2").unwrap().igp_metric, 3);
    listener.hear(&withdraw(&(link_at(1, 1, 2) + &link_at(1, 2, 1)))).unwrap();
    assert_eq!(listener.link("10.1.2.1", "10.1.2.2").unwrap().igp_metric, 10);
}

/// Routers 1 to 3 on a LAN whose pseudonode lists `members`.
fn isis_lan(members: &[u8]) -> Listener {
    let lan = tlv(512, "0000fde8") + &tlv(515, "000000000001 02");
    let attached = (1..=3).map(|n| {
        let ends = tlv(256, &system(n)) + &tlv(257, &lan) + &tlv(259, &format!("0a0909{n:02x}"));
        let sids =
            (1..=3).map(|to| tlv(1100, &format!("30 00 0000 {to:012x} {:06x}", 15_000 + to)));
        announce(&nlri(2, 2, &ends), &(metric(n.into()) + &sids.collect::<String>()))
    });
    let listed = members
        .iter()
        .map(|&n| announce(&nlri(2, 2, &(tlv(256, &lan) + &tlv(257, &system(n)))), &metric(0)));
    Listener::of(network(3, &[]).into_iter().chain(attached).chain(listed))
}

#[test]
fn a_lan_is_a_link_from_each_router_to_each_other() {
    let listener = isis_lan(&[1, 2, 3]);
    assert_eq!((listener.topology().nodes().count(), listener.topology().links().count()), (3, 6));
    let link = listener.link("10.9.9.2", "10.9.9.3").unwrap();
    assert_eq!((link.igp_metric, link.adj_sid), (2, Label::new(15_003)));
    assert!(link.reverse.is_some() && listener.omissions().is_empty());

    assert_eq!(isis_lan(&[1, 3]).topology().links().count(), 2);
}

fn ospf(area: u8, id: &str) -> String {
    tlv(514, &format!("{area:08x}")) + &tlv(515, id)
}

fn ospf_link(from: &str, to: &str, rest: &str) -> String {
    nlri(2, 3, &(tlv(256, from) + &tlv(257, to) + rest))
}

#[test]
fn ospf_areas_meet_at_their_border_router() {
    let half = |area, from: u8, to: u8| {
        let id = |n| ospf(area, &format!("0a0000{n:02x}"));
        let local = tlv(259, &format!("0a09{area:02x}{from:02x}"));
        announce(&ospf_link(&id(from), &id(to), &local), &tlv(1095, "012c"))
    };
    let listener = Listener::of([half(0, 1, 2), half(0, 2, 1), half(1, 2, 3), half(1, 3, 2)]);
    assert_eq!(listener.topology().nodes().count(), 3);
    let first = listener.link("10.9.0.1", "10.9.0.2").unwrap();
    let second = listener.link("10.9.1.2", "10.9.1.3").unwrap();
    assert_eq!((first.to, first.igp_metric), (second.from, 300));
}

#[test]
fn on_an_ospf_lan_the_plain_adjacency_sid_leads_to_the_designated_router() {
    let lan = ospf(0, "0a000001 0a090901");
    let sids = tlv(1099, "60 00 0000 003a98") + &tlv(1100, "60 00 0000 0a000003 003a99");
    let listener = Listener::of((1..=4).flat_map(|n| {
        let (router, local) = (ospf(0, &format!("0a0000{n:02x}")), format!("0a0909{n:02x}"));
        [
            announce(&ospf_link(&router, &lan, &tlv(259, &local)), &(metric(1) + &sids)),
            announce(&ospf_link(&lan, &router, ""), &metric(0)),
        ]
    }));
    let sid = |to| listener.link("10.9.9.2", to).unwrap().adj_sid.map(Label::get);
    assert_eq!(["10.9.9.1", "10.9.9.3", "10.9.9.4"].map(sid), [Some(15_000), Some(15_001), None]);
}

#[test]
fn an_ipv6_link_counts_only_where_there_is_none_of_ipv4() {
    let half = |from: u8, to: u8| {
        let address = |n| format!("20010db8 {:08x} {n:016x}", from + to);
        let ends = tlv(256, &system(from)) + &tlv(257, &system(to));
        let rest = tlv(261, &address(from)) + &tlv(262, &address(to)) + &tlv(263, "0002");
        announce(&nlri(2, 2, &(ends + &rest)), &metric(10))
    };
    let ipv6 = [half(1, 2), half(2, 1), half(2, 3), half(3, 2)];
    let topology = Listener::of(network(3, &[(1, 2)]).into_iter().chain(ipv6)).topology();
    let locals: Vec<_> = topology.links().map(|(_, link)| link.local).collect();
    assert_eq!(locals, ["10.1.2.1", "10.1.2.2", "2001:db8:0:5::2", "2001:db8:0:5::3"].map(ip));
}

#[test]
fn a_node_sid_is_not_used_unless_every_srgb_gives_it_the_same_label() {
    let listener = Listener::of(triangle().into_iter().chain(router(3, 20_000)));
    assert!(listener.topology().nodes().all(|(_, node)| node.sid.is_none()));
    let omission = "the SRGBs do not agree on a label for the node SID of 10.0.0.1";
    assert_eq!((&*listener.omissions()[0], listener.topology().links().count()), (omission, 6));
}

#[test]
fn an_index_counts_through_the_ranges_of_an_srgb() {
    let ranges = "00 00  000001 0489 0003 003e80  000064 0489 0003 007530";
    let node =
        announce(&nlri(1, 2, &tlv(256, &system(3))), &(tlv(1028, "0a000003") + &tlv(1034, ranges)));
    let listener = Listener::of(router(3, 16_000).into_iter().chain([node]));
    assert_eq!(listener.node("10.0.0.3").sid, Label::new(30_002));
}

#[test]
fn an_infinite_te_metric_drains_a_link() {
    let drained = announce(&link(1, 2), &(tlv(1092, "00ffffff") + &metric(10)));
    let listener = Listener::of(triangle().into_iter().chain([drained]));
    let link = listener.link("10.1.2.1", "10.1.2.2").unwrap();
    assert!(link.up && link.graceful_shutdown);
}

#[test]
fn what_a_topology_cannot_hold_is_named() {
    let nameless = announce(&nlri(1, 2, &tlv(256, &system(9))), &tlv(1026, "78"));
    let ends = tlv(256, &system(1)) + &tlv(257, &system(2)) + &tlv(258, "00000001 00000002");
    let unnumbered = announce(&nlri(2, 2, &ends), &metric(1));
    let clash = announce(&link(2, 3), &(metric(10) + &tlv(1099, "30 00 0000 003e81")));
    let listener = Listener::of(triangle().into_iter().chain([nameless, unnumbered, clash]));
    assert_eq!(listener.topology(), Listener::of(triangle()).topology());
    assert_eq!(
        listener.omissions(),
        [
            "router 0000.0000.0009 advertises no TE router ID",
            "a link of 10.0.0.1 lacks the address of one of its ends",
            "at 10.0.0.2, the label 16001 is already a SID of node \"10.0.0.1\"",
        ]
    );
}

#[test]
fn only_an_empty_withdrawal_of_link_state_routes_is_end_of_rib() {
    let is_end = |message: Vec<u8>| Listener::default().hear(&message).unwrap().is_end_of_rib;
    assert!(is_end(message(2, "0000 0006 80 0f 03 4004 47")));
    assert!(!is_end(message(2, "0000 0006 80 0f 03 0002 01")));
    assert!(!is_end(message(2, "0000 0000")) && !is_end(withdraw(&link(1, 2))));
}
