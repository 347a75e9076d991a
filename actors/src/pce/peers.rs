//! The head-ends, and the sending of messages to them.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::sync::Arc;

use pcep::{Message, RequestId, Srp, SrpId};
use rustc_hash::{FxHashMap, FxHashSet};
use tokio::time::Instant;
use units::SetupType;

use super::record::PathId;
use crate::metrics::{Counter, Metrics, Share};
use crate::session::{Ending, Epoch, Link, PeerStats, Role, RoleMetrics};

/// The `peer` label that all head-ends past the limit share.
const OTHERS: &str = "other";

/// With so many away, an address that never had a session is not remembered.
const MAX_AWAY: usize = 16_384;

/// A head-end that has a session, or had one lately.
pub(super) struct Peer {
    pub(super) stats: Arc<PeerStats>,
    pub(super) presence: Presence,
}

pub(super) enum Presence {
    /// It has connected, and has never had a session.
    New,
    Up(Box<Attendance>),
    /// Its paths are kept until then.
    Away {
        until: Instant,
    },
}

/// What lasts as long as one session.
pub(super) struct Attendance {
    pub(super) link: Link,
    /// When state synchronisation began, while it lasts.
    pub(super) synchronising: Option<Instant>,
    /// The requests that have not been answered.
    pub(super) requests: FxHashMap<RequestId, PathId>,
    last_order: SrpId,
    synchronised: Share,
}

pub(super) struct Peers {
    all: BTreeMap<IpAddr, Peer>,
    departures: BTreeSet<(Instant, IpAddr)>,
    /// Those that have something to flush.
    written: Vec<IpAddr>,
    /// Those with series of their own. A series cannot be taken back, so none leaves.
    labelled: FxHashSet<IpAddr>,
    pub(super) metrics: Arc<RoleMetrics>,
    pub(super) expelled: Counter,
}

impl Peers {
    pub(super) fn new(metrics: &Metrics) -> Self {
        let metrics = RoleMetrics::new(metrics, Role::Pce);
        Self {
            all: BTreeMap::new(),
            departures: BTreeSet::new(),
            written: Vec::new(),
            labelled: FxHashSet::default(),
            expelled: metrics.refusals("paths"),
            metrics,
        }
    }

    /// The counters of a head-end that has connected. Only the first `limit` get their own series.
    pub(super) fn enrol(&mut self, address: IpAddr, limit: u32) -> Arc<PeerStats> {
        let peer = self.all.entry(address).or_insert_with(|| {
            if self.labelled.len() < limit as usize {
                self.labelled.insert(address);
            }
            let stats = match self.labelled.contains(&address) {
                true => PeerStats::new(&self.metrics, address),
                false => PeerStats::new(&self.metrics, OTHERS),
            };
            Peer { stats, presence: Presence::New }
        });
        peer.stats.clone()
    }

    pub(super) fn arrive(&mut self, now: Instant, link: Link, limit: u32) {
        let address = link.peer;
        let attendance = Attendance {
            synchronised: Share::new(self.enrol(address, limit).synchronised.clone()),
            link,
            synchronising: Some(now),
            requests: FxHashMap::default(),
            last_order: SrpId::NONE,
        };
        self.set_presence(address, Presence::Up(Box::new(attendance)));
    }

    /// Whether a session ended, and not merely an attempt at one.
    pub(super) fn depart(&mut self, address: IpAddr, until: Instant) -> bool {
        let presence = self.all.get(&address).map(|peer| &peer.presence);
        let was_up = matches!(presence, Some(Presence::Up(_)));
        if matches!(presence, Some(Presence::New)) && self.departures.len() >= MAX_AWAY {
            self.all.remove(&address);
        } else if !matches!(presence, Some(Presence::Away { .. })) {
            self.set_presence(address, Presence::Away { until });
        }
        was_up
    }

    fn set_presence(&mut self, address: IpAddr, presence: Presence) {
        let Some(peer) = self.all.get_mut(&address) else { return };
        if let Presence::Away { until } = peer.presence {
            self.departures.remove(&(until, address));
        }
        if let Presence::Away { until } = presence {
            self.departures.insert((until, address));
        }
        peer.presence = presence;
    }

    /// Whether it was synchronising.
    pub(super) fn synchronised(&mut self, now: Instant, address: IpAddr) -> bool {
        let Some(session) = self.session_mut(address) else { return false };
        let Some(since) = session.synchronising.take() else { return false };
        session.synchronised.set(true);
        self.metrics.synchronisation_time.record(now - since);
        true
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.departures.first().map(|(until, _)| *until)
    }

    /// Forgets one head-end that has stayed away for too long.
    pub(super) fn pop_expired(&mut self, now: Instant) -> Option<IpAddr> {
        self.deadline().filter(|until| *until <= now)?;
        let (_, address) = self.departures.pop_first()?;
        self.all.remove(&address);
        Some(address)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (IpAddr, &Peer)> {
        self.all.iter().map(|(address, peer)| (*address, peer))
    }

    /// The head-ends whose sessions are up.
    pub(super) fn present(&self) -> Vec<IpAddr> {
        let up = self.iter().filter(|(_, peer)| matches!(peer.presence, Presence::Up(_)));
        up.map(|(address, _)| address).collect()
    }

    pub(super) fn session(&self, address: IpAddr) -> Option<&Attendance> {
        match &self.all.get(&address)?.presence {
            Presence::Up(session) => Some(session),
            _ => None,
        }
    }

    pub(super) fn session_mut(&mut self, address: IpAddr) -> Option<&mut Attendance> {
        match &mut self.all.get_mut(&address)?.presence {
            Presence::Up(session) => Some(session),
            _ => None,
        }
    }

    pub(super) fn is_current(&self, address: IpAddr, epoch: Epoch) -> bool {
        self.session(address).is_some_and(|session| session.link.epoch == epoch)
    }

    /// Whether it may be sent orders (RFC 8231, 5.6).
    pub(super) fn is_synchronised(&self, address: IpAddr) -> bool {
        self.session(address).is_some_and(|session| session.synchronising.is_none())
    }

    /// The deepest label stack that its Open allows.
    pub(super) fn msd(&self, address: IpAddr) -> Option<u8> {
        self.session(address)?.link.agreed.sr?.msd
    }

    pub(super) fn send(&mut self, address: IpAddr, message: impl Into<Message>) {
        let Some(session) = self.session_mut(address) else { return };
        session.link.send(message);
        if self.written.last() != Some(&address) {
            self.written.push(address);
        }
    }

    /// Sends a message under the session's next SRP-ID, which it gives.
    pub(super) fn order<M: Into<Message>>(
        &mut self,
        address: IpAddr,
        setup_type: SetupType,
        message: impl FnOnce(Srp) -> M,
    ) -> Option<SrpId> {
        let session = self.session_mut(address)?;
        let id = session.last_order.next();
        session.last_order = id;
        self.send(address, message(Srp::new(id, setup_type)));
        Some(id)
    }

    /// Whether there was a session to end.
    pub(super) fn reset(&mut self, address: IpAddr) -> bool {
        let Some(session) = self.session_mut(address) else { return false };
        session.link.close(Ending::Local("the operator cleared it"));
        session.link.flush();
        true
    }

    pub(super) fn flush(&mut self) {
        while let Some(address) = self.written.pop() {
            self.session_mut(address).into_iter().for_each(|session| session.link.flush());
        }
    }

    pub(super) fn clear_statistics(&self, of: Option<IpAddr>) {
        let chosen = self.iter().filter(|(address, _)| of.is_none_or(|of| of == *address));
        chosen.for_each(|(_, peer)| peer.stats.clear());
    }
}
