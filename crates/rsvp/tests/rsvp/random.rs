//! Seeded runs of everything at once.

use fastrand::Rng;
use rsvp::{ExplicitHop, LinkState, Request, Style};

use crate::admission::sized;
use crate::net::{Net, id, request};
use crate::protection::{LADDER, protected};

const STEPS: u16 = 60;

fn any_request(rng: &mut Rng, lsp: u16) -> Request {
    let paths = ["ABCDE", "AFGHIJE", "ABGHCDE", "EDCBA", "JIHCBA", "FGBCD", "BC", "GHID"];
    let path = paths[rng.usize(..paths.len())];
    let mut wish = sized(request(path, rng.u16(..2), lsp), rng.u64(..60), rng.u8(..8));
    wish.soft_preemption = rng.bool();
    if rng.u8(..4) == 0 {
        wish.style = Style::FixedFilter;
    }
    if rng.u8(..4) == 0 {
        wish.ero = vec![ExplicitHop::loose(id(rng.char('A'..='J')))];
    }
    wish.bypass = rng.u8(..8) == 0;
    if rng.u8(..4) == 0 { wish } else { protected(wish, rng.bool()) }
}

fn run(seed: u64, loss_percent: u8) -> usize {
    let (mut net, mut rng) = (Net::new(LADDER), Rng::with_seed(seed));
    let mut losses = rng.fork();
    net.lose = Box::new(move |_, _| losses.u8(..100) < loss_percent);
    let links: Vec<_> = LADDER.split(' ').collect();
    let (mut keys, mut repairs) = (Vec::new(), 0);
    for step in 1..=STEPS {
        let link = links[rng.usize(..links.len())];
        match rng.u8(..12) {
            0..4 => keys.push(net.signal(any_request(&mut rng, step))),
            4 if !keys.is_empty() => net.tear_down(keys.swap_remove(rng.usize(..keys.len()))),
            5 => net.set_links(link, LinkState::Down),
            6 => net.set_links(link, LinkState::ShuttingDown),
            7 | 8 => net.set_links(link, LinkState::Up),
            _ => net.advance(rng.u64(..40)),
        }
        let held = net.routers.values().flat_map(|router| router.inventory().reservations);
        held.for_each(|(_, held)| assert!(held[7].mbps() <= 100.0, "seed {seed}"));
        repairs += net.routes.values().filter(|route| route.repaired).count();
    }
    // Whatever an ingress believes to be up, once all that is stale has expired, carries traffic.
    net.lose = Box::new(|_, _| false);
    net.advance(330);
    assert!(net.routes.keys().all(|&key| net.delivers(key)), "seed {seed}");
    keys.into_iter().for_each(|key| net.tear_down(key));
    net.advance(330);
    net.assert_nothing_left();
    repairs
}

#[test]
fn whatever_happens_no_link_is_overbooked_and_nothing_is_left() {
    assert!((0..30).map(|seed| run(seed, 0)).sum::<usize>() > 0);
}

#[test]
fn the_same_holds_when_messages_are_lost() {
    assert!((30..50).map(|seed| run(seed, 10)).sum::<usize>() > 0);
}
