//! Warnings for settings that are valid, and that the rest of their LSP leaves without effect.

use units::{MetricKind, SetupType};

use super::prelude::*;

/// Warns of each command that is set.
fn warn<const N: usize>(report: &mut Report<'_>, when: &str, commands: [(&'static str, bool); N]) {
    for (command, _) in commands.into_iter().filter(|(_, is_set)| *is_set) {
        report.warn(command, format!("`{command}` has no effect {when}"));
    }
}

pub(super) fn in_lsp(lsp: &Lsp, report: &mut Report<'_>) {
    let settings = &lsp.settings;
    in_settings(settings, lsp.kind.setup_type(), report);
    // The rest depends on commands that may be yet to come.
    if lsp.shutdown {
        return;
    }
    let is_reported = report.config.mpls.as_ref().is_some_and(|mpls| mpls.reports(lsp));
    if !is_reported && settings.path_computation != PathComputation::Pce {
        let groups = [
            ("path-profile", !settings.path_profiles.is_empty()),
            ("pce-associations", !settings.associations.is_empty()),
        ];
        warn(report, "while no PCE computes the LSP or is told of it", groups);
    }
    if !settings.pce_control && settings.path_computation == PathComputation::None {
        without_cspf(settings, report);
        let constrained = |path: &LspPath| {
            path.include.is_some()
                || path.exclude.is_some()
                || path.hop_limit.is_some()
                || path.srlg
        };
        if lsp.paths().any(constrained) {
            let cause = "its paths' constraints have no effect without `path-computation-method`";
            report.warn("path-computation-method", cause);
        }
    }
    let reverts = !settings.revert_timer.is_zero();
    warn(report, "without a secondary", [("revert-timer", reverts && lsp.secondaries.is_empty())]);
    let is_ranked = |path: &LspPath| path.path_preference != LspPath::default().path_preference;
    if lsp.secondaries.iter().any(|path| is_ranked(path) && !path.standby) {
        report.warn("secondary", "`path-preference` has no effect without `standby`");
    }
}

pub(super) fn in_template(template: &LspTemplate, report: &mut Report<'_>) {
    let settings = &template.settings;
    in_settings(settings, template.kind.setup_type(), report);
    if matches!(template.kind, TemplateKind::PceInitiated(_)) {
        let overruled = [
            ("path-computation-method", settings.path_computation == PathComputation::LocalCspf),
            ("fallback-path-computation-method", settings.fallback != Fallback::None),
            ("pce-report", settings.pce_report == PceReport::Disable),
        ];
        warn(report, "on LSPs that a PCE creates", overruled);
    } else if !template.shutdown && settings.path_computation == PathComputation::None {
        without_cspf(settings, report);
    }
}

fn in_settings(settings: &LspSettings, setup: SetupType, report: &mut Report<'_>) {
    let adjusts = settings.auto_bandwidth.as_ref().is_some_and(|auto| !auto.monitor_bandwidth);
    if setup == SetupType::SrTe {
        let rsvp_only = [
            ("fast-reroute", settings.fast_reroute.is_some()),
            ("auto-bandwidth", settings.auto_bandwidth.is_some()),
            ("least-fill", settings.least_fill),
            ("rsvp-resv-style", settings.reservation_style != ReservationStyle::default()),
            ("soft-preemption", !settings.soft_preemption),
        ];
        warn(report, "with sr-te", rsvp_only);
        let usual = MaxSrLabels::default().additional_frr_labels;
        if settings.max_sr_labels.is_some_and(|max| max.additional_frr_labels != usual) {
            let cause = "`additional-frr-labels` has no effect: pcepd pushes no repair labels";
            report.warn("max-sr-labels", cause);
        }
    } else {
        warn(report, "with rsvp-te", [("max-sr-labels", settings.max_sr_labels.is_some())]);
        warn(report, "with `no adaptive`", [("auto-bandwidth", adjusts && !settings.adaptive)]);
        if settings.fast_reroute.is_some_and(|wish| wish.method == FrrMethod::OneToOne) {
            report.warn("fast-reroute", "`one-to-one` has no effect: pcepd makes no detours");
        }
    }
}

fn without_cspf(settings: &LspSettings, report: &mut Report<'_>) {
    let constraints = [
        ("include", !settings.include.is_empty()),
        ("exclude", !settings.exclude.is_empty()),
        ("hop-limit", settings.hop_limit != LspSettings::default().hop_limit),
        ("metric-type", settings.metric_type != MetricKind::Igp),
        ("least-fill", settings.least_fill),
    ];
    warn(report, "without `path-computation-method`", constraints);
}
