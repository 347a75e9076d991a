//! A process of routers, from its start to the signal that ends it.
//!
//! The main thread only waits for signals. HTTP and the control socket have a thread each, as do
//! every head-end and every PCE, so that none of them can hold up another.

use std::net::SocketAddr;
use std::num::NonZero;
use std::path::PathBuf;
use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use std::{panic, thread};

use actix::{Arbiter, System};
use actors::metrics::Metrics;
use actors::store::Store;
use actors::workers::Workers;
use anyhow::{Result, anyhow};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use te::Topology;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{Mutex, Notify, watch};
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{interval, timeout};
use tracing::{error, info, warn};

use crate::arguments::Doors;
use crate::files::{Contents, Files, printable};
use crate::log::Log;
use crate::router::Router;
use crate::{control, http};

/// How long the peers' Close messages may take to leave.
const CLOSING_TIME: Duration = Duration::from_secs(3);

/// What the routers of a process share.
pub(crate) struct Host {
    pub(crate) metrics: Metrics,
    pub(crate) workers: Workers,
    pub(crate) store: Option<Store>,
    pub(crate) log: Log,
    pub(crate) started: SystemTime,
    /// Where the relative paths of certificates and keys start.
    pub(crate) folder: PathBuf,
}

/// All that the control socket and HTTP can reach.
pub(crate) struct Service {
    pub(crate) host: Host,
    /// The main router, and then any others.
    pub(crate) routers: Vec<Arc<Router>>,
    pub(crate) files: Files,
    /// Where HTTP is served.
    pub(crate) http: SocketAddr,
    /// The control socket, unless it is the default one.
    pub(crate) socket: Option<PathBuf>,
    /// The topology as its file last had it, without what `tools` has done to it since.
    filed_topology: Mutex<Option<Topology>>,
    is_ending: watch::Sender<bool>,
}

impl Service {
    /// The router that the files are for, and that commands go to unless they are aimed.
    pub(crate) fn main_router(&self) -> &Arc<Router> {
        &self.routers[0]
    }

    /// Reads the files again and applies what has changed, or else nothing. Gives the warnings.
    pub(crate) async fn reload(&self) -> Result<Vec<String>> {
        let mut filed_topology = self.filed_topology.lock().await;
        let files = self.files.clone();
        let Contents { config, topology, mut warnings } =
            spawn_blocking(move || files.read()).await??;
        let router = self.main_router();
        if let Some(config) = config {
            warnings.extend(router.edit().await.commit_file(config).await?);
        }
        if let Some(changed) = topology.filter(|new| filed_topology.as_ref() != Some(new)) {
            router.ted.learn(filed_topology.insert(changed));
        }
        warnings.extend(router.reload_keys().await?.iter().map(ToString::to_string));
        info!("reloaded the files");
        Ok(warnings)
    }

    /// Whether a signal or a panic has told the process to end.
    pub(crate) fn is_ending(&self) -> bool {
        *self.is_ending.borrow()
    }

    /// Waits until one has.
    pub(crate) async fn ending(&self) {
        let _ = self.is_ending.subscribe().wait_for(|is_ending| *is_ending).await;
    }

    async fn close(&self) {
        let close = |router: Arc<Router>| async move { router.close().await };
        let closing: JoinSet<()> = self.routers.iter().cloned().map(close).collect();
        if timeout(CLOSING_TIME, closing.join_all()).await.is_err() {
            warn!("not every peer could be sent Close");
        }
    }
}

/// Serves the routers that `build` makes from the files, for as long as `attend` runs. That begins
/// once the service can be reached, and should return soon after [`Service::ending`].
pub(crate) fn run(
    doors: &Doors,
    files: Files,
    build: impl AsyncFnOnce(&Host, Contents) -> Result<Vec<Router>>,
    attend: impl AsyncFnOnce(Arc<Service>) -> Result<()>,
) -> Result<()> {
    let log = Log::start()?;
    let result = System::new().block_on(async {
        let mut endings = Endings::watch()?;
        let mut hangups = signal(SignalKind::hangup())?;
        let (service, _socket_file) = start(doors, files, log.clone(), &endings, build).await?;
        let mut attending = pin!(attend(service.clone()));
        let mut upkeep = interval(Duration::from_secs(1));
        let result = loop {
            tokio::select! {
                result = &mut attending => break result,
                result = endings.next() => {
                    service.is_ending.send_replace(true);
                    let _ = timeout(CLOSING_TIME, attending).await;
                    break result;
                }
                _ = hangups.recv() => drop(actix::spawn(reload(service.clone()))),
                _ = upkeep.tick() => {
                    service.host.metrics.fold_samples();
                    log.renew_budgets();
                }
            }
        };
        service.close().await;
        result
    });
    log.flush();
    result
}

