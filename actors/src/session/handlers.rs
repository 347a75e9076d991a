//! What a session's owner can ask of it.

use std::mem;

use actix::{ActorContext, Context, Handler, Message, ResponseFuture};
use tokio::time::Instant;

use super::actor::{Session, State};
use super::link::Outbox;
use super::{Approach, Ending, Epoch, Terms};

/// What a [`Link`] has to send, and perhaps a reason to end the session afterwards.
#[derive(Message)]
#[rtype("()")]
pub(super) struct Transmit {
    pub(super) epoch: Epoch,
    pub(super) batch: Outbox,
    pub(super) then: Option<Ending>,
}

impl Handler<Transmit> for Session {
    type Result = ();

    fn handle(&mut self, Transmit { epoch, batch, then }: Transmit, _: &mut Context<Self>) {
        if let State::Connected(connected) = &mut self.state
            && connected.epoch == epoch
            && !connected.machine.has_ended()
        {
            self.stats.sent(&batch.counts);
            connected.wire.queue(batch.bytes);
            connected.machine.on_sent(Instant::now());
            then.into_iter().for_each(|why| connected.machine.end(why));
        }
    }
}

/// New settings. A head-end's session with no target is shut down.
#[derive(Message)]
#[rtype("()")]
pub(crate) struct Reconfigure {
    pub(crate) terms: Terms,
    pub(crate) target: Option<Approach>,
}

impl Handler<Reconfigure> for Session {
    type Result = ();

    fn handle(&mut self, Reconfigure { terms, target }: Reconfigure, ctx: &mut Context<Self>) {
        let before = mem::replace(&mut self.terms, terms);
        let retargeted = self
            .dialler
            .as_mut()
            .is_some_and(|dialler| mem::replace(&mut dialler.target, target.clone()) != target);
        if retargeted && target.is_none() {
            self.restart(Ending::Local("it was shut down"), ctx);
        } else if retargeted {
            self.restart(Ending::Local("its address, port or security was reconfigured"), ctx);
        } else if terms != (Terms { unknown_message_rate: terms.unknown_message_rate, ..before }) {
            self.restart(Ending::Local("its timers or code points were reconfigured"), ctx);
        } else if let State::Connected(connected) = &mut self.state {
            connected.machine.terms = terms;
        }
    }
}

/// Cuts a back-off short, when the PCE is known to be there.
#[derive(Message)]
#[rtype("()")]
pub(crate) struct Redial;

impl Handler<Redial> for Session {
    type Result = ();

    fn handle(&mut self, _: Redial, _: &mut Context<Self>) {
        if let State::BackingOff { until } = &mut self.state {
            *until = Instant::now();
        }
    }
}

/// Ends the session and its actor. The answer comes when the peer has had its Close.
#[derive(Message)]
#[rtype("()")]
pub(crate) struct Stop(pub(crate) Ending);

impl Handler<Stop> for Session {
    type Result = ResponseFuture<()>;

    fn handle(&mut self, Stop(why): Stop, ctx: &mut Context<Self>) -> Self::Result {
        self.dialler = None;
        self.restart(why, ctx);
        ctx.stop();
        let farewell = self.farewell.take();
        Box::pin(async {
            if let Some(farewell) = farewell {
                let _ = farewell.await;
            }
        })
    }
}
