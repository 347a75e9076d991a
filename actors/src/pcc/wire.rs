//! Paths and requests as PCEP has them.

use pcep::{Association, Attributes, EndPoints, ErrorCode, Iro, Lsp, LspIdentifiers, Lspa, Metric};
use pcep::{Capabilities, CodePoints, RsvpError, Srp, SrpId};
use pcep::{MetricType, OperState, PathProfile, PcepError, PlspId, Report, Request, RequestId, Rp};
use units::{LspId, MetricKind, SetupType};

use crate::explicit;
use crate::pcc::messages::{PathRequest, PathState, Ticket};
use crate::pcc::{Constraints, Failure, Groups, Identity, PathSpec};

/// What a report must keep to.
pub(crate) struct Terms<'a> {
    pub(crate) agreed: &'a Capabilities,
    pub(crate) code_points: CodePoints,
    pub(crate) with_constraints: bool,
}

/// What one report says beyond the state of its path.
#[derive(Default)]
pub(crate) struct Flags {
    pub(crate) delegated: bool,
    pub(crate) sync: bool,
    /// The PCE is to forget this instance of the path.
    pub(crate) removed: bool,
    /// The path itself is gone.
    pub(crate) deleted: bool,
    /// The order that the report answers.
    pub(crate) ticket: Option<Ticket>,
    /// Why that order failed.
    pub(crate) failure: Option<Failure>,
}

impl Flags {
    pub(crate) const REMOVED: Self = Self {
        delegated: false,
        sync: false,
        removed: true,
        deleted: false,
        ticket: None,
        failure: None,
    };
}

pub(crate) fn report(path: &PathState, flags: &Flags, terms: &Terms<'_>) -> Report {
    let identity = &path.lsp.identity;
    let instance = path.instance.as_deref();
    let in_use = instance.map_or(&path.intent, |instance| &instance.plan.constraints);
    let mut operational = attributes(in_use, identity.setup_type);
    if let Some((objective, cost)) = operational.metrics.first_mut().zip(instance) {
        objective.value = cost.metric().unwrap_or_default() as f32;
    }
    let (associations, profiles) = groups(path.lsp.groups.as_deref(), terms.agreed);

    let mut lsp = Lsp::new(path.path.plsp_id)
        .with_delegate(flags.delegated)
        .with_sync(flags.sync)
        .with_remove(flags.removed)
        .with_admin_up(path.enabled)
        .with_created(identity.is_initiated())
        .with_state(if flags.removed { OperState::Down } else { path.state })
        .with_name(path.path.symbolic_name.clone())
        .with_identifiers(identifiers(identity, path.lsp_id));
    if flags.sync && flags.deleted {
        lsp.error = Some(terms.code_points.sync_delete);
    } else if let Some(failure) = flags.failure.as_ref().or(path.failure.as_ref()) {
        blame(&mut lsp, failure, identity.setup_type);
    }
    let srp_id = flags.ticket.map_or(SrpId::NONE, |ticket| ticket.srp_id);
    let ends_initiated = flags.deleted && identity.is_initiated();
    let constraints = terms.with_constraints.then(|| attributes(&path.intent, identity.setup_type));
    Report::default()
        .with_srp(Srp::new(srp_id, identity.setup_type).with_remove(ends_initiated))
        .with_lsp(lsp)
        .with_associations(associations)
        .with_ero(instance.map(|instance| instance.plan.ero.clone()).unwrap_or_default())
        .with_rro(instance.map(|instance| instance.route.rro.clone()))
        .with_operational(operational)
        .with_constraints(constraints)
        .with_profiles(profiles)
}

