//! Refresh, retransmission and expiry.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use units::Label;

use super::lsp::Lsp;
use super::{End, Fate, Router};
use crate::input::Routing;
use crate::output::{Action, Failure};
use crate::wire::{ErrorCode, LspKey};

/// The wait before an unanswered Path goes again. It doubles each time (RFC 2961, 6.2).
pub(super) const FIRST_RETRY: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Timer {
    /// Fires at the earliest of an LSP's deadlines.
    Lsp(LspKey),
    /// Fires when a label has lingered long enough.
    Label(Label),
    /// Fires when a bypass that failed is due another attempt.
    Bypasses,
}

#[derive(Default)]
pub(super) struct Timers(BTreeSet<(Instant, Timer)>);

impl Timers {
    pub(super) fn set(&mut self, timer: Timer, at: Instant) {
        self.0.insert((at, timer));
    }

    /// Moves a timer from the time in `armed`, and notes the new time there.
    pub(super) fn reset(&mut self, timer: Timer, armed: &mut Option<Instant>, to: Option<Instant>) {
        if *armed != to {
            if let Some(at) = std::mem::replace(armed, to) {
                self.0.remove(&(at, timer));
            }
            self.0.extend(to.map(|at| (at, timer)));
        }
    }

    fn pop(&mut self, now: Instant) -> Option<Timer> {
        self.0.first().filter(|&&(at, _)| at <= now)?;
        self.0.pop_first().map(|(_, timer)| timer)
    }
}

impl<R: Routing> Router<R> {
    /// When to call [`Self::handle_timeout`]. Any other call may change it.
    pub fn deadline(&self) -> Option<Instant> {
        self.timers.0.first().map(|&(at, _)| at)
    }

    /// Does all that is due.
    pub fn handle_timeout(&mut self, now: Instant) {
        while let Some(timer) = self.timers.pop(now) {
            self.input(now, |router| match timer {
                Timer::Lsp(key) => router.update(key, Self::tick),
                Timer::Label(label) => {
                    router.labels.free(label);
                    router.actions.push_back(Action::Remove(label));
                }
                Timer::Bypasses => router.review_bypasses(),
            });
        }
    }

    /// From half the period to one and a half, so that routers do not fall into step
    /// (RFC 2205, 3.7).
    pub(super) fn next_refresh(&mut self) -> Instant {
        self.now + self.config.refresh.mul_f64(0.5 + self.jitter.f64())
    }

    fn tick(&mut self, lsp: &mut Lsp) -> Fate {
        let now = self.now;
        let due = |at: Option<Instant>| at.is_some_and(|at| at <= now);
        lsp.armed = None;
        self.expire_previous(lsp)?;
        if due(lsp.resv().map(|resv| resv.expires)) {
            self.lose_reservation(lsp)?;
        }
        match &lsp.downstream {
            Some(down) if due(down.give_up) => return Err(End::Failed(Failure::SetupTimeout)),
            Some(down) if due(down.eviction) => return Err(self.failure(ErrorCode::PREEMPTED)),
            Some(down) if down.path_due <= now => self.send_path(lsp),
            _ => {}
        }
        if due(lsp.resv_due) {
            self.send_resvs(lsp);
        }
        Ok(())
    }
}
