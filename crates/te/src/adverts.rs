//! From what routers advertise of themselves to a topology, whichever protocol carried it.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::ops::Range;

use derive_setters::Setters;
use rustc_hash::{FxHashMap, FxHashSet};
use units::{AdminGroups, Bandwidth, Label, Name};

use crate::{Builder, Conflict, Link, Node, NodeId, Topology};

/// The TE metrics that mean "do not use": IS-IS has 24 bits for one, and OSPF 32 (RFC 5817, 4.1).
const INFINITE: [u32; 2] = [0xFF_FFFF, u32::MAX];

/// The most that a topology file can say.
const MAX_CAPACITY: Bandwidth = Bandwidth::from_mbps(1_000_000_000);

/// A link-state database. Where it says a thing twice, as of two areas, the first counts.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Adverts {
    /// The routers, by router ID.
    pub routers: BTreeMap<IpAddr, RouterAdvert>,
    /// Their ends of links.
    pub links: Vec<HalfLink>,
    /// The SIDs of host prefixes, for the shortest-path algorithm.
    pub prefix_sids: BTreeMap<IpAddr, PrefixSid>,
    /// What the database has and these fields cannot express.
    pub omissions: Vec<Omission>,
}

/// What a router says of itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RouterAdvert {
    /// Its host name.
    pub name: Option<Name>,
    /// Its labels for global SIDs, if it does segment routing.
    pub srgb: Option<Srgb>,
    /// The most labels that it can push.
    pub msd: Option<u8>,
}

/// A segment routing global block: ranges of labels, which SID indexes count through in order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Srgb(pub Vec<Range<u32>>);

/// The SID of a prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrefixSid {
    /// An index into each router's SRGB.
    Index(u32),
    /// A label.
    Label(Label),
}

/// One router's end of a link.
#[derive(Clone, Debug, PartialEq)]
pub struct HalfLink {
    /// The router's ID.
    pub router: IpAddr,
    /// Its interface address.
    pub local: IpAddr,
    /// Its neighbour's.
    pub remote: IpAddr,
    /// The label that makes it send over the link.
    pub adj_sid: Option<Label>,
    /// The rest.
    pub traits: LinkTraits,
}

/// What a router says of a link, whatever is at its other end.
#[derive(Clone, Debug, Default, PartialEq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct LinkTraits {
    /// Without one, no computed path takes the link.
    #[setters(into)]
    pub igp_metric: Option<u32>,
    /// Without one, the IGP metric counts.
    #[setters(into)]
    pub te_metric: Option<u32>,
    /// What the interface can carry.
    #[setters(into)]
    pub bandwidth: Option<Bandwidth>,
    /// What may be booked. Without it that is the bandwidth, and without both, nothing.
    #[setters(into)]
    pub reservable: Option<Bandwidth>,
    /// Its colours.
    pub admin_groups: AdminGroups,
    /// Its shared-risk link groups.
    pub srlgs: Vec<u32>,
}

/// Something that is advertised and is not in the topology.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Omission {
    /// The router that the IGP calls this has no address.
    #[error("router {0} advertises no TE router ID")]
    NoRouterId(Name),
    /// A link of this router lacks an address at one end.
    #[error("a link of {0} lacks the address of one of its ends")]
    Unnumbered(IpAddr),
    /// A LAN of so many routers would be too many links.
    #[error("a LAN of {0} routers is too large")]
    LargeLan(usize),
    /// A link fails the two-way check (RFC 9552, 5.2.2).
    #[error("only {router} advertises the link from {local} to {remote}")]
    OneWay {
        /// The router that does.
        router: IpAddr,
        /// Its interface address.
        local: IpAddr,
        /// Its neighbour's.
        remote: IpAddr,
    },
    /// No one label stands for this router's node SID everywhere.
    #[error("the SRGBs do not agree on a label for the node SID of {0}")]
    NodeSid(IpAddr),
    /// A link or a SID of this router clashes with another.
    #[error("at {0}, {1}")]
    Conflict(IpAddr, Conflict),
}

/// Whose flags an adjacency SID has (RFC 8667, 2.2.1; RFC 8665, 6.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// Those of IS-IS.
    Isis,
    /// Those of OSPF.
    Ospf,
}

impl Dialect {
    /// Which of some flags and SIDs to use for the link that leaves by `local`: a label of its
    /// address family, unprotected if there is a choice, and never that of a set of links.
    pub fn best_adj_sid(
        self,
        local: IpAddr,
        sids: impl Iterator<Item = (u8, Label)>,
    ) -> Option<Label> {
        let (ipv6, backup, value, set) = match self {
            Self::Isis => (0x80, 0x40, 0x20, 0x08),
            Self::Ospf => (0, 0x80, 0x40, 0x10),
        };
        let wanted = if local.is_ipv6() { ipv6 | value } else { value };
        let fitting = sids.filter(|(flags, _)| flags & (ipv6 | value | set) == wanted);
        fitting.min_by_key(|(flags, _)| flags & backup).map(|(_, label)| label)
    }
}

