//! The PCE's state, and what sessions, settings and time do to it.

use std::net::IpAddr;
use std::sync::Arc;

use config::Config;
use pcep::Message;
use te::Topology;
use tokio::time::Instant;
use tracing::{debug, warn};

use super::agenda::Agenda;
use super::database::{Database, keys};
use super::initiate::Initiations;
use super::metrics::PceMetrics;
use super::optimise::Plan;
use super::overload::Standby;
use super::peers::Peers;
use super::record::{Cause, PathKey, Record, Work};
use super::wire;
use crate::metrics::Metrics;
use crate::session::{Credit, Link, SessionEvent};

pub(super) struct Machine {
    pub(super) settings: config::Pce,
    pub(super) topology: Option<Arc<Topology>>,
    pub(super) standby: Standby,
    /// What `standby` came to when it was last reviewed.
    pub(super) overloaded: bool,
    pub(super) peers: Peers,
    pub(super) paths: Database,
    pub(super) agenda: Agenda,
    /// The paths of the one batch that is with the workers.
    pub(super) computing: Vec<PathKey>,
    pub(super) initiations: Initiations,
    pub(super) plan: Option<Plan>,
    pub(super) next_reoptimisation: Option<Instant>,
    /// Until then, bandwidth that is freed is not offered to the paths that have none.
    pub(super) stranded_rest: Option<Instant>,
    pub(super) metrics: PceMetrics,
}

impl Machine {
    pub(super) fn new(topology: Option<Arc<Topology>>, metrics: &Metrics) -> Self {
        Self {
            settings: config::Pce::default(),
            topology,
            standby: Standby::default(),
            overloaded: false,
            peers: Peers::new(metrics),
            paths: Database::default(),
            agenda: Agenda::default(),
            computing: Vec::new(),
            initiations: Initiations::default(),
            plan: None,
            next_reoptimisation: None,
            stranded_rest: None,
            metrics: PceMetrics::new(metrics),
        }
    }

    pub(super) fn configure(&mut self, now: Instant, config: &Config) {
        let before = std::mem::replace(&mut self.settings, config.pce.clone().unwrap_or_default());
        if before.reoptimisation_timer != self.settings.reoptimisation_timer {
            self.next_reoptimisation = self.settings.reoptimisation_timer.map(|it| now + it);
        }
        if before.profiles != self.settings.profiles {
            self.on_profiles_changed(&before.profiles);
        }
        self.configure_initiations(now, config);
        self.review_overload(now);
    }

    pub(super) fn on_session(&mut self, now: Instant, event: SessionEvent) {
        match event {
            SessionEvent::Up(link) => self.on_up(now, *link),
            SessionEvent::Received { peer, epoch, messages, credit } => {
                for decoded in messages {
                    if let Some(refusal) = decoded.refused.first() {
                        warn!("head-end {peer} gets error {}: {refusal}", refusal.code);
                    }
                    if self.peers.is_current(peer, epoch) {
                        let held = self.paths.holdings.named(peer);
                        self.on_message(now, peer, decoded.message, &credit);
                        self.keep_to_limits(now, peer, held);
                    }
                }
            }
            SessionEvent::Down { peer, .. } => self.on_down(now, peer),
        }
    }

    fn on_up(&mut self, now: Instant, link: Link) {
        let (peer, stateful) = (link.peer, link.agreed.stateful);
        self.peers.arrive(now, link, self.settings.peer_series_limit);
        if self.overloaded {
            self.reject_requests(peer, Vec::new());
        }
        if !stateful {
            self.on_synchronised(now, peer);
        }
    }

    fn on_message(&mut self, now: Instant, peer: IpAddr, message: Message, credit: &Credit) {
        match message {
            Message::Request(all) => self.on_requests(now, peer, all, credit),
            Message::Report(all) => all.into_iter().for_each(|it| self.on_report(now, peer, it)),
            Message::Error(all) => all.into_iter().for_each(|it| self.on_error(now, peer, it)),
            Message::Notification(all) => all.iter().for_each(|it| self.on_notification(peer, it)),
            _ => {}
        }
    }

    /// Its paths stay, and so does what they were given: an order may have been carried out.
    pub(super) fn on_down(&mut self, now: Instant, peer: IpAddr) {
        if !self.peers.depart(peer, now + self.settings.state_timeout) {
            return;
        }
        for key in keys(self.paths.of(peer), |_| true) {
            self.paths.edit(key, |record| {
                (record.request, record.to_create) = (None, false);
                record.grants.iter_mut().for_each(|grant| grant.order = None);
                record.release_control();
            });
        }
    }

