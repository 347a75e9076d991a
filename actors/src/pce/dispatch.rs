//! Decides which of the paths that are due need computing, and under which constraints.

use te::{Constraints, LinkId, Reservation, Role, Sids, Topology};
use tokio::time::Instant;
use units::{MetricKind, Priority};

use super::batch::{Batch, Job, Wanted};
use super::groups::Membership;
use super::ledger::Tunnel;
use super::machine::Machine;
use super::obstacle::locate;
use super::record::{Cause, Links, PathKey, Record, Work};

/// Enough to make the trip to a worker cheap, and few enough that a request never waits long.
const BATCH: usize = 256;

/// How a path stands, or will once its head-end has done as it was told.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Health {
    Sound,
    /// It is sound, but for a link in graceful shutdown.
    Draining,
    /// It works, and breaks a constraint.
    Unfit,
    /// It is down, on a bypass, over a failed link, or has yet to get its bandwidth.
    Unsettled,
}

impl Machine {
    /// The next paths to compute, unless some are being computed. With one batch at a time, each
    /// sees all that the ones before it have booked.
    pub(super) fn next_batch(&mut self, now: Instant) -> Option<Batch> {
        if !self.computing.is_empty() {
            return None;
        }
        self.offer_freed_bandwidth(now);
        let mut jobs = Vec::new();
        while self.computing.len() < BATCH
            && let Some(key) = self.next_due()
        {
            let Some(&mut Work::Due(cause)) = self.paths.work(key) else { continue };
            self.set_work(key, None);
            jobs.extend(self.job(now, key, cause));
        }
        let topology = self.topology.clone().filter(|_| !jobs.is_empty())?;
        Some(Batch { topology, bookings: self.paths.ledger.bookings.clone(), jobs })
    }

    fn next_due(&mut self) -> Option<PathKey> {
        while let Some(key) = self.paths.shaken.pop() {
            self.schedule(key, Cause::Check);
        }
        self.agenda.pop()
    }

    /// Marks a path as being computed for a cause, or as idle.
    fn set_work(&mut self, key: PathKey, computing: Option<Cause>) {
        if let Some(work) = self.paths.work(key) {
            *work = computing.map_or(Work::Idle, Work::Computing);
            self.computing.extend(computing.map(|_| key));
        }
    }

    fn job(&mut self, now: Instant, key: PathKey, cause: Cause) -> Option<Job> {
        if self.paths.get(key)?.is_inconsistent() {
            self.readmit(key);
        }
        match self.paths.get(key)?.membership.clone() {
            Some(membership) if !membership.inconsistent => {
                return self.group_job(now, (key, cause), &membership);
            }
            _ if !self.may_move(now, key, cause) => return None,
            Some(_) if !self.paths.get(key)?.is_unborn() => {
                self.expel(now, key);
                return None;
            }
            _ => {}
        }
        let wanted = self.wanted(now, key, cause)?;
        if cause == Cause::Check && wanted.keep.is_some() {
            self.unstrand(key);
            return None;
        }
        self.set_work(key, Some(cause));
        Some(Job::Alone(Box::new(wanted)))
    }

    /// Whichever member is due, the whole group is looked at.
    fn group_job(
        &mut self,
        now: Instant,
        due: (PathKey, Cause),
        group: &Membership,
    ) -> Option<Job> {
        let keys = self.paths.members(&group.group).to_vec();
        let mut records = keys.iter().filter_map(|key| self.paths.get(*key));
        if records.any(|record| matches!(record.work, Work::Computing(_))) {
            // The group is in this batch already, so the path waits for that to be over.
            self.set_work(due.0, Some(due.1));
            return None;
        }
        let (mut members, mut improve) = (Vec::new(), false);
        for key in keys {
            let Some(record) = self.paths.get(key) else { continue };
            let cause = match record.work {
                _ if record.is_inconsistent() => continue,
                _ if key == due.0 => due.1,
                Work::Due(cause) => cause,
                _ => Cause::Check,
            };
            let wanted = match self.may_move(now, key, cause) {
                true => self.wanted(now, key, cause),
                false => self.fixed(key),
            };
            self.set_work(key, wanted.as_ref().map(|_| cause));
            improve |= matches!(cause, Cause::Improve | Cause::Resignal);
            members.extend(wanted);
        }
        // Where not all can have a path, those that have one keep it.
        members.sort_by_key(|member| member.keep.is_none());
        (!members.is_empty()).then_some(Job::Group { members, terms: group.terms, improve })
    }

    /// A member that the others have to go round, if it is anywhere.
    fn fixed(&self, key: PathKey) -> Option<Wanted> {
        let (topology, record) = (self.topology.as_ref()?, self.paths.get(key)?);
        let links = record.heading()?;
        Some(Wanted {
            key,
            from: topology.link(*links.first()?).from,
            to: topology.link(*links.last()?).to,
            constraints: Constraints::default(),
            sids: Sids::Adjacency,
            hold: record.intent.priorities.hold,
            keep: None,
            role: Role::Fixed(links.to_vec()),
        })
    }

