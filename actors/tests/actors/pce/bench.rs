//! A PCE on a small network, and head-ends that say only what a test has them say.
//!
//! ```text
//!   A ---35--- T --10-- U      IGP metrics. Each link has 100 Mbit/s each way.
//!  / \        /                SABT is the shortest path, SBT the next, and SAT the
//! 10  10    10                 shortest by TE metric. The only disjoint pair is SAT
//! |    \   /                   and SBT. AB is in admin group 1.
//! S -30- B
//! ```

use std::net::SocketAddr;

use actors::metrics::Metrics;
use actors::pce::{KnownPath, Pce, Selection};
use actors::session::Role;
use actors::ted::Ted;
use actors::workers::Workers;
use pcep::{Attributes, Capabilities, EndPoints, Ero, ErrorCode, Hop, Lsp, LspIdentifiers, Lspa};
use pcep::{Message, OperState, PlspId, Reply, Report, Request, RequestId, Rp, Segment};
use pcep::{Srp, SrpId, Update};
use te::{LinkId, Topology};
use units::{Bandwidth, LspId, Priorities, Priority, SetupType, TunnelId};

use crate::support::{Peer, Switchboard, ip, metric, parse, settle};

pub(super) const NETWORK: &str = r#"{
  "nodes": [
    {"id": "S", "router_id": "10.0.0.1"}, {"id": "A", "router_id": "10.0.0.2"},
    {"id": "B", "router_id": "10.0.0.3"}, {"id": "T", "router_id": "10.0.0.4"},
    {"id": "U", "router_id": "10.0.0.5"}
  ],
  "edges": [
    {"source": "S", "target": "A", "igp_metric": 10, "bandwidth_mbps": 100},
    {"source": "A", "target": "B", "igp_metric": 10, "bandwidth_mbps": 100, "admin_groups": [1]},
    {"source": "B", "target": "T", "igp_metric": 10, "bandwidth_mbps": 100},
    {"source": "S", "target": "B", "igp_metric": 30, "te_metric": 10, "bandwidth_mbps": 100},
    {"source": "A", "target": "T", "igp_metric": 35, "te_metric": 5, "bandwidth_mbps": 100},
    {"source": "T", "target": "U", "igp_metric": 10, "bandwidth_mbps": 100}
  ]
}"#;

thread_local! {
    static TOPOLOGY: Topology = Topology::from_json(NETWORK).unwrap();
}

pub(super) struct Bench {
    pub(super) pce: Pce,
    pub(super) ted: Ted,
    pub(super) metrics: Metrics,
}

impl Bench {
    /// Starts with `lines` under `/configure router pcep pce`.
    pub(super) async fn start(lines: &str) -> Self {
        Self::on(Ted::new(Some(TOPOLOGY.with(Clone::clone))), lines).await
    }

    pub(super) async fn on(ted: Ted, lines: &str) -> Self {
        let metrics = Metrics::default();
        let pce = Pce::start_without_listeners(ted.clone(), Workers::inline(), &metrics);
        let bench = Self { pce, ted, metrics };
        bench.configure(lines).await;
        bench
    }

    /// Starts with a head-end at S that is synchronised.
    pub(super) async fn with_client(lines: &str) -> (Self, Client) {
        let bench = Self::start(lines).await;
        let client = bench.client("10.0.0.1").await;
        (bench, client)
    }

    /// Replaces the configuration. A `;` divides lines too.
    pub(super) async fn configure(&self, lines: &str) {
        let lines = ["no shutdown"].into_iter().chain(lines.split([';', '\n']));
        let lines = lines.filter(|line| !line.trim().is_empty());
        let text: String = lines.map(|it| format!("/configure router pcep pce {it}\n")).collect();
        let groups = "/configure router if-attribute admin-group red value 1\n";
        self.pce.configure(parse(&(text + groups))).await.unwrap();
        settle().await;
    }

    pub(super) fn connect(&self, address: &str) -> Peer {
        let (from, to) = (SocketAddr::new(ip(address), 50_000), SocketAddr::new(ip("::1"), 4189));
        let (near, far) = Switchboard::pair(from, to);
        self.pce.accept(far);
        Peer::new(near)
    }

