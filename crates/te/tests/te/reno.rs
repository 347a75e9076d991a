//! The example network, whose answers can be read off its map.

use te::*;
use units::{AdminGroups, Bandwidth, Label, MetricKind, Priority};

use crate::network::{Network, ip, needing};

fn reno() -> Network {
    Network::read(include_str!("../../../../examples/reno-atlanta.json"))
}

/// From Reno to Atlanta.
impl Network {
    fn cspf(&self, constraints: &Constraints) -> Result<Path, NoPath> {
        cspf(&self.topology, &self.bookings, self.node("Reno"), self.node("Atlanta"), constraints)
    }

    fn sr_path(&self, constraints: &Constraints, sids: Sids) -> Result<SrPath, NoPath> {
        let (from, to) = (self.node("Reno"), self.node("Atlanta"));
        sr_path(&self.topology, &self.bookings, from, to, constraints, sids)
    }

    fn why_not(&self, constraints: &Constraints) -> String {
        self.cspf(constraints).unwrap_err().to_string()
    }

    fn route(&self, links: &[LinkId]) -> String {
        let name = |&link| self.topology.node(self.topology.link(link).to).name.to_string();
        links.iter().map(name).collect::<Vec<_>>().join(" ")
    }
}

const SOUTH: &str = "R199 R185 R223 Atlanta";
const NORTH: &str = "R199 R198 R184 R221 R223 Atlanta";

fn strict(address: &str) -> Hop {
    Hop { address: ip(address), strict: true }
}

fn loose(address: &str) -> Hop {
    Hop { address: ip(address), strict: false }
}

fn labels(path: &SrPath) -> Vec<u32> {
    path.segments.iter().map(|segment| segment.label().get()).collect()
}

fn without_groups(bits: &[u8]) -> Constraints {
    let mut constraints = Constraints::default();
    constraints.affinities.exclude_any = bits.iter().copied().collect::<AdminGroups>();
    constraints
}

#[test]
fn admin_groups_choose_between_metrics_40_and_60() {
    let reno = reno();
    for (excluded, route, metric) in [(1, SOUTH, 40), (2, NORTH, 60)] {
        let path = reno.cspf(&without_groups(&[excluded])).unwrap();
        assert_eq!((reno.route(&path.links).as_str(), path.totals.igp), (route, metric));
    }
}

#[test]
fn no_path_names_the_constraint() {
    let mut reno = reno();
    assert_eq!(reno.why_not(&without_groups(&[1, 2])), "no path keeps to the admin groups");
    assert_eq!(
        reno.why_not(&needing(1001)),
        "no path has 1001 Mbps unreserved at setup priority 7"
    );

    let mut bounded = without_groups(&[2]);
    bounded.bounds.tighten(MetricKind::Te, 59);
    assert_eq!(reno.why_not(&bounded), "the TE metric is limited to 59, and the best path has 60");

    let shallow = Constraints::default().with_max_sids(3);
    assert_eq!(reno.why_not(&shallow), "the SID depth is limited to 3, and the best path needs 4");

    let mut avoiding = needing(1);
    avoiding.exclude.nodes.push(reno.node("R223"));
    assert_eq!(reno.cspf(&avoiding), Err(NoPath::ExcludedNodes));

    let first = reno.link("Reno", "R199");
    reno.topology.set_graceful_shutdown(first, true);
    assert_eq!(reno.cspf(&needing(1001)), Err(NoPath::GracefulShutdown));
    reno.topology.set_up(first, false);
    assert_eq!(reno.cspf(&needing(1001)), Err(NoPath::Unreachable));
}

#[test]
fn bandwidth_that_is_held_more_weakly_can_be_taken() {
    let mut reno = reno();
    let (link, rate) = ([reno.link("R199", "R185")], Bandwidth::from_mbps(600));
    let level = |level| Priority::new(level).unwrap();
    reno.bookings.book(&link, rate, level(4));
    let before = reno.bookings.clone();
    for (setup, route) in [(3, SOUTH), (4, NORTH)] {
        let path = reno.cspf(&needing(500).with_setup(level(setup))).unwrap();
        assert_eq!(reno.route(&path.links), route);
    }
    reno.bookings.release(&link, rate, level(4));
    assert!(reno.bookings.is_empty());
    assert_eq!(before.unreserved(&reno.topology, link[0], level(7)), Bandwidth::from_mbps(400));
}

