//! Turns configuration and PCInitiate into `Lsp` actors.

mod auto;
mod ids;
mod initiated;
mod machine;
mod resolve;
mod restore;
mod review;

use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Arc;
use std::task;

use actix::{Actor, Addr, AsyncContext, Context, Handler, Message};
use config::Config;
use pcep::ErrorCode;
use rustc_hash::FxHashMap;
use tokio::sync::oneshot;
use units::{Name, SetupType, TunnelId};

pub(super) use self::initiated::Creation;
use self::machine::{Action, Machine};
use super::directory::Directory;
use super::lsp::{Event, Lsp, Neighbours};
use super::memory::SavedLsps;
use super::messages::{Ticket, ToPce};
use super::{LspSpec, Refusal};
use crate::ted::{Ted, TopologyChanged};
use crate::turns::{go_on, take_turns};

/// The actions of one turn. All the messages that they lead to fit in the other actors' turns.
const TURN: usize = 32;

/// What the manager hears from the other actors.
#[derive(Message)]
#[rtype("()")]
pub(super) enum Notice {
    Configure(Arc<Config>),
    /// A PCE wants an LSP.
    Create(Box<Creation>),
    /// An LSP that a PCE created is to go: by a PCE's order, or for want of a PCE or of a path.
    Delete(Arc<LspSpec>, Option<Ticket>),
    /// An LSP's actor has ended, so its IDs are free.
    Gone(TunnelId),
    /// Whether fallback holds.
    NoPce(bool),
    /// The resignal timer of this kind of LSP ran out.
    ResignalTimer(SetupType),
    /// Asks for word when all that has been decided so far is carried out.
    Confirm(oneshot::Sender<()>),
    /// Shows that the manager still answers, and costs it nothing.
    Ping,
}

/// `tools perform router mpls update-path`. It gives the configuration that results.
#[derive(Message)]
#[rtype("Result<Arc<Config>, Refusal>")]
pub(super) struct UpdatePath {
    pub(super) lsp: Name,
    pub(super) path: Name,
    pub(super) new_path: Name,
}

/// Asks how many LSPs there are.
#[derive(Message)]
#[rtype(usize)]
pub(super) struct CountLsps;

/// Asks for the names of all LSPs, in order.
#[derive(Message)]
#[rtype("Vec<Name>")]
pub(super) struct ListNames;

/// Asks for the actors of those of these LSPs that exist. They are first told whatever they are
/// still owed, ahead of the others, so that what they then say is up to date.
#[derive(Message)]
#[rtype("Vec<Arc<Addr<Lsp>>>")]
pub(super) struct Find(pub(super) Vec<Name>);

pub(super) struct LspManager {
    machine: Machine,
    actors: FxHashMap<TunnelId, Arc<Addr<Lsp>>>,
    ted: Ted,
    directory: Arc<Directory>,
    neighbours: Rc<Neighbours>,
}

impl LspManager {
    pub(super) fn new(
        ted: Ted,
        saved: SavedLsps,
        directory: Arc<Directory>,
        neighbours: Neighbours,
    ) -> Self {
        let mut machine = Machine::new(ted.current());
        machine.remember(saved);
        let neighbours = Rc::new(neighbours);
        Self { machine, actors: FxHashMap::default(), ted, directory, neighbours }
    }

    fn take_turn(&mut self, _: &mut Context<Self>, cx: &mut task::Context<'_>) {
        self.machine.continue_review();
        if !self.machine.is_reviewing() {
            for _ in 0..TURN {
                let Some(action) = self.machine.actions.pop() else { return };
                self.carry_out(action);
            }
        }
        go_on(cx);
    }

    fn carry_out(&mut self, action: Action) {
        let no_pce = self.machine.no_pce;
        match action {
            Action::Start(spec, saved) => self.start_lsp(spec, Event::Start { no_pce, saved }),
            Action::Create(spec, path, order) => self.start_lsp(spec, Event::Update(path, order)),
            Action::Forget(path) => {
                self.neighbours.pce.do_send(ToPce::Removed(path, None));
                self.machine.plsp_ids.give_back(path.get());
            }
            Action::Change { before, after } => {
                self.machine.release_paths(&before, &after);
                if let Some(lsp) = self.actor(&before) {
                    self.directory.remove(&before);
                    self.directory.insert(&after, lsp);
                    lsp.do_send(Event::Reconfigure(after));
                }
            }
            Action::Remove(spec, ticket) => {
                self.tell(&spec, Event::Remove(ticket));
                self.directory.remove(&spec);
                self.actors.remove(&spec.identity.tunnel_id);
            }
            Action::SpreadNoPce => self.machine.spread_no_pce(),
            Action::NoPce(spec) => self.tell(&spec, Event::NoPce(no_pce)),
            Action::ResignalTimer(spec) => self.tell(&spec, Event::ResignalTimer),
            Action::Confirm(done) => drop(done.send(())),
        }
    }

