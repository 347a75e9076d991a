//! What a path does with an order from the PCE that holds its delegation.

use pcep::ErrorCode;

use super::MbbKind;
use super::machine::Action;
use super::path::{Mbb, Path, Source, Work};
use super::step::Step;
use crate::pcc::Failure;
use crate::pcc::messages::{Plan, Ticket, ToPce, Update};

impl Path {
    pub(super) fn on_update(&mut self, Update { ticket, plan, .. }: Update, step: &mut Step<'_>) {
        if !self.is_offered(&step.lsp.spec) {
            return self.disown(ticket, step);
        }
        self.last_update = Some(ticket.srp_id);
        match &mut self.work {
            // One order is signalled to its end before the next begins (RFC 8231, 6.2).
            Work::Signalling(signalling) if signalling.ticket.is_some() => {
                signalling.next = Some((ticket, plan));
            }
            _ => {
                self.abort(step);
                self.apply_update(ticket, plan, step);
            }
        }
    }

    pub(super) fn apply_update(&mut self, ticket: Ticket, plan: Plan, step: &mut Step<'_>) {
        let mbb = Mbb { kind: MbbKind::PceUpdate, since: step.now };
        let mbb = self.current.is_some().then_some(mbb);
        if !self.is_enabled(&step.lsp.spec) {
            self.answer(Some(ticket), Some(Failure::AdminDown), step);
        } else if plan.ero.is_empty() {
            self.tear_down(Failure::TornDownByPce, step);
            self.given = None;
            self.has_outcome = true;
            self.answer(Some(ticket), None, step);
        } else if mbb.is_some() && !self.spec.adaptive {
            self.failed(Failure::NotAdaptive, mbb, step);
            self.answer(Some(ticket), Some(Failure::NotAdaptive), step);
        } else {
            self.signal(plan, Source::Pce, mbb, Some(ticket), step);
        }
    }

    /// The delegation has moved, so an order that has not begun is void (RFC 8231, 5.7.2.1).
    pub(super) fn drop_waiting_update(&mut self, step: &mut Step<'_>) {
        if let Work::Signalling(signalling) = &mut self.work
            && let Some((ticket, _)) =
                signalling.next.take_if(|(t, _)| Some(t.pce) != self.delegate)
        {
            self.disown(ticket, step);
        }
    }

    /// The order crossed with the end of its PCE's delegation.
    fn disown(&self, ticket: Ticket, step: &mut Step<'_>) {
        let refusal = ToPce::Refuse(ticket, ErrorCode::NOT_DELEGATED, Some(self.spec.plsp_id));
        step.then(Action::Pce(refusal));
    }
}
