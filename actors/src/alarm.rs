//! Wakes an actor at the next deadline of its state machine.

use actix::{Actor, AsyncContext, Context, Handler, Message, SpawnHandle};
use tokio::time::Instant;

/// The time that an [`Alarm`] was set for has come.
#[derive(Message)]
#[rtype("()")]
pub(crate) struct Wake;

/// An actor's one timer. A state machine keeps its own deadlines and names the earliest, so it
/// has no timer to cancel or to leak, and an idle actor costs nothing.
#[derive(Default)]
pub(crate) struct Alarm(Option<(Instant, SpawnHandle)>);

impl Alarm {
    /// Has [`Wake`] sent no later than `deadline`, or never if there is none. It may come early:
    /// deadlines that recede with every message do not cost a timer each.
    pub(crate) fn set<A>(&mut self, deadline: Option<Instant>, ctx: &mut Context<A>)
    where
        A: Actor<Context = Context<A>> + Handler<Wake>,
    {
        if self.0.zip(deadline).is_some_and(|((set_for, _), deadline)| set_for <= deadline) {
            return;
        }
        if let Some((_, timer)) = self.0.take() {
            ctx.cancel_future(timer);
        }
        // Through the mailbox, so that an actor which takes turns gets one afterwards.
        let ring = |_: &mut A, ctx: &mut Context<A>| ctx.address().do_send(Wake);
        self.0 = deadline.map(|at| (at, ctx.run_later(at - Instant::now(), ring)));
    }

    /// To be called on [`Wake`], before the alarm is set again.
    pub(crate) fn rang(&mut self) {
        self.0.take_if(|(set_for, _)| *set_for <= Instant::now());
    }
}
