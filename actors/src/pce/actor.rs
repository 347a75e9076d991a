//! The PCE's actor: it starts sessions, and moves events and batches through the [`Machine`].

use std::sync::Arc;
use std::task::{self, Poll};

use actix::{Actor, ActorFutureExt, Addr, AsyncContext, Context, Handler, Message};
use actix::{MessageResult, ResponseFuture, WrapFuture};
use config::Config;
use tokio::time::Instant;

use super::PceError;
use super::batch::Solved;
use super::gate::{Gate, Greeted};
use super::listen::Listeners;
use super::machine::Machine;
use super::policy::md5_keys;
use crate::alarm::{Alarm, Wake};
use crate::keyring::Keyring;
use crate::metrics::Metrics;
use crate::session::{Connection, Ending, Mail, Role, Session, SessionEvent, Speaker, Stop};
use crate::ted::{Ted, TopologyChanged};
use crate::turns::{go_on, take_turns};
use crate::workers::Workers;

/// The connections that are accepted in one turn.
const TURN: usize = 16;

pub(super) struct Server {
    machine: Machine,
    ted: Ted,
    workers: Workers,
    /// None if it is never to open a socket.
    listeners: Option<Listeners>,
    gate: Gate,
    alarm: Alarm,
}

impl Server {
    pub(super) fn new(
        ted: Ted,
        workers: Workers,
        metrics: &Metrics,
        listeners: Option<Listeners>,
        ctx: &Context<Self>,
    ) -> Self {
        ted.notify(&ctx.address());
        let machine = Machine::new(ted.current(), metrics);
        let speaker = Speaker::new(Role::Pce, ctx.address().recipient());
        let gate = Gate::new(speaker, ctx.address().recipient(), &machine.peers.metrics);
        Self { machine, ted, workers, listeners, gate, alarm: Alarm::default() }
    }

    /// Delivers one event, and carries out all that follows from it.
    fn run<T>(
        &mut self,
        ctx: &mut Context<Self>,
        event: impl FnOnce(&mut Machine, Instant) -> T,
    ) -> T {
        let (machine, now) = (&mut self.machine, Instant::now());
        // First of all, since the process may have been frozen past the end of its tenure.
        machine.review_overload(now);
        // A head-end's word of a failure may overtake the database's.
        machine.on_topology(self.ted.current());
        let result = event(machine, now);
        machine.advance_plan(now);
        if let Some(batch) = machine.next_batch(now) {
            let workers = self.workers.clone();
            let solving = async move {
                // Even with no worker thread, the sessions get their turn between batches.
                tokio::task::yield_now().await;
                workers.run(move || batch.solve()).await
            };
            ctx.spawn(solving.into_actor(self).map(|solved, server, ctx| {
                server.on_solved(solved, ctx);
            }));
        }
        self.machine.finish_event();
        self.alarm.set(self.machine.deadline(), ctx);
        result
    }

    fn on_solved(&mut self, solved: Option<Solved>, ctx: &mut Context<Self>) {
        self.run(ctx, |machine, now| machine.on_solved(now, solved));
    }

    fn accept(&mut self, ctx: &mut Context<Self>, cx: &mut task::Context<'_>) {
        for _ in 0..TURN {
            let Some(listeners) = &mut self.listeners else { return };
            let Poll::Ready(connection) = listeners.poll(cx, || self.gate.make_room()) else {
                return;
            };
            self.at_gate(ctx, |gate, machine| gate.on_connection(connection, machine));
        }
        go_on(cx);
    }

    /// The gate enrols head-ends, whose counters then have a deadline.
    fn at_gate(&mut self, ctx: &mut Context<Self>, event: impl FnOnce(&mut Gate, &mut Machine)) {
        event(&mut self.gate, &mut self.machine);
        self.alarm.set(self.machine.deadline(), ctx);
    }
}

impl Actor for Server {
    type Context = Context<Self>;

    fn started(&mut self, ctx: &mut Context<Self>) {
        take_turns(ctx, Self::accept);
    }
}

