//! The data plane's decisions. `interop/dataplane.py` shows them on a real kernel.

mod bench;

use config::{Config, Prefix};
use units::SetupType;

use self::bench::{ATLANTA, Bench, TO_R185, TO_R198, Tables, ip, label, setup, steered, tunnel};
use super::dataplane::GRACE;
use super::kernel::{Change, Key, Neighbour, NextHop, Presence};
use crate::network::{Order, Serial, Setup, Steering};

const DIRECT: &[u32] = &[16224];
const BY_R184: &[u32] = &[16184, 16224];

fn igp_route(labels: &[u32]) -> NextHop {
    let labels = labels.iter().copied().map(label).collect();
    NextHop { interface: TO_R198, gateway: Some(ip("10.0.9.198")), labels }
}

#[actix::test]
async fn a_path_change_is_one_replace() {
    let mut bench = Bench::new(Tables::default());
    bench.carry(setup(1, 1, DIRECT));
    bench.establish(setup(1, 2, BY_R184));
    assert_eq!(bench.route(steered(ATLANTA)), Some((TO_R185, vec![16224])));
    bench.order(Order::Steer(tunnel(1), Some(Serial(2))));
    bench.order(Order::Release(tunnel(1), Serial(1)));
    assert_eq!(bench.route(steered(ATLANTA)), Some((TO_R198, vec![16184, 16224])));
    assert_eq!(bench.changes(steered(ATLANTA)), ["add", "replace"]);
    assert_eq!(bench.heard().await, ["1 up", "2 up"]);
}

#[actix::test]
async fn a_path_that_the_kernel_refuses_is_never_up() {
    let mut bench = Bench::new(Tables { most_labels: 1, ..Tables::default() });
    bench.establish(setup(1, 1, BY_R184));
    assert_eq!(bench.heard().await, ["1 down: the kernel refused the path: Too many labels"]);
}

#[actix::test]
async fn a_destination_goes_to_the_lowest_metric_and_then_the_lowest_tunnel() {
    let mut bench = Bench::new(Tables::default());
    bench.carry(setup(1, 1, BY_R184));
    bench.carry(setup(2, 1, DIRECT));
    assert_eq!(bench.route(steered(ATLANTA)), Some((TO_R185, vec![16224])));
    bench.order(Order::Attract(tunnel(1), Steering { metric: Some(30), ..Steering::default() }));
    assert_eq!(bench.route(steered(ATLANTA)), Some((TO_R198, vec![16184, 16224])));
    bench.order(Order::Steer(tunnel(1), None));
    assert_eq!(bench.route(steered(ATLANTA)), Some((TO_R185, vec![16224])));
    assert_eq!(bench.changes(steered(ATLANTA)), ["add", "replace", "replace", "replace"]);
}

#[actix::test]
async fn prefixes_come_and_go_without_touching_the_path() {
    let mut bench = Bench::new(Tables::default());
    bench.carry(setup(1, 1, DIRECT));
    let prefixes = [Prefix::host(ip("203.0.113.1"))].into();
    bench.order(Order::Attract(tunnel(1), Steering { prefixes, metric: None }));
    assert_eq!(bench.route(steered("203.0.113.1")), Some((TO_R185, vec![16224])));
    bench.order(Order::Attract(tunnel(1), Steering::default()));
    assert_eq!(bench.route(steered("203.0.113.1")), None);
    assert_eq!(bench.changes(steered(ATLANTA)), ["add"]);
}

#[actix::test]
async fn anothers_route_in_our_place_stays_and_the_lsp_has_to_wait() {
    let mut bench = Bench::new(Tables::default().with_foreign(steered(ATLANTA), igp_route(&[])));
    bench.carry(setup(1, 1, DIRECT));
    bench.order(Order::Steer(tunnel(1), None));
    bench.establish(setup(1, 2, DIRECT));
    let why = "the kernel refused the route to 192.168.48.224/32: \
               another program has one with the same metric";
    assert_eq!(
        bench.heard().await,
        ["1 up".into(), format!("1 down: {why}"), format!("2 down: {why}")]
    );
    assert_eq!(bench.route(steered(ATLANTA)), Some((TO_R198, vec![])));
}

#[actix::test]
async fn a_refused_prefix_leaves_its_lsp_up() {
    let mut bench =
        Bench::new(Tables::default().with_foreign(steered("203.0.113.1"), igp_route(&[])));
    let steering = Steering { prefixes: [Prefix::host(ip("203.0.113.1"))].into(), metric: None };
    bench.carry(Setup { steering, ..setup(1, 1, DIRECT) });
    assert_eq!(bench.heard().await, ["1 up"]);
    assert_eq!(bench.route(steered(ATLANTA)), Some((TO_R185, vec![16224])));
}

#[actix::test]
async fn an_igps_label_is_left_alone_and_resolves_the_first_segment_with_no_topology() {
    let key = Key::Label(label(16224));
    let tables = Tables::default().with_foreign(key, igp_route(&[17224]));
    assert_eq!(Bench::new(tables.clone()).changes(key), [""; 0]);

    let mut bench = Bench::on(None, tables);
    bench.carry(setup(1, 1, &[16224, 99]));
    assert_eq!(bench.route(steered(ATLANTA)), Some((TO_R198, vec![17224, 99])));
    bench.dataplane.kernel.routes.remove(&key);
    bench.notice(Change::Tables);
    assert_eq!(
        bench.heard().await,
        ["1 up", "1 down: the kernel has no route for the first segment"]
    );
}

