//! Which LSPs there should be, and with which IDs.

use std::collections::BTreeMap;
use std::sync::Arc;

use config::Config;
use pcep::PlspId;
use rustc_hash::FxHashMap;
use te::Topology;
use tokio::sync::oneshot;
use tracing::warn;
use units::{Name, SetupType, TunnelId};

use super::ids::IdPool;
use super::initiated::Initiated;
use super::resolve::Blueprint;
use super::review::Review;
use crate::pcc::memory::{SavedLsps, SavedPath};
use crate::pcc::messages::{Ticket, Update};
use crate::pcc::{LspSpec, Origin, Refusal};
use crate::turns::Chores;

/// 0xFFFFF is reserved (RFC 8231, 7.3).
const HIGHEST_PLSP_ID: u32 = 0xF_FFFE;

pub(super) enum Action {
    /// Start an LSP, with those of its paths that the last run left.
    Start(Arc<LspSpec>, Vec<SavedPath>),
    /// Start an LSP that a PCE is creating, with the order for its path.
    Create(Arc<LspSpec>, PlspId, Box<Update>),
    /// A path of the last run has no place in this one.
    Forget(PlspId),
    Change {
        before: Arc<LspSpec>,
        after: Arc<LspSpec>,
    },
    Remove(Arc<LspSpec>, Option<Ticket>),
    /// Call [`Machine::spread_no_pce`].
    SpreadNoPce,
    /// Tell an LSP whether fallback holds.
    NoPce(Arc<LspSpec>),
    /// Tell an LSP that its resignal timer ran out.
    ResignalTimer(Arc<LspSpec>),
    /// Say that all before this is done.
    Confirm(oneshot::Sender<()>),
}

impl Action {
    /// The LSP that it is for.
    pub(super) fn lsp(&self) -> Option<&Name> {
        match self {
            Self::Start(lsp, _)
            | Self::Create(lsp, ..)
            | Self::Change { after: lsp, .. }
            | Self::Remove(lsp, _)
            | Self::NoPce(lsp)
            | Self::ResignalTimer(lsp) => Some(&lsp.identity.name),
            Self::Forget(_) | Self::SpreadNoPce | Self::Confirm(_) => None,
        }
    }
}

pub(super) struct Machine {
    pub(super) config: Arc<Config>,
    pub(super) topology: Option<Arc<Topology>>,
    /// Whether fallback holds.
    pub(super) no_pce: bool,
    /// Whether that has changed since it was last spread.
    no_pce_is_news: bool,
    pub(super) lsps: BTreeMap<Name, Arc<LspSpec>>,
    /// What PCEs asked for, of the LSPs that they created.
    pub(super) initiated: BTreeMap<Name, Initiated>,
    /// The LSPs of the last run, until the first configuration has said which of them go on.
    pub(super) saved: SavedLsps,
    pub(super) tunnel_ids: IdPool,
    pub(super) plsp_ids: IdPool,
    /// The LSPs that have been told to go, and still hold their IDs.
    pub(super) leaving: FxHashMap<TunnelId, Arc<LspSpec>>,
    /// Whether an LSP is waiting for one of those.
    pub(super) starved: bool,
    pub(super) review: Option<Review>,
    pub(super) actions: Chores<Action>,
}

impl Machine {
    pub(super) fn new(topology: Option<Arc<Topology>>) -> Self {
        Self {
            config: Arc::default(),
            topology,
            no_pce: false,
            no_pce_is_news: false,
            lsps: BTreeMap::new(),
            initiated: BTreeMap::new(),
            saved: SavedLsps::new(),
            tunnel_ids: IdPool::up_to(u16::MAX.into()),
            plsp_ids: IdPool::up_to(HIGHEST_PLSP_ID),
            leaving: FxHashMap::default(),
            starved: false,
            review: None,
            actions: Chores::default(),
        }
    }

    /// All the LSPs that there should be.
    pub(super) fn names(&mut self) -> impl ExactSizeIterator<Item = &Name> {
        self.finish_review();
        self.lsps.keys()
    }

    pub(super) fn confirm(&mut self, done: oneshot::Sender<()>) {
        self.finish_review();
        self.actions.push(Action::Confirm(done));
    }

    /// However often it changes, the LSPs are told only as fast as they can be.
    pub(super) fn set_no_pce(&mut self, no_pce: bool) {
        self.no_pce = no_pce;
        if !std::mem::replace(&mut self.no_pce_is_news, true) {
            self.actions.push(Action::SpreadNoPce);
        }
    }

    pub(super) fn spread_no_pce(&mut self) {
        self.no_pce_is_news = false;
        self.actions.extend(self.lsps.values().cloned().map(Action::NoPce));
    }

    pub(super) fn on_resignal_timer(&mut self, setup_type: SetupType) {
        self.finish_review();
        let lsps = self.lsps.values().filter(|lsp| lsp.identity.setup_type == setup_type);
        self.actions.extend(lsps.cloned().map(Action::ResignalTimer));
    }

