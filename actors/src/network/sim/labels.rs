//! The labels that simulated routers give to RSVP-TE instances.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use te::NodeId;
use units::Label;

/// SR OS counts down from the top of its dynamic range. The bottom leaves room for SIDs.
const HIGHEST: u32 = 524_287;
const LOWEST: u32 = 32_768;

#[derive(Default)]
pub(super) struct Labels(FxHashMap<NodeId, Pool>);

#[derive(Default)]
struct Pool {
    issued: u32,
    returned: VecDeque<Label>,
}

impl Labels {
    /// A label that is not in use at `node`, if any is left.
    pub(super) fn take(&mut self, node: NodeId) -> Option<Label> {
        let pool = self.0.entry(node).or_default();
        pool.returned.pop_front().or_else(|| {
            let label = Label::new(HIGHEST - pool.issued).filter(|label| label.get() >= LOWEST)?;
            pool.issued += 1;
            Some(label)
        })
    }

    pub(super) fn give_back(&mut self, node: NodeId, label: Label) {
        self.0.entry(node).or_default().returned.push_back(label);
    }

    pub(super) fn in_use(&self) -> usize {
        self.0.values().map(|pool| pool.issued as usize - pool.returned.len()).sum()
    }
}
