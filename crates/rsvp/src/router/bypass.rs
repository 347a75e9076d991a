//! The bypass tunnels of a point of local repair, each shared by all the LSPs that need it.

use std::collections::BTreeSet;
use std::time::Instant;

use units::{LspId, TunnelId};

use super::Router;
use super::lsp::{Lsp, Upstream};
use super::timers::Timer;
use crate::input::{Facility, Request, Routing};
use crate::output::{NextHop, Route};
use crate::wire::{LspKey, Session};

pub(super) struct Bypass {
    tunnel: Tunnel,
    users: BTreeSet<LspKey>,
    /// Whether an attempt has ever come to nothing, so that its users should not count on it.
    has_failed: bool,
}

#[derive(PartialEq)]
enum Tunnel {
    /// There is none until an attempt at this time.
    Waiting(Instant),
    Signalling(LspKey),
    Dynamic(LspKey, NextHop),
    Manual(NextHop),
}

impl Tunnel {
    /// The LSP that the router made for it.
    fn own_lsp(&self) -> Option<LspKey> {
        match *self {
            Self::Signalling(key) | Self::Dynamic(key, _) => Some(key),
            Self::Waiting(_) | Self::Manual(_) => None,
        }
    }
}

impl Facility {
    fn is_served_by(&self, key: LspKey, route: &Route) -> bool {
        let ends_there = key.session.endpoint == self.merge_point
            || route.hops.last().is_some_and(|hop| hop.node == self.merge_point);
        ends_there
            && route.next_hop.interface != self.interface
            && route.hops.iter().all(|hop| Some(hop.node) != self.node)
            && self.allows(route.hops.len())
    }

    /// Whether a route may have this many hops, of which the last is the merge point.
    fn allows(&self, hops: usize) -> bool {
        hops <= usize::from(self.hop_limit) + 1
    }
}

impl<R: Routing> Router<R> {
    /// The way into a bypass that is up.
    pub(super) fn bypass(&self, facility: &Facility) -> Option<&NextHop> {
        match &self.bypasses.get(facility)?.tunnel {
            Tunnel::Dynamic(_, next_hop) | Tunnel::Manual(next_hop) => {
                self.working(next_hop.interface).map(|_| next_hop)
            }
            Tunnel::Waiting(_) | Tunnel::Signalling(_) => None,
        }
    }

    /// Asks for a bypass. True if it is up, or on its first attempt.
    pub(super) fn join_bypass(&mut self, facility: Facility, user: LspKey) -> bool {
        if let Some(bypass) = self.bypasses.get_mut(&facility) {
            bypass.users.insert(user);
        } else {
            let (tunnel, users) = (Tunnel::Waiting(self.now), [user].into());
            self.bypasses.insert(facility, Bypass { tunnel, users, has_failed: false });
            self.review_bypass(facility);
        }
        self.bypass(&facility).is_some()
            || self.bypasses.get(&facility).is_some_and(|bypass| !bypass.has_failed)
    }

    /// The last user to leave tears it down.
    pub(super) fn leave_bypass(&mut self, facility: Facility, user: LspKey) {
        let Some(bypass) = self.bypasses.get_mut(&facility) else { return };
        bypass.users.remove(&user);
        if bypass.users.is_empty()
            && let Some(key) = self.bypasses.remove(&facility).and_then(|b| b.tunnel.own_lsp())
        {
            self.withdraw(key);
        }
    }

    /// Takes note of an LSP's new route or its end, in case it is a bypass.
    pub(super) fn bypass_changed(&mut self, lsp: &Lsp, route: Option<&Route>) {
        match lsp.upstream {
            Upstream::Host { bypass: true } => {
                match route {
                    Some(route) => self.manual.insert(lsp.key, route.clone()),
                    None => self.manual.remove(&lsp.key),
                };
                self.review_bypasses();
            }
            Upstream::Facility(facility) if self.own_lsp(&facility) == Some(lsp.key) => match route
            {
                Some(route) => {
                    self.set_tunnel(facility, Tunnel::Dynamic(lsp.key, route.next_hop.clone()));
                }
                None => self.retry_later(facility),
            },
            _ => {}
        }
    }

    pub(super) fn review_bypasses(&mut self) {
        let facilities: Vec<_> = self.bypasses.keys().copied().collect();
        facilities.into_iter().for_each(|facility| self.review_bypass(facility));
    }

    /// Takes a manual bypass if one fits, and otherwise signals one if that is due.
    fn review_bypass(&mut self, facility: Facility) {
        let manual = self.manual.iter().find(|&(&key, route)| facility.is_served_by(key, route));
        if let Some((_, route)) = manual {
            let replaced = self.own_lsp(&facility);
            self.set_tunnel(facility, Tunnel::Manual(route.next_hop.clone()));
            return replaced.into_iter().for_each(|key| self.withdraw(key));
        }
        match self.bypasses.get(&facility).map(|bypass| &bypass.tunnel) {
            Some(&Tunnel::Waiting(until)) if until <= self.now => self.signal_bypass(facility),
            Some(Tunnel::Manual(_)) => self.signal_bypass(facility),
            _ => {}
        }
    }

    fn signal_bypass(&mut self, facility: Facility) {
        let Some(request) = self.bypass_request(&facility) else {
            return self.retry_later(facility);
        };
        self.set_tunnel(facility, Tunnel::Signalling(request.key));
        self.originate(request, Upstream::Facility(facility));
    }

    fn bypass_request(&mut self, facility: &Facility) -> Option<Request> {
        let ero = self.routing.bypass(facility).filter(|ero| facility.allows(ero.len()))?;
        let name = match facility.node {
            Some(node) => format!("bypass-node-{node}"),
            None => format!("bypass-link-{}", self.interface(facility.interface)?.neighbour),
        };
        let (name, affinities) = (name.into(), facility.affinities);
        Some(Request { ero, name, affinities, ..Request::new(self.bypass_key(facility)?) })
    }

    /// The protected interface as the extended tunnel ID keeps clear of the host's sessions.
    fn bypass_key(&mut self, facility: &Facility) -> Option<LspKey> {
        let extended_id = self.interface(facility.interface)?.address;
        let key = (1..=u16::MAX).find_map(|step| {
            let id = TunnelId(self.last_bypass_id.wrapping_sub(step));
            let key = LspKey::new(self.config.router_id, facility.merge_point, id, LspId(1));
            let session = Session { extended_id, ..key.session };
            self.lsps.range(session.keys()).next().is_none().then_some(LspKey { session, ..key })
        })?;
        self.last_bypass_id = key.session.tunnel_id.0;
        Some(key)
    }

    fn own_lsp(&self, facility: &Facility) -> Option<LspKey> {
        self.bypasses.get(facility)?.tunnel.own_lsp()
    }

    fn retry_later(&mut self, facility: Facility) {
        let at = self.now + self.config.bypass_retry;
        self.timers.set(Timer::Bypasses, at);
        self.set_tunnel(facility, Tunnel::Waiting(at));
    }

    fn set_tunnel(&mut self, facility: Facility, tunnel: Tunnel) {
        let Some(bypass) = self.bypasses.get_mut(&facility) else { return };
        let fails = matches!(tunnel, Tunnel::Waiting(_));
        let still_failing =
            fails && bypass.has_failed && matches!(bypass.tunnel, Tunnel::Waiting(_));
        if tunnel != bypass.tunnel && !still_failing {
            self.stale.extend(&bypass.users);
        }
        bypass.has_failed |= fails;
        bypass.tunnel = tunnel;
    }
}
