//! Keeps two PCEs that each control part of a group from chasing each other.
//!
//! Each sees the other's members as fixed. If both go round them at once, they meet again on the
//! same links, for ever. So a PCE that has just given way waits before it does so again, and no two
//! PCEs wait equally long.

use tokio::time::Instant;

use super::dispatch::Health;
use super::machine::Machine;
use super::record::{LONGEST_WAIT, PathKey, Record, back_off};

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
    /// Whether a path is left where it is for now, whatever the rest of its group does.
    pub(super) fn stands_its_ground(&self, key: PathKey, record: &Record) -> bool {
        record.concessions.as_ref().is_some_and(|it| it.is_waiting) && self.is_sound(key, record)
    }

    /// Counts the update that a path is about to get, if it is a concession.
    pub(super) fn note_concession(&mut self, now: Instant, key: PathKey) {
        let Some(place) = self.place_in_shared_group(key) else { return };
        if self.paths.get(key).is_some_and(|record| self.is_sound(key, record)) {
            self.paths.edit(key, |record| {
                let recent = record.concessions.take().filter(|it| now < it.until + LONGEST_WAIT);
                let count = recent.map_or(0, |it| it.count.saturating_add(1));
                // Waits double, so those with different odd factors never fall into step.
                let until = now + back_off(count) * (2 * place + 1);
                record.concessions = Some(Box::new(Concessions { count, until, is_waiting: true }));
            });
        }
    }

    /// How many members come before the first that we control, in an order that all PCEs share.
    /// None if we control them all.
    fn place_in_shared_group(&self, key: PathKey) -> Option<u32> {
        let group = &self.paths.get(key)?.membership.as_ref()?.group;
        let is_ours =
            |key: &PathKey| self.paths.get(*key).is_some_and(|it| self.controls(*key, it));
        let (ours, others): (Vec<_>, Vec<_>) =
            self.paths.members(group).iter().copied().partition(is_ours);
        let first = ours.into_iter().min().filter(|_| !others.is_empty())?;
        Some(others.into_iter().filter(|other| *other < first).count() as u32)
    }

    fn is_sound(&self, key: PathKey, record: &Record) -> bool {
        self.health(record, &self.constraints(key, record)) == Health::Sound
    }
}
