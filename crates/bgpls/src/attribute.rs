//! The BGP-LS attribute (RFC 9552, 5.3; RFC 9085, 2; RFC 8814).

use std::net::IpAddr;

use nom::bytes::complete::take;
use nom::multi::{many0, many1};
use nom::number::complete::{be_f32, be_u8, be_u24, be_u32};
use te::{Dialect, LinkTraits, PrefixSid, RouterAdvert, Srgb};
use units::{AdminGroups, Bandwidth, Label};

use crate::nlri::LinkEnds;
use crate::tlv::{Tlv, address, tlv, tlvs, whole};

const NODE_MSD: u16 = 266;
const LINK_MSD: u16 = 267;
const NODE_NAME: u16 = 1026;
const LOCAL_IPV4_ROUTER_ID: u16 = 1028;
const LOCAL_IPV6_ROUTER_ID: u16 = 1029;
const SR_CAPABILITIES: u16 = 1034;
const ADMIN_GROUP: u16 = 1088;
const MAX_BANDWIDTH: u16 = 1089;
const MAX_RESERVABLE: u16 = 1090;
const TE_METRIC: u16 = 1092;
const IGP_METRIC: u16 = 1095;
const SRLG: u16 = 1096;
const ADJACENCY_SID: u16 = 1099;
const LAN_ADJACENCY_SID: u16 = 1100;
const PREFIX_SID: u16 = 1158;
const SID_LABEL: u16 = 1161;
const EXTENDED_ADMIN_GROUP: u16 = 1173;

/// The kind of MSD that counts labels pushed (RFC 8491, 5).
const BASE_MPLS_IMPOSITION: u8 = 1;

/// All that we use of an attribute, whichever kind of NLRI it came with.
#[derive(Debug, Default)]
pub(crate) struct Attribute {
    /// How long it was on the wire.
    pub(crate) size: usize,
    /// Of IPv4, if there are both.
    pub(crate) router_id: Option<IpAddr>,
    pub(crate) router: RouterAdvert,
    pub(crate) link: LinkTraits,
    pub(crate) link_msd: Option<u8>,
    adjacencies: Vec<Adjacency>,
    pub(crate) prefix_sid: Option<PrefixSid>,
}

/// An adjacency SID that is a label.
#[derive(Debug)]
struct Adjacency {
    flags: u8,
    /// The IGP's ID of the router that it leads to, on a LAN.
    neighbour: Option<Box<[u8]>>,
    label: Label,
}

