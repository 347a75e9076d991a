//! Generates well-formed messages of every type.

use std::fmt::Debug;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use pcep::*;
use proptest::collection::vec;
use proptest::option::of as maybe;
use proptest::prelude::*;
use proptest::sample::select;
use units::{AdminGroups, Affinities, Bandwidth, Label, LspId, Name, Priorities, Priority};
use units::{SetupType, TunnelId};

/// Boxed, which keeps the types, and so the build, small.
type Any<T> = BoxedStrategy<T>;

/// Defines a strategy by the strategies of its parts.
macro_rules! strategy {
    ($name:ident($($part:pat_param = $source:expr),+ $(,)?) -> $type:ty $body:block) => {
        fn $name() -> Any<$type> {
            ($($source,)+).prop_map(|($($part,)+)| $body).boxed()
        }
    };
}

fn few<T: Debug + 'static>(item: Any<T>) -> Any<Vec<T>> {
    vec(item, 0..3).boxed()
}

fn some<T: Debug + 'static>(item: Any<T>) -> Any<Vec<T>> {
    vec(item, 1..4).boxed()
}

fn flags<const N: usize>() -> Any<[bool; N]> {
    any::<[bool; N]>().boxed()
}

/// Addresses of one family.
fn addresses<const N: usize>() -> Any<[IpAddr; N]> {
    let v4 = any::<[u32; N]>().prop_map(|all| all.map(|it| Ipv4Addr::from(it).into()));
    let v6 = any::<[u128; N]>().prop_map(|all| all.map(|it| Ipv6Addr::from(it).into()));
    prop_oneof![v4, v6].boxed()
}

fn setup_type() -> Any<SetupType> {
    select(&[SetupType::RsvpTe, SetupType::SrTe]).boxed()
}

strategy!(name(bytes = vec(1..=u8::MAX, 1..9)) -> Name { bytes[..].into() });
strategy!(label(value = 16..1u32 << 20) -> Label { Label::new(value).unwrap() });
strategy!(bandwidth(mbps = 0..6_400_000u64) -> Bandwidth { Bandwidth::from_mbps(mbps) });
strategy!(tlv(kind = 1000..2000u16, value = vec(any::<u8>(), 0..7)) -> Tlv { Tlv { kind, value } });

strategy!(unknown(class = 100..200u8, object_type = 0..16u8, words = vec(any::<[u8; 4]>(), 0..3))
-> Object<'static> {
    Object { class, object_type, process: false, ignored: false, bytes: words.concat().into() }
});

strategy!(nai(form = 0..6, a = any::<u128>(), b = any::<u128>(), id = any::<u32>()) -> Nai {
    fn ends<A>(local: A, remote: A, id: u32) -> Adjacency<Interface<A>> {
        let local = Interface { router: local, id };
        Adjacency { local, remote: Interface { router: remote, id: !id } }
    }
    let (v4, v6) = ([a, b].map(|it| Ipv4Addr::from(it as u32)), [a, b].map(Ipv6Addr::from));
    match form {
        0 => Nai::node(v4[0].into()),
        1 => Nai::node(v6[0].into()),
        2 => Nai::adjacency(v4[0].into(), v4[1].into()),
        3 => Nai::adjacency(v6[0].into(), v6[1].into()),
        4 => Nai::Unnumbered(ends(v4[0], v4[1], id)),
        _ => Nai::LinkLocal(ends(v6[0], v6[1], id)),
    }
});

/// All labels, all indexes, or all without a SID.
fn segments() -> Any<Vec<Segment>> {
    let labelled = (label(), maybe(nai()), any::<bool>())
        .prop_map(|(label, nai, loose)| Segment { loose, ..Segment::new(label, nai) });
    let indexed = (any::<u32>(), maybe(nai())).prop_map(|(index, nai)| Segment {
        sid: Some(Sid::Index(index)),
        nai,
        loose: false,
    });
    let bare = nai().prop_map(|nai| Segment { sid: None, nai: Some(nai), loose: false });
    prop_oneof![some(labelled.boxed()), some(indexed.boxed()), some(bare.boxed())].boxed()
}

