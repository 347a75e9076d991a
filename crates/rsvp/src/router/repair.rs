//! Local protection of one LSP: the choice of a bypass, and the move to it (RFC 4090, 6).
//!
//! A repair is never undone here. The ingress moves the LSP when it hears of it.

use units::Affinities;

use super::lsp::{Downstream, Lsp, Repair};
use super::resv::is_usable;
use super::timers::FIRST_RETRY;
use super::{Fate, Router};
use crate::input::{Facility, Routing};
use crate::output::NextHop;
use crate::wire::{Attribute, ErrorCode, Explicit, ExplicitHop, ProtectionFlags, RecordedHop};

impl<R: Routing> Router<R> {
    /// Keeps an LSP's protection up to date, and moves the LSP if its link is down.
    pub(super) fn protect(&mut self, lsp: &mut Lsp) -> Fate {
        let Some(down) = &mut lsp.downstream else { return Ok(()) };
        let survives = if let Some(repair) = &mut down.repair {
            self.bypass(&repair.facility).map(|tunnel| repair.tunnel.clone_from(tunnel))
        } else if self.working(down.interface).is_none() {
            self.repair(lsp)
        } else {
            self.choose_bypasses(lsp);
            Some(())
        };
        survives.ok_or(self.failure(ErrorCode::NO_ROUTE))
    }

    pub(super) fn protection(&self, down: &Downstream) -> ProtectionFlags {
        self.best_bypass(down).map_or_else(ProtectionFlags::default, |(facility, _)| {
            ProtectionFlags::new(facility.node.is_some(), down.repair.is_some())
        })
    }

    fn best_bypass(&self, down: &Downstream) -> Option<(Facility, &NextHop)> {
        down.facilities.iter().find_map(|facility| Some((*facility, self.bypass(facility)?)))
    }

    /// Asks for link protection only while node protection is not to be had.
    fn choose_bypasses(&mut self, lsp: &mut Lsp) {
        let mut wanted = self.candidates(lsp);
        if let Some(enough) = wanted.iter().position(|&f| self.join_bypass(f, lsp.key)) {
            wanted.truncate(enough + 1);
        }
        let Some(down) = &mut lsp.downstream else { return };
        for old in std::mem::replace(&mut down.facilities, wanted) {
            if !down.facilities.contains(&old) {
                self.leave_bypass(old, lsp.key);
            }
        }
    }

    /// The bypasses that would protect an LSP, best first.
    fn candidates(&self, lsp: &Lsp) -> Vec<Facility> {
        let (Some(down), Some(resv)) = (&lsp.downstream, lsp.resv()) else { return Vec::new() };
        let (true, Some(interface)) = (lsp.path.wants_protection(), self.interface(down.interface))
        else {
            return Vec::new();
        };
        let (hop_limit, affinities) = match (&lsp.path.fast_reroute, &lsp.path.attribute) {
            (Some(wish), _) => (wish.hop_limit, wish.affinities),
            (None, Some(Attribute { affinities: Some(groups), .. })) => (u8::MAX, *groups),
            (None, _) => (u8::MAX, Affinities::default()),
        };
        let (interface, next) = (interface.id, interface.neighbour_id);
        let link = Facility { interface, node: None, merge_point: next, hop_limit, affinities };
        match resv.rro.hops()[..] {
            [_, RecordedHop { node, label: Some(label), .. }, ..]
                if lsp.path.asks(Attribute::NODE_PROTECTION) && is_usable(label) =>
            {
                vec![Facility { node: Some(next), merge_point: node, ..link }, link]
            }
            _ => vec![link],
        }
    }

    /// Makes the merge point the LSP's next hop. `None` if there is no bypass.
    fn repair(&mut self, lsp: &mut Lsp) -> Option<()> {
        self.book(lsp, None);
        let down = lsp.downstream.as_mut()?;
        let (facility, tunnel) = self.best_bypass(down)?;
        let tunnel = tunnel.clone();
        let resv = down.resv.as_mut()?;
        let mut passed = resv.rro.hops();
        passed.truncate(if facility.node.is_some() { 2 } else { 1 });
        if facility.node.is_some() {
            resv.label = passed.get(1)?.label?;
            resv.rro.skip_to(facility.merge_point);
        }
        down.ero = ero_from(facility, &passed, &down.ero);

        // The Path must differ from the original in its sender, even at the ingress.
        let addresses = [self.config.router_id, self.interface(tunnel.interface)?.address];
        let source = addresses.into_iter().find(|&own| own != lsp.key.sender.address)?;
        down.repair = Some(Repair { facility, tunnel, source });
        (down.eviction, down.backoff) = (None, Some(FIRST_RETRY));
        for unused in std::mem::replace(&mut down.facilities, vec![facility]) {
            if unused != facility {
                self.leave_bypass(unused, lsp.key);
            }
        }
        self.send_path(lsp);
        Some(())
    }
}

/// The explicit route from the merge point on, given the routers up to it (RFC 4090, 6.4.4).
fn ero_from(facility: Facility, passed: &[RecordedHop], ero: &[Explicit]) -> Vec<Explicit> {
    let is_passed =
        |hop: &Explicit| passed.iter().flat_map(RecordedHop::addresses).any(|a| hop.covers(a));
    let ahead = ero.iter().rposition(is_passed).map_or(ero, |last| &ero[last + 1..]);
    [&[Explicit::Hop(ExplicitHop::strict(facility.merge_point))], ahead].concat()
}
