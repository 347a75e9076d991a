//! From an LSP's news to PCRpt: ordinary reports, removals, and state synchronisation.

use std::net::IpAddr;
use std::sync::Arc;

use pcep::{ErrorCode, PlspId};
use tokio::time::Instant;
use tracing::warn;
use units::{LspId, SetupType};

use super::entry::Entry;
use super::machine::Machine;
use super::peer::{Pces, Standing};
use crate::pcc::Origin;
use crate::pcc::messages::{Answer, Disclosure, PathState, Ticket};
use crate::pcc::wire::{self, Flags};

impl Pces {
    /// Reports a path to one PCE, if its session is up and takes such reports.
    pub(super) fn report_to(&mut self, pce: IpAddr, state: &Arc<PathState>, flags: Flags) {
        let (setup_type, with_constraints) =
            (state.lsp.identity.setup_type, self.report_constraints);
        if let Some(link) = self.get_mut(pce).and_then(|pce| pce.listener(setup_type)) {
            link.report(state.clone(), flags, with_constraints);
        }
    }

    fn report_to_all(&mut self, state: &Arc<PathState>, flags: impl Fn(IpAddr) -> Flags) {
        for index in 0..self.all.len() {
            let pce = self.all[index].address;
            self.report_to(pce, state, flags(pce));
        }
    }

    /// Answers an order with PCErr, unless its session has ended.
    pub(super) fn refuse(&mut self, ticket: Ticket, code: ErrorCode, path: Option<PlspId>) {
        if let Some(link) = self.sender_of(ticket) {
            warn!("order {} of PCE {} gets error {code}", ticket.srp_id, ticket.pce);
            link.send(wire::error(code, Some(ticket.srp_id), path, None));
        }
    }
}

impl Machine {
    pub(super) fn on_report(&mut self, now: Instant, state: Arc<PathState>, answer: Answer) {
        let id = state.path.plsp_id;
        if state.is_settled() || state.lsp.identity.is_initiated() {
            self.restoring.remove(&id);
        }
        let before = self.paths.get(&id).map(|entry| entry.state.clone());
        self.census.replace(before.as_deref(), Some(&state));
        let before = before.filter(|before| before.disclosure != Disclosure::Private);

        let entry = self.paths.entry(id).or_insert_with(|| Entry::new(now, state.clone()).into());
        entry.state = state.clone();
        entry.unanswered.take_if(|ticket| Some(*ticket) == answer.to);
        if before.is_none() {
            entry.disclosed_at = now;
        }
        let holder_before = entry.holder;
        self.place(id, before.is_none());
        self.complain(&state, &answer);

        let Some(entry) = self.paths.get(&id) else { return };
        let Answer { to: ticket, failure } = answer;
        if !entry.is_disclosed() {
            let had_error = failure.as_ref().is_some_and(|failure| failure.pcep_error().is_some());
            if let Some(before) = before {
                let flags = |_| Flags { ticket, failure: failure.clone(), ..Flags::REMOVED };
                self.pces.report_to_all(&before, flags);
            } else if let Some(ticket) = ticket.filter(|_| !had_error) {
                self.pces.refuse(ticket, ErrorCode::UNKNOWN_PLSP_ID, Some(id));
            }
            return;
        }
        let unchanged = before.as_ref().is_some_and(|before| before.reads_like(&state));
        if unchanged && entry.holder == holder_before && ticket.is_none() && failure.is_none() {
            return;
        }
        let flags = |pce| Flags { ticket, failure: failure.clone(), ..entry.flags(pce) };
        self.pces.report_to_all(&state, flags);

        // Each RSVP-TE instance is reported, and removed, by its own LSP-ID (RFC 8231, 7.3.1).
        let replaced = before.filter(|old| old.lsp_id != state.lsp_id && old.lsp_id != LspId(0));
        if let Some(old) = replaced.filter(|old| old.lsp.identity.setup_type == SetupType::RsvpTe) {
            self.pces.report_to_all(&old, |pce| Flags { removed: true, ..entry.flags(pce) });
        }
    }

