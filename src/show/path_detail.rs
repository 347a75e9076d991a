//! `show router mpls lsp path detail`.

use std::fmt::Display;
use std::net::IpAddr;

use actors::pcc::{Activity, Failure, PathStatus, Role};
use pcep::{OperState, SrpId};
use serde::Serialize;
use units::{Label, SetupType};

use super::Page;
use super::lsp::{Backdrop, Path};
use super::lsp_detail::{LspDetail, LspDetails, Steadiness};
use super::page::Columns;
use super::route::{ActualHop, Constraints, ExplicitHop};
use super::value::{Seconds, State, enabled, or, truth};

const LEGEND: &str = "Legend :
    @ - Detour Available              # - Detour In Use
    b - Bandwidth Protected           n - Node Protected
    s - Soft Preemption
    S - Strict                        L - Loose";

#[derive(Serialize)]
pub(super) struct PathDetail {
    #[serde(flatten)]
    pub(super) path: Path,
    #[serde(flatten)]
    steadiness: Steadiness,
    pub(super) configured: Constraints,
    operational: Option<Constraints>,
    adaptive: bool,
    srlg: bool,
    preference: Option<u8>,
    activity: &'static str,
    mbb: Option<String>,
    retry_attempts: u16,
    next_retry_in_seconds: Option<Seconds>,
    computations: u32,
    last_update_id: Option<SrpId>,
    failure_code: Option<&'static str>,
    failure_node: Option<IpAddr>,
    out_interface: Option<IpAddr>,
    out_label: Option<Label>,
    explicit_hops: Vec<ExplicitHop>,
    actual_hops: Vec<ActualHop>,
    computed_hops: Vec<ExplicitHop>,
}

impl PathDetail {
    pub(super) fn new(status: &PathStatus, backdrop: &Backdrop) -> Self {
        let (spec, instance) = (&status.spec, status.instance.as_deref());
        let topology = backdrop.topology.as_deref();
        Self {
            path: Path::new(status, backdrop),
            steadiness: status.uptime.into(),
            configured: Constraints::new(&backdrop.config, &spec.constraints),
            operational: instance
                .map(|it| Constraints::new(&backdrop.config, &it.plan.constraints)),
            adaptive: spec.adaptive,
            srlg: spec.srlg,
            preference: match spec.role {
                Role::Standby { preference } => Some(preference),
                Role::Primary | Role::Secondary => None,
            },
            activity: activity_name(status.activity),
            mbb: status.mbb.map(|kind| kind.to_string()),
            retry_attempts: status.retry_attempts,
            next_retry_in_seconds: match status.activity {
                Activity::Retrying(left) => Some(left.into()),
                _ => None,
            },
            computations: status.computations,
            last_update_id: status.last_update,
            failure_code: status.failure.as_ref().map(Failure::code),
            failure_node: status.failure.as_ref().and_then(Failure::node),
            out_interface: instance.and_then(|it| it.route.out_interface),
            out_label: instance.and_then(|it| it.route.out_label),
            explicit_hops: spec.hops.iter().map(Into::into).collect(),
            actual_hops: instance.map_or(Vec::new(), |it| ActualHop::all(&it.route.rro, topology)),
            computed_hops: instance
                .iter()
                .flat_map(|it| it.plan.ero.iter())
                .map(|hop| (&hop).into())
                .collect(),
        }
    }

    /// The lines that it has in the detail of its LSP.
    pub(super) fn draw_summary(&self, page: &mut Page) {
        let path = &self.path;
        let mark = if path.state == OperState::Active { "(a)" } else { "" };
        let time = match path.state.is_up() {
            true => ("Up Time", self.steadiness.up_seconds),
            false => ("Down Time", self.steadiness.down_seconds),
        };
        page.pair((&(path.kind() + mark), &path.name), time);
        page.pair(
            ("Bandwidth", self.configured.bandwidth_bps),
            ("Oper Bandwidth", or(path.bandwidth_bps, "N/A")),
        );
        self.draw_situation(page);
    }

    /// Who has it, where it goes, and what is amiss.
    fn draw_situation(&self, page: &mut Page) {
        let path = &self.path;
        page.pair(
            ("Delegated To", or(path.delegated_to, "None")),
            ("Computed By", or(path.computed_by, "N/A")),
        );
        page.pair(("Activity", self.activity), ("In Prog MBB", or(self.mbb.as_ref(), "None")));
        page.optional("Route", path.route());
        page.optional("Label Stack", path.label_stack());
        page.optional("Failure", path.failure.as_ref());
    }

