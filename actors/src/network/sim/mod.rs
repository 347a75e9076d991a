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

use std::task;

use actix::{Actor, ActorContext, AsyncContext, Context, Handler, Message, MessageResult};
use te::Bookings;
use tokio::time::Instant;
use units::Bandwidth;

use self::model::Model;
use super::{Order, Tunnel};
use crate::alarm::{Alarm, Wake};
use crate::ted::{Ted, TopologyChanged};
use crate::turns::{Chores, go_on, take_turns};

/// The orders, or the instances that meet a new topology, of one turn.
const TURN: usize = 256;

/// The simulated network's actor.
pub struct SimNetwork {
    model: Model,
    ted: Ted,
    /// Orders that may have been computed on a later topology than the model's.
    arrived: Chores<Order>,
    /// The orders before those.
    due: Chores<Order>,
    alarm: Alarm,
}

impl SimNetwork {
    /// A network with the routers and links of `ted`, which it follows.
    pub fn new(ted: Ted) -> Self {
        let (arrived, due) = Default::default();
        Self { model: Model::new(ted.current()), ted, arrived, due, alarm: Alarm::default() }
    }

    /// Every instance meets a new topology before any order does, so that the orders find free
    /// what a failure has freed.
    fn take_turn(&mut self, ctx: &mut Context<Self>, cx: &mut task::Context<'_>) {
        let now = Instant::now();
        let was_idle = self.is_idle();
        if was_idle {
            self.model.set_topology(self.ted.current());
            self.due = std::mem::take(&mut self.arrived);
        }
        self.model.settle(TURN);
        for _ in 0..TURN {
            let Some(order) = self.model.is_settled().then(|| self.due.pop()).flatten() else {
                break;
            };
            self.carry_out(now, order);
        }
        self.model.on_time(now);
        self.alarm.set(self.model.deadline(), ctx);
        // A turn that began busy has not looked for news.
        if !(was_idle && self.is_idle()) {
            go_on(cx);
        } else if !ctx.connected() {
            ctx.stop();
        }
    }

    fn is_idle(&self) -> bool {
        self.model.is_settled() && self.due.is_empty()
    }

    fn carry_out(&mut self, now: Instant, order: Order) {
        let model = &mut self.model;
        match order {
            Order::Establish(setup, owner) => model.establish(now, &setup, owner),
            // The model has no packets: an instance that is up is all that traffic needs.
            Order::Steer(..) | Order::Attract(..) => {}
            Order::Release(tunnel, serial) => model.release(tunnel, serial),
            Order::ReadTraffic(tunnel, owner) => owner.tell(model.traffic(now, tunnel)),
            Order::ReadBookings(reply) => drop(reply.send(model.bookings().clone())),
        }
    }
}

impl Actor for SimNetwork {
    type Context = Context<Self>;

    fn started(&mut self, ctx: &mut Context<Self>) {
        self.ted.notify(&ctx.address());
        take_turns(ctx, Self::take_turn);
    }
}

impl Handler<Order> for SimNetwork {
    type Result = ();

    fn handle(&mut self, order: Order, _: &mut Context<Self>) {
        self.arrived.push(order);
    }
}

impl Handler<TopologyChanged> for SimNetwork {
    type Result = ();

    /// The turn that follows reads it.
    fn handle(&mut self, _: TopologyChanged, _: &mut Context<Self>) {}
}

impl Handler<Wake> for SimNetwork {
    type Result = ();

    fn handle(&mut self, _: Wake, _: &mut Context<Self>) {
        self.alarm.rang();
    }
}

/// From now on, the tunnel's traffic counter runs at this rate.
#[derive(Message)]
#[rtype("()")]
pub struct SetTraffic(pub Tunnel, pub Bandwidth);

impl Handler<SetTraffic> for SimNetwork {
    type Result = ();

    fn handle(&mut self, SetTraffic(tunnel, rate): SetTraffic, _: &mut Context<Self>) {
        self.model.set_traffic(Instant::now(), tunnel, rate);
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
