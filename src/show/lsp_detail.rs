//! `show router mpls lsp detail` and `sr-te-lsp detail`.

use actors::pcc::{LspStatus, Uptime};
use config::{FrrMethod, MaxSrLabels, PathComputation, PceReport};
use pcep::{AssociationType, OperState, PathProfile};
use serde::Serialize;
use std::net::IpAddr;
use units::{Bandwidth, MetricKind, SetupType};

use super::lsp::{Backdrop, Lsp};
use super::page::Columns;
use super::path_detail::{self, PathDetail};
use super::value::{Seconds, enabled, joined, or, truth};
use super::{Page, View};

/// How steady an LSP or a path has been.
#[derive(Serialize)]
pub(super) struct Steadiness {
    pub(super) up_seconds: Seconds,
    pub(super) down_seconds: Seconds,
    pub(super) transitions: u32,
    pub(super) path_changes: u32,
}

impl From<Uptime> for Steadiness {
    fn from(uptime: Uptime) -> Self {
        let since = |up| if uptime.up == up { uptime.since.into() } else { Seconds(0) };
        Self {
            up_seconds: since(true),
            down_seconds: since(false),
            transitions: uptime.transitions,
            path_changes: uptime.changes,
        }
    }
}

#[derive(Serialize)]
pub(crate) struct LspDetail {
    #[serde(flatten)]
    pub(super) lsp: Lsp<PathDetail>,
    #[serde(flatten)]
    steadiness: Steadiness,
    pub(super) retry_limit: u16,
    pub(super) retry_timer_seconds: Seconds,
    revert_timer_seconds: Seconds,
    reverts_in_seconds: Option<Seconds>,
    pub(super) path_computation_method: &'static str,
    fallback_method: &'static str,
    pub(super) pce_report: &'static str,
    pub(super) oper_pce_report: bool,
    pub(super) pce_control: bool,
    pub(super) oper_pce_control: bool,
    pub(super) least_fill: bool,
    pub(super) fast_reroute: Option<FastReroute>,
    metric: Option<u32>,
    additional_frr_labels: u8,
    path_profiles: Vec<PathProfile>,
    associations: Vec<Association>,
    auto_bandwidth: bool,
    sampled_traffic_bps: Option<Bandwidth>,
    peak_traffic_bps: Option<Bandwidth>,
    dataplane: &'static str,
}

#[derive(Serialize)]
pub(super) struct FastReroute {
    method: &'static str,
    pub(super) node_protect: bool,
    pub(super) hop_limit: u8,
}

#[derive(Serialize)]
struct Association {
    #[serde(rename = "type")]
    kind: &'static str,
    id: u16,
    source: IpAddr,
}

impl LspDetail {
    pub(crate) fn new(status: &LspStatus, backdrop: &Backdrop) -> Self {
        let spec = &status.spec;
        let groups = spec.groups.as_deref().cloned().unwrap_or_default();
        Self {
            lsp: Lsp::with_paths(status, |path| PathDetail::new(path, backdrop)),
            steadiness: status.uptime.into(),
            retry_limit: spec.retry_limit,
            retry_timer_seconds: spec.retry_timer.into(),
            revert_timer_seconds: spec.revert_timer.into(),
            reverts_in_seconds: status.reverts_in.map(Into::into),
            path_computation_method: method_name(spec.method),
            fallback_method: method_name(spec.fallback),
            pce_report: match spec.pce_report {
                PceReport::Inherit => "inherit",
                PceReport::Enable => "enable",
                PceReport::Disable => "disable",
            },
            oper_pce_report: spec.reported,
            pce_control: spec.pce_control,
            oper_pce_control: spec.is_controlled(),
            least_fill: spec.least_fill,
            fast_reroute: spec.options.fast_reroute.map(FastReroute::from),
            metric: spec.metric,
            additional_frr_labels: spec.additional_frr_labels,
            path_profiles: groups.profiles,
            associations: groups.associations.iter().map(Association::from).collect(),
            auto_bandwidth: spec.auto_bandwidth.is_some(),
            sampled_traffic_bps: status.traffic.map(|(latest, _)| latest),
            peak_traffic_bps: status.traffic.map(|(_, peak)| peak),
            dataplane: backdrop.dataplane,
        }
    }

