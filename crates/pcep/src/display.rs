//! A frame as text for people: a line for the message, and one for each object.

use std::fmt::{self, Formatter};

use crate::{Association, Body, CodePoints, Frame, Lsp, MessageType, Object, Open, Tlv};

impl Frame<'_> {
    /// The frame as text, for a session that does not use the default code points.
    pub fn display(&self, points: CodePoints) -> impl fmt::Display {
        Text(self, points)
    }
}

impl fmt::Display for Frame<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Text(self, CodePoints::default()).fmt(f)
    }
}

struct Text<'a>(&'a Frame<'a>, CodePoints);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0.message_type() {
            MessageType::Unknown => write!(f, "Message of type {}", self.0.kind),
            known => write!(f, "{known}"),
        }?;
        self.0.objects.iter().try_for_each(|each| object(f, each, self.1))
    }
}

fn object(f: &mut Formatter<'_>, object: &Object<'_>, points: CodePoints) -> fmt::Result {
    write!(f, "\n  {}", object.class_name(points).unwrap_or("Object"))?;
    flags(f, &[(object.process, "[P]"), (object.ignored, "[I]")])?;
    f.write_str(":")?;
    match object.body(points) {
        Ok(known) if known != Body::Unknown => return body(f, &known),
        Ok(_) => write!(f, " class {} type {} ", object.class, object.object_type),
        Err(fault) => write!(f, " malformed ({fault}) "),
    }?;
    hex(f, &object.bytes)
}

fn body(f: &mut Formatter<'_>, body: &Body) -> fmt::Result {
    match body {
        Body::Open(it) => open(f, it),
        Body::Lsp(it) => lsp(f, it),
        Body::Association(it) => association(f, it),
        Body::Rp(it) => {
            write!(f, " request {} {} priority {}", it.id, it.setup_type, it.priority)?;
            flags(f, &[(it.reoptimise, "reoptimise"), (it.bidirectional, "bidirectional")])?;
            flags(f, &[(it.loose, "loose")])?;
            tlvs(f, &it.unknown_tlvs)
        }
        Body::Srp(it) => {
            write!(f, " id {} {}", it.id, it.setup_type)?;
            flags(f, &[(it.remove, "remove")])?;
            tlvs(f, &it.unknown_tlvs)
        }
        Body::NoPath(it) => {
            write!(f, " issue {}", it.issue)?;
            flags(
                f,
                &[
                    (it.unsatisfied_constraints, "unsatisfied-constraints"),
                    (it.pce_unavailable, "pce-unavailable"),
                    (it.unknown_source, "unknown-source"),
                    (it.unknown_destination, "unknown-destination"),
                    (it.not_disjoint, "not-disjoint"),
                ],
            )?;
            tlvs(f, &it.unknown_tlvs)
        }
        Body::EndPoints(it) => write!(f, " {} -> {}", it.source, it.destination),
        Body::Bandwidth(it) => write!(f, " {it}"),
        Body::ExistingBandwidth(it) => write!(f, " {it} existing"),
        Body::Metric(it) => {
            write!(f, " {} {}", it.kind, it.value)?;
            flags(f, &[(it.bound, "bound"), (it.computed, "computed")])
        }
        Body::Ero(it) | Body::Iro(it) => write!(f, " {it}"),
        Body::Rro(it) => write!(f, " {it}"),
        Body::Lspa(it) => {
            let groups = it.affinities;
            write!(f, " setup {} hold {}", it.priorities.setup, it.priorities.hold)?;
            write!(
                f,
                " exclude {:#x} include-any {:#x}",
                groups.exclude_any.0, groups.include_any.0
            )?;
            write!(f, " include-all {:#x}", groups.include_all.0)?;
            flags(f, &[(it.local_protection, "local-protection")])?;
            tlvs(f, &it.unknown_tlvs)
        }
        Body::Svec(it) => {
            it.requests.iter().try_for_each(|id| write!(f, " request {id}"))?;
            flags(
                f,
                &[(it.link_diverse, "link"), (it.node_diverse, "node"), (it.srlg_diverse, "srlg")],
            )
        }
        Body::Notification(it, unknown) => write!(f, " {it:?}").and_then(|()| tlvs(f, unknown)),
        Body::Error(it, unknown) => write!(f, " {it}").and_then(|()| tlvs(f, unknown)),
        Body::LoadBalancing(it) => write!(f, " {} paths of {}", it.max_paths, it.min_bandwidth),
        Body::Close(it) => write!(f, " {it}"),
        Body::PathProfiles(all) => all.iter().try_for_each(|it| {
            write!(f, " profile {}", it.id)?;
            it.group.iter().try_for_each(|group| write!(f, " group {group}"))
        }),
        Body::Unknown => Ok(()),
    }
}

