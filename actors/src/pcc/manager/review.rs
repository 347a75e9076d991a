//! Brings the LSPs into line with a configuration, a batch at a time.
//!
//! No answer comes from an unfinished review: an LSP that is asked for is reviewed ahead of the
//! others, and whatever depends on all of them has the review finished first. The actions wait for
//! its end, so an LSP hears of a configuration before it hears of the fallback that this causes.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::sync::Arc;

use config::{Config, Lsp};
use te::Topology;
use tracing::error;
use units::Name;

use super::auto::{self, Automatic};
use super::machine::Machine;
use super::resolve::Blueprint;

/// The configured LSPs that one step looks at. That takes under a millisecond.
const BATCH: usize = 256;

/// A walk through the configured LSPs, in the order of their names.
pub(super) struct Review {
    /// An LSP that runs and is the same in this configuration needs no second look.
    known: Arc<Config>,
    rest: Bound<Name>,
}

impl Machine {
    pub(super) fn configure(&mut self, config: Arc<Config>) {
        self.finish_review();
        let mut known = std::mem::replace(&mut self.config, config);
        self.remove_unwanted(&self.automatic());
        if surroundings(&known) != surroundings(&self.config) {
            self.review_initiated();
            known = Arc::default();
        }
        self.begin_review(known);
    }

    pub(super) fn set_topology(&mut self, topology: Option<Arc<Topology>>) {
        self.topology = topology;
        if self.config.mpls.as_ref().is_some_and(|mpls| !mpls.auto_lsps.is_empty()) {
            let automatic = self.automatic();
            self.remove_unwanted(&automatic);
            // A review that is under way makes the automatic LSPs when it ends.
            if !self.is_reviewing() {
                self.conclude_review(&automatic);
            }
        }
    }

    /// Makes the LSPs that had no IDs, once all that will come free have.
    pub(super) fn feed_the_starved(&mut self) {
        if self.starved && self.leaving.is_empty() {
            let known = self.review.take().map_or_else(|| self.config.clone(), |it| it.known);
            self.begin_review(known);
        }
    }

    fn begin_review(&mut self, known: Arc<Config>) {
        self.starved = false;
        self.review = Some(Review { known, rest: Bound::Unbounded });
    }

    pub(super) fn is_reviewing(&self) -> bool {
        self.review.is_some()
    }

    pub(super) fn continue_review(&mut self) {
        let Some(Review { known, rest }) = self.review.take() else { return };
        let config = self.config.clone();
        let mut lsps = configured(&config).range((rest, Bound::Unbounded));
        for (name, lsp) in lsps.by_ref().take(BATCH) {
            let unchanged = configured(&known).get(name).is_some_and(|old| {
                (Arc::ptr_eq(old, lsp) || old == lsp) && self.lsps.contains_key(name)
            });
            if !unchanged {
                self.build(&Blueprint::configured(&config, name, lsp), None);
            }
        }
        match lsps.next() {
            Some((next, _)) => {
                self.review = Some(Review { known, rest: Bound::Included(next.clone()) });
            }
            None => self.conclude_review(&self.automatic()),
        }
    }

    pub(super) fn finish_review(&mut self) {
        while self.is_reviewing() {
            self.continue_review();
        }
    }

    /// Decides now what becomes of the LSP of this name.
    pub(super) fn review_ahead(&mut self, name: &Name) {
        if !self.is_reviewing() {
            return;
        }
        let config = self.config.clone();
        let lsp = configured(&config).get(name);
        if let Some(lsp) = lsp {
            self.build(&Blueprint::configured(&config, name, lsp), None);
        }
        // Only the end makes automatic and restored LSPs, and frees the IDs of the last run.
        if lsp.is_none() || self.starved {
            self.finish_review();
        }
    }

    /// Automatic and restored LSPs get the names and IDs that the configured ones have left.
    fn conclude_review(&mut self, automatic: &BTreeMap<Name, Automatic>) {
        let config = self.config.clone();
        for (name, lsp) in automatic {
            if !configured(&config).contains_key(name) {
                self.build(&lsp.blueprint(&config, name), None);
            }
        }
        if self.starved && self.leaving.is_empty() {
            error!("some LSPs cannot be made: all {} tunnel IDs are in use", u16::MAX);
        }
        self.finish_restoring();
    }

    fn automatic(&self) -> BTreeMap<Name, Automatic> {
        auto::lsps(&self.config, self.topology.as_deref())
    }

    fn remove_unwanted(&mut self, automatic: &BTreeMap<Name, Automatic>) {
        let is_wanted =
            |name| configured(&self.config).contains_key(name) || automatic.contains_key(name);
        let unwanted = self
            .lsps
            .iter()
            .filter(|(name, spec)| !spec.identity.is_initiated() && !is_wanted(*name));
        for name in unwanted.map(|(name, _)| name.clone()).collect::<Vec<_>>() {
            self.remove(&name, None);
        }
    }
}

fn configured(config: &Config) -> &BTreeMap<Name, Arc<Lsp>> {
    static NONE: BTreeMap<Name, Arc<Lsp>> = BTreeMap::new();
    config.mpls.as_ref().map_or(&NONE, |mpls| &mpls.lsps)
}

/// All of a configuration but its LSPs.
fn surroundings(config: &Config) -> Config {
    let mut rest = config.clone();
    rest.mpls.iter_mut().for_each(|mpls| mpls.lsps.clear());
    rest
}
