//! `configure router mpls`, and its paths.

use super::prelude::*;
use super::{auto_bandwidth, lsp, template};

pub(super) fn mpls() -> Commands<Mpls> {
    let resignal = |field| setting("resignal-timer", minutes(30..=10_080).optional(), field);
    let sr_te_resignal = commands([resignal(field!(Mpls.sr_te_resignal_timer))
        .help("How often SR-TE LSPs look for a better path")])
    .ignoring("resignal-on-igp-event resignal-on-igp-overload");
    let multipliers = auto_bandwidth::multipliers().within(field!(Mpls.auto_bandwidth_multipliers));
    commands([
        group("pce-report", pce_report()).repeated().help("Which LSPs are reported by default"),
        resignal(field!(Mpls.resignal_timer)).help("How often RSVP-TE LSPs look for a better path"),
        group("sr-te-resignal", sr_te_resignal).help("Reoptimisation of SR-TE LSPs"),
        flag("sr-te-make-before-break", field!(Mpls.sr_te_make_before_break))
            .extension()
            .help("Keeps an SR-TE LSP's old path until a change has given it a new one"),
        group("auto-bandwidth-multipliers", multipliers)
            .help("The intervals of auto-bandwidth, for LSPs that set none"),
        table("path", names::path(), field!(Mpls.paths), path().in_arc())
            .help("A list of hops, perhaps empty, for LSPs to follow"),
        table("lsp", names::lsp(), field!(Mpls.lsps), lsp::lsp().in_arc())
            .self_contained()
            .help("An LSP that starts here"),
        table(
            "lsp-template",
            names::template(),
            field!(Mpls.templates),
            template::template().in_arc(),
        )
        .help("The settings of LSPs that `auto-lsp` or a PCE creates"),
        table("auto-lsp", names::template(), field!(Mpls.auto_lsps), template::auto_lsp())
            .qualified(Qualifier::Usual("lsp-template"))
            .help("Creates LSPs from a template"),
        optional("pce-initiated-lsp", field!(Mpls.pce_initiated), pce_initiated())
            .md("pce-init-lsp")
            .help("LSPs that a PCE creates"),
    ])
    .shutdown(field!(Mpls.shutdown))
    .rule(lsps_have_a_source)
    .rule(template::ids_are_unique)
    .rule(template::pce_has_a_default)
    .ignoring(
        "admin-group admin-group-frr apply-groups apply-groups-exclude aux-stats
         bypass-resignal-timer cspf-on-loose-hop dynamic-bypass entropy-label
         exponential-backoff-retry frr-object hold-timer least-fill-min-thd least-fill-reoptim-thd
         logger-event-bundling lsp-bsid-block lsp-init-retry-timeout max-bypass-associations
         max-bypass-plr-associations mbb-prefer-current-hops p2mp-resignal-timer
         p2mp-s2l-fast-retry p2mp-ttl-propagate p2p-active-path-fast-retry resignal-on-igp-event
         resignal-on-igp-overload retry-on-igp-overload secondary-fast-retry-timer
         shortcut-local-ttl-propagate shortcut-transit-ttl-propagate srlg-frr srlg-group
         static-lsp-fast-retry strict-ero-nhop-direct-resolution user-srlg-db",
    )
    .ignoring_blocks(
        "class-forwarding-policy:key forwarding-policies ingress-statistics interface:key
         lsp-container:key lsp-history lsp-self-ping mpls-tp srlg-database static-lsp:key
         tunnel-table-pref",
    )
}

fn pce_report() -> Commands<Mpls> {
    let switch = || {
        let words = choice(&[("enable", true), ("disable", false)]);
        words.synonym("true", "enable").synonym("false", "disable")
    };
    commands([
        setting("rsvp-te", switch(), field!(Mpls.pce_report_rsvp_te)).help("RSVP-TE LSPs"),
        setting("sr-te", switch(), field!(Mpls.pce_report_sr_te)).help("SR-TE LSPs"),
    ])
}

fn pce_initiated() -> Commands<PceInitiated> {
    let sr_te = commands([]).shutdown(field!(PceInitiatedSrTe.shutdown));
    commands([optional("sr-te", field!(PceInitiated.sr_te), sr_te)
        .help("Lets PCEs create SR-TE LSPs, given a default template")])
    .ignoring("apply-groups apply-groups-exclude")
}

fn path() -> Commands<Path> {
    let hop = commands([
        setting("ip-address", ip(), field!(Hop.address))
            .positional()
            .required()
            .unsupported(&["sid-label"])
            .help("A router or an interface"),
        setting("type", choice(&[("strict", true), ("loose", false)]), field!(Hop.strict))
            .positional()
            .required()
            .help("Whether it must directly follow the hop before it"),
    ]);
    let hops = table("hop", number(1..=1024), field!(Path.hops), hop.rule(hop_has_an_address))
        .help("A hop; the lowest index comes first");
    commands([hops]).shutdown(field!(Path.shutdown)).ignoring("apply-groups apply-groups-exclude")
}

fn hop_has_an_address(hop: &Hop, report: &mut Report<'_>) {
    if hop.address.is_unspecified() {
        report.error("ip-address", "the hop needs an address");
    }
}

fn lsps_have_a_source(mpls: &Mpls, report: &mut Report<'_>) {
    let Config { system_address, system_address_ipv6, .. } = report.config;
    let has_lsps = !mpls.lsps.is_empty() || !mpls.auto_lsps.is_empty();
    if has_lsps && system_address.is_none() && system_address_ipv6.is_none() {
        report.error(
            "lsp",
            "LSPs need a system address: add `configure router interface \"system\" address A/32`",
        );
    }
}