    /// Whether the path can be given another now. A mere check waits for the answer to the last
    /// order, and after one that did not work or was a concession, for its back-off.
    fn may_move(&mut self, now: Instant, key: PathKey, cause: Cause) -> bool {
        let Some(record) = self.paths.get(key) else { return false };
        if record.is_unborn() {
            return !self.overloaded;
        }
        let waits = !record.grants.is_empty() || self.stands_its_ground(now, key, record);
        if !self.controls(key, record) || (cause == Cause::Check && waits) {
            return false;
        }
        if cause == Cause::Check && record.is_backing_off(now) {
            self.paths.edit(key, |it| it.attempt.iter_mut().for_each(|it| it.held_back = true));
            return false;
        }
        true
    }

    /// The computation for a path. If its ends are unknown there is none, and it is told so.
    fn wanted(&mut self, now: Instant, key: PathKey, cause: Cause) -> Option<Wanted> {
        let record = self.paths.get(key)?;
        let (from, to) = match locate(self.topology.as_deref(), key.peer, record.intent.ends) {
            Ok(ends) => ends,
            Err(obstacle) => {
                self.deny(now, key, cause, obstacle);
                return None;
            }
        };
        let mut constraints = self.constraints(key, record);
        let stays = match self.health(record, &constraints) {
            _ if record.is_unborn() || cause >= Cause::Resignal => false,
            Health::Sound => true,
            Health::Draining => cause == Cause::Check && constraints.objective != MetricKind::Te,
            Health::Unfit | Health::Unsettled => false,
        };
        if record.is_unborn() {
            constraints.held.iter_mut().for_each(|held| self.forfeit_preempted(held));
        }
        let avoided = record.attempt.iter().flat_map(|attempt| attempt.avoid.iter().copied());
        constraints.exclude.links.extend(avoided);
        if cause == Cause::Evict {
            constraints.exclude.links.extend(self.overbooked(record.heading()));
        }
        Some(Wanted {
            key,
            from,
            to,
            constraints,
            sids: record.intent.sids(&self.settings.profiles),
            hold: record.intent.priorities.hold,
            keep: record.heading().filter(|_| stays).cloned(),
            role: match record.membership.as_ref().is_some_and(|it| it.reference) {
                true => Role::Reference,
                false => Role::Free,
            },
        })
    }

    pub(super) fn constraints(&self, key: PathKey, record: &Record) -> Constraints {
        let held = self.paths.ledger.held(Tunnel::of(key, &record.intent));
        record.intent.constraints(&self.settings.profiles, self.peers.msd(key.peer)).with_held(held)
    }

    pub(super) fn health_of(&self, key: PathKey, record: &Record) -> Health {
        self.health(record, &self.constraints(key, record))
    }

    pub(super) fn health(&self, record: &Record, constraints: &Constraints) -> Health {
        let (Some(topology), Some(links)) = (self.topology.as_deref(), record.heading()) else {
            return Health::Unsettled;
        };
        let reported = record.reported.as_ref().filter(|_| record.grants.is_empty());
        let granted = record.grants.last().map(|grant| grant.claim.bandwidth);
        if reported.is_some_and(|it| it.is_repaired())
            || granted.or(reported.map(|it| it.bandwidth)) != Some(constraints.bandwidth)
            || !links.iter().all(|link| topology.link(*link).up)
        {
            return Health::Unsettled;
        }
        let depth = reported.map(|it| it.ero.len()).zip(constraints.max_sids);
        let too_deep = depth.is_some_and(|(depth, limit)| depth > limit.into());
        let admits =
            |links: &[LinkId]| constraints.admit(topology, &self.paths.ledger.bookings, links);
        match () {
            () if too_deep => Health::Unfit,
            () if admits(links) => Health::Sound,
            () if admits(&in_service(topology, links)) => Health::Draining,
            () => Health::Unfit,
        }
    }

    /// What a tunnel is about to lose to stronger paths is not its to share with a new one.
    fn forfeit_preempted(&self, held: &mut Reservation) {
        let stronger = held.hold.get().checked_sub(1).and_then(Priority::new);
        let Some((topology, stronger)) = self.topology.as_ref().zip(stronger) else { return };
        let left = |link| self.paths.ledger.bookings.unreserved(topology, link, stronger);
        held.links.retain(|link| held.bandwidth <= left(*link));
    }

    fn overbooked(&self, links: Option<&Links>) -> Vec<LinkId> {
        let Some((topology, links)) = self.topology.as_ref().zip(links) else { return Vec::new() };
        let bookings = &self.paths.ledger.bookings;
        let is_overbooked = |link: &LinkId| bookings.booked(*link) > topology.link(*link).capacity;
        links.iter().copied().filter(is_overbooked).collect()
    }
}

fn in_service(topology: &Topology, links: &[LinkId]) -> Vec<LinkId> {
    links.iter().copied().filter(|link| !topology.link(*link).graceful_shutdown).collect()
}
