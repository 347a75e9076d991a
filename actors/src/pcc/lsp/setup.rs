//! How a path gets an instance: compute the hops, have the network set them up, and retry.

use std::sync::Arc;

use config::PathComputation;
use units::{LspId, SetupType};

use super::history::Fact;
use super::machine::Action;
use super::path::{Mbb, Path, Signalling, Source, Work};
use super::step::Step;
use super::switchover::Siblings;
use super::{MbbKind, MbbResult};
use crate::network::{Fault, Options, Route, Serial, Setup, Signal};
use crate::pcc::Failure;
use crate::pcc::local::Job;
use crate::pcc::messages::{Instance, PathRequest, Plan, Ticket, ToPce};

impl Path {
    /// Starts an attempt on the head-end's own account.
    pub(super) fn compute(&mut self, mbb: Option<Mbb>, siblings: Siblings, step: &mut Step<'_>) {
        let lsp = step.lsp.spec.clone();
        if lsp.identity.is_initiated() {
            self.wanted.clear();
            self.work = Work::Idle;
            if let Some(plan) = self.given.as_deref().cloned() {
                self.signal(plan, Source::Pce, mbb, None, step);
            }
            return;
        }
        let attempt = step.lsp.next_serial();
        let request = PathRequest {
            attempt,
            lsp: lsp.clone(),
            path: self.spec.clone(),
            lsp_id: self.lsp_id,
            constraints: self.intent,
            replaces: self.current.clone().filter(|_| !self.wanted.has(MbbKind::SoftPreemption)),
        };
        let (source, method) = match lsp.method {
            PathComputation::Pce if step.lsp.in_fallback() => (Source::Fallback, lsp.fallback),
            PathComputation::Pce => (Source::Pce, lsp.method),
            method => (Source::Local, method),
        };
        step.then(match method {
            PathComputation::Pce => Action::Pce(ToPce::Request(request)),
            _ => Action::Compute(Job {
                request,
                cspf: method == PathComputation::LocalCspf,
                avoid: siblings.primary.filter(|_| self.avoids_primary(&lsp)),
            }),
        });
        self.computations = self.computations.saturating_add(1);
        self.work = Work::Computing { attempt, source, mbb };
    }

    pub(super) fn on_computed(&mut self, result: Result<Plan, Failure>, step: &mut Step<'_>) {
        let Work::Computing { source, mbb, .. } = self.work else { return };
        self.work = Work::Idle;
        match (result, mbb) {
            (Ok(plan), Some(mbb)) if self.is_content_with(&plan) => {
                if let Some(instance) = &mut self.current {
                    Arc::make_mut(instance).source = source;
                }
                mbb.end(MbbResult::Unchanged, step);
                self.succeeded();
            }
            (Ok(plan), _) => self.signal(plan, source, mbb, None, step),
            (Err(failure), _) => {
                let lsp = &step.lsp.spec;
                let associated = lsp.groups.as_ref().is_some_and(|g| !g.associations.is_empty());
                if associated && failure.rules_out_associations() {
                    // The path that is up does not meet the association either.
                    self.tear_down(failure.clone(), step);
                }
                self.failed(failure, mbb, step);
                self.retry_later(step);
            }
        }
    }

    /// Whether all that was wanted was a look for a better path, and this is none.
    fn is_content_with(&self, plan: &Plan) -> bool {
        let same =
            |up: &Arc<Instance>| up.plan.ero == plan.ero && up.plan.constraints == plan.constraints;
        self.wanted.strongest_first().all(MbbKind::only_if_different)
            && self.current.as_ref().is_some_and(same)
    }

    /// Has the network set up `plan`, beside the instance that is up.
    pub(super) fn signal(
        &mut self,
        plan: Plan,
        source: Source,
        mbb: Option<Mbb>,
        ticket: Option<Ticket>,
        step: &mut Step<'_>,
    ) {
        let serial = step.lsp.next_serial();
        let lsp = &step.lsp.spec;
        let lsp_id = match lsp.identity.setup_type {
            SetupType::SrTe if self.lsp_id != LspId(0) => self.lsp_id,
            _ => self.lsp_ids.next(self.lsp_id),
        };
        let setup = Setup {
            tunnel: lsp.identity.tunnel(),
            serial,
            lsp_id,
            name: self.spec.symbolic_name.clone(),
            to: lsp.identity.to,
            setup_type: lsp.identity.setup_type,
            from: lsp.identity.from,
            ero: plan.ero.clone(),
            bandwidth: plan.constraints.bandwidth,
            priorities: plan.constraints.priorities,
            affinities: plan.constraints.affinities,
            steering: lsp.steering(),
            options: Options {
                fast_reroute: lsp.options.fast_reroute.filter(|_| plan.constraints.protected),
                ..lsp.options
            },
        };
        step.then(Action::Establish(Box::new(setup)));
        let signalling =
            Signalling { serial, lsp_id, source, plan, mbb, ticket, next: None, outdated: false };
        self.work = Work::Signalling(Box::new(signalling));
    }

    pub(super) fn on_signal(&mut self, signal: &Signal, step: &mut Step<'_>) {
        let current = self.current.as_ref().map(|instance| instance.serial);
        match *signal {
            Signal::Up(serial, ref route) if Some(serial) == current => self.rerouted(route, step),
            Signal::Down(serial, ref fault) if Some(serial) == current => self.lost(fault, step),
            Signal::GracefulShutdown(serial) if Some(serial) == current => {
                self.want(MbbKind::GracefulShutdown, step);
            }
            Signal::SoftPreempted(serial) if Some(serial) == current => {
                self.want(MbbKind::SoftPreemption, step);
            }
            Signal::Up(serial, ref route) => self.signalled(serial, Ok(route), step),
            Signal::Down(serial, ref fault) => self.signalled(serial, Err(fault), step),
            _ => {}
        }
    }

