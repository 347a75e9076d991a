//! A network that exists only as a model, with the rules of a real one.
//!
//! It checks that a path exists and is continuous, admits bandwidth by priority, pre-empts, shares
//! bandwidth within a tunnel, gives out labels, records routes, repairs locally, and takes paths
//! down with their links. With no topology it accepts any path. One serves any number of
//! head-ends, which then compete for its bandwidth.

mod admission;
mod bypass;
mod instance;
mod labels;
mod model;

use actix::{Actor, AsyncContext, Context, Handler, Message, MessageResult};
use te::Bookings;
use tokio::time::Instant;
use units::Bandwidth;

use self::model::Model;
use super::{Order, Tunnel};
use crate::alarm::{Alarm, Wake};
use crate::ted::{Ted, TopologyChanged};

/// The simulated network's actor.
pub struct SimNetwork {
    model: Model,
    ted: Ted,
    alarm: Alarm,
}

impl SimNetwork {
    /// A network with the routers and links of `ted`, which it follows.
    pub fn new(ted: Ted) -> Self {
        Self { model: Model::new(ted.current()), ted, alarm: Alarm::default() }
    }

    /// Runs `event` against the latest topology, so that no order is judged by an older one than
    /// its path was computed on.
    fn run(&mut self, ctx: &mut Context<Self>, event: impl FnOnce(&mut Model, Instant)) {
        self.model.set_topology(self.ted.current());
        event(&mut self.model, Instant::now());
        self.alarm.set(self.model.deadline(), ctx);
    }
}

impl Actor for SimNetwork {
    type Context = Context<Self>;

    fn started(&mut self, ctx: &mut Context<Self>) {
        self.ted.notify(&ctx.address());
    }
}

impl Handler<Order> for SimNetwork {
    type Result = ();

    fn handle(&mut self, order: Order, ctx: &mut Context<Self>) {
        self.run(ctx, |model, now| match order {
            Order::Establish(setup, owner) => model.establish(now, *setup, owner),
            // The model has no packets: an instance that is up is all that traffic needs.
            Order::Steer(..) | Order::Attract(..) => {}
            Order::Release(tunnel, serial) => model.release(tunnel, serial),
            Order::ReadTraffic(tunnel, owner) => owner.tell(model.traffic(now, tunnel)),
            Order::ReadBookings(reply) => drop(reply.send(model.bookings().clone())),
        });
    }
}

impl Handler<TopologyChanged> for SimNetwork {
    type Result = ();

    fn handle(&mut self, _: TopologyChanged, ctx: &mut Context<Self>) {
        self.run(ctx, |_, _| {});
    }
}

impl Handler<Wake> for SimNetwork {
    type Result = ();

    fn handle(&mut self, _: Wake, ctx: &mut Context<Self>) {
        self.alarm.rang();
        self.run(ctx, Model::on_time);
    }
}

/// From now on, the tunnel's traffic counter runs at this rate.
#[derive(Message)]
#[rtype("()")]
pub struct SetTraffic(pub Tunnel, pub Bandwidth);

impl Handler<SetTraffic> for SimNetwork {
    type Result = ();

    fn handle(&mut self, SetTraffic(tunnel, rate): SetTraffic, ctx: &mut Context<Self>) {
        self.run(ctx, |model, now| model.set_traffic(now, tunnel, rate));
    }
}

/// Asks what the network holds.
#[derive(Message)]
#[rtype(Inventory)]
pub struct TakeInventory;

/// What the simulated network holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inventory {
    /// The instances that are up.
    pub instances: usize,
    /// The labels that they use.
    pub labels: usize,
    /// The pre-emption timers that are running.
    pub timers: usize,
    /// The bandwidth that they reserve.
    pub bookings: Bookings,
}

impl Handler<TakeInventory> for SimNetwork {
    type Result = MessageResult<TakeInventory>;

    fn handle(&mut self, _: TakeInventory, _: &mut Context<Self>) -> Self::Result {
        MessageResult(self.model.inventory())
    }
}