fn open(f: &mut Formatter<'_>, it: &Open) -> fmt::Result {
    let can = &it.capabilities;
    write!(
        f,
        " keepalive {} dead-timer {} session {}",
        it.keepalive, it.dead_timer, it.session_id
    )?;
    flags(f, &[(can.stateful, "stateful"), (can.update, "update"), (can.initiate, "initiate")])?;
    flags(f, &[(can.path_profiles, "path-profiles"), (can.rsvp, "rsvp-te")])?;
    if let Some(sr) = can.sr {
        flags(f, &[(true, "sr-te"), (sr.resolves_nai, "resolves-nai")])?;
        detail(f, "MSD", sr.msd)?;
    }
    can.association_types.iter().try_for_each(|kind| detail(f, "association type", Some(kind)))?;
    detail(f, "speaker", can.speaker_id.as_ref())?;
    tlvs(f, &it.unknown_tlvs)
}

fn lsp(f: &mut Formatter<'_>, it: &Lsp) -> fmt::Result {
    write!(f, " PLSP-ID {} {}", it.plsp_id, it.state)?;
    flags(f, &[(it.delegate, "delegate"), (it.sync, "sync"), (it.remove, "remove")])?;
    flags(f, &[(it.admin_up, "admin-up"), (it.created, "created")])?;
    detail(f, "name", it.name.as_ref())?;
    if let Some(ids) = it.identifiers {
        write!(f, "\n    {} -> {} tunnel {}", ids.sender, ids.endpoint, ids.tunnel_id)?;
        write!(f, " LSP-ID {} extended {}", ids.lsp_id, ids.extended_tunnel_id)?;
    }
    detail(f, "error", it.error)?;
    detail(
        f,
        "RSVP error",
        it.rsvp_error.map(|e| format!("{}/{} at {}", e.code, e.value, e.node)),
    )?;
    detail(f, "speaker", it.speaker_id.as_ref())?;
    tlvs(f, &it.unknown_tlvs)
}

fn association(f: &mut Formatter<'_>, it: &Association) -> fmt::Result {
    write!(f, " {} id {} source {}", it.kind, it.id, it.source)?;
    flags(f, &[(it.remove, "remove")])?;
    detail(f, "global source", it.global_source)?;
    detail(f, "extended id", it.extended_id.as_ref().map(|id| format!("{id:02x?}")))?;
    for (title, set) in [("asked", it.disjointness), ("achieved", it.status)] {
        let Some(set) = set else { continue };
        write!(f, "\n    {title}:")?;
        flags(f, &[(set.link, "link"), (set.node, "node"), (set.srlg, "srlg")])?;
        flags(f, &[(set.shortest_path, "shortest-path"), (set.strict, "strict")])?;
    }
    tlvs(f, &it.unknown_tlvs)
}

fn detail(f: &mut Formatter<'_>, title: &str, value: Option<impl fmt::Display>) -> fmt::Result {
    value.map_or(Ok(()), |value| write!(f, "\n    {title}: {value}"))
}

fn flags(f: &mut Formatter<'_>, flags: &[(bool, &str)]) -> fmt::Result {
    flags.iter().filter(|(set, _)| *set).try_for_each(|(_, name)| write!(f, " {name}"))
}

fn tlvs(f: &mut Formatter<'_>, tlvs: &[Tlv]) -> fmt::Result {
    tlvs.iter().try_for_each(|tlv| {
        write!(f, "\n    TLV {}: ", tlv.kind)?;
        hex(f, &tlv.value)
    })
}

fn hex(f: &mut Formatter<'_>, bytes: &[u8]) -> fmt::Result {
    bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
}
