//! The bytes here follow the figures of RFC 2205, 2210, 3209 and 4090.

use std::net::Ipv4Addr;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use units::{AdminGroups, Affinities, Bandwidth, LspId, Priorities, Priority, TunnelId};

use super::*;

const SESSION: &str = "0010 01 07  c0000204 0000 0007 c0000201";
const HOP: &str = "000c 03 01  0a000001 00000005";
const TIME: &str = "0008 05 01  00007530";
const ERROR: &str = "000c 06 01  c0000202 04 18 0002";
const STYLE: &str = "0008 08 01  00 000012";
const TEMPLATE: &str = "000c 0b 07  c0000201 0000 0009";
const FILTER: &str = "000c 0a 07  c0000201 0000 0009";
const TSPEC: &str =
    "0024 0c 02  00000007 01000006 7f000005 49989680 447a0000 7f800000 00000014 000005dc";
const FLOWSPEC: &str =
    "0024 09 02  00000007 05000006 7f000005 49989680 447a0000 7f800000 00000014 000005dc";
const LABEL: &str = "0008 10 01  000003e8";
const LABEL_REQUEST: &str = "0008 13 01  0000 0800";
const ERO: &str = "0018 14 01  01 08 0a000002 20 00  81 08 c0000200 18 00  20 04 fde8";
const RRO: &str = "001c 15 01  01 08 c0000202 20 29  01 08 0a000002 20 09  03 08 01 01 000003e8";
const ATTRIBUTE: &str = "0010 cf 07  03 02 17 05 6e6f7274 68000000";
const ATTRIBUTE_RA: &str = "001c cf 01  00000001 00000002 00000004 03 02 17 05 6e6f7274 68000000";
const FAST_REROUTE: &str = "0018 cd 01  03 02 10 02 00000000 00000002 00000001 00000004";

/// A message with no checksum.
fn bytes(kind: u8, objects: &[&str]) -> Vec<u8> {
    let hex = objects.concat().replace(' ', "");
    let text = format!("10{kind:02x}0000ff00{:04x}{hex}", 8 + hex.len() / 2);
    (0..text.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&text[at..at + 2], 16).unwrap())
        .collect()
}

fn router(n: u8) -> Ipv4Addr {
    Ipv4Addr::new(192, 0, 2, n)
}

fn samples() -> Vec<(Vec<u8>, Message)> {
    let LspKey { session, sender } = LspKey::new(router(1), router(4), TunnelId(7), LspId(9));
    let hop = Hop { address: Ipv4Addr::new(10, 0, 0, 1), handle: 5 };
    let (refresh, style) = (Duration::from_secs(30), Style::SharedExplicit);
    let error = ErrorSpec { node: router(2), flags: 4, error: ErrorCode::BAD_STRICT_NODE };
    let bucket = TokenBucket::new(Bandwidth::from_mbps(10));
    let (tspec, label) = (Some(bucket), Label::new(1000).unwrap());
    let rro = Rro(vec![
        Recorded::Address { address: router(2), flags: 0x29 },
        Recorded::Address { address: Ipv4Addr::new(10, 0, 0, 2), flags: 0x09 },
        Recorded::Label { label, flags: 1 },
    ]);
    let bare = vec![Flow::bare(sender, tspec)];
    let first = Flow { flowspec: tspec, sender, label: Some(label), rro: rro.clone() };
    let flows = vec![first, Flow { label: Some(label), ..Flow::bare(sender, None) }];
    let (plain, full) = paths(bucket, rro);
    let path = |path| Body::Path { hop, refresh, sender, path };
    let samples: [(u8, &[&str], Body); _] = [
        (1, &[HOP, TIME, LABEL_REQUEST, ATTRIBUTE, TEMPLATE, TSPEC], path(plain)),
        (
            1,
            &[HOP, TIME, ERO, LABEL_REQUEST, ATTRIBUTE_RA, FAST_REROUTE, TEMPLATE, TSPEC, RRO],
            path(full),
        ),
        (
            2,
            &[HOP, TIME, STYLE, FLOWSPEC, FILTER, LABEL, RRO, FILTER, LABEL],
            Body::Resv { hop, refresh, style, flows },
        ),
        (3, &[ERROR, TEMPLATE, TSPEC], Body::PathErr { error, sender, tspec }),
        (
            4,
            &[HOP, ERROR, STYLE, FLOWSPEC, FILTER],
            Body::ResvErr { hop, error, style, flows: bare.clone() },
        ),
        (5, &[HOP, TEMPLATE, TSPEC], Body::PathTear { hop, sender, tspec }),
        (
            6,
            &[HOP, "0008 08 01  00 00000a", FLOWSPEC, FILTER],
            Body::ResvTear { hop, style: Style::FixedFilter, flows: bare },
        ),
    ];
    let sample = |(kind, objects, body): (u8, &[&str], Body)| {
        (bytes(kind, &[&[SESSION], objects].concat()), Message::new(session, body))
    };
    samples.map(sample).into()
}

