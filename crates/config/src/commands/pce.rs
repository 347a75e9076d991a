//! `configure router pcep pce`.

use super::pcep::speaker;
use super::prelude::*;

pub(super) fn pce() -> Commands<Pce> {
    let own = commands([setting("port", number(1..=u16::MAX), field!(Pce.port))
        .extension()
        .while_shut_down("pce")
        .help("The TCP port to listen on")]);
    speaker("pce")
        .within(field!(Pce.speaker))
        .and(own)
        .shutdown(field!(Pce.speaker.shutdown))
        .ignoring("apply-groups apply-groups-exclude auth-keychain authentication-keychain")
        .ignoring("tls-server-profile tls-wait-timer")
        .ignoring_blocks("capability-advertisement")
}
