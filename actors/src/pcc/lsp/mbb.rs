//! The types of make-before-break, and which of them wins.

use std::fmt;

use serde::Serialize;

/// Why a path that is up gets a new instance. Of two types, the later one here is the stronger.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MbbKind {
    /// The resignal timer looks for a better path.
    TimerResignal,
    /// A secondary with `srlg` follows a move of its primary.
    DelayedRetry,
    /// A PCE is back, and the path was computed without one.
    FallbackReturn,
    /// The traffic no longer fits the reservation.
    AutoBandwidth,
    /// A link of the path is about to be taken out of service.
    GracefulShutdown,
    /// The path is on a bypass.
    GlobalRevert,
    /// The path has lost its reservation, and soon loses its link.
    SoftPreemption,
    /// The PCE that holds the delegation sent a path.
    PceUpdate,
    /// The operator replaced the path's hops with `update-path`.
    UpdatePath,
    /// The operator asked for a new path.
    ManualResignal,
    /// The operator changed a constraint.
    ConfigChange,
}

impl MbbKind {
    /// Every type, from the weakest to the strongest.
    pub(crate) const ALL: [Self; 11] = [
        Self::TimerResignal,
        Self::DelayedRetry,
        Self::FallbackReturn,
        Self::AutoBandwidth,
        Self::GracefulShutdown,
        Self::GlobalRevert,
        Self::SoftPreemption,
        Self::PceUpdate,
        Self::UpdatePath,
        Self::ManualResignal,
        Self::ConfigChange,
    ];

    /// Whether the head-end takes a delegation back to run it. The others are held while the
    /// path is delegated, since reacting to the network is then the PCE's job.
    pub(super) fn revokes_delegation(self) -> bool {
        matches!(self, Self::ConfigChange | Self::ManualResignal | Self::AutoBandwidth)
    }

    /// Whether the operator asked for it, and so may have changed what is being computed.
    pub(super) fn is_the_operators(self) -> bool {
        self >= Self::UpdatePath
    }

    /// Whether it is done once the path proves to be the best one already.
    pub(super) fn only_if_different(self) -> bool {
        self <= Self::FallbackReturn
    }

    /// Whether it is worth a gap in traffic, where make-before-break is not allowed.
    pub(super) fn worth_a_break(self) -> bool {
        self >= Self::GracefulShutdown
    }
}

impl fmt::Display for MbbKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::TimerResignal => "timer-resignal",
            Self::DelayedRetry => "delayed-retry",
            Self::FallbackReturn => "fallback-return",
            Self::AutoBandwidth => "auto-bandwidth",
            Self::GracefulShutdown => "graceful-shutdown",
            Self::GlobalRevert => "global-revert",
            Self::SoftPreemption => "soft-preemption",
            Self::PceUpdate => "pce-update",
            Self::UpdatePath => "update-path",
            Self::ManualResignal => "manual-resignal",
            Self::ConfigChange => "config-change",
        })
    }
}

/// How a make-before-break ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MbbResult {
    /// The new instance replaced the old.
    Success,
    /// There was no better path.
    Unchanged,
    /// There was no path, or it could not be set up.
    Failure,
    /// Something stronger overtook it.
    Aborted,
}

impl MbbResult {
    pub(crate) const ALL: [Self; 4] =
        [Self::Success, Self::Unchanged, Self::Failure, Self::Aborted];
}

impl fmt::Display for MbbResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Success => "success",
            Self::Unchanged => "unchanged",
            Self::Failure => "failure",
            Self::Aborted => "aborted",
        })
    }
}

/// The types that a path is waiting for. One new instance settles them all.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wanted(u16);

impl Wanted {
    pub(super) fn insert(&mut self, kind: MbbKind) {
        self.0 |= 1 << kind as u16;
    }

    pub(super) fn retain(&mut self, keep: impl Fn(MbbKind) -> bool) {
        let kept = self.strongest_first().filter(|kind| keep(*kind));
        self.0 = kept.fold(0, |set, kind| set | 1 << kind as u16);
    }

    pub(super) fn has(self, kind: MbbKind) -> bool {
        self.0 & (1 << kind as u16) != 0
    }

    pub(super) fn clear(&mut self) {
        self.0 = 0;
    }

    pub(super) fn strongest_first(self) -> impl Iterator<Item = MbbKind> {
        MbbKind::ALL.into_iter().rev().filter(move |kind| self.has(*kind))
    }
}
