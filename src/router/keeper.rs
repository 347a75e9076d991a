//! The lists of initiated LSPs that outlast a configuration, and their place in the store.

use std::sync::Arc;

use actors::roster::Roster;
use actors::store::{Changes, Records, Store, StoreError, Table};

/// What the store's keys start with, for each list that it has.
const KEPT: &[u8] = b"kept/";
const FILED: &[u8] = b"filed/";

#[derive(Clone, Default)]
pub(super) struct Lists {
    /// What is in force.
    pub(super) kept: Roster,
    /// What the file had when it was last read or saved.
    pub(super) filed: Roster,
    /// What etcd has, if that is known.
    pub(super) shared: Option<Roster>,
}

#[derive(Default)]
pub(super) struct Keeper {
    pub(super) lists: Lists,
    /// The store, and what it has.
    disk: Option<(Store, Lists)>,
}

impl Keeper {
    pub(super) fn read(store: &Store) -> Result<Self, StoreError> {
        let records = store.take(Table::Initiated);
        let list = |prefix: &[u8]| {
            let own = records.iter().filter_map(|(key, record)| {
                Some((key.strip_prefix(prefix)?.to_vec(), record.clone()))
            });
            let mut roster = Roster::default();
            let unreadable = roster.learn(&Records::from_iter(own)).pop();
            unreadable.map_or(Ok(roster), |why| Err(store.damaged(why)))
        };
        let lists = Lists { kept: list(KEPT)?, filed: list(FILED)?, shared: None };
        Ok(Self { disk: Some((store.clone(), lists.clone())), lists })
    }

    pub(super) fn has_store(&self) -> bool {
        self.disk.is_some()
    }

    /// Brings the store, if there is one, up to `lists` in one commit.
    pub(super) async fn store(&mut self, lists: &Lists) -> Result<(), StoreError> {
        let Some((store, stored)) = &mut self.disk else { return Ok(()) };
        let mut changes = Changes::new();
        for (prefix, new, old) in
            [(KEPT, &lists.kept, &stored.kept), (FILED, &lists.filed, &stored.filed)]
        {
            let records = new.changes_since(old).into_iter();
            changes.extend(records.map(|(key, record)| ([prefix, &key].concat(), record)));
        }
        if !changes.is_empty() {
            store.commit(Table::Initiated, Arc::new(changes)).await?;
            *stored = lists.clone();
        }
        Ok(())
    }
}
