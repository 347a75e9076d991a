//! One PCE under a carrier's load: `cargo bench -p actors --bench pce -- TOPOLOGY`.
//!
//! The head-ends run on a second thread, over streams in memory. They report their LSPs and count
//! the updates that come, so their cost is small, and it is counted in with the PCE's.

use std::error::Error;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use actors::metrics::Metrics;
use actors::pce::{Pce, Selection, SyncState};
use actors::session::{Connection, Role};
use actors::ted::Ted;
use actors::workers::Workers;
use bytes::BytesMut;
use pcep::{CodePoints, Encode, Frame, Lsp, LspIdentifiers, Message, Nai, Open};
use pcep::{OperState, PlspId, Report, Segment, Srp, SrpId};
use te::{Bookings, Constraints, NodeId, Topology};
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use units::{Bandwidth, LspId, SetupType, TunnelId};

const HEAD_ENDS: u32 = 10_000;
const LSPS_EACH: u16 = 20;
const DELEGATED_EACH: u16 = 9;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// How many updates have come, and when the last did.
type Heard = Arc<Mutex<(usize, Option<Instant>)>>;

fn main() -> Result<()> {
    let file = std::env::args().skip(1).find(|it| !it.starts_with('-')).ok_or("name a topology")?;
    let topology = Topology::from_json(&std::fs::read_to_string(file)?)?;
    let mut random = fastrand::Rng::with_seed(1);
    let scripts = (0..HEAD_ENDS).map(|_| script(&topology, &mut random)).collect::<Result<_>>()?;
    actix::System::new().block_on(measure(topology, scripts))
}

async fn measure(topology: Topology, scripts: Vec<BytesMut>) -> Result<()> {
    let (ted, metrics, heard) = (Ted::new(Some(topology)), Metrics::default(), Heard::default());
    let start = Instant::now();
    let pce = Pce::start_without_listeners(ted.clone(), Workers::start("paths", 1)?, &metrics);
    let config = config::parse("/configure router pcep pce no shutdown").map_err(|_| "refused")?;
    pce.configure(Arc::new(config.config)).await?;
    let head_ends = actix::Arbiter::new();
    for (number, script) in (0..).zip(scripts) {
        let (near, far) = tokio::io::duplex(1 << 16);
        let address = SocketAddr::from((Ipv4Addr::from(0x7f01_0000 + number), 4189));
        pce.accept(Connection::new(far, (Ipv4Addr::LOCALHOST, 4189).into(), address));
        head_ends.spawn(head_end(near, script, heard.clone()));
    }
    let status = loop {
        tokio::time::sleep(Duration::from_millis(200)).await;
        let status = pce.status().await?;
        let done = status.peers.iter().filter(|peer| peer.sync == SyncState::Done).count();
        if done == HEAD_ENDS as usize && status.due == 0 {
            break status;
        }
    };
    println!("{HEAD_ENDS} head-ends, {:?}: synchronised in {:.2?}", status.paths, start.elapsed());

    let start = Instant::now();
    println!("a scrape of {} bytes: {:.2?}", metrics.render().len(), start.elapsed());
    let (start, mut one) = (Instant::now(), Selection::default());
    one.name = Some("none".into());
    pce.paths(&one).await?;
    println!("a search for one LSP by name: {:.2?}", start.elapsed());

    fail_busiest_link(&pce, &ted, &heard).await?;
    let process = std::fs::read_to_string("/proc/self/status")?;
    process.lines().filter(|line| line.starts_with("VmHWM")).for_each(|line| println!("{line}"));
    Ok(())
}

async fn fail_busiest_link(pce: &Pce, ted: &Ted, heard: &Heard) -> Result<()> {
    let occupancy = pce.occupancy().await?;
    let links = occupancy.topology.links().max_by_key(|(id, _)| occupancy.paths[id.index()]);
    let (_, link) = links.ok_or("the topology has no links")?;
    let [a, b] = [link.from, link.to].map(|node| &occupancy.topology.node(node).name);
    let start = Instant::now();
    ted.edit_links(a, b, |topology, link| topology.set_up(link, false))?;
    tokio::time::sleep(Duration::from_secs(5)).await;
    let (updates, last) = *heard.lock().map_err(|_| "a head-end panicked")?;
    let (time, status) = (last.ok_or("no update came")? - start, pce.status().await?);
    println!("{a} to {b} fails: {updates} updates in {time:.2?}");
    println!("{} paths are stranded, and {} still due", status.stranded, status.due);
    Ok(())
}

async fn head_end(mut stream: DuplexStream, script: BytesMut, heard: Heard) {
    let _ = stream.write_all(&script).await;
    drop(script);
    let mut received = BytesMut::new();
    while stream.read_buf(&mut received).await.is_ok_and(|count| count > 0) {
        while let Ok(Some(frame)) = Frame::split(&mut received) {
            let message = Message::decode(&frame, CodePoints::default()).map(|it| it.message);
            if let (Ok(Message::Update(_)), Ok(mut heard)) = (message, heard.lock()) {
                *heard = (heard.0 + 1, Some(Instant::now()));
            }
        }
    }
}

/// All that one head-end says, from its Open to the end of its synchronisation.
fn script(topology: &Topology, random: &mut fastrand::Rng) -> Result<BytesMut> {
    let nodes: Vec<_> = topology.nodes().map(|(id, _)| id).collect();
    let from = nodes[random.usize(..nodes.len())];
    let open = Open { capabilities: Role::Pcc.capabilities(), ..Open::default() };
    let mut messages = vec![Message::Open(open), Message::Keepalive];
    for id in 1..=LSPS_EACH {
        let mut tries = (0..1000).map(|_| nodes[random.usize(..nodes.len())]);
        let report = tries.find_map(|to| report(topology, (from, to), id));
        messages.push(report.ok_or("a node reaches no other")?.into());
    }
    messages.push(Report::end_of_sync().into());
    let mut bytes = BytesMut::new();
    messages.iter().try_for_each(|message| message.encode(&mut bytes, CodePoints::default()))?;
    Ok(bytes)
}

/// An SR-TE LSP of 1 Mbit/s on its shortest path.
fn report(topology: &Topology, (from, to): (NodeId, NodeId), id: u16) -> Option<Report> {
    let constraints = Constraints { max_sids: Some(11), ..Constraints::default() };
    let path = te::cspf(topology, &Bookings::default(), from, to, &constraints).ok()?;
    let hop = |link: &te::Link| {
        Some(Segment::new(link.adj_sid?, Some(Nai::adjacency(link.local, link.remote))).into())
    };
    let [source, destination] = [from, to].map(|node| topology.node(node).router_id);
    let mut report = Report {
        srp: Some(Srp::new(SrpId::NONE, SetupType::SrTe)),
        lsp: Lsp {
            delegate: id <= DELEGATED_EACH,
            sync: true,
            admin_up: true,
            state: OperState::Active,
            name: Some(format!("to-{destination}-{id}::primary").into()),
            identifiers: Some(LspIdentifiers::new(source, destination, TunnelId(id), LspId(1))),
            ..Lsp::new(PlspId::new(id.into())?)
        },
        ero: path.links.iter().map(|link| hop(topology.link(*link))).collect::<Option<_>>()?,
        ..Report::default()
    };
    report.operational.bandwidth = Some(Bandwidth::from_mbps(1));
    Some(report)
}
