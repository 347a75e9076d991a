//! Stands between the LSPs and the PCEP client, and lets no report pass before it is on the disk.
//!
//! All that comes during one commit goes into the next, so a storm costs few of them. When the
//! disk fails, reports pass all the same, since the paths are up and the PCEs should know. Only
//! a PCE's order to create an LSP is refused: nothing else would bring that LSP back.

use std::hash::{BuildHasher, RandomState};
use std::mem;
use std::sync::Arc;
use std::time::Duration;

use actix::{Actor, ActorFutureExt, Addr, AsyncContext, Context, Handler, Recipient, WrapFuture};
use pcep::{ErrorCode, PlspId};
use rustc_hash::{FxHashMap, FxHashSet};
use tokio::time::Instant;
use tracing::{error, info};

use super::{Memory, SavedLsps, SavedPath};
use crate::alarm::{Alarm, Wake};
use crate::pcc::PathState;
use crate::pcc::manager::{LspManager, Notice};
use crate::pcc::messages::{Answer, ToPce};
use crate::store::{Changes, Store, StoreError, Table};

/// How long to leave a failed disk alone.
const RETRY: Duration = Duration::from_secs(5);

pub(crate) struct Journal {
    store: Store,
    /// A hash of each path's record, on the disk or on its way there.
    hashes: FxHashMap<Vec<u8>, u64>,
    hasher: RandomState,
    unwritten: Changes,
    /// The messages that wait for the next commit. Each says whether it is a path's first record.
    held: Vec<(ToPce, bool)>,
    disk: Disk,
    /// LSPs that were refused, and are being deleted.
    refused: FxHashSet<PlspId>,
    client: Recipient<ToPce>,
    manager: Addr<LspManager>,
    alarm: Alarm,
}

#[derive(Clone, Copy, PartialEq)]
enum Disk {
    Idle,
    Writing { after_failure: bool },
    Failed { retry_at: Instant },
}

fn key(path: PlspId) -> Vec<u8> {
    path.get().to_be_bytes().into()
}

impl Journal {
    /// The journal, and the LSPs that were saved.
    pub(crate) fn new(
        Memory { store, records, lsps }: Memory,
        client: Recipient<ToPce>,
        manager: Addr<LspManager>,
    ) -> (Self, SavedLsps) {
        let hasher = RandomState::new();
        let hashes = records.into_iter().map(|(key, record)| (key, hasher.hash_one(record)));
        let journal = Self {
            store,
            hashes: hashes.collect(),
            hasher,
            unwritten: Changes::new(),
            held: Vec::new(),
            disk: Disk::Idle,
            refused: FxHashSet::default(),
            client,
            manager,
            alarm: Alarm::default(),
        };
        (journal, lsps)
    }

    /// Notes the path's record if that has changed, and tells whether it is the first.
    fn note(&mut self, state: &PathState) -> bool {
        // A path that is still being set up must not erase the one that it is set up from.
        let Some(record) = state.is_settled().then(|| SavedPath::encode(state)).flatten() else {
            return false;
        };
        let (key, hash) = (key(state.path.plsp_id), self.hasher.hash_one(&record));
        let before = self.hashes.insert(key.clone(), hash);
        if before != Some(hash) {
            self.unwritten.insert(key, Some(record));
        }
        before.is_none()
    }

    fn proceed(&mut self, ctx: &mut Context<Self>) {
        match self.disk {
            Disk::Writing { .. } => {}
            Disk::Failed { retry_at } if Instant::now() < retry_at => {
                let held = mem::take(&mut self.held);
                self.pass(held, false);
                self.alarm.set(Some(retry_at), ctx);
            }
            _ if self.unwritten.is_empty() => {
                let held = mem::take(&mut self.held);
                self.pass(held, true);
            }
            before => {
                self.disk = Disk::Writing { after_failure: before != Disk::Idle };
                let changes = Arc::new(mem::take(&mut self.unwritten));
                let (held, store) = (mem::take(&mut self.held), self.store.clone());
                let commit =
                    async move { (store.commit(Table::Paths, changes.clone()).await, changes) };
                ctx.spawn(commit.into_actor(self).map(|(result, changes), this, ctx| {
                    this.pass(held, result.is_ok());
                    this.committed(result, changes);
                    this.proceed(ctx);
                }));
            }
        }
    }

    fn committed(&mut self, result: Result<(), StoreError>, changes: Arc<Changes>) {
        let was_failing = self.disk == Disk::Writing { after_failure: true };
        let Err(error) = result else {
            if was_failing {
                info!("the state directory can be written again, and is up to date");
            }
            return self.disk = Disk::Idle;
        };
        if !was_failing {
            error!("cannot write {error}. Paths stay up, but a restart would lose what changes");
        }
        let newer = mem::replace(&mut self.unwritten, Arc::unwrap_or_clone(changes));
        self.unwritten.extend(newer);
        self.disk = Disk::Failed { retry_at: Instant::now() + RETRY };
    }

    fn pass(&mut self, messages: Vec<(ToPce, bool)>, written: bool) {
        for (message, is_first) in messages {
            match &message {
                ToPce::Report(state, Answer { to: Some(ticket), .. })
                    if !written && is_first && state.lsp.identity.is_initiated() =>
                {
                    self.refused.insert(state.path.plsp_id);
                    self.client.do_send(ToPce::Refuse(*ticket, ErrorCode::INTERNAL_ERROR, None));
                    self.manager.do_send(Notice::Delete(state.lsp.clone(), None));
                }
                ToPce::Report(state, _) if self.refused.contains(&state.path.plsp_id) => {}
                other => {
                    if let ToPce::Removed(path, _) = other {
                        self.refused.remove(path);
                    }
                    self.client.do_send(message);
                }
            }
        }
    }
}

impl Actor for Journal {
    type Context = Context<Self>;
}

impl Handler<ToPce> for Journal {
    type Result = ();

    fn handle(&mut self, message: ToPce, ctx: &mut Context<Self>) {
        let is_first = matches!(&message, ToPce::Report(state, _) if self.note(state));
        if let ToPce::Removed(path, _) = message
            && self.hashes.remove(&key(path)).is_some()
        {
            self.unwritten.insert(key(path), None);
        }
        self.held.push((message, is_first));
        self.proceed(ctx);
    }
}

impl Handler<Wake> for Journal {
    type Result = ();

    fn handle(&mut self, _: Wake, ctx: &mut Context<Self>) {
        self.alarm.rang();
        self.proceed(ctx);
    }
}
