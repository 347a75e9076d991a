//! How far peers may fall behind in reading. Reports are never pruned (RFC 8231, 6.1), so a peer
//! that falls further is closed, and synchronises again.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The most bytes that may wait for one peer. It is several times the synchronisation of a
/// head-end that has all the LSPs it can have.
const MAX_UNSENT: usize = 64 << 20;

/// Once this many wait for all of a speaker's peers together, each may have only an equal share.
const MAX_UNSENT_IN_ALL: usize = 256 << 20;

/// What waits for all the peers of one speaker.
#[derive(Default)]
pub(super) struct Backlogs {
    bytes: AtomicUsize,
    /// Those that have any.
    peers: AtomicUsize,
}

/// One connection's part of the [`Backlogs`].
pub(super) struct Backlog {
    all: Arc<Backlogs>,
    bytes: usize,
}

impl Backlog {
    pub(super) fn new(all: Arc<Backlogs>) -> Self {
        Self { all, bytes: 0 }
    }

    pub(super) fn set(&mut self, bytes: usize) {
        let before = std::mem::replace(&mut self.bytes, bytes);
        if before != bytes {
            // The sums wrap, so adding the difference also takes away.
            self.all.bytes.fetch_add(bytes.wrapping_sub(before), Relaxed);
            self.all.peers.fetch_add(bytes.min(1).wrapping_sub(before.min(1)), Relaxed);
        }
    }

    pub(super) fn is_too_long(&self) -> bool {
        let is_crowded = || self.all.bytes.load(Relaxed) > MAX_UNSENT_IN_ALL;
        let share = || MAX_UNSENT_IN_ALL / self.all.peers.load(Relaxed).max(1);
        self.bytes > MAX_UNSENT || (is_crowded() && self.bytes > share())
    }
}

impl Drop for Backlog {
    fn drop(&mut self) {
        self.set(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn when_many_fall_behind_those_above_their_share_go() {
        let all = Arc::<Backlogs>::default();
        let behind = |mebibytes: usize| {
            let mut backlog = Backlog::new(all.clone());
            backlog.set(mebibytes << 20);
            backlog
        };
        let (slight, mut heavy) = (behind(1), Vec::from([60; 4].map(behind)));
        assert!(!heavy.iter().any(Backlog::is_too_long));

        heavy.push(behind(60));
        assert!(heavy.iter().all(Backlog::is_too_long));
        assert!(!slight.is_too_long());

        heavy.pop();
        assert!(!heavy.iter().any(Backlog::is_too_long));
    }
}
