//! A data plane on a kernel that is only a few tables.

use std::collections::BTreeMap;
use std::io;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use actix::{Actor, Addr, Context, Handler, Message, MessageResult};
use config::{Config, Mpls, Prefix, ReservationStyle};
use te::Topology;
use units::{Label, LspId, SetupType, TunnelId};

use crate::metrics::Metrics;
use crate::network::linux::dataplane::Dataplane;
use crate::network::linux::kernel::{
    Change, Entry, Kernel, Key, Neighbour, NextHop, Port, Ports, Purpose, Row,
};
use crate::network::{Options, Order, Serial, Setup, Signal, Steering, Tunnel};
use crate::ted::Ted;

/// The router under test is R199, whose interfaces are numbered so.
pub(super) const TO_RENO: u32 = 2;
pub(super) const TO_R185: u32 = 3;
pub(super) const TO_R198: u32 = 4;
pub(super) const ATLANTA: &str = "192.168.48.224";

pub(super) fn ip(text: &str) -> IpAddr {
    text.parse().unwrap()
}

pub(super) fn label(value: u32) -> Label {
    Label::new(value).unwrap()
}

pub(super) fn steered(address: &str) -> Key {
    Key::Ip(Purpose::Steer, Prefix::host(ip(address)))
}

pub(super) fn tunnel(id: u16) -> Tunnel {
    Tunnel { head_end: ip("192.168.48.199"), id: TunnelId(id) }
}

/// An SR-TE instance to Atlanta.
pub(super) fn setup(id: u16, serial: u32, labels: &[u32]) -> Setup {
    Setup {
        tunnel: tunnel(id),
        serial: Serial(serial),
        lsp_id: LspId(1),
        name: "lsp::path".into(),
        from: tunnel(id).head_end,
        to: ip(ATLANTA),
        setup_type: SetupType::SrTe,
        ero: labels.iter().map(|it| pcep::Segment::new(label(*it), None).into()).collect(),
        bandwidth: Default::default(),
        priorities: Default::default(),
        affinities: Default::default(),
        options: Options {
            fast_reroute: None,
            soft_preemption: false,
            style: ReservationStyle::SharedExplicit,
            is_bypass: false,
        },
        steering: Steering::default(),
    }
}

#[derive(Clone)]
pub(super) struct Tables {
    pub(super) ports: Ports,
    pub(super) routes: BTreeMap<Key, Row>,
    /// Each change to a route.
    pub(super) log: Vec<(&'static str, Key)>,
    pub(super) solicited: Vec<Neighbour>,
    pub(super) most_labels: usize,
}

impl Default for Tables {
    fn default() -> Self {
        let port = |(index, address)| {
            (
                index,
                Port { name: format!("eth{index}"), is_up: true, addresses: [ip(address)].into() },
            )
        };
        let ports = [(TO_RENO, "10.202.5.199"), (TO_R185, "10.0.5.199"), (TO_R198, "10.0.9.199")];
        let (routes, log, solicited) = Default::default();
        Self { ports: ports.map(port).into(), routes, log, solicited, most_labels: 30 }
    }
}

impl Tables {
    pub(super) fn with_foreign(mut self, key: Key, next_hop: NextHop) -> Self {
        self.routes.insert(key, Row { key, entry: next_hop.into(), is_ours: false });
        self
    }

    fn write(&mut self, how: &'static str, key: Key, entry: &Entry) -> io::Result<()> {
        if entry.next_hop.labels.len() > self.most_labels {
            return Err(io::Error::other("Too many labels"));
        }
        self.routes.insert(key, Row { key, entry: entry.clone(), is_ours: true });
        self.log.push((how, key));
        Ok(())
    }
}

impl Kernel for Tables {
    fn ports(&mut self) -> io::Result<Ports> {
        Ok(self.ports.clone())
    }

    fn routes(&mut self) -> io::Result<Vec<Row>> {
        let is_listed = |row: &&Row| row.is_ours || matches!(row.key, Key::Label(_));
        Ok(self.routes.values().filter(is_listed).cloned().collect())
    }

    fn add(&mut self, key: Key, entry: &Entry) -> io::Result<()> {
        match self.routes.contains_key(&key) {
            true => Err(io::ErrorKind::AlreadyExists.into()),
            false => self.write("add", key, entry),
        }
    }

