//! The OPEN message (RFC 4271, 4.2) and its capabilities (RFC 5492).

use std::net::Ipv4Addr;

use nom::Parser;
use nom::combinator::all_consuming;
use nom::multi::{length_data, many0};
use nom::number::complete::{be_u8, be_u16, be_u32};

use crate::message::{OPEN, frame};
use crate::tlv::{Parsed, whole};
use crate::{FAMILY, Notification, Peering};

const VERSION: u8 = 4;
const CAPABILITIES: u8 = 2;
const MULTIPROTOCOL: u8 = 1;
const EXTENDED_MESSAGE: u8 = 6;
const GRACEFUL_RESTART: u8 = 64;
const FOUR_OCTET_AS: u8 = 65;

/// Stands for an AS number that needs four octets (RFC 6793, 9).
const AS_TRANS: u16 = 23_456;

const LINK_STATE: [u8; 6] = {
    let [high, low] = FAMILY.0.to_be_bytes();
    [MULTIPROTOCOL, 4, high, low, 0, FAMILY.1]
};

/// What a speaker says of itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Open {
    /// Its autonomous system.
    pub asn: u32,
    /// The seconds of silence that it offers to put up with; 0 for any.
    pub hold_time: u16,
    /// Its BGP identifier.
    pub identifier: Ipv4Addr,
    link_state: bool,
    four_octet_as: bool,
}

impl Open {
    /// Our own.
    pub fn new(asn: u32, hold_time: u16, identifier: Ipv4Addr) -> Self {
        Self { asn, hold_time, identifier, link_state: true, four_octet_as: true }
    }

    /// The whole message, with our capabilities. Graceful restart with no address family claims
    /// nothing, and asks for End-of-RIB (RFC 4724, 3).
    pub fn to_bytes(&self) -> Vec<u8> {
        let others = [EXTENDED_MESSAGE, 0, GRACEFUL_RESTART, 2, 0, 0, FOUR_OCTET_AS, 4];
        let capabilities = [&LINK_STATE[..], &others, &self.asn.to_be_bytes()].concat();
        let length = capabilities.len() as u8;
        let parts: [&[u8]; _] = [
            &[VERSION],
            &self.asn.try_into().unwrap_or(AS_TRANS).to_be_bytes(),
            &self.hold_time.to_be_bytes(),
            &self.identifier.octets(),
            &[length + 2, CAPABILITIES, length],
            &capabilities,
        ];
        frame(OPEN, &parts)
    }

    /// Judges the OPEN of a neighbour that should be in `asn` (RFC 4271, 6.2; RFC 6286, 2.2).
    pub fn accept(&self, theirs: &Self, asn: u32) -> Result<Peering, Notification> {
        let internal = asn == self.asn;
        let is_ours = internal && theirs.identifier == self.identifier;
        if theirs.asn != asn {
            Err(Notification::BAD_PEER_AS)
        } else if matches!(theirs.hold_time, 1 | 2) {
            Err(Notification::BAD_HOLD_TIME)
        } else if theirs.identifier.is_unspecified() || is_ours {
            Err(Notification::BAD_IDENTIFIER)
        } else if !theirs.link_state {
            Err(Notification::UNSUPPORTED_CAPABILITY.with(&LINK_STATE))
        } else {
            Ok(Peering { internal, four_octet_as: theirs.four_octet_as })
        }
    }

    pub(crate) fn read(body: &[u8]) -> Result<Self, Notification> {
        let Some((&VERSION, body)) = body.split_first() else {
            return Err(Notification::BAD_VERSION.with(&[0, VERSION]));
        };
        let (asn, hold_time, identifier, parameters) =
            whole((be_u16, be_u16, be_u32, parameters), body)
                .ok_or(Notification::MALFORMED_OPEN)?;
        let ours = Self::new(asn.into(), hold_time, identifier.into());
        let mut open = Self { link_state: false, four_octet_as: false, ..ours };
        for (kind, value) in parameters {
            if kind != CAPABILITIES {
                return Err(Notification::UNSUPPORTED_PARAMETER);
            }
            for capability in whole(short_items, value).ok_or(Notification::MALFORMED_OPEN)? {
                match capability {
                    (MULTIPROTOCOL, &[high, low, _, safi]) => {
                        open.link_state |= (u16::from_be_bytes([high, low]), safi) == FAMILY;
                    }
                    (FOUR_OCTET_AS, &[a, b, c, d]) => {
                        (open.asn, open.four_octet_as) = (u32::from_be_bytes([a, b, c, d]), true);
                    }
                    _ => {}
                }
            }
        }
        Ok(open)
    }
}

fn parameters(input: &[u8]) -> Parsed<'_, Vec<(u8, &[u8])>> {
    match input {
        // With lengths of two octets (RFC 9072, 2).
        [1..=255, 255, extended @ ..] => {
            let items = many0((be_u8, length_data(be_u16)));
            length_data(be_u16).and_then(all_consuming(items)).parse_complete(extended)
        }
        _ => length_data(be_u8).and_then(all_consuming(short_items)).parse_complete(input),
    }
}

fn short_items(input: &[u8]) -> Parsed<'_, Vec<(u8, &[u8])>> {
    many0((be_u8, length_data(be_u8))).parse_complete(input)
}
