//! An LSP's decisions: an event in, actions out.
//!
//! An event only changes facts. Then each path does what the facts now call for, the best path
//! gets the traffic, and whatever changed is reported.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use actix::Message;
use pcep::{ErrorCode, PlspId};
use tokio::time::Instant;
use units::Name;

use super::auto_bandwidth::Sampler;
use super::path::Path;
use super::status::Clock;
use super::step::{Common, Step};
use super::switchover::{self, Switchover};
use super::{MbbKind, MbbResult, reconfigure};
use crate::network::{Serial, Setup, Signal, Steering};
use crate::pcc::local::Job;
use crate::pcc::memory::SavedPath;
use crate::pcc::messages::{Plan, Ticket, ToPce, Update};
use crate::pcc::{Failure, Identity, LspSpec, Refusal};

#[derive(Message)]
#[rtype("()")]
pub(crate) enum Event {
    /// The first event of an LSP that no PCE is creating just now.
    Start {
        no_pce: bool,
        saved: Vec<SavedPath>,
    },
    /// The configuration changed.
    Reconfigure(Arc<LspSpec>),
    /// The LSP is deleted, perhaps by a PCE.
    Remove(Option<Ticket>),
    /// The path's delegation went to this PCE, or came back.
    Delegated(PlspId, Option<IpAddr>),
    /// The PCE that holds the path has an order for it.
    Update(PlspId, Box<Update>),
    /// A PCE, or the head-end, has answered the request of this attempt.
    Computed(Serial, Result<Plan, Failure>),
    /// Whether the head-end has given up waiting for a PCE.
    NoPce(bool),
    /// The path may start the make-before-break that it asked for.
    Turn(PlspId),
    /// The operator wants a new path.
    Resignal(PlspId),
    /// The resignal timer of this kind of LSP ran out.
    ResignalTimer,
    Network(Signal),
    /// A deadline may have passed.
    Time,
}

pub(super) enum Action {
    Pce(ToPce),
    Compute(Job),
    Establish(Box<Setup>),
    Steer(Option<Serial>),
    Attract(Steering),
    Release(Serial),
    ReadTraffic,
    WantTurn(PlspId, MbbKind),
    MbbEnded(MbbKind, MbbResult, Duration),
    /// The path that a PCE created the LSP with failed, so the LSP is to be deleted.
    Stillborn,
    Stop,
}

pub(super) struct Machine {
    pub(super) common: Common,
    pub(super) paths: Vec<Path>,
    pub(super) switchover: Switchover,
    pub(super) sampler: Option<Box<Sampler>>,
    pub(super) clock: Clock,
}

impl Machine {
    pub(super) fn new(now: Instant, spec: Arc<LspSpec>) -> Self {
        Self {
            paths: (0..)
                .zip(&spec.paths)
                .map(|(n, path)| Path::new(now, path.clone(), n))
                .collect(),
            sampler: sampler(now, &spec),
            common: Common::new(spec),
            switchover: Switchover::default(),
            clock: Clock::new(now),
        }
    }

    pub(super) fn identity(&self) -> &Identity {
        &self.common.spec.identity
    }

    /// When to send [`Event::Time`].
    pub(super) fn deadline(&self) -> Option<Instant> {
        let retries = self.paths.iter().filter_map(Path::deadline);
        let sample = self.sampler.as_deref().map(Sampler::deadline);
        retries.chain(self.switchover.deadline()).chain(sample).min()
    }

