//! What a PCE is yet to be sent. A report waits as a pointer to its path's state, and is encoded
//! in its turn, so a synchronisation begins to leave at once and holds up nobody.

use std::ops::Deref;
use std::sync::Arc;

use pcep::{Message, Report, RequestId};
use tokio::time::Instant;

use crate::metrics::Histogram;
use crate::pcc::messages::{PathRequest, PathState};
use crate::pcc::wire::{self, Flags};
use crate::session::{Ending, Link};
use crate::turns::Chores;

/// The messages of one turn. One turn's mail can call for no more: two reports for each of 256.
const TURN: usize = 512;

/// A session, behind the queue that everything for it goes through.
pub(super) struct Outbound {
    link: Link,
    queue: Chores<Item>,
    /// Whether its PCE has been sent every path.
    pub(super) synchronised: bool,
}

enum Item {
    Report { state: Arc<PathState>, flags: Flags, with_constraints: bool },
    Request(RequestId, PathRequest),
    Message(Box<Message>),
    EndOfSync { began: Instant, time: Histogram },
    Close(Ending),
}

impl Outbound {
    pub(super) fn new(link: Link) -> Self {
        Self { link, queue: Chores::default(), synchronised: false }
    }

    pub(super) fn send(&mut self, message: impl Into<Message>) {
        self.queue.push(Item::Message(Box::new(message.into())));
    }

    pub(super) fn report(&mut self, state: Arc<PathState>, flags: Flags, with_constraints: bool) {
        // No other session hears an order's SRP-ID.
        let ticket = flags.ticket.filter(|ticket| ticket.epoch == self.link.epoch);
        self.queue.push(Item::Report { state, flags: Flags { ticket, ..flags }, with_constraints });
    }

    pub(super) fn request(&mut self, id: RequestId, request: PathRequest) {
        self.queue.push(Item::Request(id, request));
    }

    /// When the reports so far have left, `time` gets how long that took.
    pub(super) fn end_synchronisation(&mut self, began: Instant, time: Histogram) {
        self.queue.push(Item::EndOfSync { began, time });
    }

    /// Ends the session, after all that waits.
    pub(super) fn close(&mut self, why: Ending) {
        self.queue.push(Item::Close(why));
    }

    pub(super) fn is_drained(&self) -> bool {
        self.queue.is_empty()
    }

    /// Passes all that waits to a session that we are about to close (RFC 8231, 6.1).
    pub(super) fn drain(&mut self) {
        while !self.is_drained() {
            self.flush();
        }
    }

    /// Passes one turn's messages to the session.
    pub(super) fn flush(&mut self) {
        let Self { link, queue, synchronised } = self;
        for item in std::iter::from_fn(|| queue.pop()).take(TURN) {
            match item {
                Item::Report { state, flags, with_constraints } => {
                    let (agreed, code_points) = (&link.agreed, link.code_points());
                    let terms = wire::Terms { agreed, code_points, with_constraints };
                    link.send(wire::report(&state, &flags, &terms));
                }
                Item::Request(id, request) => link.send(wire::request(id, &request, &link.agreed)),
                Item::Message(message) => link.send(*message),
                Item::EndOfSync { began, time } => {
                    if link.agreed.stateful {
                        link.send(Report::end_of_sync());
                    }
                    time.record(began.elapsed());
                    *synchronised = true;
                }
                Item::Close(why) => link.close(why),
            }
        }
        link.flush();
    }
}

impl Deref for Outbound {
    type Target = Link;

    fn deref(&self) -> &Link {
        &self.link
    }
}
