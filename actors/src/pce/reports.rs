//! What a head-end's PCRpt and PCErr do to the LSP database.

use std::net::IpAddr;

use pcep::{AssociationType, EndPoints, ErrorCode, Lsp, OperState, PcepError, PlspId, Report};
use tokio::time::Instant;
use tracing::debug;
use units::{LspId, SetupType};

use super::intent::Intent;
use super::machine::Machine;
use super::record::{Cause, PathKey, Record, Reported, Work};
use super::route;
use crate::session::Link;

/// How many of a head-end's unnamed grants a report is compared with. They are confirmed in about
/// the order in which they were made.
const OLDEST_UNNAMED: usize = 64;

/// How many links a path may go round, each at once, before it has to wait like any other.
const MAX_AVOIDED: usize = 3;

impl Machine {
    pub(super) fn on_report(&mut self, now: Instant, peer: IpAddr, report: Report) {
        let key = PathKey::new(peer, report.lsp.plsp_id);
        if report.is_end_of_sync() {
            self.on_synchronised(now, peer);
        } else if report.lsp.plsp_id == PlspId::NONE {
            self.complain(key, ErrorCode::REPORT_NOT_PROCESSED);
        } else if report.lsp.remove {
            self.on_removal(key, &report);
        } else {
            self.on_state(now, key, report);
        }
    }

    /// After a make-before-break, R names the old instance, and the path goes on (RFC 8231, 7.3).
    fn on_removal(&mut self, key: PathKey, report: &Report) {
        let current = self.paths.get(key).and_then(|it| Some(it.reported.as_ref()?.lsp_id));
        let deleted = report.lsp.sync || report.srp.as_ref().is_some_and(|srp| srp.remove);
        if deleted || !names_another_instance(&report.lsp, current) {
            self.forget(key);
        } else if self.paths.ordered(key.peer, report.srp_id()) == Some(key) {
            self.paths.edit(key, |record| record.settle(report.srp_id()));
            self.schedule(key, Cause::Check);
        }
    }

    fn on_state(&mut self, now: Instant, key: PathKey, report: Report) {
        let Some(session) = self.peers.session(key.peer) else { return };
        let known = self.paths.get(key).filter(|it| !report.lsp.sync || it.is_unborn());
        let before = known.and_then(|record| record.reported.as_ref());
        let working = before.filter(|it| it.state.is_up()).map(|it| it.lsp_id);
        if report.lsp.state == OperState::GoingUp && names_another_instance(&report.lsp, working) {
            return;
        }
        let intent = intent_of(&report, known.map(|record| &record.intent));
        let mut reported = state_of(&report, &intent, &session.link);
        let is_unmoved = |it: &&Reported| {
            reported.is_in_place() && (&it.ero, &it.rro) == (&reported.ero, &reported.rro)
        };
        let unmoved = before.filter(is_unmoved).and_then(|it| it.links.clone());
        let trace = || route::trace(self.topology.as_ref()?, key.peer, &intent, &reported);
        reported.links = unmoved.or_else(trace);
        let is_new = before.is_none_or(|it| it.links != reported.links);

        // RFC 8231, 5.4 and 7.3.1. What the report does say is still worth having.
        if report.lsp.delegate && !reported.delegated {
            self.complain(key, ErrorCode::NOT_DELEGATED);
        } else if intent.ends.is_none() && intent.setup_type == SetupType::RsvpTe {
            self.complain(key, ErrorCode::LSP_IDENTIFIERS_MISSING);
        }
        if is_new {
            self.confirm_unnamed(key.peer, &reported);
        }
        let delegated = reported.delegated;
        let was_computing = self.paths.edit(key, |record| {
            record.take_report(&report, intent, reported);
            matches!(record.work, Work::Computing(_))
        });
        self.avoid_what_failed(now, key, &report.lsp);
        if delegated {
            self.take_up_delegation(key);
        }
        if was_computing {
            self.schedule(key, Cause::Check);
        }
    }

    /// A request with no LSP object is tied to its report only by its path.
    fn confirm_unnamed(&mut self, peer: IpAddr, reported: &Reported) {
        let is_confirmed = |record: &Record| {
            let replied = record.grants.last().filter(|grant| grant.order.is_none());
            replied.is_some_and(|grant| Some(&grant.claim.links) == reported.links.as_ref())
        };
        let found = self.paths.unnamed(peer).take(OLDEST_UNNAMED).find(|(_, it)| is_confirmed(it));
        if let Some((key, _)) = found {
            self.forget(key);
        }
    }

