//! The UPDATE message, and what each fault in one costs (RFC 4760; RFC 7606; RFC 9552, 8.2.2).

use std::fmt;

use nom::Parser;
use nom::bytes::complete::take;
use nom::combinator::{consumed, rest, verify};
use nom::multi::{length_data, many0};
use nom::number::complete::{be_u8, be_u16};

use crate::attribute::Attribute;
use crate::tlv::{Parsed, Tlv, tlvs, whole};
use crate::{FAMILY, Notification};

const OPTIONAL: u8 = 0x80;
const TRANSITIVE: u8 = 0x40;
const EXTENDED_LENGTH: u8 = 0x10;

const ORIGIN: u8 = 1;
const AS_PATH: u8 = 2;
const NEXT_HOP: u8 = 3;
const MULTI_EXIT_DISC: u8 = 4;
const LOCAL_PREF: u8 = 5;
const ATOMIC_AGGREGATE: u8 = 6;
const COMMUNITIES: u8 = 8;
const ORIGINATOR_ID: u8 = 9;
const CLUSTER_LIST: u8 = 10;
const MP_REACH: u8 = 14;
const MP_UNREACH: u8 = 15;
const EXTENDED_COMMUNITIES: u8 = 16;
const LINK_STATE: u8 = 29;

/// What the two OPENs settled that bears on UPDATEs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Peering {
    pub(crate) internal: bool,
    pub(crate) four_octet_as: bool,
}

/// What is done about a fault that does not end the session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// The routes are taken without their BGP-LS attribute.
    AttributeDiscard,
    /// One route is skipped.
    NlriDiscard,
    /// The routes of the message are withdrawn.
    TreatAsWithdraw,
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::AttributeDiscard => "attribute-discard",
            Self::NlriDiscard => "nlri-discard",
            Self::TreatAsWithdraw => "treat-as-withdraw",
        })
    }
}

/// Something wrong with an UPDATE that the session survives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause} ({remedy})")]
#[non_exhaustive]
pub struct Fault {
    /// What was done.
    pub remedy: Remedy,
    /// What was wrong.
    pub cause: &'static str,
}

#[derive(Default)]
pub(crate) struct Update<'a> {
    pub(crate) announced: Vec<Tlv<'a>>,
    pub(crate) withdrawn: Vec<Tlv<'a>>,
    pub(crate) attribute: Option<Attribute>,
    pub(crate) is_end_of_rib: bool,
    pub(crate) fault: Option<Fault>,
}

struct PathAttribute<'a> {
    flags: u8,
    kind: u8,
    value: &'a [u8],
}

impl<'a> Update<'a> {
    pub(crate) fn read(body: &'a [u8], peering: Peering) -> Result<Self, Notification> {
        let (ipv4_withdrawn, attributes, ipv4_announced) =
            whole((length_data(be_u16), length_data(be_u16), rest), body)
                .ok_or(Notification::MALFORMED_ATTRIBUTE_LIST)?;
        if !(is_ipv4_prefixes(ipv4_withdrawn) && is_ipv4_prefixes(ipv4_announced)) {
            return Err(Notification::INVALID_NETWORK_FIELD);
        }
        let (surplus, attributes) = many0(consumed(path_attribute))
            .parse_complete(attributes)
            .map_err(|_| Notification::MALFORMED_ATTRIBUTE_LIST)?;

        let (mut update, mut seen) = (Self::default(), [false; 256]);
        let mut unsound = (!surplus.is_empty()).then_some("a path attribute overruns the others");
        for (bytes, attribute) in &attributes {
            let is_repeat = std::mem::replace(&mut seen[usize::from(attribute.kind)], true);
            match attribute.kind {
                MP_REACH | MP_UNREACH if is_repeat => {
                    return Err(Notification::MALFORMED_ATTRIBUTE_LIST);
                }
                MP_REACH | MP_UNREACH => update
                    .take_routes(attribute)
                    .ok_or_else(|| Notification::OPTIONAL_ATTRIBUTE_ERROR.with(bytes))?,
                _ if is_repeat => {}
                kind => {
                    match attribute.is_sound(peering) {
                        Some(false) => unsound = Some("a path attribute is malformed"),
                        None if attribute.flags & OPTIONAL == 0 => {
                            return Err(Notification::UNRECOGNISED_WELL_KNOWN.with(bytes));
                        }
                        _ => {}
                    }
                    if kind == LINK_STATE {
                        update.take_attribute(attribute.value);
                    }
                }
            }
        }

        let has = |kind: u8| seen[usize::from(kind)];
        if has(MP_REACH) && !(has(ORIGIN) && has(AS_PATH)) {
            unsound = unsound.or(Some("ORIGIN or AS_PATH is missing"));
        }
        update.is_end_of_rib &= attributes.len() == 1;
        match unsound {
            // The routes may be in the part that could not be read (RFC 7606, 5.2).
            Some(_) if !has(MP_REACH) && ipv4_announced.is_empty() => {
                Err(Notification::MALFORMED_ATTRIBUTE_LIST)
            }
            Some(cause) => Ok(update.treated_as_withdraw(cause)),
            None => Ok(update),
        }
    }

