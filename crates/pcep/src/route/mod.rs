//! Routes: the ERO, IRO and RRO, and their subobjects.

mod explicit;
mod recorded;
mod segment;

use std::fmt;
use std::net::IpAddr;
use std::ops::Deref;
use std::sync::Arc;

use nom::bytes::complete::take;
use serde::{Deserialize, Serialize};

pub use self::explicit::Hop;
pub use self::recorded::{Protection, RecordedHop};
pub use self::segment::{Adjacency, Interface, Nai, Segment, Sid};
use crate::Fault;
use crate::wire::{Field, Parsed};

const IPV4: u8 = 1;
const IPV6: u8 = 2;
const LABEL: u8 = 3;
const UNNUMBERED: u8 = 4;
const SEGMENT: u8 = 36;

/// The path to take (RFC 5440, 7.9).
pub type Ero = Route<Hop>;
/// The hops that a path must include (RFC 5440, 7.12).
pub type Iro = Route<Hop>;
/// The path that was taken (RFC 5440, 7.10).
pub type Rro = Route<RecordedHop>;

/// A list of hops that is cheap to clone. Build one with `collect` or `from`; read it as a slice.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Route<H>(Arc<[H]>);

impl<H> Default for Route<H> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<H> Deref for Route<H> {
    type Target = [H];
    fn deref(&self) -> &[H] {
        &self.0
    }
}

impl<H> FromIterator<H> for Route<H> {
    fn from_iter<I: IntoIterator<Item = H>>(hops: I) -> Self {
        Self(hops.into_iter().collect())
    }
}

impl<H> From<Vec<H>> for Route<H> {
    fn from(hops: Vec<H>) -> Self {
        Self(hops.into())
    }
}

impl<H: fmt::Display> fmt::Display for Route<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, rest)) = self.split_first() else { return f.write_str("empty") };
        write!(f, "{first}")?;
        rest.iter().try_for_each(|hop| write!(f, ", {hop}"))
    }
}

impl<H> Route<H> {
    /// Gives `hop` each subobject's first byte, and what follows its length.
    fn read(mut bytes: &[u8], hop: impl Fn(u8, &[u8]) -> Result<H, Fault>) -> Result<Self, Fault> {
        let mut hops = Vec::with_capacity(bytes.len() / 8);
        while !bytes.is_empty() {
            let (rest, (kind, body)) = subobject(bytes).map_err(|_| Fault::SubobjectLength)?;
            hops.push(hop(kind, body)?);
            bytes = rest;
        }
        Ok(hops.into())
    }

    /// A route with segments has only segments, all of one sort (RFC 8664, 5.2.1 and 5.3).
    fn check_mix(&self, segment: fn(&H) -> Option<&Segment>, mixed: Fault) -> Result<(), Fault> {
        let sort = |segment: &Segment| segment.sid.as_ref().map(std::mem::discriminant);
        let Some(first) = self.iter().find_map(segment) else { return Ok(()) };
        if self.iter().any(|hop| segment(hop).is_none()) {
            return Err(mixed);
        }
        let alike = self.iter().filter_map(segment).all(|other| sort(other) == sort(first));
        if alike { Ok(()) } else { Err(Fault::MixedSids) }
    }
}

/// The length counts the header, and is a multiple of 4 (RFC 3209, 4.3.3).
fn subobject(input: &[u8]) -> Parsed<'_, (u8, &[u8])> {
    let (input, (kind, length)) = <(u8, u8)>::parse(input)?;
    let length = length.checked_sub(2).filter(|_| length % 4 == 0).ok_or(nom::Err::Error(()))?;
    take(length)(input).map(|(rest, body)| (rest, (kind, body)))
}

/// A subobject that is not interpreted here.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Subobject {
    /// The first byte: the type and, in an ERO, the L flag.
    pub kind: u8,
    /// All that follows the length.
    pub bytes: Box<[u8]>,
}

impl fmt::Display for Subobject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "subobject {} ", self.kind)?;
        self.bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

const fn host_prefix(address: IpAddr) -> u8 {
    if address.is_ipv4() { 32 } else { 128 }
}

fn fmt_prefix(f: &mut fmt::Formatter<'_>, address: IpAddr, prefix: u8) -> fmt::Result {
    write!(f, "{address}")?;
    if prefix == host_prefix(address) { Ok(()) } else { write!(f, "/{prefix}") }
}
