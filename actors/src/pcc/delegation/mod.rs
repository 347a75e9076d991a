//! The head-end's PCEP client: which PCE is active, who holds each delegation, state
//! synchronisation, and the requests in flight.

mod contact;
mod election;
mod entry;
mod machine;
mod orders;
mod outbound;
mod peer;
mod reports;
mod requests;
mod status;
mod timers;

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::task;

use actix::{Actor, Addr, AsyncContext, Context, Handler, Message, MessageResult, ResponseFuture};
use config::Config;
use pcep::PlspId;
use rustc_hash::FxHashSet;
use tokio::time::Instant;

use self::contact::Contact;
use self::machine::{Action, Machine};
use self::outbound::Outbound;
pub use self::requests::{MAX_UNKNOWN_REQUESTS, REQUEST_TIMER};
pub use self::status::{PccStatus, PeerStatus, ReportedPath, RequestStatus};
use self::timers::{DelegationTimers, Expired};
use super::PccMetrics;
use super::directory::Directory;
use super::manager::{LspManager, Notice};
use super::messages::ToPce;
use crate::alarm::{Alarm, Wake};
use crate::metrics::Share;
use crate::session::{Connector, Ending, Mail, Redial, Role, Speaker, Stop};
use crate::turns::{go_on, take_turns};

/// The actions of one turn: more than one read from each PCE calls for.
const TURN: usize = 128;

pub(super) struct Delegation {
    machine: Machine,
    /// One for each PCE that has ever been configured, so that its counters go on.
    contacts: BTreeMap<IpAddr, Contact>,
    /// These are also for a PCE that is known only as the maker of an LSP of the last run.
    timers: BTreeMap<IpAddr, Addr<DelegationTimers>>,
    /// A configuration that the sessions have yet to be given.
    unapplied: Option<Arc<Config>>,
    speaker: Speaker,
    connector: Connector,
    jitter: fastrand::Rng,
    directory: Arc<Directory>,
    manager: Addr<LspManager>,
    alarm: Alarm,
    requests_pending: Share,
    paths_in_fallback: Share,
}

impl Delegation {
    pub(super) fn new(
        (connector, seed): (Connector, u64),
        restoring: FxHashSet<PlspId>,
        directory: Arc<Directory>,
        manager: Addr<LspManager>,
        metrics: Arc<PccMetrics>,
        ctx: &Context<Self>,
    ) -> Self {
        Self {
            contacts: BTreeMap::new(),
            timers: BTreeMap::new(),
            unapplied: None,
            speaker: Speaker::new(Role::Pcc, ctx.address().recipient()),
            connector,
            jitter: fastrand::Rng::with_seed(seed),
            directory,
            manager,
            alarm: Alarm::default(),
            requests_pending: Share::new(metrics.requests_pending.clone()),
            paths_in_fallback: Share::new(metrics.paths_in_fallback.clone()),
            machine: Machine::new(restoring, metrics),
        }
    }

    /// Carries out some of what the events so far call for.
    fn take_turn(&mut self, ctx: &mut Context<Self>, cx: &mut task::Context<'_>) {
        self.machine.send_requests(Instant::now());
        self.machine.pces.links().for_each(Outbound::flush);
        for _ in 0..TURN {
            let Some(action) = self.machine.actions.pop() else { break };
            self.carry_out(action, ctx);
        }

        let machine = &mut self.machine;
        let config = self.unapplied.take_if(|_| machine.restoring.is_empty());
        for (address, contact) in &mut self.contacts {
            config.iter().for_each(|config| contact.configure(config, &machine.settings));
            contact.measure(machine.pces.get(*address), machine.pces.active);
        }
        self.requests_pending.set(machine.requests.by_path.len() as f64);
        self.paths_in_fallback.set(if machine.fallback { machine.census.pce_computed } else { 0 });
        self.alarm.set(machine.deadline(), ctx);
        if !(machine.actions.is_empty() && machine.pces.links().all(|link| link.is_drained())) {
            go_on(cx);
        }
    }

    fn carry_out(&mut self, action: Action, ctx: &Context<Self>) {
        match action {
            Action::Tell(path, event) => self.directory.with_owner(path, |it| it.do_send(event)),
            Action::NoPce(no_pce) => self.manager.do_send(Notice::NoPce(no_pce)),
            Action::Create(creation) => self.manager.do_send(Notice::Create(creation)),
            Action::Delete(lsp, ticket) => self.manager.do_send(Notice::Delete(lsp, ticket)),
            Action::Watch(pce, news) => {
                let owner = || ctx.address().downgrade().recipient();
                let start = || DelegationTimers::new(pce, owner()).start();
                self.timers.entry(pce).or_insert_with(start).do_send(news);
            }
        }
    }
}