    fn draw(&self, of: &LspDetail, page: &mut Page) {
        let (lsp, path, steadiness) = (&of.lsp, &self.path, &self.steadiness);
        page.section(format_args!("LSP {} Path {}", lsp.name, path.name));
        page.field("LSP Name", &lsp.name);
        page.pair(("Path LSP ID", path.lsp_id), ("PCEP LSP ID", path.plsp_id));
        page.pair(("From", lsp.from), ("To", lsp.to));
        page.pair(("Admin State", lsp.admin_state), ("Oper State", lsp.oper_state));
        page.pair(("Path Name", &path.name), ("Path Type", path.kind()));
        page.pair(
            ("Path Admin", path.admin_state),
            ("Path Oper", State::up_if(path.state.is_up())),
        );
        page.pair(
            ("Carries Traffic", truth(path.state == OperState::Active)),
            ("On Bypass", truth(path.on_bypass)),
        );
        page.pair(
            ("Out Interface", or(self.out_interface, "n/a")),
            ("Out Label", or(self.out_label, "n/a")),
        );
        page.pair(
            ("Path Up Time", steadiness.up_seconds),
            ("Path Down Time", steadiness.down_seconds),
        );
        page.pair(
            ("Retry Limit", of.retry_limit),
            ("Retry Timer", of.retry_timer_seconds.with("sec")),
        );
        let next_retry = self.next_retry_in_seconds.unwrap_or_default().with("sec");
        page.pair(("Retry Attempt", self.retry_attempts), ("Next Retry In", next_retry));
        self.draw_options(of, page);
        self.draw_constraints(page);
        page.pair(("Adaptive", enabled(self.adaptive)), ("Oper Metric", or(path.metric, "N/A")));
        page.pair(("Preference", or(self.preference, "n/a")), ("Srlg", enabled(self.srlg)));
        page.pair(("Path Trans", steadiness.transitions), ("CSPF Queries", self.computations));
        page.field("Failure Code", self.failure_code.unwrap_or("noError"));
        page.field("Failure Node", or(self.failure_node, "n/a"));
        self.draw_situation(page);
        draw_hops("Explicit Hops", &self.explicit_hops, page);
        draw_hops("Actual Hops", &self.actual_hops, page);
        draw_hops("Computed Hops", &self.computed_hops, page);
        page.field("CSPF Metric", or(path.metric.filter(|_| of.has_cspf()), "N/A"));
    }

    fn draw_options(&self, of: &LspDetail, page: &mut Page) {
        let computed_by = self.path.computed_by;
        let oper = |on: bool| or(computed_by.map(|_| enabled(on)), "N/A");
        page.pair(("CSPF", enabled(of.has_cspf())), ("Oper CSPF", oper(of.has_cspf())));
        if of.lsp.setup_type == SetupType::RsvpTe {
            let least_fill = of.least_fill && computed_by != Some("pce");
            page.pair(("Least Fill", enabled(of.least_fill)), ("Oper LeastFill", oper(least_fill)));
            let protected = self.operational.as_ref().is_some_and(|it| it.protected);
            page.pair(("FRR", enabled(self.configured.protected)), ("Oper FRR", oper(protected)));
            if let Some(frr) = of.fast_reroute.as_ref().filter(|_| self.configured.protected) {
                page.pair(
                    ("FRR NodeProtect", enabled(frr.node_protect)),
                    ("Oper FRR NP", oper(protected && frr.node_protect)),
                );
                let hop_limit = or(protected.then_some(frr.hop_limit), "N/A");
                page.pair(("FR Hop Limit", frr.hop_limit), ("Oper FRHopLimit", hop_limit));
            }
        }
        page.field("PCE Updt ID", self.last_update_id.unwrap_or_default());
        page.pair(
            ("PCE Report", of.pce_report_text()),
            ("Oper PCE Report", enabled(of.oper_pce_report)),
        );
        page.pair(
            ("PCE Control", enabled(of.pce_control)),
            ("Oper PCE Control", enabled(of.oper_pce_control)),
        );
        page.pair(
            ("PCE Compute", enabled(of.path_computation_method == "pce")),
            ("In Fallback", truth(of.lsp.in_fallback)),
        );
    }

    /// What is configured, beside what the instance has.
    fn draw_constraints(&self, page: &mut Page) {
        let mut both = |label, oper_label, read: fn(&Constraints) -> &dyn Display| {
            let operational = or(self.operational.as_ref().map(read), "N/A");
            page.pair((label, read(&self.configured)), (oper_label, operational));
        };
        both("Bandwidth", "Oper Bandwidth", |it| &it.bandwidth_bps);
        both("Hop Limit", "Oper HopLimit", |it| &it.hop_limit);
        both("Setup Priority", "Oper Setup Priority", |it| &it.setup_priority);
        both("Hold Priority", "Oper Hold Priority", |it| &it.hold_priority);
        both("Metric Type", "Oper Metric Type", |it| &it.metric_type);
        both("Include Groups", "Oper Include Groups", |it| &it.include);
        both("Exclude Groups", "Oper Exclude Groups", |it| &it.exclude);
    }
}

pub(super) fn draw_all(LspDetails { kind, lsps, .. }: &LspDetails, page: &mut Page) {
    match lsps.as_slice() {
        [only] => page.title(format_args!("MPLS {kind} {} Path  (Detail)", only.lsp.name)),
        _ => page.title(format_args!("MPLS {kind} Paths  (Detail)")),
    }
    page.line(LEGEND);
    page.double_rule();
    page.columns(Columns { left_label: 17, right: 40, right_label: 21 });
    for lsp in lsps {
        lsp.lsp.paths.iter().for_each(|path| path.draw(lsp, page));
    }
}

fn draw_hops(label: &str, hops: &[impl Display], page: &mut Page) {
    page.field(label, "");
    page.line(format_args!("    {}", or(hops.first(), "No Hops Specified")));
    hops.iter().skip(1).for_each(|hop| page.line(format_args!(" -> {hop}")));
}

fn activity_name(activity: Activity) -> &'static str {
    match activity {
        Activity::AwaitingUpdate => "awaiting-update",
        Activity::Queued => "queued",
        Activity::Computing(_) => "computing",
        Activity::Signalling => "signalling",
        Activity::Retrying(_) => "retrying",
        Activity::GaveUp => "gave-up",
        _ => "idle",
    }
}
