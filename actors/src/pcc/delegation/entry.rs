//! The head-end's LSP database: each path as last reported, and who holds it.

use std::net::IpAddr;
use std::sync::Arc;

use pcep::PlspId;
use rustc_hash::FxHashMap;
use tokio::time::Instant;

use super::machine::Action;
use super::peer::Pces;
use super::timers::Outage;
use crate::pcc::Failure;
use crate::pcc::lsp::Event;
use crate::pcc::messages::{Disclosure, PathState, Ticket};
use crate::pcc::wire::Flags;
use crate::turns::Chores;

pub(super) struct Entry {
    /// Shared with the LSP, so a PCE is synchronised without waking one of them.
    pub(super) state: Arc<PathState>,
    /// When PCEs were first told of it.
    pub(super) disclosed_at: Instant,
    /// The PCE that it is delegated to, whose session may be down.
    pub(super) holder: Option<IpAddr>,
    /// Whether the holder has sent an update since it was told of the delegation.
    pub(super) updated: bool,
    /// The latest order, if the LSP has yet to answer it.
    pub(super) unanswered: Option<Ticket>,
    /// For a path that a PCE created: the outage that it lost that PCE in, until another acts.
    pub(super) orphaned: Option<Outage>,
    /// Whether its LSP is being deleted, and so takes no more PCInitiate.
    pub(super) doomed: bool,
}

impl Entry {
    pub(super) fn new(now: Instant, state: Arc<PathState>) -> Self {
        Self {
            state,
            disclosed_at: now,
            holder: None,
            updated: false,
            unanswered: None,
            orphaned: None,
            doomed: false,
        }
    }

    pub(super) fn id(&self) -> PlspId {
        self.state.path.plsp_id
    }

    pub(super) fn is_initiated(&self) -> bool {
        self.state.lsp.identity.is_initiated()
    }

    pub(super) fn is_disclosed(&self) -> bool {
        self.state.disclosure != Disclosure::Private
    }

    /// Changes the holder, and tells the LSP. The PCEs are left for the caller to tell.
    pub(super) fn set_holder(
        &mut self,
        holder: Option<IpAddr>,
        pces: &mut Pces,
        actions: &mut Chores<Action>,
    ) {
        if self.holder != holder {
            pces.count_holding(self.holder, -1);
            pces.count_holding(holder, 1);
            self.holder = holder;
            self.updated = false;
            actions.push(Action::Tell(self.id(), Event::Delegated(self.id(), holder)));
        }
    }

    /// Changes the holder, and tells the LSP, the PCE that loses it and the one that gains it.
    pub(super) fn hand_over(
        &mut self,
        holder: Option<IpAddr>,
        pces: &mut Pces,
        actions: &mut Chores<Action>,
    ) {
        let before = self.holder;
        if before != holder {
            self.set_holder(holder, pces, actions);
            for pce in before.into_iter().chain(holder) {
                pces.report_to(pce, &self.state, self.flags(pce));
            }
        }
    }

    /// Has its LSP deleted, perhaps by a PCE's order.
    pub(super) fn doom(&mut self, order: Option<Ticket>, actions: &mut Chores<Action>) {
        self.doomed = true;
        actions.push(Action::Delete(self.state.lsp.clone(), order));
    }

    /// How to report it to `pce`, unasked.
    pub(super) fn flags(&self, pce: IpAddr) -> Flags {
        Flags { delegated: self.holder == Some(pce), ..Flags::default() }
    }

    /// Answers an order with the path as it stands.
    pub(super) fn acknowledge(&self, ticket: Ticket, failure: Option<Failure>, pces: &mut Pces) {
        let flags = Flags { ticket: Some(ticket), failure, ..self.flags(ticket.pce) };
        pces.report_to(ticket.pce, &self.state, flags);
    }
}

/// The paths under each state timer that is running.
#[derive(Default)]
pub(super) struct Orphans {
    by_outage: FxHashMap<Outage, Vec<PlspId>>,
    outages: u64,
}

impl Orphans {
    /// A new outage, whose state timer the caller starts.
    pub(super) fn open(&mut self) -> Outage {
        self.outages += 1;
        self.by_outage.insert(Outage(self.outages), Vec::new());
        Outage(self.outages)
    }

    pub(super) fn is_open(&self, outage: Outage) -> bool {
        self.by_outage.contains_key(&outage)
    }

    pub(super) fn add(&mut self, outage: Outage, path: PlspId) {
        self.by_outage.entry(outage).or_default().push(path);
    }

    pub(super) fn close(&mut self, outage: Outage) -> Vec<PlspId> {
        let mut paths = self.by_outage.remove(&outage).unwrap_or_default();
        paths.sort_unstable();
        paths.dedup();
        paths
    }

    pub(super) fn timers(&self) -> usize {
        self.by_outage.len()
    }
}
