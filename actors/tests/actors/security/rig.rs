//! A head-end and a PCE whose keys are in one folder, with certificates made for the test.

use std::fs;
use std::net::SocketAddr;
use std::sync::Arc;

use actix::Actor;
use actors::keyring::Keyring;
use actors::metrics::Metrics;
use actors::network::sim::SimNetwork;
use actors::pcc::{HeadEnd, PccMetrics, PeerStatus, Surroundings};
use actors::pce::Pce;
use actors::session::Role;
use actors::ted::Ted;
use actors::workers::Workers;
use config::Config;
use rcgen::{BasicConstraints, CertificateParams, IsCa, Issuer, KeyPair, date_time_ymd};
use tempfile::TempDir;
use tokio::sync::mpsc::unbounded_channel;
use tokio::time::Instant;

use crate::support::{Peer, Switchboard, hex, ip, metric, parse, reno_atlanta, settle};

pub(super) const PCC: &str = "127.0.0.1";
pub(super) const PCE: &str = "127.0.0.2";

pub(super) const START_TLS: &str = "20 0d 0004";
pub(super) const OPEN: &str = "20 01 000c  01 10 0008  20 00 00 01";
pub(super) const KEEPALIVE: &str = "20 02 0004";

pub(super) const CLIENT: &str = "router pcep pcc peer 127.0.0.2 tls-client-profile pcc";
pub(super) const SERVER: &str = "router pcep pce tls-server-profile pce";

const BASE: &str = "
    system security pki ca-profile ca cert-file ca.pem
    system security pki ca-profile ca no shutdown
    system security tls trust-anchor-profile trust trust-anchor ca
    system security tls cert-profile pcc entry 1 cert pcc.pem
    system security tls cert-profile pcc entry 1 key pcc.key
    system security tls cert-profile pcc no shutdown
    system security tls cert-profile pce entry 1 cert pce.pem
    system security tls cert-profile pce entry 1 key pce.key
    system security tls cert-profile pce no shutdown
    system security tls client-tls-profile pcc cert-profile pcc
    system security tls client-tls-profile pcc trust-anchor-profile trust
    system security tls client-tls-profile pcc no shutdown
    system security tls server-tls-profile pce cert-profile pce
    system security tls server-tls-profile pce trust-anchor-profile trust
    system security tls server-tls-profile pce no shutdown
    router pcep pcc peer 127.0.0.2 no shutdown
    router pcep pcc no shutdown
    router pcep pce no shutdown";

pub(super) struct Rig {
    pub(super) switchboard: Switchboard,
    pub(super) keyring: Keyring,
    pub(super) config: Arc<Config>,
    pub(super) folder: TempDir,
    pub(super) pce: Pce,
    head_end: HeadEnd,
    metrics: Metrics,
    authority: Issuer<'static, KeyPair>,
}

impl Rig {
    /// Neither has a configuration yet, and each has a certificate for its address.
    pub(super) fn new() -> Self {
        let (folder, metrics) = (TempDir::new().unwrap(), Metrics::default());
        let (ted, switchboard) = (Ted::new(Some(reno_atlanta())), Switchboard::default());
        let keyring = Keyring::new(folder.path(), &metrics);
        let network = SimNetwork::new(ted.clone()).start().recipient();
        let mut surroundings =
            Surroundings::new(ted.clone(), network, Workers::inline(), PccMetrics::new(&metrics));
        (surroundings.dial, surroundings.keyring) =
            (Arc::new(switchboard.clone()), keyring.clone());
        let head_end = HeadEnd::start(surroundings);
        let pce = Pce::start_without_listeners(ted, Workers::inline(), &metrics);
        pce.use_keyring(keyring.clone());

        let (mut params, key) = (CertificateParams::default(), KeyPair::generate().unwrap());
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        fs::write(folder.path().join("ca.pem"), params.self_signed(&key).unwrap().pem()).unwrap();
        let (authority, config) = (Issuer::new(params, key), Arc::default());
        let rig = Self { switchboard, keyring, config, folder, pce, head_end, metrics, authority };
        rig.certify("pcc", PCC, 2100);
        rig.certify("pce", PCE, 2100);
        rig
    }

