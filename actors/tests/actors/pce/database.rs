//! Reading the LSP database.

use actors::pce::Selection;
use pcep::Message;

use super::bench::{Bench, path};
use crate::support::{ip, run, settle};

#[test]
fn each_head_end_is_listed_whole_and_alone_however_its_paths_fall_into_pages() {
    run(async {
        let bench = Bench::start("").await;
        let sizes = [("10.0.0.1", 2), ("10.0.0.2", 4096), ("10.0.0.3", 0), ("10.0.0.4", 4097)];
        let mut clients = Vec::new();
        for (address, paths) in sizes {
            let mut client = bench.client(address).await;
            let reports: Vec<_> = (1..=paths).map(|id| path(id, 0).kept().on("SABT")).collect();
            for some in reports.chunks(200) {
                client.tell(Message::Report(some.to_vec())).await;
            }
            clients.push(client);
        }

        for (address, paths) in sizes {
            let mut selection = Selection::default();
            selection.head_end = Some(ip(address));
            let listed = bench.pce.paths(&selection).await.unwrap();
            assert_eq!(listed.len(), paths as usize, "{address}");
            assert!(listed.iter().all(|path| path.head_end == ip(address)));
        }
        assert_eq!(bench.paths().await.len(), 8195);
    });
}

#[test]
fn a_name_selects_its_path_or_those_of_its_lsp_for_as_long_as_they_exist() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let mut other = bench.client("10.0.0.2").await;
        let named = |id, name: &str| {
            let mut report = path(id, 0).kept().on("SABT");
            report.lsp.name = Some(name.into());
            report
        };
        let names = ["a::second", "a", "a-1::first", "a:", "ab::first", "a::first"];
        for (id, name) in (1..).zip(names) {
            client.tell(named(id, name)).await;
        }
        other.tell(named(9, "a::first")).await;
        let selected = async |name: &str, head_end: Option<&str>| {
            let mut selection = Selection::default();
            (selection.name, selection.head_end) = (Some(name.into()), head_end.map(ip));
            let paths = bench.pce.paths(&selection).await.unwrap();
            paths.iter().map(|path| path.plsp_id.get()).collect::<Vec<_>>()
        };
        assert_eq!(selected("a", None).await, [1, 2, 6, 9]);
        assert_eq!(selected("a::first", None).await, [6, 9]);
        assert_eq!(selected("a", Some("10.0.0.2")).await, [9]);

        let mut removal = named(6, "a::first");
        removal.lsp.remove = true;
        client.tell(removal).await;
        client.tell(named(6, "b::first")).await;
        assert_eq!(selected("a::first", None).await, [9]);
        assert_eq!(selected("b", None).await, [6]);
    });
}

#[test]
fn however_many_head_ends_talk_at_once_a_question_waits_behind_few() {
    const HEAD_ENDS: u32 = 600;
    run(async {
        let bench = Bench::start("").await;
        let mut clients = Vec::new();
        for n in 0..HEAD_ENDS {
            clients.push(bench.client(&format!("10.1.{}.{}", n / 256, n % 256)).await);
        }
        let report = path(1, 0).kept().on("SABT");
        let talk = async {
            for client in &mut clients {
                client.0.send(report.clone()).await;
            }
        };
        tokio::task::unconstrained(talk).await;
        for _ in 0..20 {
            tokio::task::yield_now().await;
            let read = bench.metric("pcepd_path_reports_total", &[("direction", "received")]);
            let waiting = read - bench.metric("pcepd_pce_paths", &[]);
            assert!(waiting <= 32.0, "{waiting}");
        }
        settle().await;
        assert_eq!(bench.pce.status().await.unwrap().paths.reported, HEAD_ENDS);
    });
}
