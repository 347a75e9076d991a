//! The PCE's actor: it starts sessions, and moves events and batches through the [`Machine`].

use std::net::IpAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};

use actix::{Actor, ActorFuture, ActorFutureExt, Addr, AsyncContext, Context, Handler, Message};
use actix::{MessageResult, ResponseFuture, WrapFuture};
use config::Config;
use rustc_hash::FxHashMap;
use tokio::time::Instant;
use tracing::warn;

use super::PceError;
use super::batch::Solved;
use super::listen::{self, Listeners};
use super::machine::Machine;
use crate::alarm::{Alarm, Wake};
use crate::metrics::Metrics;
use crate::session::{Connection, Ending, Reconfigure, Role, Session, SessionEvent};
use crate::session::{Speaker, Stop, Terms};
use crate::ted::{Ted, TopologyChanged};
use crate::workers::Workers;

pub(super) struct Server {
    machine: Machine,
    ted: Ted,
    workers: Workers,
    /// None if it is never to open a socket.
    listeners: Option<Listeners>,
    speaker: Speaker,
    /// None while it takes no sessions.
    terms: Option<Terms>,
    /// From the connection on, whether or not the session is up yet.
    sessions: FxHashMap<IpAddr, Addr<Session>>,
    alarm: Alarm,
}

impl Server {
    pub(super) fn new(
        ted: Ted,
        workers: Workers,
        metrics: &Metrics,
        listeners: Option<Listeners>,
        ctx: &mut Context<Self>,
    ) -> Self {
        ted.notify(&ctx.address());
        ctx.spawn(Accepting);
        Self {
            machine: Machine::new(ted.current(), metrics),
            ted,
            workers,
            listeners,
            speaker: Speaker::new(Role::Pce, ctx.address().recipient()),
            terms: None,
            sessions: FxHashMap::default(),
            alarm: Alarm::default(),
        }
    }

    /// Delivers one event, and carries out all that follows from it.
    fn run<T>(
        &mut self,
        ctx: &mut Context<Self>,
        event: impl FnOnce(&mut Machine, Instant) -> T,
    ) -> T {
        let (machine, now) = (&mut self.machine, Instant::now());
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

    fn accept(&mut self, connection: Connection) {
        let (Some(terms), peer) = (self.terms, connection.ends.remote.ip()) else { return };
        let stats = self.machine.peers.enrol(peer, self.machine.settings.peer_series_limit);
        if self.sessions.contains_key(&peer) {
            warn!("head-end {peer} is refused a second session");
            actix::spawn(listen::refuse_second_session(connection));
        } else {
            let session = Session::accepted(self.speaker.clone(), connection, terms, stats);
            self.sessions.insert(peer, session);
        }
    }
}

impl Actor for Server {
    type Context = Context<Self>;
}

/// Takes new connections whenever the actor wakes.
struct Accepting;

impl ActorFuture<Server> for Accepting {
    type Output = ();

    fn poll(
        self: Pin<&mut Self>,
        server: &mut Server,
        _: &mut Context<Server>,
        cx: &mut task::Context<'_>,
    ) -> Poll<()> {
        while let Some(Poll::Ready(connection)) = server.listeners.as_mut().map(|it| it.poll(cx)) {
            server.accept(connection);
        }
        Poll::Pending
    }
}

impl Handler<SessionEvent> for Server {
    type Result = ();

    fn handle(&mut self, event: SessionEvent, ctx: &mut Context<Self>) {
        if let SessionEvent::Down { peer, .. } = &event {
            self.sessions.remove(peer);
        }
        self.run(ctx, |machine, now| machine.on_session(now, event));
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

    fn handle(&mut self, Accept(connection): Accept, _: &mut Context<Self>) {
        self.accept(connection);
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
            listeners.configure(running)?;
        }
        let terms = running.map(|pce| Terms::new(&pce.speaker, &config.code_points));
        if std::mem::replace(&mut self.terms, terms) != terms {
            self.sessions.values().for_each(|session| match terms {
                Some(terms) => session.do_send(Reconfigure { terms, target: None }),
                None => session.do_send(Stop(Ending::Local("the PCE was shut down"))),
            });
        }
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
        (self.listeners, self.terms) = (None, None);
        let stop = |session: &Addr<Session>| {
            actix::spawn(session.send(Stop(Ending::Local("we are stopping"))))
        };
        let closing: Vec<_> = self.sessions.values().map(stop).collect();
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
