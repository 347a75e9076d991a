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
        .prop_map(|(label, nai, loose)| Segment::new(label, nai).with_loose(loose));
    let indexed =
        (any::<u32>(), maybe(nai())).prop_map(|(index, nai)| Segment::indexed(index, nai));
    let bare = nai().prop_map(Segment::named);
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
    let protection = Protection::default()
        .with_available(available)
        .with_in_use(in_use)
        .with_bandwidth(bandwidth)
        .with_node(node)
        .with_preemption_pending(preemption_pending)
        .with_node_id(node_id);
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
    Rp::new(id, setup_type)
        .with_priority(priority)
        .with_reoptimise(reoptimise)
        .with_bidirectional(bidirectional)
        .with_loose(loose)
        .with_other_flags(other_flags)
        .with_unknown_tlvs(unknown_tlvs)
});

strategy!(srp(id = any::<u32>(), [remove] = flags(), setup_type = setup_type(), tlvs = few(tlv()))
-> Srp {
    Srp::new(SrpId(id), setup_type).with_remove(remove).with_unknown_tlvs(tlvs)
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
    Lsp::new(plsp_id)
        .with_delegate(delegate)
        .with_sync(sync)
        .with_remove(remove)
        .with_admin_up(admin_up)
        .with_created(created)
        .with_state(state)
        .with_name(name)
        .with_identifiers(identifiers)
        .with_error(error)
        .with_rsvp_error(rsvp_error)
        .with_speaker_id(speaker_id)
        .with_unknown_tlvs(unknown_tlvs)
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
    Lspa::default()
        .with_affinities(affinities)
        .with_priorities(Priorities { setup, hold })
        .with_local_protection(local_protection)
        .with_unknown_tlvs(unknown_tlvs)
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
    Attributes::default()
        .with_lspa(lspa)
        .with_bandwidth(bandwidth)
        .with_metrics(metrics)
        .with_iro(iro)
});

strategy!(disjointness([link, node, srlg, shortest_path, strict] = flags()) -> Disjointness {
    Disjointness::default()
        .with_link(link)
        .with_node(node)
        .with_srlg(srlg)
        .with_shortest_path(shortest_path)
        .with_strict(strict)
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
    Association::new(kind, id, source)
        .with_remove(remove)
        .with_global_source(global_source)
        .with_extended_id(extended_id)
        .with_disjointness(disjointness)
        .with_status(status)
        .with_unknown_tlvs(unknown_tlvs)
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
    let capabilities = Capabilities::default()
        .with_update(stateful && update)
        .with_initiate(stateful && initiate)
        .with_rsvp(rsvp || sr.is_none())
        .with_sr(sr.map(|(msd, resolves_nai)| {
            SrCapability::default().with_msd(msd).with_resolves_nai(resolves_nai)
        }))
        .with_stateful(stateful)
        .with_association_types(association_types)
        .with_path_profiles(path_profiles)
        .with_speaker_id(speaker_id);
    Open::default()
        .with_keepalive(keepalive)
        .with_dead_timer(dead_timer)
        .with_session_id(session_id)
        .with_capabilities(capabilities)
        .with_unknown_tlvs(unknown_tlvs)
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
    Request::new(rp, end_points)
        .with_lsp(lsp)
        .with_attributes(attributes)
        .with_associations(associations)
        .with_profiles(profiles)
        .with_rro(rro)
        .with_existing_bandwidth(existing_bandwidth)
        .with_load_balancing(load_balancing)
        .with_unknown(unknown)
});

strategy!(no_path(
    issue = 0..2u8,
    [unsatisfied_constraints, pce_unavailable, not_disjoint] = flags(),
    [unknown_destination, unknown_source] = flags(),
    unknown_tlvs = few(tlv()),
) -> NoPath {
    NoPath::default()
        .with_issue(issue)
        .with_unsatisfied_constraints(unsatisfied_constraints)
        .with_pce_unavailable(pce_unavailable)
        .with_unknown_destination(unknown_destination)
        .with_unknown_source(unknown_source)
        .with_not_disjoint(not_disjoint)
        .with_unknown_tlvs(unknown_tlvs)
        .with_other_reasons(0)
});

strategy!(reply(
    (rp, lsp, no_path) = (rp(), maybe(lsp()), maybe(no_path())),
    (ero, attributes) = (maybe(route(hop())), attributes()),
    (associations, profiles, unknown) = extras(),
) -> Reply {
    Reply::default()
        .with_rp(rp)
        .with_lsp(lsp)
        .with_no_path(no_path)
        .with_ero(ero)
        .with_attributes(attributes)
        .with_associations(associations)
        .with_profiles(profiles)
        .with_unknown(unknown)
});

strategy!(notification(
    requests = some(rp()),
    notices = some(notice()),
    unknown_tlvs = few(tlv()),
    unknown = few(unknown()),
) -> Notification {
    Notification::default()
        .with_requests(requests)
        .with_notices(notices)
        .with_unknown_tlvs(unknown_tlvs)
        .with_unknown(unknown)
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
    PcepError::default()
        .with_requests(requests)
        .with_srps(srps)
        .with_codes(codes)
        .with_lsp(lsp)
        .with_open(open)
        .with_unknown_tlvs(unknown_tlvs)
        .with_unknown(unknown)
});

strategy!(report(
    (srp, lsp) = (maybe(srp()), lsp()),
    (ero, rro) = (route(hop()), maybe(route(recorded_hop()))),
    (operational, second) = (attributes(), maybe(attributes())),
    (associations, profiles, unknown) = extras(),
) -> Report {
    let constraints = second.filter(|set| !set.is_empty());
    Report::default()
        .with_srp(srp)
        .with_lsp(lsp)
        .with_associations(associations)
        .with_ero(ero)
        .with_rro(rro)
        .with_operational(operational)
        .with_constraints(constraints)
        .with_profiles(profiles)
        .with_unknown(unknown)
});

strategy!(update(
    (srp, lsp, ero, attributes) = (srp(), lsp(), route(hop()), attributes()),
    (associations, profiles, unknown) = extras(),
) -> Update {
    Update::default()
        .with_srp(srp)
        .with_lsp(lsp)
        .with_associations(associations)
        .with_ero(ero)
        .with_attributes(attributes)
        .with_profiles(profiles)
        .with_unknown(unknown)
});

strategy!(initiate(update = update(), end_points = maybe(end_points()), [creates, routed] = flags())
-> Initiate {
    let Update { srp, mut lsp, associations, ero, attributes, profiles, unknown, .. } = update;
    if creates {
        lsp.plsp_id = PlspId::NONE;
    }
    let ero = (routed || lsp.plsp_id == PlspId::NONE).then_some(ero);
    Initiate::default()
        .with_srp(srp)
        .with_lsp(lsp)
        .with_end_points(end_points)
        .with_ero(ero)
        .with_associations(associations)
        .with_attributes(attributes)
        .with_profiles(profiles)
        .with_unknown(unknown)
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
