//! Setup, make-before-break, soft state and teardown.

use std::time::Duration;

use rsvp::{ErrorCode, Event, ExplicitHop, Failure, Interface, LinkState, MessageKind, Router};
use units::{Bandwidth, Label};

use crate::net::{Net, address, id, interface, kind, request};
use crate::protection::protected;

const LINE: &str = "AB BC CD";

#[test]
fn an_lsp_carries_packets_and_records_its_hops_and_labels() {
    let mut net = Net::new(LINE);
    let key = net.signal(request("ABCD", 1, 1));
    assert_eq!(net.trace(key), "ABCD");
    let recorded: Vec<_> =
        net.routes[&key].hops.iter().map(|hop| (hop.node, hop.interface, hop.label)).collect();
    let expected = [('B', 'A', 66_000), ('C', 'B', 67_000), ('D', 'C', 3)]
        .map(|(hop, before, label)| (id(hop), Some(address(hop, before)), Label::new(label)));
    assert_eq!(recorded, expected);
    assert_eq!(net.sent.len(), 6);
    net.tear_down(key);
    net.assert_nothing_left();
    assert_eq!(net.events.len(), 1);
}

#[test]
fn a_path_goes_to_the_tail_end_with_router_alert_and_a_resv_to_the_neighbour() {
    let mut net = Net::new("AB BC");
    net.signal(request("ABC", 1, 1));
    let from_b = net.sent.iter().filter(|(_, from, _)| *from == 'B');
    let headers: Vec<_> = from_b.map(|(.., p)| (p.source, p.destination, p.router_alert)).collect();
    assert_eq!(headers, [(id('A'), id('C'), true), (address('B', 'A'), address('A', 'B'), false)]);
}

#[test]
fn loose_hops_and_the_end_of_the_route_follow_the_igp() {
    let mut net = Net::new("AB BC CD AE EF FC");
    let mut wish = request("AD", 1, 1);
    wish.ero = vec![ExplicitHop::loose(id('F'))];
    let key = net.signal(wish);
    assert_eq!(net.trace(key), "AEFCD");
}

#[test]
fn a_bad_route_is_reported_with_the_router_that_found_it() {
    let mut lost = request("ABD", 2, 1);
    lost.ero[1] = ExplicitHop::loose(id('Z'));
    let mut unreachable = request("AZ", 3, 1);
    unreachable.ero = vec![ExplicitHop::strict(id('B'))];
    for (wish, error) in [
        (request("ABD", 1, 1), ('B', ErrorCode::BAD_STRICT_NODE)),
        (request("ACD", 1, 1), ('A', ErrorCode::BAD_STRICT_NODE)),
        (request(&"AB".repeat(5000), 1, 1), ('A', ErrorCode::BAD_ERO)),
        (lost, ('B', ErrorCode::BAD_LOOSE_NODE)),
        (unreachable, ('B', ErrorCode::NO_ROUTE)),
        (request("ABCBCD", 1, 1), ('B', ErrorCode::LOOP)),
        (request("ABABCD", 1, 1), ('A', ErrorCode::LOOP)),
    ] {
        let mut net = Net::new(LINE);
        let key = net.signal(wish);
        assert_eq!(net.error(key), Some(error));
        net.assert_nothing_left();
    }
}

#[test]
fn make_before_break_loses_no_packet_not_even_one_that_the_tear_overtakes() {
    let mut net = Net::new("AB BC CD BE EC");
    let mut old = net.signal(request("ABCD", 1, 1));
    for (lsp, path) in (2..52).zip(["ABECD", "ABCD"].into_iter().cycle()) {
        net.watched = Some(old);
        let new = net.signal(request(path, 1, lsp));
        assert_eq!(net.trace(new), path);
        let (in_flight, way) = (net.routes[&old].next_hop.clone(), net.trace(old));
        net.watched = Some(new);
        net.tear_down(old);
        net.advance(1);
        assert_eq!(net.walk('A', &in_flight), Some(way));
        old = new;
    }
    net.watched = None;
    net.tear_down(old);
    net.assert_nothing_left();
}

#[test]
fn a_label_is_installed_before_it_is_advertised() {
    let mut net = Net::new(LINE);
    net.lose = Box::new(|from, kind| (from, kind) == ('C', MessageKind::Resv));
    net.signal(request("ABCD", 1, 1));
    let (.., resv) = net.sent.pop().unwrap();
    let b = net.routers.get_mut(&'B').unwrap();
    b.handle_packet(net.now, &resv.payload).unwrap();
    assert!(matches!(b.poll(), Some(rsvp::Action::Install(..))));
    assert!(matches!(b.poll(), Some(rsvp::Action::Send(p)) if kind(&p) == MessageKind::Resv));
}

#[test]
fn jittered_refreshes_keep_an_lsp_up_without_news() {
    let mut net = Net::with(LINE, |config| config.refresh = Duration::from_secs(10));
    net.watched = Some(net.signal(request("ABCD", 1, 1)));
    net.advance(3600);
    assert_eq!(net.events.len(), 1);
    for router in ['A', 'D'] {
        let times: Vec<_> = net.sent.iter().filter(|s| s.1 == router).map(|s| s.0).collect();
        let gaps: Vec<_> = times.windows(2).map(|pair| (pair[1] - pair[0]).as_secs()).collect();
        assert_eq!((gaps.iter().min(), gaps.iter().max()), (Some(&5), Some(&14)));
    }
}

