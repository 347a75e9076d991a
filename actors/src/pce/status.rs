//! The PCE and its head-ends, as an operator sees them.

use std::net::IpAddr;
use std::time::Duration;

use pcep::Capabilities;
use serde::Serialize;
use tokio::time::Instant;

use super::machine::Machine;
use super::peers::{Peer, Presence};
use crate::session::{PeerCounts, Role, SessionStatus};

/// The state of the PCE.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PceStatus {
    /// What it was configured with. Unless that says `shutdown`, it takes sessions.
    pub settings: config::Pce,
    /// What it advertises.
    pub capabilities: Capabilities,
    /// Whether it is standing by.
    pub overloaded: bool,
    /// Whether its operator has asked for that.
    pub overloaded_by_operator: bool,
    /// Its LSP database.
    pub paths: PathCounts,
    /// The paths that it finds no route for.
    pub stranded: usize,
    /// The paths that wait to be checked or computed.
    pub due: usize,
    /// The time to the next periodic reoptimisation.
    pub next_reoptimisation: Option<Duration>,
    /// The head-ends that have a session or had one lately, in the order of their addresses.
    pub peers: Vec<HeadEndStatus>,
}

/// How many paths have been reported.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PathCounts {
    /// All of them.
    pub reported: u32,
    /// Those that are up.
    pub up: u32,
    /// Those that are delegated to this PCE.
    pub delegated: u32,
}

/// A head-end, as its PCE knows it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HeadEndStatus {
    /// The address that it connects from.
    pub address: IpAddr,
    /// Its session, if that is up.
    pub session: Option<SessionStatus>,
    /// How far the PCE knows its paths.
    pub sync: SyncState,
    /// While it is away, the time until its paths are forgotten.
    pub state_timeout: Option<Duration>,
    /// Its paths.
    pub paths: PathCounts,
    /// Its requests that have not been answered.
    pub requests: usize,
    /// Its messages and sessions.
    pub counts: PeerCounts,
}

/// How far state synchronisation has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum SyncState {
    /// There is no session, or it is stateless.
    None,
    /// The head-end is reporting its paths.
    InProgress,
    /// It has reported them all.
    Done,
}

impl Machine {
    pub(super) fn status(&self, now: Instant) -> PceStatus {
        PceStatus {
            settings: self.settings.clone(),
            capabilities: Role::Pce.capabilities(),
            overloaded: self.overloaded,
            overloaded_by_operator: self.standby.by_operator,
            paths: self.paths.census.counts(),
            stranded: self.paths.stranded().len(),
            due: self.agenda.len() + self.computing.len(),
            next_reoptimisation: self.next_reoptimisation.map(|at| at - now),
            peers: self.peers.iter().map(|(address, it)| self.head_end(now, address, it)).collect(),
        }
    }

    fn head_end(&self, now: Instant, address: IpAddr, peer: &Peer) -> HeadEndStatus {
        let session = self.peers.session(address);
        let mut paths = PathCounts::default();
        for reported in self.paths.of(address).filter_map(|(_, it)| it.reported.as_ref()) {
            paths.reported += 1;
            paths.up += u32::from(reported.state.is_up());
            paths.delegated += u32::from(reported.delegated);
        }
        HeadEndStatus {
            address,
            session: session.map(|session| session.link.status(now)),
            sync: match session.filter(|session| session.link.agreed.stateful) {
                None => SyncState::None,
                Some(session) if session.synchronising.is_some() => SyncState::InProgress,
                Some(_) => SyncState::Done,
            },
            state_timeout: match peer.presence {
                Presence::Away { until } => Some(until - now),
                _ => None,
            },
            paths,
            requests: session.map_or(0, |session| session.requests.len()),
            counts: peer.stats.read(),
        }
    }
}
