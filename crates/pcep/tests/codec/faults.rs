use pcep::{CloseReason, ErrorCode};

use super::*;

#[test]
fn a_bad_update_is_refused_and_the_next_is_delivered() {
    for (objects, code) in [
        (&[SRP, ERO][..], (6, 8)),
        (&[SRP, LSP], (6, 9)),
        (&[LSP, ERO], (6, 10)),
        (&[SRP, LSP, "0710000c 24080009 00003000"], (10, 2)),
        (&[SRP, LSP, "07100014 24080009 03e81000 01080a00 00022000"], (10, 5)),
        (&[SRP, LSP, "07100008 2404000c"], (10, 6)),
        (&[SRP, LSP, "0710000c 24081001 03e81000"], (10, 11)),
        (&[SRP, LSP, "0710000c 24089004 03e81000"], (10, 13)),
        (&[SRP, LSP, "07100014 24080009 03e81000 24080008 00000001"], (10, 20)),
    ] {
        let Decoded { message, refused, .. } =
            decode(&wire(11, &[objects, &[SRP, LSP, ERO]].concat()));
        assert_eq!(message, accepted(&wire(11, &[SRP, LSP, ERO])));
        assert_eq!((refused[0].code.kind, refused[0].code.value), code);
        assert_eq!(refused[0].srp_id().is_some(), objects.contains(&SRP));
        assert_eq!(refused[0].plsp_id().is_some(), objects.contains(&LSP));
    }
}

#[test]
fn a_bad_request_is_refused_with_its_rp_and_the_next_is_delivered() {
    for (objects, code) in [
        (&[RP][..], (6, 3)),
        (&[RP, "0410000c 0a000001 0a000002"], (10, 1)),
        (&[RP, ENDS, "63120004"], (3, 1)),
        (&[RP, ENDS, "09520004"], (3, 2)),
        (&[RP, ENDS, "05100008 7fc00000"], (10, 11)),
        (&[RP, ENDS, "08100008 2404000c"], (10, 7)),
    ] {
        let Decoded { message, refused, .. } = decode(&wire(3, &[objects, &[RP, ENDS]].concat()));
        assert_eq!(message, accepted(&wire(3, &[RP, ENDS])));
        let error = format!("0210000c 00000000 00000007 0d100008 0000{:02x}{:02x}", code.0, code.1);
        assert_eq!(encode(&refused[0].error), wire(6, &[&error]));
    }
}

#[test]
fn a_fatal_fault_gets_its_close_or_pcerr() {
    let answer = |kind, body| {
        Message::decode(&wire(kind, &[body]), CodePoints::default()).unwrap_err().answer()
    };
    for body in ["20100000", "20100004", "2010000c 00001000 00110009"] {
        assert_eq!(answer(10, body), Message::Close(CloseReason::Malformed));
    }
    assert_eq!(answer(1, ""), ErrorCode::INVALID_OPEN.into());
    let lists_sr = "01100014 201e7801 00220005 00000001 01000000";
    assert_eq!(answer(1, lists_sr), ErrorCode::SR_CAPABILITY_MISSING.into());
    let Message::Error(errors) = answer(11, "21100014 00000000 00000009 001c0004 00000003") else {
        panic!()
    };
    assert_eq!(errors[0].codes, [ErrorCode::UNSUPPORTED_SETUP_TYPE]);
}

/// RFC 8664, 5.3.
#[test]
fn a_report_whose_rro_mixes_segments_and_addresses_gets_10_10() {
    let (segment, address) = ("24080009 03e81000", "01080a00 00022000");
    for [first, second] in [[segment, address], [address, segment]] {
        let bytes = wire(10, &[SRP, LSP, ERO, "08100014", first, second, SRP, LSP, ERO]);
        let Decoded { message, refused, .. } = decode(&bytes);
        assert_eq!(message, accepted(&wire(10, &[SRP, LSP, ERO])));
        let error = wire(6, &[SRP, "0d100008 00000a0a", "20100008 00005000"]);
        assert_eq!(encode(&refused[0].error), error);
    }
}
