//! The codec against bytes written from the RFCs' figures.
#![allow(clippy::unwrap_used)]

mod capabilities;
mod faults;
mod ipv6;
mod layouts;
mod properties;
mod strategies;

use bytes::BytesMut;
use pcep::{CodePoints, Decoded, Encode, Message};

const RP: &str = "0212000c 00000000 00000007";
const ENDS: &str = "0412000c 0a000001 0a000002";
const SRP: &str = "21100014 00000000 00000009 001c0004 00000001";
const LSP: &str = "20100008 00005009";
const ERO: &str = "0710000c 24080009 03e81000";

/// A message of the given type, from its objects in hex.
fn wire(kind: u8, objects: &[&str]) -> Vec<u8> {
    let digits = objects.concat().replace(' ', "");
    let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
    let [high, low] = (digits.len() as u16 / 2 + 4).to_be_bytes();
    [0x20, kind, high, low].into_iter().chain((0..digits.len()).step_by(2).map(byte)).collect()
}

fn decode(bytes: &[u8]) -> Decoded {
    Message::decode(bytes, CodePoints::default()).unwrap()
}

fn accepted(bytes: &[u8]) -> Message {
    let decoded = decode(bytes);
    assert_eq!(decoded.refused, []);
    decoded.message
}

fn encode(message: &impl Encode) -> Vec<u8> {
    let mut out = BytesMut::new();
    message.encode(&mut out, CodePoints::default()).unwrap();
    out.to_vec()
}
