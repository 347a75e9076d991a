//! IP and label routes, as values and as netlink messages.

use std::fmt;
use std::net::IpAddr;

use config::Prefix;
use netlink_packet_route::AddressFamily;
use netlink_packet_route::route::{
    MplsLabel, RouteAddress, RouteAttribute, RouteFlags, RouteHeader, RouteLwEnCapType,
    RouteLwTunnelEncap, RouteMessage, RouteMplsIpTunnel, RouteProtocol, RouteRealm, RouteType,
    RouteVia,
};
use units::{Label, TunnelId};

/// Marks the routes that are ours.
pub(super) const PROTOCOL: u8 = 209;

/// Where a route is in the kernel's tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::network::linux) enum Key {
    Ip(Purpose, Prefix),
    Label(Label),
}

/// What an IP route is for, which decides its table and its metric.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::network::linux) enum Purpose {
    /// Leads into a tunnel. It beats a routing daemon's route, and loses to one with no metric.
    Steer,
    /// Leads to a router of the topology, unless anything else does.
    Reach,
    /// Shows that the kernel takes a next hop. No packet is looked up in its table.
    Probe,
}

impl Purpose {
    const ALL: [Self; 3] = [Self::Steer, Self::Reach, Self::Probe];

    fn table_and_metric(self) -> (u32, u32) {
        let main = RouteHeader::RT_TABLE_MAIN.into();
        match self {
            Self::Steer => (main, 7),
            Self::Reach => (main, 4_000_000_000),
            Self::Probe => (4189, 7),
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ip(_, prefix) => write!(f, "the route to {prefix}"),
            Self::Label(label) => write!(f, "the route for label {label}"),
        }
    }
}

/// Where packets go, and with which labels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::network::linux) struct NextHop {
    pub interface: u32,
    /// With none, the packet comes back to this router.
    pub gateway: Option<IpAddr>,
    /// Outermost first.
    pub labels: Vec<Label>,
}

/// What a route does.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::network::linux) struct Entry {
    pub next_hop: NextHop,
    /// The source of this router's own packets.
    pub source: Option<IpAddr>,
    /// The tunnel that its packets count for.
    pub meter: Option<TunnelId>,
}

impl Entry {
    /// An IP route, whose source is the first of `sources` that is of its family. There is none
    /// for IPv6 to an IPv4 next hop, unless it pushes a label.
    pub(in crate::network::linux) fn to(
        prefix: Prefix,
        next_hop: NextHop,
        sources: &[IpAddr],
    ) -> Option<Self> {
        let source = sources.iter().copied().find(|it| family(*it) == family(prefix.address));
        let is_bare = next_hop.labels.is_empty() && next_hop.is_ipv4();
        (prefix.address.is_ipv4() || !is_bare).then_some(Self { next_hop, source, meter: None })
    }
}

impl From<NextHop> for Entry {
    fn from(next_hop: NextHop) -> Self {
        Self { next_hop, ..Self::default() }
    }
}

/// A route that the kernel has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::network::linux) struct Row {
    pub key: Key,
    pub entry: Entry,
    pub is_ours: bool,
}

/// The realm that marks a tunnel's packets. The kernel would fill in a half that was zero.
pub(super) fn realm(tunnel: TunnelId) -> RouteRealm {
    RouteRealm { source: PROTOCOL.into(), destination: tunnel.0 }
}

/// Names a route, as its removal does.
pub(super) fn name(key: Key) -> RouteMessage {
    let mut message = RouteMessage::default();
    let RouteMessage { header, attributes, .. } = &mut message;
    header.protocol = RouteProtocol::from(PROTOCOL);
    header.kind = RouteType::Unicast;
    match key {
        Key::Ip(purpose, Prefix { address, length }) => {
            let (table, metric) = purpose.table_and_metric();
            header.address_family = family(address);
            header.destination_prefix_length = length;
            attributes.extend([
                RouteAttribute::Destination(address.into()),
                RouteAttribute::Table(table),
                RouteAttribute::Priority(metric),
            ]);
        }
        Key::Label(label) => {
            header.address_family = AddressFamily::Mpls;
            header.destination_prefix_length = 20;
            header.table = RouteHeader::RT_TABLE_MAIN;
            attributes.push(RouteAttribute::Destination(RouteAddress::Mpls(stack(&[label])[0])));
        }
    }
    message
}

