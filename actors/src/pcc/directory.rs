//! Finds the actor that has a path, without asking another actor.

use std::sync::Arc;

use actix::Addr;
use dashmap::DashMap;
use pcep::PlspId;
use rustc_hash::FxBuildHasher;

use super::LspSpec;
use super::lsp::Lsp;

/// One writer and one reader need no more, and a fleet has thousands of directories.
const SHARDS: usize = 2;

/// The paths of one head-end. Only its manager writes here.
pub(super) struct Directory(DashMap<PlspId, Arc<Addr<Lsp>>, FxBuildHasher>);

impl Directory {
    pub(super) fn new() -> Self {
        Self(DashMap::with_hasher_and_shard_amount(FxBuildHasher, SHARDS))
    }

    pub(super) fn insert(&self, spec: &LspSpec, lsp: &Arc<Addr<Lsp>>) {
        for path in &spec.paths {
            self.0.insert(path.plsp_id, lsp.clone());
        }
    }

    pub(super) fn remove(&self, spec: &LspSpec) {
        for path in &spec.paths {
            self.0.remove(&path.plsp_id);
        }
    }

    /// Calls `visit` with the LSP that has `path`, if one has.
    pub(super) fn with_owner(&self, path: PlspId, visit: impl FnOnce(&Addr<Lsp>)) {
        if let Some(lsp) = self.0.get(&path) {
            visit(&lsp);
        }
    }
}
