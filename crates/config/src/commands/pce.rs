//! `configure router pcep pce`.

use units::MetricKind;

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
        table("path-profile", number(1..=u32::MAX), field!(Pce.profiles), profile())
            .extension()
            .help("Constraints that an LSP names by a path profile or a policy association"),
    ]);
    speaker("pce")
        .within(field!(Pce.speaker))
        .and(own)
        .shutdown(field!(Pce.speaker.shutdown))
        .ignoring("apply-groups apply-groups-exclude auth-keychain authentication-keychain")
        .ignoring("tls-server-profile tls-wait-timer")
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