pub(super) fn encode(key: Key, entry: &Entry) -> RouteMessage {
    let NextHop { interface, gateway, labels } = &entry.next_hop;
    let mut message = name(key);
    let own_family = message.header.address_family;
    let attributes = &mut message.attributes;
    attributes.push(RouteAttribute::Oif(*interface));
    attributes.extend(gateway.map(|gateway| match gateway {
        _ if family(gateway) == own_family => RouteAttribute::Gateway(gateway.into()),
        // The kernel hands labelled IPv6 packets to such a neighbour by ARP (RFC 4798).
        IpAddr::V4(gateway) if own_family == AddressFamily::Inet6 => {
            message.header.flags = RouteFlags::Onlink;
            RouteAttribute::Gateway(RouteAddress::Inet6(gateway.to_ipv6_mapped()))
        }
        IpAddr::V4(gateway) => RouteAttribute::Via(RouteVia::Inet(gateway)),
        IpAddr::V6(gateway) => RouteAttribute::Via(RouteVia::Inet6(gateway)),
    }));
    match key {
        _ if labels.is_empty() => {}
        Key::Label(_) => attributes.push(RouteAttribute::NewDestination(stack(labels))),
        Key::Ip(..) => {
            let push = RouteLwTunnelEncap::Mpls(RouteMplsIpTunnel::Destination(stack(labels)));
            attributes.push(RouteAttribute::EncapType(RouteLwEnCapType::Mpls));
            attributes.push(RouteAttribute::Encap(vec![push]));
        }
    }
    attributes.extend(entry.source.map(|source| RouteAttribute::PrefSource(source.into())));
    attributes.extend(entry.meter.map(realm).map(RouteAttribute::Realm));
    message
}

/// `None` for an IP route that is in no place of ours.
pub(super) fn decode(message: &RouteMessage) -> Option<Row> {
    let RouteMessage { header, attributes, .. } = message;
    let (mut entry, mut destination, mut place) = (Entry::default(), None, (0, 0));
    for attribute in attributes {
        match attribute {
            RouteAttribute::Destination(address) => destination = Some(address),
            RouteAttribute::Table(table) => place.0 = *table,
            RouteAttribute::Priority(metric) => place.1 = *metric,
            RouteAttribute::PrefSource(address) => entry.source = ip(address),
            RouteAttribute::Realm(realm) => entry.meter = Some(TunnelId(realm.destination)),
            other => entry.next_hop.read(other),
        }
    }
    let key = match (destination, header.address_family) {
        (Some(RouteAddress::Mpls(top)), _) => Key::Label(Label::new(top.label)?),
        (destination, family) => {
            let address = match (destination, family) {
                (Some(address), _) => ip(address)?,
                (None, AddressFamily::Inet) => IpAddr::from([0u8; 4]),
                (None, _) => IpAddr::from([0u8; 16]),
            };
            let purpose = Purpose::ALL.into_iter().find(|it| it.table_and_metric() == place)?;
            Key::Ip(purpose, Prefix { address, length: header.destination_prefix_length })
        }
    };
    Some(Row { key, entry, is_ours: u8::from(header.protocol) == PROTOCOL })
}

impl NextHop {
    fn is_ipv4(&self) -> bool {
        self.gateway.is_some_and(|gateway| gateway.is_ipv4())
    }

    fn read(&mut self, attribute: &RouteAttribute) {
        let labels =
            |stack: &[MplsLabel]| stack.iter().filter_map(|it| Label::new(it.label)).collect();
        match attribute {
            RouteAttribute::Oif(interface) => self.interface = *interface,
            RouteAttribute::Gateway(address) => {
                self.gateway = ip(address).map(|it| it.to_canonical())
            }
            RouteAttribute::Via(RouteVia::Inet(address)) => self.gateway = Some((*address).into()),
            RouteAttribute::Via(RouteVia::Inet6(address)) => self.gateway = Some((*address).into()),
            RouteAttribute::NewDestination(stack) => self.labels = labels(stack),
            RouteAttribute::Encap(parts) => {
                for part in parts {
                    if let RouteLwTunnelEncap::Mpls(RouteMplsIpTunnel::Destination(stack)) = part {
                        self.labels = labels(stack);
                    }
                }
            }
            RouteAttribute::MultiPath(ways) => {
                if let Some(first) = ways.first() {
                    self.interface = first.interface_index;
                    first.attributes.iter().for_each(|attribute| self.read(attribute));
                }
            }
            _ => {}
        }
    }
}

pub(super) fn family(address: IpAddr) -> AddressFamily {
    if address.is_ipv4() { AddressFamily::Inet } else { AddressFamily::Inet6 }
}

fn ip(address: &RouteAddress) -> Option<IpAddr> {
    match *address {
        RouteAddress::Inet(address) => Some(address.into()),
        RouteAddress::Inet6(address) => Some(address.into()),
        _ => None,
    }
}

fn stack(labels: &[Label]) -> Vec<MplsLabel> {
    let entry = |(at, label): (usize, &Label)| MplsLabel {
        label: label.get(),
        traffic_class: 0,
        bottom_of_stack: at + 1 == labels.len(),
        ttl: 0,
    };
    labels.iter().enumerate().map(entry).collect()
}
