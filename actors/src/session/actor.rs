//! The session's actor: it connects, and moves bytes and time through the [`Machine`].

use std::io;
use std::mem;
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};
use std::time::Duration;

use actix::{Actor, ActorContext, Addr, AsyncContext, Context};
use pcep::{Decoded, Open};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::JoinHandle;
use tokio::time::{Instant, Sleep};
use tokio_util::sync::PollSemaphore;
use tracing::{debug, info, warn};

use super::approach::Attempt;
use super::backlog::Backlog;
use super::backoff::{Backoff, STEADY};
use super::buffers::Buffered;
use super::link::Outbox;
use super::machine::{Event, Machine};
use super::{Approach, Connection, Connector, Ends, Protection, Ticket};
use super::{Credit, Ending, Epoch, Link, Mail, PeerStats, SessionEvent, Speaker, Terms};
use crate::metrics::Share;
use crate::turns::take_turns;

/// How many reads may be with the other actors at once.
const CREDITS: usize = 32;

pub(crate) struct Session {
    speaker: Speaker,
    peer: IpAddr,
    pub(super) terms: Terms,
    pub(super) state: State,
    /// A head-end's session connects again and again. A PCE's ends with its connection.
    pub(super) dialler: Option<Dialler>,
    credits: PollSemaphore,
    /// The place in the owner's mailbox, while a read is being passed on.
    slot: Option<Arc<OwnedSemaphorePermit>>,
    timer: Pin<Box<Sleep>>,
    pub(super) stats: Arc<PeerStats>,
    up: Share,
    /// The last failure that was logged. A PCE that stays away is not news.
    logged: Option<Ending>,
    pub(super) farewell: Option<JoinHandle<()>>,
}

pub(super) struct Dialler {
    connector: Connector,
    pub(super) target: Option<Approach>,
    backoff: Backoff,
}

pub(super) enum State {
    /// Shut down.
    Idle,
    BackingOff {
        until: Instant,
    },
    Connecting(Attempt),
    Connected(Box<Connected>),
}

pub(super) struct Connected {
    pub(super) epoch: Epoch,
    ends: Ends,
    protection: Protection,
    ticket: Option<Ticket>,
    backlog: Backlog,
    pub(super) wire: Buffered,
    /// How the last read ended, while it waits for a credit and a slot.
    unheard: Option<io::Result<()>>,
    slots: PollSemaphore,
    pub(super) machine: Machine,
    up_since: Option<Instant>,
}

impl Session {
    /// A head-end's session, which waits for [`Reconfigure`](super::Reconfigure) to give it a target.
    pub(crate) fn dialling(
        speaker: Speaker,
        peer: IpAddr,
        terms: Terms,
        stats: Arc<PeerStats>,
        (connector, seed): (Connector, u64),
    ) -> Addr<Self> {
        let dialler = Dialler { connector, target: None, backoff: Backoff::new(seed) };
        Self { dialler: Some(dialler), ..Self::idle(speaker, peer, terms, stats) }.start()
    }

    /// A PCE's session. Its last word to its owner is [`SessionEvent::Down`].
    pub(crate) fn accepted(
        speaker: Speaker,
        connection: Connection,
        terms: Terms,
        stats: Arc<PeerStats>,
    ) -> Addr<Self> {
        let mut session = Self::idle(speaker, connection.ends.remote.ip(), terms, stats);
        session.connected(Instant::now(), connection);
        session.start()
    }

    fn idle(speaker: Speaker, peer: IpAddr, terms: Terms, stats: Arc<PeerStats>) -> Self {
        Self {
            speaker,
            peer,
            terms,
            state: State::Idle,
            dialler: None,
            credits: PollSemaphore::new(Arc::new(Semaphore::new(CREDITS))),
            slot: None,
            timer: Box::pin(tokio::time::sleep(Duration::ZERO)),
            up: Share::new(stats.up.clone()),
            stats,
            logged: None,
            farewell: None,
        }
    }

    /// Does all that can be done without waiting.
    fn poll(&mut self, ctx: &mut Context<Self>, cx: &mut task::Context<'_>) {
        loop {
            let now = Instant::now();
            let before = mem::discriminant(&self.state);
            match &mut self.state {
                State::Idle => return,
                State::BackingOff { until } if *until <= now => self.connect(),
                State::BackingOff { .. } => {}
                State::Connecting(attempt) => match attempt.as_mut().poll(cx) {
                    Poll::Ready(Ok(connection)) => self.connected(now, connection),
                    Poll::Ready(Err(why)) => self.ended(now, self.speaker.next_epoch(), None, why),
                    Poll::Pending => {}
                },
                State::Connected(_) => self.exchange(now, ctx, cx),
            }
            if mem::discriminant(&self.state) == before && self.poll_timer(now, cx).is_pending() {
                return;
            }
        }
    }

