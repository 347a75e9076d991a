//! A head-end at Reno, on the simulated network, with its prompt.

use std::cell::RefCell;
use std::collections::HashMap;
use std::net::IpAddr;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use actix::{Actor, Addr, Context, Handler};
use actors::metrics::Metrics;
use actors::network::Order;
use actors::network::sim::{Inventory, SimNetwork, TakeInventory};
use actors::pcc::{HeadEnd, LspStatus, Memory, PathStatus, PccMetrics, Surroundings};
use actors::session::{Connection, Role};
use actors::store::Store;
use actors::ted::Ted;
use actors::workers::Workers;
use config::{Config, Operations, Outcome, Shell};
use pcep::Capabilities;
use te::{LinkId, Topology};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use super::script::Script;
use crate::support::{Peer, Switchboard, ip, metric, parse, reno_atlanta, settle};

/// The preferred PCE, and the other.
pub(crate) const A: &str = "127.0.0.2";
pub(crate) const B: &str = "127.0.0.3";

/// Lines under `/configure router` that give the head-end its second PCE.
pub(crate) const SECOND_PCE: &str = "pcep pcc peer 127.0.0.3 preference 10 no shutdown\n";

const ROUTER: &str = "
    interface system address 192.168.48.194/32
    if-attribute admin-group top value 1
    if-attribute admin-group bottom value 2
    pcep pcc peer 127.0.0.2 preference 20 no shutdown
    pcep pcc no shutdown
    mpls path any no shutdown
    mpls path other no shutdown
    mpls path third no shutdown
    mpls path via-184 hop 10 192.168.48.184 loose
    mpls path via-184 no shutdown
    mpls no shutdown
";

pub(crate) const COMPUTED: &str = "path-computation-method pce; pce-report enable";
pub(crate) const CONTROLLED: &str = "path-computation-method pce; pce-report enable; pce-control";
pub(crate) const LOCAL: &str = "path-computation-method local-cspf; pce-report enable";

/// Lines for an LSP to Atlanta, from its name and kind, and settings that `;` divides.
pub(crate) fn lsp(head: &str, settings: &[&str]) -> String {
    let settings = settings.iter().flat_map(|settings| settings.split(';'));
    let lines = ["to 192.168.48.224", "primary any"].into_iter().chain(settings);
    lines.chain(["no shutdown"]).map(|line| format!("mpls lsp {head} {line}\n")).collect()
}

pub(crate) struct Bench {
    pub(crate) head_end: HeadEnd,
    pub(crate) switchboard: Switchboard,
    pub(crate) network: Addr<SimNetwork>,
    pub(crate) config: Arc<Config>,
    metrics: Metrics,
    pub(crate) ted: Ted,
    tap: Rc<RefCell<Tapped>>,
    calls: HashMap<IpAddr, UnboundedReceiver<Connection>>,
}

#[derive(Default)]
struct Tapped {
    seen: Vec<&'static str>,
    /// The orders that wait, while the network is held.
    held: Option<Vec<Order>>,
}

/// Stands between the head-end and its network.
struct Tap(Rc<RefCell<Tapped>>, Addr<SimNetwork>);

impl Actor for Tap {
    type Context = Context<Self>;
}

impl Handler<Order> for Tap {
    type Result = ();

    fn handle(&mut self, order: Order, _: &mut Context<Self>) {
        let mut tapped = self.0.borrow_mut();
        match order {
            Order::Establish(..) => tapped.seen.push("establish"),
            Order::Steer(_, Some(_)) => tapped.seen.push("steer"),
            Order::Steer(_, None) => tapped.seen.push("stop"),
            Order::Release(..) => tapped.seen.push("release"),
            _ => return self.1.do_send(order),
        }
        match &mut tapped.held {
            Some(held) => held.push(order),
            None => self.1.do_send(order),
        }
    }
}

pub(crate) fn in_full(lines: &str) -> Arc<Config> {
    let lines = ROUTER.lines().chain(lines.lines()).filter(|line| !line.trim().is_empty());
    parse(&lines.map(|line| format!("/configure router {line}\n")).collect::<String>())
}

impl Bench {
    /// Starts with `lines` under `/configure router`. No PCE listens yet.
    pub(crate) async fn start(lines: &str) -> Self {
        Self::start_on(Some(reno_atlanta()), lines).await
    }

    pub(crate) async fn start_on(topology: Option<Topology>, lines: &str) -> Self {
        Self::assemble(topology, None).with(lines).await
    }

    /// Starts with what an earlier head-end left in `directory`.
    pub(crate) async fn remembering(directory: &Path, lines: &str) -> Self {
        Self::unconfigured(directory).with(lines).await
    }

    /// The same, before its first configuration.
    pub(crate) fn unconfigured(directory: &Path) -> Self {
        Self::assemble(Some(reno_atlanta()), Some(directory))
    }

    async fn with(mut self, lines: &str) -> Self {
        self.config = in_full(lines);
        self.head_end.configure(self.config.clone()).await.unwrap();
        settle().await;
        self
    }

    fn assemble(topology: Option<Topology>, directory: Option<&Path>) -> Self {
        let (ted, metrics, switchboard) =
            (Ted::new(topology), Metrics::default(), Switchboard::default());
        let network = SimNetwork::new(ted.clone()).start();
        let tap = Rc::new(RefCell::default());
        let tapped = Tap(tap.clone(), network.clone()).start().recipient();
        let mut surroundings =
            Surroundings::new(ted.clone(), tapped, Workers::inline(), PccMetrics::new(&metrics));
        (surroundings.dial, surroundings.seed) = (Arc::new(switchboard.clone()), 7);
        surroundings.memory = directory.map(|directory| {
            Memory::read(&Store::open(directory, Workers::inline(), &metrics).unwrap()).unwrap()
        });
        let (head_end, config) = (HeadEnd::start(surroundings), Arc::default());
        Self { head_end, switchboard, network, config, metrics, ted, tap, calls: HashMap::new() }
    }

