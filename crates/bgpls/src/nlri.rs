//! What a route is about: a node, a link or a prefix (RFC 9552, 5.2).

use std::fmt;
use std::net::{IpAddr, Ipv4Addr};

use nom::combinator::rest;
use nom::number::complete::{be_u8, be_u16, be_u32, be_u64};
use te::Dialect;

use crate::tlv::{Tlv, address, tlvs, whole};

const NODE: u16 = 1;
const LINK: u16 = 2;
const IPV4_PREFIX: u16 = 3;
const IPV6_PREFIX: u16 = 4;

const ISIS_LEVEL_1: u8 = 1;
const ISIS_LEVEL_2: u8 = 2;

const LOCAL_NODE: u16 = 256;
const REMOTE_NODE: u16 = 257;
const IPV4_INTERFACE: u16 = 259;
const IPV4_NEIGHBOUR: u16 = 260;
const IPV6_INTERFACE: u16 = 261;
const IPV6_NEIGHBOUR: u16 = 262;
const MULTI_TOPOLOGY: u16 = 263;
const REACHABILITY: u16 = 265;
const AUTONOMOUS_SYSTEM: u16 = 512;
const OSPF_AREA: u16 = 514;
const IGP_ROUTER_ID: u16 = 515;

/// The standard topology, and that of IPv6 unicast (RFC 5120, 7.5).
const UNICAST_TOPOLOGIES: [u16; 2] = [0, 2];

/// An NLRI that bears on a topology.
#[derive(Clone, Debug)]
pub(crate) enum Object {
    Node(Vertex),
    Link(Box<LinkEnds>),
    Host(IpAddr),
}

#[derive(Clone, Debug)]
pub(crate) struct LinkEnds {
    pub(crate) dialect: Dialect,
    pub(crate) from: Vertex,
    pub(crate) to: Vertex,
    pub(crate) local: Option<IpAddr>,
    pub(crate) remote: Option<IpAddr>,
}

/// A router, which is the same in all its areas and levels, or a LAN's pseudonode.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Vertex {
    instance: u64,
    asn: Option<u32>,
    pub(crate) igp_id: Box<[u8]>,
    /// The protocol and the area of a pseudonode.
    lan: Option<(u8, Option<u32>)>,
}

impl Vertex {
    pub(crate) fn is_lan(&self) -> bool {
        self.lan.is_some()
    }

    /// Its ID, where that has the form of an address, as in OSPF.
    pub(crate) fn address(&self) -> Option<IpAddr> {
        address::<4>(&self.igp_id).or(address::<16>(&self.igp_id))
    }
}

impl fmt::Display for Vertex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, byte) in self.igp_id.iter().enumerate() {
            write!(f, "{}{byte:02x}", if at > 0 && at % 2 == 0 { "." } else { "" })?;
        }
        Ok(())
    }
}

/// Reads one NLRI. It is `None` if it is well formed and of no use to us, and an error if it must
/// be discarded (RFC 9552, 8.2.2).
pub(crate) fn read((kind, value): Tlv<'_>) -> Result<Option<Object>, &'static str> {
    if !(NODE..=IPV6_PREFIX).contains(&kind) {
        return Ok(None);
    }
    let (protocol, instance, descriptors) =
        whole((be_u8, be_u64, rest), value).ok_or("an NLRI is too short")?;
    let descriptors = Descriptors::read(descriptors)?;
    let vertex = |end| Vertex::read(protocol, instance, descriptors.get(end).unwrap_or_default());
    let (from, to) = (vertex(LOCAL_NODE)?, vertex(REMOTE_NODE)?);
    let topology = descriptors.get(MULTI_TOPOLOGY).and_then(|value| whole(be_u16, value));
    if !UNICAST_TOPOLOGIES.contains(&(topology.unwrap_or(0) & 0xFFF)) {
        return Ok(None);
    }
    Ok(match (kind, descriptors.get(REACHABILITY)) {
        (NODE, _) => from.map(Object::Node),
        (LINK, _) => from.zip(to).map(|(from, to)| {
            let (local, remote) = descriptors.addresses();
            let dialect = if matches!(protocol, ISIS_LEVEL_1 | ISIS_LEVEL_2) {
                Dialect::Isis
            } else {
                Dialect::Ospf
            };
            Object::Link(Box::new(LinkEnds { dialect, from, to, local, remote }))
        }),
        (IPV4_PREFIX, Some([32, host @ ..])) => address::<4>(host).map(Object::Host),
        (IPV6_PREFIX, Some([128, host @ ..])) => address::<16>(host).map(Object::Host),
        _ => None,
    })
}

impl Vertex {
    fn read(protocol: u8, instance: u64, value: &[u8]) -> Result<Option<Self>, &'static str> {
        let descriptors = Descriptors::read(value)?;
        if !descriptors.0.is_sorted_by(|a, b| a.0 < b.0) {
            return Err("a node descriptor has a sub-TLV twice");
        }
        let number = |kind| whole(be_u32, descriptors.get(kind)?);
        let vertex = |igp_id: &[u8]| Self {
            instance,
            asn: number(AUTONOMOUS_SYSTEM),
            igp_id: igp_id.into(),
            lan: matches!(igp_id.len(), 7 | 8).then(|| (protocol, number(OSPF_AREA))),
        };
        Ok(descriptors.get(IGP_ROUTER_ID).map(|id| match id {
            // An IS-IS router, from a speaker that always sends the pseudonode number.
            [system @ .., 0] if system.len() == 6 => vertex(system),
            _ => vertex(id),
        }))
    }
}

struct Descriptors<'a>(Vec<Tlv<'a>>);

impl<'a> Descriptors<'a> {
    fn read(input: &'a [u8]) -> Result<Self, &'static str> {
        let all = tlvs(input).ok_or("the TLVs of an NLRI do not add up to its length")?;
        let is_ordered = all.is_sorted_by_key(|&(kind, value)| (kind, value.len(), value));
        if is_ordered { Ok(Self(all)) } else { Err("the TLVs of an NLRI are out of order") }
    }

    fn get(&self, wanted: u16) -> Option<&'a [u8]> {
        self.0.iter().find(|(kind, _)| *kind == wanted).map(|&(_, value)| value)
    }

    /// A link's own address and its neighbour's: those of IPv4, if it has both families.
    fn addresses(&self) -> (Option<IpAddr>, Option<IpAddr>) {
        let ipv4 = |kind| address::<4>(self.get(kind)?).filter(|&it| it != Ipv4Addr::UNSPECIFIED);
        let ipv6 = |kind| address::<16>(self.get(kind)?);
        match ipv4(IPV4_INTERFACE) {
            Some(local) => (Some(local), ipv4(IPV4_NEIGHBOUR)),
            None => (ipv6(IPV6_INTERFACE), ipv6(IPV6_NEIGHBOUR)),
        }
    }
}
