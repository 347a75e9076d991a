//! When bandwidth is booked, shared and released.

use actors::session::Role;
use pcep::{Message, Protection, RecordedHop, Report};
use units::Bandwidth;

use super::bench::{Bench, Path, address, path, route};
use crate::support::{pass, run};

#[test]
fn reply_books_until_no_report_follows() {
    run(async {
        let (bench, mut client) = Bench::with_client("report-timeout 20").await;
        assert_eq!(client.route_for(path(1, 60).request()).await, "SABT");
        assert_eq!(client.route_for(path(2, 60).request()).await, "SBAT");
        assert_eq!(client.route_for(path(3, 60).request()).await, "");
        pass(19).await;
        assert_eq!(bench.booked("AB").await, 60.0);
        pass(1).await;
        assert_eq!(bench.booked("AB").await, 0.0);
        assert_eq!(bench.metric("pcepd_pce_timeouts_total", &[("timer", "report")]), 2.0);
    });
}

#[test]
fn report_confirms_a_booking_and_removal_releases_it() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let kept = path(1, 60).kept();
        for request in [kept.request(), kept.request().with_lsp(None)] {
            client.ask(request).await;
            client.tell(kept.on("SABT")).await;
            assert_eq!(bench.booked("AB").await, 60.0);
            pass(600).await;
            assert_eq!(bench.booked("AB").await, 60.0);
            client.tell(kept.removed()).await;
            assert_eq!(bench.booked("AB").await, 0.0);
        }
    });
}

#[test]
fn requests_of_one_batch_do_not_overbook() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        client.tell(Message::Request((1..=8).map(|id| path(id, 30).request()).collect())).await;
        let is_met = |it: &Message| matches!(it, Message::Reply(it) if it[0].path().is_some());
        assert_eq!(client.0.drain().await.into_iter().filter(is_met).count(), 6);
        let occupancy = bench.pce.occupancy().await.unwrap();
        assert_eq!(occupancy.bookings.peak_utilisation(&occupancy.topology), 0.9);
    });
}

#[test]
fn paths_and_instances_of_a_tunnel_share() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let (primary, standby) = (path(1, 60).kept(), Path { tunnel: 1, ..path(2, 50).kept() });
        client.tell(primary.on("SABT")).await;
        client.tell(standby.on("SAT")).await;
        assert_eq!(bench.booked("SA").await, 60.0);

        let larger = Path { instance: 2, ..path(1, 90).kept() };
        assert_eq!(client.route_for(larger.request()).await, "SABT");
        client.tell(larger.on("SABT")).await;
        client.tell(primary.removed()).await;
        assert_eq!((bench.booked("SA").await, bench.paths().await.len()), (90.0, 2));
    });
}

#[test]
fn tunnels_of_two_head_ends_or_with_no_id_do_not_share() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let mut twin = bench.client("192.0.2.1").await;
        client.tell(path(1, 10).on("SABT")).await;
        twin.tell(path(1, 10).on("SABT")).await;
        for id in [2, 3] {
            twin.tell(Path { tunnel: 0, ..path(id, 10).sr() }.on("SABT")).await;
        }
        assert_eq!(bench.booked("SA").await, 40.0);
    });
}

#[test]
fn local_repair_releases_the_link_that_was_left() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let hop = |node, in_use| {
            RecordedHop::address(address(node), Protection::default().with_in_use(in_use))
        };
        let rro = vec![hop("S", false), hop("A", true), hop("B", false), hop("T", false)];
        client.tell(path(1, 10).kept().on("SABT").with_rro(Some(rro.into()))).await;
        let booked = [bench.booked("SA").await, bench.booked("AB").await, bench.booked("BT").await];
        assert_eq!(booked, [10.0, 0.0, 10.0]);
    });
}

#[test]
fn head_end_that_stays_away_loses_its_bookings() {
    run(async {
        let (bench, mut client) = Bench::with_client("state-timeout 100").await;
        client.tell(path(1, 10).on("SABT")).await;
        drop(client);
        pass(99).await;
        assert_eq!(bench.booked("AB").await, 10.0);
        assert!(!bench.paths().await[0].delegated);
        pass(1).await;
        assert_eq!(bench.booked("AB").await, 0.0);
        assert!(bench.pce.status().await.unwrap().peers.is_empty());
    });
}

