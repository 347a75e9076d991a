//! Hands out numbers that must be unique while they are in use.

use rustc_hash::FxHashSet;

/// The numbers from 1 to a limit, in rotation: one that is given back is the last to be used
/// again, so a late message about its old holder is unlikely to meet a new one.
pub(super) struct IdPool {
    highest: u32,
    latest: u32,
    in_use: FxHashSet<u32>,
}

impl IdPool {
    pub(super) fn up_to(highest: u32) -> Self {
        Self { highest, latest: 0, in_use: FxHashSet::default() }
    }

    pub(super) fn available(&self) -> usize {
        self.highest as usize - self.in_use.len()
    }

    pub(super) fn take(&mut self) -> Option<u32> {
        while self.available() > 0 {
            self.latest = self.latest % self.highest + 1;
            if self.in_use.insert(self.latest) {
                return Some(self.latest);
            }
        }
        None
    }

    /// Takes a number that was handed out before a restart.
    pub(super) fn claim(&mut self, id: u32) {
        self.in_use.extend((1..=self.highest).contains(&id).then_some(id));
        self.latest = self.latest.max(id);
    }

    pub(super) fn give_back(&mut self, id: u32) {
        self.in_use.remove(&id);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_returned_id_is_used_last_and_one_in_use_never() {
        let mut pool = IdPool::up_to(3);
        assert_eq!([pool.take(), pool.take()], [Some(1), Some(2)]);
        pool.give_back(2);
        assert_eq!([pool.take(), pool.take(), pool.take()], [Some(3), Some(2), None]);
    }
}
