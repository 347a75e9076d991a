//! The commands that both `lsp` and `lsp-template` have.

use std::collections::{BTreeMap, BTreeSet};

use units::{MetricKind, Name, SetupType};

use super::auto_bandwidth::auto_bandwidth;
use super::prelude::*;
use crate::tree::field::Field;

const MOST_GROUPS: usize = 5;

/// The commands for the settings in `field`, of an owner whose paths are set up as `setup` says.
pub(super) fn settings<T: Default + 'static>(
    field: Field<T, LspSettings>,
    setup: fn(&T) -> SetupType,
) -> Commands<T> {
    let from = setting("from", ip().optional(), field!(LspSettings.from))
        .help("Its source address, if not the system address");
    let rest = constraints().and(pce()).and(upkeep()).and(ignored());
    commands([from]).within(field).and(computation(field, setup)).and(rest.within(field))
}

fn computation<T: Default + 'static>(
    field: Field<T, LspSettings>,
    setup: fn(&T) -> SetupType,
) -> Commands<T> {
    use PathComputation::{LocalCspf, Pce};
    // With RSVP-TE, the PCE implies `cspf`, which outlasts it.
    let step_down = move |owner: &mut T| {
        let keeps_cspf = setup(owner) == SetupType::RsvpTe;
        let method = &mut (field.get_mut)(owner).path_computation;
        *method = if *method == Pce && keeps_cspf { LocalCspf } else { PathComputation::None };
    };
    let methods = choice(&[("local-cspf", LocalCspf), ("pce", Pce)]);
    commands([
        setting(
            "path-computation-method",
            methods,
            field.then(field!(LspSettings.path_computation)),
        )
        .on_no(step_down)
        .help("Who computes its paths; with RSVP-TE, `no` steps from pce to local-cspf"),
        alias("pce-computation", on_or_off(), move |owner, on| {
            let method = &mut (field.get_mut)(owner).path_computation;
            if on == Some(true) {
                *method = Pce;
            } else if *method == Pce {
                step_down(owner);
            }
        }),
    ])
    .and(cspf().within(field))
}

#[derive(Clone, Copy, PartialEq)]
enum Cspf {
    Off,
    On,
    OnTeMetric,
}

/// The older spelling of `path-computation-method local-cspf` and `metric-type te`.
fn cspf() -> Commands<LspSettings> {
    fn set(settings: &mut LspSettings, cspf: Option<Cspf>) {
        settings.path_computation = match (settings.path_computation, cspf) {
            (PathComputation::Pce, _) => PathComputation::Pce,
            (_, Some(Cspf::On | Cspf::OnTeMetric)) => PathComputation::LocalCspf,
            (_, Some(Cspf::Off) | None) => PathComputation::None,
        };
        if cspf == Some(Cspf::OnTeMetric) {
            settings.metric_type = MetricKind::Te;
        }
    }
    let argument = on_or_off().map(|on| Some(if on { Cspf::On } else { Cspf::Off }), |_| None);
    commands([
        alias("cspf", argument.or("use-te-metric", Cspf::OnTeMetric), set)
            .offered()
            .kept_if(
                |settings| {
                    settings.path_computation == PathComputation::Pce || settings.pce_control
                },
                "`path-computation-method pce` or `pce-control` is on",
            )
            .help("The older spelling of local-cspf, which pce implies"),
        alias("use-te-metric", on_or_off(), |settings: &mut LspSettings, on| {
            settings.metric_type = if on == Some(true) { MetricKind::Te } else { MetricKind::Igp };
        }),
    ])
}

