//! The decisions of the head-end's PCEP client: an event in, actions and messages out.

use std::collections::{BTreeMap, HashMap};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use pcep::{Decoded, Message, PlspId, Srp};
use rustc_hash::FxHashSet;
use tokio::time::Instant;
use tracing::{info, warn};
use units::{Name, SetupType};

use super::entry::{Entry, Orphans};
use super::outbound::Outbound;
use super::peer::{Overload, Pce, Pces, Standing};
use super::requests::Requests;
use super::timers::{Expired, Watch};
use crate::pcc::LspSpec;
use crate::pcc::lsp::Event;
use crate::pcc::manager::Creation;
use crate::pcc::messages::{Ticket, ToPce};
use crate::pcc::metrics::{Census, PccMetrics};
use crate::session::{Credit, Epoch, Link, SessionEvent};
use crate::turns::Chores;

pub(super) enum Action {
    /// Tell the LSP that has this path.
    Tell(PlspId, Event),
    /// Tell every LSP whether fallback holds.
    NoPce(bool),
    Create(Box<Creation>),
    Delete(Arc<LspSpec>, Option<Ticket>),
    /// Tell the timers of this PCE.
    Watch(IpAddr, Watch),
}

pub(super) struct Machine {
    pub(super) settings: Arc<config::Pcc>,
    pub(super) pces: Pces,
    pub(super) paths: BTreeMap<PlspId, Box<Entry>>,
    /// The paths that PCEs created, by name.
    pub(super) initiated: HashMap<Name, PlspId>,
    pub(super) orphans: Orphans,
    pub(super) requests: Requests,
    /// The paths of the last run that are not back yet. No PCE is called until they are, since
    /// it would take a path that the synchronisation lacks for deleted.
    pub(super) restoring: FxHashSet<PlspId>,
    pub(super) fallback: bool,
    /// Whether there has been a fallback since a PCE last settled.
    pub(super) fell_back: bool,
    pub(super) actions: Chores<Action>,
    pub(super) metrics: Arc<PccMetrics>,
    pub(super) census: Census,
}

impl Machine {
    pub(super) fn new(restoring: FxHashSet<PlspId>, metrics: Arc<PccMetrics>) -> Self {
        Self {
            settings: Arc::default(),
            pces: Pces::default(),
            paths: BTreeMap::new(),
            initiated: HashMap::new(),
            orphans: Orphans::default(),
            requests: Requests::default(),
            restoring,
            fallback: false,
            fell_back: false,
            actions: Chores::default(),
            census: Census::new(metrics.clone()),
            metrics,
        }
    }

    pub(super) fn is_enabled(&self) -> bool {
        !self.settings.speaker.shutdown
    }

