//! The head-end's series, beyond those of its sessions.

use std::sync::Arc;
use std::time::Duration;

use config::PathComputation;
use pcep::OperState;
use units::SetupType;

use super::messages::PathState;
use super::{MbbKind, MbbResult, Mode};
use crate::metrics::{Counter, Gauge, Histogram, Metrics};
use crate::session::{Role, RoleMetrics};

const TYPES: [SetupType; 2] = [SetupType::RsvpTe, SetupType::SrTe];
const STATES: [&str; 3] = ["down", "up", "active"];

/// One set serves any number of head-ends, whose counts then add up.
pub struct PccMetrics {
    pub(super) all: Metrics,
    pub(super) sessions: Arc<RoleMetrics>,
    pub(super) timers: Timers,
    pub(super) request_time: Histogram,
    pub(super) requests_pending: Gauge,
    pub(super) paths_in_fallback: Gauge,
    paths: [[[Gauge; STATES.len()]; Mode::ALL.len()]; TYPES.len()],
    paths_failed: Gauge,
    mbbs: [[Counter; MbbResult::ALL.len()]; MbbKind::ALL.len()],
    mbb_time: [Histogram; MbbKind::ALL.len()],
}

pub(super) struct Timers {
    pub(super) redelegation: Counter,
    pub(super) state: Counter,
    pub(super) request: Counter,
    pub(super) resignal: Counter,
}

impl PccMetrics {
    /// Adds the series to `metrics`, at zero.
    pub fn new(metrics: &Metrics) -> Arc<Self> {
        let timer = |name| {
            let help = "Timers of the head-end that ran out.";
            metrics.with("timer", name).counter("pcepd_timer_expiries_total", help)
        };
        let paths = |setup_type: SetupType, mode: Mode, state| {
            let series = metrics.with("type", setup_type).with("control", mode.name());
            let help = "The head-end's paths, by who controls them and by state.";
            series.with("state", state).gauge("pcepd_paths", help)
        };
        let mbbs = |kind: MbbKind, result: MbbResult| {
            let series = metrics.with("type", kind).with("result", result);
            series.counter("pcepd_mbb_total", "Make-before-breaks that have ended.")
        };
        Arc::new(Self {
            all: metrics.clone(),
            sessions: RoleMetrics::new(metrics, Role::Pcc),
            timers: Timers {
                redelegation: timer("redelegation"),
                state: timer("state"),
                request: timer("request"),
                resignal: timer("resignal"),
            },
            request_time: metrics
                .histogram("pcepd_request_duration_seconds", "From a PCReq to its PCRep."),
            requests_pending: metrics.gauge(
                "pcepd_requests_pending",
                "Path requests that wait for a PCE, or for its reply.",
            ),
            paths_in_fallback: metrics.gauge(
                "pcepd_paths_in_fallback",
                "Paths of PCE-computed LSPs that are computed locally for want of a PCE.",
            ),
            paths: TYPES.map(|t| Mode::ALL.map(|m| STATES.map(|state| paths(t, m, state)))),
            paths_failed: metrics.gauge(
                "pcepd_paths_failed",
                "Paths that are down though they are enabled and needed.",
            ),
            mbbs: MbbKind::ALL.map(|kind| MbbResult::ALL.map(|result| mbbs(kind, result))),
            mbb_time: MbbKind::ALL.map(|kind| {
                let help = "How long a successful make-before-break took.";
                metrics.with("type", kind).histogram("pcepd_mbb_duration_seconds", help)
            }),
        })
    }

    pub(super) fn mbb_ended(&self, kind: MbbKind, result: MbbResult, took: Duration) {
        self.mbbs[kind as usize][result as usize].increment(1);
        if result == MbbResult::Success {
            self.mbb_time[kind as usize].record(took);
        }
    }
}

/// Keeps the gauges of paths in step with one head-end's LSP database.
pub(super) struct Census {
    metrics: Arc<PccMetrics>,
    /// The enabled paths that a PCE should compute.
    pub(super) pce_computed: u32,
    /// The paths that are up.
    pub(super) up: u32,
}

impl Census {
    pub(super) fn new(metrics: Arc<PccMetrics>) -> Self {
        Self { metrics, pce_computed: 0, up: 0 }
    }

    pub(super) fn replace(&mut self, before: Option<&PathState>, after: Option<&PathState>) {
        before.into_iter().for_each(|path| self.count(path, -1));
        after.into_iter().for_each(|path| self.count(path, 1));
    }

    fn count(&mut self, path: &PathState, step: i32) {
        let state = match path.state {
            OperState::Active => 2,
            OperState::Up => 1,
            _ => 0,
        };
        let by_type = &self.metrics.paths[path.lsp.identity.setup_type as usize];
        by_type[path.lsp.mode() as usize][state].increment(step);
        if path.failure.as_ref().is_some_and(|failure| !failure.is_deliberate()) {
            self.metrics.paths_failed.increment(step);
        }
        if path.state.is_up() {
            self.up = self.up.saturating_add_signed(step);
        }
        if path.enabled && path.lsp.method == PathComputation::Pce {
            self.pce_computed = self.pce_computed.saturating_add_signed(step);
        }
    }
}
