//! What a path may see and do while its LSP handles one event.

use std::sync::Arc;

use config::PathComputation;
use pcep::PlspId;
use tokio::time::Instant;

use super::history::{Fact, History};
use super::machine::Action;
use crate::network::Serial;
use crate::pcc::messages::Answer;
use crate::pcc::{LspSpec, PathSpec};

/// The state that the paths of an LSP have in common.
pub(super) struct Common {
    pub(super) spec: Arc<LspSpec>,
    /// Whether the head-end has given up waiting for a PCE.
    pub(super) no_pce: bool,
    pub(super) history: History,
    serial: u32,
}

impl Common {
    pub(super) fn new(spec: Arc<LspSpec>) -> Self {
        Self { spec, no_pce: false, history: History::default(), serial: 0 }
    }

    pub(super) fn in_fallback(&self) -> bool {
        self.no_pce && self.spec.method == PathComputation::Pce
    }

    pub(super) fn next_serial(&mut self) -> Serial {
        self.serial = self.serial.wrapping_add(1);
        Serial(self.serial)
    }
}

pub(super) struct Step<'a> {
    pub(super) now: Instant,
    pub(super) lsp: &'a mut Common,
    /// Answers to send with the reports of this step.
    pub(super) answers: Vec<(PlspId, Answer)>,
    /// Actions that wait until the traffic is steered and the reports are out. So a delegation is
    /// revoked before its path is requested, and an instance is released after its traffic left.
    pub(super) deferred: Vec<Action>,
}

impl<'a> Step<'a> {
    pub(super) fn new(now: Instant, lsp: &'a mut Common) -> Self {
        Self { now, lsp, answers: Vec::new(), deferred: Vec::new() }
    }

    pub(super) fn then(&mut self, action: Action) {
        self.deferred.push(action);
    }

    pub(super) fn note(&mut self, path: &PathSpec, fact: Fact) {
        self.lsp.history.record(self.now, path.plsp_id, &path.symbolic_name, fact);
    }
}
