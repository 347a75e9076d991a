//! Matches the LSPs of the last run with the first configuration of this one.

use tracing::{info, warn};

use super::machine::{Action, Machine};
use super::resolve::Blueprint;
use crate::pcc::memory::{SavedLsps, SavedPath};

impl Machine {
    /// Keeps the IDs of the last run for the LSPs that had them.
    pub(super) fn remember(&mut self, saved: SavedLsps) {
        for path in saved.values().flatten() {
            self.tunnel_ids.claim(path.identifiers.tunnel_id.0.into());
            self.plsp_ids.claim(path.plsp_id.get());
        }
        if !saved.is_empty() {
            info!("restoring {} LSPs from the state directory", saved.len());
        }
        self.saved = saved;
    }

    /// The saved paths that go on in this LSP.
    pub(super) fn take_saved(&mut self, blueprint: &Blueprint<'_>) -> Vec<SavedPath> {
        let Some(paths) = self.saved.get_mut(blueprint.name) else { return Vec::new() };
        let goes_on = |saved: &mut SavedPath| {
            let now = blueprint.identity(saved.identifiers.tunnel_id);
            (now.setup_type, now.from, now.to, now.is_initiated())
                == (
                    saved.setup_type,
                    saved.identifiers.sender,
                    saved.identifiers.endpoint,
                    saved.creator.is_some(),
                )
                && blueprint.lsp.paths().any(|path| saved.is_called(&path.name))
        };
        paths.extract_if(.., goes_on).collect()
    }

    /// Brings back the LSPs that PCEs created, and forgets what no LSP has taken.
    pub(super) fn finish_restoring(&mut self) {
        if self.saved.is_empty() {
            return;
        }
        let created = self.saved.values().flatten().filter(|path| path.creator.is_some());
        for path in created.cloned().collect::<Vec<_>>() {
            if self.restore_initiated(&path).is_none() {
                warn!(
                    "LSP {:?} of a PCE is not restored: the configuration has no place for it",
                    path.lsp
                );
            }
        }
        for path in std::mem::take(&mut self.saved).into_values().flatten() {
            let tunnel_id = path.identifiers.tunnel_id;
            if self.lsps.get(&path.lsp).is_none_or(|lsp| lsp.identity.tunnel_id != tunnel_id) {
                self.tunnel_ids.give_back(tunnel_id.0.into());
            }
            self.actions.push(Action::Forget(path.plsp_id));
        }
        self.feed_the_starved();
    }
}
