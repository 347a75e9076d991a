//! The router: its inputs, its outputs, and the life of an LSP's state.
//!
//! Every input changes one LSP at a time through [`Router::update`]. That then works out where
//! the LSP's packets go now, announces any difference, and sets the LSP's one timer.

mod bypass;
mod ero;
mod errors;
mod interfaces;
mod labels;
mod link;
mod lsp;
mod path;
mod repair;
mod resv;
mod send;
mod timers;

use std::collections::{BTreeMap, VecDeque};
use std::time::Instant;

use rustc_hash::FxHashMap;

use self::bypass::Bypass;
use self::labels::Labels;
use self::link::Link;
use self::lsp::{Lsp, Upstream};
use self::timers::{Timer, Timers};
use crate::input::{Config, Facility, InterfaceId, Request, Routing};
use crate::output::{Action, Counters, Event, Failure, Inventory, Route};
use crate::wire::{Body, DecodeError, ErrorCode, ErrorSpec, LspKey, Message};

/// An RSVP-TE router.
pub struct Router<R> {
    config: Config,
    routing: R,
    /// The time of the input in hand.
    now: Instant,
    links: BTreeMap<InterfaceId, Link>,
    lsps: BTreeMap<LspKey, Box<Lsp>>,
    /// LSPs whose link or bypass has changed under them.
    stale: VecDeque<LspKey>,
    labels: Labels,
    bypasses: FxHashMap<Facility, Bypass>,
    /// The host's bypasses that are up.
    manual: BTreeMap<LspKey, Route>,
    last_bypass_id: u16,
    timers: Timers,
    jitter: fastrand::Rng,
    actions: VecDeque<Action>,
    counters: Counters,
}

/// Why an LSP leaves this router.
enum End {
    /// Those upstream no longer want it.
    Withdrawn,
    /// Those upstream are yet to hear of it.
    Failed(Failure),
}

/// Whether an LSP lives on.
type Fate = Result<(), End>;

impl<R: Routing> Router<R> {
    /// A router with no interfaces.
    pub fn new(now: Instant, config: Config, routing: R) -> Self {
        Self {
            labels: Labels::new(&config.labels),
            jitter: fastrand::Rng::with_seed(config.seed),
            config: config.bounded(),
            routing,
            now,
            links: BTreeMap::new(),
            lsps: BTreeMap::new(),
            stale: VecDeque::new(),
            bypasses: FxHashMap::default(),
            manual: BTreeMap::new(),
            last_bypass_id: 0,
            timers: Timers::default(),
            actions: VecDeque::new(),
            counters: Counters::default(),
        }
    }

    /// The host's routing, to bring up to date. LSPs keep the routes that they have.
    pub fn routing_mut(&mut self) -> &mut R {
        &mut self.routing
    }

    /// Sets up an instance, in place of any with the same key.
    pub fn signal(&mut self, now: Instant, request: Request) {
        self.input(now, |router| {
            router.withdraw(request.key);
            let upstream = Upstream::Host { bypass: request.bypass };
            router.originate(request, upstream);
        });
    }

    /// Tears down an instance, or stops setting it up. No event follows.
    pub fn tear_down(&mut self, now: Instant, key: LspKey) {
        self.input(now, |router| router.withdraw(key));
    }

    /// Takes the payload of an IP packet. One that does not decode is counted and dropped.
    pub fn handle_packet(&mut self, now: Instant, payload: &[u8]) -> Result<(), DecodeError> {
        let message = Message::decode(payload).inspect_err(|_| self.counters.malformed += 1)?;
        self.counters.received[message.kind().index()] += 1;
        self.input(now, |router| router.dispatch(message));
        Ok(())
    }

    /// Tears down the LSPs that start here, fails the others, and removes every label at once.
    pub fn shutdown(&mut self, now: Instant) {
        self.now = now;
        // Bypasses go last, since the PathTears of repaired LSPs travel through them.
        let mut keys: Vec<_> = self.lsps.values().map(|lsp| (lsp.is_bypass(), lsp.key)).collect();
        keys.sort_unstable();
        for (_, key) in keys {
            self.update(key, |router, lsp| match lsp.upstream {
                Upstream::Routers(_) => Err(router.failure(ErrorCode::NO_ROUTE)),
                _ => Err(End::Withdrawn),
            });
        }
        self.timers = Timers::default();
        self.actions.extend(self.labels.drain().map(Action::Remove));
    }

