//! What a head-end remembers across a restart: its IDs, its paths, and the LSPs of its PCEs.

mod journal;
mod record;

use std::collections::BTreeMap;

use pcep::PlspId;
use units::Name;

pub(super) use self::journal::Journal;
pub(super) use self::record::SavedPath;
use crate::store::{Records, Store, StoreError, Table};

/// The paths of each LSP, by its name.
pub(super) type SavedLsps = BTreeMap<Name, Vec<SavedPath>>;

/// A head-end's part of a store, and what was in it.
pub struct Memory {
    store: Store,
    records: Records,
    lsps: SavedLsps,
}

impl Memory {
    /// Reads what the last run left.
    pub fn read(store: &Store) -> Result<Self, StoreError> {
        let records = store.take(Table::Paths);
        let mut lsps = SavedLsps::new();
        for record in records.values() {
            let path = SavedPath::decode(record);
            let path = path.ok_or_else(|| store.damaged("a path's record is unreadable"))?;
            lsps.entry(path.lsp.clone()).or_default().push(path);
        }
        Ok(Self { store: store.clone(), records, lsps })
    }

    /// The paths that will be set up again as they were.
    pub(super) fn paths_to_restore(&self) -> impl Iterator<Item = PlspId> {
        let paths = self.lsps.values().flatten();
        paths.filter(|path| !path.ero.is_empty() || path.creator.is_some()).map(|path| path.plsp_id)
    }
}
