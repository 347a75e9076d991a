//! A live source's way into the database.

use std::fmt::Display;

use te::{Adverts, Topology};
use tracing::{info, warn};

use super::ledger::{Entry, View};
use super::{Source, SourceState, Ted};

pub(super) struct Feed {
    ted: Ted,
    source: Source,
}

impl From<Adverts> for View {
    fn from(adverts: Adverts) -> Self {
        let (topology, omissions) = adverts.assemble();
        Self { topology, omissions }
    }
}

impl Feed {
    /// Takes over from any earlier feed of `source`, whose view stands until this one delivers.
    pub(super) fn open(ted: Ted, source: Source) -> Self {
        let feed = Self { ted, source };
        feed.note(|entry| {
            entry.last_error = None;
            entry.enter(SourceState::Down);
        });
        feed
    }

    /// The source has answered, and its view is to follow.
    pub(super) fn reached(&self) {
        self.note(|entry| entry.enter(SourceState::Synchronising));
    }

    /// The source is gone, and its view stands.
    pub(super) fn lost(&self, why: impl Display) {
        self.complain(why);
        let was_up = self.is_up();
        self.note(|entry| entry.enter(SourceState::Down));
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

    /// Replaces the source's view.
    pub(super) fn deliver(&self, view: View) {
        let (source, was_up) = (self.source, self.is_up());
        self.ted.revise(|ledger| ledger.deliver(source, view));
        match (was_up, self.is_up()) {
            (false, true) => info!("the topology from {source} is up to date"),
            (true, false) => warn!("{source} knows no router, so its topology is stale"),
            _ => {}
        }
    }

    /// Whether the database has taken its last view as whole.
    pub(super) fn is_up(&self) -> bool {
        self.ted.ledger.borrow().is_up(self.source)
    }

    fn note(&self, change: impl FnOnce(&mut Entry)) {
        self.ted.ledger.send_modify(|ledger| change(ledger.entry(self.source)));
    }
}