#[test]
fn absurd_times_neither_hang_nor_panic() {
    for time in [Duration::ZERO, Duration::MAX] {
        let mut net =
            Net::with(LINE, |c| (c.refresh, c.bypass_retry, c.setup_timeout) = (time, time, time));
        let key = net.signal(protected(request("ABCD", 1, 1), true));
        net.advance(1);
        assert_eq!(net.trace(key), "ABCD");
    }
}

#[test]
fn a_removed_or_renumbered_interface_counts_as_failed() {
    for renumber in [false, true] {
        let mut net = Net::new(LINE);
        let key = net.signal(request("ABCD", 1, 1));
        let interface = Interface { address: id('Z'), ..interface('B', 'C', LinkState::Up) };
        net.at('B', |b, now| match renumber {
            true => b.set_interface(now, interface),
            false => b.remove_interface(now, interface.id),
        });
        net.deliver();
        assert_eq!(net.error(key), Some(('B', ErrorCode::NO_ROUTE)));
        assert_eq!(net.routers[&'B'].inventory().reservations, []);
    }
}

#[test]
fn state_expires_on_both_sides_of_a_silent_router() {
    let mut net = Net::new(LINE);
    let key = net.signal(request("ABCD", 1, 1));
    net.lose = Box::new(|from, _| from == 'C');
    net.advance(157);
    assert_eq!(net.trace(key), "ABCD");
    net.advance(1);
    assert_eq!(net.last_event(key), Some(&Event::Down(Failure::ReservationLost)));
    net.assert_nothing_left();
}

#[test]
fn any_one_lost_message_of_a_setup_is_made_good_within_a_second() {
    for lost in 1..=6 {
        let (mut net, mut count) = (Net::new(LINE), 0);
        net.lose = Box::new(move |_, _| {
            count += 1;
            count == lost
        });
        let key = net.signal(request("ABCD", 1, 1));
        assert_eq!(net.trace(key), "");
        net.advance(1);
        assert_eq!(net.trace(key), "ABCD");
    }
}

#[test]
fn an_unanswered_path_times_out() {
    let mut net = Net::new(LINE);
    net.lose = Box::new(|from, _| from == 'D');
    let key = net.signal(request("ABCD", 1, 1));
    net.advance(10);
    assert_eq!(net.last_event(key), Some(&Event::Down(Failure::SetupTimeout)));
    assert_eq!(net.routers[&'A'].counters().sent(MessageKind::Path), 5);
    net.assert_nothing_left();
}

#[test]
fn a_path_that_changes_in_place_is_followed() {
    let mut net = Net::new("AB BC CD BE ED");
    net.signal(request("ABCD", 1, 1));
    net.lose = Box::new(|from, kind| (from, kind) == ('A', MessageKind::PathTear));
    for (path, mbps) in [("ABCD", 30), ("ABED", 60)] {
        let mut wish = request(path, 1, 1);
        wish.bandwidth = Bandwidth::from_mbps(mbps);
        let key = net.signal(wish);
        assert_eq!(net.trace(key), path);
        assert_eq!(net.reserved('B', 'C') + net.reserved('B', 'E'), mbps as f64);
    }
}

#[test]
fn a_failed_link_takes_an_unprotected_lsp_down_on_both_sides() {
    let mut net = Net::new(LINE);
    let key = net.signal(request("ABCD", 1, 1));
    net.set_links("BC", LinkState::Down);
    assert_eq!(net.error(key), Some(('B', ErrorCode::NO_ROUTE)));
    net.assert_nothing_left();
}

#[test]
fn graceful_shutdown_asks_the_ingress_to_move_and_keeps_the_traffic() {
    let mut net = Net::new(LINE);
    let key = net.signal(request("ABCD", 1, 1));
    net.watched = Some(key);
    net.set_links("BC", LinkState::ShuttingDown);
    assert!(net.events.contains(&(key, Event::GracefulShutdown(address('B', 'C')))));
}

#[test]
fn a_router_with_no_free_label_says_so() {
    let mut net = Net::with(LINE, |config| config.labels = Label::MAX..=Label::MAX);
    let first = net.signal(request("ABC", 1, 1));
    let second = net.signal(request("ABC", 2, 1));
    assert_eq!(net.error(second), Some(('B', ErrorCode::NO_LABEL)));
    net.tear_down(first);
    net.advance(2);
    net.signal(request("ABC", 2, 1));
    assert_eq!(net.trace(second), "ABC");
}

#[test]
fn shutdown_leaves_nothing_in_any_role() {
    let mut net = Net::new(LINE);
    let others = ["ABCD", "AB"].map(|path| net.signal(request(path, 1, 1)));
    net.signal(request("BCD", 1, 1));
    net.at('B', Router::shutdown);
    assert!(net.routers[&'B'].inventory().is_empty());
    net.deliver();
    assert_eq!(others.map(|key| net.error(key)), [Some(('B', ErrorCode::NO_ROUTE)); 2]);
    net.assert_nothing_left();
}
