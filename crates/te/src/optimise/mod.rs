//! Global concurrent optimisation: moves that lower the peak utilisation.
//!
//! The [search](relieve) only ever makes moves that are safe when it makes them, so its history is
//! a valid plan. That is then shortened to one move for each LSP, where an order for that is found.

mod loads;
mod mover;
mod relieve;

use units::Bandwidth;

use crate::{Bookings, Constraints, LinkId, Path, Topology};
use loads::Loads;

/// An LSP that is up, and whose bandwidth is in the bookings.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lsp {
    /// Where it is now.
    pub links: Vec<LinkId>,
    /// What any other path must meet. `bandwidth` is what it has booked. No move pre-empts, so
    /// `setup` and `held` make no difference; an LSP with `hops` stays where it is.
    pub constraints: Constraints,
    /// Whether it may be moved.
    pub movable: bool,
}

impl Lsp {
    fn bandwidth(&self) -> Bandwidth {
        self.constraints.bandwidth
    }
}

/// One make-before-break.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Move {
    /// The LSP's place in the list that was optimised.
    pub lsp: usize,
    /// Its new path.
    pub path: Path,
}

/// Moves to make one at a time, each finished before the next starts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// In order. None takes a link past its capacity, or adds to one that is past it. An LSP that
    /// has to step aside for others may be here more than once.
    pub moves: Vec<Move>,
    /// The highest share of any link's capacity that is booked now.
    pub peak_before: f64,
    /// The same after the last move.
    pub peak_after: f64,
    /// The search reached its work limit, so optimising again afterwards may gain more.
    pub cut_short: bool,
}

/// A plan that lowers the peak utilisation. It has no moves if none were found that do.
pub fn optimise(topology: &Topology, bookings: &Bookings, lsps: &[Lsp]) -> Plan {
    let start = Loads::new(topology, bookings, lsps);
    let (end, cut_short) = relieve::relieve(start.clone());
    let (peak_before, peak_after) = (start.peak(), end.peak());
    let steps = directly(start, &end).unwrap_or(end).into_history();
    let moves =
        steps.into_iter().map(|(lsp, links)| Move { lsp, path: Path::new(topology, links) });
    Plan { moves: moves.collect(), peak_before, peak_after, cut_short }
}

/// Takes each LSP straight to where it ends up, as soon as there is room. `None` if some are left
/// waiting for each other.
fn directly<'a>(mut loads: Loads<'a>, end: &Loads<'a>) -> Option<Loads<'a>> {
    let mut waiting: Vec<_> =
        (0..loads.lsps.len()).filter(|&lsp| loads.links(lsp) != end.links(lsp)).collect();
    while !waiting.is_empty() {
        let before = waiting.len();
        waiting.retain(|&lsp| {
            let fits = end.links(lsp).iter().all(|&link| loads.has_room(lsp, link));
            if fits {
                loads.shift(lsp, end.links(lsp).to_vec());
            }
            !fits
        });
        if waiting.len() == before {
            return None;
        }
    }
    Some(loads)
}
