//! `show router pcep pce lsp-db` and `initiated-lsp`.

use actors::pce::{InitiatedStatus, KnownPath};
use serde::Serialize;

use super::page::{Columns, row};
use super::value::{joined, or, truth};
use super::{Page, View, lsp_type};

#[derive(Serialize)]
pub(crate) struct Database {
    paths: Vec<KnownPath>,
    #[serde(skip)]
    detail: bool,
}

impl Database {
    pub(crate) fn new(paths: Vec<KnownPath>, detail: bool) -> Self {
        Self { paths, detail }
    }
}

impl View for Database {
    fn draw(&self, page: &mut Page) {
        page.title("PCEP Path Computation Element (PCE) LSP Database");
        if self.detail {
            page.records(&self.paths, draw_path);
            page.rule();
        } else {
            let headings =
                ["Peer", "PLSP-ID", "Name", "Type", "State", "Delegated", "Mbps", "Route"];
            page.table(headings.map(|heading| (heading, 0)), self.paths.iter().map(summary));
        }
        page.line(format_args!("Paths : {}", self.paths.len()));
    }
}

fn summary(path: &KnownPath) -> [String; 8] {
    let route = joined(&path.nodes, " ");
    let no_path = path.obstacle.as_ref().map(|why| format!("({why})"));
    row![
        path.head_end,
        path.plsp_id,
        or(path.name.as_ref(), "-"),
        lsp_type(path.setup_type),
        path.state,
        truth(path.delegated),
        path.bandwidth.mbps(),
        or(joined(route.into_iter().chain(no_path), " "), "-"),
    ]
}

fn draw_path(path: &KnownPath, page: &mut Page) {
    page.columns(Columns { left_label: 20, right: 40, right_label: 20 });
    page.field("LSP Name", or(path.name.as_ref(), "-"));
    page.pair(("Peer", path.head_end), ("PLSP-ID", path.plsp_id));
    page.pair(("LSP Type", lsp_type(path.setup_type)), ("Operational State", path.state));
    page.pair(
        ("Source Address", or(path.source, "-")),
        ("Destination Address", or(path.destination, "-")),
    );
    page.pair(("Tunnel ID", or(path.tunnel_id, "-")), ("LSP ID", path.lsp_id));
    page.pair(("LSP Delegated", truth(path.delegated)), ("PCE Initiated", truth(path.initiated)));
    page.pair(("Bandwidth", path.bandwidth), ("Requested Bandwidth", path.requested_bandwidth));
    page.pair(("Setup Priority", path.priorities.setup), ("Hold Priority", path.priorities.hold));
    page.pair(("Objective", path.objective), ("On Bypass", truth(path.repaired)));
    page.pair(("Report Pending", truth(path.pending)), ("Unconfirmed Orders", path.attempts));
    if let Some(metrics) = path.metrics {
        page.pair(("IGP Metric", metrics.igp), ("TE Metric", metrics.te));
    }
    page.optional("Path Profiles", joined(&path.profiles, " "));
    page.optional("Group", path.group.as_ref());
    page.optional("Route", joined(&path.nodes, " "));
    page.optional("Explicit Hops", (!path.ero.is_empty()).then_some(&path.ero));
    page.optional("LSP Error", path.error);
    page.optional("No Path", path.obstacle.as_ref());
}

#[derive(Serialize)]
pub(crate) struct Initiated {
    lsps: Vec<InitiatedStatus>,
}

impl Initiated {
    pub(crate) fn new(lsps: Vec<InitiatedStatus>) -> Self {
        Self { lsps }
    }
}

impl View for Initiated {
    fn draw(&self, page: &mut Page) {
        page.title("PCEP Path Computation Element (PCE) Initiated LSPs");
        let rows = self.lsps.iter().map(|lsp| {
            let refusal = lsp.refusal.map(|code| format!("refused with error {code}"));
            let problem = lsp.obstacle.as_ref().map(ToString::to_string).or(refusal);
            let stage = format!("{:?}", lsp.stage);
            row![
                lsp.name,
                lsp.head_end,
                stage,
                or(lsp.plsp_id, "-"),
                or(lsp.state, "-"),
                or(problem, "-")
            ]
        });
        let headings = ["Name", "Peer", "Stage", "PLSP-ID", "State", "Problem"];
        page.table(headings.map(|heading| (heading, 10)), rows);
        page.line(format_args!("LSPs : {}", self.lsps.len()));
    }
}