impl Attribute {
    /// An error means that all of it is discarded (RFC 9552, 8.2.2).
    pub(crate) fn read(input: &[u8]) -> Result<Self, &'static str> {
        let mut attribute = Self { size: input.len(), ..Self::default() };
        for each in tlvs(input).ok_or("the BGP-LS attribute's TLVs do not add up to its length")? {
            attribute.take(each).ok_or("a TLV of the BGP-LS attribute has the wrong length")?;
        }
        Ok(attribute)
    }

    /// The label that leads over `link` to the router that the IGP calls `neighbour`.
    pub(crate) fn adj_sid(&self, link: &LinkEnds, neighbour: &[u8]) -> Option<Label> {
        // On a LAN, a plain adjacency SID leads to OSPF's designated router (RFC 8665, 7.4.2).
        let is_designated = link.dialect == Dialect::Ospf && link.to.igp_id.starts_with(neighbour);
        let leading_there = self.adjacencies.iter().filter(|it| match &it.neighbour {
            Some(id) => **id == *neighbour,
            None => !link.to.is_lan() || is_designated,
        });
        link.dialect.best_adj_sid(link.local?, leading_there.map(|it| (it.flags, it.label)))
    }

    fn take(&mut self, (kind, value): Tlv<'_>) -> Option<()> {
        let bandwidth = || whole(be_f32, value).map(Bandwidth::from_wire);
        match kind {
            NODE_MSD => self.router.msd = msd(value)?,
            LINK_MSD => self.link_msd = msd(value)?,
            NODE_NAME if value.len() > 255 => return None,
            NODE_NAME => self.router.name = (!value.is_empty()).then(|| value.into()),
            LOCAL_IPV4_ROUTER_ID => self.offer_router_id(address::<4>(value)?),
            LOCAL_IPV6_ROUTER_ID => self.offer_router_id(address::<16>(value)?),
            SR_CAPABILITIES => self.router.srgb = Some(srgb(value)?),
            ADMIN_GROUP => self.link.admin_groups = AdminGroups(whole(be_u32, value)?),
            // Its first word repeats the admin group, which wins (RFC 7308, 2.3.1).
            EXTENDED_ADMIN_GROUP => {
                let first = whole(many0(be_u32), value)?.first().copied().unwrap_or_default();
                if self.link.admin_groups.is_empty() {
                    self.link.admin_groups = AdminGroups(first);
                }
            }
            MAX_BANDWIDTH => self.link.bandwidth = bandwidth()?,
            MAX_RESERVABLE => self.link.reservable = bandwidth()?,
            TE_METRIC => self.link.te_metric = Some(whole(be_u32, value)?),
            IGP_METRIC => self.link.igp_metric = Some(igp_metric(value)?),
            SRLG => self.link.srlgs.extend(whole(many0(be_u32), value)?),
            ADJACENCY_SID => self.adjacencies.extend(adjacency(value, 0)?),
            LAN_ADJACENCY_SID => {
                let id_length = if value.len() < 13 { 4 } else { 6 };
                self.adjacencies.extend(adjacency(value, id_length)?);
            }
            PREFIX_SID => {
                let &[_flags, algorithm, _, _, ref rest @ ..] = value else { return None };
                self.prefix_sid = self.prefix_sid.or(Some(sid(rest)?).filter(|_| algorithm == 0));
            }
            _ => {}
        }
        Some(())
    }

    /// The lowest counts, so the choice does not depend on their order.
    fn offer_router_id(&mut self, offered: IpAddr) {
        if !offered.is_unspecified() {
            self.router_id = Some(self.router_id.map_or(offered, |held| held.min(offered)));
        }
    }
}

fn msd(value: &[u8]) -> Option<Option<u8>> {
    let depths = whole(many0((be_u8, be_u8)), value)?;
    Some(depths.iter().find(|(kind, _)| *kind == BASE_MPLS_IMPOSITION).map(|&(_, depth)| depth))
}

fn srgb(value: &[u8]) -> Option<Srgb> {
    let (_flags, ranges) = whole((take(2_usize), many1((be_u24, tlv))), value)?;
    let range = |(size, (kind, first)): (u32, Tlv<'_>)| match sid(first)? {
        PrefixSid::Label(first) if kind == SID_LABEL => Some(first.get()..first.get() + size),
        _ => None,
    };
    ranges.into_iter().map(range).collect::<Option<_>>().map(Srgb)
}

fn igp_metric(value: &[u8]) -> Option<u32> {
    match *value {
        [narrow] => Some((narrow & 0x3F).into()),
        [a, b] => Some(u32::from_be_bytes([0, 0, a, b])),
        [a, b, c] => Some(u32::from_be_bytes([0, a, b, c])),
        _ => None,
    }
}

/// `Some(None)` for an index, which is well formed and which a topology cannot hold.
fn adjacency(value: &[u8], id_length: usize) -> Option<Option<Adjacency>> {
    let &[flags, _weight, _, _, ref rest @ ..] = value else { return None };
    let (id, rest) = rest.split_at_checked(id_length)?;
    let neighbour = (!id.is_empty()).then(|| id.into());
    Some(match sid(rest)? {
        PrefixSid::Label(label) => Some(Adjacency { flags, neighbour, label }),
        PrefixSid::Index(_) => None,
    })
}

/// Three octets are a label, and four an index (RFC 9085, 2.1.1).
fn sid(value: &[u8]) -> Option<PrefixSid> {
    let label = whole(be_u24, value).and_then(|bits| Label::new(bits & Label::MAX.get()));
    label.map(PrefixSid::Label).or(whole(be_u32, value).map(PrefixSid::Index))
}
