//! Diversity and bidirectionality.

use pcep::{Association, AssociationType, Disjointness, ErrorCode, Message};

use super::bench::{Bench, Path, path, route};
use crate::support::{ip, run};

pub(super) fn loose() -> Disjointness {
    Disjointness::default().with_link(true)
}

pub(super) fn strict() -> Disjointness {
    loose().with_strict(true)
}

pub(super) fn member(id: u32, terms: Disjointness) -> Path {
    let group = Association::new(AssociationType::Disjoint, 1, ip("192.0.2.1"));
    Path { associations: vec![group.with_disjointness(terms)], ..path(id, 10).sr() }
}

#[test]
fn requests_in_one_message_get_the_pair_that_the_shortest_path_blocks() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        client.tell(Message::Request([1, 2].map(|id| member(id, strict()).request()).into())).await;
        let mut routes = Vec::new();
        for message in client.0.drain().await {
            let Message::Reply(replies) = message else { panic!("{message:?}") };
            assert_eq!(replies[0].associations[0].status, Some(loose()));
            routes.push(route(replies[0].path().unwrap()));
        }
        routes.sort();
        assert_eq!(routes, ["SAT", "SBT"]);
    });
}

#[test]
fn delegated_member_of_another_head_end_is_moved_to_make_room() {
    run(async {
        let (bench, mut first) = Bench::with_client("").await;
        let mut second = bench.client("192.0.2.2").await;
        first.tell(member(1, strict()).on("SABT")).await;
        first.hears_nothing().await;
        let given = second.route_for(member(1, strict()).request()).await;
        let mut routes = [given, first.obey(&member(1, strict())).await];
        routes.sort();
        assert_eq!(routes, ["SAT", "SBT"]);
    });
}

#[test]
fn member_that_is_not_in_the_way_stays() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        client.tell(member(1, strict()).on("SAT")).await;
        assert_eq!(client.route_for(member(2, strict()).request()).await, "SBT");
    });
}

#[test]
fn beside_a_member_that_cannot_move_strict_gets_no_path_and_loose_gets_one() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        let last_link = |id, terms| Path { ends: "TU", ..member(id, terms).kept() };
        client.tell(last_link(1, strict()).on("TU")).await;
        assert!(client.ask(last_link(2, strict()).request()).await.no_path.unwrap().not_disjoint);
        client.tell(last_link(1, loose()).on("TU")).await;
        let reply = client.ask(last_link(2, loose()).request()).await;
        assert_eq!(route(reply.path().unwrap()), "TU");
        assert_eq!(reply.associations[0].status, Some(Disjointness::default()));
    });
}

#[test]
fn reference_path_is_the_shortest_whatever_that_costs_the_others() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        let reference = member(1, strict().with_shortest_path(true));
        let reply = client.ask(reference.request()).await;
        assert!(reply.associations[0].status.unwrap().shortest_path);
        client.tell(reference.on(&route(reply.path().unwrap()))).await;
        assert_eq!(route(reply.path().unwrap()), "SABT");
        assert_eq!(client.route_for(member(2, strict()).request()).await, "");
    });
}

#[test]
fn node_diversity_is_relaxed_to_links_and_the_status_says_so() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        let terms = loose().with_node(true);
        client.tell(Path { ends: "ST", ..member(1, terms).kept() }.on("SAT")).await;
        let reply = client.ask(Path { ends: "BA", ..member(2, terms) }.request()).await;
        assert_eq!(reply.associations[0].status, Some(loose()));
    });
}

#[test]
fn event_that_makes_strict_diversity_impossible_takes_one_member_down_until_it_is_over() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let terms = strict().with_srlg(true);
        client.tell(member(1, terms).on("SBT")).await;
        client.tell(member(2, terms).on("SAT")).await;
        bench.set_up("AB", false).await;
        bench.edit("SA", |topology, id| topology.set_srlgs(id, vec![7])).await;
        client.hears_nothing().await;
        bench.edit("SB", |topology, id| topology.set_srlgs(id, vec![7])).await;
        assert_eq!(client.obey(&member(2, terms)).await, "");
        bench.edit("SB", |topology, id| topology.set_srlgs(id, vec![])).await;
        assert_eq!(client.obey(&member(2, terms)).await, "SAT");
        bench.set_up("AT", false).await;
        assert_eq!(client.obey(&member(2, terms)).await, "");
        client.hears_nothing().await;
    });
}

