//! The paths that are due. Head-ends take turns, so that none can keep the others waiting.

use std::collections::VecDeque;
use std::net::IpAddr;

use rustc_hash::FxHashMap;

use super::record::{PathId, PathKey};

#[derive(Default)]
pub(super) struct Agenda {
    turns: VecDeque<IpAddr>,
    queues: FxHashMap<IpAddr, VecDeque<PathId>>,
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
        let peer = self.turns.pop_front()?;
        let queue = self.queues.get_mut(&peer)?;
        let id = queue.pop_front()?;
        match queue.is_empty() {
            true => _ = self.queues.remove(&peer),
            false => self.turns.push_back(peer),
        }
        self.len -= 1;
        Some(PathKey { peer, id })
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }
}
