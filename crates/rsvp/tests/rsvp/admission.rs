//! Bandwidth, sharing and pre-emption, on links of 100 Mbit/s.

use rsvp::{ErrorCode, Event, Request, Style};
use units::{Bandwidth, Priorities, Priority};

use crate::net::{Net, id, request};

const STAR: &str = "AB EB BC CD";

pub(crate) fn sized(mut request: Request, mbps: u64, priority: u8) -> Request {
    let priority = Priority::new(priority).expect("a priority");
    request.bandwidth = Bandwidth::from_mbps(mbps);
    request.priorities = Priorities { setup: priority, hold: priority };
    request
}

fn soft(mut request: Request) -> Request {
    request.soft_preemption = true;
    request
}

#[test]
fn a_full_link_refuses_an_lsp_of_the_same_priority() {
    let mut net = Net::new(STAR);
    net.watched = Some(net.signal(sized(request("ABCD", 1, 1), 60, 4)));
    let refused = net.signal(sized(request("EBCD", 1, 1), 41, 4));
    assert_eq!(net.error(refused), Some(('B', ErrorCode::NO_BANDWIDTH)));
    let fitting = net.signal(sized(request("EBCD", 1, 2), 40, 4));
    assert!(net.delivers(fitting));
    assert_eq!(net.reserved('B', 'C'), 100.0);
}

#[test]
fn of_two_paths_that_race_for_a_link_only_one_is_reserved() {
    let mut net = Net::new(STAR);
    let first = sized(request("ABCD", 1, 1), 60, 4);
    net.at('A', |router, now| router.signal(now, first));
    let second = net.signal(sized(request("EBCD", 1, 1), 60, 4));
    assert_eq!(net.error(second), Some(('C', ErrorCode::NO_BANDWIDTH)));
    assert_eq!((net.routes.len(), net.reserved('B', 'C')), (1, 60.0));
}

#[test]
fn shared_explicit_instances_hold_the_larger_of_their_rates() {
    let mut net = Net::new(STAR);
    let old = net.signal(sized(request("ABCD", 1, 1), 90, 4));
    let new = net.signal(sized(request("ABCD", 1, 2), 70, 4));
    assert!(net.delivers(old) && net.delivers(new));
    assert_eq!(net.reserved('B', 'C'), 90.0);
    net.tear_down(old);
    assert_eq!(net.reserved('B', 'C'), 70.0);
}

#[test]
fn fixed_filter_instances_do_not_share() {
    let mut net = Net::new(STAR);
    let [.., third] = [1, 2, 3].map(|lsp| {
        let mut wish = sized(request("ABCD", 1, lsp), 40, 4);
        wish.style = Style::FixedFilter;
        net.signal(wish)
    });
    assert_eq!(net.reserved('C', 'D'), 80.0);
    assert_eq!(net.error(third), Some(('A', ErrorCode::NO_BANDWIDTH)));
}

#[test]
fn a_stronger_lsp_preempts_the_weakest_and_no_more_than_it_must() {
    let mut net = Net::new(STAR);
    let [middling, weakest, empty] = [(1, 40, 5), (2, 40, 7), (3, 0, 7)]
        .map(|(tunnel, mbps, level)| net.signal(sized(request("ABCD", tunnel, 1), mbps, level)));
    let strong = net.signal(sized(request("EBC", 1, 1), 50, 2));
    assert_eq!(net.error(weakest), Some(('B', ErrorCode::PREEMPTED)));
    assert!([middling, empty, strong].into_iter().all(|key| net.delivers(key)));
    assert_eq!((net.reserved('B', 'C'), net.reserved('C', 'D')), (90.0, 40.0));
}

#[test]
fn a_path_that_fails_further_on_preempts_nothing() {
    let mut net = Net::new(STAR);
    net.watched = Some(net.signal(sized(request("ABC", 1, 1), 80, 7)));
    net.signal(sized(request("CD", 1, 1), 80, 0));
    let strong = net.signal(sized(request("EBCD", 1, 1), 80, 2));
    assert_eq!(net.error(strong), Some(('C', ErrorCode::NO_BANDWIDTH)));
}

#[test]
fn a_soft_preempted_lsp_keeps_its_traffic_until_the_timer_runs_out() {
    let mut net = Net::new(STAR);
    let weak = net.signal(soft(sized(request("ABCD", 1, 1), 80, 7)));
    net.signal(sized(request("EBC", 1, 1), 50, 2));
    net.advance(299);
    assert_eq!(net.last_event(weak), Some(&Event::SoftPreempted(id('B'))));
    assert_eq!((net.trace(weak).as_str(), net.reserved('B', 'C')), ("ABCD", 50.0));
    net.advance(1);
    assert_eq!(net.error(weak), Some(('B', ErrorCode::PREEMPTED)));
}

#[test]
fn among_equals_the_lsp_that_did_not_ask_to_go_softly_goes_first() {
    let mut net = Net::new(STAR);
    let gentle = net.signal(soft(sized(request("ABC", 1, 1), 50, 7)));
    let plain = net.signal(sized(request("ABC", 2, 1), 40, 7));
    net.signal(sized(request("EBC", 1, 1), 50, 2));
    assert_eq!(net.error(plain), Some(('B', ErrorCode::PREEMPTED)));
    assert!(matches!(net.last_event(gentle), Some(Event::Up(_))));
}