    /// When to call [`Self::on_time`].
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.pces.iter().filter_map(Pce::deadline).chain(self.requests.deadline()).min()
    }

    pub(super) fn on_time(&mut self, now: Instant) {
        let is_over = |pce: &&Pce| pce.overload.and_then(|o| o.until).is_some_and(|at| at <= now);
        let recovered: Vec<_> = self.pces.iter().filter(is_over).map(|pce| pce.address).collect();
        recovered.into_iter().for_each(|address| self.end_overload(now, address));
        self.settle(now);
        self.expire_requests(now);
    }

    pub(super) fn on_expired(&mut self, timer: Expired) {
        match timer {
            Expired::Redelegation(pce, outage) => self.on_redelegation_timer(pce, outage),
            Expired::State(outage) => self.on_state_timer(outage),
        }
    }

    pub(super) fn on_lsp(&mut self, now: Instant, news: ToPce) {
        match news {
            ToPce::Report(state, answer) => self.on_report(now, state, answer),
            ToPce::Removed(id, ticket) => self.on_removed(id, ticket),
            ToPce::Refuse(ticket, code, id) => {
                if let Some(entry) = id.and_then(|id| self.paths.get_mut(&id)) {
                    entry.unanswered.take_if(|latest| *latest == ticket);
                }
                self.pces.refuse(ticket, code, id);
            }
            ToPce::Request(request) => {
                self.restoring.remove(&request.path.plsp_id);
                self.queue_request(request);
            }
            ToPce::Cancel(id) => drop(self.cancel_request(id)),
        }
    }

    pub(super) fn configure(&mut self, now: Instant, settings: Arc<config::Pcc>) {
        let was_enabled = self.is_enabled();
        self.pces.report_constraints = settings.report_path_constraints;
        self.settings = settings.clone();
        self.fell_back &= self.is_enabled();

        let addresses: Vec<_> = self.pces.iter().map(|pce| pce.address).collect();
        let peer_of = |address| settings.peers.get(address).filter(|_| !settings.speaker.shutdown);
        // Sessions end first, so that no delegation is passed to a PCE that is about to go.
        for address in addresses.iter().filter(|it| peer_of(it).is_none_or(|peer| peer.shutdown)) {
            let link = self.pces.get_mut(*address).and_then(|pce| pce.link.as_mut());
            link.into_iter().for_each(Outbound::drain);
            self.disconnect(now, *address);
        }
        for address in addresses.iter().filter(|address| peer_of(address).is_none()) {
            self.dismiss(*address);
        }
        self.pces.all.retain(|pce| settings.peers.contains_key(&pce.address));

        for (&address, peer) in &settings.peers {
            let is_new = self.pces.get(address).is_none();
            if is_new {
                self.pces.all.push(Pce::new(address));
            }
            if let Some(pce) = self.pces.get_mut(address) {
                pce.preference = peer.preference;
                pce.enabled = !peer.shutdown && !settings.speaker.shutdown;
            }
            if self.is_enabled() && (is_new || !was_enabled) {
                self.start_outage(now, address);
            }
        }
        self.elect();
        self.gather();
    }

    /// Stops waiting for a PCE that the operator has taken away.
    fn dismiss(&mut self, address: IpAddr) {
        if let Some(pce) = self.pces.get_mut(address) {
            pce.standing = Standing::GivenUp;
        }
        self.actions.push(Action::Watch(address, Watch::Over));
        self.take_back(address, None);
    }

    pub(super) fn on_session(&mut self, now: Instant, event: SessionEvent) {
        match event {
            SessionEvent::Up(link) => self.connect(now, *link),
            SessionEvent::Received { peer, epoch, messages, credit } => {
                if self.pces.session(peer, epoch).is_some() {
                    for Decoded { message, refused, .. } in messages {
                        refused.iter().for_each(|refusal| self.on_undecodable(peer, refusal));
                        self.receive(now, peer, epoch, message, &credit);
                    }
                }
            }
            SessionEvent::Down { peer, epoch, why } => {
                if self.pces.session(peer, epoch).is_some() {
                    self.disconnect(now, peer);
                }
                if let Some(pce) = self.pces.get_mut(peer) {
                    pce.last_error = Some(why.to_string());
                }
            }
        }
    }

    fn connect(&mut self, now: Instant, link: Link) {
        let address = link.peer;
        self.disconnect(now, address);
        let Some(pce) = self.pces.get_mut(address).filter(|pce| pce.enabled) else { return };
        for lacking in [SetupType::RsvpTe, SetupType::SrTe] {
            if !link.agreed.supports(lacking) {
                warn!(
                    "PCE {address} does not support {lacking}: such paths wait for one that does"
                );
            }
        }
        pce.link = Some(Outbound::new(link));
        self.regain(now, address);
        self.synchronise(now, address);
        self.elect();
    }

    pub(super) fn disconnect(&mut self, now: Instant, address: IpAddr) {
        let Some(pce) = self.pces.get_mut(address) else { return };
        if pce.link.take().is_none() {
            return;
        }
        (pce.overload, pce.left_at, pce.strays) = (None, Some(now), Default::default());
        self.requests.recall_all(address);
        self.lose(now, address);
    }

    fn receive(&mut self, now: Instant, pce: IpAddr, epoch: Epoch, it: Message, credit: &Credit) {
        let ticket = |srp: &Srp| Ticket { pce, epoch, srp_id: srp.id };
        match it {
            Message::Update(updates) => {
                for update in updates {
                    self.on_update(now, ticket(&update.srp), update, credit);
                }
            }
            Message::Initiate(orders) => {
                for order in orders {
                    self.on_initiate(ticket(&order.srp), order, credit);
                }
            }
            Message::Reply(replies) => {
                replies.into_iter().for_each(|it| self.on_reply(now, pce, it))
            }
            Message::Notification(events) => {
                events.iter().for_each(|it| self.on_notification(now, pce, it))
            }
            Message::Error(errors) => errors.iter().for_each(|it| self.on_error(pce, it)),
            _ => {}
        }
    }

    pub(super) fn begin_overload(&mut self, now: Instant, address: IpAddr, time: Option<Duration>) {
        let Some(pce) = self.pces.get_mut(address) else { return };
        if pce.overload.replace(Overload { until: time.map(|time| now + time) }).is_none() {
            warn!("PCE {address} signals overload");
        }
        self.lose(now, address);
    }

    pub(super) fn end_overload(&mut self, now: Instant, address: IpAddr) {
        if self.pces.get_mut(address).and_then(|pce| pce.overload.take()).is_some() {
            info!("PCE {address} is no longer overloaded");
            self.regain(now, address);
            self.elect();
        }
    }
}