fn constraints() -> Commands<LspSettings> {
    let metrics = choice(&[("igp", MetricKind::Igp), ("te", MetricKind::Te)]);
    let labels = commands([
        setting("label-stack-size", number(1..=11), field!(MaxSrLabels.labels))
            .positional()
            .required()
            .help("The most labels of the path"),
        setting("additional-frr-labels", number(0..=4), field!(MaxSrLabels.additional_frr_labels))
            .inline()
            .help("Labels kept free for fast reroute"),
    ]);
    commands([
        setting("metric-type", metrics, field!(LspSettings.metric_type))
            .unsupported(&["delay"])
            .help("The metric to minimise"),
        setting("hop-limit", number(2..=255), field!(LspSettings.hop_limit))
            .help("The most routers on a path, with both ends"),
        optional("max-sr-labels", field!(LspSettings.max_sr_labels), labels)
            .help("The depth of an SR-TE stack; unset, 6 bounds local paths and the MSD a PCE's"),
        list("include", names::admin_group(), field!(LspSettings.include))
            .md("include-admin-group")
            .help("Uses only links in one of these administrative groups"),
        list("exclude", names::admin_group(), field!(LspSettings.exclude))
            .md("exclude-admin-group")
            .help("Uses no link in these administrative groups"),
        flag("least-fill", field!(LspSettings.least_fill))
            .help("Has local CSPF prefer the emptiest of equal paths"),
    ])
    .rule(|settings, report| {
        admin_groups_exist("include", &settings.include, report);
        admin_groups_exist("exclude", &settings.exclude, report);
    })
}

pub(super) fn path_profiles<T: 'static>(field: Field<T, BTreeMap<u32, Option<u32>>>) -> Command<T> {
    let path_group = setting("path-group", number(1..=u32::MAX).optional().unset_by("0"), whole())
        .inline()
        .help("The group of LSPs that the profile applies among");
    table("path-profile", number(1..=u32::MAX), field, commands([path_group]))
        .at_most(MOST_GROUPS)
        .help("A path profile of the PCE")
}

fn pce() -> Commands<LspSettings> {
    let fallbacks = choice(&[("none", Fallback::None), ("local-cspf", Fallback::LocalCspf)]);
    let reports = choice(&[
        ("enable", PceReport::Enable),
        ("disable", PceReport::Disable),
        ("inherit", PceReport::Inherit),
    ]);
    let reports = reports.synonym("true", "enable").synonym("false", "disable");
    commands([
        setting("fallback-path-computation-method", fallbacks, field!(LspSettings.fallback))
            .help("Who computes its paths while no PCE can"),
        setting("pce-report", reports, field!(LspSettings.pce_report))
            .while_shut_down("lsp-template")
            .help("Whether it is reported to the PCE"),
        flag("pce-control", field!(LspSettings.pce_control))
            .help("Delegates it to the PCE, if it is reported"),
        path_profiles(field!(LspSettings.path_profiles)),
        group("pce-associations", associations())
            .help("The PCC's groups that it joins: at most 5, and none with a path profile"),
    ])
    .rule(associations_are_usable)
    .rule(|settings, report| {
        if settings.fallback != Fallback::None && settings.path_computation != PathComputation::Pce
        {
            let cause = "the fallback has no effect without `path-computation-method pce`";
            report.warn("fallback-path-computation-method", cause);
        }
    })
}

fn associations() -> Commands<LspSettings> {
    use AssociationKind::{Diversity, Policy};
    fn joined(settings: &LspSettings, kind: AssociationKind) -> Vec<Name> {
        let of_kind = settings.associations.iter().filter(|(of, _)| *of == kind);
        of_kind.map(|(_, name)| name.clone()).collect()
    }
    fn join(settings: &mut LspSettings, kind: AssociationKind, names: Vec<Name>) {
        settings.associations.retain(|(of, _)| *of != kind);
        settings.associations.extend(names.into_iter().map(|name| (kind, name)));
    }
    let diversity = Computed { get: |s| joined(s, Diversity), set: |s, to| join(s, Diversity, to) };
    let policy = Computed { get: |s| joined(s, Policy), set: |s, to| join(s, Policy, to) };
    commands([
        list("diversity", names::diversity_association(), diversity)
            .at_most(MOST_GROUPS)
            .help("Joins a diversity association"),
        list("policy", names::policy_association(), policy)
            .at_most(MOST_GROUPS)
            .help("Joins a policy association"),
    ])
}

fn upkeep() -> Commands<LspSettings> {
    commands([
        optional("fast-reroute", field!(LspSettings.fast_reroute), fast_reroute())
            .help("Protects the primary locally"),
        flag("adaptive", field!(LspSettings.adaptive)).help("Allows make-before-break"),
        flag("soft-preemption", field!(LspSettings.soft_preemption))
            .help("Gives a pre-empted path time to move"),
        setting("retry-timer", seconds(1..=600), field!(LspSettings.retry_timer))
            .help("The time between attempts to set up a path"),
        setting("retry-limit", number(0..=10_000), field!(LspSettings.retry_limit))
            .help("How many attempts may fail; 0 is for ever"),
        setting(
            "metric",
            number(1..=16_777_215).optional().unset_by("0"),
            field!(LspSettings.metric),
        )
        .help("Its cost to those who route over it, in place of its path's"),
        optional("auto-bandwidth", field!(LspSettings.auto_bandwidth), auto_bandwidth().in_box())
            .help("Has its bandwidth follow its traffic"),
    ])
}

