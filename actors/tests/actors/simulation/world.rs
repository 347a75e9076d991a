//! The routers of a simulation, and the rules that they must keep.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use actix::{Actor, Addr};
use actors::metrics::Metrics;
use actors::network::sim::{SimNetwork, TakeInventory};
use actors::pcc::{Activity, HeadEnd, PccMetrics, Surroundings};
use actors::pce::{Pce, Selection};
use actors::ted::Ted;
use actors::workers::Workers;
use config::Config;
use pcep::PlspId;
use serde_json::json;
use te::Topology;
use tokio::sync::mpsc::unbounded_channel;
use units::Name;

use super::network::{Watched, Watcher};
use super::steps;
use super::wiretap::{Account, carry};
use crate::support::{Switchboard, ip, parse, pass, settle};

pub(super) const PCES: [&str; 2] = ["127.0.0.2", "127.0.0.3"];
pub(super) const NODES: usize = 8;

/// A ring with three chords, so that every router has two or three ways out.
pub(super) const LINKS: [(usize, usize); 11] =
    [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 7), (7, 0), (0, 3), (1, 5), (2, 6)];

fn topology() -> Topology {
    let node = |n: usize| json!({"id": n, "router_id": format!("10.0.0.{}", n + 1)});
    let link = |(a, b): (usize, usize)| json!({"source": a, "target": b, "bandwidth_mbps": 1000});
    let nodes: Vec<_> = (0..NODES).map(node).collect();
    Topology::from_json(&json!({"nodes": nodes, "edges": LINKS.map(link)}).to_string()).unwrap()
}

/// A PCE that can be replaced by a new one, and the sessions that it has had.
pub(super) struct Site {
    pub(super) pce: Pce,
    pub(super) is_running: bool,
    pub(super) config: Arc<Config>,
    accounts: Vec<Rc<RefCell<Account>>>,
}

impl Site {
    pub(super) fn session(&self) -> Option<Rc<RefCell<Account>>> {
        self.accounts.last().filter(|account| account.borrow().is_live).cloned()
    }
}

pub(super) struct World {
    pub(super) random: fastrand::Rng,
    pub(super) verbose: bool,
    pub(super) ted: Ted,
    pub(super) head_end: HeadEnd,
    pub(super) config: Arc<Config>,
    pub(super) sites: [Rc<RefCell<Site>>; 2],
    pub(super) network: Addr<SimNetwork>,
    pub(super) watched: Rc<RefCell<Watched>>,
    /// How many LSPs have been made, so that no name is used twice.
    pub(super) made: usize,
    metrics: Metrics,
}

impl World {
    pub(super) async fn start(seed: u64, verbose: bool) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let (ted, metrics) = (Ted::new(Some(topology())), Metrics::default());
        let (network, watched) = (SimNetwork::new(ted.clone()).start(), Rc::default());
        let switchboard = Switchboard::default();
        let sites = PCES.map(|address| {
            let pce = Pce::start_without_listeners(ted.clone(), Workers::inline(), &metrics);
            let config = parse("/configure router pcep pce no shutdown");
            let site =
                Rc::new(RefCell::new(Site { pce, is_running: false, config, accounts: vec![] }));
            tap(&switchboard, address, site.clone(), verbose);
            site
        });

        let watcher = Watcher(Rc::clone(&watched), network.clone()).start().recipient();
        let mut surroundings =
            Surroundings::new(ted.clone(), watcher, Workers::inline(), PccMetrics::new(&metrics));
        (surroundings.dial, surroundings.seed) = (Arc::new(switchboard), seed);
        let (head_end, config) = (HeadEnd::start(surroundings), steps::first_config(&mut random));
        head_end.configure(config.clone()).await.unwrap();