    /// Gives the path the holder that its new state calls for.
    fn place(&mut self, id: PlspId, is_new: bool) {
        let Some(entry) = self.paths.get_mut(&id) else { return };
        let mut holder = entry.holder.filter(|_| entry.state.disclosure == Disclosure::Offered);
        let mut abandoned_by = None;
        if let (Origin::Pce(creator), true) = (entry.state.lsp.identity.origin, is_new)
            && entry.is_disclosed()
        {
            self.initiated.insert(entry.state.lsp.identity.name.clone(), id);
            match self.pces.get(creator).map(|pce| pce.standing) {
                None | Some(Standing::GivenUp) => abandoned_by = Some(creator),
                Some(_) => holder = Some(creator),
            }
        }
        let holder = holder.or_else(|| self.pces.taker(&entry.state));
        entry.set_holder(holder, &mut self.pces, &mut self.actions);
        if let Some(creator) = abandoned_by {
            self.orphan(id, creator, None);
        }
    }

    /// A path that could not be set up gets a PCErr, ahead of the report that says where it is.
    fn complain(&mut self, state: &PathState, answer: &Answer) {
        let Some(failure) = &answer.failure else { return };
        let Some(code) = failure.pcep_error() else { return };
        let id = state.path.plsp_id;
        let holder = self.paths.get(&id).and_then(|entry| entry.holder);
        let link = match answer.to {
            Some(ticket) => self.pces.sender_of(ticket),
            None => holder.and_then(|pce| self.pces.get_mut(pce)?.link.as_mut()),
        };
        if let Some(link) = link {
            let srp_id = answer.to.map(|ticket| ticket.srp_id);
            let cause = (failure, state.lsp.identity.setup_type);
            link.send(wire::error(code, srp_id, Some(id), Some(cause)));
        }
    }

    pub(super) fn on_removed(&mut self, id: PlspId, ticket: Option<Ticket>) {
        self.cancel_request(id);
        self.restoring.remove(&id);
        let Some(entry) = self.paths.remove(&id) else { return };
        let state = &entry.state;
        self.census.replace(Some(state), None);
        self.pces.count_holding(entry.holder, -1);
        if self.initiated.get(&state.lsp.identity.name) == Some(&id) {
            self.initiated.remove(&state.lsp.identity.name);
        }
        if entry.is_disclosed() {
            let flags = |pce| Flags { ticket, deleted: true, removed: true, ..entry.flags(pce) };
            self.pces.report_to_all(state, flags);
        }
        for pce in self.pces.iter_mut() {
            pce.refused.remove(&id);
            let knew_of_it = entry.is_disclosed() && pce.left_at >= Some(entry.disclosed_at);
            if entry.is_initiated() && pce.link.is_none() && knew_of_it {
                pce.untold.push(state.clone());
            }
        }
        // An order that was on its way to the LSP found nobody there.
        if let Some(late) = entry.unanswered.filter(|late| Some(*late) != ticket) {
            self.pces.refuse(late, ErrorCode::UNKNOWN_PLSP_ID, Some(id));
        }
    }

    /// Tells a PCE whose session has just come up all that it should know (RFC 8231, 5.6).
    pub(super) fn synchronise(&mut self, now: Instant, address: IpAddr) {
        let untold = self.pces.get_mut(address).map(|pce| std::mem::take(&mut pce.untold));
        for state in untold.into_iter().flatten() {
            let flags = Flags { sync: true, deleted: true, ..Flags::REMOVED };
            self.pces.report_to(address, &state, flags);
        }
        let mut released = Vec::new();
        for entry in self.paths.values_mut().filter(|entry| entry.is_disclosed()) {
            let setup_type = entry.state.lsp.identity.setup_type;
            let can_hold = self.pces.get(address).is_some_and(|pce| pce.controls(setup_type));
            match entry.holder {
                Some(holder) if holder != address => {}
                Some(_) if can_hold => entry.updated = false,
                holder => {
                    released.extend(holder.map(|_| entry.id()));
                    let taker = self.pces.taker(&entry.state).filter(|taker| *taker == address);
                    entry.set_holder(taker, &mut self.pces, &mut self.actions);
                }
            }
            self.pces.report_to(
                address,
                &entry.state,
                Flags { sync: true, ..entry.flags(address) },
            );
        }
        released.into_iter().for_each(|id| self.orphan(id, address, None));
        if let Some(link) = self.pces.get_mut(address).and_then(|pce| pce.link.as_mut()) {
            link.end_synchronisation(now, self.metrics.sessions.synchronisation_time.clone());
        }
    }
}
