//! The stateful PCE.
//!
//! A link failure passes through five files: `events.rs` finds the paths that it touches,
//! `dispatch.rs` decides which of them need another, `batch.rs` computes those on a worker thread,
//! `commit.rs` books and sends them, and `reports.rs` hears what became of them.

mod actor;
mod agenda;
mod batch;
mod commit;
mod database;
mod dispatch;
mod events;
mod intent;
mod ledger;
mod listen;
mod machine;
mod metrics;
mod obstacle;
mod peers;
mod record;
mod reports;
mod requests;
mod route;
mod status;
mod wire;

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use actix::{Actor, Addr, MailboxError};
use config::Config;
use tokio::time::Instant;

use self::actor::{Accept, Ask, Close, Configure, Server};
use self::listen::Listeners;
use self::machine::Machine;
pub use self::obstacle::Obstacle;
pub use self::status::{HeadEndStatus, PathCounts, PceStatus, SyncState};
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
pub struct Pce(Addr<Server>);

impl Pce {
    /// Starts a PCE with no configuration, with all its actors on this thread.
    pub fn start(ted: Ted, workers: Workers, metrics: &Metrics) -> Self {
        Self(Server::create(|ctx| {
            Server::new(ted, workers, metrics, Some(Listeners::default()), ctx)
        }))
    }

    /// Starts one that opens no socket, and has only the connections given to [`Self::accept`].
    pub fn start_without_listeners(ted: Ted, workers: Workers, metrics: &Metrics) -> Self {
        Self(Server::create(|ctx| Server::new(ted, workers, metrics, None, ctx)))
    }

    /// Applies whatever differs from the last configuration. After an error, that one stands.
    pub async fn configure(&self, config: Arc<Config>) -> Result<(), PceError> {
        self.0.send(Configure(config)).await?
    }

    /// Starts a session on a connection that a head-end has made.
    pub fn accept(&self, connection: Connection) {
        self.0.do_send(Accept(connection));
    }

    /// Stops listening, and returns when every head-end has had its Close.
    pub async fn close(&self) {
        let _ = self.0.send(Close).await;
    }

    /// The state of the PCE and its head-ends.
    pub async fn status(&self) -> Result<PceStatus, PceError> {
        self.ask(|machine, now| machine.status(now)).await
    }

    /// Enters or leaves overload, which is how a standby PCE stands by.
    pub async fn set_overloaded(&self, overloaded: bool) -> Result<(), PceError> {
        self.ask(move |machine, _| machine.set_overloaded(overloaded)).await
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
        Ok(self.0.send(Ask(Box::new(question))).await?)
    }
}
