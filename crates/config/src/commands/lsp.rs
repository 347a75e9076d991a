//! `configure router mpls lsp`.

use std::sync::Arc;

use super::lsp_path;
use super::lsp_settings::{self, pce_command, settings};
use super::prelude::*;
use crate::syntax::Family;
use crate::tree::field::Field;

/// An LSP that shares its settings gets a copy of its own when one changes.
const SETTINGS: Field<Lsp, LspSettings> =
    Field { get: |lsp| &lsp.settings, get_mut: |lsp| Arc::make_mut(&mut lsp.settings) };

pub(super) fn lsp() -> Commands<Lsp> {
    let kinds = choice(&[
        ("sr-te", LspKind::SrTe),
        ("bypass-only", LspKind::BypassOnly),
        ("p2p-rsvp", LspKind::RsvpTe),
    ]);
    let kinds = kinds.synonym("p2p-sr-te", "sr-te").synonym("p2p-rsvp-bypass", "bypass-only");
    let styles =
        choice(&[("se", ReservationStyle::SharedExplicit), ("ff", ReservationStyle::FixedFilter)]);
    commands([
        setting("type", kinds, field!(Lsp.kind))
            .positional()
            .at_creation()
            .unsupported(&["mpls-tp", "p2mp-lsp", "p2mp-rsvp", "p2p-static-mpls"])
            .help("How it is set up"),
        setting("to", ip().optional(), field!(Lsp.to))
            .help("Its tail-end, which it needs unless it is shut down"),
    ])
    .and(settings(SETTINGS, |lsp| lsp.kind.setup_type()))
    .and(commands([
        setting("rsvp-resv-style", styles, SETTINGS.then(field!(LspSettings.reservation_style)))
            .help("Whether its instances share their reservations (se) or not (ff)"),
        setting("revert-timer", minutes(0..=4320), SETTINGS.then(field!(LspSettings.revert_timer)))
            .help("How long the primary must be up again before traffic returns to it"),
        table("primary", names::path(), field!(Lsp.primary), lsp_path::primary())
            .at_most(1)
            .help("The path that carries its traffic when it can"),
        table("secondary", names::path(), field!(Lsp.secondaries), lsp_path::secondary())
            .at_most(8)
            .help("A path for when the primary is down"),
        table("steer-prefix", prefix(Family::Either), field!(Lsp.steered_prefixes), commands([]))
            .extension()
            .help("Has it carry the traffic for this prefix too, in the Linux data plane"),
    ]))
    .shutdown(field!(Lsp.shutdown))
    .rule(is_complete)
    .rule(has_a_source_of_its_family)
    .rule(can_steer_its_prefixes)
    .rule(suits_its_kind)
    .rule(suits_the_pce)
    .rule(super::no_effect::in_lsp)
    .ignoring("exclude-node p2mp-id")
    .ignoring_blocks("primary-p2mp-instance:key")
}

fn is_complete(lsp: &Lsp, report: &mut Report<'_>) {
    if !lsp.shutdown && lsp.to.is_none() {
        report.error("to", "it needs a `to` address unless it is shut down");
    }
    if !lsp.shutdown && lsp.paths().next().is_none() {
        report.warn("primary", "it has no primary or secondary path, so it stays down");
    }
    if let Some(primary) = &lsp.primary
        && lsp.secondaries.iter().any(|secondary| secondary.name == primary.name)
    {
        report.error("secondary", "a path cannot be both its primary and a secondary");
    }
}

fn has_a_source_of_its_family(lsp: &Lsp, report: &mut Report<'_>) {
    let Some(to) = lsp.to else { return };
    let Config { system_address: ipv4, system_address_ipv6: ipv6, .. } = report.config;
    let only_the_other = if to.is_ipv4() {
        ipv4.is_none() && ipv6.is_some()
    } else {
        ipv6.is_none() && ipv4.is_some()
    };
    match lsp.settings.from {
        Some(from) if from.is_ipv4() != to.is_ipv4() => {
            report.error("from", "`from` and `to` are of different address families");
        }
        None if only_the_other => {
            report.warn("to", "the system has no address of the family of `to`")
        }
        _ => {}
    }
}

fn can_steer_its_prefixes(lsp: &Lsp, report: &mut Report<'_>) {
    for &prefix in lsp.steered_prefixes.keys() {
        let network = prefix.network();
        if prefix != network {
            report.error("steer-prefix", format!("{prefix} has host bits set: write {network}"));
        }
    }
    if lsp.kind == LspKind::BypassOnly && !lsp.steered_prefixes.is_empty() {
        report.warn("steer-prefix", "`steer-prefix` has no effect on a bypass-only LSP");
    }
}

fn suits_its_kind(lsp: &Lsp, report: &mut Report<'_>) {
    if lsp.kind == LspKind::BypassOnly {
        let reported = (lsp.settings.pce_report == PceReport::Enable).then_some("pce-report");
        if let Some(command) = pce_command(&lsp.settings).or(reported) {
            report.error(command, format!("a bypass-only LSP takes no PCE command: `{command}`"));
        }
    } else {
        lsp_settings::suit_setup_type(&lsp.settings, lsp.kind.setup_type(), report);
    }
}

fn suits_the_pce(lsp: &Lsp, report: &mut Report<'_>) {
    let is_reported = report.config.mpls.as_ref().is_some_and(|mpls| mpls.reports(lsp));
    if lsp.settings.pce_control && !is_reported {
        report.warn("pce-control", "`pce-control` has no effect until `pce-report` is enabled");
    }
    if lsp.settings.path_computation == PathComputation::Pce || lsp.settings.pce_control {
        if lsp.settings.least_fill {
            report.warn("least-fill", "`least-fill` has no effect on paths that a PCE computes");
        }
        if lsp.secondaries.iter().any(|secondary| secondary.srlg) {
            report.warn("secondary", "`srlg` has no effect on paths that a PCE computes");
        }
    }
}
