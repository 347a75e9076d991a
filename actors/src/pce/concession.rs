//! Keeps two PCEs that each control part of a group from chasing each other.
//!
//! Each sees the other's members as fixed. If both go round them at once, they meet again on the
//! same links, for ever. So a PCE that has just given way waits before it does so again, and no two
//! PCEs wait equally long.

use tokio::time::Instant;

use super::dispatch::Health;
use super::machine::Machine;
use super::record::{Cause, LONGEST_WAIT, PathKey, Record, Reported, back_off};

/// The times that a sound path has lately been moved, in a group with members beyond our control.
pub(super) struct Concessions {
    count: u32,
    /// When it may make the next.
    until: Instant,
    is_waiting: bool,
}

impl Concessions {
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.is_waiting.then_some(self.until)
    }

    pub(super) fn on_time(&mut self, now: Instant) {
        self.is_waiting &= self.until > now;
    }
}

impl Machine {
    /// Whether a path is left where it is for now. It still makes room for a member in need.
    pub(super) fn stands_its_ground(&self, now: Instant, key: PathKey, record: &Record) -> bool {
        record.concessions.as_ref().is_some_and(|it| it.is_waiting)
            && self.health_of(key, record) == Health::Sound
            && self.place_in_shared_group(record).is_some()
            && !self.group_of(record).any(|(key, member)| self.is_in_need(now, key, member))
    }

    /// Counts the update that a path is about to get, if nothing but its group calls for it.
    pub(super) fn note_concession(&mut self, now: Instant, key: PathKey, cause: Cause) {
        let Some(record) = self.paths.get(key) else { return };
        let Some(place) = self.place_in_shared_group(record) else { return };
        if cause == Cause::Check
            && !record.is_unborn()
            && self.health_of(key, record) == Health::Sound
        {
            self.paths.edit(key, |record| {
                let recent = record.concessions.take().filter(|it| now < it.until + LONGEST_WAIT);
                let count = recent.map_or(0, |it| it.count.saturating_add(1));
                // Waits double, so those with different odd factors never fall into step.
                let until = now + back_off(count) * (2 * place + 1);
                record.concessions = Some(Box::new(Concessions { count, until, is_waiting: true }));
            });
        }
    }

    /// How many members come before the first that is delegated to us, in an order that all PCEs
    /// share. None if no other PCE can have one.
    fn place_in_shared_group(&self, record: &Record) -> Option<u32> {
        let ranks = |delegated: bool| {
            let takes_part = move |it: &Reported| it.admin_up && it.delegated == delegated;
            self.group_of(record)
                .filter(move |(_, member)| member.reported.as_ref().is_some_and(takes_part))
                // A head-end may reach each PCE from another address.
                .map(|(key, member)| (member.intent.ends.map(|it| it.source), key.id, key.peer))
        };
        let first = ranks(true).min()?;
        ranks(false).next().map(|_| ranks(false).filter(|other| *other < first).count() as u32)
    }

    /// Whether a member asks for a path, or has lost its own and we have yet to look for another.
    fn is_in_need(&self, now: Instant, key: PathKey, member: &Record) -> bool {
        let is_untried =
            member.obstacle.is_none() && member.grants.is_empty() && !member.is_backing_off(now);
        let is_broken = || matches!(self.health_of(key, member), Health::Unfit | Health::Unsettled);
        member.is_unborn() || (self.controls(key, member) && is_untried && is_broken())
    }

    /// The members that are computed with a path, itself among them.
    fn group_of(&self, record: &Record) -> impl Iterator<Item = (PathKey, &Record)> {
        let keys = record.membership.as_ref().map_or(&[][..], |it| self.paths.members(&it.group));
        let members = keys.iter().filter_map(|key| Some((*key, self.paths.get(*key)?)));
        members.filter(|(_, it)| !it.is_inconsistent())
    }
}
