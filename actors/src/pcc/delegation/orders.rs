//! What the head-end does with a PCE's PCUpd and PCInitiate, before any LSP hears of them.

use pcep::{ErrorCode, Initiate, PlspId};
use tokio::time::Instant;
use tracing::{debug, warn};

use super::machine::{Action, Machine};
use super::peer::Standing;
use crate::pcc::lsp::Event;
use crate::pcc::manager::Creation;
use crate::pcc::messages::{Plan, Ticket, Update};
use crate::pcc::{Failure, vet};
use crate::session::Credit;

impl Machine {
    pub(super) fn on_update(
        &mut self,
        now: Instant,
        ticket: Ticket,
        update: pcep::Update,
        credit: &Credit,
    ) {
        let id = update.lsp.plsp_id;
        let Some(entry) = self.paths.get_mut(&id) else {
            return self.pces.refuse(ticket, ErrorCode::UNKNOWN_PLSP_ID, Some(id));
        };
        if entry.holder != Some(ticket.pce) {
            return self.pces.refuse(ticket, ErrorCode::NOT_DELEGATED, Some(id));
        }
        if !update.lsp.delegate {
            return self.on_returned(now, ticket, id);
        }
        // An empty ERO is a teardown, but this form of it accepts a delegation (RFC 8231, 5.7.1).
        let accepts = update.ero.is_empty() && update.lsp.admin_up && update.attributes.is_empty();
        if accepts && !entry.updated {
            (entry.updated, entry.orphaned) = (true, None);
            return entry.acknowledge(ticket, None, &mut self.pces);
        }
        self.forward(ticket, update, credit);
    }

    /// Passes a PCE's path on to its LSP. One that cannot be taken leaves the LSP as it is.
    fn forward(&mut self, ticket: Ticket, update: pcep::Update, credit: &Credit) {
        let pcep::Update { lsp, ero, attributes, associations, .. } = update;
        let id = lsp.plsp_id;
        let Some(entry) = self.paths.get_mut(&id) else { return };
        (entry.updated, entry.orphaned) = (true, None);
        let path = &entry.state;
        // A teardown is what a PCE sends for an association that does not match.
        let groups_fit = match entry.is_initiated() || ero.is_empty() {
            true => Ok(()),
            false => vet::associations(path.lsp.groups.as_deref(), &associations),
        };
        let setup_type = path.lsp.identity.setup_type;
        match groups_fit.and_then(|()| Plan::from_pce(setup_type, &path.intent, ero, &attributes)) {
            Ok(plan) => {
                entry.unanswered = Some(ticket);
                let update = Box::new(Update { ticket, plan, _credit: credit.clone() });
                self.actions.push(Action::Tell(id, Event::Update(id, update)));
            }
            Err(code) => {
                self.pces.refuse(ticket, code, Some(id));
                entry.acknowledge(ticket, Some(Failure::Unacceptable(code)), &mut self.pces);
            }
        }
    }

    /// The PCE does not want the path (RFC 8231, 5.7.3). It stays up, and goes to the other PCE.
    fn on_returned(&mut self, now: Instant, ticket: Ticket, id: PlspId) {
        let Some(pce) = self.pces.get_mut(ticket.pce) else { return };
        debug!("PCE {} returned the delegation of PLSP-ID {id}", ticket.pce);
        pce.refused.insert(id);
        let outage = match pce.standing {
            Standing::Lost { outage, .. } => Some(outage),
            _ => None,
        };
        if pce.is_usable() {
            pce.ask_again.get_or_insert(now + self.settings.redelegation_timer);
        }
        self.orphan(id, ticket.pce, outage);

        let Some(entry) = self.paths.get_mut(&id) else { return };
        let taker = self.pces.taker(&entry.state);
        entry.set_holder(taker, &mut self.pces, &mut self.actions);
        entry.acknowledge(ticket, None, &mut self.pces);
        if let Some(taker) = taker {
            self.pces.report_to(taker, &entry.state, entry.flags(taker));
        }
    }

    pub(super) fn on_initiate(&mut self, ticket: Ticket, order: Initiate, credit: &Credit) {
        let id = order.lsp.plsp_id;
        let result = match (order.srp.remove, id) {
            (true, PlspId::NONE) => self.delete_all(ticket),
            (true, id) => self.delete(ticket, id),
            (false, _) => self.create_or_adopt(ticket, order, credit),
        };
        if let Err(code) = result {
            self.pces.refuse(ticket, code, Some(id).filter(|id| *id != PlspId::NONE));
        }
    }

