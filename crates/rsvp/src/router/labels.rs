//! The router's one label space.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use units::Label;

/// Hands labels out in rotation, so that a freed one rests for as long as possible.
pub(super) struct Labels {
    range: RangeInclusive<u32>,
    next: u32,
    taken: BTreeSet<Label>,
}

impl Labels {
    pub(super) fn new(range: &RangeInclusive<Label>) -> Self {
        let first = Label::FIRST_UNRESERVED.max(*range.start()).get();
        Self { range: first..=range.end().get(), next: first, taken: BTreeSet::new() }
    }

    pub(super) fn allocate(&mut self) -> Option<Label> {
        if self.taken.len() == self.range.clone().count() {
            return None;
        }
        let rotation = (self.next..=*self.range.end()).chain(self.range.clone());
        let label = rotation.filter_map(Label::new).find(|&label| self.taken.insert(label))?;
        self.next = label.get() + 1;
        Some(label)
    }

    pub(super) fn free(&mut self, label: Label) {
        self.taken.remove(&label);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Label> {
        self.taken.iter().copied()
    }

    pub(super) fn drain(&mut self) -> impl Iterator<Item = Label> {
        std::mem::take(&mut self.taken).into_iter()
    }
}