    /// Starts with a session to PCE A, and what synchronised it read.
    pub(crate) async fn with_pce(lines: &str) -> (Self, Script) {
        let mut bench = Self::start(lines).await;
        let mut pce = bench.pce(A).await;
        pce.read_synchronisation().await;
        (bench, pce)
    }

    /// Takes the head-end's next connection to `address`, and refuses those after it.
    pub(crate) async fn accept(&mut self, address: &str) -> Peer {
        let (ring, calls) = unbounded_channel();
        self.switchboard.listen(ip(address), move |connection| drop(ring.send(connection)));
        self.head_end.redial();
        let calls = self.calls.entry(ip(address)).insert_entry(calls).into_mut();
        let connection = calls.recv().await.unwrap();
        self.switchboard.refuse(ip(address));
        Peer::new(connection)
    }

    /// A session with a PCE that can do all that ours can.
    pub(crate) async fn pce(&mut self, address: &str) -> Script {
        self.pce_that(address, |_| {}).await
    }

    pub(crate) async fn pce_that(&mut self, address: &str, limit: fn(&mut Capabilities)) -> Script {
        let mut capabilities = Role::Pce.capabilities();
        limit(&mut capabilities);
        let mut peer = self.accept(address).await;
        peer.open(capabilities).await;
        Script::new(peer)
    }

    /// Types a line under `/configure router` at the prompt.
    pub(crate) async fn configure(&mut self, line: &str) {
        let mut shell = Shell::<()>::new(Arc::new(Operations::new([]).unwrap()));
        match shell.execute(&format!("/configure router {line}"), &self.config) {
            Ok(Outcome::Changed { config, .. }) => self.apply(Arc::from(config)).await,
            other => panic!("{line}: {other:?}"),
        }
    }

    /// Replaces the lines that it started with.
    pub(crate) async fn reload(&mut self, lines: &str) {
        self.apply(in_full(lines)).await;
    }

    async fn apply(&mut self, config: Arc<Config>) {
        self.config = config.clone();
        self.head_end.configure(config).await.unwrap();
        settle().await;
    }

    pub(crate) async fn edit_link(&self, a: &str, b: &str, edit: impl Fn(&mut Topology, LinkId)) {
        self.ted.edit_links(&a.into(), &b.into(), edit).unwrap();
        settle().await;
    }

    pub(crate) async fn link(&self, a: &str, b: &str, up: bool) {
        self.edit_link(a, b, |topology, link| topology.set_up(link, up)).await;
    }

    pub(crate) async fn resignal(&self, lsp: &str) {
        self.head_end.resignal(&lsp.into(), &"any".into()).await.unwrap();
        settle().await;
    }

    pub(crate) async fn lsp(&self, name: &str) -> LspStatus {
        self.head_end.lsp(&name.into()).await.unwrap()
    }

    pub(crate) async fn primary(&self, lsp: &str) -> PathStatus {
        self.lsp(lsp).await.paths.remove(0)
    }

    /// The routers after Reno on each path of the LSP, with `*` on the one that has the traffic.
    pub(crate) async fn routes(&self, lsp: &str) -> Vec<String> {
        let topology = self.ted.current().unwrap();
        let route = |path: &PathStatus| {
            let Some(instance) = &path.instance else { return "down".to_owned() };
            let nodes = instance.route.links.iter().map(|link| topology.link(*link).to);
            let names: Vec<_> = nodes.map(|node| topology.node(node).name.to_string()).collect();
            let mark = if path.state == pcep::OperState::Active { "*" } else { "" };
            match &*names.join(" ") {
                "R199 R185 R223 Atlanta" => format!("bottom{mark}"),
                "R199 R198 R184 R221 R223 Atlanta" => format!("top{mark}"),
                _ if instance.route.repaired => format!("repaired{mark}"),
                other => format!("{other}{mark}"),
            }
        };
        self.lsp(lsp).await.paths.iter().map(route).collect()
    }

    /// The orders that the network has had since this was last called.
    pub(crate) fn orders(&self) -> Vec<&'static str> {
        std::mem::take(&mut self.tap.borrow_mut().seen)
    }

    /// Keeps orders from the network, as if signalling took long.
    pub(crate) fn hold_network(&self) {
        self.tap.borrow_mut().held = Some(Vec::new());
    }

    pub(crate) async fn release_network(&self) {
        let held = self.tap.borrow_mut().held.take();
        held.into_iter().flatten().for_each(|order| self.network.do_send(order));
        settle().await;
    }

    pub(crate) async fn inventory(&self) -> Inventory {
        self.network.send(TakeInventory).await.unwrap()
    }

    /// The Mbit/s that are reserved from `a` to `b`.
    pub(crate) async fn reserved(&self, a: &str, b: &str) -> f64 {
        let topology = self.ted.current().unwrap();
        let [a, b] = [a, b].map(|name| topology.node_by_name(&name.into()).unwrap());
        self.inventory().await.bookings.booked(topology.links_between(a, b)[0]).mbps()
    }

    pub(crate) fn metric(&self, name: &str, labels: &[(&str, &str)]) -> f64 {
        metric(&self.metrics, name, labels)
    }

    pub(crate) fn mbbs(&self, kind: &str, result: &str) -> f64 {
        self.metric("pcepd_mbb_total", &[("type", kind), ("result", result)])
    }
}
