//! Path requests: waiting for a PCE, in flight, and answered.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use pcep::{Attributes, CloseReason, ErrorCode, MetricType, NoPath, Notice, Notification};
use pcep::{PcepError, PlspId, Reply, RequestId, Rp};
use tokio::time::Instant;
use tracing::warn;
use units::SetupType;

use super::machine::{Action, Machine};
use crate::pcc::lsp::Event;
use crate::pcc::messages::{PathRequest, Plan};
use crate::pcc::{Failure, vet, wire};
use crate::session::Ending;

/// How long a PCE has to answer.
pub const REQUEST_TIMER: Duration = Duration::from_secs(120);

/// How many replies to unknown requests in a minute close a session.
pub const MAX_UNKNOWN_REQUESTS: u32 = 1000;

/// The most requests in flight. The rest wait here, where their timer does not run.
const WINDOW: usize = 2048;

#[derive(Default)]
pub(super) struct Requests {
    /// At most one for each path.
    pub(super) by_path: BTreeMap<PlspId, Pending>,
    /// Those that have not been sent, of each setup type.
    waiting: [BTreeSet<PlspId>; 2],
    /// The others, and so the oldest first.
    in_flight: BTreeMap<RequestId, PlspId>,
    latest: RequestId,
}

pub(super) struct Pending {
    pub(super) request: PathRequest,
    pub(super) sent: Option<Sent>,
}

#[derive(Clone, Copy)]
pub(super) struct Sent {
    pub(super) id: RequestId,
    pub(super) pce: IpAddr,
    pub(super) at: Instant,
}

impl Pending {
    fn setup_type(&self) -> SetupType {
        self.request.lsp.identity.setup_type
    }
}

impl Requests {
    fn insert(&mut self, request: PathRequest) {
        let (path, pending) = (request.path.plsp_id, Pending { request, sent: None });
        self.waiting[pending.setup_type() as usize].insert(path);
        self.by_path.insert(path, pending);
    }

    fn remove(&mut self, path: PlspId) -> Option<Pending> {
        let pending = self.by_path.remove(&path)?;
        match pending.sent {
            Some(sent) => drop(self.in_flight.remove(&sent.id)),
            None => drop(self.waiting[pending.setup_type() as usize].remove(&path)),
        }
        Some(pending)
    }

    /// Takes out a request that was sent to `pce`.
    fn take(&mut self, pce: IpAddr, id: RequestId) -> Option<Pending> {
        let path = *self.in_flight.get(&id)?;
        self.by_path.get(&path)?.sent.filter(|sent| sent.pce == pce)?;
        self.remove(path)
    }

    /// Has a request that `pce` will not answer sent again, to whichever PCE is usable.
    fn recall(&mut self, pce: IpAddr, id: RequestId) {
        if let Some(pending) = self.take(pce, id) {
            self.insert(pending.request);
        }
    }

    pub(super) fn recall_all(&mut self, pce: IpAddr) {
        let ids: Vec<_> = self.in_flight.keys().copied().collect();
        ids.into_iter().for_each(|id| self.recall(pce, id));
    }

    fn oldest(&self) -> Option<(PlspId, Sent)> {
        let path = *self.in_flight.values().next()?;
        Some((path, self.by_path.get(&path)?.sent?))
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.oldest().map(|(_, sent)| sent.at + REQUEST_TIMER)
    }
}

/// Counts a session's replies to requests that we do not know.
#[derive(Default)]
pub(super) struct Strays {
    /// A reply may cross each cancellation of ours, through no fault of the PCE.
    excused: u32,
    minute: Option<(Instant, u32)>,
}

impl Strays {
    /// Whether this one is too many.
    fn count(&mut self, now: Instant) -> bool {
        if let Some(excused) = self.excused.checked_sub(1) {
            self.excused = excused;
            return false;
        }
        self.minute.take_if(|(start, _)| now - *start >= Duration::from_secs(60));
        let (_, count) = self.minute.get_or_insert((now, 0));
        *count += 1;
        *count >= MAX_UNKNOWN_REQUESTS
    }
}

impl Machine {
    pub(super) fn queue_request(&mut self, request: PathRequest) {
        self.cancel_request(request.path.plsp_id);
        self.requests.insert(request);
    }

    /// Sends as many of the waiting requests as there is a PCE and room for.
    pub(super) fn send_requests(&mut self, now: Instant) {
        let Requests { by_path, waiting, in_flight, latest } = &mut self.requests;
        for setup_type in [SetupType::RsvpTe, SetupType::SrTe] {
            let waiting = &mut waiting[setup_type as usize];
            let pce = waiting.first().and_then(|_| self.pces.computer(setup_type));
            let Some(link) = pce.and_then(|pce| self.pces.get_mut(pce)?.link.as_mut()) else {
                continue;
            };
            while in_flight.len() < WINDOW
                && let Some(path) = waiting.pop_first()
                && let Some(pending) = by_path.get_mut(&path)
            {
                *latest = latest.next();
                link.request(*latest, pending.request.clone());
                pending.sent = Some(Sent { id: *latest, pce: link.peer, at: now });
                in_flight.insert(*latest, path);
            }
        }
    }

    /// Withdraws the path's request, if it has one, and gives it back (RFC 5440, 7.14).
    pub(super) fn cancel_request(&mut self, path: PlspId) -> Option<PathRequest> {
        let pending = self.requests.remove(path)?;
        if let Some(sent) = pending.sent
            && let Some(pce) = self.pces.get_mut(sent.pce)
            && let Some(link) = &mut pce.link
        {
            link.send(Notification::cancel(Rp::new(sent.id, pending.setup_type())));
            pce.strays.excused = pce.strays.excused.saturating_add(1);
        }
        Some(pending.request)
    }

