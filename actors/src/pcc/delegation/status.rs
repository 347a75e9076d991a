//! The PCEP client as an operator sees it.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use pcep::RequestId;
use tokio::time::Instant;
use units::LspId;

use super::machine::Machine;
use super::peer::{Pce, Standing};
use crate::pcc::{Constraints, Identity, PathSpec, PathState};
use crate::session::{PeerCounts, SessionStatus};

/// The PCEP client at one moment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PccStatus {
    /// Its PCEs, in the order of their addresses.
    pub peers: Vec<PeerStatus>,
    /// Whether it has given up waiting for a PCE.
    pub fallback: bool,
    /// How many of the head-end's paths are up, whether or not they are reported.
    pub paths_up: u32,
    /// The requests that wait for a PCE, or for its reply.
    pub requests: usize,
    /// The state timers that are running.
    pub state_timers: usize,
}

/// A PCE at one moment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PeerStatus {
    /// Its address.
    pub address: IpAddr,
    /// Whether it gets the requests and the new delegations.
    pub active: bool,
    /// Its session, if that is up.
    pub session: Option<SessionStatus>,
    /// Whether every path has been reported on that session.
    pub synchronised: bool,
    /// Whether it has signalled overload.
    pub overloaded: bool,
    /// How many paths are delegated to it.
    pub delegated: u32,
    /// What is left of its redelegation timer, if that is running.
    pub redelegation_in: Option<Duration>,
    /// Why its last session, or the last attempt at one, ended.
    pub last_error: Option<String>,
    /// Its counters.
    pub counts: PeerCounts,
}

/// A path of the LSP database.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReportedPath {
    /// What the PCEs were last told.
    pub state: Arc<PathState>,
    /// The PCE that holds its delegation.
    pub delegated_to: Option<IpAddr>,
}

/// A path request that has not been answered.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RequestStatus {
    /// Its ID, its PCE and its age, unless it is still waiting for a PCE.
    pub sent: Option<(RequestId, IpAddr, Duration)>,
    /// Its LSP.
    pub identity: Identity,
    /// Its path.
    pub path: Arc<PathSpec>,
    /// The LSP-ID of the path's last instance.
    pub lsp_id: LspId,
    /// What it asks for.
    pub constraints: Constraints,
}

impl Machine {
    pub(super) fn status(
        &self,
        now: Instant,
        counts: impl Fn(IpAddr) -> Option<PeerCounts>,
    ) -> PccStatus {
        let peer = |pce: &Pce| {
            Some(PeerStatus {
                address: pce.address,
                active: self.pces.active == Some(pce.address),
                session: pce.link.as_ref().map(|link| link.status(now)),
                synchronised: pce.is_synchronised(),
                overloaded: pce.overload.is_some(),
                delegated: pce.holding,
                redelegation_in: match pce.standing {
                    Standing::Lost { until, .. } => Some(until - now),
                    _ => None,
                },
                last_error: pce.last_error.clone(),
                counts: counts(pce.address)?,
            })
        };
        let mut peers: Vec<_> = self.pces.iter().filter_map(peer).collect();
        peers.sort_by_key(|peer| peer.address);
        PccStatus {
            peers,
            fallback: self.fallback,
            paths_up: self.census.up,
            requests: self.requests.by_path.len(),
            state_timers: self.orphans.timers(),
        }
    }

    pub(super) fn database(&self) -> Vec<ReportedPath> {
        let disclosed = self.paths.values().filter(|entry| entry.is_disclosed());
        disclosed
            .map(|it| ReportedPath { state: it.state.clone(), delegated_to: it.holder })
            .collect()
    }

    pub(super) fn pending_requests(&self, now: Instant) -> Vec<RequestStatus> {
        let pending = self.requests.by_path.values().map(|pending| RequestStatus {
            sent: pending.sent.map(|sent| (sent.id, sent.pce, now - sent.at)),
            identity: pending.request.lsp.identity.clone(),
            path: pending.request.path.clone(),
            lsp_id: pending.request.lsp_id,
            constraints: pending.request.constraints,
        });
        pending.collect()
    }
}
