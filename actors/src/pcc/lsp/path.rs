//! One primary or secondary path: its state, and what that state calls for.

use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;

use pcep::ErrorCode;
use tokio::time::Instant;
use units::LspId;

use super::history::Fact;
use super::lsp_ids::LspIds;
use super::machine::Action;
use super::mbb::Wanted;
use super::status::Clock;
use super::step::Step;
use super::switchover::Siblings;
use super::{MbbKind, MbbResult};
use crate::network::Serial;
use crate::pcc::messages::{Answer, Instance, PathState, Plan, Ticket, ToPce};
use crate::pcc::{Constraints, Failure, LspSpec, PathSpec};

pub(super) struct Path {
    pub(super) spec: Arc<PathSpec>,
    /// The configured constraints, as auto-bandwidth or the PCE that created it amended them.
    pub(super) intent: Constraints,
    /// The instance that is up.
    pub(super) current: Option<Arc<Instance>>,
    /// The LSP-ID of that instance, or of the last one.
    pub(super) lsp_id: LspId,
    pub(super) lsp_ids: LspIds,
    pub(super) work: Work,
    pub(super) wanted: Wanted,
    /// The PCE that holds the delegation.
    pub(super) delegate: Option<IpAddr>,
    /// Why it is down, or why it last failed to move.
    pub(super) failure: Option<Failure>,
    /// Failures since it last got an instance.
    pub(super) failures: u16,
    /// Whether there is anything to tell a PCE: not until a first attempt has ended.
    pub(super) has_outcome: bool,
    /// The last path that the PCE gave an LSP of its own making, which has no other source.
    pub(super) given: Option<Box<Plan>>,
    pub(super) reported: Option<Arc<PathState>>,
    pub(super) clock: Clock,
    pub(super) computations: u32,
    pub(super) last_update: Option<pcep::SrpId>,
}

/// What a path is doing about getting an instance.
pub(super) enum Work {
    Idle,
    /// A make-before-break waits for the coordinator.
    Queued,
    /// The coordinator has said to start it.
    Granted,
    Computing {
        attempt: Serial,
        source: Source,
        mbb: Option<Mbb>,
    },
    Signalling(Box<Signalling>),
    Retrying {
        at: Instant,
    },
    GaveUp,
}

/// An instance that the network is setting up.
pub(super) struct Signalling {
    pub(super) serial: Serial,
    pub(super) lsp_id: LspId,
    pub(super) source: Source,
    pub(super) plan: Plan,
    pub(super) mbb: Option<Mbb>,
    /// The PCE's order, if that is what this is.
    pub(super) ticket: Option<Ticket>,
    /// The latest order that came meanwhile. It supersedes any other (RFC 8231, 6.2).
    pub(super) next: Option<(Ticket, Plan)>,
    /// Whether it is from before a restart, and the configuration has changed since.
    pub(super) outdated: bool,
}

/// A make-before-break in progress.
#[derive(Clone, Copy)]
pub(super) struct Mbb {
    pub(super) kind: MbbKind,
    pub(super) since: Instant,
}

impl Mbb {
    pub(super) fn end(self, result: MbbResult, step: &mut Step<'_>) {
        step.then(Action::MbbEnded(self.kind, result, step.now - self.since));
    }
}

/// Who chooses a path's hops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// A PCE.
    Pce,
    /// The head-end, as configured.
    Local,
    /// The head-end, for want of a PCE.
    Fallback,
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pce => "the PCE",
            Self::Local => "the head-end",
            Self::Fallback => "fallback",
        })
    }
}

impl Path {
    pub(super) fn new(now: Instant, spec: Arc<PathSpec>, lane: u16) -> Self {
        Self {
            intent: spec.constraints,
            spec,
            current: None,
            lsp_id: LspId(0),
            lsp_ids: LspIds::in_lane(lane),
            work: Work::Idle,
            wanted: Wanted::default(),
            delegate: None,
            failure: None,
            failures: 0,
            has_outcome: false,
            given: None,
            reported: None,
            clock: Clock::new(now),
            computations: 0,
            last_update: None,
        }
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        match self.work {
            Work::Retrying { at } => Some(at),
            _ => None,
        }
    }

    pub(super) fn is_enabled(&self, lsp: &LspSpec) -> bool {
        lsp.enabled && self.spec.enabled
    }