async fn start(
    doors: &Doors,
    files: Files,
    log: Log,
    endings: &Endings,
    build: impl AsyncFnOnce(&Host, Contents) -> Result<Vec<Router>>,
) -> Result<(Arc<Service>, control::SocketFile)> {
    raise_descriptor_limit();
    let workers = Workers::start("paths", thread::available_parallelism().map_or(1, NonZero::get))?;
    let metrics = Metrics::default();
    let open =
        |directory| anyhow::Ok(Store::open(directory, Workers::start("store", 1)?, &metrics)?);
    endings.catch_panics(&metrics);

    let contents = files.read()?;
    contents.warnings.iter().for_each(|warning| warn!("{warning}"));
    let store = files.state_dir.as_deref().map(open).transpose()?;
    let host =
        Host { folder: files.folder(), metrics, workers, store, log, started: SystemTime::now() };
    let web = http::bind(doors.listen)?;
    let (control, socket_file) = control::bind(doors.socket.as_deref())?;
    let filed_topology = Mutex::new(contents.topology.clone());
    let routers = build(&host, contents).await?.into_iter().map(Arc::new).collect();
    let (http, socket) = (web.local_addr()?, doors.socket.clone());
    let is_ending = watch::Sender::new(false);
    let service =
        Arc::new(Service { host, routers, files, http, socket, filed_topology, is_ending });

    service.routers.iter().for_each(|router| drop(actix::spawn(router.clone().follow_election())));
    Arbiter::new().spawn(http::serve(web, service.clone()));
    Arbiter::new().spawn(control::serve(control, service.clone()));
    info!("the data plane is {}", service.main_router().dataplane.name());
    info!("taking commands at {}", printable(socket_file.path()));
    info!("serving HTTP at http://{http}");
    Ok((service, socket_file))
}

async fn reload(service: Arc<Service>) {
    match service.reload().await {
        Ok(warnings) => warnings.iter().for_each(|warning| warn!("{warning}")),
        Err(error) => {
            format!("{error:#}").lines().for_each(|fault| error!("{fault}"));
            error!("the reload failed, and nothing has changed");
        }
    }
}

/// A PCE needs a descriptor for each client, and the usual soft limit is 1,024.
fn raise_descriptor_limit() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    if let Err(cause) = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }) {
        warn!("cannot raise the limit on open files: {cause}");
    }
}

/// What ends the process.
struct Endings {
    terminate: tokio::signal::unix::Signal,
    interrupt: tokio::signal::unix::Signal,
    panicked: Arc<Notify>,
}

impl Endings {
    fn watch() -> Result<Self> {
        Ok(Self {
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
            panicked: Arc::default(),
        })
    }

    /// A panic takes one actor and its state with it, and the rest would limp on unawares.
    fn catch_panics(&self, metrics: &Metrics) {
        let panics = metrics.counter("pcepd_panics_total", "Panics. The first ends the process.");
        let panicked = self.panicked.clone();
        panic::set_hook(Box::new(move |panic| {
            error!("{panic}");
            panics.increment(1);
            panicked.notify_one();
        }));
    }

    async fn next(&mut self) -> Result<()> {
        let signal = tokio::select! {
            _ = self.terminate.recv() => "SIGTERM",
            _ = self.interrupt.recv() => "SIGINT",
            () = self.panicked.notified() => {
                return Err(anyhow!("stopped after an internal error, which is in the log"));
            }
        };
        info!("{signal}: closing the sessions");
        Ok(())
    }
}
