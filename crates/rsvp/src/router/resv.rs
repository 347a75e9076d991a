//! Reservation state: bandwidth, labels, and the forwarding that follows from them.

use std::time::Duration;

use units::Label;

use super::link::Claim;
use super::lsp::{Lsp, Reservation, Upstream, lifetime};
use super::timers::Timer;
use super::{End, Fate, Router};
use crate::input::Routing;
use crate::output::{Action, Event, Failure, NextHop, Route};
use crate::wire::{Attribute, ErrorCode, Flow, Hop, LspKey, Opaque, Style};

impl<R: Routing> Router<R> {
    /// The LSP that we send Paths for under the name `key`.
    pub(super) fn sent_as(&self, key: LspKey) -> Option<&Lsp> {
        let named = |lsp: &&Lsp| lsp.downstream.is_some() && lsp.sender_downstream() == key.sender;
        self.namesakes(key).find(named)
    }

    /// The same, if `hop` is where they go. A merge point may answer from any of its addresses.
    fn sent_to(&self, key: LspKey, hop: Hop) -> Option<LspKey> {
        let lsp = self.sent_as(key)?;
        let link = self.interface(lsp.downstream.as_ref()?.interface);
        let is_next = link.is_some_and(|i| [i.neighbour, i.neighbour_id].contains(&hop.address));
        (is_next || lsp.repair().is_some()).then_some(lsp.key)
    }

    pub(super) fn on_resv(
        &mut self,
        key: LspKey,
        hop: Hop,
        refresh: Duration,
        style: Style,
        flow: Flow,
        opaque: &[Opaque],
    ) {
        let Some(found) = self.sent_to(key, hop) else {
            return self.refuse_resv(key, hop, style, &flow, ErrorCode::NO_PATH);
        };
        let Some(label) = flow.label.filter(|&label| is_usable(label)) else {
            return self.refuse_resv(key, hop, style, &flow, ErrorCode::BAD_LABEL);
        };
        // RFC 3209, 4.4.4.
        if flow.rro.addresses().any(|address| self.owns(address)) {
            return;
        }
        let expires = self.now + lifetime(refresh);
        let resv = Reservation { label, style, rro: flow.rro, opaque: opaque.to_vec(), expires };
        self.update(found, |router, lsp| {
            if let Some(down) = &mut lsp.downstream {
                (down.resv, down.give_up) = (Some(resv), None);
                if down.backoff.take().is_some() {
                    down.path_due = router.next_refresh();
                }
            }
            router.reserve(lsp).inspect_err(|_| {
                router.send_resv_err(lsp, router.error(ErrorCode::NO_BANDWIDTH));
            })
        });
    }

    pub(super) fn on_resv_tear(&mut self, key: LspKey, hop: Hop) {
        if let Some(found) = self.sent_to(key, hop) {
            self.update(found, Self::lose_reservation);
        }
    }

    /// Books the bandwidth of an LSP that has its Resv. Others are pre-empted only now, so that
    /// none suffers for a Path that fails further on.
    pub(super) fn reserve(&mut self, lsp: &Lsp) -> Fate {
        let Some(down) = &lsp.downstream else { return Ok(()) };
        if down.resv.is_none() || down.eviction.is_some() || down.repair.is_some() {
            return Ok(());
        }
        let (id, claim) = (down.interface, Claim::of(lsp));
        if !self.links.get(&id).is_some_and(|link| link.admits(lsp.key, claim)) {
            return Err(self.failure(ErrorCode::NO_BANDWIDTH));
        }
        while let Some(victim) = self.links.get(&id).and_then(|link| link.victim(lsp.key, claim)) {
            self.update(victim, Self::preempt);
        }
        self.book(lsp, Some(claim));
        Ok(())
    }

    pub(super) fn book(&mut self, lsp: &Lsp, claim: Option<Claim>) {
        if let Some(link) = lsp.downstream.as_ref().and_then(|d| self.links.get_mut(&d.interface)) {
            link.set(lsp.key, claim);
        }
    }

