//! The stateful PCE.
//!
//! A link failure passes through five files: `events.rs` finds the paths that it touches,
//! `dispatch.rs` decides which of them need another, `batch.rs` computes those on a worker thread,
//! `commit.rs` books and sends them, and `reports.rs` hears what became of them.

mod actor;
mod agenda;
mod batch;
mod commit;
mod concession;
mod database;
mod dispatch;
mod events;
mod gate;
mod groups;
mod initiate;
mod intent;
mod ledger;
mod listen;
mod machine;
mod metrics;
mod obstacle;
mod optimise;
mod overload;
mod peers;
mod policy;
mod quota;
mod record;
mod reports;
mod requests;
mod route;
mod status;
mod together;
mod views;
mod what_if;
mod wire;

use std::collections::BTreeSet;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use actix::{Actor, Addr, MailboxError};
use config::Config;
use tokio::time::Instant;
use units::Name;

use self::actor::{Accept, Ask, Close, Configure, Server, UseKeyring};
use self::listen::Listeners;
use self::machine::Machine;
pub use self::obstacle::Obstacle;
pub use self::optimise::{Optimisation, PlannedMove, Progress};
pub use self::status::{HeadEndStatus, PathCounts, PceStatus, SyncState};
pub use self::views::{InitiatedStatus, KnownPath, Occupancy, Selection, Stage};
pub use self::what_if::{Answer, WhatIf};
use crate::keyring::Keyring;
use crate::metrics::Metrics;
use crate::session::Connection;
use crate::ted::Ted;
use crate::workers::Workers;

/// Why the PCE did not do as it was asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PceError {
    /// A listening socket could not be opened.
    #[error("the PCE cannot listen on {address}: {error}")]
    Listen {
        /// Where.
        address: SocketAddr,
        /// Why not.
        error: io::Error,
    },
    /// There is no path, or nothing to compute one on.
    #[error(transparent)]
    NoPath(#[from] Obstacle),
    /// This head-end has no session.
    #[error("head-end {0} has no session")]
    NoSession(IpAddr),
    /// No node has this name or address.
    #[error("the topology has no node {0:?}")]
    NoSuchNode(Name),
    /// No path profile has this ID.
    #[error("there is no path profile {0}")]
    NoSuchProfile(u32),
    /// None of the selected paths is the PCE's to move.
    #[error("no such path is delegated to the PCE")]
    NothingDelegated,
    /// It is standing by.
    #[error("the PCE is in overload, and moves no path")]
    Overloaded,
    /// The last plan has moves left.
    #[error("an optimisation is being applied")]
    Optimising,
    /// Its actor has gone.
    #[error("the PCE has stopped")]
    Stopped,
}

impl From<MailboxError> for PceError {
    fn from(_: MailboxError) -> Self {
        Self::Stopped
    }
}

/// A handle to a running PCE. It works from any thread.
#[derive(Clone)]
pub struct Pce {
    server: Addr<Server>,
    workers: Workers,
}

impl Pce {
    /// Starts a PCE with no configuration, with all its actors on this thread.
    pub fn start(ted: Ted, workers: Workers, metrics: &Metrics) -> Self {
        Self::with(Some(Listeners::default()), ted, workers, metrics)
    }

    /// Starts one that opens no socket, and has only the connections given to [`Self::accept`].
    pub fn start_without_listeners(ted: Ted, workers: Workers, metrics: &Metrics) -> Self {
        Self::with(None, ted, workers, metrics)
    }

    fn with(listeners: Option<Listeners>, ted: Ted, workers: Workers, metrics: &Metrics) -> Self {
        let server =
            Server::create(|ctx| Server::new(ted, workers.clone(), metrics, listeners, ctx));
        Self { server, workers }
    }

    /// Gives it the certificates and keys that its configurations will name.
    pub fn use_keyring(&self, keyring: Keyring) {
        self.server.do_send(UseKeyring(keyring));
    }

    /// Applies whatever differs from the last configuration. After an error, that one stands.
    pub async fn configure(&self, config: Arc<Config>) -> Result<(), PceError> {
        self.server.send(Configure(config)).await?
    }

    /// Starts a session on a connection that a head-end has made.
    pub fn accept(&self, connection: Connection) {
        self.server.do_send(Accept(connection));
    }

    /// Stops listening, and returns when every head-end has had its Close.
    pub async fn close(&self) {
        let _ = self.server.send(Close).await;
    }

