//! Who holds what bandwidth. The paths and instances of one tunnel share theirs (RFC 3209, 2.5).

use std::net::IpAddr;

use pcep::EndPoints;
use rustc_hash::FxHashMap;
use te::{Bookings, LinkId, Reservation};
use units::{Bandwidth, Priority, TunnelId};

use super::intent::Intent;
use super::record::{Claim, PathId, PathKey};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Tunnel {
    Named(IpAddr, EndPoints, TunnelId),
    /// A path that has no tunnel ID shares only with itself.
    Alone(PathKey),
}

impl Tunnel {
    pub(super) fn of(key: PathKey, intent: &Intent) -> Self {
        let named = intent.ends.zip(intent.tunnel_id);
        named.map_or(Self::Alone(key), |(ends, id)| Self::Named(key.peer, ends, id))
    }
}

#[derive(Default)]
pub(super) struct Ledger {
    pub(super) bookings: Bookings,
    /// The most strongly held first.
    tunnels: FxHashMap<Tunnel, Vec<(PathId, Claim)>>,
    /// Whether some link has more room than when this was last cleared.
    pub(super) freed: bool,
}

impl Ledger {
    /// Replaces all that one path holds.
    pub(super) fn set(&mut self, tunnel: Tunnel, path: PathId, claims: &[Claim]) {
        let mut held = self.tunnels.remove(&tunnel).unwrap_or_default();
        let before =
            share_out(&held, |link, more, hold| self.bookings.release(&[link], more, hold));
        held.retain(|(holder, _)| *holder != path);
        let claims = claims.iter().filter(|claim| claim.bandwidth > Bandwidth::ZERO);
        held.extend(claims.map(|claim| (path, claim.clone())));
        held.sort_by_key(|(_, claim)| claim.hold);
        let after = share_out(&held, |link, more, hold| self.bookings.book(&[link], more, hold));
        self.freed |= before.iter().any(|(link, had)| after.get(link).is_none_or(|has| has < had));
        if !held.is_empty() {
            held.shrink_to_fit();
            self.tunnels.insert(tunnel, held);
        }
    }

    /// What a new path of this tunnel may share.
    pub(super) fn held(&self, tunnel: Tunnel) -> Vec<Reservation> {
        let reservation = |(_, claim): &(PathId, Claim)| Reservation {
            links: claim.links.to_vec(),
            bandwidth: claim.bandwidth,
            hold: claim.hold,
        };
        self.tunnels.get(&tunnel).into_iter().flatten().map(reservation).collect()
    }
}

/// Gives `count` what each claim adds to the stronger ones, link by link, and returns the totals.
fn share_out(
    claims: &[(PathId, Claim)],
    mut count: impl FnMut(LinkId, Bandwidth, Priority),
) -> FxHashMap<LinkId, Bandwidth> {
    let mut totals = FxHashMap::<LinkId, Bandwidth>::default();
    for (_, claim) in claims {
        for &link in claim.links.iter() {
            let total = totals.entry(link).or_default();
            count(link, claim.bandwidth - *total, claim.hold);
            *total = claim.bandwidth.max(*total);
        }
    }
    totals
}
