//! One router: its running configuration, and the actors that carry it out.

mod dataplane;
mod edit;
mod keeper;

use std::sync::Arc;

use actix::Arbiter;
use actors::election::Election;
use actors::keyring::{KeyError, Keyring};
use actors::pcc::{HeadEnd, LspStatus, Memory, PccMetrics, Refusal, Surroundings};
use actors::pce::Pce;
use actors::ted::{self, Sources, Ted};
use anyhow::{Context, Result};
use config::Config;
use tokio::sync::{Mutex, oneshot, watch};
use tokio::task::spawn_blocking;
use tracing::warn;
use units::Name;

pub(crate) use self::dataplane::{Dataplane, DataplaneKind};
use self::keeper::Keeper;
use crate::log;
use crate::service::Host;

/// How many LSPs are asked for their status at once. The sessions get a turn between batches.
const BATCH: usize = 512;

/// A head-end and a PCE. Each is idle until the configuration asks for it.
pub(crate) struct Router {
    /// What tells it from the process's main router, in commands, logs and metrics.
    pub(crate) name: Option<&'static str>,
    pub(crate) head_end: HeadEnd,
    pub(crate) pce: Pce,
    pub(crate) election: Election,
    pub(crate) ted: Ted,
    sources: Sources,
    pub(crate) dataplane: Dataplane,
    keyring: Keyring,
    running: watch::Sender<Arc<Config>>,
    /// Whoever holds this has the turn to edit.
    keeper: Mutex<Keeper>,
}

impl Router {
    /// Starts a router with no configuration. Its head-end, its PCE and its topology's sources get
    /// a thread each.
    pub(crate) async fn start(
        name: Option<&'static str>,
        ted: Ted,
        dataplane: DataplaneKind,
        host: &Host,
    ) -> Result<Self> {
        let metrics = name.map_or(host.metrics.clone(), |name| host.metrics.with("router", name));
        let keyring = Keyring::new(&host.folder, &metrics);
        let shared = (ted.clone(), host.workers.clone(), metrics);
        let memory = host.store.as_ref().map(Memory::read).transpose()?;
        let keeper = host.store.as_ref().map(Keeper::read).transpose()?.unwrap_or_default();
        let parts = (shared.clone(), dataplane, memory, keyring.clone());
        let (head_end, dataplane) =
            on_new_thread(name, parts, |(shared, kind, memory, keyring)| {
                let (ted, workers, metrics) = shared;
                let dataplane = Dataplane::start(kind, ted.clone(), &metrics)?;
                let metrics = PccMetrics::new(&metrics);
                let mut surroundings =
                    Surroundings::new(ted, dataplane.network(), workers, metrics);
                (surroundings.memory, surroundings.keyring) = (memory, keyring);
                anyhow::Ok((HeadEnd::start(surroundings), dataplane))
            })
            .await??;
        let start_sources =
            |(ted, _, metrics)| Sources::start(ted::Surroundings::new(ted, metrics));
        let sources = on_new_thread(name, shared.clone(), start_sources).await?;
        let (pce, election) =
            on_new_thread(name, (shared, keyring.clone()), |(shared, keyring)| {
                let (ted, workers, metrics) = shared;
                let pce = Pce::start(ted, workers, &metrics);
                pce.use_keyring(keyring.clone());
                (pce.clone(), Election::start(pce, keyring, &metrics))
            })
            .await?;
        let (running, keeper) = (watch::Sender::default(), Mutex::new(keeper));
        Ok(Self {
            name,
            head_end,
            pce,
            election,
            ted,
            sources,
            dataplane,
            keyring,
            running,
            keeper,
        })
    }

    /// The running configuration.
    pub(crate) fn config(&self) -> Arc<Config> {
        self.running.borrow().clone()
    }

    /// The LSP with this name, or with a name that prints so.
    pub(crate) async fn lsp(&self, name: &Name) -> Result<LspStatus, Refusal> {
        match self.head_end.lsp(name).await {
            Err(refusal) if name.as_bytes().contains(&b'\\') => {
                let prints_so = |it: &Name| it.printable().as_bytes() == name.as_bytes();
                let real = self.head_end.lsp_names().await.into_iter().find(prints_so);
                self.head_end.lsp(&real.ok_or(refusal)?).await
            }
            found => found,
        }
    }

    /// Calls `visit` with each of these LSPs that still exists.
    pub(crate) async fn for_each_lsp(&self, names: &[Name], mut visit: impl FnMut(LspStatus)) {
        for batch in names.chunks(BATCH) {
            self.head_end.lsps(batch).await.into_iter().for_each(&mut visit);
        }
    }

    /// Whether its actors answer.
    pub(crate) async fn is_alive(&self) -> bool {
        self.head_end.is_alive().await
            && self.pce.is_alive().await
            && self.election.is_alive().await
            && self.dataplane.bookings().await.is_ok()
    }

    /// Leaves its election, and sends Close to every peer.
    pub(crate) async fn close(&self) {
        self.election.close().await;
        tokio::join!(self.head_end.close(), self.pce.close(), self.sources.stop());
    }

    /// Reads its certificates and keys again, and gives what could not be read. No session ends.
    pub(crate) async fn reload_keys(&self) -> Result<Vec<KeyError>> {
        let edit = self.edit().await;
        let (keyring, config) = (self.keyring.clone(), edit.before.clone());
        let errors = spawn_blocking(move || keyring.reload(&config)).await?;
        // Its listening sockets hold the MD5 keys.
        self.pce.configure(edit.before.clone()).await?;
        Ok(errors)
    }

    async fn apply(&self, config: &Arc<Config>) -> Result<()> {
        let (keyring, needs) = (self.keyring.clone(), config.clone());
        spawn_blocking(move || keyring.load(&needs)).await?.iter().for_each(|why| warn!("{why}"));
        // The PCE goes first: it may fail to listen, and then no LSP has been touched.
        self.pce.configure(config.clone()).await?;
        self.dataplane.configure(&self.config(), config);
        self.sources.configure(config).await;
        Ok(self.head_end.configure(config.clone()).await?)
    }
}

/// Calls `start` on a new thread, where the actors that it starts then live.
pub(crate) async fn on_new_thread<A: Send + 'static, T: Send + 'static>(
    router: Option<&'static str>,
    arguments: A,
    start: fn(A) -> T,
) -> Result<T> {
    let (done, started) = oneshot::channel();
    Arbiter::new().spawn_fn(move || {
        log::speak_for(router);
        let _ = done.send(start(arguments));
    });
    started.await.context("the router's actors did not start")
}