strategy!(hop(
    ([address], prefix) = (addresses(), 0..=32u8),
    id = maybe(any::<u32>()),
    [loose] = flags(),
) -> Hop {
    match (address, id) {
        (IpAddr::V4(router), Some(id)) => {
            Hop::Unnumbered { interface: Interface { router, id }, loose }
        }
        _ => Hop::Address { address, prefix, loose },
    }
});

strategy!(recorded_hop(hop = hop(), label = maybe(label()), bits = flags()) -> RecordedHop {
    let [available, in_use, bandwidth, node, preemption_pending, node_id, global] = bits;
    let protection = Protection { available, in_use, bandwidth, node, preemption_pending, node_id };
    match (label, hop) {
        (Some(label), _) => RecordedHop::Label { label, global },
        (_, Hop::Unnumbered { interface, .. }) => RecordedHop::Unnumbered { interface, protection },
        (_, Hop::Address { address, .. }) => RecordedHop::address(address, protection),
        _ => unreachable!(),
    }
});

fn route<H: pcep::Step + Debug + From<Segment> + 'static>(hop: Any<H>) -> Any<Route<H>> {
    let of_segments = segments().prop_map(|all| all.into_iter().map(H::from).collect());
    prop_oneof![few(hop).prop_map(Route::from), of_segments].boxed()
}

strategy!(rp(
    id = 1..=u32::MAX,
    setup_type = setup_type(),
    priority = 0..8u8,
    [reoptimise, bidirectional, loose] = flags(),
    other = any::<u32>(),
    unknown_tlvs = few(tlv()),
) -> Rp {
    let (id, other_flags) = (RequestId(id), other << 6);
    Rp { id, setup_type, priority, reoptimise, bidirectional, loose, other_flags, unknown_tlvs }
});

strategy!(srp(id = any::<u32>(), [remove] = flags(), setup_type = setup_type(), tlvs = few(tlv()))
-> Srp {
    Srp { id: SrpId(id), remove, setup_type, unknown_tlvs: tlvs }
});

strategy!(identifiers([sender, extended_tunnel_id, endpoint] = addresses(), ids = any::<[u16; 2]>())
-> LspIdentifiers {
    let (lsp_id, tunnel_id) = (LspId(ids[0]), TunnelId(ids[1]));
    LspIdentifiers { sender, lsp_id, tunnel_id, extended_tunnel_id, endpoint }
});

strategy!(rsvp_error([node] = addresses(), (flags, code, value) = any::<(u8, u8, u16)>())
-> RsvpError {
    RsvpError { node, flags, code, value }
});

const STATES: &[OperState] =
    &[OperState::Down, OperState::Up, OperState::Active, OperState::GoingDown, OperState::GoingUp];

strategy!(lsp(
    id = 0..1u32 << 20,
    [delegate, sync, remove, admin_up, created] = flags(),
    state = select(STATES),
    (name, speaker_id) = (maybe(name()), maybe(name())),
    identifiers = maybe(identifiers()),
    (error, rsvp_error) = (maybe((0..12u32).prop_map_into()), maybe(rsvp_error())),
    unknown_tlvs = few(tlv()),
) -> Lsp {
    let plsp_id = PlspId::new(id).unwrap();
    Lsp {
        plsp_id, delegate, sync, remove, admin_up, created, state,
        name, identifiers, error, rsvp_error, speaker_id, unknown_tlvs,
    }
});

strategy!(lspa(
    groups = any::<[u32; 3]>(),
    levels = [0..8u8, 0..8u8],
    [local_protection] = flags(),
    unknown_tlvs = few(tlv()),
) -> Lspa {
    let [exclude_any, include_any, include_all] = groups.map(AdminGroups);
    let [setup, hold] = levels.map(|level| Priority::new(level).unwrap());
    let affinities = Affinities { exclude_any, include_any, include_all };
    Lspa { affinities, priorities: Priorities { setup, hold }, local_protection, unknown_tlvs }
});

