use pcep::{Frame, PlspId, Report, TooLong};
use units::Bandwidth;

use super::*;

const LSPA: &str = "09100014 00000001 00000002 00000004 07000100";
const RRO: &str = "08100014 01080a00 00022003 03080101 00000010";

/// Messages of each type, in the order that we send their objects.
pub(crate) fn samples() -> Vec<Vec<u8>> {
    let open = "01100034 201e7801 00100004 00000005 00220010 00000002 00010000 001a0004 0000000b 00230004 00020003 fff00004 00000000";
    let lsp = "20100024 fffff029 00110001 61000000 00120010 0a000001 00020003 0a000001 0a000002";
    let group = "28100018 00000000 00020001 0a000001 002e0004 00000012";
    let adjacency = "07100014 24103001 03e81000 0a000001 0a000002";
    let second = "09120014 00000000 00000000 00000000 03030000 05120008 48742400";
    let profile = "f8120014 fff1000a 00010000 00050000 00060000";
    vec![
        wire(1, &[open]),
        wire(2, &[]),
        wire(3, &[RP, ENDS, LSP, "0612000c 0000010b 40c00000", profile]),
        wire(4, &[RP, "03100010 00000000 00010004 00000002"]),
        wire(5, &["0c100010 00000201 00020004 0000003c"]),
        wire(6, &[SRP, "0d100008 00001301", LSP]),
        wire(7, &["0f100008 00000002"]),
        wire(10, &[SRP, lsp, group, adjacency, "05100008 47f42400", RRO, LSPA, second]),
        wire(11, &[SRP, LSP, ERO, LSPA, "22100008 00000009"]),
        wire(12, &[SRP, "20100010 00000009 00110001 61000000", ENDS, ERO]),
        wire(13, &[]),
    ]
}

fn report(objects: &[&str]) -> Report {
    let Message::Report(mut reports) = accepted(&wire(10, objects)) else { panic!() };
    reports.remove(0)
}

#[test]
fn each_type_of_message_encodes_as_it_came() {
    for bytes in samples() {
        assert_eq!(encode(&accepted(&bytes)), bytes);
    }
}

#[test]
fn a_report_reads_as_its_fields() {
    let expected = "PCRpt
  SRP: id 9 sr-te
  LSP: PLSP-ID 1048575 active delegate admin-up
    name: a
    10.0.0.1 -> 10.0.0.2 tunnel 3 LSP-ID 2 extended 10.0.0.1
  ASSOCIATION: disjoint id 1 source 10.0.0.1
    asked: node strict
  ERO: label 16001 (10.0.0.1 -> 10.0.0.2)
  BANDWIDTH: 1 Mbps
  RRO: 10.0.0.2 protected repaired, label 16
  LSPA: setup 7 hold 0 exclude 0x1 include-any 0x2 include-all 0x4 local-protection
  LSPA [P]: setup 3 hold 3 exclude 0x0 include-any 0x0 include-all 0x0
  BANDWIDTH [P]: 2 Mbps";
    assert_eq!(Frame::decode(&samples()[7]).unwrap().to_string(), expected);
}

#[test]
fn the_second_set_wins_whether_marked_by_flag_place_or_repetition() {
    let (one, two) = ("05100008 47f42400", "05100008 48742400");
    for tail in [&[one, "05120008 48742400"][..], &["05200008 47f42400", RRO, two], &[one, two]] {
        let report = report(&[&[LSP, ERO], tail].concat());
        assert_eq!(report.operational.bandwidth, Some(Bandwidth::from_mbps(1)));
        assert_eq!(report.effective_constraints().bandwidth, Some(Bandwidth::from_mbps(2)));
    }
}

#[test]
fn what_real_peers_send_is_accepted() {
    assert!(report(&["20100008 00000000"]).is_end_of_sync());
    let odd_lsp = "20100018 fffff000 00110004 ff610000 ffe10002 00010000";
    let odd = report(&[odd_lsp, SRP, "08100004", "07100004", "05520008 7fc00000"]);
    assert_eq!((odd.lsp.plsp_id, odd.srp_id().0), (PlspId::MAX, 9));
    assert_eq!(odd.lsp.name.unwrap().as_bytes(), b"\xffa");
    for ero in
        ["0710000c 81080a00 00022000", "0710000c 24081004 0a000002", "0710000c 24080008 00000005"]
    {
        accepted(&wire(4, &[RP, ero]));
    }
    let experimental = "28100010 00000000 fff00001 0a000001";
    accepted(&wire(3, &[RP, ENDS, "22120008 00000009", "0a120008 01010101", experimental]));
    let Message::Open(open) = accepted(&wire(1, &["01100010 201e7801 001a0004 00000005"])) else {
        panic!()
    };
    assert_eq!((open.capabilities.rsvp, open.capabilities.sr.unwrap().msd), (true, Some(5)));
}

#[test]
fn a_message_that_is_too_long_leaves_the_buffer_alone() {
    let mut out = BytesMut::from(&b"kept"[..]);
    let message = Message::Report(vec![Report::end_of_sync(); 6000]);
    assert_eq!(message.encode(&mut out, CodePoints::default()), Err(TooLong));
    assert_eq!(&out[..], b"kept");
}

#[test]
fn reserved_bits_make_no_difference_to_a_route() {
    let ero =
        |hops| match accepted(&wire(11, &["2110000c 00000000 00000001 20100008 00001001", hops])) {
            Message::Update(mut updates) => updates.remove(0).ero,
            other => panic!("{other:?}"),
        };
    // RFC 3209, 4.3.3.3: the last byte is padding.
    assert_eq!(ero("0710000c 01080a00 000120ff"), ero("0710000c 01080a00 00012000"));
}

#[test]
fn a_segment_with_neither_sid_nor_nai_is_still_a_hop_of_its_route() {
    let empty = pcep::Segment::indexed(0, None).with_sid(None);
    let ero = pcep::Ero::from(vec![empty.into(), pcep::Hop::strict([10, 0, 0, 1])]);
    // RFC 8664, 4.3.1: type 36, with the F and S flags.
    assert_eq!((ero.len(), ero.to_string()), (2, "subobject 36 000c, 10.0.0.1".into()));
}

#[test]
#[ignore = "needs ../shared/vectors"]
fn the_vectors_decode_and_lose_nothing() {
    let beside = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared");
    let shared = std::env::var("PCEPD_SHARED").unwrap_or(beside.into());
    let files = std::fs::read_dir(shared + "/vectors/opendaylight").unwrap();
    let paths = files.map(|file| file.unwrap().path());
    let vectors: Vec<_> = paths.filter(|path| path.extension().unwrap() == "bin").collect();
    assert!(!vectors.is_empty());
    for path in vectors {
        let bytes = std::fs::read(&path).unwrap();
        let mut out = BytesMut::new();
        Frame::decode(&bytes).unwrap().encode(&mut out).unwrap();
        assert_eq!(out, bytes, "{path:?}");
        // PCReq.9 is point-to-multipoint, which is refused as an unknown object type.
        let name = path.to_string_lossy();
        if name.contains("invalid") || name.contains("PCReq.9") {
            assert_eq!(decode(&bytes).refused.len(), 1, "{path:?}");
        } else {
            let again = encode(&accepted(&bytes));
            assert_eq!(
                (again.len(), accepted(&again)),
                (bytes.len(), accepted(&bytes)),
                "{path:?}"
            );
        }
    }
}