    /// A refusal does not wait its turn: nothing would then hold back a PCE that earns many.
    fn answer(&self, order: Option<Ticket>, result: Result<(), ErrorCode>) {
        if let (Some(ticket), Err(code)) = (order, result) {
            self.neighbours.pce.do_send(ToPce::Refuse(ticket, code, None));
        }
    }

    fn start_lsp(&mut self, spec: Arc<LspSpec>, first: Event) {
        let lsp = Lsp::spawn(spec.clone(), self.neighbours.clone());
        lsp.do_send(first);
        self.directory.insert(&spec, &lsp);
        self.actors.insert(spec.identity.tunnel_id, lsp);
    }

    fn actor(&self, spec: &LspSpec) -> Option<&Arc<Addr<Lsp>>> {
        self.actors.get(&spec.identity.tunnel_id)
    }

    fn tell(&self, spec: &LspSpec, event: Event) {
        if let Some(lsp) = self.actor(spec) {
            lsp.do_send(event);
        }
    }
}

impl Actor for LspManager {
    type Context = Context<Self>;

    fn started(&mut self, ctx: &mut Context<Self>) {
        self.ted.notify(&ctx.address());
        take_turns(ctx, Self::take_turn);
    }
}

impl Handler<Notice> for LspManager {
    type Result = ();

    fn handle(&mut self, notice: Notice, _: &mut Context<Self>) {
        match notice {
            Notice::Configure(config) => self.machine.configure(config),
            Notice::Create(creation) => {
                let (ticket, result) = (creation.ticket, self.machine.create(*creation));
                self.answer(Some(ticket), result);
            }
            Notice::Delete(lsp, ticket) => {
                let result = self.machine.delete(&lsp.identity, ticket);
                self.answer(ticket, result);
            }
            Notice::Gone(tunnel) => self.machine.release(tunnel),
            Notice::NoPce(no_pce) => self.machine.set_no_pce(no_pce),
            Notice::ResignalTimer(setup_type) => self.machine.on_resignal_timer(setup_type),
            Notice::Confirm(done) => self.machine.confirm(done),
            Notice::Ping => {}
        }
    }
}

impl Handler<TopologyChanged> for LspManager {
    type Result = ();

    fn handle(&mut self, _: TopologyChanged, _: &mut Context<Self>) {
        self.machine.set_topology(self.ted.current());
    }
}

impl Handler<UpdatePath> for LspManager {
    type Result = Result<Arc<Config>, Refusal>;

    fn handle(&mut self, order: UpdatePath, _: &mut Context<Self>) -> Self::Result {
        self.machine.update_path(&order.lsp, &order.path, &order.new_path)
    }
}

impl Handler<CountLsps> for LspManager {
    type Result = usize;

    fn handle(&mut self, _: CountLsps, _: &mut Context<Self>) -> usize {
        self.machine.names().len()
    }
}

impl Handler<ListNames> for LspManager {
    type Result = Vec<Name>;

    fn handle(&mut self, _: ListNames, _: &mut Context<Self>) -> Self::Result {
        self.machine.names().cloned().collect()
    }
}

impl Handler<Find> for LspManager {
    type Result = Vec<Arc<Addr<Lsp>>>;

    fn handle(&mut self, Find(names): Find, _: &mut Context<Self>) -> Self::Result {
        names.iter().for_each(|name| self.machine.review_ahead(name));
        let wanted: HashSet<_> = names.iter().collect();
        let is_urgent = |action: &mut Action| action.lsp().is_some_and(|it| wanted.contains(it));
        for action in self.machine.actions.take_urgent(is_urgent) {
            self.carry_out(action);
        }
        let specs = names.iter().filter_map(|name| self.machine.lsps.get(name));
        specs.filter_map(|spec| self.actor(spec).cloned()).collect()
    }
}
