//! Reading the LSP database.

use actors::pce::Selection;
use pcep::Message;

use super::bench::{Bench, path};
use crate::support::{ip, run};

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
