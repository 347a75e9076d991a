//! Bandwidth in the simulated network: who holds what, and who must give way.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use te::{Bookings, LinkId, Topology};
use units::{Bandwidth, Priority};

use crate::network::Tunnel;

/// What one instance asks of one link.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub(super) link: LinkId,
    pub(super) bandwidth: Bandwidth,
    pub(super) hold: Priority,
    /// Whether it overlaps the tunnel's other shared claims, and so only the largest counts.
    pub(super) shared: bool,
}

#[derive(Default)]
pub(super) struct Admission {
    pub(super) bookings: Bookings,
    /// What each tunnel has in the bookings: one claim per link.
    held: FxHashMap<Tunnel, Vec<Claim>>,
    /// The tunnels that can be pre-empted, by link, the weakest first.
    weak: BTreeSet<(LinkId, Reverse<Priority>, Tunnel)>,
}

/// One claim per link, as RSVP merges them (RFC 3209, 2.5).
fn merge(claims: impl Iterator<Item = Claim>) -> Vec<Claim> {
    let mut claims: Vec<_> = claims.filter(|claim| claim.bandwidth > Bandwidth::ZERO).collect();
    claims.sort_by_key(|claim| (claim.link, !claim.shared));
    claims.dedup_by(|next, sum| {
        let same_link = next.link == sum.link;
        if same_link {
            sum.hold = sum.hold.min(next.hold);
            sum.bandwidth = match next.shared {
                true => sum.bandwidth.max(next.bandwidth),
                false => sum.bandwidth + next.bandwidth,
            };
        }
        same_link
    });
    claims
}

impl Admission {
    /// The first link where `tunnel` cannot have all of `claims`, even by pre-empting what holds
    /// more weakly than `setup`. What it has already stays its own.
    pub(super) fn refusing_link(
        &self,
        topology: &Topology,
        tunnel: Tunnel,
        claims: impl Iterator<Item = Claim>,
        setup: Priority,
    ) -> Option<LinkId> {
        let refused = |claim: &Claim| {
            let own = self.claim(tunnel, claim.link);
            let has = own.map_or(Bandwidth::ZERO, |own| own.bandwidth);
            let firm = own.filter(|own| own.hold <= setup).map_or(Bandwidth::ZERO, |_| has);
            let others = self.bookings.firm(claim.link, setup) - firm;
            claim.bandwidth > has && others + claim.bandwidth > topology.link(claim.link).capacity
        };
        merge(claims).into_iter().find(refused).map(|claim| claim.link)
    }

    /// Makes `claims` all that `tunnel` holds.
    pub(super) fn set(&mut self, tunnel: Tunnel, claims: impl Iterator<Item = Claim>) {
        for old in self.held.remove(&tunnel).unwrap_or_default() {
            self.bookings.release(&[old.link], old.bandwidth, old.hold);
            self.weak.remove(&(old.link, Reverse(old.hold), tunnel));
        }
        let claims = merge(claims);
        for new in &claims {
            self.bookings.book(&[new.link], new.bandwidth, new.hold);
            if new.hold != Priority::STRONGEST {
                self.weak.insert((new.link, Reverse(new.hold), tunnel));
            }
        }
        if !claims.is_empty() {
            self.held.insert(tunnel, claims);
        }
    }

    /// If `link` is overbooked, the weakest tunnel there that `taker` may pre-empt.
    pub(super) fn victim(
        &self,
        topology: &Topology,
        link: LinkId,
        taker: Tunnel,
        setup: Priority,
    ) -> Option<Tunnel> {
        if self.bookings.booked(link) <= topology.link(link).capacity {
            return None;
        }
        let weakest_first = self.weak.range((link, Reverse(Priority::WEAKEST), Tunnel::LEAST)..);
        weakest_first
            .take_while(|(on, Reverse(hold), _)| *on == link && *hold > setup)
            .map(|(_, _, tunnel)| *tunnel)
            .find(|tunnel| *tunnel != taker)
    }

    fn claim(&self, tunnel: Tunnel, link: LinkId) -> Option<Claim> {
        self.held.get(&tunnel)?.iter().find(|claim| claim.link == link).copied()
    }
}