pub(crate) fn request(id: RequestId, wanted: &PathRequest, agreed: &Capabilities) -> Request {
    let PathRequest { lsp, path, lsp_id, constraints, replaces, .. } = wanted;
    let Identity { setup_type, from, to, .. } = lsp.identity;
    let (associations, profiles) = groups(lsp.groups.as_deref(), agreed);
    let rp = Rp::new(id, setup_type).with_reoptimise(replaces.is_some());
    Request::new(rp, EndPoints { source: from, destination: to })
        .with_lsp(agreed.stateful.then(|| {
            Lsp::new(path.plsp_id)
                .with_admin_up(true)
                .with_name(path.symbolic_name.clone())
                .with_identifiers(identifiers(&lsp.identity, *lsp_id))
        }))
        .with_attributes(attributes(constraints, setup_type).with_iro(iro(path)))
        .with_associations(associations)
        .with_profiles(profiles)
        // So that even a stateless PCE does not count the old instance against the new.
        .with_rro(replaces.as_ref().map(|old| old.route.rro.clone()))
        .with_existing_bandwidth(replaces.as_ref().map(|old| old.plan.constraints.bandwidth))
}

/// All that a path is configured to satisfy.
pub(crate) fn intent(path: &PathSpec, setup_type: SetupType) -> Attributes {
    attributes(&path.constraints, setup_type).with_iro(iro(path))
}

fn iro(path: &PathSpec) -> Option<Iro> {
    let hop = |hop: &config::Hop| explicit::hop(hop.address, hop.strict);
    (!path.hops.is_empty()).then(|| path.hops.iter().map(hop).collect())
}

/// A PCErr about an order, about a path, or about both.
pub(crate) fn error(
    code: ErrorCode,
    srp: Option<SrpId>,
    path: Option<PlspId>,
    cause: Option<(&Failure, SetupType)>,
) -> PcepError {
    let mut lsp = path.map(Lsp::new);
    if let Some((lsp, (failure, setup_type))) = lsp.as_mut().zip(cause) {
        blame(lsp, failure, setup_type);
    }
    let setup_type = cause.map(|(_, setup_type)| setup_type).unwrap_or_default();
    let srps = srp.map(|id| Srp::new(id, setup_type)).into_iter().collect();
    PcepError::from(code).with_srps(srps).with_lsp(lsp)
}

fn blame(lsp: &mut Lsp, failure: &Failure, setup_type: SetupType) {
    lsp.error = failure.lsp_error();
    if let (Failure::Network(fault), SetupType::RsvpTe) = (failure, setup_type) {
        let (code, value) = fault.kind.rsvp_error();
        lsp.rsvp_error = fault.node.map(|node| RsvpError { node, flags: 0, code, value });
    }
}

fn identifiers(lsp: &Identity, lsp_id: LspId) -> LspIdentifiers {
    LspIdentifiers::new(lsp.from, lsp.to, lsp.tunnel_id, lsp_id)
}

/// The objective comes first among the metrics.
fn attributes(constraints: &Constraints, setup_type: SetupType) -> Attributes {
    let mut metrics = Vec::with_capacity(3);
    metrics.push(Metric::objective(constraints.objective));
    metrics.push(Metric::bound(MetricKind::Hops, constraints.max_links().into()));
    let depth = constraints.max_sr_labels.filter(|_| setup_type == SetupType::SrTe);
    metrics.extend(depth.map(|depth| Metric::bound(MetricType::SidDepth, depth.into())));
    let lspa = Lspa::default()
        .with_affinities(constraints.affinities)
        .with_priorities(constraints.priorities)
        .with_local_protection(constraints.protected);
    Attributes::default()
        .with_lspa(lspa)
        .with_bandwidth(constraints.bandwidth)
        .with_metrics(metrics)
}

/// A group is used only where the peer's Open lists its kind.
pub(crate) fn groups(
    groups: Option<&Groups>,
    agreed: &Capabilities,
) -> (Vec<Association>, Vec<PathProfile>) {
    let Some(Groups { associations, profiles }) = groups else { return Default::default() };
    let known = associations.iter().filter(|it| agreed.association_types.contains(&it.kind));
    let profiles = profiles.iter().filter(|_| agreed.path_profiles);
    (known.cloned().collect(), profiles.cloned().collect())
}
