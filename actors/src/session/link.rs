//! A session that is up, as its owner holds it.

use std::net::IpAddr;
use std::time::Duration;

use actix::Addr;
use bytes::BytesMut;
use pcep::{Capabilities, CodePoints, Encode, Frame, Message, Open};
use tokio::time::Instant;
use tracing::{Level, debug, enabled, error};

use super::actor::Session;
use super::handlers::Transmit;
use super::stats::Counts;
use super::{Ending, Ends, Epoch, Protection};

/// The owner's end of a session. What it sends is encoded at once, and leaves when it is flushed
/// or dropped. Sending has no other effect, so a state machine may hold one.
pub(crate) struct Link {
    pub(crate) peer: IpAddr,
    pub(crate) epoch: Epoch,
    /// What both sides can do, with the peer's limits.
    pub(crate) agreed: Capabilities,
    pub(super) ends: Ends,
    pub(super) protection: Protection,
    pub(super) open: Open,
    pub(super) since: Instant,
    pub(super) outbox: Outbox,
    pub(super) ending: Option<Ending>,
    pub(super) session: Addr<Session>,
}

/// A session that is up, as an operator sees it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SessionStatus {
    /// The addresses and ports of its connection.
    pub ends: Ends,
    /// What guards that connection.
    pub protection: Protection,
    /// The peer's timers and capabilities.
    pub open: Open,
    /// How long it has been up.
    pub age: Duration,
}

impl Link {
    pub(crate) fn send(&mut self, message: impl Into<Message>) {
        if self.ending.is_none() {
            self.outbox.push(&message.into());
        }
    }

    /// Ends the session, after what has been sent so far.
    pub(crate) fn close(&mut self, why: Ending) {
        self.ending.get_or_insert(why);
    }

    pub(crate) fn flush(&mut self) {
        if !self.outbox.bytes.is_empty() || self.ending.is_some() {
            let (epoch, then) = (self.epoch, self.ending.clone());
            self.session.do_send(Transmit { epoch, batch: self.outbox.take(), then });
        }
    }

    pub(crate) fn code_points(&self) -> CodePoints {
        self.outbox.code_points
    }

    pub(crate) fn status(&self, now: Instant) -> SessionStatus {
        SessionStatus {
            ends: self.ends,
            protection: self.protection,
            open: self.open.clone(),
            age: now - self.since,
        }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.flush();
    }
}

/// Messages that are encoded and counted, and not yet written.
pub(super) struct Outbox {
    pub(super) peer: IpAddr,
    code_points: CodePoints,
    pub(super) bytes: BytesMut,
    pub(super) counts: Counts,
}

impl Outbox {
    /// Room for a report, so that a lone message costs one allocation.
    const FIRST_CAPACITY: usize = 512;

    pub(super) fn new(peer: IpAddr, code_points: CodePoints) -> Self {
        Self { peer, code_points, bytes: BytesMut::new(), counts: Counts::default() }
    }

    pub(super) fn push(&mut self, message: &Message) {
        let start = self.bytes.len();
        self.bytes.reserve(Self::FIRST_CAPACITY);
        match message.encode(&mut self.bytes, self.code_points) {
            Ok(()) => {
                trace("sent to", self.peer, &self.bytes[start..]);
                self.counts.add(message);
            }
            Err(why) => error!("cannot send a {} to {}: {why}", message.message_type(), self.peer),
        }
    }

    pub(super) fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(self.peer, self.code_points))
    }
}

/// Logs one message, decoded, if the target `pcep` is enabled for debugging.
pub(super) fn trace(direction: &str, peer: IpAddr, bytes: &[u8]) {
    if enabled!(target: "pcep", Level::DEBUG) {
        match Frame::decode(bytes) {
            Ok(frame) => debug!(target: "pcep", "{direction} {peer}: {frame}"),
            Err(error) => debug!(target: "pcep", "{direction} {peer}: malformed: {error}"),
        }
    }
}