    /// What a synchronisation has not mentioned is gone (RFC 8231, 5.6).
    pub(super) fn on_synchronised(&mut self, now: Instant, peer: IpAddr) {
        let epoch = self.peers.session(peer).map(|session| session.link.epoch);
        if !self.peers.synchronised(now, peer) {
            return;
        }
        let is_stale = |it: &Record| it.reported.as_ref().is_some_and(|it| Some(it.epoch) != epoch);
        let stale = keys(self.paths.of(peer), is_stale);
        debug!("head-end {peer} is synchronised, and {} of its paths have gone", stale.len());
        stale.into_iter().for_each(|key| self.forget(key));
        self.take_up_delegations(now, peer);
    }

    pub(super) fn take_up_delegations(&mut self, now: Instant, peer: IpAddr) {
        for key in keys(self.paths.of(peer), Record::is_delegated) {
            self.take_up_delegation(key);
        }
        self.pursue_initiations(now, peer);
    }

    /// Looks at a path that is delegated, or in overload, gives it back.
    pub(super) fn take_up_delegation(&mut self, key: PathKey) {
        if !self.peers.is_synchronised(key.peer) {
            return;
        }
        if !self.overloaded {
            return self.schedule(key, Cause::Check);
        }
        let (setup_type, admin_up) = self.paths.edit(key, |record| {
            record.release_control();
            (record.intent.setup_type, record.reported.as_ref().is_some_and(|it| it.admin_up))
        });
        let update = |srp| wire::returned_delegation(srp, key.plsp_id(), admin_up);
        self.peers.order(key.peer, setup_type, update);
    }

    /// Drops a path that no longer exists. A request for it is still answered.
    pub(super) fn forget(&mut self, key: PathKey) {
        self.paths.edit(key, |record| {
            record.release_control();
            (record.reported, record.to_create) = (None, false);
            record.grants.clear();
        });
    }

    /// Whether the PCE may send this path an update.
    pub(super) fn controls(&self, key: PathKey, record: &Record) -> bool {
        let offered = record.reported.as_ref().is_some_and(|it| it.delegated && it.admin_up);
        offered && !self.overloaded && self.peers.is_synchronised(key.peer)
    }

    /// Has a path looked at in its head-end's next turn.
    pub(super) fn schedule(&mut self, key: PathKey, cause: Cause) {
        let Some(work) = self.paths.work(key) else { return };
        let (earlier, is_queued) = match *work {
            Work::Idle => (cause, false),
            Work::Due(earlier) => (earlier, true),
            Work::Computing(earlier) => (earlier, false),
        };
        *work = Work::Due(cause.max(earlier));
        if !is_queued {
            self.agenda.push(key);
        }
    }

    /// When to call [`Self::on_time`].
    pub(super) fn deadline(&self) -> Option<Instant> {
        let paths = self.paths.deadline().map(|(at, _)| at);
        let all = [
            paths,
            self.peers.deadline(),
            self.initiations.next_retry,
            self.next_reoptimisation,
            self.stranded_rest,
            self.standby.tenure,
        ];
        all.into_iter().flatten().min()
    }

    pub(super) fn on_time(&mut self, now: Instant) {
        while let Some(peer) = self.peers.pop_expired(now) {
            let paths = keys(self.paths.of(peer), |_| true);
            if !paths.is_empty() {
                warn!("head-end {peer} has stayed away: its {} paths are forgotten", paths.len());
                self.metrics.state_timeouts.increment(1);
            }
            paths.into_iter().for_each(|key| self.forget(key));
        }
        while let Some((_, key)) = self.paths.deadline().filter(|(at, _)| *at <= now) {
            let lapsed = self.paths.edit(key, |record| record.on_time(now));
            self.metrics.report_timeouts.increment(lapsed as u64);
            self.schedule(key, Cause::Check);
        }
        self.retry_initiations(now);
        self.stranded_rest.take_if(|until| *until <= now);
        if self.next_reoptimisation.is_some_and(|at| at <= now) {
            self.next_reoptimisation = self.settings.reoptimisation_timer.map(|it| now + it);
            self.reoptimise();
        }
    }

    /// Sends what the event has led to, and brings the gauges up to date.
    pub(super) fn finish_event(&mut self) {
        self.peers.flush();
        let due = self.agenda.len() + self.computing.len();
        self.metrics.measure(&self.paths, due, self.overloaded);
    }
}
