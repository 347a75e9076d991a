//! Sets a path up again as the last run left it.

use units::LspId;

use super::path::{Path, Work};
use super::step::Step;
use crate::pcc::memory::SavedPath;
use crate::pcc::messages::Plan;
use crate::pcc::wire;

impl Path {
    pub(super) fn restore(&mut self, saved: &SavedPath, step: &mut Step<'_>) {
        let lsp = step.lsp.spec.clone();
        let setup_type = lsp.identity.setup_type;
        let plan = Plan::from_pce(setup_type, &self.intent, saved.ero.clone(), &saved.operational);
        let plan = plan.ok().filter(|plan| !plan.ero.is_empty());
        self.lsp_id = self.lsp_ids.resume(saved.identifiers.lsp_id).unwrap_or(LspId(0));

        if lsp.identity.is_initiated() {
            self.has_outcome = true;
            self.given = plan.map(Box::new);
        } else if let Some(plan) = plan.filter(|_| self.is_enabled(&lsp)) {
            self.signal(plan, saved.source, None, None, step);
            let changed =
                saved.intent != wire::intent(&self.spec, setup_type) || saved.groups != lsp.groups;
            if let Work::Signalling(signalling) = &mut self.work {
                signalling.outdated = changed;
            }
        }
    }
}
