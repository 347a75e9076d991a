//! What a change of configuration does to an LSP's paths.

use std::sync::Arc;

use config::PathComputation;

use super::MbbKind;
use super::history::Fact;
use super::path::{Path, Work};
use super::step::Step;
use crate::pcc::{Failure, LspSpec, PathSpec};

/// Removes, adds and changes paths until they are those of `spec`, in its order.
pub(super) fn apply(paths: &mut Vec<Path>, spec: Arc<LspSpec>, step: &mut Step<'_>) {
    let before = std::mem::replace(&mut step.lsp.spec, spec.clone());
    let place = |path: &Path| spec.paths.iter().position(|new| new.plsp_id == path.spec.plsp_id);

    for path in paths.extract_if(.., |path| place(path).is_none()) {
        path.remove(None, step);
    }
    for new in &spec.paths {
        match paths.iter_mut().find(|path| path.spec.plsp_id == new.plsp_id) {
            Some(path) => path.reconfigure(&before, new.clone(), step),
            None => {
                let is_free = |lane: &u16| paths.iter().all(|path| path.lsp_ids.lane != *lane);
                let lane = (0..u16::MAX).find(is_free).unwrap_or_default();
                paths.push(Path::new(step.now, new.clone(), lane));
            }
        }
    }
    paths.sort_by_key(place);
}

impl Path {
    fn reconfigure(&mut self, before: &LspSpec, spec: Arc<PathSpec>, step: &mut Step<'_>) {
        let old = std::mem::replace(&mut self.spec, spec);
        let lsp = step.lsp.spec.clone();
        let stopped_adjusting = before.auto_bandwidth.is_some() && lsp.auto_bandwidth.is_none();
        let intent = self.intent;
        if !lsp.identity.is_initiated() {
            self.intent = self.spec.constraints;
            if old.constraints.bandwidth == self.intent.bandwidth && !stopped_adjusting {
                self.intent.bandwidth = intent.bandwidth;
            }
        }

        if before.is_controlled() && !lsp.is_controlled() {
            self.lose_control(step);
        }
        let was_pce = before.method == PathComputation::Pce && self.current.is_some();
        if was_pce && lsp.method != PathComputation::Pce && !lsp.is_controlled() {
            // SR OS has no make-before-break for this change.
            self.abort(step);
            self.tear_down(Failure::Reconfigured, step);
            self.failures = 0;
            return self.retry_later(step);
        }

        // Turning a PCE option on leaves a path that is up where it is.
        let method_matters = lsp.method != PathComputation::Pce || self.current.is_none();
        let changed = intent != self.intent
            || old.srlg != self.spec.srlg && lsp.method == PathComputation::LocalCspf
            || before.options != lsp.options
            || before.least_fill != lsp.least_fill && lsp.method == PathComputation::LocalCspf
            || before.groups != lsp.groups && lsp.has_pce_option()
            || before.method != lsp.method && method_matters
            || before.fallback != lsp.fallback && step.lsp.in_fallback() && self.current.is_none();
        if old.name != self.spec.name {
            self.want(MbbKind::UpdatePath, step);
        } else if changed || old.hops != self.spec.hops {
            self.want(MbbKind::ConfigChange, step);
        } else if self.has_waited_under(before, &lsp) {
            self.abort(step);
        }
    }

    /// Whether the path is waiting by retry settings that no longer hold.
    fn has_waited_under(&self, before: &LspSpec, lsp: &LspSpec) -> bool {
        match self.work {
            Work::Retrying { .. } => lsp.retry_timer < before.retry_timer,
            Work::GaveUp => lsp.retry_limit != before.retry_limit,
            _ => false,
        }
    }

    /// `no pce-control`. What was held for the PCE now runs, and a path that is down retries.
    fn lose_control(&mut self, step: &mut Step<'_>) {
        if matches!(&self.work, Work::Signalling(signalling) if signalling.ticket.is_some()) {
            self.abort(step);
        }
        if self.delegate.take().is_some() {
            step.note(&self.spec, Fact::Undelegated);
            if self.current.is_none() {
                self.retry_later(step);
            }
        }
    }
}
