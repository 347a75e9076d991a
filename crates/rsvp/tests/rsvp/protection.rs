//! Facility bypass, on a ladder:
//!
//! ```text
//! A - B - C - D - E
//! |   |   |   |   |
//! F - G - H - I - J
//! ```

use rsvp::{ErrorCode, Event, LinkState, MessageKind, Protection, Request, Router};

use crate::net::{Net, kind, node, request};

pub(crate) const LADDER: &str = "AB BC CD DE FG GH HI IJ AF BG CH DI EJ";

pub(crate) fn protected(mut request: Request, node: bool) -> Request {
    request.protection = Some(Protection { node, hop_limit: 16 });
    request
}

#[test]
fn every_router_but_the_egress_makes_a_bypass_and_says_so() {
    let mut net = Net::new(LADDER);
    let key = net.signal(protected(request("ABCDE", 1, 1), true));
    let bypasses = ['A', 'B', 'C', 'D'].map(|router| net.bypasses(router).join(" "));
    assert_eq!(bypasses, ["AFGHC", "BGHID", "CHIJE", "DIJE"]);
    let route = &net.routes[&key];
    let flags: Vec<_> = route.hops.iter().map(|hop| hop.protection.bits()).collect();
    assert_eq!((route.protection.bits(), &flags[..]), (0x09, &[0x09, 0x09, 0x01, 0][..]));
}

#[test]
fn lsps_share_a_bypass_which_goes_with_the_last_of_them() {
    let mut net = Net::new(LADDER);
    let [one, two] = [1, 2].map(|tunnel| net.signal(protected(request("ABC", tunnel, 1), false)));
    assert_eq!(net.bypasses('B'), ["BGHC"]);
    net.tear_down(one);
    assert_eq!(net.bypasses('B'), ["BGHC"]);
    net.tear_down(two);
    net.assert_nothing_left();
}

#[test]
fn a_repaired_lsp_lasts_until_the_ingress_moves_it_and_then_leaves_nothing() {
    for (node, failed, way) in [
        (false, "AB", "AFGBCDE"),
        (false, "BC", "ABGHCDE"),
        (false, "DE", "ABCDIJE"),
        (true, "AB", "AFGHCDE"),
        (true, "BC", "ABGHIDE"),
        (true, "BC CD CH", "ABGHIDE"),
        (true, "CD", "ABCHIJE"),
        (true, "DE", "ABCDIJE"),
    ] {
        for seconds in [0, 1000] {
            let mut net = Net::new(LADDER);
            let old = net.signal(protected(request("ABCDE", 1, 1), node));
            net.set_links(failed, LinkState::Down);
            net.watched = Some(old);
            net.advance(seconds);
            assert_eq!(net.trace(old), way, "{failed}");
            assert!(net.routes[&old].repaired);

            let new = net.signal(protected(request("AFGHIJE", 1, 2), node));
            assert!(!net.routes[&new].repaired);
            net.watched = Some(new);
            net.tear_down(old);
            net.watched = None;
            net.tear_down(new);
            // A bypassed router cannot tell that it is not the merge point until it has waited.
            net.advance(if node && seconds == 0 { 15 } else { 0 });
            net.assert_nothing_left();
        }
    }
}

#[test]
fn traffic_moves_without_a_single_message() {
    let mut net = Net::new(LADDER);
    let key = net.signal(protected(request("ABCDE", 1, 1), true));
    net.lose = Box::new(|_, _| true);
    net.set_links("BC", LinkState::Down);
    assert_eq!(net.trace(key), "ABGHIDE");
}

#[test]
fn the_ingress_hears_of_a_repair_from_either_the_path_err_or_the_resv() {
    for lost in [MessageKind::PathErr, MessageKind::Resv] {
        let mut net = Net::new(LADDER);
        let key = net.signal(protected(request("ABCDE", 1, 1), true));
        net.lose = Box::new(move |_, kind| kind == lost);
        net.set_links("BC", LinkState::Down);
        assert!(net.routes[&key].repaired);
    }
}