    /// Starts or changes an LSP. `renamed` is the old and the new name of a path that goes on.
    pub(super) fn build(&mut self, blueprint: &Blueprint<'_>, renamed: Option<(&Name, &Name)>) {
        let name = blueprint.name;
        let running = self.lsps.get(name).cloned();
        let Some(before) = running.clone().filter(|spec| blueprint.describes(&spec.identity))
        else {
            if let Some(namesake) = running {
                if namesake.identity.is_initiated() {
                    warn!("deleting LSP {name:?} of a PCE: it clashes with the configuration");
                }
                self.remove(name, None);
            }
            let saved = self.take_saved(blueprint);
            match self.make(blueprint, &saved) {
                Some(spec) => self.actions.push(Action::Start(spec, saved)),
                None => self.starved = true,
            }
            return;
        };
        let plsp_id = |path: &Name| {
            let old_name = renamed.filter(|(_, new)| *new == path).map_or(path, |(old, _)| old);
            let kept = before.paths.iter().find(|old| match blueprint.origin {
                Origin::Pce(_) => true,
                _ => old.name == *old_name,
            });
            kept.map(|old| old.plsp_id).or_else(|| take_plsp_id(&mut self.plsp_ids))
        };
        let Some(after) = blueprint.resolve(before.identity.tunnel_id, plsp_id) else { return };
        if *before != after {
            let after = Arc::new(after);
            self.lsps.insert(name.clone(), after.clone());
            self.actions.push(Action::Change { before, after });
        }
    }

    /// Gives a new LSP the IDs that it had in the last run, or else new ones if any are left.
    pub(super) fn make(
        &mut self,
        blueprint: &Blueprint<'_>,
        saved: &[SavedPath],
    ) -> Option<Arc<LspSpec>> {
        if self.plsp_ids.available() < blueprint.lsp.paths().count() {
            return None;
        }
        let tunnel_id = match saved.first() {
            Some(path) => path.identifiers.tunnel_id,
            None => TunnelId(self.tunnel_ids.take()?.try_into().ok()?),
        };
        let plsp_id = |name: &Name| {
            let kept = saved.iter().find(|path| path.is_called(name));
            kept.map(|path| path.plsp_id).or_else(|| take_plsp_id(&mut self.plsp_ids))
        };
        let spec = Arc::new(blueprint.resolve(tunnel_id, plsp_id)?);
        self.lsps.insert(blueprint.name.clone(), spec.clone());
        Some(spec)
    }

    pub(super) fn remove(&mut self, name: &Name, ticket: Option<Ticket>) {
        self.initiated.remove(name);
        if let Some(spec) = self.lsps.remove(name) {
            self.leaving.insert(spec.identity.tunnel_id, spec.clone());
            self.actions.push(Action::Remove(spec, ticket));
        }
    }

    /// Frees the IDs of an LSP that has told the network and the PCEs of its end.
    pub(super) fn release(&mut self, tunnel_id: TunnelId) {
        let Some(spec) = self.leaving.remove(&tunnel_id) else { return };
        self.tunnel_ids.give_back(tunnel_id.0.into());
        spec.paths.iter().for_each(|path| self.plsp_ids.give_back(path.plsp_id.get()));
        self.feed_the_starved();
    }

    /// Frees the IDs of the paths that an LSP has been told to drop.
    pub(super) fn release_paths(&mut self, before: &LspSpec, after: &LspSpec) {
        for old in &before.paths {
            if after.paths.iter().all(|new| new.plsp_id != old.plsp_id) {
                self.plsp_ids.give_back(old.plsp_id.get());
            }
        }
    }

    /// Gives a path of an LSP other hops. It keeps its PLSP-ID, and so moves without a break.
    pub(super) fn update_path(
        &mut self,
        name: &Name,
        path: &Name,
        new_path: &Name,
    ) -> Result<Arc<Config>, Refusal> {
        self.finish_review();
        let no_such_lsp = || Refusal::NoSuchLsp(name.clone());
        let spec = self.lsps.get(name).ok_or_else(no_such_lsp)?;
        if spec.has_pce_option() {
            return Err(Refusal::PceOption(name.clone()));
        }
        let mut config = Config::clone(&self.config);
        let mpls = config.mpls.as_mut().ok_or_else(no_such_lsp)?;
        let lsp = Arc::make_mut(mpls.lsps.get_mut(name).ok_or_else(no_such_lsp)?);
        let is_free = lsp.paths().all(|used| used.name != *new_path);
        if !is_free || mpls.paths.get(new_path).is_none_or(|hops| hops.shutdown) {
            return Err(Refusal::UnusablePath(new_path.clone()));
        }
        let mut paths = lsp.primary.iter_mut().chain(&mut lsp.secondaries);
        let Some(replaced) = paths.find(|used| used.name == *path) else {
            return Err(Refusal::NoSuchPath { lsp: name.clone(), path: path.clone() });
        };
        replaced.name = new_path.clone();
        lsp.secondaries.sort_by(|a, b| a.name.cmp(&b.name));

        let lsp = lsp.clone();
        let config = Arc::new(config);
        self.config = config.clone();
        self.build(&Blueprint::configured(&config, name, &lsp), Some((path, new_path)));
        Ok(config)
    }
}

fn take_plsp_id(pool: &mut IdPool) -> Option<PlspId> {
    PlspId::new(pool.take()?)
}