    /// Up, and not on a bypass.
    pub(super) fn is_sound(&self) -> bool {
        self.current.as_ref().is_some_and(|instance| !instance.route.repaired)
    }

    /// Up, on hops that `source` chose.
    pub(super) fn is_from(&self, source: Source) -> bool {
        self.current.as_ref().is_some_and(|instance| instance.source == source)
    }

    pub(super) fn is_computing(&self, serial: Serial) -> bool {
        matches!(self.work, Work::Computing { attempt, .. } if attempt == serial)
    }

    /// The make-before-break in progress.
    pub(super) fn mbb(&self) -> Option<Mbb> {
        match &self.work {
            Work::Computing { mbb, .. } => *mbb,
            Work::Signalling(signalling) => signalling.mbb,
            _ => None,
        }
    }

    /// Whether the head-end is getting a new instance on its own account.
    pub(super) fn is_at_own_work(&self) -> bool {
        match &self.work {
            Work::Queued | Work::Granted | Work::Computing { .. } => true,
            Work::Signalling(signalling) => signalling.ticket.is_none(),
            _ => false,
        }
    }

    /// Whether a PCE may have control. A path is delegated only once it has been up, and never
    /// while the head-end is computing one (RFC 8231, 5.8.2 and 5.8.3).
    pub(super) fn is_offered(&self, lsp: &LspSpec) -> bool {
        lsp.identity.is_initiated()
            || lsp.is_controlled()
                && !self.is_at_own_work()
                && (self.current.is_some() || self.delegate.is_some())
    }

    /// The strongest make-before-break that is the head-end's to run.
    fn next_mbb(&self) -> Option<MbbKind> {
        let mut wanted = self.wanted.strongest_first();
        wanted.find(|kind| self.delegate.is_none() || kind.revokes_delegation())
    }

    /// Starts or stops whatever the path's state calls for.
    pub(super) fn advance(&mut self, siblings: Siblings, step: &mut Step<'_>) {
        if !self.is_enabled(&step.lsp.spec) {
            self.rest(Failure::AdminDown, step);
        } else if !siblings.need_it {
            self.rest(Failure::NotNeeded, step);
        } else {
            self.pursue(siblings, step);
        }
        if !self.is_offered(&step.lsp.spec) {
            self.delegate = None;
        }
    }

    fn pursue(&mut self, siblings: Siblings, step: &mut Step<'_>) {
        if self.failure.take_if(|failure| failure.is_deliberate()).is_some() {
            // No PCE knows to send a path for an LSP that was only shut down.
            self.wanted.insert(MbbKind::ConfigChange);
        }
        if step.lsp.in_fallback() && self.is_from(Source::Pce) {
            // Fallback knows less than the PCE did, so it has no better path to find.
            self.wanted.retain(|kind| kind != MbbKind::TimerResignal);
        }
        if let Work::Retrying { at } = self.work {
            if self.delegate.is_some() {
                // There is no retry under a PCE's control: it has the constraints, and may act.
                self.wanted.retain(|kind| !kind.revokes_delegation());
                self.work = Work::Idle;
            } else if at <= step.now {
                self.work = Work::Idle;
            }
        }
        match (&self.work, self.current.is_some(), self.next_mbb()) {
            (Work::Idle | Work::Queued | Work::Granted, false, kind) => {
                self.work = Work::Idle;
                let ours = self.delegate.is_none() || kind.is_some();
                let waits = siblings.primary_first && self.avoids_primary(&step.lsp.spec);
                if ours && !waits {
                    self.compute(None, siblings, step);
                }
            }
            (Work::Idle, true, Some(kind)) => {
                self.work = Work::Queued;
                step.then(Action::WantTurn(self.spec.plsp_id, kind));
            }
            (Work::Granted, true, Some(kind)) => self.begin_mbb(kind, siblings, step),
            (Work::Granted, true, None) => self.work = Work::Idle,
            _ => {}
        }
    }

    fn begin_mbb(&mut self, kind: MbbKind, siblings: Siblings, step: &mut Step<'_>) {
        let hitless = kind != MbbKind::ConfigChange || step.lsp.spec.hitless_changes;
        if self.spec.adaptive && hitless {
            self.compute(Some(Mbb { kind, since: step.now }), siblings, step);
        } else if kind.worth_a_break() {
            self.tear_down(Failure::Reconfigured, step);
            // To the PCE, an SR-TE path that is torn down for a change is removed, then new.
            self.has_outcome = hitless || step.lsp.spec.identity.is_initiated();
            self.compute(None, siblings, step);
        } else {
            self.wanted.clear();
            self.work = Work::Idle;
        }
    }

