//! The LSPs that the PCE is told to create.

use actors::pce::Stage;
use actors::session::Role;
use pcep::{ErrorCode, Initiate, Message, PcepError, PlspId, Report, SrpId};

use super::bench::{Bench, Client, Path, address, path, route};
use crate::support::{pass, run};

fn configured(more: &str) -> String {
    let lines = ["head-end 10.0.0.1", "to 10.0.0.4", "bandwidth 10", "no shutdown"];
    let lines = lines.into_iter().chain(more.split(';').filter(|line| !line.is_empty()));
    lines.map(|line| format!("initiated-lsp made {line}\n")).collect()
}

fn made(path: &Path, order: SrpId, route: &str) -> Report {
    let mut report = path.answer(order, route);
    (report.lsp.created, report.lsp.name) = (true, Some("made".into()));
    report
}

async fn order(client: &mut Client) -> Initiate {
    match client.only().await {
        Message::Initiate(mut orders) => orders.remove(0),
        other => panic!("expected a PCInitiate, got {other:?}"),
    }
}

async fn created() -> (Bench, Client, Path) {
    let (bench, mut client) = Bench::with_client(&configured("")).await;
    let (creation, path) = (order(&mut client).await, path(5, 10).sr());
    assert_eq!((creation.lsp.plsp_id, creation.lsp.name), (PlspId::NONE, Some("made".into())));
    assert_eq!(creation.end_points, Some(path.end_points()));
    assert_eq!(route(&creation.ero.unwrap()), "SABT");
    assert_eq!(bench.booked("AB").await, 10.0);
    client.tell(made(&path, creation.srp.id, "SABT")).await;
    (bench, client, path)
}

async fn come_back(bench: &Bench, reports: Vec<Report>) -> Client {
    pass(1).await;
    let mut client = bench.open("10.0.0.1", Role::Pcc.capabilities()).await;
    for mut report in reports {
        report.lsp.sync = true;
        client.tell(report).await;
    }
    client.hears_nothing().await;
    client.tell(Report::end_of_sync()).await;
    client
}

#[test]
fn lsp_is_created_changed_and_deleted() {
    run(async {
        let (bench, mut client, path) = created().await;
        pass(3600).await;
        client.hears_nothing().await;
        assert_eq!(bench.booked("AB").await, 10.0);
        assert_eq!(bench.pce.initiated().await.unwrap()[0].stage, Stage::Created);

        bench.configure(&configured("exclude red")).await;
        let update = client.update().await;
        assert_eq!(route(&update.ero), "SBT");
        client.tell(made(&path, update.srp.id, "SBT")).await;
        client.hears_nothing().await;

        bench.configure("").await;
        let deletion = order(&mut client).await;
        assert!(deletion.srp.remove && deletion.lsp.plsp_id.get() == 5);
        client.tell(path.removed()).await;
        assert!(bench.pce.initiated().await.unwrap().is_empty());
    });
}

#[test]
fn lsp_with_a_new_tail_end_is_deleted_and_created_again() {
    run(async {
        let (bench, mut client, path) = created().await;
        bench.configure(&configured("to 10.0.0.5")).await;
        assert!(order(&mut client).await.srp.remove);
        client.tell(path.removed()).await;
        assert_eq!(route(&order(&mut client).await.ero.unwrap()), "SABTU");
    });
}

#[test]
fn head_end_that_returns_without_the_lsp_gets_it_again() {
    run(async {
        let (bench, client, _) = created().await;
        pass(60).await;
        drop(client);
        let mut client = come_back(&bench, Vec::new()).await;
        assert_eq!(order(&mut client).await.lsp.plsp_id, PlspId::NONE);
    });
}

#[test]
fn orphan_is_adopted_even_by_a_pce_that_has_restarted() {
    run(async {
        let (bench, path) = (Bench::start(&configured("")).await, path(9, 10).sr());
        let mut client =
            come_back(&bench, vec![made(&path.clone().kept(), SrpId::NONE, "SAT")]).await;
        let adoption = order(&mut client).await;
        assert_eq!(
            (adoption.lsp.plsp_id.get(), adoption.srp.remove, adoption.ero),
            (9, false, None)
        );
        client.tell(made(&path, adoption.srp.id, "SAT")).await;
        pass(3600).await;
        client.hears_nothing().await;
    });
}

#[test]
fn lsp_that_was_unconfigured_while_its_head_end_was_away_is_deleted_when_it_returns() {
    run(async {
        let (bench, client, path) = created().await;
        drop(client);
        pass(1).await;
        bench.configure("").await;
        let mut client = come_back(&bench, vec![made(&path, SrpId::NONE, "SABT")]).await;
        assert!(order(&mut client).await.srp.remove);
    });
}

#[test]
fn refused_creation_releases_its_bandwidth_and_backs_off() {
    run(async {
        let (bench, mut client) = Bench::with_client(&configured("")).await;
        for wait in [8, 16] {
            let srp = order(&mut client).await.srp;
            client.tell(PcepError::from(ErrorCode::NAME_IN_USE).with_srp(srp)).await;
            assert_eq!(bench.booked("AB").await, 0.0);
            assert_eq!(
                bench.pce.initiated().await.unwrap()[0].refusal,
                Some(ErrorCode::NAME_IN_USE)
            );
            pass(wait - 1).await;
            client.hears_nothing().await;
            pass(1).await;
        }
        order(&mut client).await;
    });
}

#[test]
fn creation_waits_for_a_path_and_for_the_end_of_overload() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        bench.set_up("TU", false).await;
        bench.configure(&configured("to 10.0.0.5")).await;
        assert!(bench.pce.initiated().await.unwrap()[0].obstacle.is_some());
        bench.pce.set_overloaded(true).await.unwrap();
        bench.set_up("TU", true).await;
        assert!(matches!(client.only().await, Message::Notification(_)));
        bench.pce.set_overloaded(false).await.unwrap();
        let heard = client.0.drain().await;
        assert!(matches!(heard[..], [Message::Notification(_), Message::Initiate(_)]), "{heard:?}");
    });
}

#[test]
fn lsp_that_was_deleted_before_a_restart_is_removed_where_it_is_found() {
    run(async {
        let bench = Bench::start("").await;
        bench.pce.disown([(address("S"), "made".into())].into()).await.unwrap();
        let mut client =
            come_back(&bench, vec![made(&path(5, 10).sr(), SrpId::NONE, "SABT")]).await;
        let deletion = order(&mut client).await;
        assert!(deletion.srp.remove && deletion.lsp.plsp_id.get() == 5);
    });
}

#[test]
fn standby_that_hears_late_of_a_new_tail_end_leaves_the_replacement_alone() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        bench.pce.set_overloaded(true).await.unwrap();
        bench.configure(&configured("to 10.0.0.5")).await;
        let replacement = path(5, 10).sr();
        client.tell(made(&replacement.clone().kept(), SrpId::NONE, "SABT")).await;
        bench.configure(&configured("")).await;
        bench.pce.set_overloaded(false).await.unwrap();
        client.0.drain().await;
        client.tell(made(&replacement, SrpId::NONE, "SABT")).await;
        client.hears_nothing().await;
    });
}
