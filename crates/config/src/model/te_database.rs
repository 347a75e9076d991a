//! `configure router te-database`.

use std::collections::BTreeMap;
use std::net::IpAddr;

use units::Name;

/// BGP's TCP port (RFC 4271, 2).
const BGP_PORT: u16 = 179;

/// Where the topology is learned from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TeDatabase {
    /// The BGP-LS speakers to listen to.
    pub bgp_ls: BTreeMap<IpAddr, BgpNeighbor>,
    /// The daemons of FRR on this machine to ask.
    pub frr: BTreeMap<Igp, FrrDaemon>,
}

/// A BGP speaker that has link-state routes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BgpNeighbor {
    /// The TCP port to connect to.
    pub port: u16,
    /// Its autonomous system, which a configuration that was accepted has.
    pub asn: Option<u32>,
    /// Ours, if it is another.
    pub local_asn: Option<u32>,
    /// Our address, unless the kernel is to choose.
    pub local_address: Option<IpAddr>,
}

impl Default for BgpNeighbor {
    fn default() -> Self {
        Self { port: BGP_PORT, asn: None, local_asn: None, local_address: None }
    }
}

/// A link-state routing protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Igp {
    /// IS-IS.
    Isis,
    /// OSPFv2.
    Ospf,
}

/// One of FRR's daemons.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrrDaemon {
    /// The path of its vty socket, if that is not the usual one.
    pub socket: Option<Name>,
}
