//! `configure router pcep pce`: who may have a session, and on what terms.

use super::prelude::*;
use super::security::{credentials, use_of_tls};
use crate::syntax::Family;

pub(super) fn admission() -> Commands<Pce> {
    let own = commands([
        flag("tls-required", field!(Pce.tls_required))
            .extension()
            .help("Refuses sessions without TLS"),
        table("allow", prefix(Family::Either), field!(Pce.allowed), credentials())
            .extension()
            .help("Head-ends that may connect; with no entry, all may"),
        group("limits", limits().within(field!(Pce.limits)))
            .extension()
            .help("How much it takes on"),
    ]);
    use_of_tls("tls-server-profile", names::server_tls_profile())
        .within(field!(Pce.tls))
        .and(own)
        .rule(tls_is_usable)
}

fn limits() -> Commands<Limits> {
    commands([
        setting("sessions", number(1..=1_000_000), field!(Limits.sessions))
            .help("Sessions that are up"),
        setting("handshakes", number(1..=1_000_000), field!(Limits.handshakes))
            .help("Connections whose session is not up yet"),
        setting("paths-per-peer", number(1..=1_048_575), field!(Limits.paths_per_peer))
            .help("The paths that one head-end may report"),
        setting("paths", number(1..=100_000_000), field!(Limits.paths))
            .help("The paths that all head-ends may report together"),
    ])
}

fn tls_is_usable(pce: &Pce, report: &mut Report<'_>) {
    let is_needed = pce.tls_required || pce.allowed.values().any(|it| it.tls_name.is_some());
    let cause = match pce.tls.profile.as_ref().map(|it| report.config.security.server_files(it)) {
        Some(Err(why)) => format!("no TLS session while {why}"),
        Some(Ok(files)) if files.authorities.is_empty() => {
            "its profile has no trust-anchor-profile, so head-ends show no certificate".to_owned()
        }
        None if is_needed => "head-ends that need TLS get no session without a profile".to_owned(),
        _ => return,
    };
    report.warn("tls-server-profile", cause);
}
