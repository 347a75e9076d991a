//! `configure router pcep pcc`.

use units::Diversity;

use super::pcep::speaker;
use super::prelude::*;

pub(super) fn pcc() -> Commands<Pcc> {
    let own = commands([
        flag("report-path-constraints", field!(Pcc.report_path_constraints))
            .help("Reports the configured constraints as well as the operational values"),
        setting("redelegation-timer", seconds(1..=3600), field!(Pcc.redelegation_timer))
            .help("How long a lost PCE keeps its delegations"),
        group("state-timer", state_timer()).help("Ends PCE-initiated LSPs that no PCE has taken"),
        setting("max-srte-pce-init-lsps", number(0..=65_535), field!(Pcc.max_srte_pce_init_lsps))
            .help("The most LSPs that PCEs may create; SR OS stops at 8191"),
        group("pce-associations", associations()).help("The groups that LSPs may join"),
        table("peer", ip(), field!(Pcc.peers), peer())
            .at_most(2)
            .while_shut_down("pcc")
            .help("A PCE to connect to"),
    ]);
    speaker("pcc")
        .within(field!(Pcc.speaker))
        .and(own)
        .shutdown(field!(Pcc.speaker.shutdown))
        .rule(state_timer_outlasts_redelegation)
        .rule(peers_are_hosts)
        .ignoring("apply-groups apply-groups-exclude")
        .ignoring_blocks("capability-advertisement")
}

fn state_timer() -> Commands<Pcc> {
    let actions = choice(&[("remove", StateTimerAction::Remove), ("none", StateTimerAction::None)]);
    commands([
        setting("timer", seconds(1..=3600), field!(Pcc.state_timer))
            .positional()
            .required()
            .help("Longer than the redelegation timer; 180 if it is not set"),
        setting("action", actions, field!(Pcc.state_timer_action))
            .md("timer-action")
            .inline()
            .help("What then becomes of them"),
    ])
}

fn peer() -> Commands<Peer> {
    commands([
        setting("preference", number(0..=100), field!(Peer.preference))
            .inline()
            .at_creation()
            .help("Of two usable PCEs the higher is active"),
        setting("port", number(1..=u16::MAX), field!(Peer.port))
            .extension()
            .while_shut_down("peer")
            .help("The TCP port to connect to"),
    ])
    .shutdown(field!(Peer.shutdown))
    .ignoring("apply-groups apply-groups-exclude auth-keychain authentication-keychain")
    .ignoring("route-preference tls-client-profile tls-wait-timer")
}

fn associations() -> Commands<Pcc> {
    commands([
        table(
            "diversity",
            names::diversity_association(),
            field!(Pcc.diversity_associations),
            association().within(field!(DiversityAssociation.association)).and(diversity()),
        )
        .help("A group of LSPs whose paths are kept apart"),
        table(
            "policy",
            names::policy_association(),
            field!(Pcc.policy_associations),
            association(),
        )
        .help("A group of LSPs that share a policy of the PCE"),
    ])
}

fn association() -> Commands<Association> {
    commands([
        setting(
            "association-id",
            number(1..=u16::MAX).optional().unset_by("0"),
            field!(Association.id),
        )
        .help("Its ID, which it needs before an LSP joins"),
        setting("association-source", ip().optional(), field!(Association.source))
            .help("The address that its ID is unique for"),
    ])
    .ignoring("apply-groups apply-groups-exclude")
}

pub(super) fn diversity_types() -> Argument<Option<Diversity>> {
    let kinds = choice(&[
        ("link", Diversity::Link),
        ("node", Diversity::Node),
        ("srlg-link", Diversity::SrlgLink),
        ("srlg-node", Diversity::SrlgNode),
    ]);
    kinds.optional().unset_by("none")
}

pub(super) fn strictness() -> Argument<bool> {
    choice(&[("loose", false), ("strict", true)])
}

fn diversity() -> Commands<DiversityAssociation> {
    commands([
        setting("diversity-type", diversity_types(), field!(DiversityAssociation.diversity))
            .help("What the paths must not share, which it needs before an LSP joins"),
        setting("disjointness-type", strictness(), field!(DiversityAssociation.strict))
            .help("Whether no path is better than one that is not disjoint"),
        flag("disjointness-reference", field!(DiversityAssociation.reference))
            .help("Has this path computed first, and the others around it"),
    ])
}

/// RFC 8231, 5.7.5.
fn state_timer_outlasts_redelegation(pcc: &Pcc, report: &mut Report<'_>) {
    let (state, redelegation) = (pcc.state_timer.as_secs(), pcc.redelegation_timer.as_secs());
    if state <= redelegation {
        let is_default = pcc.state_timer == Pcc::default().state_timer;
        report.error(
            if is_default { "redelegation-timer" } else { "state-timer" },
            format!("state-timer {state} must be above redelegation-timer {redelegation}"),
        );
    }
}

fn peers_are_hosts(pcc: &Pcc, report: &mut Report<'_>) {
    for peer in pcc.peers.keys().filter(|peer| peer.is_unspecified() || peer.is_multicast()) {
        report.error("peer", format!("peer {peer} is not the address of a host"));
    }
}