        let world = Self {
            random,
            verbose,
            ted,
            head_end,
            config,
            sites,
            network,
            watched,
            made: 0,
            metrics,
        };
        for site in 0..2 {
            world.start_pce(site).await;
        }
        pass(5).await;
        world
    }

    pub(super) fn pce(&self, site: usize) -> Pce {
        self.sites[site].borrow().pce.clone()
    }

    /// Starts a PCE that knows nothing, unless one is running.
    pub(super) async fn start_pce(&self, site: usize) {
        if !self.sites[site].borrow().is_running {
            let pce =
                Pce::start_without_listeners(self.ted.clone(), Workers::inline(), &self.metrics);
            let config = self.sites[site].borrow().config.clone();
            pce.configure(config).await.unwrap();
            let mut site = self.sites[site].borrow_mut();
            (site.pce, site.is_running) = (pce, true);
        }
    }

    fn accounts(&self) -> Vec<Rc<RefCell<Account>>> {
        self.sites.iter().flat_map(|site| site.borrow().accounts.clone()).collect()
    }

    /// The rules that hold after every step.
    pub(super) fn check_safety(&self) {
        let (mut delegated, mut ids) = (BTreeSet::new(), BTreeMap::<Name, PlspId>::new());
        let mut torn_down = BTreeSet::new();
        for account in self.accounts() {
            let mut account = account.borrow_mut();
            assert_eq!(account.violations, [""; 0]);
            for (name, id) in &account.names {
                let is_ours = !name.as_bytes().starts_with(b"initiated");
                let first = *ids.entry(name.clone()).or_insert(*id);
                assert!(first == *id || !is_ours, "the PLSP-ID of {name} changed");
            }
            let held = account.paths.values().filter(|it| account.is_live && it.lsp.delegate);
            for id in held.map(|report| report.lsp.plsp_id) {
                assert!(delegated.insert(id), "path {id} is delegated to two PCEs");
            }
            torn_down.extend(account.torn_down.iter().copied());
            account.checkpoint();
        }
        let mut watched = self.watched.borrow_mut();
        assert_eq!(watched.violations, [""; 0]);
        watched.fresh.clear();
        for path in watched.dropped.drain(..).filter(steps::must_stay_up) {
            let ordered = ids.get(&path).is_some_and(|id| torn_down.contains(id));
            assert!(ordered, "{path} was dropped before a new instance was up");
        }
    }

    /// The rules that hold once all is well and quiet.
    pub(super) async fn check_agreement(&self) {
        let database = self.head_end.database().await.unwrap();
        for (site, address) in PCES.into_iter().enumerate() {
            let ours = database.iter().map(|path| {
                let ero = path.state.instance.as_ref().map(|it| it.plan.ero.clone());
                let delegated = path.delegated_to == Some(ip(address));
                (path.state.path.plsp_id, path.state.state, delegated, ero.unwrap_or_default())
            });
            let ours: Vec<_> = ours.collect();
            let account = self.sites[site].borrow().session().expect("the session is back");
            assert_eq!(account.borrow().unanswered, BTreeMap::new(), "orders of {address}");
            let told =
                |it: &pcep::Report| (it.lsp.plsp_id, it.lsp.state, it.lsp.delegate, it.ero.clone());
            assert_eq!(account.borrow().paths.values().map(told).collect::<Vec<_>>(), ours);
            let known = self.pce(site).paths(&Selection::default()).await.unwrap().into_iter();
            let known = known.map(|it| (it.plsp_id, it.state, it.delegated, it.ero));
            assert_eq!(known.collect::<Vec<_>>(), ours, "the database of {address}");
        }

        let mut diverse = Vec::new();
        for lsp in self.head_end.lsps(&self.head_end.lsp_names().await).await {
            let name = &lsp.spec.identity.name;
            for path in &lsp.paths {
                let is_busy = matches!(
                    path.activity,
                    Activity::Queued | Activity::Computing(_) | Activity::Signalling
                );
                assert!(!is_busy, "{name} is stuck: {path:?}");
                assert!(
                    path.delegated_to.is_some()
                        || path.instance.is_none()
                        || !lsp.spec.is_controlled()
                        || lsp.spec.identity.is_initiated(),
                    "{name} is not delegated"
                );
            }
            // A head-end hears of an initiated LSP's new bandwidth only with a path that has it.
            let config = self.sites[0].borrow().config.clone();
            let ordered = config.pce.as_ref().and_then(|pce| pce.initiated.get(name));
            let needs_nothing = ordered.is_none_or(|it| it.bandwidth.bps() == 0)
                && lsp.paths.iter().any(|it| it.intent.bandwidth.bps() == 0 && it.spec.enabled);
            if name.as_bytes().starts_with(b"diverse") {
                diverse.extend(
                    lsp.paths
                        .iter()
                        .flat_map(|it| &it.instance)
                        .flat_map(|it| it.route.links.clone()),
                );
            } else if lsp.spec.enabled && needs_nothing {
                assert!(lsp.uptime.up, "{name} is down: {lsp:#?}");
            }
        }
        assert_eq!(
            diverse.iter().collect::<BTreeSet<_>>().len(),
            diverse.len(),
            "strict diversity"
        );
    }

    /// With every LSP deleted, no bandwidth, label, timer or record may remain.
    pub(super) async fn check_nothing_is_left(&mut self) {
        for n in 0..steps::INITIATED {
            self.tell_pces(&format!("no initiated-lsp initiated{n}")).await;
        }
        self.type_in("no mpls").await;
        pass(1000).await;
        let left = self.network.send(TakeInventory).await.unwrap();
        assert_eq!(
            (left.instances, left.labels, left.timers, left.bookings.is_empty()),
            (0, 0, 0, true)
        );
        let status = self.head_end.status().await.unwrap();
        assert_eq!((status.requests, status.state_timers, status.fallback), (0, 0, false));
        assert!(
            status.peers.iter().all(|peer| peer.delegated == 0 && peer.redelegation_in.is_none())
        );
        for site in 0..2 {
            let status = self.pce(site).status().await.unwrap();
            assert_eq!((status.paths.reported, status.due, status.stranded), (0, 0, 0));
            assert!(self.pce(site).occupancy().await.unwrap().bookings.is_empty());
        }
        settle().await;
    }
}

/// Puts a wiretap into each connection to the site, while its PCE is running.
fn tap(switchboard: &Switchboard, address: &'static str, site: Rc<RefCell<Site>>, verbose: bool) {
    let (ring, mut calls) = unbounded_channel();
    switchboard.listen(ip(address), move |connection| drop(ring.send(connection)));
    let topology = Arc::new(topology());
    actix::spawn(async move {
        while let Some(head_end) = calls.recv().await {
            let mut site = site.borrow_mut();
            if site.is_running {
                let (near, far) = Switchboard::pair(head_end.ends.remote, head_end.ends.local);
                let account = Account::new(topology.clone(), verbose.then(|| address.to_owned()));
                let account = Rc::new(RefCell::new(account));
                site.pce.accept(far);
                site.accounts.push(account.clone());
                actix::spawn(carry(account, head_end, near));
            }
        }
    });
}
