//! The state directory.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use actors::metrics::Metrics;
use actors::store::{Problem, Records, Store, StoreError, Table};
use actors::workers::Workers;
use tempfile::TempDir;

use crate::support::run;

const ROUNDS: usize = 80;

fn open(directory: &Path) -> Result<Store, StoreError> {
    Store::open(directory, Workers::inline(), &Metrics::default())
}

/// The file of a store with some records, as a crash leaves it or as a clean end does.
fn filled(directory: &Path, crashed: bool) -> (Vec<u8>, Records) {
    let records: Records = (0..200u8).map(|n| (vec![n], vec![n; 100])).collect();
    let store = open(directory).unwrap();
    for half in [0, 1] {
        let some = records.iter().filter(|(key, _)| key[0] % 2 == half);
        let changes = some.map(|(key, record)| (key.clone(), Some(record.clone()))).collect();
        run(store.commit(Table::Paths, Arc::new(changes))).unwrap();
    }
    let _still_open = crashed.then_some(store);
    (fs::read(directory.join("state.redb")).unwrap(), records)
}

#[test]
fn a_store_that_is_damaged_anywhere_is_whole_or_is_refused_untouched() {
    for crashed in [false, true] {
        let directory = TempDir::new().unwrap();
        let (good, records) = filled(directory.path(), crashed);
        let file = directory.path().join("state.redb");
        let written: Vec<_> = (0..good.len()).filter(|at| good[*at] != 0).collect();
        let mut random = fastrand::Rng::with_seed(1);
        let mut refusals = 0;
        for round in 0..ROUNDS {
            let mut bad = good.clone();
            match round % 4 {
                0 => bad.truncate(random.usize(..good.len()) * usize::from(round > 0)),
                1 => bad[random.usize(..320)] ^= 1 << random.u8(..8),
                _ => bad[written[random.usize(..written.len())]] ^= random.u8(1..),
            }
            fs::write(&file, &bad).unwrap();
            match open(directory.path()) {
                Ok(store) => assert!(store.take(Table::Paths) == records, "round {round}"),
                Err(error) => {
                    assert!(matches!(error.problem, Problem::Damaged(_)), "{error}");
                    assert!(fs::read(&file).unwrap() == bad);
                    refusals += 1;
                }
            }
        }
        assert!(refusals > ROUNDS / 4);
    }
}

#[test]
fn a_newer_store_is_refused_untouched() {
    let directory = TempDir::new().unwrap();
    filled(directory.path(), false);
    let file = directory.path().join("state.redb");
    let database = redb::Database::open(&file).unwrap();
    let transaction = database.begin_write().unwrap();
    let meta = redb::TableDefinition::<&str, u32>::new("meta");
    transaction.open_table(meta).unwrap().insert("format", 2).unwrap();
    transaction.commit().unwrap();
    drop(database);

    let before = fs::read(&file).unwrap();
    assert!(matches!(open(directory.path()).err().unwrap().problem, Problem::Newer(2)));
    assert!(fs::read(&file).unwrap() == before);
}

#[test]
fn two_processes_cannot_share_a_directory() {
    let directory = TempDir::new().unwrap();
    let _first = open(directory.path()).unwrap();
    assert!(matches!(open(directory.path()).err().unwrap().problem, Problem::InUse));
}
