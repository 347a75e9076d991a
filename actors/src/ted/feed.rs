//! A live source's way into the database.

use std::fmt::Display;

use te::{Adverts, Topology};
use tracing::{info, warn};

use super::ledger::{Entry, View};
use super::{Source, SourceState, Ted};
use crate::workers::Workers;

#[derive(Clone)]
pub(super) struct Feed {
    ted: Ted,
    workers: Workers,
    source: Source,
    epoch: u64,
}

impl From<Adverts> for View {
    fn from(adverts: Adverts) -> Self {
        let (topology, omissions) = adverts.assemble();
        Self { topology, omissions }
    }
}

impl Feed {
    /// Takes over from any earlier feed of `source`, whose view stands until this one delivers.
    pub(super) fn open(ted: Ted, workers: Workers, source: Source, epoch: u64) -> Self {
        ted.ledger.send_modify(|ledger| {
            let entry = ledger.entry(source);
            (entry.epoch, entry.last_error) = (epoch, None);
            entry.enter(SourceState::Down);
        });
        Self { ted, workers, source, epoch }
    }

    pub(super) fn workers(&self) -> &Workers {
        &self.workers
    }

    /// The source has answered, and its view is to follow.
    pub(super) fn reached(&self) {
        self.note(|entry| entry.enter(SourceState::Synchronising));
    }

    /// The source is gone, and its view stands.
    pub(super) fn lost(&self, why: impl Display) {
        self.complain(why);
        let mut was_up = false;
        self.note(|entry| {
            was_up = entry.is_up();
            entry.enter(SourceState::Down);
        });
        if was_up {
            warn!("the topology from {} is stale", self.source);
            // The other sources now come before it.
            self.ted.revise(|_| {});
        }
    }

    /// Records a fault. One that repeats is not news.
    pub(super) fn complain(&self, fault: impl Display) {
        let fault = fault.to_string();
        self.note(|entry| {
            if entry.last_error.as_ref() != Some(&fault) {
                warn!("{}: {fault}", self.source);
                entry.last_error = Some(fault);
            }
        });
    }

    /// Whether delivering `topology` would take away a link: of the source's own last view, or
    /// else of the file's.
    pub(super) fn would_withdraw(&self, topology: &Topology) -> bool {
        let ledger = self.ted.ledger.borrow();
        let before = ledger.view(self.source).or(ledger.view(Source::File));
        before.is_some_and(|before| before.links_missing_from(topology).next().is_some())
    }

    /// Replaces the source's view with one that a worker makes, and says whether it is now up.
    pub(super) async fn deliver(&self, view: impl FnOnce() -> View + Send + 'static) -> bool {
        let Self { ted, source, epoch, .. } = self.clone();
        let job = move || {
            let (view, mut is_up) = (view(), false);
            ted.revise(|ledger| {
                let Some(was_up) = ledger.fed(source, epoch).map(|it| it.is_up()) else { return };
                ledger.deliver(source, view);
                is_up = ledger.entry(source).is_up();
                match (was_up, is_up) {
                    (false, true) => info!("the topology from {source} is up to date"),
                    (true, false) => warn!("{source} knows no router, so its topology is stale"),
                    _ => {}
                }
            });
            is_up
        };
        self.workers.run(job).await.unwrap_or(false)
    }

    fn note(&self, change: impl FnOnce(&mut Entry)) {
        let note = |ledger: &mut super::Ledger| ledger.fed(self.source, self.epoch).map(change);
        self.ted.ledger.send_if_modified(|ledger| note(ledger).is_some());
    }
}
