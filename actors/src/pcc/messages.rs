//! What LSPs and the [`Delegation`](super::delegation::Delegation) actor tell each other.

use std::net::IpAddr;
use std::sync::Arc;

use actix::Message;
use pcep::{Ero, ErrorCode, OperState, PlspId, SrpId};
use units::LspId;

use super::{Constraints, Failure, LspSpec, PathSpec};
use crate::network::{Route, Serial};
use crate::session::{Credit, Epoch};

/// What an LSP has to say to the PCEs.
#[derive(Message)]
#[rtype("()")]
pub(crate) enum ToPce {
    /// A path changed, or a PCE is owed word of it.
    Report(Arc<PathState>, Answer),
    /// A path is gone, perhaps by a PCE's order.
    Removed(PlspId, Option<Ticket>),
    /// An order gets a PCErr, and no report.
    Refuse(Ticket, ErrorCode, Option<PlspId>),
    /// Ask a PCE for a path, in place of any earlier request for it.
    Request(PathRequest),
    /// The path's request is no longer wanted.
    Cancel(PlspId),
}

/// All that a PCE may come to know of a path.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PathState {
    /// Its LSP.
    pub lsp: Arc<LspSpec>,
    /// The path.
    pub path: Arc<PathSpec>,
    /// How much a PCE is told.
    pub(crate) disclosure: Disclosure,
    /// Whether it is administratively up.
    pub enabled: bool,
    /// Down, up or active.
    pub state: OperState,
    /// The LSP-ID of its instance, or of its last one.
    pub lsp_id: LspId,
    /// Its instance, if it is up.
    pub instance: Option<Arc<Instance>>,
    /// What it should satisfy.
    pub intent: Constraints,
    /// Why it is down.
    pub failure: Option<Failure>,
}

impl PathState {
    /// Whether it is up, or down for a reason, and not on its way up for the first time.
    pub(crate) fn is_settled(&self) -> bool {
        self.instance.is_some() || self.failure.is_some()
    }

    /// Whether a report of it would say the same as one of `other`.
    pub(crate) fn reads_like(&self, other: &Self) -> bool {
        let outline = |it: &Self| (it.enabled, it.state, it.lsp_id, it.intent);
        let same_instance = match (&self.instance, &other.instance) {
            (Some(a), Some(b)) => {
                (&a.plan.ero, a.plan.constraints, &a.route.rro, a.metric())
                    == (&b.plan.ero, b.plan.constraints, &b.route.rro, b.metric())
            }
            (a, b) => a.is_none() && b.is_none(),
        };
        outline(self) == outline(other)
            && same_instance
            && (&self.lsp.groups, &self.failure) == (&other.lsp.groups, &other.failure)
    }
}

/// How much a PCE is told of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Disclosure {
    /// Nothing.
    Private,
    /// Its state.
    Reported,
    /// Its state, and one PCE may have control.
    Offered,
}

/// A path to set up, and what it was chosen for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// Its hops.
    pub ero: Ero,
    /// Its operational values.
    pub constraints: Constraints,
    /// Its cost, according to whoever computed it.
    pub metric: Option<u64>,
}

/// One incarnation of a path that is up.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instance {
    pub(crate) serial: Serial,
    /// Who chose its hops.
    pub source: super::Source,
    /// What was asked for.
    pub plan: Plan,
    /// What the network made of it.
    pub route: Arc<Route>,
}

impl Instance {
    /// Its cost by the metric that it minimises: the network's figure, else the computed one.
    pub fn metric(&self) -> Option<u64> {
        match self.plan.constraints.objective {
            _ if self.route.links.is_empty() => self.plan.metric,
            units::MetricKind::Te => Some(self.route.te_metric),
            units::MetricKind::Igp => Some(self.route.igp_metric),
            units::MetricKind::Hops => Some(self.route.links.len() as u64),
        }
    }
}

/// One PCUpd or PCInitiate, on the session that brought it. No other session hears its SRP-ID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ticket {
    pub(crate) pce: IpAddr,
    pub(crate) epoch: Epoch,
    pub(crate) srp_id: SrpId,
}

/// What goes with one report and not with the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct Answer {
    /// The order that it answers.
    pub(crate) to: Option<Ticket>,
    /// Why the order, or the head-end's own attempt to move the path, failed.
    pub(crate) failure: Option<Failure>,
}

/// A path for a PCE, or for the head-end itself, to compute.
#[derive(Clone, Debug)]
pub(crate) struct PathRequest {
    pub(crate) attempt: Serial,
    pub(crate) lsp: Arc<LspSpec>,
    pub(crate) path: Arc<PathSpec>,
    pub(crate) lsp_id: LspId,
    pub(crate) constraints: Constraints,
    /// The instance that the path will replace, if that still holds bandwidth to share.
    pub(crate) replaces: Option<Arc<Instance>>,
}

/// A PCE's order to move a path, or to tear it down if the plan has no hops.
#[derive(Debug)]
pub(crate) struct Update {
    pub(crate) ticket: Ticket,
    pub(crate) plan: Plan,
    /// Held until the LSP has the order, so a PCE cannot fill the mailboxes on the way.
    pub(crate) _credit: Credit,
}
