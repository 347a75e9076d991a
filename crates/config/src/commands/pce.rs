//! `configure router pcep pce`.

use units::{MetricKind, SetupType};

use super::admission::admission;
use super::election::election;
use super::lsp_path::{PRIORITIES, priorities};
use super::lsp_settings::{admin_groups_exist, path_profiles};
use super::pcc::{diversity_types, strictness};
use super::pcep::speaker;
use super::prelude::*;

pub(super) fn pce() -> Commands<Pce> {
    let own = commands([
        setting("port", number(1..=u16::MAX), field!(Pce.port))
            .extension()
            .while_shut_down("pce")
            .help("The TCP port to listen on"),
        setting("report-timeout", seconds(1..=3600), field!(Pce.report_timeout))
            .extension()
            .help("How long a path that was sent keeps its bandwidth without a report"),
        setting("state-timeout", seconds(1..=86_400), field!(Pce.state_timeout))
            .extension()
            .help("How long the paths of a head-end with no session are kept"),
        setting(
            "reoptimisation-timer",
            minutes(1..=10_080).optional(),
            field!(Pce.reoptimisation_timer),
        )
        .extension()
        .help("How often delegated paths are moved to shorter ones"),
        setting("peer-series-limit", number(0..=100_000), field!(Pce.peer_series_limit))
            .extension()
            .help("How many head-ends get metric series of their own"),
        election(),
        table("path-profile", number(1..=u32::MAX), field!(Pce.profiles), profile())
            .extension()
            .help("Constraints that an LSP names by a path profile or a policy association"),
        table("initiated-lsp", names::initiated_lsp(), field!(Pce.initiated), initiated_lsp())
            .extension()
            .help("An LSP to create on a head-end"),
    ]);
    speaker("pce")
        .within(field!(Pce.speaker))
        .and(own)
        .and(admission())
        .shutdown(field!(Pce.speaker.shutdown))
        .ignoring("apply-groups apply-groups-exclude auth-keychain authentication-keychain")
        .ignoring_blocks("capability-advertisement")
}

fn profile() -> Commands<Profile> {
    let objectives =
        choice(&[("igp", MetricKind::Igp), ("te", MetricKind::Te), ("hops", MetricKind::Hops)]);
    let symmetries =
        choice(&[("preferred", Bidirectional::Preferred), ("required", Bidirectional::Required)]);
    let metric = || number(1..=u32::MAX).optional();
    commands([
        setting("objective", objectives.optional(), field!(Profile.objective))
            .help("What to minimise, in place of what the head-end asks for"),
        setting("max-igp-metric", metric(), field!(Profile.max_igp_metric))
            .help("The greatest IGP metric of a path"),
        setting("max-te-metric", metric(), field!(Profile.max_te_metric))
            .help("The greatest TE metric of a path"),
        setting("max-hops", number(1..=255).optional(), field!(Profile.max_hops))
            .help("The most links in a path, unless the head-end gives a bound of its own"),
        setting("diversity-type", diversity_types(), field!(Profile.diversity))
            .help("What the paths of one path group must not share"),
        setting("disjointness-type", strictness(), field!(Profile.strict))
            .help("Whether no path is better than one that is not disjoint"),
        setting("bidirectional", symmetries.optional(), field!(Profile.bidirectional))
            .help("Puts the two directions within a path group on the same links"),
        flag("node-sids", field!(Profile.node_sids))
            .help("Compresses SR-TE paths to node SIDs where the constraints still hold"),
    ])
}

fn initiated_lsp() -> Commands<InitiatedLsp> {
    let types = choice(&[("sr-te", SetupType::SrTe), ("rsvp-te", SetupType::RsvpTe)]);
    commands([
        setting("head-end", ip().optional(), field!(InitiatedLsp.head_end))
            .help("The address that its head-end connects from"),
        setting("from", ip().optional(), field!(InitiatedLsp.from))
            .help("Its source address, if the topology does not have that of `head-end`"),
        setting("to", ip().optional(), field!(InitiatedLsp.to)).help("Its tail-end"),
        setting("setup-type", types, field!(InitiatedLsp.setup_type)).help("How it is set up"),
        setting("bandwidth", mbps(), field!(InitiatedLsp.bandwidth)).help("What it reserves"),
        group("priority", priorities().within(field!(InitiatedLsp.priorities))).help(PRIORITIES),
        list("include", names::admin_group(), field!(InitiatedLsp.include))
            .help("Uses only links in one of these administrative groups"),
        list("exclude", names::admin_group(), field!(InitiatedLsp.exclude))
            .help("Uses no link in these administrative groups"),
        path_profiles(field!(InitiatedLsp.path_profiles)),
    ])
    .shutdown(field!(InitiatedLsp.shutdown))
    .rule(can_be_created)
}

fn can_be_created(lsp: &InitiatedLsp, report: &mut Report<'_>) {
    admin_groups_exist("include", &lsp.include, report);
    admin_groups_exist("exclude", &lsp.exclude, report);
    for (command, address) in [("head-end", lsp.head_end), ("to", lsp.to)] {
        if !lsp.shutdown && address.is_none() {
            report.error(command, format!("it needs a `{command}` address unless it is shut down"));
        }
    }
    let ends = lsp.from.or(lsp.head_end).zip(lsp.to);
    if !lsp.shutdown && ends.is_some_and(|(from, to)| from.is_ipv4() != to.is_ipv4()) {
        report.error("to", "it needs a `from` address of the family of `to`");
    }
}
