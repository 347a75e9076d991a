//! Nothing that a peer sends, however it is timed, panics a session or the actors behind it.
//!
//! The first byte chooses the role, and whether the session is opened properly first. Each
//! message that follows is sent after a pause of as many seconds as its header's flags say.

#![no_main]

use std::net::SocketAddr;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use actix::Actor;
use actors::metrics::Metrics;
use actors::network::sim::SimNetwork;
use actors::pcc::{HeadEnd, PccMetrics, Surroundings};
use actors::pce::Pce;
use actors::session::{Connection, Dial, Dialling, Role, Target};
use actors::ted::Ted;
use actors::workers::Workers;
use bytes::BytesMut;
use config::Config;
use pcep::{Encode, Frame, Message, Open};
use te::Topology;
use tokio::io::{AsyncWriteExt, DuplexStream};

const EXTRA: &str = "
/configure router pcep pce no shutdown
/configure router mpls lsp sr sr-te to 192.168.48.224
/configure router mpls lsp sr pce-report enable
/configure router mpls lsp sr pce-control
/configure router mpls lsp sr primary primary_empty
/configure router mpls lsp sr no shutdown
/configure router mpls lsp-template t pce-init-p2p-srte template-id default default-path primary_empty
/configure router mpls lsp-template t no shutdown
/configure router mpls pce-initiated-lsp sr-te no shutdown
";

static CONFIG: LazyLock<Arc<Config>> = LazyLock::new(|| {
    let text = [include_str!("../../examples/reno.cfg"), EXTRA].concat();
    Arc::new(config::parse(&text).unwrap().config)
});
static TOPOLOGY: LazyLock<Topology> = LazyLock::new(|| {
    Topology::from_json(include_str!("../../examples/reno-atlanta.json")).unwrap()
});
static METRICS: LazyLock<Metrics> = LazyLock::new(Metrics::default);
static PCC_METRICS: LazyLock<Arc<PccMetrics>> = LazyLock::new(|| PccMetrics::new(&METRICS));

/// Gives out one connection, and then never answers.
struct Once(Mutex<Option<Connection>>);

impl Dial for Once {
    fn dial(&self, _: &Target) -> Dialling {
        match self.0.lock().unwrap().take() {
            Some(connection) => Box::pin(std::future::ready(Ok(connection))),
            None => Box::pin(std::future::pending()),
        }
    }
}

async fn speak(mut stream: DuplexStream, role: Option<Role>, mut data: &[u8]) {
    if let Some(role) = role {
        let (keepalive, dead_timer, session_id, unknown_tlvs) = (30, 120, 1, Vec::new());
        let capabilities = role.capabilities();
        let open = Open::default()
            .with_keepalive(keepalive)
            .with_dead_timer(dead_timer)
            .with_session_id(session_id)
            .with_capabilities(capabilities)
            .with_unknown_tlvs(unknown_tlvs);
        let mut bytes = BytesMut::new();
        for message in [Message::Open(open), Message::Keepalive] {
            message.encode(&mut bytes, Default::default()).unwrap();
        }
        let _ = stream.write_all(&bytes).await;
    }
    while let Some(first) = data.first() {
        let pause = Duration::from_secs((first & 0x1f).into());
        tokio::time::sleep(pause + Duration::from_millis(1)).await;
        let length = Frame::length(data).ok().flatten().unwrap_or(data.len());
        let _ = stream.write_all(data.split_off(..length.min(data.len())).unwrap()).await;
    }
    tokio::time::sleep(Duration::from_secs(200)).await;
}

async fn play(mode: u8, data: &[u8]) {
    let ted = Ted::new(Some(TOPOLOGY.clone()));
    let (ours, theirs) = tokio::io::duplex(1 << 20);
    let address = |last| SocketAddr::from(([127, 0, 0, last], 4189));
    let opens = mode & 2 == 0;
    if mode & 1 == 0 {
        let network = SimNetwork::new(ted.clone()).start().recipient();
        let mut around = Surroundings::new(ted, network, Workers::inline(), PCC_METRICS.clone());
        let connection = Connection::new(theirs, address(1), address(2));
        (around.dial, around.seed) = (Arc::new(Once(Mutex::new(Some(connection)))), 0);
        let head_end = HeadEnd::start(around);
        head_end.configure(CONFIG.clone()).await.unwrap();
        speak(ours, opens.then_some(Role::Pce), data).await;
        assert!(head_end.is_alive().await);
    } else {
        let pce = Pce::start_without_listeners(ted, Workers::inline(), &METRICS);
        pce.configure(CONFIG.clone()).await.unwrap();
        pce.accept(Connection::new(theirs, address(2), address(1)));
        speak(ours, opens.then_some(Role::Pcc), data).await;
        assert!(pce.is_alive().await);
    }
    METRICS.fold_samples();
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&mode, data)) = data.split_first() else { return };
    let runtime = || {
        tokio::runtime::Builder::new_current_thread()
            .enable_time()
            .start_paused(true)
            .build()
            .unwrap()
    };
    actix::System::with_tokio_rt(runtime).block_on(play(mode, data));
});
