//! Routes: the ERO, IRO and RRO, and their subobjects.

mod explicit;
mod recorded;
mod segment;

use std::fmt;
use std::marker::PhantomData;
use std::net::IpAddr;
use std::sync::Arc;

use bytes::BytesMut;
use nom::bytes::complete::take;
use serde::{Serialize, Serializer};

pub use self::explicit::Hop;
pub use self::recorded::{Protection, RecordedHop};
pub use self::segment::{Adjacency, Interface, Nai, Segment, Sid};
use crate::wire::{Field, Parsed, Writer};
use crate::{CodePoints, Fault};

const IPV4: u8 = 1;
const IPV6: u8 = 2;
const LABEL: u8 = 3;
const UNNUMBERED: u8 = 4;
const SEGMENT: u8 = 36;

/// The bytes of the deepest stack of adjacency segments, or of 11 recorded hops with labels.
const USUAL_SIZE: usize = 176;

/// The path to take (RFC 5440, 7.9).
pub type Ero = Route<Hop>;
/// The hops that a path must include (RFC 5440, 7.12).
pub type Iro = Route<Hop>;
/// The path that was taken (RFC 5440, 7.10).
pub type Rro = Route<RecordedHop>;

/// A list of hops that is cheap to clone. Build one with `collect` or `from`.
///
/// It holds them as they go on the wire. That takes a quarter of the memory, and a head-end sends
/// each of its routes far more often than it looks into one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Route<H>(Arc<[u8]>, PhantomData<H>);

/// What a [`Route`] can hold: [`Hop`] or [`RecordedHop`].
#[expect(private_bounds, reason = "the layouts are this crate's alone")]
pub trait Step: Layout {}

impl Step for Hop {}
impl Step for RecordedHop {}

trait Layout: Sized {
    /// From a subobject's first byte, and what follows its length.
    fn parse(first: u8, body: &[u8]) -> Result<Self, Fault>;
    fn unknown(subobject: Subobject) -> Self;
    fn is_segment(first: u8) -> bool;
    fn into_segment(self) -> Option<Segment>;
    fn write(&self, w: &mut Writer<'_>);
}

impl<H: Step> Route<H> {
    /// Its hops, from the first. One that is not valid on the wire comes back as unknown.
    pub fn iter(&self) -> impl Iterator<Item = H> {
        self.subobjects().map(|(kind, body)| {
            H::parse(kind, body).unwrap_or_else(|_| H::unknown(Subobject::new(kind, body)))
        })
    }

    /// The hops that are segments.
    pub fn segments(&self) -> impl Iterator<Item = Segment> {
        let segments = self.subobjects().filter(|(first, _)| H::is_segment(*first));
        segments.filter_map(|(first, body)| H::parse(first, body).ok()?.into_segment())
    }

    /// How many hops it has.
    pub fn len(&self) -> usize {
        self.subobjects().count()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn subobjects(&self) -> impl Iterator<Item = (u8, &[u8])> {
        let mut rest = &*self.0;
        std::iter::from_fn(move || {
            let (after, next) = subobject(rest).ok()?;
            rest = after;
            Some(next)
        })
    }

    /// The hops are written anew, so that reserved bits make no difference between two routes.
    pub(crate) fn parse(mut bytes: &[u8]) -> Result<Self, Fault> {
        let hop = || {
            (!bytes.is_empty()).then(|| {
                let (rest, (kind, body)) = subobject(bytes).map_err(|_| Fault::SubobjectLength)?;
                bytes = rest;
                H::parse(kind, body)
            })
        };
        std::iter::from_fn(hop).collect()
    }

    pub(crate) fn write_hops(&self, w: &mut Writer<'_>) {
        w.bytes(&self.0);
    }

    /// A route with segments has only segments, all of one sort (RFC 8664, 5.2.1 and 5.3).
    fn check_mix(&self, mixed: Fault) -> Result<(), Fault> {
        let mut sorts = self.segments().map(|it| it.sid.as_ref().map(std::mem::discriminant));
        let Some(first) = sorts.next() else { return Ok(()) };
        if !self.subobjects().all(|(first, _)| H::is_segment(first)) {
            return Err(mixed);
        }
        if sorts.all(|other| other == first) { Ok(()) } else { Err(Fault::MixedSids) }
    }
}

impl<H> Default for Route<H> {
    fn default() -> Self {
        Self(Arc::default(), PhantomData)
    }
}

impl<H: Step> FromIterator<H> for Route<H> {
    fn from_iter<I: IntoIterator<Item = H>>(hops: I) -> Self {
        let mut bytes = BytesMut::with_capacity(USUAL_SIZE);
        let mut writer = Writer::new(&mut bytes, CodePoints::default());
        hops.into_iter().for_each(|hop| hop.write(&mut writer));
        Self(bytes[..].into(), PhantomData)
    }
}

impl<H: Step> From<Vec<H>> for Route<H> {
    fn from(hops: Vec<H>) -> Self {
        hops.into_iter().collect()
    }
}

impl<H: Step + Serialize> Serialize for Route<H> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.iter())
    }
}

impl<H: Step + fmt::Debug> fmt::Debug for Route<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

impl<H: Step + fmt::Display> fmt::Display for Route<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut hops = self.iter();
        let Some(first) = hops.next() else { return f.write_str("empty") };
        write!(f, "{first}")?;
        hops.try_for_each(|hop| write!(f, ", {hop}"))
    }
}

/// The length counts the header, and is a multiple of 4 (RFC 3209, 4.3.3).
fn subobject(input: &[u8]) -> Parsed<'_, (u8, &[u8])> {
    let (input, (kind, length)) = <(u8, u8)>::parse(input)?;
    let length = length.checked_sub(2).filter(|_| length % 4 == 0).ok_or(nom::Err::Error(()))?;
    take(length)(input).map(|(rest, body)| (rest, (kind, body)))
}

/// A subobject that is not interpreted here. It comes only from the wire, so it fits there.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Subobject {
    kind: u8,
    bytes: Box<[u8]>,
}

impl Subobject {
    fn new(kind: u8, bytes: &[u8]) -> Self {
        Self { kind, bytes: bytes.into() }
    }

    /// The first byte: the type and, in an ERO, the L flag.
    pub const fn kind(&self) -> u8 {
        self.kind
    }

    /// All that follows the length.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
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
