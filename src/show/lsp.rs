//! `show router mpls lsp`, `sr-te-lsp` and `bypass-tunnel` as lists, which HTTP gives out too.

use std::net::IpAddr;
use std::sync::Arc;

use actors::pcc::{LspStatus, Mode, Origin, PathStatus, Role, Source};
use config::Config;
use pcep::{OperState, PlspId};
use serde::Serialize;
use te::{LinkId, Topology};
use units::{Bandwidth, Label, LspId, Name, SetupType, TunnelId};

use super::page::row;
use super::value::{State, joined, or};
use super::{Page, View};
use crate::router::Router;

/// What gives names to the numbers in a status.
pub(crate) struct Backdrop {
    pub(super) config: Arc<Config>,
    pub(super) topology: Option<Arc<Topology>>,
    pub(super) dataplane: &'static str,
}

impl Backdrop {
    /// Take it after the statuses, so that its topology has every link that they name.
    pub(crate) fn of(router: &Router) -> Self {
        let (config, topology) = (router.config(), router.ted.current());
        Self { config, topology, dataplane: router.dataplane.name() }
    }

    fn nodes(&self, links: &[LinkId]) -> Vec<Name> {
        let (Some(topology), Some(first)) = (&self.topology, links.first()) else {
            return Vec::new();
        };
        let later = links.iter().map(|link| topology.link(*link).to);
        let nodes = [topology.link(*first).from].into_iter().chain(later);
        nodes.map(|node| topology.node(node).name.clone()).collect()
    }
}

/// An LSP, with a view `P` of each of its paths.
#[derive(Serialize)]
pub(crate) struct Lsp<P = Path> {
    pub(super) name: Name,
    #[serde(rename = "type")]
    pub(super) setup_type: SetupType,
    pub(super) origin: &'static str,
    pub(super) control: Mode,
    pub(super) tunnel_id: TunnelId,
    pub(super) from: IpAddr,
    pub(super) to: IpAddr,
    pub(super) admin_state: State,
    pub(super) oper_state: State,
    pub(super) in_fallback: bool,
    pub(super) paths: Vec<P>,
}

impl Lsp {
    pub(crate) fn new(status: &LspStatus, backdrop: &Backdrop) -> Self {
        Self::with_paths(status, |path| Path::new(path, backdrop))
    }
}

impl<P> Lsp<P> {
    pub(super) fn with_paths(status: &LspStatus, view: impl Fn(&PathStatus) -> P) -> Self {
        let identity = &status.spec.identity;
        Self {
            name: identity.name.clone(),
            setup_type: identity.setup_type,
            origin: match identity.origin {
                Origin::ManualBypass => "manual-bypass",
                Origin::OneHop => "one-hop-p2p",
                Origin::Mesh => "mesh-p2p",
                Origin::Pce(_) => "pce-initiated",
                _ => "configured",
            },
            control: status.spec.mode(),
            tunnel_id: identity.tunnel_id,
            from: identity.from,
            to: identity.to,
            admin_state: State::up_if(status.spec.enabled),
            oper_state: State::up_if(status.uptime.up),
            in_fallback: status.in_fallback,
            paths: status.paths.iter().map(view).collect(),
        }
    }
}

#[derive(Serialize)]
pub(crate) struct Path {
    pub(super) name: Name,
    pub(super) role: &'static str,
    pub(super) plsp_id: PlspId,
    pub(super) lsp_id: LspId,
    pub(super) admin_state: State,
    pub(super) state: OperState,
    pub(super) delegated_to: Option<IpAddr>,
    pub(super) computed_by: Option<&'static str>,
    pub(super) bandwidth_bps: Option<Bandwidth>,
    pub(super) metric: Option<u64>,
    pub(super) on_bypass: bool,
    links: Vec<LinkId>,
    nodes: Vec<Name>,
    labels: Vec<Label>,
    pub(super) failure: Option<String>,
}

impl Path {
    pub(super) fn new(status: &PathStatus, backdrop: &Backdrop) -> Self {
        let instance = status.instance.as_deref();
        let links = instance.map_or_else(Vec::new, |it| it.route.links.to_vec());
        let segments = instance.into_iter().flat_map(|it| it.route.rro.segments());
        Self {
            name: status.spec.name.clone(),
            role: match status.spec.role {
                Role::Primary => "primary",
                Role::Standby { .. } => "standby",
                Role::Secondary => "secondary",
            },
            plsp_id: status.spec.plsp_id,
            lsp_id: status.lsp_id,
            admin_state: State::up_if(status.spec.enabled),
            state: status.state,
            delegated_to: status.delegated_to,
            computed_by: instance.map(|it| match it.source {
                Source::Pce => "pce",
                Source::Fallback => "fallback",
                _ => "head-end",
            }),
            bandwidth_bps: instance.map(|it| it.plan.constraints.bandwidth),
            metric: instance.and_then(|it| it.metric()),
            on_bypass: instance.is_some_and(|it| it.route.repaired),
            nodes: backdrop.nodes(&links),
            links,
            labels: segments.filter_map(|segment| segment.label()).collect(),
            failure: status.failure.as_ref().map(ToString::to_string),
        }
    }

    /// Its role, as the label or the value of a field.
    pub(super) fn kind(&self) -> String {
        self.role[..1].to_uppercase() + &self.role[1..]
    }

    /// The routers that it passes, if they are known.
    pub(super) fn route(&self) -> Option<String> {
        joined(&self.nodes, " > ")
    }

    pub(super) fn label_stack(&self) -> Option<String> {
        joined(&self.labels, " ")
    }
}

#[derive(Serialize)]
pub(crate) struct Lsps {
    /// What these LSPs are called in the title.
    #[serde(skip)]
    pub(crate) kind: &'static str,
    #[serde(skip)]
    pub(crate) by_path: bool,
    pub(crate) lsps: Vec<Lsp>,
}

impl Lsps {
    fn draw_lsps(&self, page: &mut Page) {
        let row = |lsp: &Lsp| {
            let control = if lsp.in_fallback { "fallback" } else { lsp.control.name() };
            let pce = or(lsp.paths.iter().find_map(|path| path.delegated_to), "-");
            row![lsp.name, lsp.to, lsp.tunnel_id, lsp.admin_state, lsp.oper_state, control, pce]
        };
        let columns = [("LSP Name", 18), ("To", 16), ("Tun", 5), ("Adm", 5), ("Opr", 5)];
        let [name, to, tunnel, admin, oper] = columns;
        let columns = [name, to, tunnel, admin, oper, ("Control", 15), ("Delegated To", 0)];
        page.table(columns, self.lsps.iter().map(row));
    }

    fn draw_paths(&self, page: &mut Page) {
        let paths = self.lsps.iter().flat_map(|lsp| lsp.paths.iter().map(move |path| (lsp, path)));
        let rows = paths.map(|(lsp, path)| {
            let route = or(path.route().or(path.label_stack()).or(path.failure.clone()), "-");
            row![lsp.name, path.name, path.kind(), path.admin_state, path.state, route]
        });
        let columns =
            [("LSP Name", 0), ("Path Name", 0), ("Type", 0), ("Adm", 0), ("Opr", 0), ("Route", 0)];
        page.table(columns, rows);
    }
}

impl View for Lsps {
    fn draw(&self, page: &mut Page) {
        if self.by_path {
            page.title(format_args!("MPLS {} Paths", self.kind));
            self.draw_paths(page);
        } else {
            page.title(format_args!("MPLS {}s (Originating)", self.kind));
            self.draw_lsps(page);
        }
        page.line(format_args!("LSPs : {}", self.lsps.len()));
    }
}
