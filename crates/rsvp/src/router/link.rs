//! Admission control on one outgoing link (RFC 3209, 4.7.3).

use std::cmp::Reverse;
use std::collections::BTreeMap;

use units::{Bandwidth, Priority};

use super::lsp::Lsp;
use crate::input::{Interface, LinkState};
use crate::wire::{Attribute, LspKey, Session, Style};

/// For each priority, what is held at it or at a stronger one.
type Held = [Bandwidth; 8];

/// What an LSP wants of a link.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Claim {
    bandwidth: Bandwidth,
    setup: Priority,
    hold: Priority,
    style: Style,
    soft: bool,
}

impl Claim {
    pub(super) fn of(lsp: &Lsp) -> Self {
        let priorities = lsp.path.priorities();
        Self {
            bandwidth: lsp.path.tspec.rate,
            setup: priorities.setup,
            // Two LSPs that took more strongly than they held would pre-empt each other for ever.
            hold: priorities.hold.min(priorities.setup),
            style: lsp.style(),
            soft: lsp.path.asks(Attribute::SOFT_PREEMPTION),
        }
    }
}

pub(super) struct Link {
    pub interface: Interface,
    claims: BTreeMap<LspKey, Claim>,
    held: Held,
}

impl Link {
    pub(super) fn new(interface: Interface) -> Self {
        Self { interface, claims: BTreeMap::new(), held: Held::default() }
    }

    pub(super) fn works(&self) -> bool {
        self.interface.state != LinkState::Down
    }

    /// `None` if no LSP has a reservation, even of no bandwidth.
    pub(super) fn held(&self) -> Option<Held> {
        (!self.claims.is_empty()).then_some(self.held)
    }

    /// Whether the claim fits, once all that it may pre-empt is gone.
    pub(super) fn admits(&self, key: LspKey, claim: Claim) -> bool {
        self.fits(key, claim, claim.setup)
    }

    /// The next LSP to pre-empt, until the claim fits beside all the others.
    ///
    /// The weakest goes first, and among equals one that did not ask to go softly
    /// (RFC 5712, 6.1), then the largest.
    pub(super) fn victim(&self, key: LspKey, claim: Claim) -> Option<LspKey> {
        if self.fits(key, claim, Priority::WEAKEST) {
            return None;
        }
        let weaker = self.claims.iter().filter(|&(&other, held)| {
            other != key && held.hold > claim.setup && held.bandwidth > Bandwidth::ZERO
        });
        let victim = weaker.min_by_key(|(other, held)| {
            (other.session == key.session, Reverse(held.hold), held.soft, Reverse(held.bandwidth))
        });
        victim.map(|(&key, _)| key)
    }

    /// Books, changes or frees the reservation of an LSP.
    pub(super) fn set(&mut self, key: LspKey, claim: Option<Claim>) {
        let before = cost(self.session(key.session).map(|(_, claim)| claim));
        match claim {
            Some(claim) => self.claims.insert(key, claim),
            None => self.claims.remove(&key),
        };
        let after = cost(self.session(key.session).map(|(_, claim)| claim));
        self.held = std::array::from_fn(|level| self.held[level] - before[level] + after[level]);
    }

    /// Whether the claim fits beside what is held at `priority` or a stronger one.
    fn fits(&self, key: LspKey, claim: Claim, priority: Priority) -> bool {
        let level = usize::from(priority.get());
        let siblings = self.session(key.session).filter(|&(other, _)| other != key);
        let before = cost(self.session(key.session).map(|(_, claim)| claim))[level];
        let after = cost(siblings.map(|(_, claim)| claim).chain([claim]))[level];
        after <= before || self.held[level] - before + after <= self.interface.capacity
    }

    fn session(&self, session: Session) -> impl Iterator<Item = (LspKey, Claim)> {
        self.claims.range(session.keys()).map(|(&key, &claim)| (key, claim))
    }
}

/// What the instances of one session hold together.
fn cost(claims: impl Iterator<Item = Claim>) -> Held {
    let (mut shared, mut fixed) = (Held::default(), Held::default());
    for claim in claims {
        for level in usize::from(claim.hold.get())..shared.len() {
            match claim.style {
                Style::SharedExplicit => shared[level] = shared[level].max(claim.bandwidth),
                Style::FixedFilter => fixed[level] += claim.bandwidth,
            }
        }
    }
    std::array::from_fn(|level| shared[level] + fixed[level])
}