strategy!(metric(kind = 0..13u8, value = 0.0..1e9f32, [bound, computed] = flags()) -> Metric {
    Metric { kind: kind.into(), value, bound, computed }
});

strategy!(attributes(
    lspa = maybe(lspa()),
    bandwidth = maybe(bandwidth()),
    metrics = few(metric()),
    iro = maybe(few(hop()).prop_map_into()),
) -> Attributes {
    Attributes { lspa, bandwidth, metrics, iro }
});

strategy!(disjointness([link, node, srlg, shortest_path, strict] = flags()) -> Disjointness {
    Disjointness { link, node, srlg, shortest_path, strict }
});

strategy!(association(
    (kind, id) = ((1..5u16).prop_map_into(), any::<u16>()),
    [source] = addresses(),
    [remove] = flags(),
    (global_source, extended_id) = (maybe(any::<u32>()), maybe(vec(any::<u8>(), 1..7))),
    (asked, status) = (disjointness(), maybe(disjointness())),
    unknown_tlvs = few(tlv()),
) -> Association {
    let disjointness = (kind == AssociationType::Disjoint).then_some(asked);
    Association {
        kind, id, source, remove, global_source, extended_id, disjointness, status, unknown_tlvs,
    }
});

strategy!(profile(id = any::<u32>(), group = maybe(any::<u32>())) -> PathProfile {
    PathProfile { id, group }
});

/// What every request, reply, report and order may end with.
fn extras() -> Any<(Vec<Association>, Vec<PathProfile>, Vec<Object<'static>>)> {
    (few(association()), few(profile()), few(unknown())).boxed()
}

strategy!(end_points([source, destination] = addresses()) -> EndPoints {
    EndPoints { source, destination }
});

strategy!(open(
    [keepalive, dead_timer, session_id] = any::<[u8; 3]>(),
    [stateful, update, initiate, rsvp, path_profiles] = flags(),
    sr = maybe((maybe(any::<u8>()), any::<bool>())),
    association_types = vec((0..5u16).prop_map_into(), 0..4),
    speaker_id = maybe(name()),
    unknown_tlvs = few(tlv()),
) -> Open {
    let capabilities = Capabilities {
        update: stateful && update,
        initiate: stateful && initiate,
        rsvp: rsvp || sr.is_none(),
        sr: sr.map(|(msd, resolves_nai)| SrCapability { msd, resolves_nai }),
        stateful, association_types, path_profiles, speaker_id,
    };
    Open { keepalive, dead_timer, session_id, capabilities, unknown_tlvs }
});

strategy!(request(
    (rp, end_points, lsp) = (rp(), end_points(), maybe(lsp())),
    attributes = attributes(),
    (rro, existing_bandwidth) = (maybe(route(recorded_hop())), maybe(bandwidth())),
    split = maybe((any::<u8>(), bandwidth())),
    (associations, profiles, unknown) = extras(),
) -> Request {
    let load_balancing =
        split.map(|(max_paths, min_bandwidth)| LoadBalancing { max_paths, min_bandwidth });
    Request {
        lsp, attributes, associations, profiles, rro, existing_bandwidth, load_balancing, unknown,
        ..Request::new(rp, end_points)
    }
});

strategy!(no_path(
    issue = 0..2u8,
    [unsatisfied_constraints, pce_unavailable, not_disjoint] = flags(),
    [unknown_destination, unknown_source] = flags(),
    unknown_tlvs = few(tlv()),
) -> NoPath {
    NoPath {
        issue, unsatisfied_constraints, pce_unavailable, unknown_destination, unknown_source,
        not_disjoint, unknown_tlvs, other_reasons: 0,
    }
});