    /// Stays down on purpose.
    fn rest(&mut self, why: Failure, step: &mut Step<'_>) {
        self.has_outcome |= why == Failure::NotNeeded;
        self.abort(step);
        self.tear_down(why, step);
        self.wanted.clear();
        self.failures = 0;
        if !step.lsp.spec.identity.is_initiated() {
            self.delegate = None;
        }
    }

    /// Asks for a make-before-break. It overtakes one that is no stronger, and the operator's
    /// overtakes any, whether that is running or waiting to retry.
    pub(super) fn want(&mut self, kind: MbbKind, step: &mut Step<'_>) {
        self.wanted.insert(kind);
        if self.delegate.is_some() && !kind.revokes_delegation() {
            return step.note(&self.spec, Fact::Held(kind));
        }
        let running = self.mbb().map(|mbb| mbb.kind).or(self.next_mbb());
        let overtakes = kind.is_the_operators() || running <= Some(kind);
        if overtakes && !matches!(self.work, Work::Queued) {
            self.failures = 0;
            self.abort(step);
        }
    }

    /// Tells a PCE that its order will not be carried out.
    fn abandon(&mut self, ticket: Ticket, step: &mut Step<'_>) {
        if self.has_outcome {
            return self.answer(Some(ticket), Some(Failure::Overtaken), step);
        }
        // The order was to create the LSP, which no PCE has heard of yet.
        step.then(Action::Pce(ToPce::Refuse(ticket, ErrorCode::UNACCEPTABLE_PARAMETERS, None)));
        step.then(Action::Stillborn);
    }

    /// Drops the work in progress, and keeps the instance that is up.
    pub(super) fn abort(&mut self, step: &mut Step<'_>) {
        if let Some(mbb) = self.mbb() {
            mbb.end(MbbResult::Aborted, step);
        }
        match std::mem::replace(&mut self.work, Work::Idle) {
            Work::Computing { source: Source::Pce, .. } => {
                step.then(Action::Pce(ToPce::Cancel(self.spec.plsp_id)));
            }
            Work::Signalling(signalling) => {
                step.then(Action::Release(signalling.serial));
                // An answer covers the earlier orders of its own PCE only (RFC 8231, 7.2).
                let next = signalling.next.map(|(ticket, _)| ticket);
                let is_covered = |ticket: &Ticket| next.is_some_and(|next| next.pce == ticket.pce);
                let running = signalling.ticket.filter(|ticket| !is_covered(ticket));
                running.into_iter().chain(next).for_each(|ticket| self.abandon(ticket, step));
            }
            _ => {}
        }
    }

    /// Releases the instance that is up, if there is one.
    pub(super) fn tear_down(&mut self, why: Failure, step: &mut Step<'_>) {
        if let Some(instance) = &self.current {
            step.then(Action::Release(instance.serial));
        }
        self.went_down(why, step);
    }

    pub(super) fn went_down(&mut self, why: Failure, step: &mut Step<'_>) {
        if let Some(lost) = self.current.take() {
            // An increase that auto-bandwidth never found room for must not keep the path down.
            let proven = lost.plan.constraints.bandwidth.max(self.spec.constraints.bandwidth);
            self.intent.bandwidth = self.intent.bandwidth.min(proven);
            self.clock.set(step.now, false);
            step.note(&self.spec, Fact::Down(why.clone()));
        }
        // The other types concerned the instance that is gone.
        self.wanted.retain(MbbKind::revokes_delegation);
        self.failure = Some(why);
    }

    pub(super) fn answer(&self, to: Option<Ticket>, failure: Option<Failure>, step: &mut Step<'_>) {
        step.answers.push((self.spec.plsp_id, Answer { to, failure }));
    }

    pub(super) fn remove(mut self, order: Option<Ticket>, step: &mut Step<'_>) {
        self.abort(step);
        self.tear_down(Failure::AdminDown, step);
        step.then(Action::Pce(ToPce::Removed(self.spec.plsp_id, order)));
    }
}
