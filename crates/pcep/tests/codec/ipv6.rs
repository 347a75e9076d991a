//! The IPv6 forms of objects, TLVs and subobjects, and every form of NAI.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use pcep::{Adjacency, Association, AssociationType, Disjointness, EndPoints, Hop, Interface, Lsp};
use pcep::{LspIdentifiers, Nai, PlspId, Protection, RecordedHop, Report, Request, RequestId, Rp};
use pcep::{RsvpError, Segment, Sid, Srp, SrpId, Update};
use units::{Label, LspId, SetupType, TunnelId};

use super::*;

const A: &str = "20010db8 00000000 00000000 0000000a";
const B: &str = "20010db8 00000000 00000000 0000000b";
const C: &str = "20010db8 00000000 00000000 0000000c";
const NO_HOPS: &str = "07100004";

fn v6(last: u16) -> Ipv6Addr {
    Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, last)
}

fn ip(last: u16) -> IpAddr {
    v6(last).into()
}

/// What [`LSP`] says.
fn lsp() -> Lsp {
    Lsp::new(PlspId::new(5).unwrap()).with_delegate(true).with_admin_up(true)
}

/// What [`SRP`] and [`LSP`] say.
fn update() -> Update {
    Update::default().with_srp(Srp::new(SrpId(9), SetupType::SrTe)).with_lsp(lsp())
}

#[track_caller]
fn assert_same(bytes: &[u8], message: impl Into<Message>) {
    let message = message.into();
    assert_eq!(accepted(bytes), message);
    assert_eq!(encode(&message), bytes);
}

/// RFC 5440, figure 13.
#[test]
fn end_points_of_type_2_hold_the_source_and_then_the_destination() {
    let rp = Rp::new(RequestId(7), SetupType::RsvpTe);
    let request = Request::new(rp, EndPoints { source: ip(0xa), destination: ip(0xb) });
    assert_same(&wire(3, &[RP, "04220024", A, B]), request);
}

/// RFC 8231, figure 13.
#[test]
fn lsp_identifiers_of_type_19_have_an_extended_tunnel_id_of_16_bytes() {
    let identifiers = Some(LspIdentifiers {
        sender: ip(0xa),
        lsp_id: LspId(2),
        tunnel_id: TunnelId(3),
        extended_tunnel_id: ip(0xc),
        endpoint: ip(0xb),
    });
    let bytes = wire(10, &["20100040 00005009 00130034", A, "00020003", C, B, NO_HOPS]);
    assert_same(&bytes, Report::default().with_lsp(lsp().with_identifiers(identifiers)));
}

/// RFC 8231, 7.3.4; RFC 2205, A.5.
#[test]
fn an_rsvp_error_may_name_an_ipv6_node() {
    let rsvp_error = Some(RsvpError { node: ip(0xa), flags: 0, code: 24, value: 5 });
    let bytes = wire(10, &["20100024 00005009 00150018 00180602", A, "00180005", NO_HOPS]);
    assert_same(&bytes, Report::default().with_lsp(lsp().with_rsvp_error(rsvp_error)));
}

/// RFC 8697, 6.1; RFC 8800, 5.2.
#[test]
fn an_association_of_type_2_has_its_tlvs_after_an_ipv6_source() {
    let associations = vec![
        Association::new(AssociationType::Disjoint, 20, ip(0xa))
            .with_remove(true)
            .with_global_source(64_500)
            .with_disjointness(Disjointness::default().with_link(true).with_strict(true)),
    ];
    let tlvs = "001e0004 0000fbf4 002e0004 00000011";
    let bytes = wire(11, &[SRP, LSP, "2820002c 00000001 00020014", A, tlvs, NO_HOPS]);
    assert_same(&bytes, update().with_associations(associations));
}

/// RFC 3209, 4.3.3.3.
#[test]
fn an_ero_has_strict_and_loose_ipv6_prefixes() {
    let ero =
        vec![Hop::strict(v6(0xa)), Hop::Address { address: ip(0xb), prefix: 64, loose: true }];
    let bytes = wire(11, &[SRP, LSP, "0710002c", "0214", A, "8000", "8214", B, "4000"]);
    assert_same(&bytes, update().with_ero(ero.into()));
}

/// RFC 3209, 4.4.1.2 and 4.4.1.3; RFC 4090, 4.4.
#[test]
fn an_rro_has_ipv6_addresses_with_their_protection_and_labels() {
    let protection = Protection::default().with_available(true).with_node(true);
    let rro = vec![
        RecordedHop::address(v6(0xa), protection),
        RecordedHop::Label { label: Label::new(1000).unwrap(), global: true },
    ];
    let bytes = wire(10, &[LSP, NO_HOPS, "08100020", "0214", A, "8009", "03080101 000003e8"]);
    assert_same(&bytes, Report::default().with_lsp(lsp()).with_rro(Some(rro.into())));
}

fn link<End>(local: End, remote: End) -> Adjacency<End> {
    Adjacency { local, remote }
}

fn interface<Address>(router: Address, id: u32) -> Interface<Address> {
    Interface { router, id }
}

/// RFC 8664, 4.3.2: the type, the bytes, and the subobject's length with a SID as 5.2.1 has it.
fn nais() -> [(u8, String, u8, Nai); 6] {
    let (a, b) = (Ipv4Addr::new(10, 0, 0, 1), Ipv4Addr::new(10, 0, 0, 2));
    let unnumbered = link(interface(a, 7), interface(b, 8));
    let link_local = link(interface(v6(0xa), 7), interface(v6(0xb), 8));
    [
        (1, "0a000001".into(), 12, Nai::Ipv4Node(a)),
        (2, A.into(), 24, Nai::Ipv6Node(v6(0xa))),
        (3, "0a000001 0a000002".into(), 16, Nai::Ipv4Adjacency(link(a, b))),
        (4, [A, B].concat(), 40, Nai::Ipv6Adjacency(link(v6(0xa), v6(0xb)))),
        (5, "0a000001 00000007 0a000002 00000008".into(), 24, Nai::Unnumbered(unnumbered)),
        (6, [A, "00000007", B, "00000008"].concat(), 48, Nai::LinkLocal(link_local)),
    ]
}

#[test]
fn each_nai_goes_with_a_label_an_index_or_no_sid_in_an_ero_and_in_an_rro() {
    for (kind, nai_bytes, length, nai) in nais() {
        for (flags, sid_bytes, length, sid) in [
            (1, "03e81000", length, Label::new(16_001).map(Sid::Label)),
            (0, "00000005", length, Some(Sid::Index(5))),
            (4, "", length - 4, None),
        ] {
            let subobject = format!("24{length:02x} {kind}00{flags} {sid_bytes} {nai_bytes}");
            let route = |class: &str| format!("{class}1000{:02x} {subobject}", length + 4);
            let segment = Segment::named(nai).with_sid(sid);
            let report = Report::default()
                .with_lsp(lsp())
                .with_ero(vec![segment.into()].into())
                .with_rro(Some(vec![segment.into()].into()));
            assert_same(&wire(10, &[LSP, &route("07"), &route("08")]), report);
        }
    }
}

#[test]
fn an_ipv6_subobject_of_an_ipv4_length_gets_10_11() {
    for ero in ["0710000c 02080a00 00022000", "07100010 240c2001 03e81000 0a000001"] {
        let refused = decode(&wire(11, &[SRP, LSP, ero])).refused;
        assert_eq!((refused[0].code.kind, refused[0].code.value), (10, 11));
    }
}
