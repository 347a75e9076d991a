//! Groups whose members are divided between two PCEs.

use actors::pce::Selection;
use pcep::Message;

use super::bench::{Bench, Client, Path, route};
use super::groups::{loose, member, strict};
use crate::support::{pass, run};

fn between(ends: &'static str, id: u32) -> Path {
    Path { ends, ..member(id, strict()) }
}

/// The PLSP-ID and route of each update that has come.
async fn updates(client: &mut Client) -> Vec<(u32, String)> {
    let updates = client.0.drain().await.into_iter().flat_map(|message| match message {
        Message::Update(updates) => updates,
        _ => Vec::new(),
    });
    let mut all: Vec<_> = updates.map(|it| (it.lsp.plsp_id.get(), route(&it.ero))).collect();
    all.sort();
    all
}

/// Path 1 has just left SAT for SABT, to go round path 2, which is not ours.
async fn after_a_concession() -> (Bench, Client) {
    let (bench, mut client) = Bench::with_client("").await;
    client.tell(between("ST", 1).on("SAT")).await;
    client.tell(between("AT", 2).kept().on("AT")).await;
    assert_eq!(client.obey(&between("ST", 1)).await, "SABT");
    (bench, client)
}

#[test]
fn member_that_another_pce_keeps_meeting_waits_longer_each_time_and_by_its_place() {
    for (ours, theirs, first_wait) in [(1, 2, 1), (2, 1, 3)] {
        run(async {
            let (_bench, mut client) = Bench::with_client("").await;
            let (ours, theirs) = (member(ours, strict()), member(theirs, strict()).kept());
            client.tell(ours.on("SAT")).await;
            client.tell(theirs.on("SAT")).await;
            let mut meeting = client.obey(&ours).await;
            for wait in [first_wait, 2 * first_wait, 4 * first_wait] {
                client.tell(theirs.on(&meeting)).await;
                pass(wait - 1).await;
                assert_eq!(updates(&mut client).await, []);
                pass(1).await;
                meeting = client.obey(&ours).await;
            }
            pass(400).await;
            client.tell(theirs.on(&meeting)).await;
            assert_ne!(client.obey(&ours).await, meeting);
        });
    }
}

#[test]
fn member_that_has_just_given_way_is_moved_at_once_if_its_path_fails() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let (ours, theirs) = (member(2, loose()), member(1, loose()).kept());
        client.tell(ours.on("SAT")).await;
        client.tell(theirs.on("SAT")).await;
        assert_eq!(client.obey(&ours).await, "SBT");
        bench.set_up("SB", false).await;
        assert!(client.obey(&ours).await.starts_with("SA"));
    });
}

#[test]
fn member_that_has_just_given_way_makes_room_for_a_request() {
    run(async {
        let (bench, mut client) = after_a_concession().await;
        let mut other = bench.client("10.0.0.2").await;
        assert_eq!(other.route_for(between("AB", 3).request()).await, "AB");
        assert_eq!(client.obey(&between("ST", 1)).await, "SBT");
    });
}

#[test]
fn member_that_has_just_given_way_makes_room_for_one_that_fails() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let (ours, theirs) = (between("SA", 1), between("SA", 2).kept());
        client.tell(ours.on("SA")).await;
        client.tell(theirs.on("SA")).await;
        assert_eq!(client.obey(&ours).await, "SBA");
        client.tell(theirs.on("")).await;
        client.tell(between("BT", 3).on("BT")).await;
        bench.set_up("BT", false).await;
        assert_eq!(updates(&mut client).await, [(1, "SA".into()), (3, "BAT".into())]);
    });
}

#[test]
fn wait_is_over_once_all_members_are_ours() {
    run(async {
        let (_bench, mut client) = after_a_concession().await;
        client.tell(between("AB", 2).on("AB")).await;
        assert_eq!(updates(&mut client).await, [(1, "SBT".into())]);
    });
}

#[test]
fn resignal_is_no_concession() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let (ours, theirs) = (member(1, strict()), member(2, strict()).kept());
        client.tell(ours.on("SBT")).await;
        client.tell(theirs.on("SAT")).await;
        bench.pce.resignal(Selection::default()).await.unwrap();
        assert_eq!(client.obey(&ours).await, "SBT");
        client.tell(theirs.on("SBT")).await;
        assert_eq!(client.obey(&ours).await, "SAT");
    });
}

#[test]
fn place_goes_by_the_source_of_a_path_and_not_of_its_session() {
    run(async {
        let (bench, mut other) = Bench::with_client("").await;
        let mut client = bench.client("192.0.2.2").await;
        let (ours, theirs) = (between("ST", 1), between("AT", 1).kept());
        client.tell(ours.on("SAT")).await;
        other.tell(theirs.on("AT")).await;
        assert_eq!(client.obey(&ours).await, "SABT");
        other.tell(theirs.on("ABT")).await;
        pass(1).await;
        assert_eq!(client.obey(&ours).await, "SAT");
    });
}