    fn replace(&mut self, key: Key, entry: &Entry) -> io::Result<()> {
        self.write("replace", key, entry)
    }

    fn remove(&mut self, key: Key) -> io::Result<()> {
        self.routes.remove(&key);
        self.log.push(("remove", key));
        Ok(())
    }

    fn solicit(&mut self, neighbour: Neighbour) -> io::Result<()> {
        self.solicited.push(neighbour);
        Ok(())
    }

    fn meter(&mut self, _: TunnelId, _: Option<u32>) {}

    fn traffic(&mut self, _: TunnelId) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn listen_on(&mut self, _: &[u32]) -> io::Result<()> {
        Ok(())
    }

    fn send(&mut self, _: &rsvp::Packet, _: Option<&NextHop>) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Default)]
struct Owner(Vec<String>);

#[derive(Message)]
#[rtype("Vec<String>")]
struct Drain;

impl Actor for Owner {
    type Context = Context<Self>;
}

impl Handler<Signal> for Owner {
    type Result = ();

    fn handle(&mut self, signal: Signal, _: &mut Context<Self>) {
        self.0.push(match signal {
            Signal::Up(Serial(serial), _) => format!("{serial} up"),
            Signal::Down(Serial(serial), fault) => format!("{serial} down: {fault}"),
            other => format!("{other:?}"),
        });
    }
}

impl Handler<Drain> for Owner {
    type Result = MessageResult<Drain>;

    fn handle(&mut self, _: Drain, _: &mut Context<Self>) -> Self::Result {
        MessageResult(std::mem::take(&mut self.0))
    }
}

pub(super) struct Bench {
    pub(super) dataplane: Dataplane<Tables>,
    pub(super) ted: Ted,
    pub(super) now: Instant,
    owner: Addr<Owner>,
}

impl Bench {
    pub(super) fn new(tables: Tables) -> Self {
        let file = include_str!("../../../../../examples/reno-atlanta.json");
        Self::on(Some(Topology::from_json(file).unwrap()), tables)
    }

    pub(super) fn on(topology: Option<Topology>, tables: Tables) -> Self {
        let (now, ted) = (Instant::now(), Ted::new(topology));
        let mut dataplane = Dataplane::new(now, tables, ted.clone(), &Metrics::default()).unwrap();
        let mut config = Config::default();
        config.system_address = "192.168.48.199".parse().ok();
        config.mpls.insert(Mpls::default()).shutdown = false;
        dataplane.configure(now, &config);
        Self { dataplane, ted, now, owner: Owner::default().start() }
    }

    pub(super) fn order(&mut self, order: Order) {
        self.dataplane.order(self.now, order);
    }

    pub(super) fn establish(&mut self, setup: Setup) {
        self.order(Order::Establish(Box::new(setup), Arc::new(self.owner.clone())));
    }

    /// Establishes an instance, and steers its tunnel onto it.
    pub(super) fn carry(&mut self, setup: Setup) {
        let steer = Order::Steer(setup.tunnel, Some(setup.serial));
        self.establish(setup);
        self.order(steer);
    }

    pub(super) fn notice(&mut self, change: Change) {
        self.dataplane.changed(self.now, [change].into_iter());
    }

    pub(super) fn set_carrier(&mut self, interface: u32, is_up: bool) {
        self.dataplane.kernel.ports.get_mut(&interface).unwrap().is_up = is_up;
        self.notice(Change::Tables);
    }

    /// The signals since the last call.
    pub(super) async fn heard(&self) -> Vec<String> {
        self.owner.send(Drain).await.unwrap()
    }

    /// A route's interface and labels.
    pub(super) fn route(&self, key: Key) -> Option<(u32, Vec<u32>)> {
        let next_hop = &self.dataplane.kernel.routes.get(&key)?.entry.next_hop;
        Some((next_hop.interface, next_hop.labels.iter().map(|label| label.get()).collect()))
    }

    /// What has been done to a route.
    pub(super) fn changes(&self, key: Key) -> Vec<&str> {
        let log = self.dataplane.kernel.log.iter();
        log.filter(|(_, changed)| *changed == key).map(|(how, _)| *how).collect()
    }
}