    /// The timer is moved only when it must ring sooner, since most messages put a deadline off.
    fn poll_timer(&mut self, now: Instant, cx: &mut task::Context<'_>) -> Poll<()> {
        let deadline = match &self.state {
            State::Idle | State::Connecting(_) => None,
            State::BackingOff { until } => Some(*until),
            State::Connected(connected) => connected.machine.deadline(),
        };
        let Some(deadline) = deadline else { return Poll::Pending };
        if !(now..=deadline).contains(&self.timer.deadline()) || self.timer.is_elapsed() {
            self.timer.as_mut().reset(deadline);
        }
        self.timer.as_mut().poll(cx)
    }

    fn connect(&mut self) {
        let attempt =
            |it: &Dialler| Some(it.connector.attempt(it.target.clone()?, self.stats.clone()));
        self.state = self.dialler.as_ref().and_then(attempt).map_or(State::Idle, State::Connecting);
    }

    fn connected(&mut self, now: Instant, connection: Connection) {
        let Connection { stream, ends, protection, ticket } = connection;
        let epoch = self.speaker.next_epoch();
        let outbox = Outbox::new(self.peer, self.terms.code_points);
        let machine = Machine::new(now, self.speaker.role, self.terms, epoch.0 as u8, outbox);
        self.state = State::Connected(Box::new(Connected {
            epoch,
            ends,
            protection,
            ticket,
            backlog: Backlog::new(self.speaker.backlogs.clone()),
            wire: Buffered::new(stream),
            unheard: None,
            slots: PollSemaphore::new(self.speaker.slots.clone()),
            machine,
            up_since: None,
        }));
    }

    /// Reads before it looks at the clock, so that a stall of ours is never the peer's silence.
    fn exchange(&mut self, now: Instant, ctx: &mut Context<Self>, cx: &mut task::Context<'_>) {
        let credit = self.read(now, cx);
        if let State::Connected(connected) = &mut self.state {
            connected.machine.on_time(now);
            connected.queue_own(&self.stats);
            if let Poll::Ready(Err(error)) = connected.wire.poll_write(cx) {
                connected.machine.end(Ending::broken(&error));
            }
            connected.keep_to_limits(&self.stats, cx);
        }
        self.pass_on(now, credit, ctx);
        self.slot = None;
    }

    /// Reads once, and gives the credit for what came. That is not looked at until the owner has
    /// room for it.
    fn read(&mut self, now: Instant, cx: &mut task::Context<'_>) -> Option<Credit> {
        let State::Connected(connected) = &mut self.state else { return None };
        let Connected { wire, unheard, slots, machine, .. } = &mut **connected;
        if unheard.is_none() {
            let Poll::Ready(read) = wire.poll_read(cx) else { return None };
            *unheard = Some(read);
        }
        let (credit, slot) = if let Poll::Ready(Some(credit)) = self.credits.poll_acquire(cx)
            && let Poll::Ready(Some(slot)) = slots.poll_acquire(cx)
        {
            (credit, slot)
        } else {
            machine.on_not_listening(now);
            return None;
        };
        self.slot = Some(Arc::new(slot));
        match unheard.take()? {
            Ok(()) => machine.on_bytes(now, &mut wire.received),
            Err(error) => machine.end(Ending::broken(&error)),
        }
        self.stats.received(&mem::take(&mut machine.heard));
        // There may be more, and the other sessions of this thread go first.
        cx.waker().wake_by_ref();
        Some(Credit(Arc::new(credit)))
    }

    fn tell(&self, event: SessionEvent) {
        self.speaker.owner.do_send(Mail { event, _slot: self.slot.clone() });
    }

