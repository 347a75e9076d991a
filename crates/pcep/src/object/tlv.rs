//! TLVs (RFC 5440, 7.1). Each object interprets its own.

use nom::Parser;
use nom::multi::length_data;

use crate::Fault;
use crate::wire::{Field, Parsed};

pub(super) const NO_PATH_VECTOR: u16 = 1;
pub(super) const OVERLOADED_DURATION: u16 = 2;
pub(super) const STATEFUL_CAPABILITY: u16 = 16;
pub(super) const SYMBOLIC_PATH_NAME: u16 = 17;
pub(super) const LSP_IDENTIFIERS_V4: u16 = 18;
pub(super) const LSP_IDENTIFIERS_V6: u16 = 19;
pub(super) const LSP_ERROR_CODE: u16 = 20;
pub(super) const RSVP_ERROR_SPEC: u16 = 21;
pub(super) const SPEAKER_ID: u16 = 24;
pub(super) const SR_CAPABILITY: u16 = 26;
pub(super) const SETUP_TYPE: u16 = 28;
pub(super) const GLOBAL_ASSOCIATION_SOURCE: u16 = 30;
pub(super) const EXTENDED_ASSOCIATION_ID: u16 = 31;
pub(super) const SETUP_TYPE_CAPABILITY: u16 = 34;
pub(super) const ASSOCIATION_TYPES: u16 = 35;
pub(super) const DISJOINTNESS_CONFIGURATION: u16 = 46;
pub(super) const DISJOINTNESS_STATUS: u16 = 47;

/// A TLV that its object does not interpret: unknown, or of an unexpected length.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tlv {
    /// The type.
    pub kind: u16,
    /// The value, without padding.
    pub value: Vec<u8>,
}

/// Offers each TLV's type and value to `interpret`, and returns those that it gave `None` for.
pub(super) fn read<'a>(
    mut input: &'a [u8],
    mut interpret: impl FnMut(u16, &'a [u8]) -> Option<()>,
) -> Result<Vec<Tlv>, Fault> {
    let mut unknown = Vec::new();
    while !input.is_empty() {
        let (rest, (kind, value)) = parse(input).map_err(|_| Fault::TlvLength)?;
        if interpret(kind, value).is_none() {
            unknown.push(Tlv { kind, value: value.to_vec() });
        }
        input = rest;
    }
    Ok(unknown)
}

/// Fills `slot`, unless an earlier TLV has: the first of a type is the one that counts. A repeat is
/// dropped, or it would be the first of an object that is written without a default value.
pub(super) fn first<T>(slot: &mut Option<T>, value: T) -> Option<()> {
    slot.get_or_insert(value);
    Some(())
}

fn parse(input: &[u8]) -> Parsed<'_, (u16, &[u8])> {
    let (rest, (kind, value)) = (u16::parse, length_data(u16::parse)).parse(input)?;
    // The last sub-TLV's padding lies outside its parent's length (RFC 8408, 3).
    let padding = value.len().next_multiple_of(4) - value.len();
    Ok((rest.get(padding..).unwrap_or_default(), (kind, value)))
}