#[test]
fn a_tunnel_shares_the_bandwidth_that_it_holds() {
    let mut reno = reno();
    let links = reno.cspf(&needing(600)).unwrap().links;
    let held =
        Reservation { links, bandwidth: Bandwidth::from_mbps(600), hold: Priority::STRONGEST };
    reno.bookings.book(&held.links, held.bandwidth, held.hold);
    assert!(reno.cspf(&needing(1000)).is_err());
    assert!(reno.cspf(&needing(1000).with_held(vec![held.clone()])).is_ok());
    assert!(reno.cspf(&needing(1001).with_held(vec![held])).is_err());
}

#[test]
fn least_fill_breaks_only_ties() {
    let mut reno = reno();
    let south = reno.link("R199", "R185");
    reno.bookings.book(&[south], Bandwidth::from_mbps(100), Priority::STRONGEST);
    let constraints = needing(1).with_least_fill(true);
    assert_eq!(reno.route(&reno.cspf(&constraints).unwrap().links), SOUTH);
    reno.topology.set_igp_metric(south, 30);
    assert_eq!(reno.route(&reno.cspf(&needing(1)).unwrap().links), SOUTH);
    assert_eq!(reno.route(&reno.cspf(&constraints).unwrap().links), NORTH);
}

#[test]
fn cspf_passes_the_hops_in_order() {
    let reno = reno();
    let through = |hops: &[Hop]| Constraints::default().with_hops(hops.to_vec());
    let north = through(&[strict("10.202.5.199"), loose("192.168.48.184")]);
    assert_eq!(reno.route(&reno.cspf(&north).unwrap().links), NORTH);
    assert_eq!(
        reno.why_not(&through(&[strict("10.0.5.185")])),
        "hop 1 (10.0.5.185) is not adjacent to the hop before it"
    );
    let back = through(&[loose("192.168.48.185"), strict("192.168.48.199")]);
    assert_eq!(reno.cspf(&back), Err(NoPath::Loop));
    let bounds = Bounds { hops: Some(5), ..Bounds::default() };
    assert_eq!(
        reno.why_not(&north.with_bounds(bounds)),
        "the hop count is limited to 5, and the best path has 6"
    );
}

#[test]
fn hop_to_label_gives_node_sids_for_loose_hops_and_adjacency_sids_for_strict_ones() {
    let reno = reno();
    let translate = |hops: &[Hop]| {
        hop_to_label(&reno.topology, reno.node("Reno"), reno.node("Atlanta"), hops).unwrap()
    };
    assert_eq!(labels(&translate(&[])), [16224]);
    assert_eq!(labels(&translate(&[loose("10.0.5.185"), loose("10.101.4.224")])), [16185, 16224]);
    let north = translate(&[strict("10.202.5.199"), loose("192.168.48.184")]);
    assert_eq!(labels(&north), [524_288, 16184, 16224]);
    assert_eq!(reno.route(&north.path.links), NORTH);
}

#[test]
fn compression_fits_a_path_that_adjacency_sids_do_not() {
    let reno = reno();
    let constraints = without_groups(&[2]).with_max_sids(2);
    let refused = reno.sr_path(&constraints, Sids::Adjacency);
    assert_eq!(refused, Err(NoPath::SidDepth { limit: 2, needed: 6 }));
    // R221 is as near by the south, which is excluded, so the first segment ends before it.
    assert_eq!(labels(&reno.sr_path(&constraints, Sids::Compressed).unwrap()), [16184, 16224]);
}

#[test]
fn segments_of_every_form_lead_over_the_links_in_use() {
    let mut reno = reno();
    let segments = [
        SegmentRef::Label(Label::new(524_288).unwrap()),
        SegmentRef::Adjacency { local: ip("10.0.9.199"), remote: ip("10.0.9.198") },
        SegmentRef::Index(221),
        SegmentRef::Node(ip("192.168.48.224")),
    ];
    let from = reno.node("Reno");
    assert_eq!(reno.route(&follow_segments(&reno.topology, from, segments).unwrap()), NORTH);
    reno.topology.set_up(reno.link("R199", "R198"), false);
    let error = follow_segments(&reno.topology, from, segments).unwrap_err();
    assert_eq!(error.to_string(), "hop 2 (10.0.9.198) is over a link that is down");
    let error = follow_segments(&reno.topology, reno.node("R199"), segments).unwrap_err();
    assert_eq!(error.to_string(), "hop 1 (label 524288) is unknown");
}

#[test]
fn a_loose_hop_follows_the_igp_around_a_failure() {
    let mut reno = reno();
    let hops = [strict("192.168.48.194"), strict("192.168.48.199"), loose("192.168.48.224")];
    let route =
        |reno: &Network| reno.route(&follow_hops(&reno.topology, reno.node("Reno"), hops).unwrap());
    assert_eq!(route(&reno), SOUTH);
    reno.topology.set_up(reno.link("R185", "R223"), false);
    assert_eq!(route(&reno), NORTH);
}
