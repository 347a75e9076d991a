//! One connection to a BGP-LS neighbour (RFC 4271, 8): bytes and time in, bytes and events out.

use std::mem;
use std::time::Duration;

use bgpls::{Fault, KEEPALIVE, Message, Notification, Open, Peering, Rib};
use bytes::{Buf, BytesMut};
use tokio::time::Instant;

/// The hold time that we offer, and that which holds until the OPEN comes (RFC 4271, 10 and 8.2.2).
pub(super) const HOLD_SECONDS: u16 = 90;
const OPEN_WAIT: Duration = Duration::from_secs(240);

/// When a run of UPDATEs is taken to be over: after a silence, or at the latest after some time.
#[derive(Clone, Copy)]
struct Patience {
    quiet: Duration,
    at_most: Duration,
}

/// For a whole table that no End-of-RIB ends.
const TABLE: Patience =
    Patience { quiet: Duration::from_secs(5), at_most: Duration::from_secs(120) };

/// For changes to it.
const CHANGES: Patience =
    Patience { quiet: Duration::from_millis(100), at_most: Duration::from_secs(1) };

pub(super) struct Machine {
    ours: Open,
    their_asn: u32,
    phase: Phase,
    /// `None` if the two sides have agreed on no timers.
    hold: Option<Duration>,
    heard_at: Instant,
    spoke_at: Instant,
    pub(super) rib: Rib,
    /// Whether the routes are all that the neighbour has.
    pub(super) synchronised: bool,
    /// When the first and the last of the UPDATEs came that the database has not heard of.
    burst: Option<(Instant, Instant)>,
    pub(super) unsent: BytesMut,
    events: Vec<Event>,
}

#[derive(Clone, Copy)]
enum Phase {
    OpenSent,
    OpenConfirm(Peering),
    Established(Peering),
}

pub(super) enum Event {
    Established,
    Update(Vec<Fault>),
    /// The routes are fit to go into the database.
    Settled,
}

/// Why a session is over.
#[derive(Debug, thiserror::Error)]
pub(super) enum Ending {
    #[error("we ended the session: {0}")]
    Sent(Notification),
    #[error("it ended the session: {0}")]
    Received(Notification),
    #[error("it closed the connection")]
    Closed,
    #[error("the connection failed: {0}")]
    Broken(std::io::Error),
}

impl Ending {
    /// What we owe the neighbour.
    pub(super) fn notification(&self) -> Option<&Notification> {
        if let Self::Sent(why) = self { Some(why) } else { None }
    }
}

impl Machine {
    pub(super) fn new(now: Instant, ours: Open, their_asn: u32) -> Self {
        Self {
            ours,
            their_asn,
            phase: Phase::OpenSent,
            hold: Some(OPEN_WAIT),
            heard_at: now,
            spoke_at: now,
            rib: Rib::default(),
            synchronised: false,
            burst: None,
            unsent: ours.to_bytes().as_slice().into(),
            events: Vec::new(),
        }
    }

    pub(super) fn on_bytes(&mut self, now: Instant, received: &mut BytesMut) -> Result<(), Ending> {
        let mut unread = &received[..];
        while let Some(message) = Message::read(&mut unread).map_err(Ending::Sent)? {
            self.heard_at = now;
            if let Message::Notification(why) = message {
                return Err(Ending::Received(why));
            }
            self.on_message(now, message).map_err(Ending::Sent)?;
        }
        received.advance(received.len() - unread.len());
        Ok(())
    }

    fn on_message(&mut self, now: Instant, message: Message<'_>) -> Result<(), Notification> {
        match (self.phase, message) {
            (Phase::OpenSent, Message::Open(theirs)) => {
                self.phase = Phase::OpenConfirm(self.ours.accept(&theirs, self.their_asn)?);
                let hold = self.ours.hold_time.min(theirs.hold_time);
                self.hold = (hold > 0).then(|| Duration::from_secs(hold.into()));
                self.keep_alive(now);
            }
            (Phase::OpenConfirm(peering), Message::Keepalive) => {
                self.phase = Phase::Established(peering);
                self.events.push(Event::Established);
            }
            (Phase::Established(peering), Message::Update(body)) => {
                let applied = self.rib.apply(body, peering)?;
                self.synchronised |= applied.is_end_of_rib && !self.rib.is_empty();
                self.burst = Some((self.burst.map_or(now, |(first, _)| first), now));
                self.events.push(Event::Update(applied.faults));
            }
            (Phase::Established(_), Message::Keepalive | Message::RouteRefresh) => {}
            (Phase::OpenSent, _) => return Err(Notification::UNEXPECTED_IN_OPEN_SENT),
            (Phase::OpenConfirm(_), _) => return Err(Notification::UNEXPECTED_IN_OPEN_CONFIRM),
            (Phase::Established(_), _) => return Err(Notification::UNEXPECTED_IN_ESTABLISHED),
        }
        Ok(())
    }

    pub(super) fn on_time(&mut self, now: Instant) -> Result<(), Ending> {
        let is_due = |deadline: Option<Instant>| deadline.is_some_and(|at| at <= now);
        if is_due(self.expires_at()) {
            return Err(Ending::Sent(Notification::HOLD_TIMER_EXPIRED));
        }
        if is_due(self.keepalive_at()) {
            self.keep_alive(now);
        }
        if is_due(self.settles_at()) {
            self.burst = None;
            self.events.push(Event::Settled);
        }
        Ok(())
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        [self.expires_at(), self.keepalive_at(), self.settles_at()].into_iter().flatten().min()
    }

    pub(super) fn take_events(&mut self) -> Vec<Event> {
        mem::take(&mut self.events)
    }

    fn expires_at(&self) -> Option<Instant> {
        Some(self.heard_at + self.hold?)
    }

    fn keepalive_at(&self) -> Option<Instant> {
        let hold = self.hold.filter(|_| !matches!(self.phase, Phase::OpenSent))?;
        Some(self.spoke_at + hold / 3)
    }

    fn settles_at(&self) -> Option<Instant> {
        let Patience { quiet, at_most } = if self.synchronised { CHANGES } else { TABLE };
        self.burst.map(|(first, last)| (last + quiet).min(first + at_most))
    }

    fn keep_alive(&mut self, now: Instant) {
        self.unsent.extend_from_slice(&KEEPALIVE);
        self.spoke_at = now;
    }
}