#[test]
fn reported_path_that_breaks_strict_diversity_is_told() {
    run(async {
        let (_bench, mut client) = Bench::with_client("").await;
        client.tell(member(1, strict()).kept().on("SABT")).await;
        client.tell(member(2, strict()).kept().on("SAT")).await;
        assert_eq!(client.error().await, ErrorCode::CANNOT_JOIN_ASSOCIATION);
    });
}

#[test]
fn inconsistent_newcomer_is_refused_and_the_others_are_not_disturbed() {
    run(async {
        let (bench, mut first) = Bench::with_client("").await;
        let mut second = bench.client("192.0.2.2").await;
        first.tell(member(1, strict()).on("SABT")).await;
        for message in [
            Message::from(member(1, loose()).request()),
            member(2, loose()).kept().on("SBT").into(),
        ] {
            second.tell(message).await;
            assert_eq!(second.error().await, ErrorCode::ASSOCIATION_MISMATCH);
        }
        second.tell(member(2, loose()).removed()).await;

        second.tell(member(3, loose()).on("SABT")).await;
        let heard = second.0.drain().await;
        let [Message::Update(down), Message::Error(error)] = &heard[..] else {
            panic!("{heard:?}")
        };
        assert!(down[0].ero.is_empty());
        assert_eq!(error[0].codes, [ErrorCode::ASSOCIATION_MISMATCH]);
        second.tell(member(3, loose()).answer(down[0].srp.id, "")).await;
        second.hears_nothing().await;
        first.hears_nothing().await;

        first.tell(member(1, strict()).removed()).await;
        assert_eq!(second.obey(&member(3, loose())).await, "SABT");
    });
}

#[test]
fn path_group_takes_its_diversity_from_the_profile_and_is_no_association() {
    run(async {
        let (_bench, mut client) = Bench::with_client("path-profile 1 diversity-type node").await;
        let grouped = |id, group| path(id, 0).in_profile(1, Some(group)).kept();
        client.tell(grouped(1, 1).on("SBT")).await;
        assert_eq!(client.route_for(grouped(2, 1).request()).await, "SAT");
        assert_eq!(client.route_for(grouped(3, 2).request()).await, "SABT");
        assert_eq!(client.route_for(member(4, strict()).request()).await, "SABT");
    });
}

#[test]
fn reverse_path_follows_the_forward_one_and_goes_without_only_if_that_is_required() {
    run(async {
        let profiles =
            "path-profile 1 bidirectional required; path-profile 2 bidirectional preferred";
        let (bench, mut forward) = Bench::with_client(profiles).await;
        let mut reverse = bench.client("10.0.0.4").await;
        for (profile, without_room) in [(1, ""), (2, "TBAS")] {
            let out = path(profile, 0).in_profile(profile, Some(1)).kept();
            let back = Path { ends: "TS", ..out.clone() };
            forward.tell(out.on("SAT")).await;
            assert_eq!(reverse.route_for(back.request()).await, "TAS");
            let too_narrow = back.with(pcep::Metric::bound(units::MetricKind::Igp, 44.0));
            assert_eq!(reverse.route_for(too_narrow.request()).await, without_room);
        }
    });
}

#[test]
fn members_that_overlap_for_want_of_any_path_are_parted_once_there_is_one() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let drain = async |link, on| {
            bench.edit(link, |topology, id| topology.set_graceful_shutdown(id, on)).await;
        };
        drain("SA", true).await;
        drain("SB", true).await;
        client.tell(Message::Report([1, 2].map(|id| member(id, strict()).on("SAT")).into())).await;
        client.hears_nothing().await;

        let lift = |topology: &mut te::Topology| {
            let links: Vec<_> = topology.links().map(|(id, _)| id).collect();
            links.into_iter().for_each(|id| topology.set_graceful_shutdown(id, false));
        };
        bench.edit("SA", |topology, _| lift(topology)).await;
        assert_eq!(route(&client.update().await.ero), "SBT");
    });
}