fn fast_reroute() -> Commands<FastReroute> {
    let methods = choice(&[("facility", FrrMethod::Facility), ("one-to-one", FrrMethod::OneToOne)]);
    commands([
        setting("frr-method", methods, field!(FastReroute.method))
            .positional()
            .always()
            .help("One bypass for many LSPs, or a detour for each"),
        flag("node-protect", field!(FastReroute.node_protect))
            .help("Has the backup avoid the next router, and not only the link to it"),
        setting("hop-limit", number(0..=255), field!(FastReroute.hop_limit))
            .help("The most extra hops of a backup"),
    ])
    .ignoring("bandwidth propagate-admin-group")
}

fn ignored() -> Commands<LspSettings> {
    commands([])
        .ignoring(
            "admin-tag adspec apply-groups apply-groups-exclude bgp-shortcut bgp-transport-tunnel
             binding-sid class-type description entropy-label igp-shortcut label-stack-reduction
             ldp-over-rsvp load-balancing-weight local-sr-protection lsp-self-ping
             main-ct-retry-limit override-tunnel-elc prefer-transport-frr propagate-admin-group
             vprn-auto-bind",
        )
        .ignoring_blocks("bfd class-forwarding egress-statistics ingress-statistics")
}

pub(super) fn admin_groups_exist(
    command: &'static str,
    names: &BTreeSet<Name>,
    report: &mut Report<'_>,
) {
    for name in names {
        report.look_up(command, "admin-group", name, Some(&report.config.admin_groups));
    }
}

fn associations_are_usable(settings: &LspSettings, report: &mut Report<'_>) {
    const COMMAND: &str = "pce-associations";
    if settings.associations.len() > MOST_GROUPS {
        report.error(COMMAND, format!("it can join at most {MOST_GROUPS} associations"));
    }
    if !settings.associations.is_empty() && !settings.path_profiles.is_empty() {
        report.error(COMMAND, "it cannot have both `path-profile` and `pce-associations`");
    }
    let pcc = report.config.pcc.as_ref();
    for (kind, name) in &settings.associations {
        let lacking = match kind {
            AssociationKind::Diversity => {
                let all = pcc.map(|pcc| &pcc.diversity_associations);
                report.look_up(COMMAND, "diversity association", name, all).and_then(|group| {
                    let id = group.association.id.is_none().then_some("association-id");
                    id.or(group.diversity.is_none().then_some("diversity-type"))
                })
            }
            AssociationKind::Policy => {
                let all = pcc.map(|pcc| &pcc.policy_associations);
                let group = report.look_up(COMMAND, "policy association", name, all);
                group.and_then(|group| group.id.is_none().then_some("association-id"))
            }
        };
        if let Some(setting) = lacking {
            report.error(COMMAND, format!("the association {name:?} has no `{setting}`"));
        }
    }
}

/// The keyword of a PCE option that is on, other than `pce-report`.
pub(super) fn pce_command(settings: &LspSettings) -> Option<&'static str> {
    let options = [
        ("path-computation-method", settings.path_computation == PathComputation::Pce),
        ("pce-control", settings.pce_control),
        ("fallback-path-computation-method", settings.fallback != Fallback::None),
        ("path-profile", !settings.path_profiles.is_empty()),
        ("pce-associations", !settings.associations.is_empty()),
    ];
    options.into_iter().find_map(|(command, is_on)| is_on.then_some(command))
}

pub(super) fn suit_setup_type(settings: &LspSettings, setup: SetupType, report: &mut Report<'_>) {
    let has_cspf = settings.path_computation != PathComputation::None;
    if setup == SetupType::RsvpTe && settings.pce_control && !has_cspf {
        report.error("pce-control", "`pce-control` needs `cspf` or `path-computation-method`");
    }
}
