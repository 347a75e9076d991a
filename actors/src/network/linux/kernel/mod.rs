//! All that the data plane asks of Linux, and all that it hears from it.

mod meters;
mod netlink;
mod ports;
mod raw;
mod route;

use std::{io, thread};

use crossbeam_channel::{Receiver, Sender};
use netlink_packet_core::{NLM_F_CREATE, NLM_F_EXCL, NLM_F_REPLACE, Parseable};
use netlink_packet_route::AddressFamily;
use netlink_packet_route::route::RouteMessage;
use units::TunnelId;

use self::meters::Meters;
use self::netlink::{Frame, Netlink};
pub(super) use self::ports::{Neighbour, Port, Ports, Presence};
use self::raw::RawSockets;
pub(super) use self::route::{Entry, Key, NextHop, Purpose, Row};

/// How many changes or packets may wait. After that they queue in their socket.
const BACKLOG: usize = 4096;

const GROUPS: [u32; 7] = [
    libc::RTNLGRP_LINK,
    libc::RTNLGRP_NEIGH,
    libc::RTNLGRP_IPV4_IFADDR,
    libc::RTNLGRP_IPV6_IFADDR,
    libc::RTNLGRP_IPV4_ROUTE,
    libc::RTNLGRP_IPV6_ROUTE,
    libc::RTNLGRP_MPLS_ROUTE,
];

/// The kernel. Each call has taken effect when it returns.
pub(super) trait Kernel {
    fn ports(&mut self) -> io::Result<Ports>;

    /// Our IP routes, and everyone's label routes.
    fn routes(&mut self) -> io::Result<Vec<Row>>;

    /// Adds a route, unless there is one in its place.
    fn add(&mut self, key: Key, entry: &Entry) -> io::Result<()>;

    /// Changes a route in one step, so that each packet takes the old one or the new.
    fn replace(&mut self, key: Key, entry: &Entry) -> io::Result<()>;

    fn remove(&mut self, key: Key) -> io::Result<()>;

    /// Asks whether a neighbour is there. A [`Change`] brings the answer.
    fn solicit(&mut self, neighbour: Neighbour) -> io::Result<()>;

    /// Counts what a tunnel's metered routes send out of this interface too, or stops counting.
    fn meter(&mut self, tunnel: TunnelId, interface: Option<u32>);

    /// The bytes that have been counted for a tunnel.
    fn traffic(&mut self, tunnel: TunnelId) -> io::Result<u64>;

    /// Takes RSVP messages from these interfaces alone.
    fn listen_on(&mut self, interfaces: &[u32]) -> io::Result<()>;

    /// Sends an RSVP message, by `via` or else by IP routing.
    fn send(&mut self, packet: &rsvp::Packet, via: Option<&NextHop>) -> io::Result<()>;
}

/// Something that others did to the kernel's tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Change {
    /// Interfaces, addresses or routes may not be as they were last read.
    Tables,
    Neighbour(Neighbour, Presence),
}

/// The real [`Kernel`].
pub(super) struct Linux {
    netlink: Netlink,
    rsvp: RawSockets,
    meters: Meters,
}

impl Linux {
    pub(super) fn open() -> io::Result<Self> {
        let netlink = Netlink::open(&[])?;
        Ok(Self { netlink, rsvp: RawSockets::open()?, meters: Meters::default() })
    }

    /// The changes from now on.
    pub(super) fn changes(&self) -> io::Result<Receiver<Change>> {
        let (mut events, own_port) = (Netlink::open(&GROUPS)?, self.netlink.port());
        pump("netlink-events", move |changes| match events.receive() {
            Ok(frames) => frames
                .iter()
                .filter_map(|(header, frame)| change(frame, header.port_number == own_port))
                .all(|change| changes.send(change).is_ok()),
            // The socket overflowed, so anything may have happened.
            Err(_) => changes.send(Change::Tables).is_ok(),
        })
    }

    /// The RSVP messages from now on.
    pub(super) fn packets(&self) -> io::Result<Receiver<Vec<u8>>> {
        let mut inbox = self.rsvp.inbox()?;
        pump("rsvp-receive", move |packets| {
            inbox.receive().ok().is_none_or(|payload| packets.send(payload).is_ok())
        })
    }

