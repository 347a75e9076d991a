//! Reading and writing the fields that everything else is made of.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use bytes::{BufMut, BytesMut};
use nom::number::complete::{be_f32, be_u8, be_u16, be_u32, be_u128};
use nom::{IResult, Parser};

use crate::object::Kind;
use crate::{CodePoints, Fault, Object, Tlv, TooLong};

pub(crate) const VERSION: u8 = 1;
/// The size of the header of a message, of an object and of a TLV alike.
pub(crate) const HEADER: usize = 4;

pub(crate) type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

/// A value with one fixed layout on the wire. A tuple is its members in order.
pub(crate) trait Field: Sized {
    fn parse(input: &[u8]) -> Parsed<'_, Self>;
    fn put(self, out: &mut BytesMut);
}

macro_rules! scalar_fields {
    ($($type:ty: $parse:ident, $put:ident;)*) => {$(
        impl Field for $type {
            #[inline]
            fn parse(input: &[u8]) -> Parsed<'_, Self> {
                $parse.map(Self::from).parse(input)
            }
            #[inline]
            fn put(self, out: &mut BytesMut) {
                out.$put(self.into());
            }
        }
    )*};
}
scalar_fields! {
    u8: be_u8, put_u8;
    u16: be_u16, put_u16;
    u32: be_u32, put_u32;
    f32: be_f32, put_f32;
    Ipv4Addr: be_u32, put_u32;
    Ipv6Addr: be_u128, put_u128;
}

macro_rules! tuple_fields {
    ($(($($type:ident $index:tt),*))*) => {$(
        impl<$($type: Field),*> Field for ($($type,)*) {
            #[inline]
            fn parse(input: &[u8]) -> Parsed<'_, Self> {
                ($($type::parse,)*).parse(input)
            }
            #[inline]
            fn put(self, out: &mut BytesMut) {
                $(self.$index.put(out);)*
            }
        }
    )*};
}
tuple_fields!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4));

/// The fields at the start of an object's body, and what follows them.
pub(crate) fn leading<T: Field>(input: &[u8]) -> Result<(T, &[u8]), Fault> {
    T::parse(input).map(|(rest, fields)| (fields, rest)).map_err(|_| Fault::ShortObject)
}

/// The fields that fill `input`; `None` if it has any other length.
pub(crate) fn exactly<T: Field>(input: &[u8]) -> Option<T> {
    T::parse(input).ok().and_then(|(rest, fields)| rest.is_empty().then_some(fields))
}

/// `mask` if the flag is set, otherwise no bits.
pub(crate) fn flag<T: Default>(set: bool, mask: T) -> T {
    if set { mask } else { T::default() }
}

/// For layouts that hold several addresses of one family, when they are not all IPv4.
pub(crate) fn as_ipv6(address: IpAddr) -> Ipv6Addr {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped(),
        IpAddr::V6(address) => address,
    }
}

/// Appends one message to a buffer, and fills in each length once it is known.
pub(crate) struct Writer<'a> {
    out: &'a mut BytesMut,
    pub(crate) points: CodePoints,
    overflowed: bool,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(out: &'a mut BytesMut, points: CodePoints) -> Self {
        Self { out, points, overflowed: false }
    }

    /// Leaves `out` as it was if any length does not fit its field.
    pub(crate) fn message(
        out: &mut BytesMut,
        points: CodePoints,
        (flags, kind): (u8, u8),
        body: impl FnOnce(&mut Writer<'_>),
    ) -> Result<(), TooLong> {
        let start = out.len();
        let mut writer = Writer::new(out, points);
        writer.put((VERSION << 5 | flags & 0x1f, kind, 0u16));
        body(&mut writer);
        writer.set_length(start, start);
        if writer.overflowed {
            out.truncate(start);
            return Err(TooLong);
        }
        Ok(())
    }

    pub(crate) fn put(&mut self, fields: impl Field) {
        fields.put(self.out);
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        self.out.extend_from_slice(bytes);
    }

    pub(crate) fn address(&mut self, address: IpAddr) {
        match address {
            IpAddr::V4(address) => self.put(address),
            IpAddr::V6(address) => self.put(address),
        }
    }

    /// An object with the P flag clear.
    pub(crate) fn object(&mut self, kind: Kind, body: impl FnOnce(&mut Self)) {
        self.flagged_object(kind, 0, body);
    }

    pub(crate) fn flagged_object(&mut self, kind: Kind, flags: u8, body: impl FnOnce(&mut Self)) {
        let start = self.out.len();
        self.put((kind.0, kind.1 << 4 | flags, 0u16));
        body(self);
        self.pad(start);
        self.set_length(start, start);
    }

    pub(crate) fn objects(&mut self, objects: &[Object<'_>]) {
        objects.iter().for_each(|object| object.write(self));
    }

    /// A TLV, whose length counts neither its header nor its padding (RFC 5440, 7.1).
    pub(crate) fn tlv(&mut self, kind: u16, value: impl FnOnce(&mut Self)) {
        let start = self.out.len();
        self.put((kind, 0u16));
        value(self);
        self.set_length(start, start + HEADER);
        self.pad(start);
    }

    pub(crate) fn tlvs(&mut self, tlvs: &[Tlv]) {
        tlvs.iter().for_each(|tlv| self.tlv(tlv.kind, |w| w.bytes(&tlv.value)));
    }

    /// A subobject of a route (RFC 3209, 4.3.3).
    pub(crate) fn subobject(&mut self, kind: u8, body: impl FnOnce(&mut Self)) {
        let start = self.out.len();
        self.put((kind, 0u8));
        body(self);
        self.pad(start);
        match u8::try_from(self.out.len() - start) {
            Ok(length) => self.out[start + 1] = length,
            Err(_) => self.overflowed = true,
        }
    }

    fn pad(&mut self, start: usize) {
        let length = self.out.len() - start;
        self.out.put_bytes(0, length.next_multiple_of(4) - length);
    }

    fn set_length(&mut self, header: usize, counted_from: usize) {
        match u16::try_from(self.out.len() - counted_from) {
            Ok(length) => self.out[header + 2..][..2].copy_from_slice(&length.to_be_bytes()),
            Err(_) => self.overflowed = true,
        }
    }
}
