//! The byte streams that sessions run over, and how a head-end gets one.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::pin::Pin;
use std::time::Duration;

use config::Prefix;
use serde::Serialize;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpSocket, TcpStream};
use units::Name;

use super::{Md5Key, Ticket, sign};

/// How long an attempt to connect may take (RFC 5440, A).
pub const CONNECT_TIMER: Duration = Duration::from_secs(60);

/// Any two-way byte stream.
pub trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}

impl<S: AsyncRead + AsyncWrite + Unpin + Send> Stream for S {}

/// A stream to a peer, on which no PCEP message of the session has passed yet.
#[non_exhaustive]
pub struct Connection {
    /// The stream.
    pub stream: Box<dyn Stream>,
    /// Its two ends.
    pub ends: Ends,
    pub(crate) protection: Protection,
    /// A PCE's holds one until its session is up.
    pub(crate) ticket: Option<Ticket>,
}

/// What guards a [`Connection`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Protection {
    /// It runs over TLS.
    pub tls: bool,
    /// Its segments are signed with TCP MD5.
    pub md5: bool,
    /// A head-end has made it over the management network.
    pub out_of_band: bool,
}

impl Protection {
    /// The end of a line in the log.
    pub(super) fn remarks(self) -> String {
        let all = [
            (self.out_of_band, ", out of band"),
            (self.tls, ", over TLS"),
            (self.md5, ", with TCP MD5"),
        ];
        all.into_iter().filter_map(|(holds, remark)| holds.then_some(remark)).collect()
    }
}

/// The two ends of a [`Connection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ends {
    /// Ours.
    pub local: SocketAddr,
    /// The peer's.
    pub remote: SocketAddr,
}

impl Connection {
    /// A connection over any stream.
    pub fn new(stream: impl Stream + 'static, local: SocketAddr, remote: SocketAddr) -> Self {
        // A dual-stack socket shows an IPv4 peer as an IPv6 address.
        let plain = |end: SocketAddr| SocketAddr::new(end.ip().to_canonical(), end.port());
        let ends = Ends { local: plain(local), remote: plain(remote) };
        Self { stream: Box::new(stream), ends, protection: Protection::default(), ticket: None }
    }

    /// A connection over TCP, with each message sent as soon as it is written.
    pub fn tcp(stream: TcpStream) -> io::Result<Self> {
        let (local, remote) = (stream.local_addr()?, stream.peer_addr()?);
        // With nobody listening on one of our own ports, TCP's simultaneous open can succeed.
        if local == remote {
            return Err(io::Error::other("TCP connected to itself: the peer's address is our own"));
        }
        stream.set_nodelay(true)?;
        Ok(Self::new(stream, local, remote))
    }
}

/// Where and how to connect.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Target {
    /// The PCE.
    pub remote: SocketAddr,
    /// Our own address, unless the kernel is to choose.
    pub local: Option<IpAddr>,
    /// The interface or VRF to keep to.
    pub device: Option<Name>,
    /// The key that signs each segment.
    pub md5: Option<Md5Key>,
}

/// A connection that is being made.
pub type Dialling = Pin<Box<dyn Future<Output = io::Result<Connection>>>>;

/// A way to reach PCEs.
pub trait Dial: Send + Sync {
    /// Makes one attempt.
    fn dial(&self, target: &Target) -> Dialling;
}

/// Reaches PCEs over the kernel's TCP.
pub struct Tcp;

impl Dial for Tcp {
    fn dial(&self, target: &Target) -> Dialling {
        let Target { remote, local, device, md5 } = target.clone();
        Box::pin(async move {
            let socket = if remote.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            if let Some(key) = md5 {
                sign(&socket, Prefix::host(remote.ip()), Some(&key))?;
            }
            // The device goes first, since an address in a VRF cannot be bound from outside it.
            if let Some(device) = device {
                socket.bind_device(Some(device.as_bytes())).map_err(|error| {
                    io::Error::new(error.kind(), format!("device {device}: {error}"))
                })?;
            }
            if let Some(local) = local {
                socket.bind((local, 0).into()).map_err(|error| {
                    io::Error::new(error.kind(), format!("local address {local}: {error}"))
                })?;
            }
            Connection::tcp(socket.connect(remote).await?)
        })
    }
}