    /// Tells the owner what the machine has found.
    fn pass_on(&mut self, now: Instant, credit: Option<Credit>, ctx: &mut Context<Self>) {
        let State::Connected(connected) = &mut self.state else { return };
        let (peer, epoch) = (self.peer, connected.epoch);
        let (mut messages, mut ending): (Vec<Decoded>, _) = (Vec::new(), None);
        for event in mem::take(&mut connected.machine.events) {
            match event {
                Event::Up(open) => self.came_up(now, open, ctx),
                Event::Received(decoded) => messages.push(decoded),
                Event::Ended(why) => ending = Some(why),
            }
        }
        if let Some(credit) = credit.filter(|_| !messages.is_empty()) {
            self.tell(SessionEvent::Received { peer, epoch, messages, credit });
        }
        if let Some(why) = ending
            && let State::Connected(mut connected) = mem::replace(&mut self.state, State::Idle)
        {
            connected.queue_own(&self.stats);
            self.ended(now, epoch, connected.up_since, why);
            self.farewell = Some(actix::spawn(connected.wire.leave(connected.ticket)));
            if self.dialler.is_none() {
                ctx.stop();
            }
        }
    }

    fn came_up(&mut self, now: Instant, open: Open, ctx: &mut Context<Self>) {
        let State::Connected(connected) = &mut self.state else { return };
        let (kind, peer) = (self.speaker.role.peer(), self.peer);
        info!("session with {kind} {peer} is up{}", connected.protection.remarks());
        (connected.up_since, self.logged) = (Some(now), None);
        connected.ticket = None;
        self.stats.setups.add(1);
        self.up.set(true);
        let link = Link {
            peer: self.peer,
            epoch: connected.epoch,
            agreed: self.speaker.role.capabilities().shared_with(&open.capabilities),
            ends: connected.ends,
            protection: connected.protection,
            open,
            since: now,
            outbox: Outbox::new(self.peer, connected.machine.terms.code_points),
            ending: None,
            session: ctx.address(),
        };
        self.tell(SessionEvent::Up(Box::new(link)));
    }

    fn ended(&mut self, now: Instant, epoch: Epoch, up_since: Option<Instant>, why: Ending) {
        let (kind, peer) = (self.speaker.role.peer(), self.peer);
        match up_since {
            Some(_) => warn!("session with {kind} {peer} went down: {why}"),
            None if self.logged.as_ref() == Some(&why) => debug!("still no {kind} {peer}: {why}"),
            None => warn!("no session with {kind} {peer}: {why}"),
        }
        self.logged = Some(why.clone());
        self.stats.setup_failures.add(up_since.is_none().into());
        self.up.set(false);
        self.tell(SessionEvent::Down { peer, epoch, why });

        self.state = match &mut self.dialler {
            Some(Dialler { backoff, .. }) => {
                if up_since.is_some_and(|since| now - since >= STEADY) {
                    backoff.reset();
                }
                State::BackingOff { until: now + backoff.next() }
            }
            None => State::Idle,
        };
    }

    /// Ends the connection, if there is one, and connects again at once if there is a target.
    pub(super) fn restart(&mut self, why: Ending, ctx: &mut Context<Self>) {
        let now = Instant::now();
        if let State::Connected(connected) = &mut self.state {
            connected.machine.end(why);
            self.pass_on(now, None, ctx);
        }
        self.dialler.iter_mut().for_each(|dialler| dialler.backoff.reset());
        // The PCE must see the old session end before it will take a new one.
        let closing = self.farewell.as_ref().is_some_and(|farewell| !farewell.is_finished());
        if !(closing && matches!(self.state, State::BackingOff { .. })) {
            self.connect();
        }
    }
}

impl Connected {
    /// Queues what the machine itself has to say.
    fn queue_own(&mut self, stats: &PeerStats) {
        if !self.machine.outbox.bytes.is_empty() {
            let batch = self.machine.outbox.take();
            stats.sent(&batch.counts);
            self.wire.queue(batch.bytes);
        }
    }

    fn keep_to_limits(&mut self, stats: &PeerStats, cx: &mut task::Context<'_>) {
        self.backlog.set(self.wire.unsent.len());
        if self.backlog.is_too_long() {
            stats.role.slow_readers.increment(1);
            // Its last words would wait behind all that.
            self.wire.unsent = Default::default();
            self.machine.end(Ending::Transport("it does not read what we send".into()));
        } else if let Some(ticket) = self.ticket.as_mut().filter(|_| !self.machine.is_up())
            && let Poll::Ready(why) = Pin::new(ticket).poll(cx)
        {
            self.machine.end(why);
        }
    }
}

impl Actor for Session {
    type Context = Context<Self>;

    fn started(&mut self, ctx: &mut Context<Self>) {
        // All the messages that were in the mailbox go out in one write.
        take_turns(ctx, Self::poll);
    }
}