    /// A session that is up, and on which nothing has been said.
    pub(super) async fn open(&self, address: &str, capabilities: Capabilities) -> Client {
        let mut peer = self.connect(address);
        peer.open(capabilities).await;
        settle().await;
        Client(peer)
    }

    pub(super) async fn client(&self, address: &str) -> Client {
        let mut client = self.open(address, Role::Pcc.capabilities()).await;
        client.tell(Report::end_of_sync()).await;
        client
    }

    /// Changes both directions of a link such as `AB`.
    pub(super) async fn edit(&self, link: &str, edit: impl Fn(&mut Topology, LinkId)) {
        self.ted.edit_links(&link[..1].into(), &link[1..].into(), edit).unwrap();
        settle().await;
    }

    pub(super) async fn set_up(&self, link: &str, up: bool) {
        self.edit(link, |topology, id| topology.set_up(id, up)).await;
    }

    /// In Mbit/s, on one direction of a link.
    pub(super) async fn booked(&self, link: &str) -> f64 {
        self.pce.occupancy().await.unwrap().bookings.booked(links(link)[0]).mbps()
    }

    pub(super) async fn paths(&self) -> Vec<KnownPath> {
        self.pce.paths(&Selection::default()).await.unwrap()
    }

    pub(super) fn metric(&self, name: &str, labels: &[(&str, &str)]) -> f64 {
        metric(&self.metrics, name, labels)
    }
}

pub(super) struct Client(pub(super) Peer);

impl Client {
    pub(super) async fn tell(&mut self, message: impl Into<Message>) {
        self.0.send(message).await;
        settle().await;
    }

    /// The one message that has come.
    pub(super) async fn only(&mut self) -> Message {
        let mut all = self.0.drain().await;
        assert_eq!(all.len(), 1, "{all:#?}");
        all.remove(0)
    }

    pub(super) async fn hears_nothing(&mut self) {
        assert_eq!(self.0.drain().await, []);
    }

    pub(super) async fn ask(&mut self, request: Request) -> Reply {
        self.tell(request).await;
        match self.only().await {
            Message::Reply(mut replies) => replies.remove(0),
            other => panic!("expected a reply, got {other:?}"),
        }
    }

    /// The route that a request gets, which is empty if it gets none.
    pub(super) async fn route_for(&mut self, request: Request) -> String {
        route(&self.ask(request).await.ero.unwrap_or_default())
    }

    pub(super) async fn update(&mut self) -> Update {
        match self.only().await {
            Message::Update(mut updates) => updates.remove(0),
            other => panic!("expected an update, got {other:?}"),
        }
    }

    pub(super) async fn error(&mut self) -> ErrorCode {
        match self.only().await {
            Message::Error(errors) => errors[0].codes[0],
            other => panic!("expected an error, got {other:?}"),
        }
    }

    /// Takes the one update that has come for `path`, reports it as done, and gives its route.
    pub(super) async fn obey(&mut self, path: &Path) -> String {
        let update = self.update().await;
        assert_eq!(update.lsp.plsp_id.get(), path.id);
        self.tell(path.answer(update.srp.id, &route(&update.ero))).await;
        route(&update.ero)
    }
}

/// A path that a test's head-end has.
#[derive(Clone)]
pub(super) struct Path {
    pub(super) id: u32,
    pub(super) tunnel: u16,
    pub(super) instance: u16,
    pub(super) ends: &'static str,
    pub(super) setup_type: SetupType,
    pub(super) delegated: bool,
    pub(super) attributes: Attributes,
    pub(super) associations: Vec<pcep::Association>,
    pub(super) profiles: Vec<pcep::PathProfile>,
}

/// A delegated RSVP-TE path from S to T, in a tunnel of its own.
pub(super) fn path(id: u32, mbps: u64) -> Path {
    Path {
        id,
        tunnel: id as u16,
        instance: 1,
        ends: "ST",
        setup_type: SetupType::RsvpTe,
        delegated: true,
        attributes: Attributes::default().with_bandwidth(Bandwidth::from_mbps(mbps)),
        associations: Vec::new(),
        profiles: Vec::new(),
    }
}

impl Path {
    pub(super) fn sr(self) -> Self {
        Self { setup_type: SetupType::SrTe, ..self }
    }

    pub(super) fn kept(self) -> Self {
        Self { delegated: false, ..self }
    }

