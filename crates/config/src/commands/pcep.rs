//! `configure router pcep`: what its two roles share.

use super::prelude::*;
use super::{pcc, pce};

pub(super) fn pcep() -> Command<Config> {
    let content = commands([
        group("code-points", code_points().within(field!(Config.code_points)))
            .extension()
            .help("Code points that IANA has not assigned, for both roles"),
        optional("pcc", field!(Config.pcc), pcc::pcc()).help("The PCEP client"),
        optional("pce", field!(Config.pce), pce::pce()).help("The PCEP server"),
    ]);
    group("pcep", content.ignoring("apply-groups apply-groups-exclude"))
        .help("The Path Computation Element Communication Protocol")
}

fn code_points() -> Commands<CodePoints> {
    let tlv = || number(1..=u16::MAX).optional();
    commands([
        setting(
            "path-profile-class",
            number(1..=u8::MAX).optional(),
            field!(CodePoints.path_profile_class),
        )
        .help("The class of the PATH-PROFILE object"),
        setting("path-profile-id-tlv", tlv(), field!(CodePoints.path_profile_id_tlv))
            .help("The type of its TLV for the profile ID"),
        setting(
            "path-profile-capability-tlv",
            tlv(),
            field!(CodePoints.path_profile_capability_tlv),
        )
        .help("The type of the PATH-PROFILE-CAPABILITY TLV"),
        setting(
            "sync-delete-error",
            number(1..=u32::MAX).optional(),
            field!(CodePoints.sync_delete_error),
        )
        .help("The LSP error code for an LSP that was deleted while its PCE could not be told"),
    ])
}

/// The settings of the `pcc` or the `pce`, whichever `role` is.
pub(super) fn speaker(role: &'static str) -> Commands<Speaker> {
    commands([
        setting("local-address", ipv4().optional(), field!(Speaker.local_address))
            .while_shut_down(role)
            .help("Its own address in IPv4 sessions"),
        setting("local-address-ipv6", ipv6().optional(), field!(Speaker.local_address_ipv6))
            .while_shut_down(role)
            .help("Its own address in IPv6 sessions"),
        setting("keepalive", seconds(1..=255), field!(Speaker.keepalive))
            .while_shut_down(role)
            .help("The longest silence before it sends a Keepalive"),
        setting("dead-timer", seconds(1..=255), field!(Speaker.dead_timer))
            .while_shut_down(role)
            .help("The silence after which its peer may give it up"),
        setting("unknown-message-rate", number(1..=255), field!(Speaker.unknown_message_rate))
            .help("How many unknown messages in a minute close a session"),
    ])
    .rule(dead_timer_outlasts_keepalive)
}

fn dead_timer_outlasts_keepalive(speaker: &Speaker, report: &mut Report<'_>) {
    let (dead, keepalive) = (speaker.dead_timer.as_secs(), speaker.keepalive.as_secs());
    if dead <= keepalive {
        report.warn(
            "dead-timer",
            format!(
                "dead-timer {dead} is not above keepalive {keepalive}: idle sessions will drop"
            ),
        );
    }
}
