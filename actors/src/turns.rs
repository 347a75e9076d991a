//! Long work in short turns.
//!
//! The actors of a router share a thread, and one event can concern every LSP. So a machine
//! only decides, which is quick, and its actor carries that out a few dozen at a time.
//! Keepalives and operators get the thread in between, and each LSP's messages are worked off
//! while it is still in the processor's cache.

use std::collections::VecDeque;
use std::pin::{Pin, pin};
use std::task::{self, Poll};

use actix::{Actor, ActorFuture, AsyncContext, Context};

/// One turn of an actor. To have another without a new message, it calls [`go_on`].
type Turn<A> = fn(&mut A, &mut Context<A>, &mut task::Context<'_>);

/// Gives an actor `turn` whenever it wakes, after the messages in its mailbox. actix delivers at
/// most 256 of those at a time, so a full mailbox does not keep it away.
pub(crate) fn take_turns<A: Actor<Context = Context<A>>>(ctx: &mut Context<A>, turn: Turn<A>) {
    ctx.spawn(Turns(turn));
}

/// Asks for another turn, once the thread has looked at its sockets and timers.
pub(crate) fn go_on(cx: &mut task::Context<'_>) {
    let _ = pin!(tokio::task::yield_now()).poll(cx);
}

struct Turns<A: Actor<Context = Context<A>>>(Turn<A>);

impl<A: Actor<Context = Context<A>>> ActorFuture<A> for Turns<A> {
    type Output = ();

    fn poll(
        self: Pin<&mut Self>,
        actor: &mut A,
        ctx: &mut Context<A>,
        cx: &mut task::Context<'_>,
    ) -> Poll<()> {
        self.0(actor, ctx, cx);
        Poll::Pending
    }
}

/// What has been decided and not yet done, in order. It holds no memory while it is empty.
pub(crate) struct Chores<T>(VecDeque<T>);

impl<T> Default for Chores<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> Chores<T> {
    pub(crate) fn push(&mut self, chore: T) {
        self.0.push_back(chore);
    }

    pub(crate) fn pop(&mut self) -> Option<T> {
        let next = self.0.pop_front();
        if self.0.is_empty() {
            self.0 = VecDeque::new();
        }
        next
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes out those that must not wait, and leaves the others in order.
    pub(crate) fn take_urgent(&mut self, is_urgent: impl FnMut(&mut T) -> bool) -> Vec<T> {
        let mut all = Vec::from(std::mem::take(&mut self.0));
        let urgent = all.extract_if(.., is_urgent).collect();
        self.0 = all.into();
        urgent
    }
}

impl<T> Extend<T> for Chores<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, chores: I) {
        self.0.extend(chores);
    }
}