    /// The state of the PCE and its head-ends.
    pub async fn status(&self) -> Result<PceStatus, PceError> {
        self.ask(|machine, now| machine.status(now)).await
    }

    /// The operator's say in overload. A PCE that waits to be elected stays in it all the same.
    pub async fn set_overloaded(&self, overloaded: bool) -> Result<(), PceError> {
        self.ask(move |machine, now| machine.set_overloaded(now, overloaded)).await
    }

    /// Lets a PCE that has an election act until then.
    pub fn set_tenure(&self, until: Option<Instant>) {
        self.server.do_send(Ask(Box::new(move |machine, now| machine.set_tenure(now, until))));
    }

    /// Whether it would work if it were elected.
    pub(crate) async fn is_willing(&self) -> bool {
        self.ask(|machine, _| machine.is_willing()).await.unwrap_or(false)
    }

    /// Has it delete these initiated LSPs wherever it finds them, though it may not have made them.
    pub async fn disown(&self, lsps: BTreeSet<(IpAddr, Name)>) -> Result<(), PceError> {
        self.ask(move |machine, now| machine.disown(now, lsps)).await
    }

    /// The selected paths of the LSP database, by head-end and PLSP-ID.
    pub async fn paths(&self, selection: &Selection) -> Result<Vec<KnownPath>, PceError> {
        let (mut paths, mut after) = (Vec::new(), None);
        loop {
            let selection = selection.clone();
            let (page, last) = self.ask(move |machine, _| machine.page(&selection, after)).await?;
            paths.extend(page);
            match last {
                Some(_) => after = last,
                None => return Ok(paths),
            }
        }
    }

    /// The LSPs that it was told to create, by head-end and name.
    pub async fn initiated(&self) -> Result<Vec<InitiatedStatus>, PceError> {
        self.ask(|machine, _| machine.initiated()).await
    }

    /// Its topology, and what is booked there.
    pub async fn occupancy(&self) -> Result<Occupancy, PceError> {
        self.ask(|machine, _| machine.occupancy()).await?
    }

    /// Has each selected path that is delegated sent its best route, and says how many they are.
    pub async fn resignal(&self, selection: Selection) -> Result<usize, PceError> {
        self.ask(move |machine, _| machine.resignal(&selection)).await?
    }

    /// The path that a request would get now. Nothing is booked.
    pub async fn what_if(&self, question: WhatIf) -> Result<Answer, PceError> {
        let trial = self.ask(move |machine, _| machine.trial(&question)).await??;
        Ok(self.workers.run(|| trial.run()).await.ok_or(PceError::Stopped)??)
    }

    /// Plans moves that lower the peak utilisation, and makes none of them.
    pub async fn preview_optimisation(&self) -> Result<Optimisation, PceError> {
        let survey = self.ask(|machine, _| machine.survey()).await??;
        let plan = self.workers.run(|| survey.plan()).await.ok_or(PceError::Stopped)?;
        self.ask(|machine, _| machine.keep_plan(plan)).await?
    }

    /// Starts on the plan that was previewed, or on a new one if none is waiting.
    pub async fn apply_optimisation(&self) -> Result<Optimisation, PceError> {
        if self.ask(|machine, _| machine.progress()).await? != Some(Progress::Previewed) {
            self.preview_optimisation().await?;
        }
        self.ask(Machine::apply_plan).await?
    }

    /// The latest plan, and how far it has come.
    pub async fn optimisation(&self) -> Result<Option<Optimisation>, PceError> {
        self.ask(|machine, _| machine.plan.as_ref().map(|plan| plan.summary.clone())).await
    }

    /// Ends a head-end's session, which has it connect and synchronise again.
    pub async fn reset_session(&self, head_end: IpAddr) -> Result<(), PceError> {
        let was_up = self.ask(move |machine, _| machine.peers.reset(head_end)).await?;
        if was_up { Ok(()) } else { Err(PceError::NoSession(head_end)) }
    }

    /// Restarts the counts that `show` gives for one head-end, or for all.
    pub async fn clear_statistics(&self, head_end: Option<IpAddr>) -> Result<(), PceError> {
        self.ask(move |machine, _| machine.peers.clear_statistics(head_end)).await
    }

    /// Whether its actor still answers.
    pub async fn is_alive(&self) -> bool {
        self.ask(|_, _| ()).await.is_ok()
    }

    async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Machine, Instant) -> T + Send + 'static,
    ) -> Result<T, PceError> {
        Ok(self.server.send(Ask(Box::new(question))).await?)
    }
}
