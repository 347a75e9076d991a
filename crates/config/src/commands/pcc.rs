//! `configure router pcep pcc`.

use units::Diversity;

use super::pcep::speaker;
use super::prelude::*;
use super::security::{credentials, use_of_tls};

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
        group("management", management().within(field!(Pcc.management)))
            .extension()
            .help("The way to PCEs out of band"),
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
        .rule(out_of_band_peers_have_a_way)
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

fn management() -> Commands<Management> {
    commands([
        setting("address", ipv4().optional(), field!(Management.address))
            .help("Its own address in IPv4 sessions out of band"),
        setting("address-ipv6", ipv6().optional(), field!(Management.address_ipv6))
            .help("Its own address in IPv6 sessions out of band"),
        setting("device", names::device().optional(), field!(Management.device))
            .help("The interface or VRF that those sessions are bound to"),
    ])
}

fn peer() -> Commands<Peer> {
    let networks = choice(&[
        ("both", RoutePreference::Both),
        ("inband", RoutePreference::Inband),
        ("outband", RoutePreference::Outband),
    ]);
    commands([
        setting("preference", number(0..=100), field!(Peer.preference))
            .inline()
            .at_creation()
            .help("Of two usable PCEs the higher is active"),
        setting("port", number(1..=u16::MAX), field!(Peer.port))
            .extension()
            .while_shut_down("peer")
            .help("The TCP port to connect to"),
        setting("route-preference", networks, field!(Peer.route_preference))
            .help("Where it is sought; with both, out of band first"),
    ])
    .and(use_of_tls("tls-client-profile", names::client_tls_profile()).within(field!(Peer.tls)))
    .and(credentials().within(field!(Peer.credentials)))
    .shutdown(field!(Peer.shutdown))
    .rule(tls_is_usable)
    .ignoring("apply-groups apply-groups-exclude auth-keychain authentication-keychain")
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

fn out_of_band_peers_have_a_way(pcc: &Pcc, report: &mut Report<'_>) {
    for (&address, peer) in &pcc.peers {
        let is_stranded = peer.route_preference == RoutePreference::Outband
            && pcc.management.address_for(address).is_none();
        if is_stranded {
            let cause = "is out of band only, and there is no management address of its family";
            report.warn("peer", format!("peer {address} {cause}"));
        }
    }
}

fn tls_is_usable(peer: &Peer, report: &mut Report<'_>) {
    match peer.tls.profile.as_ref().map(|name| report.config.security.client_files(name)) {
        Some(Err(why)) => report.warn("tls-client-profile", format!("no session while {why}")),
        None if peer.credentials.tls_name.is_some() => {
            report.warn("tls-peer-name", "tls-peer-name does nothing without tls-client-profile");
        }
        _ => {}
    }
}
