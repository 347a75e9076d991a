//! What a router keeps across restarts: tables of records in one transactional file.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{io, mem};

use redb::backends::InMemoryBackend;
use redb::{Builder, Database, ReadableDatabase, ReadableTable, StorageBackend, TableDefinition};

use crate::metrics::{Counter, Gauge, Metrics};
use crate::workers::Workers;

/// The layout of the tables and their records. A change to either needs a new version, and a
/// migration from each older one.
const FORMAT_VERSION: u32 = 1;

const FILE: &str = "state.redb";
const META: TableDefinition<&str, u32> = TableDefinition::new("meta");

/// Records are read once, at the start, so a cache is of use only to the writer.
const CACHE_BYTES: usize = 4 << 20;

/// The tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Table {
    /// The head-end's paths, by PLSP-ID.
    Paths,
    /// The LSPs that the PCE was told to initiate, by name.
    Initiated,
}

impl Table {
    const ALL: [Self; 2] = [Self::Paths, Self::Initiated];

    fn definition(self) -> TableDefinition<'static, &'static [u8], &'static [u8]> {
        TableDefinition::new(match self {
            Self::Paths => "paths",
            Self::Initiated => "initiated",
        })
    }
}

/// Records by their keys.
pub type Records = BTreeMap<Vec<u8>, Vec<u8>>;

/// Records to write, or with `None` to delete, by their keys.
pub type Changes = BTreeMap<Vec<u8>, Option<Vec<u8>>>;

/// Why a store cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", .file.display())]
#[non_exhaustive]
pub struct StoreError {
    /// The store's file.
    pub file: PathBuf,
    /// What is wrong.
    pub problem: Problem,
}

/// What is wrong with a store.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Problem {
    /// Another process has it.
    #[error("another pcepd is using this state directory")]
    InUse,
    /// It cannot be read as a store.
    #[error("the store is damaged ({0}). It is untouched: move it away to start without it")]
    Damaged(String),
    /// A later release wrote it.
    #[error(
        "the store has format {0}, and this pcepd reads up to {FORMAT_VERSION}. \
         It is untouched: run the newer pcepd, or move it away to start without it"
    )]
    Newer(u32),
    /// The disk refused.
    #[error("{0}")]
    Io(String),
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        Self::Io(error.to_string())
    }
}

impl From<redb::Error> for Problem {
    fn from(error: redb::Error) -> Self {
        Self::Io(error.to_string())
    }
}

/// A handle to an open store.
#[derive(Clone)]
pub struct Store(Arc<Inner>);

struct Inner {
    file: PathBuf,
    /// None after a failed write, which leaves it unusable until it is opened again.
    database: Mutex<Option<Database>>,
    found: Mutex<BTreeMap<Table, Records>>,
    writer: Workers,
    commits: Counter,
    failing: Gauge,
    _lock: File,
}

impl Store {
    /// Opens the store in `directory`, or makes both. It writes with `writer`, which should be
    /// one thread of its own.
    pub fn open(directory: &Path, writer: Workers, metrics: &Metrics) -> Result<Self, StoreError> {
        let file = directory.join(FILE);
        let open = || {
            let lock = lock(directory)?;
            if !file.try_exists()? {
                create(&file)?;
            }
            let found = examine(&fs::read(&file)?)?;
            Ok((lock, found, builder().open(&file).map_err(redb::Error::from)?))
        };
        let (_lock, found, database) = open().map_err(|problem| failure(&file, problem))?;
        let help = "Whether the last write to the state directory failed.";
        Ok(Self(Arc::new(Inner {
            file,
            database: Mutex::new(Some(database)),
            found: Mutex::new(found),
            writer,
            commits: metrics.counter("pcepd_store_commits_total", "Writes to the state directory."),
            failing: metrics.gauge("pcepd_store_failing", help),
            _lock,
        })))
    }

    /// What a table held when the store was opened. It can be taken once.
    pub fn take(&self, table: Table) -> Records {
        let mut found = self.0.found.lock().unwrap_or_else(PoisonError::into_inner);
        found.get_mut(&table).map(mem::take).unwrap_or_default()
    }

    /// The error for a record that its owner cannot read.
    pub fn damaged(&self, what: impl ToString) -> StoreError {
        failure(&self.0.file, Problem::Damaged(what.to_string()))
    }

