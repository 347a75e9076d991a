//! What `show isis mpls-te database json` and its OSPF twin print.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use rustc_hash::FxHashMap;
use serde::Deserialize;
use te::{Adverts, Dialect, HalfLink, LinkTraits, Omission, PrefixSid, RouterAdvert, Srgb};
use units::{AdminGroups, Bandwidth, Label, Name};

/// Why an answer is not a database.
#[derive(Debug, thiserror::Error)]
pub(super) enum Unreadable {
    #[error("it has no TE database, and needs `mpls-te on`; it says {0:?}")]
    Absent(Name),
    #[error("its TE database cannot be read: {0}")]
    Json(#[from] serde_json::Error),
}

#[derive(Deserialize)]
struct Document {
    ted: Database,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Database {
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
    subnets: Vec<Subnet>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Vertex {
    vertex_id: u64,
    name: Option<String>,
    router_id: Option<Ipv4Addr>,
    router_id_v6: Option<Ipv6Addr>,
    segment_routing: Option<Capabilities>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Capabilities {
    srgb_lower: u32,
    srgb_size: u32,
    msd: Option<u8>,
}

/// Its `remote-vertex-id` is not read: while an edge has no reverse, isisd may name its source.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Edge {
    origin: String,
    local_vertex_id: Option<u64>,
    metric: u32,
    edge_attributes: Attributes,
    #[serde(default)]
    segment_routing: Vec<AdjacencySid>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Attributes {
    local_address: Option<IpAddr>,
    remote_address: Option<IpAddr>,
    local_address_v6: Option<IpAddr>,
    remote_address_v6: Option<IpAddr>,
    te_metric: Option<u32>,
    admin_group: Option<u32>,
    max_link_bandwidth: Option<f32>,
    max_resv_link_bandwidth: Option<f32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct AdjacencySid {
    adj_sid: u32,
    flags: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Subnet {
    subnet_id: String,
    segment_routing: Option<SubnetSid>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct SubnetSid {
    pref_sid: u32,
    algo: u8,
    flags: String,
}

/// isisd prints a document for each of its instances, and a line of text for one without TE.
pub(super) fn read(answer: &[u8]) -> Result<Adverts, Unreadable> {
    let answer = String::from_utf8_lossy(answer);
    let is_json = |line: &&str| line.starts_with(['{', '}', ' ']);
    let json: String = answer.lines().filter(is_json).collect();
    if !json.contains('{') {
        let said: String = answer.trim().chars().take_while(|&c| c != '\n').take(200).collect();
        return Err(Unreadable::Absent(said.into()));
    }
    let mut adverts = Adverts::default();
    for document in serde_json::Deserializer::from_str(&json).into_iter::<Document>() {
        document?.ted.add_to(&mut adverts);
    }
    Ok(adverts)
}

impl Database {
    fn add_to(self, adverts: &mut Adverts) {
        let mut router_ids = FxHashMap::default();
        for vertex in self.vertices {
            match vertex.router_id.map(IpAddr::from).or(vertex.router_id_v6.map(IpAddr::from)) {
                Some(router_id) => {
                    router_ids.insert(vertex.vertex_id, router_id);
                    adverts.routers.entry(router_id).or_insert(vertex.advert());
                }
                None => {
                    let name = vertex.name.unwrap_or(format!("{:012x}", vertex.vertex_id));
                    adverts.omissions.push(Omission::NoRouterId(name.into()));
                }
            }
        }
        for edge in self.edges {
            let Some(&router) = edge.local_vertex_id.and_then(|id| router_ids.get(&id)) else {
                continue;
            };
            match edge.half_link(router) {
                Some(half) => adverts.links.push(half),
                None => adverts.omissions.push(Omission::Unnumbered(router)),
            }
        }
        adverts.prefix_sids.extend(self.subnets.iter().filter_map(Subnet::host_sid));
    }
}

impl Vertex {
    fn advert(&self) -> RouterAdvert {
        let capabilities = self.segment_routing.as_ref();
        let range =
            capabilities.map(|it| it.srgb_lower..it.srgb_lower.saturating_add(it.srgb_size));
        RouterAdvert {
            name: self.name.as_deref().filter(|name| !name.is_empty()).map(Name::from),
            srgb: range.map(|range| Srgb(vec![range])),
            msd: capabilities.and_then(|it| it.msd),
        }
    }
}

impl Edge {
    fn half_link(&self, router: IpAddr) -> Option<HalfLink> {
        let given = &self.edge_attributes;
        let ipv6 = given.local_address_v6.zip(given.remote_address_v6);
        let (local, remote) = given.local_address.zip(given.remote_address).or(ipv6)?;
        let igp = if self.origin.starts_with("ISIS") { Dialect::Isis } else { Dialect::Ospf };
        let traits = LinkTraits::default()
            // ospfd prints 0 until it has seen the link in a router LSA.
            .with_igp_metric(Some(self.metric).filter(|&metric| igp == Dialect::Isis || metric > 0))
            .with_te_metric(given.te_metric)
            .with_bandwidth(given.max_link_bandwidth.and_then(Bandwidth::from_wire))
            .with_reservable(given.max_resv_link_bandwidth.and_then(Bandwidth::from_wire))
            .with_admin_groups(AdminGroups(given.admin_group.unwrap_or_default()));
        let sids = self.segment_routing.iter();
        let sids = sids.filter_map(|sid| Some((flags(&sid.flags)?, Label::new(sid.adj_sid)?)));
        Some(HalfLink { router, local, remote, adj_sid: igp.best_adj_sid(local, sids), traits })
    }
}

impl Subnet {
    fn host_sid(&self) -> Option<(IpAddr, PrefixSid)> {
        /// The V flag, in IS-IS and in OSPF (RFC 8667, 2.1.1; RFC 8665, 5).
        const IS_LABEL: u8 = 0x08;
        let sid = self.segment_routing.as_ref().filter(|sid| sid.algo == 0)?;
        let (address, length) = self.subnet_id.split_once('/')?;
        let address: IpAddr = address.parse().ok()?;
        let sid = match flags(&sid.flags)? & IS_LABEL {
            0 => PrefixSid::Index(sid.pref_sid),
            _ => PrefixSid::Label(Label::new(sid.pref_sid)?),
        };
        (length == if address.is_ipv4() { "32" } else { "128" }).then_some((address, sid))
    }
}

fn flags(text: &str) -> Option<u8> {
    u8::from_str_radix(text.strip_prefix("0x")?, 16).ok()
}
