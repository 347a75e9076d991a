//! Paces the head-end's own make-before-breaks, runs the resignal timers, and keeps the score.
//!
//! Each path decides which type it needs. The coordinator decides when: after a fibre cut or a
//! reload, the urgent types go first, and the network and the PCE get the rest at a steady rate.
//! A PCE's updates are not paced here, since its session already is.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use actix::{Actor, Addr, Context, Handler, Message};
use pcep::PlspId;
use tokio::time::Instant;
use units::SetupType;

use super::lsp::{Event, Lsp, MbbKind, MbbResult};
use super::manager::{LspManager, Notice};
use super::metrics::PccMetrics;
use crate::alarm::{Alarm, Wake};

/// At most this many start in each [`TICK`].
const TURNS_PER_TICK: usize = 500;
const TICK: Duration = Duration::from_millis(10);

/// What an LSP tells the coordinator.
#[derive(Message)]
#[rtype("()")]
pub(super) enum Progress {
    Wanted { lsp: Arc<Addr<Lsp>>, path: PlspId, kind: MbbKind },
    Ended { kind: MbbKind, result: MbbResult, took: Duration },
}

/// How often LSPs of one kind look for a better path, if at all.
#[derive(Message)]
#[rtype("()")]
pub(super) struct SetResignalTimer(pub(super) SetupType, pub(super) Option<Duration>);

pub(super) struct MbbCoordinator {
    pacer: Pacer<(Arc<Addr<Lsp>>, PlspId)>,
    /// The period of each timer, and when it next runs out.
    resignal: BTreeMap<SetupType, (Duration, Instant)>,
    manager: Addr<LspManager>,
    metrics: Arc<PccMetrics>,
    alarm: Alarm,
}

impl MbbCoordinator {
    pub(super) fn new(manager: Addr<LspManager>, metrics: Arc<PccMetrics>) -> Self {
        let pacer = Pacer::new(Instant::now());
        Self { pacer, resignal: BTreeMap::new(), manager, metrics, alarm: Alarm::default() }
    }

    fn run(&mut self, ctx: &mut Context<Self>) {
        let now = Instant::now();
        while let Some((lsp, path)) = self.pacer.next(now) {
            lsp.do_send(Event::Turn(path));
        }
        for (&setup_type, (period, due)) in &mut self.resignal {
            if *due <= now {
                *due = now + *period;
                self.metrics.timers.resignal.increment(1);
                self.manager.do_send(Notice::ResignalTimer(setup_type));
            }
        }
        let resignal = self.resignal.values().map(|(_, due)| *due);
        self.alarm.set(resignal.chain(self.pacer.deadline()).min(), ctx);
    }
}

impl Actor for MbbCoordinator {
    type Context = Context<Self>;
}

impl Handler<Progress> for MbbCoordinator {
    type Result = ();

    fn handle(&mut self, progress: Progress, ctx: &mut Context<Self>) {
        match progress {
            Progress::Wanted { lsp, path, kind } => {
                self.pacer.push(kind, (lsp, path));
                self.run(ctx);
            }
            Progress::Ended { kind, result, took } => self.metrics.mbb_ended(kind, result, took),
        }
    }
}

impl Handler<SetResignalTimer> for MbbCoordinator {
    type Result = ();

    fn handle(
        &mut self,
        SetResignalTimer(kind, period): SetResignalTimer,
        ctx: &mut Context<Self>,
    ) {
        if self.resignal.get(&kind).map(|(period, _)| *period) != period {
            self.resignal.remove(&kind);
            self.resignal.extend(period.map(|period| (kind, (period, Instant::now() + period))));
            self.run(ctx);
        }
    }
}

impl Handler<Wake> for MbbCoordinator {
    type Result = ();

    fn handle(&mut self, _: Wake, ctx: &mut Context<Self>) {
        self.alarm.rang();
        self.run(ctx);
    }
}

/// Lets waiters go at a bounded rate, the strongest type first.
struct Pacer<T> {
    waiting: BTreeMap<Reverse<MbbKind>, VecDeque<T>>,
    turns_left: usize,
    tick_ends: Instant,
}

impl<T> Pacer<T> {
    fn new(now: Instant) -> Self {
        Self { waiting: BTreeMap::new(), turns_left: 0, tick_ends: now }
    }

    fn push(&mut self, kind: MbbKind, waiter: T) {
        self.waiting.entry(Reverse(kind)).or_default().push_back(waiter);
    }

    fn next(&mut self, now: Instant) -> Option<T> {
        let mut strongest = self.waiting.first_entry()?;
        if self.tick_ends <= now {
            (self.turns_left, self.tick_ends) = (TURNS_PER_TICK, now + TICK);
        }
        self.turns_left = self.turns_left.checked_sub(1)?;
        let waiter = strongest.get_mut().pop_front();
        if strongest.get().is_empty() {
            strongest.remove();
        }
        waiter
    }

    fn deadline(&self) -> Option<Instant> {
        (!self.waiting.is_empty()).then_some(self.tick_ends)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_backlog_goes_a_tick_at_a_time_and_the_urgent_overtake_it() {
        let start = Instant::now();
        let mut pacer = Pacer::new(start);
        (0..=TURNS_PER_TICK).for_each(|n| pacer.push(MbbKind::TimerResignal, n));
        assert_eq!(std::iter::from_fn(|| pacer.next(start)).count(), TURNS_PER_TICK);
        assert_eq!(pacer.deadline(), Some(start + TICK));

        pacer.push(MbbKind::GlobalRevert, 9999);
        let rest: Vec<_> = std::iter::from_fn(|| pacer.next(start + TICK)).collect();
        assert_eq!(rest, [9999, TURNS_PER_TICK]);
        assert_eq!(pacer.deadline(), None);
    }
}
