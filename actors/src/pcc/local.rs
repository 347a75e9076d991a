//! Paths that the head-end computes itself: for LSPs that it controls, and in fallback.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::sync::Arc;

use actix::{Actor, ActorFutureExt, Addr, AsyncContext, Context, Handler, Message, WrapFuture};
use config::MaxSrLabels;
use te::{Bookings, LinkId, NodeId, Reservation, Sids, Topology};
use tokio::sync::oneshot;
use units::{MetricKind, SetupType};

use super::Failure;
use super::lsp::{Event, Lsp};
use super::messages::{Instance, PathRequest, Plan};
use crate::explicit;
use crate::network::{Network, Order};
use crate::ted::Ted;
use crate::workers::Workers;

/// The most paths that are computed on one view of the reservations.
const BATCH: usize = 256;

pub(crate) struct Job {
    pub(super) request: PathRequest,
    /// Whether to compute a path, or only to translate the configured hops.
    pub(super) cspf: bool,
    /// An instance whose shared-risk groups to stay out of.
    pub(super) avoid: Option<Arc<Instance>>,
}

#[derive(Message)]
#[rtype("()")]
pub(super) struct ComputePath {
    pub(super) job: Job,
    pub(super) lsp: Arc<Addr<Lsp>>,
}

/// Queues the jobs, and has a worker thread do one batch at a time.
pub(super) struct LocalCompute {
    queue: VecDeque<ComputePath>,
    busy: bool,
    ted: Ted,
    network: Network,
    workers: Workers,
}

impl LocalCompute {
    pub(super) fn new(ted: Ted, network: Network, workers: Workers) -> Self {
        Self { queue: VecDeque::new(), busy: false, ted, network, workers }
    }

    fn next_batch(&mut self, ctx: &mut Context<Self>) {
        self.busy = !self.queue.is_empty();
        if !self.busy {
            self.queue.shrink_to_fit();
            return;
        }
        let batch: Vec<_> = self.queue.drain(..BATCH.min(self.queue.len())).collect();
        let (ted, network, workers) =
            (self.ted.clone(), self.network.clone(), self.workers.clone());
        let work = async move {
            // The paths of the last batch are on their way to the network. Let them get there.
            tokio::task::yield_now().await;
            let (reply, bookings) = oneshot::channel();
            network.do_send(Order::ReadBookings(reply));
            let mut bookings = bookings.await.unwrap_or_default();
            let topology = ted.current();
            let compute = move || {
                let plan = |it: ComputePath| {
                    let result = it.job.plan(topology.as_deref(), &mut bookings);
                    let failure = |why: String| Failure::NoLocalPath(why.into());
                    (it.lsp, Event::Computed(it.job.request.attempt, result.map_err(failure)))
                };
                batch.into_iter().map(plan).collect::<Vec<_>>()
            };
            for (lsp, computed) in workers.run(compute).await.into_iter().flatten() {
                lsp.do_send(computed);
            }
        };
        ctx.spawn(work.into_actor(self).map(|(), this, ctx| this.next_batch(ctx)));
    }
}

impl Actor for LocalCompute {
    type Context = Context<Self>;
}

impl Handler<ComputePath> for LocalCompute {
    type Result = ();

    fn handle(&mut self, job: ComputePath, ctx: &mut Context<Self>) {
        self.queue.push_back(job);
        if !self.busy {
            self.next_batch(ctx);
        }
    }
}

impl Job {
    /// Books what it finds in `bookings`, so that the rest of its batch goes elsewhere.
    fn plan(&self, topology: Option<&Topology>, bookings: &mut Bookings) -> Result<Plan, String> {
        let PathRequest { lsp, constraints, .. } = &self.request;
        let plan = |ero, metric| Plan { ero, constraints: *constraints, metric };
        if lsp.identity.setup_type == SetupType::RsvpTe && !self.cspf {
            return Ok(plan(explicit::ero_of_hops(self.hops(), lsp.identity.to), None));
        }
        let topology = topology.ok_or("there is no topology")?;
        let (from, to) = (node(topology, lsp.identity.head_end)?, node(topology, lsp.identity.to)?);
        let (ero, path) = match lsp.identity.setup_type {
            SetupType::RsvpTe => {
                let wanted = self.constraints(topology);
                let path = te::cspf(topology, bookings, from, to, &wanted).map_err(words)?;
                bookings.book(&path.links, constraints.bandwidth, constraints.priorities.hold);
                (explicit::ero_of_links(topology, &path.links), path)
            }
            SetupType::SrTe => {
                let found = self.segments(topology, bookings, from, to)?;
                (explicit::ero_of_segments(topology, &found.segments), found.path)
            }
        };
        Ok(plan(ero, Some(path.totals[constraints.objective])))
    }

    fn segments(
        &self,
        topology: &Topology,
        bookings: &Bookings,
        from: NodeId,
        to: NodeId,
    ) -> Result<te::SrPath, String> {
        let limit = self.request.constraints.max_sr_labels.unwrap_or(MaxSrLabels::default().labels);
        if self.cspf {
            let wanted = self.constraints(topology).with_max_sids(limit);
            let find = |sids| te::sr_path(topology, bookings, from, to, &wanted, sids);
            return find(Sids::Adjacency).or_else(|_| find(Sids::Compressed)).map_err(words);
        }
        let hops: Vec<_> = self.hops().collect();
        let found = te::hop_to_label(topology, from, to, &hops).map_err(words)?;
        match found.segments.len() {
            0 => Err("the LSP ends where it starts".into()),
            depth if depth > limit.into() => {
                Err(format!("the hops need {depth} labels, and max-sr-labels is {limit}"))
            }
            _ => Ok(found),
        }
    }

    fn hops(&self) -> impl Iterator<Item = te::Hop> {
        let hops = self.request.path.hops.iter();
        hops.map(|&config::Hop { address, strict }| te::Hop { address, strict })
    }

    fn constraints(&self, topology: &Topology) -> te::Constraints {
        let PathRequest { lsp, constraints, replaces, .. } = &self.request;
        let shares = lsp.options.style == config::ReservationStyle::SharedExplicit;
        let held = replaces.iter().filter(|_| shares).map(|old| Reservation {
            links: old.route.links.to_vec(),
            bandwidth: old.plan.constraints.bandwidth,
            hold: old.plan.constraints.priorities.hold,
        });
        let risks = |link: &LinkId| topology.link(*link).srlgs.clone();
        let mut wanted = te::Constraints::default()
            .with_bandwidth(constraints.bandwidth)
            .with_setup(constraints.priorities.setup)
            .with_held(held.collect())
            .with_affinities(constraints.affinities)
            .with_objective(constraints.objective)
            .with_least_fill(lsp.least_fill)
            .with_hops(self.hops().collect());
        wanted.bounds.tighten(MetricKind::Hops, constraints.max_links().into());
        wanted
            .exclude
            .srlgs
            .extend(self.avoid.iter().flat_map(|it| &it.route.links).flat_map(risks));
        wanted
    }
}

fn node(topology: &Topology, address: IpAddr) -> Result<NodeId, String> {
    topology.node_by_address(address).ok_or_else(|| format!("{address} is not in the topology"))
}

fn words(error: impl ToString) -> String {
    error.to_string()
}
