//! Tells the PCEs of a path when it has changed, or when they are owed an answer.

use std::sync::Arc;

use pcep::OperState;

use super::machine::Action;
use super::path::Path;
use super::step::Step;
use crate::pcc::LspSpec;
use crate::pcc::messages::{Answer, Disclosure, PathState, ToPce};

impl Path {
    pub(super) fn report(&mut self, active: bool, step: &mut Step<'_>, actions: &mut Vec<Action>) {
        let state = self.state(active, &step.lsp.spec);
        let (state, changed) = match self.reported.take() {
            Some(before) if *before == state => (before, false),
            _ => (Arc::new(state), true),
        };
        let owed = step.answers.extract_if(.., |(path, _)| *path == self.spec.plsp_id);
        let mut answers = owed.map(|(_, answer)| answer).peekable();
        let unasked = (changed && answers.peek().is_none()).then(Answer::default);
        for answer in answers.chain(unasked) {
            actions.push(Action::Pce(ToPce::Report(state.clone(), answer)));
        }
        self.reported = Some(state);
    }

    fn state(&self, active: bool, lsp: &Arc<LspSpec>) -> PathState {
        PathState {
            lsp: lsp.clone(),
            path: self.spec.clone(),
            disclosure: match () {
                () if !lsp.reported || !self.has_outcome => Disclosure::Private,
                () if self.is_offered(lsp) => Disclosure::Offered,
                () => Disclosure::Reported,
            },
            enabled: self.is_enabled(lsp),
            state: match self.current {
                None => OperState::Down,
                Some(_) if active => OperState::Active,
                Some(_) => OperState::Up,
            },
            lsp_id: self.lsp_id,
            instance: self.current.clone(),
            intent: self.intent,
            failure: self.failure.clone().filter(|_| self.current.is_none()),
        }
    }
}
