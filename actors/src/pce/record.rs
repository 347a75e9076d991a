//! All that the PCE knows of one path.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use pcep::{Ero, Lsp, LspErrorCode, Metric, OperState, PlspId, Rp, Rro, SrpId};
use te::LinkId;
use tokio::time::Instant;
use units::{Bandwidth, LspId, Name, Priority, SetupType};

use super::Obstacle;
use super::concession::Concessions;
use super::groups::Membership;
use super::intent::Intent;
use crate::session::{Credit, Epoch};

/// The wait after an order that did not work. It doubles with each, up to the longest.
const FIRST_WAIT: Duration = Duration::from_secs(1);
pub(super) const LONGEST_WAIT: Duration = Duration::from_secs(300);

pub(super) fn back_off(failures: u32) -> Duration {
    FIRST_WAIT.saturating_mul(2u32.saturating_pow(failures)).min(LONGEST_WAIT)
}

/// The links of a path, from its head-end on.
pub(super) type Links = Arc<[LinkId]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum PathId {
    Plsp(PlspId),
    /// Ours, for a path that its head-end has not named.
    Provisional(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct PathKey {
    pub(super) peer: IpAddr,
    pub(super) id: PathId,
}

impl PathKey {
    pub(super) fn new(peer: IpAddr, id: PlspId) -> Self {
        Self { peer, id: PathId::Plsp(id) }
    }

    pub(super) fn is_provisional(self) -> bool {
        matches!(self.id, PathId::Provisional(_))
    }

    pub(super) fn plsp_id(self) -> PlspId {
        match self.id {
            PathId::Plsp(id) => id,
            PathId::Provisional(_) => PlspId::NONE,
        }
    }
}

/// A path exists from its first request, order or report, until nothing is left of any of them.
#[derive(Default)]
pub(super) struct Record {
    pub(super) name: Option<Name>,
    pub(super) intent: Intent,
    pub(super) membership: Option<Arc<Membership>>,
    pub(super) reported: Option<Reported>,
    /// What it has been given and has not confirmed, oldest first.
    pub(super) grants: Vec<Grant>,
    pub(super) request: Option<Box<Asked>>,
    /// Its head-end is to be sent a PCInitiate once it has a path.
    pub(super) to_create: bool,
    pub(super) work: Work,
    pub(super) attempt: Option<Box<Attempt>>,
    pub(super) concessions: Option<Box<Concessions>>,
    /// Why it cannot have the path that it needs.
    pub(super) obstacle: Option<Box<Obstacle>>,
}

/// What its head-end last said.
#[derive(Clone, PartialEq)]
pub(super) struct Reported {
    pub(super) epoch: Epoch,
    pub(super) lsp_id: LspId,
    pub(super) state: OperState,
    pub(super) admin_up: bool,
    pub(super) delegated: bool,
    /// By a PCE.
    pub(super) created: bool,
    pub(super) error: Option<LspErrorCode>,
    pub(super) ero: Ero,
    /// Of an RSVP-TE path. That of an SR-TE path adds nothing to its ERO.
    pub(super) rro: Option<Rro>,
    pub(super) bandwidth: Bandwidth,
    pub(super) hold: Priority,
    /// None while it is down, or if its hops are not in the topology.
    pub(super) links: Option<Links>,
}

impl Reported {
    pub(super) fn is_in_place(&self) -> bool {
        self.state.is_up() || self.state == OperState::GoingUp
    }

    /// Whether its traffic is on a bypass.
    pub(super) fn is_repaired(&self) -> bool {
        self.rro.iter().flat_map(|rro| rro.iter()).any(|hop| hop.protection().in_use)
    }
}

/// Bandwidth on some links.
#[derive(Clone, PartialEq)]
pub(super) struct Claim {
    pub(super) links: Links,
    pub(super) bandwidth: Bandwidth,
    pub(super) hold: Priority,
}

/// A path that was sent in a reply or an order. With no links, it is a teardown.
pub(super) struct Grant {
    pub(super) claim: Claim,
    pub(super) order: Option<SrpId>,
    pub(super) until: Instant,
}

/// A request that has not been answered.
#[derive(Clone)]
pub(super) struct Asked {
    pub(super) rp: Rp,
    pub(super) lsp: Option<Lsp>,
    pub(super) metrics: Vec<Metric>,
    pub(super) since: Instant,
    pub(super) _credit: Credit,
}

/// Why a path is looked at, from the least pressing to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cause {
    /// It is moved only if something is wrong with it.
    Check,
    /// It is also moved if there is a shorter path.
    Improve,
    /// It is sent the best path, even if that is the one that it has.
    Resignal,
    /// It must leave the links that are overbooked.
    Evict,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Work {
    #[default]
    Idle,
    Due(Cause),
    /// News that makes it due again also voids what is being computed.
    Computing(Cause),
}

/// The orders that a path has had since one last worked.
pub(super) struct Attempt {
    pub(super) count: u32,
    /// What the last of them gave it.
    pub(super) claim: Claim,
    pub(super) not_before: Instant,
    /// Whether the next is waiting for that time.
    pub(super) held_back: bool,
    /// Where signalling failed.
    pub(super) avoid: Vec<LinkId>,
}

impl Attempt {
    pub(super) fn after(earlier: Option<Box<Self>>, now: Instant, claim: Claim) -> Box<Self> {
        let (count, avoid) = earlier.map(|it| (it.count, it.avoid)).unwrap_or_default();
        let not_before = now + back_off(count);
        let count = count.saturating_add(1);
        Box::new(Self { count, claim, not_before, held_back: false, avoid })
    }
}

impl Record {
    pub(super) fn is_void(&self) -> bool {
        self.reported.is_none() && self.grants.is_empty() && !self.is_unborn()
    }

    /// Whether its head-end waits for a path that is not an update.
    pub(super) fn is_unborn(&self) -> bool {
        self.request.is_some() || self.to_create
    }

    /// Whether its terms keep it out of the group that it names.
    pub(super) fn is_inconsistent(&self) -> bool {
        self.membership.as_ref().is_some_and(|membership| membership.inconsistent)
    }

    /// Whether it is too soon after an order that has not worked for another.
    pub(super) fn is_backing_off(&self, now: Instant) -> bool {
        self.attempt.as_ref().is_some_and(|attempt| attempt.not_before > now)
    }

    pub(super) fn is_created(&self) -> bool {
        self.reported.as_ref().is_some_and(|reported| reported.created)
    }

    /// Whether there is anything that a teardown would take down.
    pub(super) fn is_standing(&self) -> bool {
        match self.grants.last() {
            Some(grant) => !grant.claim.links.is_empty(),
            None => self.reported.as_ref().is_some_and(Reported::is_in_place),
        }
    }

    pub(super) fn is_delegated(&self) -> bool {
        self.reported.as_ref().is_some_and(|reported| reported.delegated)
    }

    pub(super) fn links(&self) -> Option<&Links> {
        self.reported.as_ref()?.links.as_ref()
    }

    /// Where it will be once its head-end has done as it was told.
    pub(super) fn heading(&self) -> Option<&Links> {
        let granted = self.grants.last().map(|grant| &grant.claim.links);
        granted.or(self.links()).filter(|links| !links.is_empty())
    }

    /// All that it holds. Only a PCE can pre-empt an SR-TE path, and only one that it controls.
    pub(super) fn claims(&self) -> impl Iterator<Item = Claim> {
        let firm = self.intent.setup_type == SetupType::SrTe && !self.is_delegated();
        let current = self.reported.as_ref().and_then(|it| {
            Some(Claim { links: it.links.clone()?, bandwidth: it.bandwidth, hold: it.hold })
        });
        let all = current.into_iter().chain(self.grants.iter().map(|grant| grant.claim.clone()));
        all.map(
            move |claim| if firm { Claim { hold: Priority::STRONGEST, ..claim } } else { claim },
        )
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        let retry = self.attempt.as_ref().filter(|it| it.held_back).map(|it| it.not_before);
        let rest = self.concessions.as_ref().and_then(|it| it.deadline());
        self.grants.iter().map(|grant| grant.until).chain(retry).chain(rest).min()
    }

    /// Drops the grants up to that of `order`, which an answer to it covers (RFC 8231, 7.2).
    pub(super) fn settle(&mut self, order: SrpId) {
        let answered = self.grants.iter().position(|grant| grant.order == Some(order));
        self.grants.drain(..answered.map_or(0, |last| last + 1));
        self.grants.shrink_to_fit();
    }

    /// Drops the grants that were made in replies.
    pub(super) fn settle_replies(&mut self) {
        self.grants.retain(|grant| grant.order.is_some());
        self.grants.shrink_to_fit();
    }

    /// The delegation has ended, and with it all that the PCE meant to do for the path.
    pub(super) fn release_control(&mut self) {
        self.reported.iter_mut().for_each(|reported| reported.delegated = false);
        (self.attempt, self.concessions, self.obstacle) = (None, None, None);
    }

    /// Drops the grants that no report has followed, and says how many.
    pub(super) fn on_time(&mut self, now: Instant) -> usize {
        if let Some(attempt) = &mut self.attempt {
            attempt.held_back &= attempt.not_before > now;
        }
        self.concessions.iter_mut().for_each(|it| it.on_time(now));
        self.grants.extract_if(.., |grant| grant.until <= now).count()
    }
}
