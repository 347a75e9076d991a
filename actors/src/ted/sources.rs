//! Starts and stops the live sources as the configuration says.

use std::collections::BTreeMap;
use std::sync::Arc;

use actix::{Actor, Addr, Context, Handler, Message, ResponseFuture};
use bgpls::Notification;
use config::Config;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

use super::feed::Feed;
use super::{Attach, Source, Ted, UnixSockets, bgp, frr, gauges};
use crate::metrics::Metrics;
use crate::session::{Dial, Tcp};

/// What the live sources need from the process that they run in.
#[derive(Clone)]
#[non_exhaustive]
pub struct Surroundings {
    /// The database that they feed.
    pub ted: Ted,
    /// Where their series go.
    pub metrics: Metrics,
    /// How they reach BGP neighbours.
    pub dial: Arc<dyn Dial>,
    /// How they reach FRR.
    pub attach: Arc<dyn Attach>,
    /// The seed of their jitter.
    pub seed: u64,
}

impl Surroundings {
    /// With real sockets, and a random seed.
    pub fn new(ted: Ted, metrics: Metrics) -> Self {
        let (dial, attach) = (Arc::new(Tcp), Arc::new(UnixSockets));
        Self { ted, metrics, dial, attach, seed: fastrand::u64(..) }
    }
}

/// A handle to a database's live sources. It works from any thread.
#[derive(Clone)]
pub struct Sources(Addr<Supervisor>);

impl Sources {
    /// Starts with no source. Topologies are put together on this thread, which takes a large one
    /// long enough that it should have no other work.
    pub fn start(surroundings: Surroundings) -> Self {
        actix::spawn(gauges::follow(surroundings.ted.clone(), surroundings.metrics.clone()));
        Self(Supervisor { surroundings, running: BTreeMap::new() }.start())
    }

    /// Applies whatever differs from the last configuration.
    pub async fn configure(&self, config: &Config) {
        let neighbours = config.te_database.bgp_ls.iter().filter_map(|(&address, neighbour)| {
            let terms = bgp::Terms::new(address, neighbour, config.system_address)?;
            Some((Source::BgpLs(address), Terms::Bgp(terms)))
        });
        let daemons = (config.te_database.frr.iter())
            .map(|(&igp, daemon)| (Source::Frr(igp), Terms::Frr(frr::Terms::new(igp, daemon))));
        let _ = self.0.send(Configure(neighbours.chain(daemons).collect())).await;
    }

    /// Says goodbye to each neighbour, and leaves the topology as it is.
    pub async fn stop(&self) {
        let _ = self.0.send(Stop).await;
    }
}

#[derive(Clone, PartialEq)]
enum Terms {
    Bgp(bgp::Terms),
    Frr(frr::Terms),
}

struct Supervisor {
    surroundings: Surroundings,
    running: BTreeMap<Source, Running>,
}

struct Running {
    terms: Terms,
    stop: oneshot::Sender<Notification>,
    task: JoinHandle<()>,
}

impl Running {
    fn stop(self, why: Notification) -> JoinHandle<()> {
        let _ = self.stop.send(why);
        self.task
    }
}

impl Supervisor {
    fn launch(&mut self, source: Source, terms: Terms) {
        let Surroundings { ted, metrics, dial, attach, seed } = self.surroundings.clone();
        let earlier = self.running.remove(&source).map(|it| it.stop(Notification::RECONFIGURED));
        let feed = Feed::open(ted, source);
        let (stop, stopped) = oneshot::channel();
        let task = match terms.clone() {
            Terms::Bgp(terms) => {
                let neighbour = bgp::Neighbour::new(terms, feed, &metrics.with("source", source));
                actix::spawn(async move {
                    // A speaker refuses a second session while it has the first.
                    if let Some(earlier) = earlier {
                        let _ = earlier.await;
                    }
                    neighbour.run(dial, seed, stopped).await;
                })
            }
            Terms::Frr(terms) => actix::spawn(async move {
                tokio::select! {
                    biased;
                    _ = stopped => {}
                    () = frr::run(&terms, &feed, &*attach) => {}
                }
            }),
        };
        self.running.insert(source, Running { terms, stop, task });
    }
}

impl Actor for Supervisor {
    type Context = Context<Self>;
}

#[derive(Message)]
#[rtype("()")]
struct Configure(BTreeMap<Source, Terms>);

impl Handler<Configure> for Supervisor {
    type Result = ();

    /// New sources go in first, so that the view of one that they replace waits for theirs.
    fn handle(&mut self, Configure(wanted): Configure, _: &mut Context<Self>) {
        for (&source, terms) in &wanted {
            if self.running.get(&source).is_none_or(|running| running.terms != *terms) {
                self.launch(source, terms.clone());
            }
        }
        let (kept, unwanted) = std::mem::take(&mut self.running)
            .into_iter()
            .partition(|(source, _)| wanted.contains_key(source));
        self.running = kept;
        for (source, running) in unwanted {
            running.stop(Notification::DECONFIGURED);
            self.surroundings.ted.revise(|ledger| ledger.remove(source));
        }
    }
}

#[derive(Message)]
#[rtype("()")]
struct Stop;

impl Handler<Stop> for Supervisor {
    type Result = ResponseFuture<()>;

    fn handle(&mut self, _: Stop, _: &mut Context<Self>) -> Self::Result {
        let running = std::mem::take(&mut self.running).into_values();
        let tasks: Vec<_> = running.map(|it| it.stop(Notification::SHUTDOWN)).collect();
        Box::pin(async move {
            for task in tasks {
                let _ = task.await;
            }
        })
    }
}