    /// `PCE Report`, as configured.
    pub(super) fn pce_report_text(&self) -> &'static str {
        if self.pce_report == "inherit" { "Inherited" } else { enabled(self.oper_pce_report) }
    }

    pub(super) fn has_cspf(&self) -> bool {
        self.path_computation_method != method_name(PathComputation::None)
    }

    fn draw(&self, page: &mut Page) {
        let (lsp, steadiness) = (&self.lsp, &self.steadiness);
        let kind = if lsp.setup_type == SetupType::SrTe { "SrTeLsp" } else { "RegularLsp" };
        page.section("Type : Originating");
        page.columns(Columns { left_label: 16, right: 44, right_label: 21 });
        page.field("LSP Name", &lsp.name);
        page.pair(("LSP Type", kind), ("LSP Tunnel ID", lsp.tunnel_id));
        page.pair(("Origin", lsp.origin), ("Data Plane", self.dataplane));
        page.pair(("From", lsp.from), ("To", lsp.to));
        page.pair(("Adm State", lsp.admin_state), ("Oper State", lsp.oper_state));
        page.pair(
            ("LSP Up Time", steadiness.up_seconds),
            ("LSP Down Time", steadiness.down_seconds),
        );
        page.pair(
            ("Transitions", steadiness.transitions),
            ("Path Changes", steadiness.path_changes),
        );
        page.pair(
            ("Retry Limit", self.retry_limit),
            ("Retry Timer", self.retry_timer_seconds.with("sec")),
        );
        self.draw_constraints(page);
        self.draw_control(page);
        for path in &lsp.paths {
            page.line("");
            path.draw_summary(page);
        }
    }

    /// Those of its first path stand for the LSP's.
    fn draw_constraints(&self, page: &mut Page) {
        let Some(wanted) = self.lsp.paths.first().map(|path| &path.configured) else { return };
        let active = self.lsp.paths.iter().find(|it| it.path.state == OperState::Active);
        let oper_metric = self.metric.map(u64::from).or(active.and_then(|it| it.path.metric));
        page.pair(("Hop Limit", wanted.hop_limit), ("CSPF", enabled(self.has_cspf())));
        page.pair(
            ("Metric", or(self.metric, "N/A")),
            ("Use TE metric", enabled(wanted.metric_type == MetricKind::Te)),
        );
        page.pair(("Include Grps", &wanted.include), ("Exclude Grps", &wanted.exclude));
        page.field("Oper Metric", or(oper_metric, "N/A"));
        if self.lsp.setup_type == SetupType::SrTe {
            page.pair(
                ("Max SR Labels", wanted.max_sr_labels.unwrap_or(MaxSrLabels::default().labels)),
                ("Additional FRR Labels", self.additional_frr_labels),
            );
        } else {
            page.pair(
                ("FastReroute", or(self.fast_reroute.as_ref().map(|it| it.method), "Disabled")),
                ("Auto BW", enabled(self.auto_bandwidth)),
            );
        }
        if let Some((sampled, peak)) = self.sampled_traffic_bps.zip(self.peak_traffic_bps) {
            page.pair(("Sampled Traffic", sampled), ("Peak Traffic", peak));
        }
        page.pair(
            ("Revert Timer", self.revert_timer_seconds.with("sec")),
            ("Next Revert In", or(self.reverts_in_seconds.map(|it| it.with("sec")), "N/A")),
        );
    }

    fn draw_control(&self, page: &mut Page) {
        page.pair(
            ("PCE Report", self.pce_report_text()),
            ("Oper PCE Report", enabled(self.oper_pce_report)),
        );
        page.pair(
            ("PathCompMethod", self.path_computation_method),
            ("PCE Control", enabled(self.pce_control)),
        );
        page.pair(
            ("FallbkPathComp", self.fallback_method),
            ("Oper PCE Control", enabled(self.oper_pce_control)),
        );
        page.field("In Fallback", truth(self.lsp.in_fallback));
        let profiles = self.path_profiles.iter().map(|PathProfile { id, group }| {
            group.map_or_else(|| id.to_string(), |group| format!("{id} (path group {group})"))
        });
        page.field("Path Profile", or(joined(profiles, ", "), "None"));
        let associations = self.associations.iter();
        let associations = associations.map(|it| format!("{} {} of {}", it.kind, it.id, it.source));
        page.optional("PCE Associations", joined(associations, ", "));
    }
}

impl From<config::FastReroute> for FastReroute {
    fn from(
        config::FastReroute { method, node_protect, hop_limit, .. }: config::FastReroute,
    ) -> Self {
        let method = if method == FrrMethod::Facility { "facility" } else { "one-to-one" };
        Self { method, node_protect, hop_limit }
    }
}

impl From<&pcep::Association> for Association {
    fn from(association: &pcep::Association) -> Self {
        let kind = match association.kind {
            AssociationType::Disjoint => "diversity",
            AssociationType::Policy => "policy",
            _ => "other",
        };
        Self { kind, id: association.id, source: association.source }
    }
}

fn method_name(method: PathComputation) -> &'static str {
    match method {
        PathComputation::None => "none",
        PathComputation::LocalCspf => "local-cspf",
        PathComputation::Pce => "pce",
    }
}

#[derive(Serialize)]
pub(crate) struct LspDetails {
    /// What these LSPs are called in the title.
    #[serde(skip)]
    pub(crate) kind: &'static str,
    #[serde(skip)]
    pub(crate) by_path: bool,
    pub(crate) lsps: Vec<LspDetail>,
}

impl View for LspDetails {
    fn draw(&self, page: &mut Page) {
        if self.by_path {
            return path_detail::draw_all(self, page);
        }
        page.title(format_args!("MPLS {}s (Originating) (Detail)", self.kind));
        self.lsps.iter().for_each(|lsp| lsp.draw(page));
    }
}
