//! What happened to an LSP lately, for the log and for `show`.

use std::fmt;
use std::net::IpAddr;

use pcep::PlspId;
use tokio::time::Instant;
use tracing::{debug, info, warn};
use units::Name;

use super::{MbbKind, Source};
use crate::pcc::Failure;

/// How many entries an LSP keeps.
const LENGTH: usize = 12;

/// A fact about one path.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Fact {
    Up(Source),
    Moved(MbbKind),
    Down(Failure),
    SetupFailed(Failure),
    MbbFailed(MbbKind, Failure),
    Held(MbbKind),
    GaveUp,
    Repaired,
    TookTraffic,
    Delegated(IpAddr),
    Undelegated,
    Fallback(bool),
}

impl fmt::Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Up(source) => write!(f, "came up on a path from {source}"),
            Self::Moved(kind) => write!(f, "moved without a break, for {kind}"),
            Self::Down(failure) => write!(f, "went down: {failure}"),
            Self::SetupFailed(failure) => write!(f, "could not come up: {failure}"),
            Self::MbbFailed(kind, failure) => write!(f, "could not move for {kind}: {failure}"),
            Self::Held(kind) => write!(f, "waits for its PCE to move it, for {kind}"),
            Self::GaveUp => f.write_str("reached its retry limit, and tries no more"),
            Self::Repaired => f.write_str("lost a link, and is on a bypass"),
            Self::TookTraffic => f.write_str("took over the traffic"),
            Self::Delegated(pce) => write!(f, "was delegated to {pce}"),
            Self::Undelegated => f.write_str("is no longer delegated"),
            Self::Fallback(true) => f.write_str("fell back to local computation: no PCE is usable"),
            Self::Fallback(false) => f.write_str("left fallback"),
        }
    }
}

pub(super) struct Entry {
    /// When it last happened.
    pub(super) at: Instant,
    pub(super) path: PlspId,
    /// How often it happened in a row.
    pub(super) times: u32,
    pub(super) fact: Fact,
}

#[derive(Default)]
pub(super) struct History(Vec<Entry>);

impl History {
    /// Repeats are counted, so that an hour of retries does not push out their cause.
    pub(super) fn record(&mut self, at: Instant, path: PlspId, name: &Name, fact: Fact) {
        log(name, &fact);
        match self.0.last_mut() {
            Some(last) if last.path == path && last.fact == fact => {
                (last.at, last.times) = (at, last.times.saturating_add(1));
            }
            _ => {
                if self.0.len() == LENGTH {
                    self.0.remove(0);
                }
                self.0.reserve_exact(1);
                self.0.push(Entry { at, path, times: 1, fact });
            }
        }
    }

    /// From the oldest to the latest.
    pub(super) fn entries(&self) -> &[Entry] {
        &self.0
    }
}

fn log(name: &Name, fact: &Fact) {
    match fact {
        // These come for every path at once, and the cause is logged once, by its owner.
        Fact::Delegated(_)
        | Fact::Undelegated
        | Fact::Fallback(_)
        | Fact::Held(MbbKind::TimerResignal) => debug!("path {name:?} {fact}"),
        Fact::Up(_)
        | Fact::Moved(_)
        | Fact::Held(_)
        | Fact::TookTraffic
        | Fact::Down(Failure::AdminDown | Failure::NotNeeded) => info!("path {name:?} {fact}"),
        Fact::Down(_)
        | Fact::SetupFailed(_)
        | Fact::MbbFailed(..)
        | Fact::GaveUp
        | Fact::Repaired => warn!("path {name:?} {fact}"),
    }
}
