//! The type, length and value that NLRIs and the BGP-LS attribute are made of (RFC 9552, 5.1).

use std::net::IpAddr;

use nom::Parser;
use nom::combinator::all_consuming;
use nom::multi::{length_data, many0};
use nom::number::complete::be_u16;

pub(crate) type Parsed<'a, T> = nom::IResult<&'a [u8], T, ()>;

/// A type and its value.
pub(crate) type Tlv<'a> = (u16, &'a [u8]);

/// What `parser` makes of `input`, if it takes all of it.
pub(crate) fn whole<'a, T>(
    parser: impl Parser<&'a [u8], Output = T, Error = ()>,
    input: &'a [u8],
) -> Option<T> {
    all_consuming(parser).parse_complete(input).ok().map(|(_, value)| value)
}

pub(crate) fn tlv(input: &[u8]) -> Parsed<'_, Tlv<'_>> {
    (be_u16, length_data(be_u16)).parse_complete(input)
}

/// The TLVs of `input`, if their lengths add up to its own.
pub(crate) fn tlvs(input: &[u8]) -> Option<Vec<Tlv<'_>>> {
    whole(many0(tlv), input)
}

/// An address of `N` octets.
pub(crate) fn address<const N: usize>(value: &[u8]) -> Option<IpAddr>
where
    IpAddr: From<[u8; N]>,
{
    <[u8; N]>::try_from(value).ok().map(IpAddr::from)
}
