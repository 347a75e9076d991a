//! `pcepd lab`: a head-end and two PCEs on one simulated network, speaking PCEP over loopback.

mod plan;
mod script;
mod welcome;

use std::cell::OnceCell;
use std::net::{Ipv4Addr, TcpListener};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::time::Duration;

use actors::ted::Ted;
use anyhow::{Context, Result, ensure};
use config::Config;
use te::Topology;
use tokio::time::{Instant, sleep};

use self::plan::Plan;
use crate::arguments::Lab;
use crate::files::{Contents, Files};
use crate::router::{DataplaneKind, Router};
use crate::service;

/// One of the lab's PCEs.
pub(crate) struct LabPce {
    pub(crate) name: &'static str,
    address: Ipv4Addr,
    preference: u8,
}

pub(crate) const PCES: [LabPce; 2] = [
    LabPce { name: "pce1", address: Ipv4Addr::new(127, 0, 0, 2), preference: 100 },
    LabPce { name: "pce2", address: Ipv4Addr::new(127, 0, 0, 3), preference: 50 },
];

pub(crate) fn run(Lab { topology, lsps, doors }: Lab) -> Result<()> {
    let claim = OnceCell::new();
    let files = Files { topology, ..Files::default() };
    let build = async |host: &_, contents: Contents| {
        let topology = contents.topology.map_or_else(network, Ok)?;
        let plan = Plan::new(&topology, lsps)?;
        let free = Port::claim()?;
        let (port, ted) = (claim.get_or_init(|| free).number, Ted::new(Some(topology)));

        let mut routers = vec![Router::start(None, ted.clone(), DataplaneKind::Sim, host).await?];
        for pce in &PCES {
            let router =
                Router::start(Some(pce.name), ted.clone(), DataplaneKind::Sim, host).await?;
            router.edit().await.commit(script::pce(pce, port)?).await?;
            routers.push(router);
        }
        start_head_end(&routers[0], script::head_end(&plan, port)?).await?;
        Ok(routers)
    };
    service::run(&doors, files, build, async |service| {
        actix::spawn(welcome::greet(service.clone()));
        service.ending().await;
        Ok(())
    })
}

/// The built-in network.
pub(crate) fn network() -> Result<Topology> {
    Ok(Topology::from_json(include_str!("../../examples/lab.json"))?)
}

/// Lets the preferred PCE connect first. Otherwise the other may win the race, and keep the LSPs
/// for the lab's first seconds.
async fn start_head_end(router: &Router, config: Config) -> Result<()> {
    let mut opening = config.clone();
    opening.mpls = None;
    if let Some(pcc) = &mut opening.pcc {
        pcc.peers.retain(|address, _| *address == PCES[0].address);
    }
    router.edit().await.commit(opening).await?;
    let deadline = Instant::now() + Duration::from_secs(5);
    while !router.head_end.status().await?.peers.iter().any(|peer| peer.active) {
        ensure!(Instant::now() < deadline, "the lab's head-end cannot reach its PCE over loopback");
        sleep(Duration::from_millis(1)).await;
    }
    router.edit().await.commit(config).await
}

/// The TCP port of a lab's PCEs.
struct Port {
    number: u16,
    /// A name that other labs find taken, even while both PCEs are stopped.
    _claim: UnixDatagram,
}

impl Port {
    /// PCEP's own port if it is free, since capture tools know it.
    fn claim() -> Result<Self> {
        let claim = |number| {
            let name = SocketAddr::from_abstract_name(format!("pcepd-lab-{number}")).ok()?;
            let _claim = UnixDatagram::bind_addr(&name).ok()?;
            let is_free = PCES.iter().all(|pce| TcpListener::bind((pce.address, number)).is_ok());
            is_free.then_some(Self { number, _claim })
        };
        let port = [config::Pce::default().port].into_iter().chain(14_189..15_189).find_map(claim);
        port.context("the lab finds no free port on 127.0.0.2 and 127.0.0.3: is loopback up?")
    }
}
