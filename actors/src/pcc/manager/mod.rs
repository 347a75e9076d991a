//! Turns configuration and PCInitiate into `Lsp` actors.

mod auto;
mod ids;
mod initiated;
mod machine;
mod resolve;
mod restore;

use std::rc::Rc;
use std::sync::Arc;

use actix::{Actor, Context, Handler, Message};
use config::Config;
use units::{Name, TunnelId};

pub(super) use self::initiated::Creation;
use self::machine::{Action, Machine};
use super::directory::Directory;
use super::lsp::{Event, Lsp, Neighbours};
use super::memory::SavedLsps;
use super::messages::{Ticket, ToPce};
use super::{Identity, LspSpec, Refusal};
use crate::ted::{Ted, TopologyChanged};

/// What the manager hears from the other actors.
#[derive(Message)]
#[rtype("()")]
pub(super) enum Notice {
    Configure(Arc<Config>),
    /// A PCE wants an LSP.
    Create(Box<Creation>),
    /// An LSP that a PCE created is to go: by a PCE's order, or for want of a PCE or of a path.
    Delete(Identity, Option<Ticket>),
    /// An LSP's actor has ended, so its IDs are free.
    Gone(TunnelId),
    /// Whether fallback holds.
    NoPce(bool),
    /// Asks only for an answer.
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

pub(super) struct LspManager {
    machine: Machine,
    no_pce: bool,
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
        Self { machine, no_pce: false, ted, directory, neighbours: Rc::new(neighbours) }
    }

    fn start_lsp(&self, spec: Arc<LspSpec>, first: Event) {
        let lsp = Arc::new(Lsp::new(spec.clone(), self.neighbours.clone()).start());
        lsp.do_send(first);
        self.directory.insert(&spec, &lsp);
    }

    fn carry_out(&mut self) {
        for action in std::mem::take(&mut self.machine.actions) {
            match action {
                Action::Start(spec, saved) => {
                    self.start_lsp(spec, Event::Start { no_pce: self.no_pce, saved })
                }
                Action::Create(spec, path, order) => {
                    self.start_lsp(spec, Event::Update(path, order))
                }
                Action::Forget(path) => self.neighbours.pce.do_send(ToPce::Removed(path, None)),
                Action::Change { before, after } => {
                    if let Some(lsp) = self.directory.named(&before.identity.name) {
                        self.directory.remove_paths(&before);
                        self.directory.insert(&after, &lsp);
                        lsp.do_send(Event::Reconfigure(after));
                    }
                }
                Action::Remove(spec, ticket) => {
                    if let Some(lsp) = self.directory.remove(&spec) {
                        lsp.do_send(Event::Remove(ticket));
                    }
                }
                Action::Refuse(ticket, code) => {
                    self.neighbours.pce.do_send(ToPce::Refuse(ticket, code, None));
                }
            }
        }
    }
}

impl Actor for LspManager {
    type Context = Context<Self>;

    fn started(&mut self, ctx: &mut Context<Self>) {
        self.ted.notify(&actix::AsyncContext::address(ctx));
    }
}

impl Handler<Notice> for LspManager {
    type Result = ();

    fn handle(&mut self, notice: Notice, _: &mut Context<Self>) {
        match notice {
            Notice::Configure(config) => self.machine.configure(config),
            Notice::Create(creation) => self.machine.create(*creation),
            Notice::Delete(lsp, ticket) => self.machine.delete(&lsp, ticket),
            Notice::Gone(tunnel) => self.machine.release(tunnel),
            Notice::Ping => {}
            Notice::NoPce(no_pce) => {
                self.no_pce = no_pce;
                self.directory.all().iter().for_each(|lsp| lsp.do_send(Event::NoPce(no_pce)));
            }
        }
        self.carry_out();
    }
}

impl Handler<TopologyChanged> for LspManager {
    type Result = ();

    fn handle(&mut self, _: TopologyChanged, _: &mut Context<Self>) {
        self.machine.set_topology(self.ted.current());
        self.carry_out();
    }
}

impl Handler<UpdatePath> for LspManager {
    type Result = Result<Arc<Config>, Refusal>;

    fn handle(&mut self, order: UpdatePath, _: &mut Context<Self>) -> Self::Result {
        let config = self.machine.update_path(&order.lsp, &order.path, &order.new_path)?;
        self.carry_out();
        Ok(config)
    }
}
