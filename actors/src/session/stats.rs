//! The counters of sessions. `show` and Prometheus read the same ones.

use std::collections::BTreeMap;
use std::sync::Arc;

use pcep::{ErrorCode, Message, MessageType};
use serde::Serialize;

use super::Role;
use crate::metrics::{Counter, Gauge, Histogram, Metrics, Tally};

const TYPES: usize = MessageType::ALL.len();

/// What a run of messages adds to the counters.
#[derive(Default)]
pub(super) struct Counts {
    messages: [u32; TYPES],
    path_reports: u32,
    path_requests: u32,
    errors: Vec<ErrorCode>,
}

impl Counts {
    pub(super) fn add(&mut self, message: &Message) {
        self.messages[message.message_type() as usize] += 1;
        match message {
            Message::Report(reports) => {
                let paths = reports.iter().filter(|report| !report.is_end_of_sync());
                self.path_reports += paths.count() as u32;
            }
            Message::Request(requests) => self.path_requests += requests.len() as u32,
            Message::Error(errors) => self.errors.extend(errors.iter().flat_map(|e| &e.codes)),
            _ => {}
        }
    }
}

/// The series of one role that are not kept by peer.
pub(crate) struct RoleMetrics {
    metrics: Metrics,
    /// Sent, then received. A peer's codes that we have no name for count under `None`.
    errors: [BTreeMap<Option<ErrorCode>, Counter>; 2],
    pub(crate) synchronisation_time: Histogram,
    pub(super) slow_readers: Counter,
}

const DIRECTIONS: [&str; 2] = ["sent", "received"];

impl RoleMetrics {
    pub(crate) fn new(metrics: &Metrics, role: Role) -> Arc<Self> {
        let metrics = metrics.with("role", if role == Role::Pcc { "pcc" } else { "pce" });
        let errors = DIRECTIONS.map(|direction| {
            let counter = |code: Option<ErrorCode>| {
                let label = code.map_or("other".into(), |it| format!("{}/{}", it.kind, it.value));
                let series = metrics.with("direction", direction).with("code", label);
                (code, series.counter("pcepd_errors_total", "PCEP errors, by type and value."))
            };
            ErrorCode::ALL.iter().copied().map(Some).chain([None]).map(counter).collect()
        });
        let help = "How long state synchronisation took: to encode at a PCC, to arrive at a PCE.";
        let synchronisation_time =
            metrics.histogram("pcepd_synchronisation_duration_seconds", help);
        let slow_readers = refusals(&metrics, "unsent-bytes");
        Arc::new(Self { metrics, errors, synchronisation_time, slow_readers })
    }

    /// Counts what is turned away for one `reason`.
    pub(crate) fn refusals(&self, reason: &str) -> Counter {
        refusals(&self.metrics, reason)
    }
}

fn refusals(metrics: &Metrics, reason: &str) -> Counter {
    let help = "Connections, sessions and paths that a limit or a rule turned away.";
    metrics.with("reason", reason).counter("pcepd_refusals_total", help)
}

/// The counters of one peer, across its sessions. Peers with the same label share their series.
pub(crate) struct PeerStats {
    /// Sent, then received.
    flows: [Flow; 2],
    pub(super) setups: Tally,
    pub(crate) setup_failures: Tally,
    pub(super) up: Gauge,
    pub(crate) overloaded: Gauge,
    pub(crate) synchronised: Gauge,
    pub(crate) role: Arc<RoleMetrics>,
}

struct Flow {
    messages: [Tally; TYPES],
    path_reports: Tally,
    path_requests: Tally,
}

impl Flow {
    fn new(metrics: &Metrics) -> Self {
        let tally = |metrics: &Metrics, name, help| Tally::new(metrics.counter(name, help));
        Self {
            messages: MessageType::ALL.map(|kind| {
                tally(&metrics.with("type", kind.label()), "pcepd_messages_total", "PCEP messages.")
            }),
            path_reports: tally(metrics, "pcepd_path_reports_total", "Paths in PCRpt messages."),
            path_requests: tally(metrics, "pcepd_path_requests_total", "Paths in PCReq messages."),
        }
    }

    fn tallies(&self) -> impl Iterator<Item = &Tally> {
        self.messages.iter().chain([&self.path_reports, &self.path_requests])
    }

    fn read(&self) -> Traffic {
        let counts = self.messages.iter().map(Tally::get);
        Traffic {
            messages: MessageType::ALL.into_iter().zip(counts).collect(),
            path_reports: self.path_reports.get(),
            path_requests: self.path_requests.get(),
        }
    }
}

impl PeerStats {
    pub(crate) fn new(role: &Arc<RoleMetrics>, label: impl ToString) -> Arc<Self> {
        let metrics = role.metrics.with("peer", label);
        let tally = |name, help| Tally::new(metrics.counter(name, help));
        Arc::new(Self {
            flows: DIRECTIONS.map(|direction| Flow::new(&metrics.with("direction", direction))),
            setups: tally("pcepd_session_setups_total", "Sessions that came up."),
            setup_failures: tally(
                "pcepd_session_setup_failures_total",
                "Attempts at a session that ended before it was up.",
            ),
            up: metrics.gauge("pcepd_session_up", "Whether the session is up."),
            overloaded: metrics
                .gauge("pcepd_peer_overloaded", "Whether the peer has signalled overload."),
            synchronised: metrics.gauge(
                "pcepd_session_synchronised",
                "Whether the session is up and past state synchronisation.",
            ),
            role: role.clone(),
        })
    }

    pub(super) fn sent(&self, counts: &Counts) {
        self.add(0, counts);
    }

    pub(super) fn received(&self, counts: &Counts) {
        self.add(1, counts);
    }

    fn add(&self, direction: usize, counts: &Counts) {
        let amounts = counts.messages.iter().chain([&counts.path_reports, &counts.path_requests]);
        for (tally, amount) in self.flows[direction].tallies().zip(amounts) {
            tally.add((*amount).into());
        }
        let errors = &self.role.errors[direction];
        let counter = |code| errors.get(&Some(code)).or(errors.get(&None));
        counts.errors.iter().copied().filter_map(counter).for_each(|errors| errors.increment(1));
    }

    pub(crate) fn read(&self) -> PeerCounts {
        let [sent, received] = self.flows.each_ref().map(Flow::read);
        PeerCounts {
            sent,
            received,
            setups: self.setups.get(),
            setup_failures: self.setup_failures.get(),
        }
    }

    /// Restarts what `show` counts. The series go on.
    pub(crate) fn clear(&self) {
        let flows = self.flows.iter().flat_map(Flow::tallies);
        flows.chain([&self.setups, &self.setup_failures]).for_each(Tally::clear);
    }
}

/// A peer's counters since they were last cleared.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PeerCounts {
    /// To the peer.
    pub sent: Traffic,
    /// From the peer.
    pub received: Traffic,
    /// Sessions that came up.
    pub setups: u64,
    /// Attempts that ended before the session was up.
    pub setup_failures: u64,
}

/// What has passed in one direction.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Traffic {
    /// Messages, of every type.
    pub messages: BTreeMap<MessageType, u64>,
    /// The paths in PCRpt messages.
    pub path_reports: u64,
    /// The paths in PCReq messages.
    pub path_requests: u64,
}
