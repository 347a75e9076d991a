//! What a path makes of news from the other actors, and from its siblings.

use std::net::IpAddr;

use units::Bandwidth;

use super::MbbKind;
use super::auto_bandwidth::Sampler;
use super::history::Fact;
use super::path::{Path, Source, Work};
use super::step::Step;
use crate::pcc::LspSpec;

impl Path {
    pub(super) fn on_turn(&mut self) {
        if matches!(self.work, Work::Queued) {
            self.work = Work::Granted;
        }
    }

    pub(super) fn on_delegated(&mut self, pce: Option<IpAddr>, step: &mut Step<'_>) {
        // News of a delegation that we have since withdrawn is stale.
        if pce != self.delegate && self.is_offered(&step.lsp.spec) {
            self.delegate = pce;
            self.drop_waiting_update(step);
            step.note(&self.spec, pce.map_or(Fact::Undelegated, Fact::Delegated));
        }
    }

    /// The LSP has entered or left fallback, so its paths have a different source, and the
    /// failures of the last one no longer count.
    pub(super) fn on_fallback(&mut self, step: &mut Step<'_>) {
        step.note(&self.spec, Fact::Fallback(step.lsp.in_fallback()));
        if matches!(self.work, Work::Computing { .. } | Work::Retrying { .. } | Work::GaveUp) {
            self.abort(step);
            self.failures = 0;
        }
        self.return_from_fallback(step);
    }

    /// A PCE-computed path asks the PCE again. A PCE-controlled one is delegated as it stands.
    pub(super) fn return_from_fallback(&mut self, step: &Step<'_>) {
        let improvised = self.is_from(Source::Fallback);
        if improvised && !step.lsp.in_fallback() && !step.lsp.spec.is_controlled() {
            self.wanted.insert(MbbKind::FallbackReturn);
        }
    }

    pub(super) fn on_primary_moved(&mut self, step: &mut Step<'_>) {
        if self.avoids_primary(&step.lsp.spec) && self.current.is_some() {
            self.want(MbbKind::DelayedRetry, step);
        }
    }

    /// Whether `srlg` has effect: it has none where a PCE chooses the hops.
    pub(super) fn avoids_primary(&self, lsp: &LspSpec) -> bool {
        self.spec.srlg && lsp.method == config::PathComputation::LocalCspf && !lsp.is_controlled()
    }

    pub(super) fn on_sample(
        &mut self,
        sampler: &mut Sampler,
        sample: Bandwidth,
        step: &mut Step<'_>,
    ) {
        let Some(reserved) = self.current.as_ref().map(|up| up.plan.constraints.bandwidth) else {
            return;
        };
        let adjusted = sampler.adjust(step.now, sample, reserved);
        if let Some(bandwidth) = adjusted.filter(|_| self.spec.adaptive) {
            self.intent.bandwidth = bandwidth;
            self.want(MbbKind::AutoBandwidth, step);
        }
    }
}
