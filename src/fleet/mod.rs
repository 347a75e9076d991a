//! `pcepd fleet`: many real head-ends in one process, to load a PCE.

mod drive;
mod options;
mod plan;
mod summary;

use std::cell::RefCell;
use std::collections::HashMap;
use std::io::{self, Write};
use std::num::NonZero;
use std::rc::Rc;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use actix::Actor;
use actors::network::Network;
use actors::network::sim::SimNetwork;
use actors::pcc::{HeadEnd, PccMetrics, Surroundings};
use actors::ted::Ted;
use actors::workers::Workers;
use anyhow::{Result, ensure};
use rustix::process::{Resource, getrlimit};
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout};

use self::drive::Member;
pub(crate) use self::options::Options;
use self::plan::Plan;
use self::summary::{Observed, Summary};
use crate::files::{Contents, Files};
use crate::router::{DataplaneKind, Router, on_new_thread};
use crate::service::{self, Host, Service};

/// For HTTP, the control socket and their clients.
const SPARE_DESCRIPTORS: u64 = 64;

pub(crate) fn run(options: Options) -> Result<()> {
    check_descriptors(&options)?;
    let files = Files {
        config: options.config.clone(),
        topology: options.topology.clone(),
        state_dir: None,
    };
    let fleet = Rc::new(RefCell::new(None));
    let build = async |host: &Host, Contents { config, topology, .. }| {
        let topology = topology.map_or_else(crate::lab::network, Ok)?;
        let mut plan = Plan::new(&options, config, &topology)?;
        let ted = Ted::new(Some(topology));
        // The first head-end is the one that the prompt and the API see.
        let first = Router::start(None, ted.clone(), DataplaneKind::Sim, host).await?;
        let mut head_ends = vec![first.head_end.clone()];
        head_ends.extend(start_others(&plan, options.routers as usize, ted, host).await?);
        let member = |(n, head_end)| Member { head_end, config: Arc::new(plan.config(n)) };
        let members: Vec<_> = head_ends.into_iter().enumerate().map(member).collect();
        fleet.replace(Some((plan, members)));
        Ok(vec![first])
    };
    let (options, built) = (options.clone(), fleet.clone());
    service::run(&options.doors.clone(), files, build, async move |service| match built.take() {
        Some((plan, members)) => attend(&service, &options, plan, members).await,
        None => Ok(()),
    })
}

fn check_descriptors(Options { routers, pce, .. }: &Options) -> Result<()> {
    let needed = u64::from(*routers) * pce.len() as u64 + SPARE_DESCRIPTORS;
    let limit = getrlimit(Resource::Nofile).maximum.unwrap_or(u64::MAX);
    ensure!(
        needed <= limit,
        "{routers} head-ends need {needed} file descriptors, and the hard limit is {limit}: \
         raise it with `ulimit -Hn`, or run several fleets, each with its own --first-address"
    );
    Ok(())
}

type Shared = (Ted, Workers, Arc<PccMetrics>);

/// Starts the head-ends after the first, on a thread for each processor.
async fn start_others(plan: &Plan, routers: usize, ted: Ted, host: &Host) -> Result<Vec<HeadEnd>> {
    let layers: Vec<_> = (1..routers).map(|router| plan.layer(router)).collect();
    let threads = thread::available_parallelism().map_or(1, NonZero::get);
    let shared = (ted, host.workers.clone(), PccMetrics::new(&host.metrics));
    let mut head_ends = Vec::new();
    for layers in layers.chunks(layers.len().div_ceil(threads).max(1)) {
        let start = |(layers, (ted, workers, metrics)): (Vec<usize>, Shared)| {
            let mut networks = HashMap::<_, Network>::new();
            let start_one = |layer| {
                let simulate = || SimNetwork::new(ted.clone()).start().recipient();
                let network = networks.entry(layer).or_insert_with(simulate).clone();
                let workers = workers.clone();
                HeadEnd::start(Surroundings::new(ted.clone(), network, workers, metrics.clone()))
            };
            layers.into_iter().map(start_one).collect::<Vec<_>>()
        };
        head_ends.extend(on_new_thread(None, (layers.to_vec(), shared.clone()), start).await?);
    }
    Ok(head_ends)
}

/// Runs the fleet until its time is up or the process is told to end, and then sums it up.
async fn attend(
    service: &Service,
    options: &Options,
    mut plan: Plan,
    mut members: Vec<Member>,
) -> Result<()> {
    let observed = RefCell::new(Observed::default());
    let work = async {
        let began = Instant::now();
        service.main_router().edit().await.commit(members[0].config.clone()).await?;
        drive::bring_up(&members, began, &observed).await?;
        let stirring =
            drive::stir(&mut members, &mut plan, [options.flap, options.churn], &observed);
        let duration = options.duration.map_or(Duration::MAX, |it| Duration::from_secs(it.into()));
        anyhow::Ok(timeout(duration, stirring).await.unwrap_or(Ok(()))?)
    };
    tokio::select! {
        result = work => result?,
        () = service.ending() => {}
    }

    let (observed, metrics) = (observed.into_inner(), service.host.metrics.render());
    let summary = Summary { routers: members.len(), observed: &observed, metrics: &metrics };
    let _ = write!(io::stdout(), "\n{summary}");
    let close = |Member { head_end, .. }| async move { head_end.close().await };
    let missing = members.len() - observed.ready.len();
    members.into_iter().map(close).collect::<JoinSet<()>>().join_all().await;
    ensure!(missing == 0 || service.is_ending(), "{missing} head-ends never had all their LSPs up");
    Ok(())
}
