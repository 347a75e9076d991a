//! The network that carries real packets: the kernel's MPLS tables, and RSVP-TE on the wire.
//!
//! The actor only hands its messages, in order, to one thread, which owns the sockets and waits
//! for the kernel's answer to each call. Nothing is undone when the process ends: the routes keep
//! forwarding, and the next run adopts them.

mod claims;
mod dataplane;
mod fib;
mod host;
mod kernel;
mod segments;
mod signalling;
#[cfg(test)]
mod tests;
mod tunnels;
mod underlay;
mod wiring;
mod worker;

use std::sync::Arc;

use actix::{
    Actor, ActorContext, AsyncContext, Context, Handler, Message, ResponseFuture, WrapFuture,
};
use config::Config;
use crossbeam_channel::{Sender, TrySendError};
use tokio::sync::oneshot;

pub use self::host::HostError;
pub use self::signalling::{RsvpInterface, RsvpStatus};
use self::worker::Input;
use super::Order;
use crate::metrics::Metrics;
use crate::ted::{Ted, TopologyChanged};

/// The Linux data plane's actor. It serves one head-end, and a network namespace can have one.
pub struct LinuxNetwork {
    worker: Sender<Input>,
    ted: Ted,
}

impl LinuxNetwork {
    /// Checks the machine and adopts the routes of an earlier run. It changes nothing until it is
    /// sent [`Configure`]. It marks this router's failed links as down in `ted`.
    pub fn open(ted: Ted, metrics: &Metrics) -> Result<Self, HostError> {
        host::check()?;
        Ok(Self { worker: worker::start(ted.clone(), metrics)?, ted })
    }

    fn hand_over(&self, input: Input, ctx: &mut Context<Self>) {
        match self.worker.try_send(input) {
            Ok(()) => {}
            // The mailbox stands still until there is room, so nothing overtakes this.
            Err(TrySendError::Full(input)) => {
                let worker = self.worker.clone();
                let sent = tokio::task::spawn_blocking(move || drop(worker.send(input)));
                ctx.wait(async { drop(sent.await) }.into_actor(self));
            }
            Err(TrySendError::Disconnected(_)) => ctx.stop(),
        }
    }
}

impl Actor for LinuxNetwork {
    type Context = Context<Self>;

    fn started(&mut self, ctx: &mut Context<Self>) {
        self.ted.notify(&ctx.address());
    }
}

impl Handler<Order> for LinuxNetwork {
    type Result = ();

    fn handle(&mut self, order: Order, ctx: &mut Context<Self>) {
        self.hand_over(Input::Order(order), ctx);
    }
}

impl Handler<TopologyChanged> for LinuxNetwork {
    type Result = ();

    fn handle(&mut self, _: TopologyChanged, ctx: &mut Context<Self>) {
        self.hand_over(Input::Topology, ctx);
    }
}

/// The router's configuration, which must come before the head-end acts on it. The router
/// forwards labels and runs RSVP while MPLS is enabled in it.
#[derive(Message)]
#[rtype("()")]
pub struct Configure(pub Arc<Config>);

impl Handler<Configure> for LinuxNetwork {
    type Result = ();

    fn handle(&mut self, Configure(config): Configure, ctx: &mut Context<Self>) {
        self.hand_over(Input::Configure(config), ctx);
    }
}

/// Asks for the state of RSVP. There is none if the data plane's thread has ended.
#[derive(Message)]
#[rtype("Option<RsvpStatus>")]
pub struct DescribeRsvp;

impl Handler<DescribeRsvp> for LinuxNetwork {
    type Result = ResponseFuture<Option<RsvpStatus>>;

    fn handle(&mut self, _: DescribeRsvp, ctx: &mut Context<Self>) -> Self::Result {
        let (reply, status) = oneshot::channel();
        self.hand_over(Input::Describe(reply), ctx);
        Box::pin(async { status.await.ok() })
    }
}