    /// RFC 8281, 5.4.
    fn delete(&mut self, ticket: Ticket, id: PlspId) -> Result<(), ErrorCode> {
        let entry = self.paths.get_mut(&id).filter(|entry| !entry.doomed);
        let entry = entry.ok_or(ErrorCode::UNKNOWN_PLSP_ID)?;
        if !entry.is_initiated() {
            return Err(ErrorCode::NOT_PCE_INITIATED);
        }
        if entry.holder != Some(ticket.pce) {
            return Err(ErrorCode::NOT_DELEGATED);
        }
        entry.doom(Some(ticket), &mut self.actions);
        Ok(())
    }

    fn delete_all(&mut self, ticket: Ticket) -> Result<(), ErrorCode> {
        let held = self.paths.values().filter(|entry| entry.holder == Some(ticket.pce));
        let its_own = held.filter(|entry| entry.is_initiated() && !entry.doomed);
        let ids: Vec<_> = its_own.map(|entry| entry.id()).collect();
        ids.first().ok_or(ErrorCode::UNKNOWN_PLSP_ID)?;
        ids.into_iter().try_for_each(|id| self.delete(ticket, id))
    }

    /// RFC 8281, 5.3 and 6.
    fn create_or_adopt(
        &mut self,
        ticket: Ticket,
        order: Initiate,
        credit: &Credit,
    ) -> Result<(), ErrorCode> {
        let named = order.lsp.name.as_ref().and_then(|name| self.initiated.get(name));
        let given = Some(order.lsp.plsp_id).filter(|id| *id != PlspId::NONE);
        let known = given.or(named.copied()).and_then(|id| self.paths.get(&id));
        // An order with the name of one that is going is for a new LSP, and adopts nothing.
        let known = known.filter(|entry| !entry.doomed);
        let is_free = |holder: Option<_>| holder.is_none_or(|holder| holder == ticket.pce);
        match (known, given, &order.ero) {
            (Some(entry), ..) if entry.orphaned.is_some() && is_free(entry.holder) => {}
            (_, None, _) => {
                let creation = Creation { ticket, order, credit: credit.clone() };
                self.actions.push(Action::Create(Box::new(creation)));
                return Ok(());
            }
            (_, Some(_), Some(_)) => return Err(ErrorCode::NON_ZERO_PLSP_ID),
            (None, ..) => return Err(ErrorCode::UNKNOWN_PLSP_ID),
            (Some(entry), ..) if !entry.is_initiated() => return Err(ErrorCode::NOT_PCE_INITIATED),
            (Some(entry), ..) if !is_free(entry.holder) => return Err(ErrorCode::NOT_DELEGATED),
            (Some(_), ..) => {}
        }
        if let Some(id) = known.map(|entry| entry.id()) {
            self.adopt(ticket, id, order, credit);
        }
        Ok(())
    }

    /// Gives an orphan to the PCE that asks for it, on the path that it names, if any.
    fn adopt(&mut self, ticket: Ticket, id: PlspId, order: Initiate, credit: &Credit) {
        let Some(entry) = self.paths.get_mut(&id) else { return };
        entry.orphaned = None;
        entry.set_holder(Some(ticket.pce), &mut self.pces, &mut self.actions);
        let Initiate { ero, attributes, .. } = order;
        match ero.filter(|ero| !ero.is_empty()) {
            Some(ero) => {
                let lsp = pcep::Lsp::new(id);
                self.forward(
                    ticket,
                    pcep::Update::default().with_lsp(lsp).with_ero(ero).with_attributes(attributes),
                    credit,
                );
            }
            None => entry.acknowledge(ticket, None, &mut self.pces),
        }
    }

    /// An order or a reply that the session could not decode. It has had its PCErr.
    pub(super) fn on_undecodable(&mut self, pce: std::net::IpAddr, refusal: &pcep::Refusal) {
        warn!("PCE {pce} gets error {}: {refusal}", refusal.code);
        if let Some(request) = refusal.request_id() {
            self.fail_request(pce, request, Failure::Unacceptable(refusal.code));
        }
    }
}
