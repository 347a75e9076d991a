//! Bounds a PCE's connections whose session is not up yet.
//!
//! When it is full the oldest gives way to the newest. A healthy head-end is through in a few round
//! trips, so connections that stall or trickle cannot keep it out.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};

use tokio::sync::oneshot;

use super::Ending;

/// The most from one address, so that one host displaces only its own.
const MAX_PER_ADDRESS: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct Lobby(Arc<Mutex<Waiting>>);

#[derive(Default)]
struct Waiting {
    next_number: u64,
    /// Dropping the sender turns its connection out.
    by_age: BTreeMap<u64, (IpAddr, oneshot::Sender<()>)>,
    by_address: BTreeSet<(IpAddr, u64)>,
}

/// A place in the [`Lobby`], until it is dropped. As a future it ends when it is taken away.
pub(crate) struct Ticket {
    place: Place,
    revoked: oneshot::Receiver<()>,
}

/// Names a [`Ticket`], for whoever may have to take it away.
#[derive(Clone)]
pub(crate) struct Place {
    lobby: Lobby,
    number: u64,
}

impl Place {
    /// Does nothing to a connection that has left.
    pub(crate) fn revoke(&self) {
        self.lobby.lock().remove(self.number);
    }
}

impl Ticket {
    pub(crate) fn place(&self) -> Place {
        self.place.clone()
    }
}

impl Lobby {
    /// A place for a new connection, and whether an older one had to go for it.
    pub(crate) fn enter(&self, peer: IpAddr, places: usize) -> (Ticket, bool) {
        let mut waiting = self.lock();
        let own = waiting.by_address.range((peer, 0)..=(peer, u64::MAX));
        let crowding = own.rev().nth(MAX_PER_ADDRESS - 1).map(|(_, number)| *number);
        let oldest = crowding.or(waiting.oldest().filter(|_| waiting.by_age.len() >= places));
        oldest.into_iter().for_each(|number| waiting.remove(number));

        let (number, (keep, revoked)) = (waiting.next_number, oneshot::channel());
        waiting.next_number += 1;
        waiting.by_age.insert(number, (peer, keep));
        waiting.by_address.insert((peer, number));
        (Ticket { place: Place { lobby: self.clone(), number }, revoked }, oldest.is_some())
    }

    /// Turns out the oldest, if there is one.
    pub(crate) fn make_room(&self) -> bool {
        let mut waiting = self.lock();
        waiting.oldest().inspect(|number| waiting.remove(*number)).is_some()
    }

    fn lock(&self) -> MutexGuard<'_, Waiting> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Waiting {
    fn oldest(&self) -> Option<u64> {
        self.by_age.keys().next().copied()
    }

    fn remove(&mut self, number: u64) {
        if let Some((peer, _)) = self.by_age.remove(&number) {
            self.by_address.remove(&(peer, number));
        }
    }
}

impl Future for Ticket {
    type Output = Ending;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Ending> {
        let why = Ending::Local("its handshake had to give way to newer connections");
        match self.revoked.is_terminated() {
            true => Poll::Ready(why),
            false => Pin::new(&mut self.revoked).poll(cx).map(|_| why),
        }
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.place.revoke();
    }
}
