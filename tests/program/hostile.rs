//! A PCE among peers that do not read, that flood, that trickle and that say nothing.

#![expect(clippy::unwrap_used, reason = "a helper fails its test as the test itself would")]

use std::io::{self, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpStream};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use socket2::{Domain, Socket, Type};

use crate::support::{DEADLINE, Service, example, own_address, until};

const KEEPALIVE_TIME: Duration = Duration::from_secs(5);
const MOST_MEMORY: u64 = 400 << 20;
const FLOOD: u32 = 10_000;

/// Stateful, with no timers.
const OPEN: [u8; 20] = *b"\x20\x01\0\x14\x01\x10\0\x10\x20\0\0\x01\0\x10\0\x04\0\0\0\x05";
const KEEPALIVE: [u8; 4] = *b"\x20\x02\0\x04";
const REPLY: u8 = 4;

fn connect(pce: Ipv4Addr, from: Ipv4Addr) -> TcpStream {
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    socket.bind(&SocketAddr::from((from, 0)).into()).unwrap();
    socket.connect(&SocketAddr::from((pce, 4189)).into()).unwrap();
    socket.set_read_timeout(Some(DEADLINE)).unwrap();
    socket.into()
}

fn session(pce: Ipv4Addr) -> TcpStream {
    let mut stream = connect(pce, own_address());
    stream.write_all(&[&OPEN[..], &KEEPALIVE].concat()).unwrap();
    stream
}

/// The type of the next message.
fn next(stream: &mut impl Read) -> io::Result<u8> {
    let mut header = [0; 4];
    stream.read_exact(&mut header)?;
    stream.read_exact(&mut vec![0; usize::from(u16::from_be_bytes([header[2], header[3]])) - 4])?;
    Ok(header[1])
}

/// A PCReq from Reno to Atlanta, with an LSP object whose name the reply will repeat.
fn request(id: u32, name: &[u8]) -> Vec<u8> {
    let length = |bytes: usize| u16::try_from(bytes + name.len()).unwrap().to_be_bytes();
    let parts: [&[u8]; 10] = [
        b"\x20\x03",
        &length(40),
        b"\x02\x12\0\x0c\0\0\0\0",
        &id.to_be_bytes(),
        &[4, 0x12, 0, 12, 192, 168, 48, 194, 192, 168, 48, 224],
        b"\x20\x10",
        &length(12),
        b"\0\0\0\0\0\x11",
        &length(0),
        name,
    ];
    parts.concat()
}

/// Asks until the PCE gives up on it.
fn never_read(pce: Ipv4Addr) {
    let mut stream = session(pce);
    let deadline = Instant::now() + DEADLINE;
    let mut ids = (1..).take_while(|_| Instant::now() < deadline);
    let was_closed = ids.any(|id| stream.write_all(&request(id, &[b'x'; 60_000])).is_err());
    assert!(was_closed, "a peer that reads no reply is never closed");
}

fn flood(pce: Ipv4Addr) {
    let stream = session(pce);
    let requests: Vec<u8> = (1..=FLOOD).flat_map(|id| request(id, b"path")).collect();
    thread::scope(|scope| {
        scope.spawn(|| (&stream).write_all(&requests).unwrap());
        let mut reader = BufReader::new(&stream);
        for _ in 0..FLOOD {
            while next(&mut reader).unwrap() != REPLY {}
        }
    });
}

/// Sends the start of an Open, at a byte a second.
fn trickle(pce: Ipv4Addr) {
    let mut stream = connect(pce, own_address());
    for byte in &OPEN[..8] {
        // It may have had to give way to the idle ones.
        let _ = stream.write_all(&[*byte]);
        thread::sleep(Duration::from_secs(1));
    }
}

#[test]
fn beside_bad_peers_memory_is_bounded_and_a_healthy_session_misses_no_keepalive() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }).unwrap();
    let address = own_address();
    let settings = format!(
        "/configure router pcep pce keepalive {}\n/configure router pcep pce limits handshakes 500",
        KEEPALIVE_TIME.as_secs()
    );
    let pce = Service::run(&format!("{}\n{settings}\n", example("pce.cfg", address)));
    let mut healthy = session(address);
    pce.await_metric("pcepd_session_up", 1);

    let from = |host: u32| Ipv4Addr::from_bits(0x7f01_0001 + host);
    let _idle: Vec<_> = (0..1000).map(|host| connect(address, from(host))).collect();
    let peers = [never_read, flood, trickle].map(|peer| thread::spawn(move || peer(address)));
    let mut heard = Instant::now();
    while !peers.iter().all(|peer| peer.is_finished()) {
        next(&mut healthy).unwrap();
        let silence = std::mem::replace(&mut heard, Instant::now()).elapsed();
        assert!(silence < 2 * KEEPALIVE_TIME, "no keepalive for {silence:?}");
    }
    peers.into_iter().for_each(|peer| peer.join().unwrap());

    assert!(pce.peak_memory() < MOST_MEMORY, "{} bytes", pce.peak_memory());
    assert_eq!(pce.metric("pcepd_refusals_total{reason=\"unsent-bytes\"}"), 1);
    until(|| pce.metric("pcepd_refusals_total{reason=\"handshakes\"}"), |count| *count >= 500);
    pce.await_metric("pcepd_session_up", 1);
}