    pub(super) fn handle(&mut self, now: Instant, event: Event) -> Vec<Action> {
        let Self { common, paths, switchover, sampler, clock } = self;
        let mut step = Step::new(now, common);
        match event {
            Event::Start { no_pce, saved } => {
                step.lsp.no_pce = no_pce;
                for saved in &saved {
                    find(paths, saved.plsp_id)
                        .into_iter()
                        .for_each(|it| it.restore(saved, &mut step));
                }
            }
            Event::Reconfigure(spec) => {
                if spec.auto_bandwidth != step.lsp.spec.auto_bandwidth {
                    *sampler = self::sampler(now, &spec);
                }
                if spec.steering() != step.lsp.spec.steering() {
                    step.then(Action::Attract(spec.steering()));
                }
                reconfigure::apply(paths, spec, &mut step);
            }
            Event::Remove(ticket) => {
                paths.drain(..).for_each(|path| path.remove(ticket, &mut step));
                step.then(Action::Stop);
            }
            Event::Network(Signal::Traffic(bytes)) => {
                let sample = sampler.as_mut().and_then(|sampler| sampler.sample(now, bytes));
                let active = paths.iter_mut().find(|path| switchover.is_active(path));
                if let (Some(sample), Some(sampler), Some(path)) =
                    (sample, sampler.as_mut(), active)
                {
                    path.on_sample(sampler, sample, &mut step);
                }
            }
            Event::NoPce(no_pce) => {
                let before = step.lsp.in_fallback();
                step.lsp.no_pce = no_pce;
                if step.lsp.in_fallback() != before {
                    paths.iter_mut().for_each(|path| path.on_fallback(&mut step));
                }
            }
            event => route(event, paths, &mut step),
        }
        if sampler.as_mut().is_some_and(|sampler| sampler.is_due(now)) {
            step.then(Action::ReadTraffic);
        }

        // Moving the traffic may leave a secondary unneeded, so go round until it stays put.
        let mut steer = None;
        loop {
            for index in 0..paths.len() {
                let siblings = switchover.siblings(paths, index);
                paths[index].advance(siblings, &mut step);
            }
            let Some(instance) = switchover.select(paths, &mut step) else { break };
            steer = Some(Action::Steer(instance));
        }
        clock.set(now, switchover.is_carrying());

        let mut actions = Vec::with_capacity(4);
        actions.extend(steer);
        for path in paths.iter_mut() {
            path.report(switchover.is_active(path), &mut step, &mut actions);
        }
        // What is still owed is for paths that are gone, and no report can carry it.
        actions.extend(step.answers.drain(..).filter_map(|(path, answer)| {
            Some(Action::Pce(ToPce::Refuse(answer.to?, ErrorCode::UNKNOWN_PLSP_ID, Some(path))))
        }));
        actions.append(&mut step.deferred);
        actions
    }

    /// The path called `name`, if the operator may ask for a new path for it.
    pub(super) fn resignallable(&self, name: &Name) -> Result<PlspId, Refusal> {
        let lsp = self.identity().name.clone();
        let Some(path) = self.paths.iter().find(|path| path.spec.name == *name) else {
            return Err(Refusal::NoSuchPath { lsp, path: name.clone() });
        };
        match path.failure {
            _ if self.identity().is_initiated() => Err(Refusal::PceInitiated(lsp)),
            Some(ref why) if why.is_deliberate() => Err(Refusal::CannotMove(why.clone())),
            _ if path.current.is_some() && !path.spec.adaptive => {
                Err(Refusal::CannotMove(Failure::NotAdaptive))
            }
            _ => Ok(path.spec.plsp_id),
        }
    }
}

/// Gives an event to the path that it concerns. One that concerns none is stale.
fn route(event: Event, paths: &mut [Path], step: &mut Step<'_>) {
    match event {
        Event::Update(id, update) => {
            if let Some(path) = find(paths, id) {
                path.on_update(*update, step);
            }
        }
        Event::Delegated(id, pce) => {
            find(paths, id).into_iter().for_each(|path| path.on_delegated(pce, step));
        }
        Event::Turn(id) => find(paths, id).into_iter().for_each(Path::on_turn),
        Event::Resignal(id) => {
            find(paths, id).into_iter().for_each(|path| path.want(MbbKind::ManualResignal, step));
        }
        Event::ResignalTimer => {
            let up = paths.iter_mut().filter(|path| path.current.is_some());
            up.for_each(|path| path.want(MbbKind::TimerResignal, step));
        }
        Event::Computed(attempt, result) => {
            if let Some(path) = paths.iter_mut().find(|path| path.is_computing(attempt)) {
                path.on_computed(result, step);
            }
        }
        Event::Network(signal) => {
            let primary_before = switchover::primary_instance(paths).map(|up| up.serial);
            paths.iter_mut().for_each(|path| path.on_signal(&signal, step));
            let primary = switchover::primary_instance(paths).map(|up| up.serial);
            if primary.is_some() && primary != primary_before {
                paths.iter_mut().for_each(|path| path.on_primary_moved(step));
            }
        }
        _ => {}
    }
}

fn find(paths: &mut [Path], id: PlspId) -> Option<&mut Path> {
    paths.iter_mut().find(|path| path.spec.plsp_id == id)
}

fn sampler(now: Instant, spec: &LspSpec) -> Option<Box<Sampler>> {
    let (settings, intervals) = spec.auto_bandwidth.as_deref()?;
    Some(Box::new(Sampler::new(now, settings.clone(), *intervals)))
}
