//! An LSP as an operator sees it.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use pcep::{OperState, SrpId};
use tokio::time::Instant;
use units::{Bandwidth, LspId, Name};

use super::machine::Machine;
use super::path::{Path, Work};
use super::{MbbKind, Source};
use crate::pcc::{Constraints, Failure, Instance, LspSpec, PathSpec};

/// An LSP at one moment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LspStatus {
    /// What it is meant to be.
    pub spec: Arc<LspSpec>,
    /// Whether a path carries its traffic, and since when.
    pub uptime: Uptime,
    /// Whether its paths are computed locally, for want of a PCE.
    pub in_fallback: bool,
    /// How long until the traffic returns to the primary.
    pub reverts_in: Option<Duration>,
    /// The latest sample of its traffic, and the highest since the last adjustment.
    pub traffic: Option<(Bandwidth, Bandwidth)>,
    /// The primary, if there is one, and then the secondaries.
    pub paths: Vec<PathStatus>,
    /// What happened to it lately, oldest first.
    pub history: Vec<HistoryEntry>,
}

/// A path at one moment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PathStatus {
    /// What it is meant to be.
    pub spec: Arc<PathSpec>,
    /// What its next instance will be asked to satisfy.
    pub intent: Constraints,
    /// Down, up or active.
    pub state: OperState,
    /// Since when.
    pub uptime: Uptime,
    /// The LSP-ID of its instance, or of its last one.
    pub lsp_id: LspId,
    /// Its instance, if it is up.
    pub instance: Option<Arc<Instance>>,
    /// The PCE that holds its delegation.
    pub delegated_to: Option<IpAddr>,
    /// What it is doing about getting an instance.
    pub activity: Activity,
    /// The make-before-break that is running, waiting to, or held for the PCE.
    pub mbb: Option<MbbKind>,
    /// Why it is down, or why it last failed to move.
    pub failure: Option<Failure>,
    /// Its failures since it last got an instance.
    pub retry_attempts: u16,
    /// How often a path was asked for.
    pub computations: u32,
    /// The SRP-ID of the PCE's last update.
    pub last_update: Option<SrpId>,
}

/// What a path is doing about getting an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activity {
    /// Nothing: it needs none.
    Idle,
    /// It needs one, and that is up to the PCE that holds its delegation.
    AwaitingUpdate,
    /// A make-before-break waits its turn.
    Queued,
    /// It has asked for hops.
    Computing(Source),
    /// The network is setting them up.
    Signalling,
    /// It tries again after this time.
    Retrying(Duration),
    /// It has reached its retry limit.
    GaveUp,
}

/// Whether something is up, and how steadily.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Uptime {
    /// Whether it is up.
    pub up: bool,
    /// How long it has been up, or down.
    pub since: Duration,
    /// How often it has gone up or down.
    pub transitions: u32,
    /// How many instances a path has had.
    pub changes: u32,
}

/// Something that happened to a path.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HistoryEntry {
    /// How long ago it last happened.
    pub ago: Duration,
    /// The name of the path, unless it has been removed.
    pub path: Option<Name>,
    /// How often it happened in a row.
    pub times: u32,
    /// What the path did, in plain words.
    pub text: String,
}

/// Keeps an [`Uptime`].
pub(super) struct Clock {
    up: bool,
    since: Instant,
    transitions: u32,
    changes: u32,
}

impl Clock {
    pub(super) fn new(now: Instant) -> Self {
        Self { up: false, since: now, transitions: 0, changes: 0 }
    }

    pub(super) fn set(&mut self, now: Instant, up: bool) {
        if up != self.up {
            (self.up, self.since) = (up, now);
            self.transitions = self.transitions.saturating_add(1);
        }
    }

    pub(super) fn count_change(&mut self) {
        self.changes = self.changes.saturating_add(1);
    }

    fn read(&self, now: Instant) -> Uptime {
        let Self { up, since, transitions, changes } = *self;
        Uptime { up, since: now - since, transitions, changes }
    }
}

impl Machine {
    pub(super) fn status(&self, now: Instant) -> LspStatus {
        let name_of = |id| {
            let path = self.paths.iter().find(|path| path.spec.plsp_id == id)?;
            Some(path.spec.name.clone())
        };
        let history = self.common.history.entries().iter().map(|entry| HistoryEntry {
            ago: now - entry.at,
            path: name_of(entry.path),
            times: entry.times,
            text: entry.fact.to_string(),
        });
        LspStatus {
            spec: self.common.spec.clone(),
            uptime: self.clock.read(now),
            in_fallback: self.common.in_fallback(),
            reverts_in: self.switchover.deadline().map(|at| at - now),
            traffic: self.sampler.as_ref().and_then(|s| Some((s.latest?, s.peak))),
            paths: self.paths.iter().map(|path| path.status(now)).collect(),
            history: history.collect(),
        }
    }
}

impl Path {
    fn status(&self, now: Instant) -> PathStatus {
        let mbb = self.mbb().map(|mbb| mbb.kind).or(self.wanted.strongest_first().next());
        let needs_instance = self.current.is_none() || mbb.is_some();
        PathStatus {
            spec: self.spec.clone(),
            intent: self.intent,
            state: self.reported.as_ref().map_or(OperState::Down, |reported| reported.state),
            uptime: self.clock.read(now),
            lsp_id: self.lsp_id,
            instance: self.current.clone(),
            delegated_to: self.delegate,
            activity: match self.work {
                Work::Idle if needs_instance && self.delegate.is_some() => Activity::AwaitingUpdate,
                Work::Idle => Activity::Idle,
                Work::Queued | Work::Granted => Activity::Queued,
                Work::Computing { source, .. } => Activity::Computing(source),
                Work::Signalling(_) => Activity::Signalling,
                Work::Retrying { at } => Activity::Retrying(at - now),
                Work::GaveUp => Activity::GaveUp,
            },
            mbb: mbb.filter(|_| self.current.is_some()),
            failure: self.failure.clone(),
            retry_attempts: self.failures,
            computations: self.computations,
            last_update: self.last_update,
        }
    }
}
