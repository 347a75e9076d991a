//! Routers and the links between them.

use std::net::IpAddr;

use serde::Serialize;
use units::{AdminGroups, Bandwidth, Label, MetricKind, Name};

macro_rules! dense_id {
    ($(#[$doc:meta])* $id:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
        pub struct $id(u32);

        impl $id {
            pub(crate) const fn at(index: usize) -> Self {
                Self(index as u32)
            }

            /// A small number, fit to index a table.
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

dense_id! {
    /// Names a node, in one topology and in all that are derived from it.
    NodeId
}
dense_id! {
    /// Names one direction of a link, in one topology and in all that are derived from it.
    LinkId
}

/// A place on the map, in degrees.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Position {
    /// East of Greenwich.
    pub longitude: f64,
    /// North of the equator.
    pub latitude: f64,
}

/// A router.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// What its source calls it: in a file, the `id`.
    pub key: Name,
    /// What people call it. Nodes that would share a name each get their key appended.
    pub name: Name,
    /// Where it is, if the source says. [`Topology::position`](super::Topology::position) always
    /// has an answer.
    pub position: Option<Position>,
    /// Its system address.
    pub router_id: IpAddr,
    /// Its node SID, if it does segment routing.
    pub sid: Option<Label>,
    /// The most labels that it can push.
    pub msd: Option<u8>,
    /// Its source no longer lists it. It keeps its ID, and no look-up finds it.
    pub withdrawn: bool,
}

impl Node {
    /// A router that is known only by its address.
    pub fn new(router_id: IpAddr) -> Self {
        let key = Name::from(router_id.to_string());
        let name = key.clone();
        Self { key, name, position: None, router_id, sid: None, msd: None, withdrawn: false }
    }
}

/// One direction of a link.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// The node that sends.
    pub from: NodeId,
    /// The node that receives.
    pub to: NodeId,
    /// The interface address at `from`.
    pub local: IpAddr,
    /// The interface address at `to`.
    pub remote: IpAddr,
    /// The label that makes `from` send over this link.
    pub adj_sid: Option<Label>,
    /// Its cost to the IGP.
    pub igp_metric: u32,
    /// Its cost to traffic engineering.
    pub te_metric: u32,
    /// How much may be booked.
    pub capacity: Bandwidth,
    /// Its colours.
    pub admin_groups: AdminGroups,
    /// Its shared-risk link groups.
    pub srlgs: Vec<u32>,
    /// Whether it carries traffic.
    pub up: bool,
    /// Its TE metric is advertised as infinite: it carries traffic, but no computed path takes it.
    pub graceful_shutdown: bool,
    /// Its source no longer lists it. It keeps its ID, is down, and no look-up finds it.
    pub withdrawn: bool,
    /// The other direction, which the topology finds by its addresses.
    pub reverse: Option<LinkId>,
}

impl Link {
    pub(crate) const DEFAULT_METRIC: u32 = 10;
    pub(crate) const DEFAULT_CAPACITY: Bandwidth = Bandwidth::from_mbps(100_000);

    /// A link that is up, with both metrics 10 and 100 Gbit/s.
    pub fn new(from: NodeId, to: NodeId, local: IpAddr, remote: IpAddr) -> Self {
        Self {
            from,
            to,
            local,
            remote,
            adj_sid: None,
            igp_metric: Self::DEFAULT_METRIC,
            te_metric: Self::DEFAULT_METRIC,
            capacity: Self::DEFAULT_CAPACITY,
            admin_groups: AdminGroups::default(),
            srlgs: Vec::new(),
            up: true,
            graceful_shutdown: false,
            withdrawn: false,
            reverse: None,
        }
    }

    /// What it adds to a path's length.
    pub fn metric(&self, kind: MetricKind) -> u32 {
        match kind {
            MetricKind::Igp => self.igp_metric,
            MetricKind::Te => self.te_metric,
            MetricKind::Hops => 1,
        }
    }

    /// The opposite direction of a symmetric link, with no adjacency SID yet.
    pub fn mirrored(&self) -> Self {
        let Self { from, to, local, remote, .. } = *self;
        let ends = Self { from: to, to: from, local: remote, remote: local, ..self.clone() };
        Self { adj_sid: None, reverse: None, ..ends }
    }
}