/// One with few objects, and one with all.
fn paths(tspec: TokenBucket, rro: Rro) -> (Path, Path) {
    let priorities =
        Priorities { setup: Priority::new(3).unwrap(), hold: Priority::new(2).unwrap() };
    let [exclude_any, include_any, include_all] = [1, 2, 4].map(AdminGroups);
    let affinities = Affinities { exclude_any, include_any, include_all };
    let attribute =
        |affinities| Some(Attribute { affinities, priorities, flags: 0x17, name: "north".into() });
    let ero = vec![
        Explicit::Hop(ExplicitHop::strict(Ipv4Addr::new(10, 0, 0, 2))),
        Explicit::Hop(ExplicitHop { address: router(0), prefix_len: 24, loose: true }),
        Explicit::Unknown(32, vec![0xfd, 0xe8].into()),
    ];
    let bandwidth = Bandwidth::ZERO;
    let fast_reroute =
        Some(FastReroute { priorities, hop_limit: 16, flags: 2, bandwidth, affinities });
    let full = Path {
        ero,
        l3pid: 0x0800,
        attribute: attribute(Some(affinities)),
        fast_reroute,
        tspec,
        rro,
    };
    let (ero, rro) = Default::default();
    (Path { ero, attribute: attribute(None), fast_reroute: None, rro, ..full }, full)
}

#[test]
fn every_message_is_read_and_written_as_the_rfcs_draw_it() {
    for (bytes, message) in samples() {
        assert_eq!(Message::decode(&bytes).as_ref(), Ok(&message));
        let mut written = message.encode().to_vec();
        assert_eq!(Message::decode(&written), Ok(message));
        written[2..4].fill(0);
        assert_eq!(written, bytes);
    }
}

#[test]
fn the_checksum_is_that_of_the_example_in_rfc_1071() {
    assert_eq!(checksum(&[0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7]), !0xddf2);
}

#[test]
fn each_fault_has_its_error() {
    let tear = |object| bytes(5, &[SESSION, HOP, TEMPLATE, object]);
    for (bytes, error) in [
        ([&[0x20], &tear("")[1..]].concat(), DecodeError::Version(2)),
        (bytes(20, &[]), DecodeError::Kind(20)),
        (tear("0000 f0 01"), DecodeError::Length),
        (tear("0006 f0 01 0000"), DecodeError::Length),
        (tear("000c f0 01 00000000"), DecodeError::Length),
        (tear("0008 05 01 00000000"), DecodeError::Malformed(5)),
        (tear("0008 14 01 01 00 0000"), DecodeError::Malformed(20)),
        (tear("000c 14 01 01 08 0a000002 21 00"), DecodeError::Malformed(20)),
        (tear("0008 cf 07 08 00 00 00"), DecodeError::Malformed(207)),
        (tear("0008 cf 07 07 00 00 01"), DecodeError::Malformed(207)),
        (tear(&TSPEC.replace("49989680", "7fc00000")), DecodeError::Malformed(12)),
        (tear(LABEL), DecodeError::Malformed(16)),
        (bytes(5, &[SESSION, TEMPLATE]), DecodeError::Missing(3)),
        (bytes(2, &[SESSION, HOP, TIME, STYLE, FLOWSPEC, FILTER]), DecodeError::Missing(16)),
    ] {
        assert_eq!(Message::decode(&bytes), Err(error), "{bytes:02x?}");
    }
}

#[test]
fn a_recorded_route_is_split_into_routers_with_or_without_node_ids() {
    let node = |n| Recorded::Address { address: router(n), flags: Recorded::NODE_ID };
    let link = |n| Recorded::Address { address: router(n), flags: 0 };
    let label = |n| Recorded::Label { label: Label::new(n).unwrap(), flags: 1 };
    for (subobjects, nodes) in [
        (vec![node(1), link(11), label(100), node(2), link(12), label(200)], [1, 2]),
        (vec![node(1), label(100), link(11), node(2), label(200), link(12)], [1, 2]),
        (vec![node(1), label(100), node(2), label(200)], [1, 2]),
        (vec![link(11), label(100), link(12), label(200)], [11, 12]),
    ] {
        let hops: Vec<_> = Rro(subobjects).hops().iter().map(|h| (h.node, h.label)).collect();
        assert_eq!(
            hops,
            [(router(nodes[0]), Label::new(100)), (router(nodes[1]), Label::new(200))]
        );
    }
}

fn any_sample() -> impl Strategy<Value = Vec<u8>> {
    proptest::sample::select(samples()).prop_map(|(_, message)| message.encode().to_vec())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(46),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_truncated_message_is_refused(bytes in any_sample(), at: prop::sample::Index) {
        prop_assert_eq!(Message::decode(&bytes[..at.index(bytes.len())]), Err(DecodeError::Length));
    }

    #[test]
    fn a_flipped_bit_is_noticed(mut bytes in any_sample(), at: prop::sample::Index, bit in 0..8) {
        *at.get_mut(&mut bytes) ^= 1u8 << bit;
        prop_assert!(Message::decode(&bytes).is_err());
    }

    #[test]
    fn whatever_decodes_can_be_passed_on_unchanged(
        mut bytes in any_sample(),
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
    ) {
        for (at, byte) in damage {
            *at.get_mut(&mut bytes) = byte;
        }
        bytes[2..4].fill(0);
        if let Ok(message) = Message::decode(&bytes) {
            let written = message.encode();
            prop_assert_eq!(Message::decode(&written).map(|again| again.encode()), Ok(written));
        }
    }
}