    fn preempt(&mut self, lsp: &mut Lsp) -> Fate {
        match &mut lsp.downstream {
            Some(down) if lsp.path.asks(Attribute::SOFT_PREEMPTION) => {
                down.eviction = Some(self.now + self.config.soft_preemption_timeout);
                self.book(lsp, None);
                self.tell_upstream(lsp, self.error(ErrorCode::SOFT_PREEMPTED))
            }
            _ => Err(self.failure(ErrorCode::PREEMPTED)),
        }
    }

    /// A transit router keeps its Path state, and leaves the rest to the ingress.
    pub(super) fn lose_reservation(&mut self, lsp: &mut Lsp) -> Fate {
        if lsp.resv().is_none() {
            return Ok(());
        }
        if lsp.previous().is_empty() {
            return Err(End::Failed(Failure::ReservationLost));
        }
        if lsp.repair().is_some() {
            return Err(self.failure(ErrorCode::NO_ROUTE));
        }
        lsp.previous().iter().for_each(|from| self.send_resv_tear(lsp, from));
        self.release(lsp);
        Ok(())
    }

    /// Gives back an LSP's bandwidth, bypasses and label.
    pub(super) fn release(&mut self, lsp: &mut Lsp) {
        self.book(lsp, None);
        if let Some(down) = &mut lsp.downstream {
            (down.resv, down.route) = (None, None);
            down.facilities.drain(..).for_each(|facility| self.leave_bypass(facility, lsp.key));
        }
        lsp.resv_due = None;
        if let Some(label) = lsp.label.take().filter(|&label| label != Label::IMPLICIT_NULL) {
            self.timers.set(Timer::Label(label), self.now + self.config.label_linger);
        }
    }

    /// Makes a changed route known: to the forwarding plane first, and then upstream.
    pub(super) fn announce(&mut self, lsp: &mut Lsp) -> Fate {
        let Some(route) = self.route(lsp).filter(|route| lsp.route() != Some(route)) else {
            return Ok(());
        };
        self.bypass_changed(lsp, Some(&route));
        match lsp.upstream {
            Upstream::Host { .. } => {
                self.actions.push_back(Action::Report(lsp.key, Event::Up(route.clone())));
            }
            Upstream::Routers(_) if lsp.route().is_none_or(|r| r.next_hop != route.next_hop) => {
                lsp.label = lsp.label.or_else(|| self.labels.allocate());
                let label = lsp.label.ok_or(self.failure(ErrorCode::NO_LABEL))?;
                self.actions.push_back(Action::Install(label, route.next_hop.clone()));
            }
            _ => {}
        }
        let in_use = route.protection.in_use();
        let old = lsp.downstream.as_mut().and_then(|down| down.route.replace(route));
        if in_use && old.is_none_or(|old| !old.protection.in_use()) {
            self.send_path_err(lsp, self.error(ErrorCode::LOCALLY_REPAIRED));
        }
        self.send_resvs(lsp);
        Ok(())
    }

    fn route(&self, lsp: &Lsp) -> Option<Route> {
        let (down, resv) = (lsp.downstream.as_ref()?, lsp.resv()?);
        let mut next_hop = match &down.repair {
            Some(repair) => repair.tunnel.clone(),
            None => NextHop::on(self.interface(down.interface)?),
        };
        next_hop.labels.extend(Some(resv.label).filter(|&label| label != Label::IMPLICIT_NULL));
        let (hops, protection) = (resv.rro.hops(), self.protection(down));
        let repaired = protection.in_use()
            || down.repair_notified
            || hops.iter().any(|hop| hop.protection.in_use());
        Some(Route { next_hop, hops, protection, repaired })
    }
}

/// Of the reserved labels, only the two nulls of IPv4 may be advertised.
pub(super) fn is_usable(label: Label) -> bool {
    label >= Label::FIRST_UNRESERVED || label == Label::IMPLICIT_NULL || label.get() == 0
}
