//! Messages laid out from the RFCs, judged by the topology that they give.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod faults;
mod messages;
mod mutation;
mod topology;
mod wire;

use std::net::IpAddr;

use bgpls::{Applied, Message, Notification, Open, Rib};
use te::{Link, Node, Topology};

/// The routes of a neighbour in our own AS.
#[derive(Clone, Default)]
struct Listener(Rib);

impl Listener {
    fn of(messages: impl IntoIterator<Item = Vec<u8>>) -> Self {
        let mut listener = Self::default();
        for message in messages {
            assert_eq!(listener.hear(&message), Ok(Applied::default()));
        }
        listener
    }

    fn hear(&mut self, mut message: &[u8]) -> Result<Applied, Notification> {
        let open = |last| Open::new(65_000, 90, [192, 0, 2, last].into());
        match Message::read(&mut message)? {
            Some(Message::Update(body)) => self.0.apply(body, open(1).accept(&open(2), 65_000)?),
            _ => Ok(Applied::default()),
        }
    }

    fn topology(&self) -> Topology {
        self.0.adverts().assemble().0
    }

    fn omissions(&self) -> Vec<String> {
        self.0.adverts().assemble().1.iter().map(ToString::to_string).collect()
    }

    fn node(&self, address: &str) -> Node {
        let topology = self.topology();
        topology.node(topology.node_by_address(ip(address)).unwrap()).clone()
    }

    /// The link between two interface addresses.
    fn link(&self, local: &str, remote: &str) -> Option<Link> {
        let topology = self.topology();
        let link = topology.link_by_next_hop(topology.node_by_address(ip(local))?, ip(remote))?;
        Some(topology.link(link).clone())
    }
}

fn ip(address: &str) -> IpAddr {
    address.parse().unwrap()
}