impl Actor for Delegation {
    type Context = Context<Self>;

    fn started(&mut self, ctx: &mut Context<Self>) {
        take_turns(ctx, Self::take_turn);
    }
}

impl Handler<Mail> for Delegation {
    type Result = ();

    fn handle(&mut self, mail: Mail, _: &mut Context<Self>) {
        self.machine.on_session(Instant::now(), mail.event);
    }
}

impl Handler<ToPce> for Delegation {
    type Result = ();

    fn handle(&mut self, news: ToPce, _: &mut Context<Self>) {
        self.machine.on_lsp(Instant::now(), news);
    }
}

impl Handler<Expired> for Delegation {
    type Result = ();

    fn handle(&mut self, timer: Expired, _: &mut Context<Self>) {
        self.machine.on_expired(timer);
    }
}

impl Handler<Wake> for Delegation {
    type Result = ();

    fn handle(&mut self, _: Wake, _: &mut Context<Self>) {
        self.alarm.rang();
        self.machine.on_time(Instant::now());
    }
}

/// The whole configuration, of which the client takes its part.
#[derive(Message)]
#[rtype("()")]
pub(super) struct Configure(pub(super) Arc<Config>);

impl Handler<Configure> for Delegation {
    type Result = ();

    fn handle(&mut self, Configure(config): Configure, _: &mut Context<Self>) {
        let pcc = Arc::new(config.pcc.clone().unwrap_or_default());
        for &address in pcc.peers.keys() {
            self.contacts.entry(address).or_insert_with(|| {
                let dialling = (self.connector.clone(), self.jitter.u64(..));
                Contact::start(address, self.speaker.clone(), dialling, &self.machine.metrics)
            });
        }
        self.unapplied = Some(config);
        if pcc != self.machine.settings {
            self.machine.configure(Instant::now(), pcc);
        }
    }
}

/// What an operator can do to the sessions.
#[derive(Message)]
#[rtype("()")]
pub(super) enum Sessions {
    Redial,
    /// Of one PCE, or of all.
    ClearStatistics(Option<IpAddr>),
    /// Answered when every PCE has had its Close.
    Stop,
}

impl Handler<Sessions> for Delegation {
    type Result = ResponseFuture<()>;

    fn handle(&mut self, order: Sessions, _: &mut Context<Self>) -> Self::Result {
        if matches!(order, Sessions::Stop) {
            self.machine.pces.links().for_each(Outbound::drain);
        }
        let mut closing = Vec::new();
        for (address, Contact { session, stats, .. }) in &self.contacts {
            match order {
                Sessions::Redial => session.do_send(Redial),
                Sessions::ClearStatistics(of) if of.is_none_or(|of| of == *address) => {
                    stats.clear()
                }
                Sessions::ClearStatistics(_) => {}
                Sessions::Stop => {
                    closing
                        .push(actix::spawn(session.send(Stop(Ending::Local("we are stopping")))));
                }
            }
        }
        Box::pin(async {
            for session in closing {
                let _ = session.await;
            }
        })
    }
}

/// Asks for the state of the client and its PCEs.
#[derive(Message)]
#[rtype(PccStatus)]
pub(super) struct Describe;

impl Handler<Describe> for Delegation {
    type Result = MessageResult<Describe>;

    fn handle(&mut self, _: Describe, _: &mut Context<Self>) -> Self::Result {
        let counts = |pce| self.contacts.get(&pce).map(|contact| contact.stats.read());
        MessageResult(self.machine.status(Instant::now(), counts))
    }
}

/// Asks for the paths that are reported.
#[derive(Message)]
#[rtype("Vec<ReportedPath>")]
pub(super) struct ListPaths;

impl Handler<ListPaths> for Delegation {
    type Result = Vec<ReportedPath>;

    fn handle(&mut self, _: ListPaths, _: &mut Context<Self>) -> Self::Result {
        self.machine.database()
    }
}

/// Asks for the requests that have not been answered.
#[derive(Message)]
#[rtype("Vec<RequestStatus>")]
pub(super) struct ListRequests;

impl Handler<ListRequests> for Delegation {
    type Result = Vec<RequestStatus>;

    fn handle(&mut self, _: ListRequests, _: &mut Context<Self>) -> Self::Result {
        self.machine.pending_requests(Instant::now())
    }
}