impl Srgb {
    fn label(&self, mut index: u32) -> Option<Label> {
        for range in &self.0 {
            match index.checked_sub(range.end.saturating_sub(range.start)) {
                Some(beyond) => index = beyond,
                None => return Label::new(range.start + index),
            }
        }
        None
    }
}

impl Adverts {
    /// The topology, and all that had to be left out of it.
    pub fn assemble(&self) -> (Topology, Vec<Omission>) {
        let mut assembly = Assembly {
            builder: Builder::default(),
            nodes: FxHashMap::default(),
            omissions: self.omissions.clone(),
        };
        assembly.add_routers(self);
        assembly.add_links(&self.links);
        (assembly.builder.build(), assembly.omissions)
    }
}

struct Assembly {
    builder: Builder,
    nodes: FxHashMap<IpAddr, NodeId>,
    omissions: Vec<Omission>,
}

impl Assembly {
    fn add_routers(&mut self, adverts: &Adverts) {
        let srgbs: FxHashSet<_> = adverts.routers.values().flat_map(|it| &it.srgb).collect();
        let label = |sid| match sid {
            PrefixSid::Label(label) => Some(label).filter(is_unreserved),
            PrefixSid::Index(index) => common_label(&srgbs, index),
        };
        if let Some(base) = label(PrefixSid::Index(0)) {
            self.builder.srgb_base = base.get();
        }
        for (&router_id, advert) in &adverts.routers {
            let sid = adverts.prefix_sids.get(&router_id).map(|&sid| label(sid));
            if sid == Some(None) {
                self.omissions.push(Omission::NodeSid(router_id));
            }
            let mut node = Node { msd: advert.msd, ..Node::new(router_id) };
            node.name = advert.name.clone().unwrap_or(node.name);
            let id = self.add(router_id, sid.flatten(), |builder, sid| {
                builder.add_node(Node { sid, ..node.clone() })
            });
            self.nodes.extend(id.map(|id| (router_id, id)));
        }
    }

    fn add_links(&mut self, halves: &[HalfLink]) {
        let mut ends = FxHashMap::default();
        for half in halves {
            if let Some(&node) = self.nodes.get(&half.router) {
                ends.entry((half.local, half.remote)).or_insert(node);
            }
        }
        // A dual-stack link may be advertised once for each family, and must not count twice.
        let (ipv4, ipv6): (Vec<_>, Vec<_>) = halves.iter().partition(|half| half.local.is_ipv4());
        let (mut seen, mut over_ipv4) = (FxHashSet::default(), FxHashSet::default());
        for half in ipv4.into_iter().chain(ipv6) {
            let HalfLink { router, local, remote, .. } = *half;
            if !seen.insert((router, local, remote)) {
                continue;
            }
            let Some((&from, &to)) = self.nodes.get(&router).zip(ends.get(&(remote, local))) else {
                self.omissions.push(Omission::OneWay { router, local, remote });
                continue;
            };
            if local.is_ipv4() {
                over_ipv4.insert((from, to));
            } else if over_ipv4.contains(&(from, to)) {
                continue;
            }
            self.add(router, half.adj_sid.filter(is_unreserved), |builder, adj_sid| {
                builder.add_link(Link { adj_sid, ..half.link(from, to) })
            });
        }
    }

    /// Adds a node or a link: without its SID, if that is all that is wrong with it.
    fn add<Id>(
        &mut self,
        router: IpAddr,
        sid: Option<Label>,
        add: impl Fn(&mut Builder, Option<Label>) -> Result<Id, Conflict>,
    ) -> Option<Id> {
        add(&mut self.builder, sid)
            .or_else(|conflict| {
                self.omissions.push(Omission::Conflict(router, conflict));
                add(&mut self.builder, None)
            })
            .ok()
    }
}

impl HalfLink {
    fn link(&self, from: NodeId, to: NodeId) -> Link {
        let traits = &self.traits;
        let igp_metric = traits.igp_metric.unwrap_or(Link::DEFAULT_METRIC);
        let te_metric = traits.te_metric.unwrap_or(igp_metric);
        Link {
            igp_metric,
            te_metric,
            capacity: traits.reservable.or(traits.bandwidth).unwrap_or_default().min(MAX_CAPACITY),
            admin_groups: traits.admin_groups,
            srlgs: traits.srlgs.clone(),
            graceful_shutdown: traits.igp_metric.is_none() || INFINITE.contains(&te_metric),
            ..Link::new(from, to, self.local, self.remote)
        }
    }
}

/// A topology has one label for each node SID, so it must be right whichever router reads it.
fn common_label(srgbs: &FxHashSet<&Srgb>, index: u32) -> Option<Label> {
    let mut labels = srgbs.iter().map(|srgb| srgb.label(index));
    let first = labels.next()?;
    first.filter(|label| is_unreserved(label) && labels.all(|other| other == first))
}

fn is_unreserved(label: &Label) -> bool {
    *label >= Label::FIRST_UNRESERVED
}
