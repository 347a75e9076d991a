//! Books and sends what a batch has computed, as far as it still holds.

use std::sync::Arc;

use pcep::{ErrorCode, SrpId};
use te::NoPath;
use tokio::time::Instant;
use tracing::{debug, error, info};
use units::{Bandwidth, Priority};

use super::batch::{Found, Outcome, Solved, Verdict};
use super::dispatch::Health;
use super::machine::Machine;
use super::record::{Asked, Attempt, Cause, Claim, Grant, PathKey, Record, Work};
use super::{Obstacle, wire};

impl Machine {
    /// `solved` is none if the computation panicked.
    pub(super) fn on_solved(&mut self, now: Instant, solved: Option<Solved>) {
        let computing = std::mem::take(&mut self.computing);
        let Some(Solved { topology, outcomes }) = solved else {
            error!("the computation of {} paths failed", computing.len());
            for key in computing {
                if let Some(cause) = self.finish_work(key) {
                    self.deny(now, key, cause, NoPath::CutShort.into());
                }
            }
            return;
        };
        let is_current = self.topology.as_ref().is_some_and(|it| Arc::ptr_eq(it, &topology));
        outcomes.into_iter().for_each(|outcome| self.on_outcome(now, outcome, is_current));
        for waiting in computing {
            self.finish_work(waiting).into_iter().for_each(|cause| self.schedule(waiting, cause));
        }
    }

    fn on_outcome(
        &mut self,
        now: Instant,
        Outcome { verdicts, broken }: Outcome,
        is_current: bool,
    ) {
        let causes: Vec<_> = verdicts.iter().map(|(key, _)| self.finish_work(*key)).collect();
        let is_whole = causes.iter().all(Option::is_some);
        if broken && is_whole {
            self.object_to_overlap(verdicts.iter().map(|(key, _)| *key));
        }
        for ((key, verdict), cause) in verdicts.into_iter().zip(causes) {
            let stays = is_whole && is_current && matches!(verdict, Verdict::Stay);
            match cause {
                Some(_) if stays && broken => {}
                Some(_) if stays => self.unstrand(key),
                Some(cause) if is_whole => self.commit(now, (key, cause), verdict, is_current),
                Some(cause) => self.schedule(key, cause),
                None => {}
            }
        }
    }

    /// The last to join of the members that their head-ends control is told (RFC 8800, 5.6).
    fn object_to_overlap(&mut self, members: impl DoubleEndedIterator<Item = PathKey>) {
        let mut records = members.rev().filter_map(|key| Some((key, self.paths.get(key)?)));
        let newest = records.find(|(_, it)| !it.is_delegated() && it.links().is_some());
        let Some((key, record)) = newest.filter(|(_, it)| it.obstacle.is_none()) else { return };
        if let Some(diversity) = record.membership.as_ref().and_then(|it| it.terms.diversity) {
            self.complain(key, ErrorCode::CANNOT_JOIN_ASSOCIATION);
            self.strand(key, NoPath::Diversity(diversity).into());
        }
    }

    /// Why the path was being computed, unless news has made the result void.
    fn finish_work(&mut self, key: PathKey) -> Option<Cause> {
        let work = self.paths.work(key)?;
        let Work::Computing(cause) = *work else { return None };
        *work = Work::Idle;
        Some(cause)
    }

    fn commit(
        &mut self,
        now: Instant,
        (key, cause): (PathKey, Cause),
        verdict: Verdict,
        is_current: bool,
    ) {
        let is_awaited = |it: &Record| it.is_unborn() && !self.overloaded;
        if !self.paths.get(key).is_some_and(|it| is_awaited(it) || self.controls(key, it)) {
            return;
        }
        match verdict {
            Verdict::Go(found) if self.still_fits(key, &found) => {
                self.note_concession(now, key, cause);
                self.grant(now, key, &found);
            }
            Verdict::Nowhere(why) if is_current => self.deny(now, key, cause, why.into()),
            _ => self.schedule(key, cause),
        }
    }

    /// Reports may have taken bandwidth, and links may have failed, since the batch began.
    fn still_fits(&self, key: PathKey, found: &Found) -> bool {
        self.topology.as_ref().zip(self.paths.get(key)).is_some_and(|(topology, record)| {
            self.constraints(key, record).admit(topology, &self.paths.ledger.bookings, &found.links)
        })
    }

    /// Books a path and sends it.
    fn grant(&mut self, now: Instant, key: PathKey, found: &Found) {
        let asked = self.answer_request(now, key, true);
        let Some(record) = self.paths.get(key) else { return };
        let (bandwidth, setup) = (record.intent.bandwidth, record.intent.priorities.setup);
        self.metrics.searches_cut_short.increment(found.cut_short.into());
        match asked {
            Some(asked) => {
                self.peers.send(key.peer, wire::reply(&asked, &record.intent, found));
                self.book(now, key, Some(found), None);
            }
            None if record.to_create => self.initiate(now, key, found),
            None => self.update(now, key, Some(found)),
        }
        if bandwidth > Bandwidth::ZERO && setup < Priority::WEAKEST {
            found.links.iter().for_each(|link| self.evict_from(*link, Some(setup)));
        }
    }

