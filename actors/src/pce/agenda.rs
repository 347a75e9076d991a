//! The paths that are due. Head-ends take turns, so that none can keep the others waiting.

use std::collections::VecDeque;
use std::net::IpAddr;

use rustc_hash::FxHashMap;

use super::record::{PathId, PathKey};

/// The paths of one turn. Their messages leave in one write, which costs more than computing one.
const TURN: usize = 8;

#[derive(Default)]
pub(super) struct Agenda {
    turns: VecDeque<IpAddr>,
    queues: FxHashMap<IpAddr, VecDeque<PathId>>,
    /// How many the first head-end has had of its turn.
    taken: usize,
    len: usize,
}

impl Agenda {
    pub(super) fn push(&mut self, PathKey { peer, id }: PathKey) {
        let queue = self.queues.entry(peer).or_default();
        if queue.is_empty() {
            self.turns.push_back(peer);
        }
        queue.push_back(id);
        self.len += 1;
    }

    pub(super) fn pop(&mut self) -> Option<PathKey> {
        let peer = *self.turns.front()?;
        let queue = self.queues.get_mut(&peer)?;
        let id = queue.pop_front()?;
        self.taken += 1;
        if queue.is_empty() {
            self.queues.remove(&peer);
            self.turns.pop_front();
            self.taken = 0;
        } else if self.taken == TURN {
            self.turns.rotate_left(1);
            self.taken = 0;
        }
        self.len -= 1;
        Some(PathKey { peer, id })
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_head_end_with_many_paths_keeps_another_waiting_for_one_turn() {
        let (busy, quiet) = ([10, 0, 0, 1].into(), [10, 0, 0, 2].into());
        let mut agenda = Agenda::default();
        for (peer, paths) in [(busy, 3 * TURN as u32), (quiet, 2)] {
            (0..paths).for_each(|n| agenda.push(PathKey { peer, id: PathId::Provisional(n) }));
        }
        let order: Vec<_> = std::iter::from_fn(|| agenda.pop()).map(|key| key.peer).collect();
        assert_eq!(order, [&[busy; TURN][..], &[quiet; 2], &[busy; 2 * TURN]].concat());
        assert_eq!(agenda.len(), 0);
    }
}