impl Handler<Mail> for Server {
    type Result = ();

    fn handle(&mut self, mail: Mail, ctx: &mut Context<Self>) {
        let event = mail.event;
        let gone = if let SessionEvent::Down { peer, .. } = event { Some(peer) } else { None };
        if let SessionEvent::Up(link) = &event {
            self.gate.on_up(link.peer, &mut self.machine);
        }
        self.run(ctx, |machine, now| machine.on_session(now, event));
        if let Some(peer) = gone {
            self.at_gate(ctx, |gate, machine| gate.on_down(peer, machine));
        }
    }
}

impl Handler<Greeted> for Server {
    type Result = ();

    fn handle(&mut self, greeted: Greeted, ctx: &mut Context<Self>) {
        self.at_gate(ctx, |gate, machine| gate.on_greeted(greeted, machine));
    }
}

impl Handler<TopologyChanged> for Server {
    type Result = ();

    fn handle(&mut self, _: TopologyChanged, ctx: &mut Context<Self>) {
        self.run(ctx, |_, _| ());
    }
}

impl Handler<Wake> for Server {
    type Result = ();

    fn handle(&mut self, _: Wake, ctx: &mut Context<Self>) {
        self.alarm.rang();
        self.run(ctx, Machine::on_time);
    }
}

/// A connection that did not come through the PCE's own listeners.
#[derive(Message)]
#[rtype("()")]
pub(super) struct Accept(pub(super) Connection);

impl Handler<Accept> for Server {
    type Result = ();

    fn handle(&mut self, Accept(connection): Accept, ctx: &mut Context<Self>) {
        self.at_gate(ctx, |gate, machine| gate.on_connection(connection, machine));
    }
}

#[derive(Message)]
#[rtype("()")]
pub(super) struct UseKeyring(pub(super) Keyring);

impl Handler<UseKeyring> for Server {
    type Result = ();

    fn handle(&mut self, UseKeyring(keyring): UseKeyring, _: &mut Context<Self>) {
        self.gate.keyring = keyring;
    }
}

/// The whole configuration, of which the PCE takes its part.
#[derive(Message)]
#[rtype("Result<(), PceError>")]
pub(super) struct Configure(pub(super) Arc<Config>);

impl Handler<Configure> for Server {
    type Result = Result<(), PceError>;

    fn handle(&mut self, Configure(config): Configure, ctx: &mut Context<Self>) -> Self::Result {
        let running = config.pce.as_ref().filter(|pce| !pce.speaker.shutdown);
        if let Some(listeners) = &mut self.listeners {
            let keys = running.map(|pce| md5_keys(pce, &self.gate.keyring));
            listeners.configure(running, keys.unwrap_or_default())?;
        }
        self.gate.configure(&config, running);
        self.run(ctx, |machine, now| machine.configure(now, &config));
        Ok(())
    }
}

/// Answered when every head-end has had its Close.
#[derive(Message)]
#[rtype("()")]
pub(super) struct Close;

impl Handler<Close> for Server {
    type Result = ResponseFuture<()>;

    fn handle(&mut self, _: Close, _: &mut Context<Self>) -> Self::Result {
        self.listeners = None;
        let stop = |session: &Addr<Session>| {
            actix::spawn(session.send(Stop(Ending::Local("we are stopping"))))
        };
        let closing: Vec<_> = self.gate.close().map(stop).collect();
        Box::pin(async {
            for session in closing {
                let _ = session.await;
            }
        })
    }
}

type Question<T> = dyn FnOnce(&mut Machine, Instant) -> T + Send;

/// An operator's question or order, which the machine answers at once.
pub(super) struct Ask<T>(pub(super) Box<Question<T>>);

impl<T: 'static> Message for Ask<T> {
    type Result = T;
}

impl<T: 'static> Handler<Ask<T>> for Server {
    type Result = MessageResult<Ask<T>>;

    fn handle(&mut self, Ask(question): Ask<T>, ctx: &mut Context<Self>) -> Self::Result {
        MessageResult(self.run(ctx, question))
    }
}
