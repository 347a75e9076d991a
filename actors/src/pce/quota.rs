//! Bounds what head-ends can make the PCE hold.

use std::net::IpAddr;

use pcep::{Notice, Notification};
use rustc_hash::FxHashMap;
use tokio::time::Instant;

use super::database::keys;
use super::machine::Machine;
use super::record::{PathId, PathKey, Record};
use crate::session::Ending;

/// The most replies of one head-end whose bandwidth is held for a report that could only be
/// recognised by its path. Past it the oldest are given up, so a flood of requests holds no more.
const MAX_UNNAMED: usize = 65_536;

/// A path counts once more for each so many bytes that it has.
const BYTES_PER_PATH: usize = 2048;

/// What a hop or a group takes, roughly.
const ITEM_BYTES: usize = 48;

/// How much of the database is each head-end's.
#[derive(Default)]
pub(super) struct Holdings {
    by_peer: FxHashMap<IpAddr, Holding>,
    all: usize,
}

#[derive(Clone, Copy, Default)]
struct Holding {
    named: usize,
    unnamed: usize,
}

impl Holdings {
    /// A record's [`weight`] has changed.
    pub(super) fn shift(&mut self, key: PathKey, before: usize, after: usize) {
        if before == after {
            return;
        }
        let holding = self.by_peer.entry(key.peer).or_default();
        let part = if matches!(key.id, PathId::Provisional(_)) {
            &mut holding.unnamed
        } else {
            &mut holding.named
        };
        *part = *part + after - before;
        self.all = self.all + after - before;
        if holding.named + holding.unnamed == 0 {
            self.by_peer.remove(&key.peer);
        }
    }

    fn of(&self, peer: IpAddr) -> Holding {
        self.by_peer.get(&peer).copied().unwrap_or_default()
    }

    pub(super) fn named(&self, peer: IpAddr) -> usize {
        self.of(peer).named
    }
}

/// How many paths a record counts as.
pub(super) fn weight(record: &Record) -> usize {
    if record.is_void() {
        return 0;
    }
    let route =
        record.reported.iter().map(|it| it.ero.len() + it.rro.as_ref().map_or(0, |it| it.len()));
    let groups = record.intent.groups.iter().map(|it| it.associations.len() + it.profiles.len());
    let name = record.name.as_ref().map_or(0, |name| name.as_bytes().len());
    1 + (name + route.chain(groups).sum::<usize>() * ITEM_BYTES) / BYTES_PER_PATH
}

fn is_only_a_reply(record: &Record) -> bool {
    !record.is_unborn() && record.grants.iter().all(|grant| grant.order.is_none())
}

impl Machine {
    /// After a message from `peer`, which had `before` named paths until then.
    pub(super) fn keep_to_limits(&mut self, now: Instant, peer: IpAddr, before: usize) {
        let (limits, holdings) = (self.settings.limits, &self.paths.holdings);
        let Holding { named, unnamed } = holdings.of(peer);
        let is_full = holdings.all > limits.paths as usize;
        let excess = if is_full { unnamed } else { unnamed.saturating_sub(MAX_UNNAMED) };
        if excess > 0 {
            let answered = self.paths.unnamed(peer).filter(|(_, it)| is_only_a_reply(it));
            keys(answered.take(excess), |_| true).into_iter().for_each(|key| self.forget(key));
        }
        if named > before && named > limits.paths_per_peer as usize {
            self.cut_off(now, peer, "it has more paths than `limits paths-per-peer` allows");
        } else if named > before && is_full {
            self.cut_off(now, peer, "the PCE has all the paths that `limits paths` allows");
        }
    }

    /// RFC 8231, 6.1. Its paths go too, or each new session could add to them.
    fn cut_off(&mut self, now: Instant, peer: IpAddr, why: &'static str) {
        let Some(session) = self.peers.session_mut(peer) else { return };
        session.link.send(Notification::from(Notice::ResourceLimitExceeded));
        session.link.close(Ending::Local(why));
        self.peers.expelled.increment(1);
        self.on_down(now, peer);
        keys(self.paths.of(peer), |_| true).into_iter().for_each(|key| self.forget(key));
    }
}