    /// The next thing for the host to do.
    pub fn poll(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    /// What it has sent and received.
    pub fn counters(&self) -> &Counters {
        &self.counters
    }

    /// What it holds.
    pub fn inventory(&self) -> Inventory {
        let reserved = self.links.iter().filter_map(|(&id, link)| Some((id, link.held()?)));
        Inventory {
            lsps: self.lsps.values().map(|lsp| lsp.summary()).collect(),
            labels: self.labels.iter().collect(),
            reservations: reserved.collect(),
        }
    }

    fn input(&mut self, now: Instant, handle: impl FnOnce(&mut Self)) {
        self.now = now;
        handle(self);
        while let Some(key) = self.stale.pop_front() {
            self.update(key, |_, _| Ok(()));
        }
    }

    fn dispatch(&mut self, message: Message) {
        if let Some(error) = message.opaque.iter().find_map(|object| object.objection()) {
            return self.refuse(message, error);
        }
        let Message { session, body, opaque } = message;
        let key = |sender| LspKey { session, sender };
        match body {
            Body::Path { hop, refresh, sender, path } => {
                self.on_path(key(sender), self.previous(hop, sender, refresh), path, opaque);
            }
            Body::PathTear { hop, sender, .. } => self.on_path_tear(key(sender), hop),
            Body::PathErr { error, sender, .. } => self.on_path_err(key(sender), error),
            Body::Resv { hop, refresh, style, flows } => {
                for flow in flows {
                    self.on_resv(key(flow.sender), hop, refresh, style, flow, &opaque);
                }
            }
            Body::ResvTear { hop, flows, .. } => {
                flows.iter().for_each(|flow| self.on_resv_tear(key(flow.sender), hop));
            }
            Body::ResvErr { hop, error, flows, .. } => {
                flows.iter().for_each(|flow| self.on_resv_err(key(flow.sender), hop, error));
            }
        }
    }

    fn withdraw(&mut self, key: LspKey) {
        self.update(key, |_, _| Err(End::Withdrawn));
    }

    /// Changes an LSP, if there is one. It is out of `lsps` meanwhile.
    fn update(&mut self, key: LspKey, change: impl FnOnce(&mut Self, &mut Lsp) -> Fate) {
        if let Some(lsp) = self.lsps.remove(&key) {
            self.apply(lsp, change);
        }
    }

    fn apply(&mut self, mut lsp: Box<Lsp>, change: impl FnOnce(&mut Self, &mut Lsp) -> Fate) {
        let fate = change(self, &mut lsp)
            .and_then(|()| self.protect(&mut lsp))
            .and_then(|()| self.announce(&mut lsp));
        let deadline = lsp.deadline().filter(|_| fate.is_ok());
        self.timers.reset(Timer::Lsp(lsp.key), &mut lsp.armed, deadline);
        match fate {
            Ok(()) => drop(self.lsps.insert(lsp.key, lsp)),
            Err(end) => self.finish(&mut lsp, end),
        }
    }

    fn finish(&mut self, lsp: &mut Lsp, end: End) {
        match (end, &lsp.upstream) {
            (End::Failed(failure), Upstream::Host { .. }) => {
                self.actions.push_back(Action::Report(lsp.key, Event::Down(failure)));
            }
            (End::Failed(Failure::Error(error)), _) => {
                let flags = error.flags | ErrorSpec::STATE_REMOVED;
                self.send_path_err(lsp, ErrorSpec { flags, ..error });
            }
            _ => {}
        }
        self.send_path_tear(lsp);
        self.release(lsp);
        self.bypass_changed(lsp, None);
    }

    fn error(&self, error: ErrorCode) -> ErrorSpec {
        ErrorSpec { node: self.config.router_id, flags: 0, error }
    }

    fn failure(&self, error: ErrorCode) -> End {
        End::Failed(Failure::Error(self.error(error)))
    }

    /// The LSPs that a message about `key` may mean: a bypass changes the sender's address
    /// (RFC 4090, 6.1.1).
    fn namesakes(&self, key: LspKey) -> impl Iterator<Item = &Lsp> {
        self.lsps.range(key.namesakes()).map(|(_, lsp)| &**lsp)
    }
}
