//! Finds an LSP's actor without asking another actor.

use std::sync::Arc;

use actix::Addr;
use dashmap::DashMap;
use pcep::PlspId;
use rustc_hash::FxBuildHasher;
use units::Name;

use super::LspSpec;
use super::lsp::Lsp;

/// One writer and a few readers need no more, and a fleet has thousands of directories.
const SHARDS: usize = 2;

/// The LSPs of one head-end. Only its manager writes here. Each address is shared, since a clone
/// of one allocates.
pub(super) struct Directory {
    by_name: DashMap<Name, Arc<Addr<Lsp>>>,
    by_path: DashMap<PlspId, Arc<Addr<Lsp>>, FxBuildHasher>,
}

impl Directory {
    pub(super) fn new() -> Self {
        Self {
            by_name: DashMap::with_shard_amount(SHARDS),
            by_path: DashMap::with_hasher_and_shard_amount(FxBuildHasher, SHARDS),
        }
    }

    pub(super) fn insert(&self, spec: &LspSpec, lsp: &Arc<Addr<Lsp>>) {
        self.by_name.insert(spec.identity.name.clone(), lsp.clone());
        for path in &spec.paths {
            self.by_path.insert(path.plsp_id, lsp.clone());
        }
    }

    /// Forgets the paths of an LSP, and keeps its name.
    pub(super) fn remove_paths(&self, spec: &LspSpec) {
        for path in &spec.paths {
            self.by_path.remove(&path.plsp_id);
        }
    }

    pub(super) fn remove(&self, spec: &LspSpec) -> Option<Arc<Addr<Lsp>>> {
        self.remove_paths(spec);
        self.by_name.remove(&spec.identity.name).map(|(_, lsp)| lsp)
    }

    pub(super) fn named(&self, name: &Name) -> Option<Arc<Addr<Lsp>>> {
        self.by_name.get(name).map(|lsp| lsp.clone())
    }

    /// Calls `visit` with the LSP that has `path`, if one has.
    pub(super) fn with_owner(&self, path: PlspId, visit: impl FnOnce(&Addr<Lsp>)) {
        if let Some(lsp) = self.by_path.get(&path) {
            visit(&lsp);
        }
    }

    /// In order.
    pub(super) fn names(&self) -> Vec<Name> {
        let mut names: Vec<_> = self.by_name.iter().map(|entry| entry.key().clone()).collect();
        names.sort_unstable();
        names
    }

    /// In the order of their names, so that a run can be repeated.
    pub(super) fn all(&self) -> Vec<Arc<Addr<Lsp>>> {
        self.names().iter().filter_map(|name| self.named(name)).collect()
    }
}