#[actix::test]
async fn a_transit_router_swaps_node_sids_and_pops_its_neighbours() {
    let bench = Bench::new(Tables::default());
    assert_eq!(bench.route(Key::Label(label(16224))), Some((TO_R185, vec![16224])));
    assert_eq!(bench.route(Key::Label(label(16185))), Some((TO_R185, vec![])));
    assert_eq!(bench.route(Key::Label(label(16199))), Some((1, vec![])));
}

#[actix::test]
async fn a_failed_link_is_down_in_the_topology_and_takes_its_paths_with_it() {
    let mut bench = Bench::new(Tables::default());
    let link = |bench: &Bench| {
        let topology = bench.ted.current().unwrap();
        topology.link(topology.link_by_local(ip("10.0.5.199")).unwrap()).clone()
    };
    let adjacency = link(&bench).adj_sid.unwrap();
    bench.carry(setup(1, 1, &[adjacency.get(), 16224]));
    assert_eq!(bench.route(steered(ATLANTA)), Some((TO_R185, vec![16224])));

    bench.set_carrier(TO_R185, false);
    assert!(!link(&bench).up);
    assert_eq!(bench.route(Key::Label(adjacency)), None);
    assert_eq!(
        bench.heard().await[1],
        format!("1 down: hop 1 (label {adjacency}) is over a link that is down")
    );
    bench.set_carrier(TO_R185, true);
    assert!(link(&bench).up);
    assert_eq!(bench.route(Key::Label(adjacency)), Some((TO_R185, vec![])));
}

#[actix::test]
async fn a_node_sid_goes_round_a_failure_that_the_next_router_does_not_know_of() {
    let mut bench = Bench::new(Tables::default());
    bench.set_carrier(TO_R185, false);
    // R198 would send R185's own label straight back.
    assert_eq!(bench.route(Key::Label(label(16185))), Some((TO_R198, vec![16221, 16185])));
}

#[actix::test]
async fn a_silent_next_hop_is_down_and_is_asked_again_until_it_answers() {
    let mut bench = Bench::new(Tables::default());
    let r185 = Neighbour { interface: TO_R185, address: ip("10.0.5.185") };
    let way_to_atlanta = |bench: &Bench| bench.route(Key::Label(label(16224))).unwrap().0;
    bench.notice(Change::Neighbour(r185, Presence::Silent));
    assert_eq!(way_to_atlanta(&bench), TO_R198);
    for _ in 0..2 {
        bench.dataplane.on_time(bench.dataplane.deadline().unwrap());
    }
    assert_eq!(bench.dataplane.kernel.solicited, [r185, r185]);
    bench.notice(Change::Neighbour(r185, Presence::Answers));
    assert_eq!(way_to_atlanta(&bench), TO_R185);
}

#[actix::test]
async fn a_route_that_someone_removes_comes_back() {
    let mut bench = Bench::new(Tables::default());
    bench.carry(setup(1, 1, DIRECT));
    bench.dataplane.kernel.routes.remove(&steered(ATLANTA));
    bench.notice(Change::Tables);
    assert_eq!(bench.route(steered(ATLANTA)), Some((TO_R185, vec![16224])));
}

#[actix::test]
async fn a_restart_keeps_what_is_claimed_again_and_sweeps_the_rest_after_the_grace() {
    let mut before = Bench::new(Tables::default());
    before.carry(setup(1, 1, DIRECT));
    before.carry(Setup { to: ip("192.168.48.223"), ..setup(2, 1, &[16223]) });

    let mut bench = Bench::new(Tables { log: Vec::new(), ..before.dataplane.kernel });
    bench.carry(setup(1, 1, DIRECT));
    assert!(bench.route(steered("192.168.48.223")).is_some());
    assert_eq!(bench.dataplane.deadline(), Some(bench.now + GRACE));
    bench.dataplane.on_time(bench.now + GRACE);
    assert_eq!(bench.changes(steered("192.168.48.223")), ["remove"]);
    assert_eq!(bench.changes(steered(ATLANTA)), [""; 0]);
    assert_eq!(bench.changes(Key::Label(label(16224))), [""; 0]);
}

#[actix::test]
async fn without_mpls_nothing_is_left() {
    let mut bench = Bench::new(Tables::default());
    bench.carry(setup(1, 1, DIRECT));
    bench.dataplane.configure(bench.now, &Config::default());
    bench.order(Order::Steer(tunnel(1), None));
    assert_eq!(bench.dataplane.kernel.routes, [].into());
    assert!(!bench.dataplane.rsvp_status().is_running);
}

#[actix::test]
async fn rsvp_says_that_it_needs_a_topology() {
    let mut bench = Bench::on(None, Tables::default());
    bench.establish(Setup { setup_type: SetupType::RsvpTe, ..setup(1, 1, &[]) });
    let why = "RSVP is not running: it needs an IPv4 system address that is in the topology";
    assert_eq!(bench.heard().await, [format!("1 down: {why}")]);
}
