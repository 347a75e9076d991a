//! Values as SR OS spells them.

use std::fmt::{self, Display};
use std::time::Duration;

use pcep::Capabilities;
use serde::Serialize;
use units::SetupType;

/// An administrative or operational state.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum State {
    Up,
    Down,
}

impl State {
    pub(super) fn up_if(up: bool) -> Self {
        if up { Self::Up } else { Self::Down }
    }
}

impl Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

/// A length of time: whole seconds in JSON, and `0d 00:00:00` in text.
#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct Seconds(pub(super) u64);

impl Seconds {
    /// As `30 seconds` or `30 sec`.
    pub(super) fn with(self, unit: &str) -> String {
        format!("{} {unit}", self.0)
    }
}

impl From<Duration> for Seconds {
    fn from(duration: Duration) -> Self {
        Self(duration.as_secs())
    }
}

impl Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (days, hours, minutes) = (self.0 / 86_400, self.0 / 3600 % 24, self.0 / 60 % 60);
        write!(f, "{days}d {hours:02}:{minutes:02}:{:02}", self.0 % 60)
    }
}

pub(super) fn truth(value: bool) -> &'static str {
    if value { "True" } else { "False" }
}

pub(super) fn enabled(value: bool) -> &'static str {
    if value { "Enabled" } else { "Disabled" }
}

/// The value, or `absent`.
pub(super) fn or(value: Option<impl Display>, absent: &str) -> String {
    value.map_or_else(|| absent.to_owned(), |value| value.to_string())
}

/// The items with `separator` between them, if there are any.
pub(super) fn joined(
    items: impl IntoIterator<Item = impl Display>,
    separator: &str,
) -> Option<String> {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    (!items.is_empty()).then(|| items.join(separator))
}

/// The `LSP Type` of the PCEP commands.
pub(crate) fn lsp_type(setup_type: SetupType) -> &'static str {
    match setup_type {
        SetupType::RsvpTe => "rsvp-p2p",
        SetupType::SrTe => "seg-rt",
    }
}

/// The words of a `Capabilities List`.
pub(super) fn capability_names(can: &Capabilities) -> Vec<&'static str> {
    let all = [
        (can.update, "stateful-delegate"),
        (can.stateful, "stateful-pce"),
        (can.sr.is_some(), "segment-rt-path"),
        (can.rsvp, "rsvp-path"),
        (can.initiate, "pce-initiated-lsp"),
        (!can.association_types.is_empty(), "association"),
        (can.path_profiles, "path-profile"),
    ];
    all.into_iter().filter_map(|(has, name)| has.then_some(name)).collect()
}
