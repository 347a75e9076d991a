//! `show router pcep pcc lsp-db`.

use std::net::IpAddr;

use actors::pcc::{Identity, PathSpec, ReportedPath};
use pcep::{OperState, PlspId};
use serde::Serialize;
use units::{LspId, Name, SetupType, TunnelId};

use super::page::Columns;
use super::value::{lsp_type, or, truth};
use super::{Page, View};

/// What names a path in PCEP.
#[derive(Serialize)]
pub(super) struct Identifiers {
    plsp_id: PlspId,
    lsp_id: LspId,
    #[serde(rename = "type")]
    setup_type: SetupType,
    tunnel_id: TunnelId,
    extended_tunnel_id: IpAddr,
    name: Name,
    from: IpAddr,
    to: IpAddr,
}

impl Identifiers {
    pub(super) fn new(lsp: &Identity, path: &PathSpec, lsp_id: LspId) -> Self {
        Self {
            plsp_id: path.plsp_id,
            lsp_id,
            setup_type: lsp.setup_type,
            tunnel_id: lsp.tunnel_id,
            extended_tunnel_id: lsp.from,
            name: path.symbolic_name.clone(),
            from: lsp.from,
            to: lsp.to,
        }
    }

    pub(super) fn draw_instance(&self, page: &mut Page) {
        page.pair(("LSP ID", self.lsp_id), ("LSP Type", lsp_type(self.setup_type)));
    }

    pub(super) fn draw_tunnel(&self, page: &mut Page) {
        page.pair(("Tunnel ID", self.tunnel_id), ("Extended Tunnel Id", self.extended_tunnel_id));
    }

    pub(super) fn draw_ends(&self, page: &mut Page) {
        page.field("LSP Name", &self.name);
        page.pair(("Source Address", self.from), ("Destination Address", self.to));
    }
}

#[derive(Serialize)]
pub(crate) struct Database {
    paths: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    #[serde(flatten)]
    identifiers: Identifiers,
    delegated_to: Option<IpAddr>,
    state: OperState,
    failure: Option<String>,
}

impl FromIterator<ReportedPath> for Database {
    fn from_iter<I: IntoIterator<Item = ReportedPath>>(paths: I) -> Self {
        let entry = |ReportedPath { state: path, delegated_to, .. }| Entry {
            identifiers: Identifiers::new(&path.lsp.identity, &path.path, path.lsp_id),
            delegated_to,
            state: path.state,
            failure: path.failure.as_ref().map(ToString::to_string),
        };
        Self { paths: paths.into_iter().map(entry).collect() }
    }
}

impl View for Database {
    fn draw(&self, page: &mut Page) {
        page.title("PCEP Path Computation Client (PCC) LSP Update Info");
        page.columns(Columns { left_label: 20, right: 40, right_label: 20 });
        page.records(&self.paths, |path, page| {
            page.field("PCEP-specific LSP ID", path.identifiers.plsp_id);
            path.identifiers.draw_instance(page);
            path.identifiers.draw_tunnel(page);
            path.identifiers.draw_ends(page);
            page.pair(
                ("LSP Delegated", truth(path.delegated_to.is_some())),
                ("Delegate PCE Address", or(path.delegated_to, "N/A")),
            );
            page.field("Oper Status", path.state);
            page.optional("Failure", path.failure.as_ref());
        });
    }
}
