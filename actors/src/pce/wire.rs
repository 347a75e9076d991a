//! Replies and orders as PCEP has them.

use pcep::{Association, AssociationType, Disjointness, Initiate};
use pcep::{Attributes, Lsp, Lspa, Metric, MetricType, PlspId, Reply, Rp, Srp, Update};
use te::NoPath;
use units::{MetricKind, Name, SetupType};

use super::Obstacle;
use super::batch::Found;
use super::intent::Intent;
use super::record::Asked;

/// Each computed value goes back with the flags that it was asked for with, as SR OS sends it.
pub(super) fn reply(asked: &Asked, intent: &Intent, found: &Found) -> Reply {
    let mut metrics = vec![cost(intent, found)];
    for Metric { kind, bound, computed, .. } in asked.metrics.iter().copied() {
        let value = match kind.measure() {
            Some(MetricKind::Igp | MetricKind::Te) if bound && !computed => continue,
            Some(measure) => found.totals[measure] as f32,
            None if kind == MetricType::SidDepth && computed => found.ero.len() as f32,
            None => continue,
        };
        if metrics.iter().all(|given| given.kind != kind) {
            metrics.push(Metric { kind, value, bound, computed });
        }
    }
    let attributes = Attributes::default().with_bandwidth(intent.bandwidth).with_metrics(metrics);
    answer_to(asked)
        .with_ero(found.ero.clone())
        .with_attributes(attributes)
        .with_associations(associations(intent, Some(found)))
}

/// Names the constraint that could not be met, where it has an object (RFC 5440, 7.5).
pub(super) fn no_path(asked: &Asked, intent: &Intent, obstacle: &Obstacle) -> Reply {
    let (mut no_path, mut unmet) = (pcep::NoPath::default(), Attributes::default());
    match obstacle {
        Obstacle::NoTopology => no_path.pce_unavailable = true,
        Obstacle::UnknownSource(_) => no_path.unknown_source = true,
        Obstacle::UnknownDestination(_) => no_path.unknown_destination = true,
        Obstacle::UnknownEnds(_) | Obstacle::NoEndPoints => {
            (no_path.unknown_source, no_path.unknown_destination) = (true, true);
        }
        Obstacle::InconsistentAssociation => no_path.not_disjoint = true,
        Obstacle::Constraint(why) => match *why {
            NoPath::AdminGroups => unmet.lspa = Some(lspa(intent)),
            NoPath::Bandwidth { .. } | NoPath::GroupBandwidth => {
                unmet.bandwidth = Some(intent.bandwidth);
            }
            NoPath::Bound { metric, bound, .. } => {
                unmet.metrics.push(Metric::bound(metric, bound as f32));
            }
            NoPath::SidDepth { limit, .. } => {
                unmet.metrics.push(Metric::bound(MetricType::SidDepth, limit.into()));
            }
            NoPath::Bounds => unmet.metrics.extend(asked.metrics.iter().filter(|it| it.bound)),
            NoPath::Diversity(_) => no_path.not_disjoint = true,
            _ => {}
        },
    }
    no_path.unsatisfied_constraints = !unmet.is_empty();
    answer_to(asked).with_no_path(no_path).with_attributes(unmet)
}

fn answer_to(Asked { rp, lsp, .. }: &Asked) -> Reply {
    Reply::default()
        .with_rp(Rp::new(rp.id, rp.setup_type).with_priority(rp.priority))
        .with_lsp(lsp.clone())
}

/// With no path it is a teardown, which its attributes tell from an acknowledgement.
pub(super) fn update(srp: Srp, id: PlspId, intent: &Intent, found: Option<&Found>) -> Update {
    Update::default()
        .with_srp(srp)
        .with_lsp(Lsp::new(id).with_delegate(true).with_admin_up(true))
        .with_associations(associations(intent, found))
        .with_ero(found.map(|found| found.ero.clone()).unwrap_or_default())
        .with_attributes(attributes(intent, found))
}

/// `profiles` is whether the head-end knows the PATH-PROFILE object.
pub(super) fn creation(
    srp: Srp,
    name: &Name,
    intent: &Intent,
    found: &Found,
    profiles: bool,
) -> Initiate {
    Initiate::default()
        .with_srp(srp)
        .with_lsp(Lsp::default().with_delegate(true).with_admin_up(true).with_name(name.clone()))
        .with_end_points(intent.ends)
        .with_ero(found.ero.clone())
        .with_attributes(attributes(intent, Some(found)))
        .with_profiles(intent.path_profiles().iter().copied().filter(|_| profiles).collect())
}

/// Takes over an LSP that exists, or with `remove` deletes it (RFC 8281, 5.4 and 6).
pub(super) fn claim(srp: Srp, id: PlspId, name: &Name, remove: bool) -> Initiate {
    Initiate::default()
        .with_srp(srp.with_remove(remove))
        .with_lsp(Lsp::new(id).with_delegate(true).with_admin_up(!remove).with_name(name.clone()))
}

/// A path's own, with what has been achieved for the disjoint one that it is in (RFC 8800, 5.2).
fn associations(intent: &Intent, found: Option<&Found>) -> Vec<Association> {
    let mut all = intent.associations().to_vec();
    if let Some(joined) = all.iter_mut().find(|it| it.kind == AssociationType::Disjoint) {
        let achieved = found.and_then(|found| found.diversity);
        joined.status = joined.disjointness.map(|asked| {
            Disjointness::default()
                .with_link(asked.link && achieved.is_some())
                .with_node(asked.node && achieved.is_some_and(|it| it.nodes()))
                .with_srlg(asked.srlg && achieved.is_some_and(|it| it.srlgs()))
                .with_shortest_path(asked.shortest_path && found.is_some())
        });
    }
    all
}

/// RFC 8231, 5.7.3.
pub(super) fn returned_delegation(srp: Srp, id: PlspId, admin_up: bool) -> Update {
    Update::default().with_srp(srp).with_lsp(Lsp::new(id).with_admin_up(admin_up))
}

/// An order repeats the bounds, since a head-end may report only what it was last sent.
fn attributes(intent: &Intent, found: Option<&Found>) -> Attributes {
    let bounds = [MetricKind::Igp, MetricKind::Te, MetricKind::Hops]
        .into_iter()
        .filter_map(|kind| Some(Metric::bound(kind, intent.bounds.get(kind)? as f32)));
    let depth = intent.sid_depth.filter(|_| intent.setup_type == SetupType::SrTe);
    let depth = depth.map(|depth| Metric::bound(MetricType::SidDepth, depth.into()));
    let cost = found.map(|found| cost(intent, found));
    Attributes::default()
        .with_lspa(lspa(intent))
        .with_bandwidth(intent.bandwidth)
        .with_metrics(cost.into_iter().chain(bounds).chain(depth).collect())
}

/// By the head-end's own objective, even where a profile has put another in its place.
fn cost(intent: &Intent, found: &Found) -> Metric {
    Metric::computed(intent.objective, found.totals[intent.objective] as f32)
}

fn lspa(intent: &Intent) -> Lspa {
    Lspa::default()
        .with_affinities(intent.affinities)
        .with_priorities(intent.priorities)
        .with_local_protection(intent.protected)
}
