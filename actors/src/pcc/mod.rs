//! The head-end.
//!
//! One PCUpd passes through five files: `session/actor.rs` reads it, `delegation/orders.rs` checks
//! it, `lsp/update.rs` and `lsp/setup.rs` have the network set it up, and `delegation/reports.rs`
//! answers it.

mod coordinator;
mod delegation;
mod directory;
mod failure;
mod local;
mod lsp;
mod manager;
mod memory;
mod messages;
mod metrics;
mod spec;
mod vet;
mod wire;

use std::net::IpAddr;
use std::sync::Arc;

use actix::{Actor, Addr, AsyncContext, Context, MailboxError};
use config::Config;
use tokio::sync::oneshot;
use units::{Name, SetupType};

use self::coordinator::{MbbCoordinator, SetResignalTimer};
use self::delegation::{Delegation, Sessions};
pub use self::delegation::{MAX_UNKNOWN_REQUESTS, REQUEST_TIMER};
pub use self::delegation::{PccStatus, PeerStatus, ReportedPath, RequestStatus};
use self::directory::Directory;
pub use self::failure::Failure;
use self::local::LocalCompute;
use self::lsp::Neighbours;
pub use self::lsp::{Activity, HistoryEntry, LspStatus, MbbKind, MbbResult};
pub use self::lsp::{PathStatus, Source, Uptime};
use self::manager::{CountLsps, Find, ListNames, LspManager, Notice, UpdatePath};
use self::memory::Journal;
pub use self::memory::Memory;
pub use self::messages::{Instance, PathState, Plan};
pub use self::metrics::PccMetrics;
pub use self::spec::{Constraints, Groups, Identity, LspSpec, Mode, Origin, PathSpec, Role};
use crate::keyring::Keyring;
use crate::network::Network;
use crate::session::{Connector, Dial, Tcp};
use crate::ted::Ted;
use crate::workers::Workers;

/// What a head-end needs from the process that it runs in.
#[non_exhaustive]
pub struct Surroundings {
    /// The topology, for local computation and `auto-lsp`.
    pub ted: Ted,
    /// Where its paths are set up.
    pub network: Network,
    /// Where its paths are computed.
    pub workers: Workers,
    /// Its series.
    pub metrics: Arc<PccMetrics>,
    /// How it reaches its PCEs.
    pub dial: Arc<dyn Dial>,
    /// Its certificates and keys.
    pub keyring: Keyring,
    /// The seed of its jitter.
    pub seed: u64,
    /// Where it keeps what a restart must not lose, if anywhere.
    pub memory: Option<Memory>,
}

impl Surroundings {
    /// With real TCP, a random seed, no keys and no memory.
    pub fn new(ted: Ted, network: Network, workers: Workers, metrics: Arc<PccMetrics>) -> Self {
        Self {
            ted,
            network,
            workers,
            metrics,
            dial: Arc::new(Tcp),
            keyring: Keyring::default(),
            seed: fastrand::u64(..),
            memory: None,
        }
    }
}

/// Why the head-end did not do as the operator asked.
#[derive(Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// No LSP has this name.
    #[error("there is no LSP {0:?}")]
    NoSuchLsp(Name),
    /// The LSP has no such path.
    #[error("LSP {lsp:?} has no path {path:?}")]
    NoSuchPath {
        /// The LSP.
        lsp: Name,
        /// The path.
        path: Name,
    },
    /// Only its PCE can move this LSP.
    #[error("a PCE created LSP {0:?}, and only a PCE can move it")]
    PceInitiated(Name),
    /// `update-path` is not for this LSP.
    #[error("LSP {0:?} has a PCE option, so update-path does nothing")]
    PceOption(Name),
    /// `update-path` cannot use this path.
    #[error("path {0:?} does not exist, is shut down, or is in use by this LSP")]
    UnusablePath(Name),
    /// The path is in no state to be moved.
    #[error("the path is not resignalled: {0}")]
    CannotMove(Failure),
    /// An actor has gone.
    #[error("the head-end has stopped")]
    Stopped,
}

impl From<MailboxError> for Refusal {
    fn from(_: MailboxError) -> Self {
        Self::Stopped
    }
}

/// A handle to a running head-end. It works from any thread.
#[derive(Clone)]
pub struct HeadEnd {
    delegation: Addr<Delegation>,
    manager: Addr<LspManager>,
    coordinator: Addr<MbbCoordinator>,
}

impl HeadEnd {
    /// Starts a head-end with no configuration, with all its actors on this thread.
    pub fn start(surroundings: Surroundings) -> Self {
        let Surroundings { ted, network, workers, metrics, dial, keyring, seed, memory } =
            surroundings;
        let directory = Arc::new(Directory::new());
        let manager_ctx = Context::new();
        let manager = manager_ctx.address();
        let coordinator = MbbCoordinator::new(manager.clone(), metrics.clone()).start();
        let restoring = memory.iter().flat_map(Memory::paths_to_restore).collect();
        let delegation = Delegation::create(|ctx| {
            Delegation::new(
                (Connector { dial, keyring }, seed),
                restoring,
                directory.clone(),
                manager.clone(),
                metrics,
                ctx,
            )
        });
        let client = delegation.clone().recipient();
        let (pce, saved) = match memory {
            Some(memory) => {
                let (journal, saved) = Journal::new(memory, client, manager.clone());
                (journal.start().recipient(), saved)
            }
            None => (client, Default::default()),
        };
        let neighbours = Neighbours {
            pce,
            local: LocalCompute::new(ted.clone(), network.clone(), workers).start(),
            coordinator: coordinator.clone(),
            network,
            manager: manager.clone(),
        };
        manager_ctx.run(LspManager::new(ted, saved, directory, neighbours));
        Self { delegation, manager, coordinator }
    }