    pub(super) async fn with(lines: &[&str]) -> Self {
        let mut rig = Self::new();
        rig.configure(lines).await;
        rig
    }

    /// Writes `who`.pem and `who`.key, for `name` until the start of `year`.
    pub(super) fn certify(&self, who: &str, name: &str, year: i32) {
        let mut params = CertificateParams::new([name.to_owned()]).unwrap();
        params.not_after = date_time_ymd(year, 1, 1);
        let key = KeyPair::generate().unwrap();
        self.write(&format!("{who}.pem"), &params.signed_by(&key, &self.authority).unwrap().pem());
        self.write(&format!("{who}.key"), &key.serialize_pem());
    }

    pub(super) fn write(&self, file: &str, content: &str) {
        fs::write(self.folder.path().join(file), content).unwrap();
    }

    /// Puts `lines` under `/configure` in force, in place of those before.
    pub(super) async fn configure(&mut self, lines: &[&str]) {
        let lines = BASE.lines().skip(1).chain(lines.iter().copied());
        self.config = parse(&lines.map(|line| format!("/configure {line}\n")).collect::<String>());
        self.keyring.load(&self.config);
        self.pce.configure(self.config.clone()).await.unwrap();
        self.head_end.configure(self.config.clone()).await.unwrap();
        settle().await;
    }

    /// Lets the head-end reach the PCE, and has it try now.
    pub(super) async fn join(&self) -> PeerStatus {
        let pce = self.pce.clone();
        self.switchboard.listen(ip(PCE), move |connection| pce.accept(connection));
        self.head_end.redial();
        settle().await;
        self.peer().await
    }

    /// The PCE, as the head-end sees it.
    pub(super) async fn peer(&self) -> PeerStatus {
        self.head_end.status().await.unwrap().peers.remove(0)
    }

    /// Takes the head-end's next connection in the PCE's place.
    pub(super) async fn answer(&self) -> Peer {
        let (ring, mut calls) = unbounded_channel();
        self.switchboard.listen(ip(PCE), move |connection| drop(ring.send(connection)));
        self.head_end.redial();
        let peer = Peer::new(calls.recv().await.unwrap());
        self.switchboard.refuse(ip(PCE));
        peer
    }

    /// A new connection to the PCE.
    pub(super) async fn call(&self, from: &str) -> Peer {
        let [from, to] = [from, PCE].map(|address| SocketAddr::new(ip(address), 4189));
        let (client, server) = Switchboard::pair(from, to);
        self.pce.accept(server);
        settle().await;
        Peer::new(client)
    }

    /// A session with the PCE, without TLS.
    pub(super) async fn session(&self, from: &str) -> Peer {
        let mut peer = self.call(from).await;
        peer.open(Role::Pcc.capabilities()).await;
        settle().await;
        peer
    }

    pub(super) fn metric(&self, name: &str, labels: &[(&str, &str)]) -> f64 {
        metric(&self.metrics, name, labels)
    }

    pub(super) fn sessions_at_pce(&self) -> f64 {
        self.metric("pcepd_session_up", &[("role", "pce")])
    }

    pub(super) fn refusals(&self, reason: &str) -> f64 {
        self.metric("pcepd_refusals_total", &[("reason", reason)])
    }
}

pub(super) fn error(kind: u8, value: u8) -> Vec<u8> {
    [hex("20 06 000c  0d 10 0008  00 00"), vec![kind, value]].concat()
}

/// All that comes until the stream ends, and after how many seconds.
pub(super) async fn last_words(peer: &mut Peer) -> (Vec<Vec<u8>>, u64) {
    let (start, mut words) = (Instant::now(), Vec::new());
    while let Some(bytes) = peer.next_bytes().await {
        words.push(bytes);
    }
    (words, start.elapsed().as_secs_f64().round() as u64)
}
