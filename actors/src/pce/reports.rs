//! What a head-end's PCRpt and PCErr do to the LSP database.

use std::net::IpAddr;
use std::sync::Arc;

use pcep::{AssociationType, EndPoints, ErrorCode, Lsp, OperState, PcepError, PlspId, Report};
use tokio::time::Instant;
use tracing::debug;
use units::{LspId, SetupType};

use super::groups::{Admission, Membership};
use super::intent::Intent;
use super::machine::Machine;
use super::record::{Cause, Claim, PathKey, Record, Reported, Work};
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
            self.on_removal(now, key, &report);
        } else {
            self.on_state(now, key, report);
        }
    }

    /// After a make-before-break, R names the old instance, and the path goes on (RFC 8231, 7.3).
    fn on_removal(&mut self, now: Instant, key: PathKey, report: &Report) {
        let current = self.paths.get(key).and_then(|it| Some(it.reported.as_ref()?.lsp_id));
        let deleted = report.lsp.sync || report.srp.as_ref().is_some_and(|srp| srp.remove);
        if deleted || !names_another_instance(&report.lsp, current) {
            let name =
                self.paths.get(key).filter(|it| it.is_created()).and_then(|it| it.name.clone());
            self.forget(key);
            name.into_iter().for_each(|name| self.on_setback(now, (key.peer, name), None));
        } else if self.paths.ordered(key.peer, report.srp_id()) == Some(key) {
            self.paths.edit(key, |record| record.settle(report.srp_id()));
            self.schedule(key, Cause::Check);
        }
    }

    fn on_state(&mut self, now: Instant, key: PathKey, report: Report) {
        let working = self.known(key, &report).and_then(|it| it.reported.as_ref());
        let working = working.filter(|it| it.state.is_up()).map(|it| it.lsp_id);
        if report.lsp.state == OperState::GoingUp && names_another_instance(&report.lsp, working) {
            return;
        }
        let mut intent = intent_of(&report, self.known(key, &report).map(|it| &it.intent));
        let initiated = self.claim_report(key, &report, &mut intent);
        let Some(reported) = self.state_of(key, &report, &intent) else { return };
        let Admission { membership, error } = self.admit(key, &intent);
        if let Some(code) = self.objection(key, &report, (&intent, &reported), error) {
            self.complain(key, code);
        }
        if self.paths.get(key).and_then(Record::links) != reported.links.as_ref() {
            self.confirm_unnamed(key.peer, &reported);
        }

        let delegated = reported.delegated;
        let matters = self.paths.edit(key, |record| {
            record.take_report(&report, (intent, membership), reported);
            record.membership.is_some() || matches!(record.work, Work::Computing(_))
        });
        self.avoid_what_failed(now, key, &report.lsp);
        if delegated {
            self.take_up_delegation(key);
        }
        if matters {
            self.schedule(key, Cause::Check);
        }
        initiated.into_iter().for_each(|id| self.pursue(now, &id));
    }

    /// The path that a report is about. In a new session, its PLSP-ID may have been another's.
    fn known(&self, key: PathKey, report: &Report) -> Option<&Record> {
        self.paths.get(key).filter(|record| !report.lsp.sync || record.is_unborn())
    }

    fn state_of(&self, key: PathKey, report: &Report, intent: &Intent) -> Option<Reported> {
        let mut reported = state_of(report, intent, &self.peers.session(key.peer)?.link);
        let is_unmoved = |it: &&Reported| {
            reported.is_in_place() && (&it.ero, &it.rro) == (&reported.ero, &reported.rro)
        };
        let before = self.known(key, report).and_then(|record| record.reported.as_ref());
        let unmoved = before.filter(is_unmoved).and_then(|it| it.links.clone());
        let trace = || route::trace(self.topology.as_ref()?, key.peer, intent, &reported);
        reported.links = unmoved.or_else(trace);
        Some(reported)
    }

    /// The PCErr for a report. What it does say is taken all the same.
    fn objection(
        &self,
        key: PathKey,
        report: &Report,
        (intent, reported): (&Intent, &Reported),
        of_group: Option<ErrorCode>,
    ) -> Option<ErrorCode> {
        let known = self.known(key, report).filter(|it| it.reported.is_some());
        let is_news = known.is_none_or(|record| record.intent.groups != intent.groups);
        let is_ours_to_stop = reported.delegated && reported.is_in_place() && !self.overloaded;
        match of_group {
            // RFC 8231, 5.4 and 7.3.1.
            _ if report.lsp.delegate && !reported.delegated => Some(ErrorCode::NOT_DELEGATED),
            _ if intent.ends.is_none() && intent.setup_type == SetupType::RsvpTe => {
                Some(ErrorCode::LSP_IDENTIFIERS_MISSING)
            }
            // That error follows the teardown.
            Some(ErrorCode::ASSOCIATION_MISMATCH) if is_ours_to_stop => None,
            error => error.filter(|_| is_news),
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
            let name = self.paths.edit(key, |record| {
                record.settle(order);
                record.name.clone().filter(|_| key.is_provisional())
            });
            name.into_iter().for_each(|name| self.on_setback(now, (peer, name), Some(code)));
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
    fn take_report(
        &mut self,
        report: &Report,
        (intent, membership): (Intent, Option<Arc<Membership>>),
        reported: Reported,
    ) {
        let is_on = |claim: &Claim| match &reported.links {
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
            (self.intent, self.membership) = (intent, membership);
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
    let joined = joined.map(|it| it.clone().with_status(None));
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