#[test]
fn resynchronisation_purges_what_it_deletes_or_leaves_out() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        for id in 1..=3 {
            client.tell(path(id, 10).on("SABT")).await;
        }
        drop(client);
        pass(1).await;
        let mut client = bench.open("10.0.0.1", Role::Pcc.capabilities()).await;
        let mut deleted = Path { instance: 9, ..path(2, 10) }.removed();
        deleted.lsp.sync = true;
        client.tell(Message::Report(vec![path(1, 10).synchronised_on("SBT"), deleted])).await;
        assert_eq!(bench.paths().await.len(), 2);
        client.tell(Report::end_of_sync()).await;
        pass(600).await;
        assert_eq!(bench.paths().await.len(), 1);
        assert_eq!((bench.booked("AB").await, bench.booked("SB").await), (0.0, 10.0));
    });
}

#[test]
fn second_set_of_constraints_wins() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let constraints = Some(path(1, 20).excluding(1).attributes);
        client.tell(path(1, 10).on("SABT").with_constraints(constraints)).await;
        let update = client.update().await;
        assert_eq!(route(&update.ero), "SBT");
        assert_eq!(update.attributes.bandwidth, Some(Bandwidth::from_mbps(20)));
        assert_eq!((bench.booked("AB").await, bench.booked("BT").await), (10.0, 20.0));
    });
}

#[test]
fn stronger_path_takes_the_link_and_the_weakest_is_moved_off_it() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let short = |id, mbps, level| Path { ends: "AB", ..path(id, mbps).sr().priority(level) };
        client.tell(short(1, 40, 5).on("AB")).await;
        client.tell(short(2, 40, 6).on("AB")).await;
        client.tell(short(3, 50, 4).request()).await;
        let heard = client.0.drain().await;
        let [Message::Reply(reply), Message::Update(moved)] = &heard[..] else {
            panic!("{heard:?}")
        };
        assert_eq!(route(reply[0].path().unwrap()), "AB");
        assert_eq!((moved[0].lsp.plsp_id.get(), route(&moved[0].ero)), (2, "ASB".into()));
        client.tell(short(2, 40, 6).answer(moved[0].srp.id, "ASB")).await;
        assert_eq!(bench.booked("AB").await, 90.0);
    });
}

#[test]
fn sr_path_that_nobody_could_move_is_not_pre_empted() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        let last_link = |id, level| Path { ends: "TU", ..path(id, 80).priority(level).kept() };
        client.tell(last_link(1, 7).sr().on("TU")).await;
        assert_eq!(client.route_for(last_link(2, 0).request()).await, "");
        client.tell(last_link(1, 7).on("TU")).await;
        assert_eq!(client.route_for(last_link(2, 0).request()).await, "TU");
    });
}

#[test]
fn tunnel_cannot_share_the_bandwidth_that_a_stronger_path_has_been_given() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        let last_link = |id, level| Path { ends: "TU", ..path(id, 70).priority(level).kept() };
        let sibling = |id| Path { tunnel: 1, ..last_link(id, 5) };
        client.tell(last_link(1, 5).on("TU")).await;
        assert_eq!(client.route_for(sibling(2).request()).await, "TU");
        assert_eq!(client.route_for(last_link(3, 2).request()).await, "TU");
        assert_eq!(client.route_for(sibling(4).request()).await, "");
    });
}

#[test]
fn link_that_shrinks_loses_paths_until_the_rest_fit() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        client.tell(path(1, 40).on("SABT")).await;
        client.tell(path(2, 30).on("SABT")).await;
        bench.edit("AB", |topology, id| topology.set_capacity(id, Bandwidth::from_mbps(50))).await;
        assert_eq!(client.obey(&path(1, 40)).await, "SBT");
        client.hears_nothing().await;
    });
}