#[test]
fn after_a_repair_the_path_goes_through_the_bypass_and_the_route_skips_the_router() {
    let mut net = Net::new(LADDER);
    let key = net.signal(protected(request("ABCDE", 1, 1), true));
    net.sent.clear();
    net.set_links("BC", LinkState::Down);
    let (.., path) = net.sent.iter().find(|s| kind(&s.2) == MessageKind::Path).unwrap();
    assert_eq!(net.walk('B', path.via.as_ref().unwrap()).unwrap(), "BGHID");
    let hops = &net.routes[&key].hops;
    assert_eq!(hops.iter().map(|hop| node(hop.node)).collect::<String>(), "BDE");
    assert!(hops[0].protection.in_use());
}

#[test]
fn link_protection_stands_in_until_node_protection_is_possible() {
    let mut net = Net::new(LADDER);
    net.set_links("GH", LinkState::Down);
    let key = net.signal(protected(request("ABC", 1, 1), true));
    assert_eq!(net.bypasses('A'), ["AFGB"]);
    assert_eq!(net.routes[&key].protection.bits(), 0x01);
    net.set_links("GH", LinkState::Up);
    net.advance(5);
    assert_eq!(net.bypasses('A'), ["AFGHC"]);
    assert_eq!(net.routes[&key].protection.bits(), 0x09);
}

#[test]
fn a_bypass_keeps_to_the_hop_limit() {
    for (hop_limit, available) in [(1, false), (2, true)] {
        let mut net = Net::new(LADDER);
        let mut wish = request("AB", 1, 1);
        wish.protection = Some(Protection { node: false, hop_limit });
        let key = net.signal(wish);
        assert_eq!(net.routes[&key].protection.available(), available);
    }
}

#[test]
fn losing_an_idle_bypass_clears_the_flag_and_losing_one_in_use_ends_the_lsp() {
    let mut net = Net::new(LADDER);
    let key = net.signal(protected(request("ABC", 1, 1), false));
    net.set_links("GH", LinkState::Down);
    assert!(!net.routes[&key].hops[0].protection.available());
    net.set_links("GH", LinkState::Up);
    net.advance(5);
    net.set_links("BC", LinkState::Down);
    assert_eq!(net.trace(key), "ABGHC");
    net.set_links("GH", LinkState::Down);
    assert_eq!(net.error(key), Some(('B', ErrorCode::NO_ROUTE)));
    net.advance(158);
    net.assert_nothing_left();
}

#[test]
fn a_manual_bypass_is_preferred_where_it_fits() {
    let mut net = Net::new(LADDER);
    let key = net.signal(protected(request("ABC", 1, 1), false));
    let manual = |path, tunnel| {
        let mut wish = request(path, tunnel, 1);
        wish.bypass = true;
        wish
    };
    net.signal(manual("BC", 1));
    net.signal(manual("BGH", 2));
    assert_eq!(net.bypasses('B'), ["BGHC"]);
    let fitting = net.signal(manual("BGHIDC", 3));
    assert_eq!(net.bypasses('B'), [""; 0]);
    net.tear_down(fitting);
    assert_eq!(net.bypasses('B'), ["BGHC"]);
    net.signal(manual("BGHIDC", 3));
    net.set_links("BC", LinkState::Down);
    assert_eq!(net.trace(key), "ABGHIDC");
}

#[test]
fn a_failure_beyond_the_merge_point_reaches_the_ingress() {
    let mut net = Net::new("AB BC CD BG GC");
    let key = net.signal(protected(request("ABCD", 1, 1), false));
    net.set_links("BC", LinkState::Down);
    net.set_links("CD", LinkState::ShuttingDown);
    assert!(matches!(net.last_event(key), Some(Event::GracefulShutdown(_))));
    net.set_links("CD", LinkState::Down);
    assert_eq!(net.error(key), Some(('C', ErrorCode::NO_ROUTE)));
}

#[test]
fn shutdown_tears_a_repaired_lsp_down_through_its_bypass() {
    let mut net = Net::new(LADDER);
    net.signal(protected(request("ABCDE", 1, 1), false));
    net.set_links("AB", LinkState::Down);
    net.at('A', Router::shutdown);
    net.deliver();
    net.assert_nothing_left();
}
