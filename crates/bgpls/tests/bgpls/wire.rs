//! Messages as RFC 4271, 4760 and 9552 draw them, in hexadecimal with the lengths filled in.
//!
//! Router N has the system ID N, the name rN, the router ID 10.0.0.N and the SID index N. On its
//! link to router M, which is numbered A and B with A < B, it has the address 10.A.B.N.

/// ORIGIN is IGP, AS_PATH is empty, and LOCAL_PREF is 100.
pub(crate) const USUAL: &str = "40 01 01 00  40 02 00  40 05 04 00000064";

pub(crate) fn bytes(hex: &str) -> Vec<u8> {
    let digits: Vec<_> = hex.chars().filter_map(|c| c.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect()
}

pub(crate) fn tlv(kind: u16, value: &str) -> String {
    format!("{kind:04x} {:04x} {value} ", bytes(value).len())
}

pub(crate) fn message(kind: u8, body: &str) -> Vec<u8> {
    bytes(&format!("{} {:04x} {kind:02x} {body}", "ff".repeat(16), 19 + bytes(body).len()))
}

/// An optional, non-transitive path attribute with an extended length.
pub(crate) fn optional(kind: u8, value: &str) -> String {
    tlv(0x9000 + u16::from(kind), value)
}

pub(crate) fn update(attributes: &str) -> Vec<u8> {
    message(2, &tlv(0, attributes))
}

pub(crate) fn reach(nlri: &str) -> String {
    optional(14, &format!("4004 47 04 c0000202 00 {nlri}"))
}

pub(crate) fn announce(nlri: &str, attribute: &str) -> Vec<u8> {
    update(&format!("{} {USUAL} {}", reach(nlri), optional(29, attribute)))
}

pub(crate) fn withdraw(nlri: &str) -> Vec<u8> {
    update(&optional(15, &format!("4004 47 {nlri}")))
}

pub(crate) fn nlri(kind: u16, protocol: u8, descriptors: &str) -> String {
    tlv(kind, &format!("{protocol:02x} 0000000000000000 {descriptors}"))
}

/// The descriptors of an IS-IS router in AS 65000.
pub(crate) fn system(n: u8) -> String {
    tlv(512, "0000fde8") + &tlv(515, &format!("{n:012x}"))
}

/// The node and the loopback of a level 2 router, whose SRGB is 8,000 labels from `base`.
pub(crate) fn router(n: u8, base: u32) -> [Vec<u8>; 2] {
    let own = tlv(256, &system(n));
    let srgb = format!("80 00 001f40 {}", tlv(1161, &format!("{base:06x}")));
    let said = tlv(1026, &format!("72 3{n}")) + &tlv(1028, &format!("0a0000{n:02x}"));
    let loopback = nlri(3, 2, &(own.clone() + &tlv(265, &format!("20 0a0000{n:02x}"))));
    [
        announce(&nlri(1, 2, &own), &(said + &tlv(1034, &srgb))),
        announce(&loopback, &tlv(1158, &format!("40 00 0000 {n:08x}"))),
    ]
}

pub(crate) fn link_at(level: u8, from: u8, to: u8) -> String {
    let address = |n: u8| format!("0a {:02x} {:02x} {n:02x}", from.min(to), from.max(to));
    let ends = tlv(256, &system(from)) + &tlv(257, &system(to));
    nlri(2, level, &(ends + &tlv(259, &address(from)) + &tlv(260, &address(to))))
}

pub(crate) fn link(from: u8, to: u8) -> String {
    link_at(2, from, to)
}

pub(crate) fn metric(metric: u32) -> String {
    tlv(1095, &format!("{metric:06x}"))
}

/// Routers 1 to `count`, and both directions of these links, with a metric of 10.
pub(crate) fn network(count: u8, links: &[(u8, u8)]) -> Vec<Vec<u8>> {
    let halves = links.iter().flat_map(|&(a, b)| [link(a, b), link(b, a)]);
    let routers = (1..=count).flat_map(|n| router(n, 16_000));
    routers.chain(halves.map(|half| announce(&half, &metric(10)))).collect()
}

pub(crate) fn triangle() -> Vec<Vec<u8>> {
    network(3, &[(1, 2), (2, 3), (1, 3)])
}