    pub(super) fn with(mut self, metric: pcep::Metric) -> Self {
        self.attributes.metrics.push(metric);
        self
    }

    pub(super) fn in_profile(mut self, id: u32, group: Option<u32>) -> Self {
        self.profiles.push(pcep::PathProfile { id, group });
        self
    }

    pub(super) fn excluding(mut self, group: u8) -> Self {
        self.lspa().affinities.exclude_any = [group].into_iter().collect();
        self
    }

    pub(super) fn priority(mut self, level: u8) -> Self {
        let level = Priority::new(level).unwrap();
        self.lspa().priorities = Priorities { setup: level, hold: level };
        self
    }

    fn lspa(&mut self) -> &mut Lspa {
        self.attributes.lspa.get_or_insert_default()
    }

    pub(super) fn end_points(&self) -> EndPoints {
        EndPoints { source: address(&self.ends[..1]), destination: address(&self.ends[1..]) }
    }

    pub(super) fn lsp(&self) -> Lsp {
        let (EndPoints { source, destination }, tunnel) =
            (self.end_points(), TunnelId(self.tunnel));
        Lsp::new(PlspId::new(self.id).unwrap())
            .with_admin_up(true)
            .with_name(Some(format!("lsp-{}::path", self.id).into()))
            .with_identifiers(LspIdentifiers::new(
                source,
                destination,
                tunnel,
                LspId(self.instance),
            ))
    }

    pub(super) fn request(&self) -> Request {
        Request::new(Rp::new(RequestId(self.id), self.setup_type), self.end_points())
            .with_lsp(self.lsp())
            .with_attributes(self.attributes.clone())
            .with_associations(self.associations.clone())
            .with_profiles(self.profiles.clone())
    }

    /// Its report on a route such as `SBT`; on the empty one it is down.
    pub(super) fn on(&self, route: &str) -> Report {
        self.answer(SrpId::NONE, route)
    }

    pub(super) fn answer(&self, order: SrpId, route: &str) -> Report {
        let state = if route.is_empty() { OperState::Down } else { OperState::Active };
        Report::default()
            .with_srp(Srp::new(order, self.setup_type))
            .with_lsp(self.lsp().with_delegate(self.delegated).with_state(state))
            .with_ero(ero(route, self.setup_type))
            .with_operational(self.attributes.clone())
            .with_associations(self.associations.clone())
            .with_profiles(self.profiles.clone())
    }

    pub(super) fn synchronised_on(&self, route: &str) -> Report {
        let mut report = self.on(route);
        report.lsp.sync = true;
        report
    }

    pub(super) fn removed(&self) -> Report {
        self.on("").with_lsp(self.lsp().with_remove(true))
    }
}

pub(super) fn address(node: &str) -> std::net::IpAddr {
    TOPOLOGY.with(|it| it.node(it.node_by_name(&node.into()).unwrap()).router_id)
}

fn links(route: &str) -> Vec<LinkId> {
    TOPOLOGY.with(|topology| {
        let node = |at: usize| topology.node_by_name(&route[at..=at].into()).unwrap();
        (1..route.len()).map(|at| topology.links_between(node(at - 1), node(at))[0]).collect()
    })
}

fn ero(route: &str, setup_type: SetupType) -> Ero {
    let hop = |link: &te::Link| match setup_type {
        SetupType::RsvpTe => Hop::strict(link.remote),
        SetupType::SrTe => Segment::new(link.adj_sid.unwrap(), None).into(),
    };
    TOPOLOGY.with(|topology| links(route).into_iter().map(|it| hop(topology.link(it))).collect())
}

/// The routers that the links of an ERO pass, such as `SBT`.
pub(super) fn route(ero: &Ero) -> String {
    TOPOLOGY.with(|topology| {
        let link = |hop: &Hop| {
            let remote = match hop {
                Hop::Address { address, loose: false, .. } => *address,
                other => other.segment().unwrap().nai.as_ref().unwrap().remote(),
            };
            topology.link(topology.link_by_remote(remote).unwrap())
        };
        let nodes = ero.iter().next().map(|hop| link(&hop).from).into_iter();
        let nodes = nodes.chain(ero.iter().map(|hop| link(&hop).to));
        nodes.map(|node| topology.node(node).name.to_string()).collect()
    })
}