    pub(super) fn on_error(&mut self, now: Instant, peer: IpAddr, error: PcepError) {
        let Some(&code) = error.codes.first() else { return };
        debug!("head-end {peer} sent error {code}");
        for order in error.srps.iter().map(|srp| srp.id) {
            let Some(key) = self.paths.ordered(peer, order) else { continue };
            self.metrics.orders_failed.increment(1);
            self.paths.edit(key, |record| record.settle(order));
            error.lsp.iter().for_each(|lsp| self.avoid_what_failed(now, key, lsp));
            self.schedule(key, Cause::Check);
        }
        let unordered = error.lsp.filter(|_| error.srps.is_empty());
        if let Some(lsp) = unordered.filter(|_| code == ErrorCode::SIGNALLING_ERROR) {
            self.paths.edit(PathKey::new(peer, lsp.plsp_id), Record::settle_replies);
        }
    }

    /// An RSVP error names the router that could not go on, so the next try keeps off its link.
    fn avoid_what_failed(&mut self, now: Instant, key: PathKey, lsp: &Lsp) {
        let Some((topology, error)) = self.topology.as_ref().zip(lsp.rsvp_error) else { return };
        let node = topology.node_by_address(error.node);
        self.paths.edit(key, |record| {
            let Some(attempt) = record.attempt.as_mut() else { return };
            let mut links = attempt.claim.links.iter().copied();
            let failed = links.find(|link| Some(topology.link(*link).from) == node);
            if let Some(link) = failed.filter(|link| !attempt.avoid.contains(link))
                && attempt.count as usize <= MAX_AVOIDED
            {
                attempt.avoid.push(link);
                attempt.not_before = now;
            }
        });
    }

    pub(super) fn complain(&mut self, key: PathKey, code: ErrorCode) {
        debug!("PLSP-ID {} of head-end {} gets error {code}", key.plsp_id(), key.peer);
        self.peers.send(key.peer, PcepError::from(code).with_lsp(Lsp::new(key.plsp_id())));
    }
}

impl Record {
    fn take_report(&mut self, report: &Report, intent: Intent, reported: Reported) {
        let is_on = |claim: &super::record::Claim| match &reported.links {
            Some(links) => (links, reported.bandwidth) == (&claim.links, claim.bandwidth),
            None => claim.links.is_empty() && !reported.is_in_place(),
        };
        self.settle(report.srp_id());
        // A head-end delegates once it is done with a reply, whatever came of it.
        let confirms = self.grants.iter().any(|it| it.order.is_none() && is_on(&it.claim));
        if confirms || reported.delegated || report.lsp.sync {
            self.settle_replies();
        }
        let is_settled = reported.state != OperState::GoingUp && !reported.is_repaired();
        self.attempt.take_if(|attempt| is_settled && is_on(&attempt.claim));
        if !reported.delegated {
            self.release_control();
        }
        // A request is computed as it was made, whatever is reported meanwhile.
        if self.request.is_none() {
            self.intent = intent;
        }
        self.name = report.lsp.name.clone().or(self.name.take());
        self.reported = Some(reported);
    }
}

fn names_another_instance(lsp: &Lsp, current: Option<LspId>) -> bool {
    let named = lsp.identifiers.map(|it| it.lsp_id).filter(|id| *id != LspId(0));
    named.zip(current).is_some_and(|(named, current)| named != current)
}

/// What a report leaves out of a path's identity stays as it was.
fn intent_of(report: &Report, before: Option<&Intent>) -> Intent {
    let mut intent = Intent::new(report.setup_type(), &report.effective_constraints());
    match (report.lsp.identifiers.filter(|it| !it.endpoint.is_unspecified()), before) {
        (Some(it), _) => {
            intent.ends = Some(EndPoints { source: it.sender, destination: it.endpoint });
            intent.set_tunnel(Some(it.tunnel_id));
        }
        (None, Some(before)) => (intent.ends, intent.tunnel_id) = (before.ends, before.tunnel_id),
        (None, None) => {}
    }
    let is_ours = |kind| matches!(kind, AssociationType::Disjoint | AssociationType::Policy);
    let joined = report.associations.iter().filter(|it| is_ours(it.kind) && !it.remove);
    let joined = joined.map(|it| pcep::Association { status: None, ..it.clone() });
    intent.set_groups(joined.collect(), report.profiles.clone());
    intent
}

fn state_of(report: &Report, intent: &Intent, link: &Link) -> Reported {
    let Report { lsp, operational, .. } = report;
    let is_telling = |rro: &pcep::Rro| !rro.is_empty() && intent.setup_type == SetupType::RsvpTe;
    Reported {
        epoch: link.epoch,
        lsp_id: lsp.identifiers.map(|it| it.lsp_id).unwrap_or_default(),
        state: lsp.state,
        // Not every head-end sets A. One that leaves a path down on purpose also says why.
        admin_up: lsp.admin_up || lsp.error != Some(pcep::LspErrorCode::AdministrativelyDown),
        delegated: lsp.delegate && link.agreed.update,
        created: lsp.created,
        error: lsp.error,
        ero: report.ero.clone(),
        rro: report.rro.clone().filter(is_telling),
        bandwidth: operational.bandwidth.unwrap_or(intent.bandwidth),
        hold: operational.lspa.as_ref().map_or(intent.priorities, |lspa| lspa.priorities).hold,
        links: None,
    }
}
