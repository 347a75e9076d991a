//! The kernel's interfaces, their addresses and their neighbours.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::net::IpAddr;

use netlink_packet_core::{Emitable, NLM_F_CREATE, Parseable};
use netlink_packet_route::address::{AddressAttribute, AddressMessage};
use netlink_packet_route::link::{LinkFlags, LinkHeader, LinkMessage};
use netlink_packet_route::neighbour::{
    NeighbourAddress, NeighbourAttribute, NeighbourFlags, NeighbourMessage, NeighbourState,
};

use super::netlink::{Frame, Netlink, attribute, text};
use super::route::family;

/// An interface.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::network::linux) struct Port {
    pub name: String,
    /// It is enabled, and has a carrier.
    pub is_up: bool,
    pub addresses: BTreeSet<IpAddr>,
}

/// The interfaces, by index.
pub(in crate::network::linux) type Ports = BTreeMap<u32, Port>;

/// An address on an interface's link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::network::linux) struct Neighbour {
    pub interface: u32,
    pub address: IpAddr,
}

/// What ARP or neighbour discovery has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::network::linux) enum Presence {
    Answers,
    Silent,
}

pub(super) fn read(netlink: &mut Netlink) -> io::Result<Ports> {
    let links = netlink.dump(libc::RTM_GETLINK, &LinkMessage::default())?;
    let mut ports: Ports = links.iter().filter_map(|link| port(&link.body)).collect();
    for row in netlink.dump(libc::RTM_GETADDR, &AddressMessage::default())? {
        let Ok(message) = AddressMessage::parse(&row.body) else { continue };
        let (mut local, mut other) = (None, None);
        for attribute in message.attributes {
            match attribute {
                AddressAttribute::Local(address) => local = Some(address),
                // Beside a local address, this one is the peer's.
                AddressAttribute::Address(address) => other = Some(address),
                _ => {}
            }
        }
        if let Some(port) = ports.get_mut(&message.header.index) {
            port.addresses.extend(local.or(other));
        }
    }
    Ok(ports)
}

/// Only the name is parsed: a link has scores of attributes, and each kernel changes some.
fn port(body: &[u8]) -> Option<(u32, Port)> {
    let header = LinkHeader::parse(body).ok()?;
    let name = text(attribute(body.get(header.buffer_len()..)?, libc::IFLA_IFNAME)?)?;
    let is_up = header.flags.contains(LinkFlags::Up | LinkFlags::LowerUp);
    Some((header.index, Port { name, is_up, addresses: BTreeSet::new() }))
}

/// What a change to the neighbour table says, if it settles anything.
pub(super) fn presence(body: &[u8]) -> Option<(Neighbour, Presence)> {
    let message = NeighbourMessage::parse(body).ok()?;
    let presence = match message.header.state {
        NeighbourState::Failed => Presence::Silent,
        NeighbourState::Reachable | NeighbourState::Stale | NeighbourState::Permanent => {
            Presence::Answers
        }
        _ => return None,
    };
    let address = message.attributes.iter().find_map(|attribute| match *attribute {
        NeighbourAttribute::Destination(NeighbourAddress::Inet(ip)) => Some(ip.into()),
        NeighbourAttribute::Destination(NeighbourAddress::Inet6(ip)) => Some(ip.into()),
        _ => None,
    })?;
    Some((Neighbour { interface: message.header.ifindex, address }, presence))
}

/// Has the kernel look for a neighbour, as it would for a packet.
pub(super) fn solicit(netlink: &mut Netlink, neighbour: Neighbour) -> io::Result<()> {
    let mut message = neighbour.message();
    message.header.flags = NeighbourFlags::Use;
    netlink.ask(Frame::new(libc::RTM_NEWNEIGH, NLM_F_CREATE, &message)).map(drop)
}

/// A neighbour's link-layer address. It is empty on a link that has none.
pub(super) fn hardware_address(netlink: &mut Netlink, neighbour: Neighbour) -> io::Result<Vec<u8>> {
    let answers = netlink.ask(Frame::new(libc::RTM_GETNEIGH, 0, &neighbour.message()))?;
    let address = answers.first().and_then(|answer| {
        attribute(answer.body.get(neighbour.message().header.buffer_len()..)?, libc::NDA_LLADDR)
    });
    address.map(<[u8]>::to_vec).ok_or_else(|| io::ErrorKind::HostUnreachable.into())
}

impl Neighbour {
    fn message(self) -> NeighbourMessage {
        let mut message = NeighbourMessage::default();
        message.header.family = family(self.address);
        message.header.ifindex = self.interface;
        message.header.state = NeighbourState::None;
        message.attributes.push(NeighbourAttribute::Destination(match self.address {
            IpAddr::V4(address) => NeighbourAddress::Inet(address),
            IpAddr::V6(address) => NeighbourAddress::Inet6(address),
        }));
        message
    }
}
