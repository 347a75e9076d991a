//! Connections in memory.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex};

use actors::session::{Connection, Dial, Dialling, Target};
use tokio::time::Instant;

/// As much as the kernel would buffer for a socket.
const BUFFER: usize = 1 << 20;

type Listener = Box<dyn Fn(Connection) + Send>;

/// Connects head-ends to whoever listens on an address, and refuses them where nobody does.
#[derive(Clone, Default)]
pub(crate) struct Switchboard(Arc<Mutex<Lines>>);

#[derive(Default)]
struct Lines {
    /// An address with no listener here swallows each attempt.
    listeners: HashMap<IpAddr, Option<Listener>>,
    attempts: Vec<Instant>,
}

impl Switchboard {
    pub(crate) fn listen(&self, address: IpAddr, accept: impl Fn(Connection) + Send + 'static) {
        self.0.lock().unwrap().listeners.insert(address, Some(Box::new(accept)));
    }

    pub(crate) fn refuse(&self, address: IpAddr) {
        self.0.lock().unwrap().listeners.remove(&address);
    }

    pub(crate) fn swallow(&self, address: IpAddr) {
        self.0.lock().unwrap().listeners.insert(address, None);
    }

    /// When each attempt to connect began.
    pub(crate) fn attempts(&self) -> Vec<Instant> {
        self.0.lock().unwrap().attempts.clone()
    }

    /// The two ends of a new connection: the client's, then the server's.
    pub(crate) fn pair(client: SocketAddr, server: SocketAddr) -> (Connection, Connection) {
        let (near, far) = tokio::io::duplex(BUFFER);
        (Connection::new(near, client, server), Connection::new(far, server, client))
    }
}

impl Dial for Switchboard {
    fn dial(&self, target: &Target) -> Dialling {
        let mut lines = self.0.lock().unwrap();
        lines.attempts.push(Instant::now());
        let local = SocketAddr::new(target.local.unwrap_or([127, 0, 0, 1].into()), 50_000);
        let result = match lines.listeners.get(&target.remote.ip()) {
            None => Err(io::ErrorKind::ConnectionRefused.into()),
            Some(None) => return Box::pin(std::future::pending()),
            Some(Some(accept)) => {
                let (client, server) = Self::pair(local, target.remote);
                accept(server);
                Ok(client)
            }
        };
        Box::pin(std::future::ready(result))
    }
}