    fn rerouted(&mut self, route: &Arc<Route>, step: &mut Step<'_>) {
        let was_sound = self.is_sound();
        if let Some(instance) = &mut self.current {
            Arc::make_mut(instance).route = route.clone();
        }
        if was_sound && route.repaired {
            step.note(&self.spec, Fact::Repaired);
            self.want(MbbKind::GlobalRevert, step);
        }
    }

    fn lost(&mut self, fault: &Arc<Fault>, step: &mut Step<'_>) {
        self.went_down(Failure::Network(fault.clone()), step);
        // A path that was computed before the fault may cross it too.
        if !matches!(self.work, Work::Signalling(_)) {
            self.abort(step);
            self.failures = 0;
        }
    }

    fn signalled(
        &mut self,
        serial: Serial,
        result: Result<&Arc<Route>, &Arc<Fault>>,
        step: &mut Step<'_>,
    ) {
        let mut signalling = match std::mem::replace(&mut self.work, Work::Idle) {
            Work::Signalling(signalling) if signalling.serial == serial => *signalling,
            other => return self.work = other,
        };
        let next = signalling.next.take();
        match result {
            Ok(route) => self.came_up(signalling, route.clone(), step),
            Err(fault) => self.was_refused(signalling, Failure::Network(fault.clone()), step),
        }
        if let Some((ticket, plan)) = next {
            self.apply_update(ticket, plan, step);
        }
    }

    fn came_up(&mut self, signalled: Signalling, route: Arc<Route>, step: &mut Step<'_>) {
        let Signalling { serial, lsp_id, source, plan, mbb, ticket, outdated, .. } = signalled;
        if step.lsp.spec.identity.is_initiated() {
            self.intent = plan.constraints;
            self.given = Some(Box::new(plan.clone()));
        }
        let repaired = route.repaired;
        let old = self.current.replace(Arc::new(Instance { serial, source, plan, route }));
        step.deferred.extend(old.as_ref().map(|old| Action::Release(old.serial)));
        let moved = mbb.filter(|_| old.is_some());
        step.note(&self.spec, moved.map_or(Fact::Up(source), |mbb| Fact::Moved(mbb.kind)));
        if let Some(mbb) = mbb {
            mbb.end(MbbResult::Success, step);
        }
        if ticket.is_some() {
            self.answer(ticket, None, step);
        }
        self.lsp_id = lsp_id;
        self.clock.set(step.now, true);
        self.clock.count_change();
        self.succeeded();
        self.return_from_fallback(step);
        if outdated {
            self.want(MbbKind::ConfigChange, step);
        }
        if repaired {
            self.want(MbbKind::GlobalRevert, step);
        }
    }

    fn succeeded(&mut self) {
        // A change of bandwidth that came after the computation is still to be made.
        let reserved = self.current.as_ref().map(|up| up.plan.constraints.bandwidth);
        let outdated = reserved != Some(self.intent.bandwidth);
        self.wanted.retain(|kind| kind == MbbKind::AutoBandwidth && outdated);
        self.failure = None;
        self.failures = 0;
        self.has_outcome = true;
    }

    fn was_refused(&mut self, signalled: Signalling, failure: Failure, step: &mut Step<'_>) {
        let Signalling { mbb, ticket, .. } = signalled;
        if ticket.is_some() || mbb.is_some() && step.lsp.spec.is_controlled() {
            self.answer(ticket, Some(failure.clone()), step);
        }
        if ticket.is_some() && !self.has_outcome {
            step.note(&self.spec, Fact::SetupFailed(failure));
            return step.then(Action::Stillborn);
        }
        self.failed(failure, mbb, step);
        // A PCE's order is not tried again until the PCE says so (RFC 8231, 6.2). A path from before
        // a restart is no attempt of this run, whose first begins at once.
        let was_computed = self.computations > 0 || step.lsp.spec.identity.is_initiated();
        if ticket.is_none() && was_computed {
            self.retry_later(step);
        }
    }

    pub(super) fn failed(&mut self, failure: Failure, mbb: Option<Mbb>, step: &mut Step<'_>) {
        if let Some(mbb) = mbb {
            mbb.end(MbbResult::Failure, step);
        }
        let fact = match mbb.filter(|_| self.current.is_some()) {
            Some(mbb) => Fact::MbbFailed(mbb.kind, failure.clone()),
            None => Fact::SetupFailed(failure.clone()),
        };
        step.note(&self.spec, fact);
        self.failure = Some(failure);
        self.has_outcome = true;
    }

    pub(super) fn retry_later(&mut self, step: &mut Step<'_>) {
        let lsp = &step.lsp.spec;
        self.failures = self.failures.saturating_add(1);
        if lsp.retry_limit == 0 || self.failures <= lsp.retry_limit {
            self.work = Work::Retrying { at: step.now + lsp.retry_timer };
            return;
        }
        step.note(&self.spec, Fact::GaveUp);
        self.wanted.clear();
        self.work = if self.current.is_some() { Work::Idle } else { Work::GaveUp };
    }
}
