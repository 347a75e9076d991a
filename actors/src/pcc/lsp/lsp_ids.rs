//! Numbers the instances of a path.

use units::LspId;

/// The LSP-IDs of one path: those that leave its lane's number when divided by [`Self::LANES`].
/// However often one path is signalled, it never meets the ID of another.
pub(super) struct LspIds {
    pub(super) lane: u16,
    latest: u16,
}

impl LspIds {
    const LANES: u16 = 16;

    pub(super) fn in_lane(lane: u16) -> Self {
        Self { lane, latest: lane }
    }

    /// Goes on from an ID of an earlier run, if that is one of this lane.
    pub(super) fn resume(&mut self, id: LspId) -> Option<LspId> {
        self.latest = Some(id.0).filter(|id| id % Self::LANES == self.lane)?;
        Some(id)
    }

    pub(super) fn next(&mut self, in_use: LspId) -> LspId {
        loop {
            self.latest = self.latest.wrapping_add(Self::LANES);
            if self.latest != 0 && self.latest != in_use.0 {
                return LspId(self.latest);
            }
        }
    }
}
