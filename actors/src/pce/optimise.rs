//! Global concurrent optimisation: a plan that lowers the peak utilisation, and its execution.

use std::net::IpAddr;
use std::sync::Arc;

use pcep::PlspId;
use serde::Serialize;
use te::{Bookings, Constraints, Sids, Topology};
use tokio::time::Instant;
use tracing::{info, warn};
use units::{Bandwidth, Name, Priority};

use super::batch::Found;
use super::dispatch::Health;
use super::machine::Machine;
use super::record::{Links, PathKey, Record};
use super::views::node_names;
use super::{Obstacle, PceError};

/// Moves that lower the peak utilisation, and how far they have been made.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Optimisation {
    /// The highest share of any link's capacity that was booked when it was planned.
    pub peak_before: f64,
    /// The same after the last move.
    pub peak_after: f64,
    /// The search reached its work limit, so optimising again afterwards may gain more.
    pub cut_short: bool,
    /// In the order in which they are made.
    pub moves: Vec<PlannedMove>,
    /// How many of them have been confirmed.
    pub done: usize,
    /// Whether more will be.
    pub progress: Progress,
}

/// One make-before-break of an [`Optimisation`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlannedMove {
    /// The path's head-end.
    pub head_end: IpAddr,
    /// Its ID there.
    pub plsp_id: PlspId,
    /// Its name.
    pub name: Option<Name>,
    /// What it takes along.
    #[serde(rename = "bandwidth_bps")]
    pub bandwidth: Bandwidth,
    /// The routers that it passes before the move.
    pub from: Vec<Name>,
    /// Those that it passes afterwards.
    pub to: Vec<Name>,
}

/// Where an [`Optimisation`] stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Progress {
    /// It has only been planned.
    Previewed,
    /// Its moves are being made.
    Applying,
    /// They have all been made.
    Applied,
    /// A move failed, or the network is no longer as it was planned for.
    Abandoned,
}

pub(super) struct Plan {
    pub(super) summary: Optimisation,
    steps: Vec<Step>,
    /// Whether the first move that is not done has been ordered.
    ordered: bool,
}

struct Step {
    key: PathKey,
    from: Links,
    to: Found,
}

/// What a worker thread needs to make a [`Plan`].
pub(super) struct Survey {
    topology: Arc<Topology>,
    bookings: Bookings,
    names: Vec<(PathKey, Option<Name>)>,
    lsps: Vec<te::Lsp>,
}

impl Survey {
    pub(super) fn plan(mut self) -> Plan {
        let te::Plan { moves, peak_before, peak_after, cut_short, .. } =
            te::optimise(&self.topology, &self.bookings, &self.lsps);
        let (moves, steps) = moves.into_iter().map_while(|it| self.step(it)).unzip();
        let (done, progress) = (0, Progress::Previewed);
        let summary = Optimisation { peak_before, peak_after, cut_short, moves, done, progress };
        Plan { summary, steps, ordered: false }
    }

    fn step(&mut self, te::Move { lsp: at, path, .. }: te::Move) -> Option<(PlannedMove, Step)> {
        let (lsp, (key, name)) = (&mut self.lsps[at], self.names[at].clone());
        let to = Found::new(&self.topology, path, &lsp.constraints).ok()?;
        let from = std::mem::replace(&mut lsp.links, to.links.to_vec());
        let planned = PlannedMove {
            head_end: key.peer,
            plsp_id: key.plsp_id(),
            name,
            bandwidth: lsp.constraints.bandwidth,
            from: node_names(&self.topology, &from),
            to: node_names(&self.topology, &to.links),
        };
        Some((planned, Step { key, from: from.into(), to }))
    }
}

impl Machine {
    pub(super) fn survey(&self) -> Result<Survey, PceError> {
        self.may_plan()?;
        let topology = self.topology.clone().ok_or(Obstacle::NoTopology)?;
        let movable = |(key, record): (PathKey, &Record)| {
            let constraints = self.optimisable(key, record)?;
            let lsp = te::Lsp { links: record.links()?.to_vec(), constraints, movable: true };
            Some(((key, record.name.clone()), lsp))
        };
        let (names, lsps) = self.paths.iter().filter_map(movable).unzip();
        Ok(Survey { topology, bookings: self.paths.ledger.bookings.clone(), names, lsps })
    }

    fn may_plan(&self) -> Result<(), PceError> {
        match self.progress() {
            _ if self.overloaded => Err(PceError::Overloaded),
            Some(Progress::Applying) => Err(PceError::Optimising),
            _ => Ok(()),
        }
    }

    pub(super) fn progress(&self) -> Option<Progress> {
        self.plan.as_ref().map(|plan| plan.summary.progress)
    }

    /// The constraints of a path that a plan may move: one that is settled, and whose bandwidth
    /// and route are tied to no other path's.
    fn optimisable(&self, key: PathKey, record: &Record) -> Option<Constraints> {
        let is_free =
            record.grants.is_empty() && record.membership.is_none() && !record.is_unborn();
        let is_pinned = record.intent.sids(&self.settings.profiles) == Sids::Adjacency;
        let constraints = (is_free && is_pinned && self.controls(key, record))
            .then(|| self.constraints(key, record).with_setup(Priority::WEAKEST))?;
        let is_sound = self.health(record, &constraints) == Health::Sound;
        (is_sound && constraints.held.len() == 1).then_some(constraints)
    }

    pub(super) fn keep_plan(&mut self, plan: Plan) -> Result<Optimisation, PceError> {
        self.may_plan()?;
        Ok(self.plan.insert(plan).summary.clone())
    }

    pub(super) fn apply_plan(&mut self, now: Instant) -> Result<Optimisation, PceError> {
        self.may_plan()?;
        if let Some(plan) =
            self.plan.as_mut().filter(|it| it.summary.progress == Progress::Previewed)
        {
            plan.summary.progress = Progress::Applying;
        }
        self.advance_plan(now);
        self.plan.as_ref().map(|plan| plan.summary.clone()).ok_or(PceError::Stopped)
    }

    /// Orders the next move once the last is confirmed, since it may need the room that that left.
    pub(super) fn advance_plan(&mut self, now: Instant) {
        let Some(mut plan) = self.plan.take_if(|it| it.summary.progress == Progress::Applying)
        else {
            return;
        };
        plan.summary.progress = self.make_moves(now, &mut plan);
        let Optimisation { done, progress, .. } = plan.summary;
        match progress {
            Progress::Applied => info!("the optimisation is applied, in {done} moves"),
            Progress::Abandoned => {
                warn!("the optimisation is abandoned after {done} of {} moves", plan.steps.len());
            }
            _ => {}
        }
        self.plan = Some(plan);
    }

    fn make_moves(&mut self, now: Instant, plan: &mut Plan) -> Progress {
        while let Some(Step { key, from, to }) = plan.steps.get(plan.summary.done) {
            let Some((topology, record)) = self.topology.as_ref().zip(self.paths.get(*key)) else {
                return Progress::Abandoned;
            };
            let fits = |it: Constraints| it.admit(topology, &self.paths.ledger.bookings, &to.links);
            if plan.ordered && !record.grants.is_empty() {
                return Progress::Applying;
            } else if plan.ordered && record.links() == Some(&to.links) {
                (plan.summary.done, plan.ordered) = (plan.summary.done + 1, false);
            } else if !plan.ordered
                && record.links() == Some(from)
                && self.optimisable(*key, record).is_some_and(fits)
            {
                plan.ordered = true;
                self.update(now, *key, Some(to));
            } else {
                return Progress::Abandoned;
            }
        }
        Progress::Applied
    }
}
