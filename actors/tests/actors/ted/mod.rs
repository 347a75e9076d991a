//! The TE database and its live sources.

mod bgp;
mod combining;
mod frr;
#[path = "../../../../crates/bgpls/tests/bgpls/wire.rs"]
mod wire;

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use actors::metrics::Metrics;
use actors::session::Stream;
use actors::ted::{Attach, Attaching, Source, SourceStatus, Sources, Surroundings, Ted};
use te::Topology;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::time::timeout;

use crate::support::{Switchboard, ip, metric, parse, pass, settle};

/// A database whose neighbours and FRR the test speaks for.
struct Bench {
    ted: Ted,
    sources: Sources,
    metrics: Metrics,
    switchboard: Switchboard,
    frr: Frr,
}

impl Bench {
    fn new(file: Option<Topology>) -> Self {
        let (ted, metrics) = (Ted::new(file), Metrics::default());
        let (switchboard, frr) = (Switchboard::default(), Frr::default());
        let mut surroundings = Surroundings::new(ted.clone(), metrics.clone());
        surroundings.dial = Arc::new(switchboard.clone());
        (surroundings.attach, surroundings.seed) = (Arc::new(frr.clone()), 1);
        Self { ted, sources: Sources::start(surroundings), metrics, switchboard, frr }
    }

    /// Each line is under `configure router te-database`.
    async fn configure(&self, lines: &[&str]) {
        let lines = lines.iter().map(|line| format!("/configure router te-database {line}\n"));
        let system = "/configure router interface system address 192.0.2.1/32\n".to_owned();
        self.sources.configure(&parse(&lines.fold(system, |all, line| all + &line))).await;
        settle().await;
    }

    /// Takes the next connection to `address`, and no more.
    async fn accept(&self, address: &str) -> Speaker {
        let (caller, mut calls) = tokio::sync::mpsc::unbounded_channel();
        self.switchboard.listen(ip(address), move |call| drop(caller.send(call)));
        let call = timeout(Duration::from_secs(60), calls.recv()).await.unwrap().unwrap();
        self.switchboard.refuse(ip(address));
        Speaker(call.stream)
    }

    /// The same, up to the session's being established with no hold timer.
    async fn establish(&self, address: &str) -> Speaker {
        let mut speaker = self.accept(address).await;
        speaker.open(0).await;
        speaker
    }

    /// The same, and on to the end of a table.
    async fn learn(&self, address: &str, table: Vec<Vec<u8>>) -> Speaker {
        let mut speaker = self.establish(address).await;
        speaker.send(table.into_iter().chain([wire::withdraw("")])).await;
        pass(1).await;
        speaker
    }

    /// How many directed links are up.
    fn links(&self) -> usize {
        self.ted.current().map_or(0, |it| it.links().filter(|(_, link)| link.up).count())
    }

    /// By the status, with which the gauge must agree.
    fn is_stale(&self) -> bool {
        let stale = self.ted.status().stale;
        assert_eq!(metric(&self.metrics, "pcepd_ted_stale", &[]), f64::from(stale));
        stale
    }

    fn source(&self, source: Source) -> SourceStatus {
        self.ted.status().source(source).unwrap().clone()
    }
}

/// A BGP neighbour's end of a connection.
struct Speaker(Box<dyn Stream>);

impl Speaker {
    async fn send(&mut self, messages: impl IntoIterator<Item = Vec<u8>>) {
        for message in messages {
            self.0.write_all(&message).await.unwrap();
        }
        settle().await;
    }

    /// The next message, from its type on.
    async fn next(&mut self) -> Vec<u8> {
        let mut header = [0; 18];
        timeout(Duration::from_secs(600), self.0.read_exact(&mut header)).await.unwrap().unwrap();
        let mut rest = vec![0; usize::from(u16::from_be_bytes([header[16], header[17]])) - 18];
        self.0.read_exact(&mut rest).await.unwrap();
        rest
    }

    /// Exchanges OPENs and KEEPALIVEs, and gives the OPEN that came.
    async fn open(&mut self, hold_time: u16) -> Vec<u8> {
        let open = format!("04 fde8 {hold_time:04x} c0000202 08 02 06 01 04 4004 00 47");
        self.send([wire::message(1, &open), wire::message(4, "")]).await;
        let theirs = self.next().await;
        assert_eq!(self.next().await, [4]);
        theirs
    }
}

/// A daemon that gives one answer to every command, or is not running.
#[derive(Clone, Default)]
struct Frr(Arc<Mutex<Option<String>>>);

impl Frr {
    fn answer(&self, answer: Option<String>) {
        *self.0.lock().unwrap() = answer;
    }
}

impl Attach for Frr {
    fn attach(&self, _: &Path) -> Attaching {
        let (answer, (near, far)) = (self.0.clone(), tokio::io::duplex(64));
        let is_running = answer.lock().unwrap().is_some();
        actix::spawn(async move {
            let mut far = BufReader::new(far);
            while far.read_until(0, &mut Vec::new()).await.is_ok_and(|read| read > 0) {
                let Some(answer) = answer.lock().unwrap().clone() else { break };
                far.write_all((answer + "\0\0\0\0").as_bytes()).await.unwrap();
            }
        });
        let stream = is_running.then(|| Box::new(near) as Box<dyn Stream>);
        Box::pin(std::future::ready(stream.ok_or(io::ErrorKind::NotFound.into())))
    }
}