    fn write(&mut self, flags: u16, key: Key, entry: &Entry) -> io::Result<()> {
        let request = Frame::new(libc::RTM_NEWROUTE, flags, &route::encode(key, entry));
        self.netlink.ask(request).map(drop).map_err(|error| match error.kind() {
            io::ErrorKind::Unsupported => io::Error::new(
                error.kind(),
                format!("{error}; to push labels, run `modprobe mpls_iptunnel`"),
            ),
            _ => error,
        })
    }
}

impl Kernel for Linux {
    fn ports(&mut self) -> io::Result<Ports> {
        ports::read(&mut self.netlink)
    }

    fn routes(&mut self) -> io::Result<Vec<Row>> {
        let mut rows = Vec::new();
        for family in [AddressFamily::Inet, AddressFamily::Inet6, AddressFamily::Mpls] {
            let mut filter = RouteMessage::default();
            filter.header.address_family = family;
            if family != AddressFamily::Mpls {
                filter.header.protocol = route::PROTOCOL.into();
            }
            rows.extend(self.netlink.dump(libc::RTM_GETROUTE, &filter)?.iter().filter_map(row));
        }
        Ok(rows)
    }

    fn add(&mut self, key: Key, entry: &Entry) -> io::Result<()> {
        self.write(NLM_F_CREATE | NLM_F_EXCL, key, entry)
    }

    fn replace(&mut self, key: Key, entry: &Entry) -> io::Result<()> {
        self.write(NLM_F_CREATE | NLM_F_REPLACE, key, entry)
    }

    fn remove(&mut self, key: Key) -> io::Result<()> {
        match self.netlink.ask(Frame::new(libc::RTM_DELROUTE, 0, &route::name(key))) {
            // It went with its interface.
            Err(error) if error.raw_os_error() == Some(libc::ESRCH) => Ok(()),
            answer => answer.map(drop),
        }
    }

    fn solicit(&mut self, neighbour: Neighbour) -> io::Result<()> {
        ports::solicit(&mut self.netlink, neighbour)
    }

    fn meter(&mut self, tunnel: TunnelId, interface: Option<u32>) {
        match interface {
            Some(interface) => self.meters.watch(&mut self.netlink, tunnel, interface),
            None => self.meters.forget(&mut self.netlink, tunnel),
        }
    }

    fn traffic(&mut self, tunnel: TunnelId) -> io::Result<u64> {
        self.meters.read(&mut self.netlink, tunnel)
    }

    fn listen_on(&mut self, interfaces: &[u32]) -> io::Result<()> {
        self.rsvp.listen_on(interfaces)
    }

    fn send(&mut self, packet: &rsvp::Packet, via: Option<&NextHop>) -> io::Result<()> {
        match via {
            Some(&NextHop { interface, gateway: Some(address), ref labels })
                if !labels.is_empty() =>
            {
                let to =
                    ports::hardware_address(&mut self.netlink, Neighbour { interface, address })?;
                self.rsvp.send_labelled(packet, labels, interface, &to)
            }
            _ => self.rsvp.send(packet),
        }
    }
}

/// Runs `step`, which blocks, on a thread of its own for as long as it gives `true`.
fn pump<T: Send + 'static>(
    name: &str,
    mut step: impl FnMut(&Sender<T>) -> bool + Send + 'static,
) -> io::Result<Receiver<T>> {
    let (sender, receiver) = crossbeam_channel::bounded(BACKLOG);
    thread::Builder::new().name(name.into()).spawn(move || while step(&sender) {})?;
    Ok(receiver)
}

fn row(frame: &Frame) -> Option<Row> {
    route::decode(&RouteMessage::parse(&frame.body).ok()?)
}

fn change(frame: &Frame, is_our_doing: bool) -> Option<Change> {
    match frame.kind {
        libc::RTM_NEWNEIGH => {
            ports::presence(&frame.body).map(|(who, presence)| Change::Neighbour(who, presence))
        }
        libc::RTM_NEWROUTE | libc::RTM_DELROUTE if !is_our_doing => {
            row(frame).map(|_| Change::Tables)
        }
        libc::RTM_NEWLINK | libc::RTM_DELLINK | libc::RTM_NEWADDR | libc::RTM_DELADDR => {
            Some(Change::Tables)
        }
        _ => None,
    }
}