    pub(super) fn expire_requests(&mut self, now: Instant) {
        while self.requests.deadline().is_some_and(|deadline| deadline <= now)
            && let Some(request) =
                self.requests.oldest().and_then(|(id, _)| self.cancel_request(id))
        {
            self.metrics.timers.request.increment(1);
            self.answer(&request, Err(Failure::RequestTimedOut));
        }
    }

    fn answer(&mut self, request: &PathRequest, result: Result<Plan, Failure>) {
        let computed = Event::Computed(request.attempt, result);
        self.actions.push(Action::Tell(request.path.plsp_id, computed));
    }

    pub(super) fn fail_request(&mut self, pce: IpAddr, id: RequestId, failure: Failure) {
        if let Some(pending) = self.requests.take(pce, id) {
            self.answer(&pending.request, Err(failure));
        }
    }

    pub(super) fn on_reply(&mut self, now: Instant, address: IpAddr, reply: Reply) {
        let Some(pce) = self.pces.get_mut(address) else { return };
        let Some(link) = &mut pce.link else { return };
        let error = |code| PcepError::from(code).with_request(reply.rp.clone());
        let Some(Pending { request, sent }) = self.requests.take(address, reply.rp.id) else {
            link.send(error(ErrorCode::UNKNOWN_REQUEST));
            if pce.strays.count(now) {
                link.close(Ending::Closed(CloseReason::UnknownRequests));
            }
            return;
        };
        sent.iter().for_each(|sent| self.metrics.request_time.record(now - sent.at));

        let Some(ero) = reply.path().cloned() else {
            let (associations, _) = wire::groups(request.lsp.groups.as_deref(), &link.agreed);
            return self.answer(&request, Err(no_path(&reply, !associations.is_empty())));
        };
        // A reply gives hops and their cost. What to reserve is the head-end's to say.
        let attributes = reply.attributes.clone().with_lspa(None).with_bandwidth(None);
        let PathRequest { lsp, constraints, .. } = &request;
        let plan = vet::associations(lsp.groups.as_deref(), &reply.associations)
            .and_then(|()| Plan::from_pce(lsp.identity.setup_type, constraints, ero, &attributes))
            .map(|plan| Plan { constraints: *constraints, ..plan })
            .inspect_err(|code| link.send(error(*code)));
        self.answer(&request, plan.map_err(Failure::Unacceptable));
    }

    pub(super) fn on_notification(&mut self, now: Instant, pce: IpAddr, event: &Notification) {
        let requests = || event.requests.iter().map(|rp| rp.id);
        for notice in &event.notices {
            match *notice {
                Notice::Overloaded { seconds } => {
                    let time = seconds.map(|seconds| Duration::from_secs(seconds.into()));
                    self.begin_overload(now, pce, time.filter(|time| !time.is_zero()));
                    requests().for_each(|id| self.requests.recall(pce, id));
                }
                Notice::OverloadCleared => self.end_overload(now, pce),
                Notice::CancelledByPce => {
                    requests().for_each(|id| self.rejected(pce, id, Failure::RequestCancelled));
                }
                Notice::ResourceLimitExceeded => warn!("PCE {pce} can hold no more of our LSPs"),
                _ => {}
            }
        }
    }

    pub(super) fn on_error(&mut self, pce: IpAddr, error: &PcepError) {
        let Some(&code) = error.codes.first() else { return };
        let entry = error.lsp.as_ref().and_then(|lsp| self.paths.get(&lsp.plsp_id));
        match entry.map(|entry| &entry.state.path.symbolic_name) {
            Some(name) => warn!("PCE {pce} sent error {code} about path {name:?}"),
            None => warn!("PCE {pce} sent error {code}"),
        }
        for rp in &error.requests {
            self.rejected(pce, rp.id, Failure::RequestRefused(code));
        }
    }

    /// What an overloaded PCE rejects is no failure of the path: another PCE may take it.
    fn rejected(&mut self, address: IpAddr, id: RequestId, failure: Failure) {
        match self.pces.get(address).is_some_and(|pce| pce.is_usable()) {
            true => self.fail_request(address, id, failure),
            false => self.requests.recall(address, id),
        }
    }
}

/// A PCE that could not even search, as just after its restart, has not judged the associations.
fn no_path(reply: &Reply, associated: bool) -> Failure {
    let searched =
        |it: &NoPath| !(it.pce_unavailable || it.unknown_source || it.unknown_destination);
    let why = why_no_path(reply.no_path.as_ref(), &reply.attributes).into();
    match associated && reply.no_path.as_ref().is_some_and(searched) {
        true => Failure::AssociationUnmet(why),
        false => Failure::PceFoundNoPath(why),
    }
}

/// What a NO-PATH object, and the constraints that follow it, give as the reason.
fn why_no_path(no_path: Option<&NoPath>, unmet: &Attributes) -> &'static str {
    match no_path {
        None => "its reply has no hops",
        Some(it) if it.pce_unavailable => "it is unavailable",
        Some(it) if it.unknown_source => "it does not know the source",
        Some(it) if it.unknown_destination => "it does not know the destination",
        Some(it) if it.not_disjoint => "none is disjoint from its group",
        Some(it) if !it.unsatisfied_constraints => "it gave no reason",
        Some(_) if unmet.bandwidth.is_some() => "none has the bandwidth",
        Some(_) if unmet.lspa.is_some() => "none keeps to the admin groups",
        Some(_) if unmet.bound(MetricType::SidDepth).is_some() => "none fits the label stack",
        Some(_) => "none is within the bounds",
    }
}