    /// Makes all of `changes` or none. They are on the disk when this returns.
    pub async fn commit(&self, table: Table, changes: Arc<Changes>) -> Result<(), StoreError> {
        let store = self.0.clone();
        let written = self.0.writer.run(move || store.write(table, &changes)).await;
        let written = written.unwrap_or_else(|| Err(Problem::Io("the writer has stopped".into())));
        self.0.commits.increment(written.is_ok().into());
        self.0.failing.set(u8::from(written.is_err()));
        written.map_err(|problem| failure(&self.0.file, problem))
    }
}

impl Inner {
    fn write(&self, table: Table, changes: &Changes) -> Result<(), Problem> {
        let mut slot = self.database.lock().unwrap_or_else(PoisonError::into_inner);
        let database = match slot.take() {
            Some(database) => database,
            None => builder().open(&self.file).map_err(redb::Error::from)?,
        };
        transact(&database, |transaction| {
            let mut table = transaction.open_table(table.definition())?;
            for (key, record) in changes {
                match record {
                    Some(record) => table.insert(&key[..], &record[..])?,
                    None => table.remove(&key[..])?,
                };
            }
            Ok(())
        })?;
        *slot = Some(database);
        Ok(())
    }
}

fn failure(file: &Path, problem: Problem) -> StoreError {
    StoreError { file: file.to_owned(), problem }
}

fn builder() -> Builder {
    let mut builder = Builder::new();
    builder.set_cache_size(CACHE_BYTES);
    builder
}

fn transact(
    database: &Database,
    change: impl FnOnce(&redb::WriteTransaction) -> Result<(), redb::Error>,
) -> Result<(), redb::Error> {
    let mut transaction = database.begin_write()?;
    // With one phase, damage to the last commit looks like a crash during it, and is undone
    // without a word.
    transaction.set_two_phase_commit(true);
    change(&transaction)?;
    Ok(transaction.commit()?)
}

fn lock(directory: &Path) -> Result<File, Problem> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(directory)?;
    let lock = File::open(directory)?;
    match lock.try_lock() {
        Ok(()) => Ok(lock),
        Err(TryLockError::WouldBlock) => Err(Problem::InUse),
        Err(TryLockError::Error(error)) => Err(error.into()),
    }
}

/// Makes an empty store under another name first, so that no crash leaves half of one.
fn create(file: &Path) -> Result<(), Problem> {
    let draft = file.with_extension("new");
    File::create(&draft)?;
    let database = builder().create(&draft).map_err(redb::Error::from)?;
    transact(&database, |transaction| {
        transaction.open_table(META)?.insert("format", FORMAT_VERSION)?;
        for table in Table::ALL {
            transaction.open_table(table.definition())?;
        }
        Ok(())
    })?;
    drop(database);
    fs::rename(&draft, file)?;
    Ok(file.parent().map_or(Ok(()), |directory| File::open(directory)?.sync_all())?)
}

/// Checks and reads a copy in memory, since merely opening a store writes to it.
fn examine(bytes: &[u8]) -> Result<BTreeMap<Table, Records>, Problem> {
    let damaged = |error: redb::Error| Problem::Damaged(error.to_string());
    if bytes.is_empty() {
        return Err(Problem::Damaged("it is empty".into()));
    }
    let copy = open_copy(bytes).map_err(damaged)?;
    match version(&copy).map_err(damaged)? {
        Some(FORMAT_VERSION) => {}
        Some(newer) if newer > FORMAT_VERSION => return Err(Problem::Newer(newer)),
        _ => return Err(Problem::Damaged("it has no format version".into())),
    }
    Table::ALL.into_iter().map(|table| Ok((table, read(&copy, table).map_err(damaged)?))).collect()
}

fn open_copy(bytes: &[u8]) -> Result<Database, redb::Error> {
    let memory = InMemoryBackend::new();
    let copied = memory.set_len(bytes.len() as u64).and_then(|()| memory.write(0, bytes));
    copied.map_err(|error| io::Error::other(error.to_string()))?;
    Ok(builder().set_check_integrity_on_open(true).create_with_backend(memory)?)
}

fn version(database: &Database) -> Result<Option<u32>, redb::Error> {
    let meta = database.begin_read()?.open_table(META)?;
    Ok(meta.get("format")?.map(|version| version.value()))
}

fn read(database: &Database, table: Table) -> Result<Records, redb::Error> {
    let table = database.begin_read()?.open_table(table.definition())?;
    let mut records = Records::new();
    for entry in table.iter()? {
        let (key, record) = entry?;
        records.insert(key.value().to_vec(), record.value().to_vec());
    }
    Ok(records)
}
