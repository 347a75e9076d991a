//! What two speakers can do together.

use pcep::{AssociationType, Capabilities, SrCapability};

use super::*;

/// U and I (RFC 8231, 7.1.1; RFC 8281, 4.1).
const STATEFUL: &str = "00100004 00000005";
/// RSVP-TE and SR, with an MSD of 11 (RFC 8408, 3; RFC 8664, 4.1.2).
const SETUP_TYPES: &str = "00220010 00000002 00010000 001a0004 0000000b";
/// Disjoint and policy (RFC 8697, 4.1).
const GROUPS: &str = "00230004 00020003";
const PROFILES: &str = "fff00004 00000000";

fn advertised(tlvs: &[&str]) -> Capabilities {
    let tlvs = tlvs.concat().replace(' ', "");
    let header = format!("0110{:04x} 201e7801", tlvs.len() / 2 + 8);
    let Message::Open(open) = accepted(&wire(1, &[&header, &tlvs])) else { panic!() };
    open.capabilities
}

fn everything() -> Capabilities {
    advertised(&[STATEFUL, SETUP_TYPES, GROUPS, PROFILES])
}

#[test]
fn what_either_side_lacks_is_not_shared() {
    let only_sr = "00220010 00000001 01000000 001a0004 0000000b";
    let (no_u, no_i) = ("00100004 00000004", "00100004 00000001");
    let stateless = everything().with_stateful(false).with_update(false).with_initiate(false);
    let association_types = vec![AssociationType::Policy];
    for (tlvs, shared) in [
        ([STATEFUL, SETUP_TYPES, GROUPS, PROFILES], everything()),
        (["", SETUP_TYPES, GROUPS, PROFILES], stateless),
        ([no_u, SETUP_TYPES, GROUPS, PROFILES], everything().with_update(false)),
        ([no_i, SETUP_TYPES, GROUPS, PROFILES], everything().with_initiate(false)),
        ([STATEFUL, "", GROUPS, PROFILES], everything().with_sr(None)),
        ([STATEFUL, only_sr, GROUPS, PROFILES], everything().with_rsvp(false)),
        (
            [STATEFUL, SETUP_TYPES, "00230004 00010003", PROFILES],
            everything().with_association_types(association_types),
        ),
        ([STATEFUL, SETUP_TYPES, GROUPS, ""], everything().with_path_profiles(false)),
        ([""; 4], Capabilities::default()),
    ] {
        assert_eq!(everything().shared_with(&advertised(&tlvs)), shared, "{tlvs:?}");
        assert_eq!(advertised(&tlvs).shared_with(&everything()), shared, "{tlvs:?}");
    }
}

#[test]
fn the_sr_limits_and_the_speaker_id_are_the_peers() {
    let peer = advertised(&["00220010 00000002 00010000 001a0004 00000205", "00180002 72310000"]);
    let shared = everything().shared_with(&peer);
    assert_eq!(shared.sr, Some(SrCapability::default().with_msd(5).with_resolves_nai(true)));
    assert_eq!(shared.speaker_id, Some("r1".into()));
    assert_eq!(peer.shared_with(&everything()).speaker_id, None);
}

#[test]
fn a_repeated_tlv_does_not_become_the_first_when_the_object_is_written_again() {
    // RFC 8408, 3: a list of RSVP-TE alone, which needs no TLV, and then an empty one.
    let open = accepted(&wire(1, &["01100018 201e7801 00220005 00000001 00000000 00220000"]));
    let mut again = BytesMut::new();
    open.encode(&mut again, CodePoints::default()).unwrap();
    assert_eq!(again, wire(1, &["01100008 201e7801"]));
}
