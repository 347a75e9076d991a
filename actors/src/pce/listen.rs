//! The sockets that head-ends connect to.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::BytesMut;
use pcep::{CodePoints, Encode, ErrorCode, Message};
use socket2::{Domain, Socket, Type};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpListener;
use tokio::time::{Sleep, sleep, timeout};
use tracing::{debug, info, warn};

use super::PceError;
use crate::session::Connection;

/// After a restart every head-end connects at once. The kernel lowers this to `somaxconn`.
const BACKLOG: i32 = 65_535;

/// How long to leave a socket alone that cannot accept, as when file descriptors have run out.
const PAUSE: Duration = Duration::from_secs(1);

/// How long a refused head-end has to read why.
const LINGER: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Listeners {
    wanted: Vec<SocketAddr>,
    sockets: Vec<TcpListener>,
    pause: Option<Pin<Box<Sleep>>>,
}

impl Listeners {
    /// Listens where `pce` says, or nowhere. After an error it listens where it did before.
    pub(super) fn configure(&mut self, pce: Option<&config::Pce>) -> Result<(), PceError> {
        let wanted = pce.map(addresses).unwrap_or_default();
        if wanted == self.wanted {
            return Ok(());
        }
        // An old socket may be in a new one's way.
        self.sockets.clear();
        self.sockets = bind_all(&wanted).inspect_err(|_| {
            self.sockets = bind_all(&self.wanted).unwrap_or_else(|error| {
                warn!("{error}");
                self.wanted.clear();
                Vec::new()
            });
        })?;
        self.wanted = wanted;
        let bound = self.sockets.iter().filter_map(|socket| socket.local_addr().ok());
        bound.for_each(|address| info!("the PCE listens on {address}"));
        Ok(())
    }

    /// The next connection on any of the sockets.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Connection> {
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

fn bind_all(addresses: &[SocketAddr]) -> Result<Vec<TcpListener>, PceError> {
    let open = |&address: &SocketAddr| match bind(address) {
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

fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    socket.set_reuse_address(true)?;
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    socket.listen(BACKLOG)?;
    TcpListener::from_std(socket.into())
}

/// RFC 5440, 7.15.
pub(super) async fn refuse_second_session(Connection { mut stream, .. }: Connection) {
    let mut error = BytesMut::new();
    let _ = Message::from(ErrorCode::SECOND_SESSION).encode(&mut error, CodePoints::default());
    let farewell = async {
        stream.write_all(&error).await?;
        stream.shutdown().await?;
        // Closing with its Open unread would reset the connection, and the error could be lost.
        tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
    };
    let _ = timeout(LINGER, farewell).await;
}