    /// Applies whatever differs from the last configuration. The LSPs are told in turn, and
    /// one that is asked for meanwhile goes first.
    pub async fn configure(&self, config: Arc<Config>) -> Result<(), Refusal> {
        // The last one must be carried out, or a script could pile up work without end.
        let (done, confirmed) = oneshot::channel();
        self.manager.do_send(Notice::Confirm(done));
        confirmed.await.map_err(|_| Refusal::Stopped)?;

        let mpls = config.mpls.as_ref();
        for (setup_type, period) in [
            (SetupType::RsvpTe, mpls.and_then(|mpls| mpls.resignal_timer)),
            (SetupType::SrTe, mpls.and_then(|mpls| mpls.sr_te_resignal_timer)),
        ] {
            self.coordinator.do_send(SetResignalTimer(setup_type, period));
        }
        // The client goes first, so `pcc shutdown` ends the sessions before it deletes any LSP. The
        // manager follows at once, so no order of a new session meets the last configuration.
        self.delegation.do_send(delegation::Configure(config.clone()));
        self.manager.send(Notice::Configure(config)).await?;
        self.status().await.map(drop)
    }

    /// Asks for a new path for one path of an LSP.
    pub async fn resignal(&self, lsp: &Name, path: &Name) -> Result<(), Refusal> {
        self.actor(lsp).await?.send(lsp::Resignal(path.clone())).await?
    }

    /// Moves a path of an LSP onto the hops of `new_path`, and gives the changed configuration.
    pub async fn update_path(
        &self,
        lsp: Name,
        path: Name,
        new_path: Name,
    ) -> Result<Arc<Config>, Refusal> {
        self.manager.send(UpdatePath { lsp, path, new_path }).await?
    }

    /// Has each session that is waiting to connect again try now.
    pub fn redial(&self) {
        self.delegation.do_send(Sessions::Redial);
    }

    /// Restarts the counts that `show` gives for one PCE, or for all.
    pub async fn clear_statistics(&self, pce: Option<IpAddr>) -> Result<(), Refusal> {
        Ok(self.delegation.send(Sessions::ClearStatistics(pce)).await?)
    }

    /// Sends Close to each PCE, for good. The paths stay as they are.
    pub async fn close(&self) {
        let _ = self.delegation.send(Sessions::Stop).await;
    }

    /// The state of the PCEP client and its PCEs.
    pub async fn status(&self) -> Result<PccStatus, Refusal> {
        Ok(self.delegation.send(delegation::Describe).await?)
    }

    /// The paths that are reported, in the order of their PLSP-IDs.
    pub async fn database(&self) -> Result<Vec<ReportedPath>, Refusal> {
        Ok(self.delegation.send(delegation::ListPaths).await?)
    }

    /// The path requests that have not been answered.
    pub async fn requests(&self) -> Result<Vec<RequestStatus>, Refusal> {
        Ok(self.delegation.send(delegation::ListRequests).await?)
    }

    /// The names of all LSPs, in order.
    pub async fn lsp_names(&self) -> Vec<Name> {
        self.manager.send(ListNames).await.unwrap_or_default()
    }

    /// How many LSPs there are.
    pub async fn lsp_count(&self) -> Result<usize, Refusal> {
        Ok(self.manager.send(CountLsps).await?)
    }

    /// The state of one LSP.
    pub async fn lsp(&self, name: &Name) -> Result<LspStatus, Refusal> {
        let status = self.actor(name).await?.send(lsp::Describe).await;
        status.map_err(|_| Refusal::NoSuchLsp(name.clone()))
    }

    /// The state of each of these LSPs that exists. They are all asked before any is waited for.
    pub async fn lsps(&self, names: &[Name]) -> Vec<LspStatus> {
        let actors = self.manager.send(Find(names.into())).await.unwrap_or_default();
        let mut lsps = Vec::with_capacity(names.len());
        for status in actors.iter().map(|lsp| lsp.send(lsp::Describe)).collect::<Vec<_>>() {
            lsps.extend(status.await);
        }
        lsps
    }

    /// Whether each of its actors still answers.
    pub async fn is_alive(&self) -> bool {
        let answers = self.status().await.is_ok() && self.manager.send(Notice::Ping).await.is_ok();
        answers && self.coordinator.connected()
    }

    async fn actor(&self, name: &Name) -> Result<Arc<Addr<lsp::Lsp>>, Refusal> {
        let found = self.manager.send(Find(vec![name.clone()])).await?.pop();
        found.ok_or_else(|| Refusal::NoSuchLsp(name.clone()))
    }
}
