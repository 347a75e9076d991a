//! The PCE's own series. Those of its sessions are the session's.

use units::SetupType;

use super::PathCounts;
use super::database::Database;
use super::record::Record;
use crate::metrics::{Counter, Histogram, Metrics, Share};

/// What a reported path is counted under.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Class {
    sr_te: bool,
    delegated: bool,
    up: bool,
}

const CLASSES: usize = 8;

impl Class {
    pub(super) fn of(record: &Record) -> Option<Self> {
        record.reported.as_ref().map(|reported| Self {
            sr_te: record.intent.setup_type == SetupType::SrTe,
            delegated: reported.delegated,
            up: reported.state.is_up(),
        })
    }

    fn at(index: usize) -> Self {
        Self { sr_te: index & 4 != 0, delegated: index & 2 != 0, up: index & 1 != 0 }
    }

    fn index(self) -> usize {
        usize::from(self.sr_te) << 2 | usize::from(self.delegated) << 1 | usize::from(self.up)
    }
}

/// How many paths there are of each class.
#[derive(Default)]
pub(super) struct Census([u32; CLASSES]);

impl Census {
    pub(super) fn shift(&mut self, from: Option<Class>, to: Option<Class>) {
        from.into_iter().for_each(|class| self.0[class.index()] -= 1);
        to.into_iter().for_each(|class| self.0[class.index()] += 1);
    }

    pub(super) fn counts(&self) -> PathCounts {
        let count = |test: fn(Class) -> bool| {
            (0..CLASSES).filter(|index| test(Class::at(*index))).map(|index| self.0[index]).sum()
        };
        PathCounts {
            reported: count(|_| true),
            up: count(|class| class.up),
            delegated: count(|class| class.delegated),
        }
    }
}

pub(super) struct PceMetrics {
    paths: [Share; CLASSES],
    stranded: Share,
    due: Share,
    overloaded: Share,
    pub(super) requests_met: Counter,
    pub(super) requests_unmet: Counter,
    pub(super) requests_refused: Counter,
    pub(super) request_time: Histogram,
    pub(super) moves: Counter,
    pub(super) teardowns: Counter,
    pub(super) creations: Counter,
    pub(super) adoptions: Counter,
    pub(super) deletions: Counter,
    pub(super) orders_failed: Counter,
    pub(super) searches_cut_short: Counter,
    pub(super) report_timeouts: Counter,
    pub(super) state_timeouts: Counter,
}

impl PceMetrics {
    pub(super) fn new(metrics: &Metrics) -> Self {
        let gauge = |name, help| Share::new(metrics.gauge(name, help));
        let paths = |Class { sr_te, delegated, up }| {
            let series = metrics
                .with("type", if sr_te { "sr-te" } else { "rsvp-te" })
                .with("delegated", delegated)
                .with("state", if up { "up" } else { "down" });
            Share::new(series.gauge("pcepd_pce_paths", "Paths in the PCE's LSP database."))
        };
        let requests = |result| {
            let help = "Path requests, by how the PCE answered.";
            metrics.with("result", result).counter("pcepd_pce_requests_total", help)
        };
        let orders = |kind| {
            let help = "What the PCE has told head-ends to do to paths.";
            metrics.with("kind", kind).counter("pcepd_pce_orders_total", help)
        };
        let timeouts = |timer| {
            let help = "Bookings that no report followed, and head-ends that stayed away.";
            metrics.with("timer", timer).counter("pcepd_pce_timeouts_total", help)
        };
        Self {
            paths: std::array::from_fn(|index| paths(Class::at(index))),
            stranded: gauge("pcepd_pce_paths_stranded", "Paths that the PCE finds no route for."),
            due: gauge("pcepd_pce_paths_due", "Paths that wait to be checked or computed."),
            overloaded: gauge("pcepd_pce_overloaded", "Whether the PCE is in overload."),
            requests_met: requests("path"),
            requests_unmet: requests("no-path"),
            requests_refused: requests("refused"),
            request_time: metrics.histogram(
                "pcepd_pce_request_duration_seconds",
                "How long the PCE took to answer a path request.",
            ),
            moves: orders("update"),
            teardowns: orders("teardown"),
            creations: orders("create"),
            adoptions: orders("adopt"),
            deletions: orders("delete"),
            orders_failed: metrics
                .counter("pcepd_pce_order_failures_total", "Orders that were answered by PCErr."),
            searches_cut_short: metrics.counter(
                "pcepd_pce_searches_cut_short_total",
                "Paths that were sent without proof that there is none better.",
            ),
            report_timeouts: timeouts("report"),
            state_timeouts: timeouts("state"),
        }
    }

    pub(super) fn measure(&mut self, paths: &Database, due: usize, overloaded: bool) {
        self.paths.iter_mut().zip(paths.census.0).for_each(|(gauge, count)| gauge.set(count));
        self.stranded.set(paths.stranded().len() as f64);
        self.due.set(due as f64);
        self.overloaded.set(overloaded);
    }
}
