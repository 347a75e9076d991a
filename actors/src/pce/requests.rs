//! What the PCE does with a PCReq, up to the point where its path is due to be computed.

use std::net::IpAddr;

use pcep::{AssociationType, Capabilities, ErrorCode, MetricType, Notice, Notification};
use pcep::{PcepError, PlspId, Request, Rp};
use tokio::time::Instant;
use tracing::debug;
use units::SetupType;

use super::database::keys;
use super::groups::Admission;
use super::intent::Intent;
use super::machine::Machine;
use super::record::{Asked, Cause, PathKey, Record};
use crate::session::Credit;

/// As many RP objects as surely fit in one message.
const RPS_PER_NOTIFICATION: usize = 1000;

impl Machine {
    pub(super) fn on_requests(
        &mut self,
        now: Instant,
        peer: IpAddr,
        requests: Vec<Request>,
        credit: &Credit,
    ) {
        if self.overloaded {
            return self.reject_requests(peer, requests.iter().map(|it| plain(&it.rp)).collect());
        }
        for request in requests {
            let rp = plain(&request.rp);
            if let Err(code) = self.on_request(now, peer, request, credit) {
                debug!("request {} of head-end {peer} gets error {code}", rp.id);
                self.metrics.requests_refused.increment(1);
                self.peers.send(peer, PcepError::from(code).with_request(rp));
            }
        }
    }

    fn on_request(
        &mut self,
        now: Instant,
        peer: IpAddr,
        request: Request,
        credit: &Credit,
    ) -> Result<(), ErrorCode> {
        let Some(session) = self.peers.session(peer) else { return Ok(()) };
        vet(&request, &session.link.agreed)?;
        let Request { rp, end_points, lsp, attributes, associations, profiles, .. } = request;
        let mut intent = Intent::new(rp.setup_type, &attributes);
        intent.ends = Some(end_points);
        intent.set_tunnel(lsp.as_ref().and_then(|lsp| Some(lsp.identifiers?.tunnel_id)));
        intent.set_groups(associations, profiles);

        // A path has one request at a time, and a second must not displace it.
        let named = lsp.as_ref().map(|lsp| lsp.plsp_id).filter(|id| *id != PlspId::NONE);
        let key = named.map(|id| PathKey::new(peer, id));
        let key = key.filter(|key| !self.paths.get(*key).is_some_and(Record::is_unborn));
        let key = key.unwrap_or_else(|| self.paths.provisional(peer));
        let Admission { membership, error } = self.admit(key, &intent);
        error.map_or(Ok(()), Err)?;
        if let Some(session) = self.peers.session_mut(peer) {
            session.requests.insert(rp.id, key.id);
        }
        self.paths.edit(key, |record| {
            record.settle_replies();
            record.name = lsp.as_ref().and_then(|lsp| lsp.name.clone()).or(record.name.take());
            (record.intent, record.membership) = (intent, membership);
            let (metrics, _credit) = (attributes.metrics, credit.clone());
            record.request = Some(Box::new(Asked { rp, lsp, metrics, since: now, _credit }));
        });
        self.schedule(key, Cause::Check);
        Ok(())
    }

    pub(super) fn on_notification(&mut self, peer: IpAddr, notification: &Notification) {
        if !notification.notices.contains(&Notice::CancelledByPcc) {
            return;
        }
        for rp in &notification.requests {
            let session = self.peers.session_mut(peer);
            if let Some(id) = session.and_then(|session| session.requests.remove(&rp.id)) {
                self.paths.edit(PathKey { peer, id }, |record| record.request = None);
            }
        }
    }

    /// Gives up the requests of a head-end that have not been answered.
    pub(super) fn withdraw_requests(&mut self, peer: IpAddr) -> Vec<Rp> {
        self.peers.session_mut(peer).into_iter().for_each(|session| session.requests.clear());
        let asking = keys(self.paths.of(peer), |record| record.request.is_some());
        let take = |key| self.paths.edit(key, |record| record.request.take());
        asking.into_iter().filter_map(take).map(|asked| plain(&asked.rp)).collect()
    }

    /// Signals overload, and lists the requests that will not be answered (RFC 5440, 7.14).
    pub(super) fn reject_requests(&mut self, peer: IpAddr, rejected: Vec<Rp>) {
        self.metrics.requests_refused.increment(rejected.len() as u64);
        let mut parts = rejected.chunks(RPS_PER_NOTIFICATION);
        for requests in [parts.next().unwrap_or_default()].into_iter().chain(parts) {
            let overloaded = Notification::from(Notice::Overloaded { seconds: None });
            self.peers.send(peer, overloaded.with_requests(requests.to_vec()));
        }
    }
}

fn plain(rp: &Rp) -> Rp {
    Rp::new(rp.id, rp.setup_type)
}

/// Refuses what the session does not allow, and what the PCE could not honour.
fn vet(request: &Request, agreed: &Capabilities) -> Result<(), ErrorCode> {
    let Request { rp, attributes, associations, .. } = request;
    // RFC 8664, 4.5.
    let msd = agreed.sr.and_then(|sr| sr.msd).filter(|_| rp.setup_type == SetupType::SrTe);
    let depth = attributes.bound(MetricType::SidDepth).zip(msd);
    let is_known = |kind: MetricType| kind.measure().is_some() || kind == MetricType::SidDepth;
    let is_ours = |kind| matches!(kind, AssociationType::Disjoint | AssociationType::Policy);
    Err(if !agreed.supports(rp.setup_type) {
        ErrorCode::UNSUPPORTED_SETUP_TYPE
    } else if depth.is_some_and(|(depth, msd)| depth > msd.into()) {
        ErrorCode::MSD_EXCEEDED
    } else if rp.bidirectional || attributes.metrics.iter().any(|it| it.bound && !is_known(it.kind))
    {
        ErrorCode::UNSUPPORTED_PARAMETER
    } else if !associations.iter().all(|it| is_ours(it.kind)) {
        ErrorCode::ASSOCIATION_TYPE_UNSUPPORTED
    } else {
        return Ok(());
    })
}