    fn initiate(&mut self, now: Instant, key: PathKey, found: &Found) {
        let Some(Record { name: Some(name), intent, .. }) = self.paths.get(key) else { return };
        info!("creating LSP {name:?} on head-end {}", key.peer);
        let profiles = self.peers.session(key.peer).is_some_and(|it| it.link.agreed.path_profiles);
        let creation = |srp| wire::creation(srp, name, intent, found, profiles);
        let order = self.peers.order(key.peer, intent.setup_type, creation);
        self.metrics.creations.increment(1);
        self.book(now, key, Some(found), order);
    }

    /// Sends a path, or with none a teardown.
    pub(super) fn update(&mut self, now: Instant, key: PathKey, found: Option<&Found>) {
        let Some(intent) = self.paths.get(key).map(|record| &record.intent) else { return };
        let update = |srp| wire::update(srp, key.plsp_id(), intent, found);
        let order = self.peers.order(key.peer, intent.setup_type, update);
        found.map_or(&self.metrics.teardowns, |_| &self.metrics.moves).increment(1);
        self.book(now, key, found, order);
    }

    fn book(&mut self, now: Instant, key: PathKey, found: Option<&Found>, order: Option<SrpId>) {
        let until = now + self.settings.report_timeout;
        self.paths.edit(key, |record| {
            let claim = Claim {
                links: found.map(|found| found.links.clone()).unwrap_or_default(),
                bandwidth: record.intent.bandwidth,
                hold: record.intent.priorities.hold,
            };
            (record.request, record.to_create, record.obstacle) = (None, false, None);
            if order.is_some() {
                record.attempt = Some(Attempt::after(record.attempt.take(), now, claim.clone()));
            }
            // A reply that takes nothing from other paths need not be remembered.
            if order.is_some() || claim.bandwidth > Bandwidth::ZERO || record.membership.is_some() {
                record.grants.reserve_exact(1);
                record.grants.push(Grant { claim, order, until });
            }
        });
    }

    /// Tells a request that there is no path. A delegated path waits for one.
    pub(super) fn deny(&mut self, now: Instant, key: PathKey, cause: Cause, obstacle: Obstacle) {
        debug!("no path for PLSP-ID {} of head-end {}: {obstacle}", key.plsp_id(), key.peer);
        let asked = self.answer_request(now, key, false);
        let Some(record) = self.paths.get(key) else { return };
        if let Some(asked) = asked {
            self.peers.send(key.peer, wire::no_path(&asked, &record.intent, &obstacle));
            return self.paths.edit(key, |record| record.request = None);
        }
        if record.attempt.as_ref().is_some_and(|attempt| !attempt.avoid.is_empty()) {
            // There is no way round what failed, so it is tried again after a wait.
            return self.paths.edit(key, |record| {
                let Some(mut attempt) = record.attempt.take() else { return };
                attempt.avoid.clear();
                let claim = attempt.claim.clone();
                let attempt = record.attempt.insert(Attempt::after(Some(attempt), now, claim));
                attempt.held_back = true;
            });
        }
        if self.must_come_down(key, record, cause, &obstacle) {
            debug!("PLSP-ID {} of head-end {} is taken down", key.plsp_id(), key.peer);
            self.note_concession(now, key, cause);
            self.update(now, key, None);
        }
        self.strand(key, obstacle);
    }

    /// The rule for an empty ERO. A path that is in trouble anyway is left to the network and to
    /// its bypass, unless its group forbids that (RFC 8800, 5.6).
    fn must_come_down(&self, key: PathKey, record: &Record, cause: Cause, why: &Obstacle) -> bool {
        match why {
            Obstacle::Constraint(NoPath::Diversity(_) | NoPath::Bidirectional) => {
                record.is_standing()
            }
            Obstacle::Constraint(NoPath::CutShort) => false,
            Obstacle::Constraint(_) => match self.health_of(key, record) {
                Health::Unsettled => false,
                Health::Unfit => true,
                Health::Sound | Health::Draining => cause == Cause::Evict,
            },
            _ => false,
        }
    }

    pub(super) fn strand(&mut self, key: PathKey, obstacle: Obstacle) {
        self.paths.edit(key, |record| record.obstacle = Some(Box::new(obstacle)));
    }

    pub(super) fn unstrand(&mut self, key: PathKey) {
        if self.paths.stranded().contains(&key) {
            self.paths.edit(key, |record| record.obstacle = None);
        }
    }

    /// The request that is about to be answered, if the path has one.
    fn answer_request(&mut self, now: Instant, key: PathKey, found: bool) -> Option<Asked> {
        let asked = self.paths.get(key)?.request.as_deref()?.clone();
        self.peers.session_mut(key.peer)?.requests.remove(&asked.rp.id);
        self.metrics.request_time.record(now - asked.since);
        if found { &self.metrics.requests_met } else { &self.metrics.requests_unmet }.increment(1);
        Some(asked)
    }
}