strategy!(reply(
    (rp, lsp, no_path) = (rp(), maybe(lsp()), maybe(no_path())),
    (ero, attributes) = (maybe(route(hop())), attributes()),
    (associations, profiles, unknown) = extras(),
) -> Reply {
    Reply { rp, lsp, no_path, ero, attributes, associations, profiles, unknown }
});

strategy!(notification(
    requests = some(rp()),
    notices = some(notice()),
    unknown_tlvs = few(tlv()),
    unknown = few(unknown()),
) -> Notification {
    Notification { requests, notices, unknown_tlvs, unknown }
});

fn notice() -> Any<Notice> {
    use Notice::*;
    prop_oneof![
        select(&[CancelledByPcc, CancelledByPce, OverloadCleared, ResourceLimitExceeded]),
        maybe(any::<u32>()).prop_map(|seconds| Overloaded { seconds }),
        (5..=u8::MAX, any::<u8>()).prop_map(|(kind, value)| Other { kind, value }),
    ]
    .boxed()
}

// Only an RP or an SRP can mark where the next error of a message begins.
strategy!(error(
    (requests, srps) = prop_oneof![(some(rp()), Just(Vec::new())), (Just(Vec::new()), some(srp()))],
    codes = vec(select(ErrorCode::ALL), 1..3),
    (lsp, open) = (maybe(lsp()), maybe(open().prop_map(Box::new))),
    (unknown_tlvs, unknown) = (few(tlv()), few(unknown())),
) -> PcepError {
    PcepError { requests, srps, codes, lsp, open, unknown_tlvs, unknown }
});

strategy!(report(
    (srp, lsp) = (maybe(srp()), lsp()),
    (ero, rro) = (route(hop()), maybe(route(recorded_hop()))),
    (operational, second) = (attributes(), maybe(attributes())),
    (associations, profiles, unknown) = extras(),
) -> Report {
    let constraints = second.filter(|set| !set.is_empty());
    Report { srp, lsp, associations, ero, rro, operational, constraints, profiles, unknown }
});

strategy!(update(
    (srp, lsp, ero, attributes) = (srp(), lsp(), route(hop()), attributes()),
    (associations, profiles, unknown) = extras(),
) -> Update {
    Update { srp, lsp, associations, ero, attributes, profiles, unknown }
});

strategy!(initiate(update = update(), end_points = maybe(end_points()), [creates, routed] = flags())
-> Initiate {
    let Update { srp, mut lsp, associations, ero, attributes, profiles, unknown } = update;
    if creates {
        lsp.plsp_id = PlspId::NONE;
    }
    let ero = (routed || lsp.plsp_id == PlspId::NONE).then_some(ero);
    Initiate { srp, lsp, end_points, ero, associations, attributes, profiles, unknown }
});

pub(crate) fn message(kind: MessageType) -> Any<Message> {
    match kind {
        MessageType::Open => open().prop_map(Message::Open).boxed(),
        MessageType::Keepalive => Just(Message::Keepalive).boxed(),
        MessageType::Request => some(request()).prop_map(Message::Request).boxed(),
        MessageType::Reply => some(reply()).prop_map(Message::Reply).boxed(),
        MessageType::Notification => some(notification()).prop_map(Message::Notification).boxed(),
        MessageType::Error => some(error()).prop_map(Message::Error).boxed(),
        MessageType::Close => (0..8u8).prop_map(|reason| Message::Close(reason.into())).boxed(),
        MessageType::Report => some(report()).prop_map(Message::Report).boxed(),
        MessageType::Update => some(update()).prop_map(Message::Update).boxed(),
        MessageType::Initiate => some(initiate()).prop_map(Message::Initiate).boxed(),
        MessageType::StartTls => Just(Message::StartTls).boxed(),
        MessageType::Unknown => (14..=u8::MAX, vec(any::<[u8; 4]>(), 0..4))
            .prop_map(|(kind, words)| Message::Unknown { kind, body: words.concat() })
            .boxed(),
        other => panic!("nothing generates a {other}"),
    }
}
