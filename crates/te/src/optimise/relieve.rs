//! Local search on a smooth stand-in for the peak.
//!
//! A link's strain grows exponentially with its utilisation. LSPs take turns to move to the path
//! that adds the least strain. The curve starts gentle, which spreads load widely, and steepens
//! until only the busiest links count. Last, LSPs that gain nothing themselves step aside for those
//! that are stuck on the peak.

use super::loads::Loads;
use super::mover::Mover;
use crate::LinkId;

const STEEPNESS: [f64; 7] = [4.0, 8.0, 16.0, 32.0, 64.0, 128.0, 256.0];

/// The most turns that each LSP gets at one steepness.
const ROUNDS: usize = 6;

/// The most paths to compute at one steepness.
const WORK_LIMIT: usize = 40_000;

/// An LSP is left alone unless it crosses a link with this share of the peak link's strain.
const WORTH_MOVING: f64 = 0.05;

/// How much more an LSP's strain weighs than its length.
const STRAIN_WEIGHT: f64 = 1000.0;

/// Keeps a path's total price far from overflow.
const HIGHEST_PRICE: f64 = (1u64 << 44) as f64;

/// The state with the lowest peak that was found, and whether the work limit was reached.
pub(super) fn relieve(mut loads: Loads<'_>) -> (Loads<'_>, bool) {
    let movers = Mover::all(loads.lsps);
    let (mut best, mut cut_short) = (loads.clone(), false);
    for steepness in STEEPNESS {
        let mut work_left = WORK_LIMIT;
        for _ in 0..ROUNDS {
            let curve = Curve { steepness, peak: loads.peak() };
            let moved = round(&mut loads, &movers, curve, &mut work_left);
            if loads.peak() < best.peak() {
                best = loads.clone();
            }
            if !moved {
                break;
            }
        }
        cut_short |= work_left == 0;
    }
    let mut work_left = WORK_LIMIT;
    let (mut trial, mut trying) = (best.clone(), true);
    while trying {
        let peak = trial.peak();
        trying =
            movers.iter().any(|mover| make_way(&mut trial, mover, &movers, peak, &mut work_left));
    }
    if trial.peak() < best.peak() {
        best = trial;
    }
    // One that goes back may make room for another to.
    for _ in 0..2 {
        let peak = best.peak();
        movers.iter().for_each(|mover| mover.straighten(&mut best, peak));
    }
    (best, cut_short || work_left == 0)
}

/// Gives each LSP on a busy link a turn, and says whether any moved.
fn round(loads: &mut Loads<'_>, movers: &[Mover], curve: Curve, work_left: &mut usize) -> bool {
    let mut moved = false;
    for mover in movers {
        let busy =
            |&link: &LinkId| curve.strain(loads.utilisation_with(mover.lsp, link)) >= WORTH_MOVING;
        if *work_left == 0 || !loads.links(mover.lsp).iter().any(busy) {
            continue;
        }
        *work_left -= 1;
        if let Some(links) = easier_path(loads, mover, curve) {
            loads.shift(mover.lsp, links);
            moved = true;
        }
    }
    moved
}

#[derive(Clone, Copy)]
struct Curve {
    steepness: f64,
    peak: f64,
}

impl Curve {
    /// 1 at the peak.
    fn strain(self, utilisation: f64) -> f64 {
        (self.steepness * (utilisation / self.peak - 1.0)).min(100.0).exp()
    }
}

fn easier_path(loads: &Loads<'_>, mover: &Mover, curve: Curve) -> Option<Vec<LinkId>> {
    let added = |link| {
        let with = loads.utilisation_with(mover.lsp, link);
        let own = loads.share(link, loads.lsps[mover.lsp].bandwidth());
        curve.strain(with) - curve.strain(with - own)
    };
    let strain = |links: &[LinkId]| links.iter().copied().map(added).sum::<f64>();
    let now = strain(loads.links(mover.lsp));
    let scale = STRAIN_WEIGHT * mover.length(loads).max(1) as f64 / now;
    let toll = |link| (added(link) * scale).min(HIGHEST_PRICE) as u64;
    let path = mover.cheapest(loads, |link| loads.has_room(mover.lsp, link).then(|| toll(link)))?;
    (strain(&path) < now * 0.999).then_some(path)
}

/// Takes `stuck` off the links that are at the peak, by first moving others off its detour. If
/// that cannot be done with every link kept below the peak, nothing moves.
fn make_way(
    loads: &mut Loads<'_>,
    stuck: &Mover,
    movers: &[Mover],
    peak: f64,
    work_left: &mut usize,
) -> bool {
    let clear = |loads: &Loads<'_>, lsp, link| {
        loads.utilisation_with(lsp, link) < peak && loads.has_room(lsp, link)
    };
    let own = loads.links(stuck.lsp);
    if *work_left == 0 || own.iter().all(|&link| clear(loads, stuck.lsp, link)) {
        return false;
    }
    // Looking through the others costs about as much as a path for every hundred of them.
    *work_left = work_left.saturating_sub(1 + movers.len() / 100);
    let toll = |link| match clear(loads, stuck.lsp, link) {
        true => Some(0),
        false => (!own.contains(&link)).then_some(HIGHEST_PRICE as u64),
    };
    let Some(detour) = stuck.cheapest(loads, toll) else { return false };
    let mut blocked = detour.clone();
    let mut stepped_aside = Vec::new();
    for other in movers {
        if loads.links(other.lsp).iter().any(|link| blocked.contains(link)) {
            blocked.retain(|&link| !clear(loads, stuck.lsp, link));
        }
        let in_the_way = loads.links(other.lsp).iter().any(|link| blocked.contains(link));
        if in_the_way && *work_left > 0 {
            *work_left -= 1;
            let open = |link| clear(loads, other.lsp, link) && !blocked.contains(&link);
            if let Some(links) = other.cheapest(loads, |link| open(link).then_some(0)) {
                stepped_aside.push(loads.shift(other.lsp, links));
            }
        }
    }
    let cleared = detour.iter().all(|&link| clear(loads, stuck.lsp, link));
    if cleared {
        loads.shift(stuck.lsp, detour);
    } else {
        stepped_aside.into_iter().rev().for_each(|links| loads.undo(links));
    }
    cleared
}
