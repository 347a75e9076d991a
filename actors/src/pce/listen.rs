//! The sockets that head-ends connect to.

use std::collections::BTreeMap;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::fd::AsFd;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use config::Prefix;
use socket2::{Domain, Socket, Type};
use tokio::net::TcpListener;
use tokio::time::{Sleep, sleep};
use tracing::{debug, info, warn};

use super::PceError;
use crate::session::{Connection, Md5Key, sign};

/// After a restart every head-end connects at once. The kernel lowers this to `somaxconn`.
const BACKLOG: i32 = 65_535;

/// How long to leave a socket alone that cannot accept, as when file descriptors have run out.
const PAUSE: Duration = Duration::from_secs(1);

/// How long a handshake that is told to make room takes to close its socket.
const MOMENT: Duration = Duration::from_millis(1);

type Md5Keys = BTreeMap<Prefix, Md5Key>;

#[derive(Default)]
pub(super) struct Listeners {
    wanted: Vec<SocketAddr>,
    sockets: Vec<TcpListener>,
    keys: Md5Keys,
    pause: Option<Pin<Box<Sleep>>>,
}

impl Listeners {
    /// Listens where `pce` says, or nowhere. After an error it listens where it did before.
    pub(super) fn configure(
        &mut self,
        pce: Option<&config::Pce>,
        keys: Md5Keys,
    ) -> Result<(), PceError> {
        let wanted = pce.map(addresses).unwrap_or_default();
        if wanted == self.wanted {
            return self.set_keys(keys);
        }
        // An old socket may be in a new one's way.
        self.sockets.clear();
        self.sockets = bind_all(&wanted, &keys).inspect_err(|_| {
            self.sockets = bind_all(&self.wanted, &self.keys).unwrap_or_else(|error| {
                warn!("{error}");
                self.wanted.clear();
                Vec::new()
            });
        })?;
        (self.wanted, self.keys) = (wanted, keys);
        let bound = self.sockets.iter().filter_map(|socket| socket.local_addr().ok());
        bound.for_each(|address| info!("the PCE listens on {address}"));
        Ok(())
    }

    /// Sessions that are up keep the key that they began with.
    fn set_keys(&mut self, keys: Md5Keys) -> Result<(), PceError> {
        if keys == self.keys {
            return Ok(());
        }
        let change = |old: &Md5Keys, new: &Md5Keys| {
            let mut bound = self.sockets.iter().filter_map(|it| Some((it, it.local_addr().ok()?)));
            bound.try_for_each(|(socket, address)| {
                rekey(socket, address, old, new)
                    .map_err(|error| PceError::Listen { address, error })
            })
        };
        change(&self.keys, &keys).inspect_err(|_| drop(change(&keys, &self.keys)))?;
        self.keys = keys;
        Ok(())
    }

    /// The next connection on any of the sockets. `make_room` frees a file descriptor, if it can.
    pub(super) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        make_room: impl Fn() -> bool,
    ) -> Poll<Connection> {
        loop {
            if let Some(pause) = &mut self.pause {
                ready!(pause.as_mut().poll(cx));
                self.pause = None;
            }
            let mut polls = self.sockets.iter().map(|socket| socket.poll_accept(cx));
            match ready!(polls.find(Poll::is_ready).unwrap_or(Poll::Pending)) {
                Ok((stream, peer)) => match Connection::tcp(stream) {
                    Ok(connection) => return Poll::Ready(connection),
                    Err(error) => debug!("the connection from {peer} ended at once: {error}"),
                },
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
                Err(error) if error.raw_os_error() == Some(libc::EMFILE) && make_room() => {
                    self.pause = Some(Box::pin(sleep(MOMENT)));
                }
                Err(error) => {
                    warn!("the PCE cannot accept connections: {error}");
                    self.pause = Some(Box::pin(sleep(PAUSE)));
                }
            }
        }
    }
}

/// The local addresses that are set, or with neither, all that the host has.
fn addresses(pce: &config::Pce) -> Vec<SocketAddr> {
    let (v4, v6) = match (pce.speaker.local_address, pce.speaker.local_address_ipv6) {
        (None, None) => (Some(Ipv4Addr::UNSPECIFIED), Some(Ipv6Addr::UNSPECIFIED)),
        chosen => chosen,
    };
    let chosen = v4.map(IpAddr::from).into_iter().chain(v6.map(IpAddr::from));
    chosen.map(|address| SocketAddr::new(address, pce.port)).collect()
}

fn bind_all(addresses: &[SocketAddr], keys: &Md5Keys) -> Result<Vec<TcpListener>, PceError> {
    let open = |&address: &SocketAddr| match bind(address, keys) {
        Err(error)
            if address.ip() == Ipv6Addr::UNSPECIFIED
                && error.kind() != io::ErrorKind::AddrInUse =>
        {
            info!("the PCE takes no sessions over IPv6: {error}");
            None
        }
        bound => Some(bound.map_err(|error| PceError::Listen { address, error })),
    };
    addresses.iter().filter_map(open).collect()
}

fn bind(address: SocketAddr, keys: &Md5Keys) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    socket.set_reuse_address(true)?;
    socket.set_nonblocking(true)?;
    rekey(&socket, address, &Md5Keys::new(), keys)?;
    socket.bind(&address.into())?;
    socket.listen(BACKLOG)?;
    TcpListener::from_std(socket.into())
}

/// Changes the keys of `socket`, which is of the family of `address`, from `old` to `new`.
fn rekey(socket: impl AsFd, address: SocketAddr, old: &Md5Keys, new: &Md5Keys) -> io::Result<()> {
    let is_ours = |peers: &Prefix| peers.address.is_ipv4() == address.is_ipv4();
    for peers in old.keys().filter(|peers| is_ours(peers) && !new.contains_key(peers)) {
        // After an error it may never have been set.
        let _ = sign(&socket, *peers, None);
    }
    let mut ours = new.iter().filter(|(peers, _)| is_ours(peers));
    ours.try_for_each(|(peers, key)| sign(&socket, *peers, Some(key)))
}