    /// `None` if the routes cannot be told apart, so that none of them can be withdrawn.
    fn take_routes(&mut self, attribute: &PathAttribute<'a>) -> Option<()> {
        let (family, value) = whole(((be_u16, be_u8), rest), attribute.value)?;
        if attribute.flags & (OPTIONAL | TRANSITIVE) != OPTIONAL {
            return None;
        }
        if family == FAMILY && attribute.kind == MP_REACH {
            let next_hop = verify(length_data(be_u8), |it: &[u8]| matches!(it.len(), 4 | 16 | 32));
            let (_next_hop, _reserved, routes) = whole((next_hop, be_u8, rest), value)?;
            self.announced = tlvs(routes)?;
        } else if family == FAMILY {
            (self.withdrawn, self.is_end_of_rib) = (tlvs(value)?, value.is_empty());
        }
        Some(())
    }

    fn take_attribute(&mut self, value: &[u8]) {
        match Attribute::read(value) {
            Ok(attribute) => self.attribute = Some(attribute),
            Err(cause) => self.fault = Some(Fault { remedy: Remedy::AttributeDiscard, cause }),
        }
    }

    fn treated_as_withdraw(mut self, cause: &'static str) -> Self {
        self.withdrawn.append(&mut self.announced);
        Self { fault: Some(Fault { remedy: Remedy::TreatAsWithdraw, cause }), ..self }
    }
}

impl PathAttribute<'_> {
    /// Whether the routes may be believed, by RFC 7606, 3 and 7; `None` if we do not know it.
    fn is_sound(&self, peering: Peering) -> Option<bool> {
        let length = self.value.len();
        let is_list_of = |size| length > 0 && length.is_multiple_of(size);
        let (category, is_well_formed) = match self.kind {
            ORIGIN => (TRANSITIVE, matches!(self.value, [0..=2])),
            AS_PATH => (TRANSITIVE, is_as_path(self.value, peering)),
            LOCAL_PREF | ORIGINATOR_ID | CLUSTER_LIST if !peering.internal => return Some(true),
            // NEXT_HOP does not apply to these routes (RFC 4760, 3).
            NEXT_HOP | ATOMIC_AGGREGATE => return Some(true),
            LOCAL_PREF => (TRANSITIVE, length == 4),
            MULTI_EXIT_DISC | ORIGINATOR_ID => (OPTIONAL, length == 4),
            CLUSTER_LIST => (OPTIONAL, is_list_of(4)),
            COMMUNITIES => (OPTIONAL | TRANSITIVE, is_list_of(4)),
            EXTENDED_COMMUNITIES => (OPTIONAL | TRANSITIVE, is_list_of(8)),
            LINK_STATE => (OPTIONAL, true),
            _ => return None,
        };
        Some(is_well_formed && self.flags & (OPTIONAL | TRANSITIVE) == category)
    }
}

fn path_attribute(input: &[u8]) -> Parsed<'_, PathAttribute<'_>> {
    let (input, (flags, kind)) = (be_u8, be_u8).parse_complete(input)?;
    let (input, value) = if flags & EXTENDED_LENGTH == 0 {
        length_data(be_u8).parse_complete(input)?
    } else {
        length_data(be_u16).parse_complete(input)?
    };
    Ok((input, PathAttribute { flags, kind, value }))
}

fn is_as_path(value: &[u8], peering: Peering) -> bool {
    let width = if peering.four_octet_as { 4 } else { 2 };
    let header = verify((be_u8, be_u8), |header| matches!(header, (1..=4, 1..)));
    whole(many0(header.flat_map(|(_, count)| take(usize::from(count) * width))), value).is_some()
}

fn is_ipv4_prefixes(field: &[u8]) -> bool {
    let octets = verify(be_u8, |&bits| bits <= 32).map(|bits| bits.div_ceil(8));
    whole(many0(length_data(octets)), field).is_some()
}
