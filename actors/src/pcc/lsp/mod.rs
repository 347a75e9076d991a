//! One actor per LSP. It delivers events to its [`Machine`] and carries out the actions.

mod auto_bandwidth;
mod history;
mod lsp_ids;
mod machine;
mod mbb;
mod news;
mod path;
mod reconfigure;
mod report;
mod restore;
mod setup;
mod status;
mod step;
mod switchover;
mod update;

use std::rc::Rc;
use std::sync::Arc;

use actix::Recipient;
use actix::{Actor, ActorContext, Addr, AsyncContext, Context, Handler, Message, MessageResult};
use tokio::time::Instant;

pub(super) use self::machine::Event;
use self::machine::{Action, Machine};
pub use self::mbb::{MbbKind, MbbResult};
pub use self::path::Source;
pub use self::status::{Activity, HistoryEntry, LspStatus, PathStatus, Uptime};
use super::coordinator::{MbbCoordinator, Progress};
use super::local::{ComputePath, LocalCompute};
use super::manager::{LspManager, Notice};
use super::messages::ToPce;
use super::{LspSpec, Refusal};
use crate::alarm::{Alarm, Wake};
use crate::network::{Network, Order, Signal};

/// The actors that all the LSPs of a head-end talk to.
pub(super) struct Neighbours {
    pub(super) pce: Recipient<ToPce>,
    pub(super) local: Addr<LocalCompute>,
    pub(super) coordinator: Addr<MbbCoordinator>,
    pub(super) network: Network,
    pub(super) manager: Addr<LspManager>,
}

pub(super) struct Lsp {
    machine: Machine,
    address: Arc<Addr<Self>>,
    neighbours: Rc<Neighbours>,
    alarm: Alarm,
}

impl Lsp {
    /// Starts an LSP that does nothing until its first event. All share one address of it, since
    /// a clone of one allocates.
    pub(super) fn spawn(spec: Arc<LspSpec>, neighbours: Rc<Neighbours>) -> Arc<Addr<Self>> {
        let ctx = Context::new();
        let (machine, address) = (Machine::new(Instant::now(), spec), Arc::new(ctx.address()));
        ctx.run(Self { machine, address: address.clone(), neighbours, alarm: Alarm::default() });
        address
    }

    fn deliver(&mut self, event: Event, ctx: &mut Context<Self>) {
        for action in self.machine.handle(Instant::now(), event) {
            self.carry_out(action, ctx);
        }
        self.alarm.set(self.machine.deadline(), ctx);
    }

    fn carry_out(&self, action: Action, ctx: &mut Context<Self>) {
        let Neighbours { pce, local, coordinator, network, manager } = &*self.neighbours;
        let (tunnel, me) = (self.machine.identity().tunnel(), || self.address.clone());
        match action {
            Action::Pce(message) => pce.do_send(message),
            Action::Compute(job) => local.do_send(ComputePath { job, lsp: me() }),
            Action::Establish(setup) => {
                network.do_send(Order::Establish(setup, me()));
            }
            Action::Steer(serial) => network.do_send(Order::Steer(tunnel, serial)),
            Action::Attract(steering) => network.do_send(Order::Attract(tunnel, steering)),
            Action::Release(serial) => network.do_send(Order::Release(tunnel, serial)),
            Action::ReadTraffic => {
                network.do_send(Order::ReadTraffic(tunnel, me()));
            }
            Action::WantTurn(path, kind) => {
                coordinator.do_send(Progress::Wanted { lsp: me(), path, kind });
            }
            Action::MbbEnded(kind, result, took) => {
                coordinator.do_send(Progress::Ended { kind, result, took });
            }
            Action::Stillborn => {
                manager.do_send(Notice::Delete(self.machine.common.spec.clone(), None))
            }
            Action::Stop => {
                manager.do_send(Notice::Gone(tunnel.id));
                ctx.stop();
            }
        }
    }
}

impl Actor for Lsp {
    type Context = Context<Self>;
}

impl Handler<Event> for Lsp {
    type Result = ();

    fn handle(&mut self, event: Event, ctx: &mut Context<Self>) {
        self.deliver(event, ctx);
    }
}

impl Handler<Signal> for Lsp {
    type Result = ();

    fn handle(&mut self, signal: Signal, ctx: &mut Context<Self>) {
        self.deliver(Event::Network(signal), ctx);
    }
}

impl Handler<Wake> for Lsp {
    type Result = ();

    fn handle(&mut self, _: Wake, ctx: &mut Context<Self>) {
        self.alarm.rang();
        self.deliver(Event::Time, ctx);
    }
}

/// The operator wants a new path for the path of this name.
#[derive(Message)]
#[rtype("Result<(), Refusal>")]
pub(super) struct Resignal(pub(super) units::Name);

impl Handler<Resignal> for Lsp {
    type Result = Result<(), Refusal>;

    fn handle(&mut self, Resignal(name): Resignal, ctx: &mut Context<Self>) -> Self::Result {
        let path = self.machine.resignallable(&name)?;
        self.deliver(Event::Resignal(path), ctx);
        Ok(())
    }
}

/// Asks for the LSP's state.
#[derive(Message)]
#[rtype(LspStatus)]
pub(super) struct Describe;

impl Handler<Describe> for Lsp {
    type Result = MessageResult<Describe>;

    fn handle(&mut self, _: Describe, _: &mut Context<Self>) -> Self::Result {
        MessageResult(self.machine.status(Instant::now()))
    }
}
