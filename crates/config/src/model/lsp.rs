//! `configure router mpls lsp`.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use units::{Bandwidth, MetricKind, Name, Priorities, SetupType};

use super::{Multipliers, Prefix};

/// A configured LSP.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lsp {
    /// How it is set up, and what for.
    pub kind: LspKind,
    /// Whether it is administratively down.
    pub shutdown: bool,
    /// Its tail-end. An LSP that is not shut down has this.
    pub to: Option<IpAddr>,
    /// All that it has in common with a template, and often with thousands of other LSPs.
    pub settings: Arc<LspSettings>,
    /// The path that carries its traffic when it can.
    pub primary: Option<LspPath>,
    /// The other paths, in the order of their names.
    pub secondaries: Vec<LspPath>,
    /// The destinations, besides its tail-end, whose traffic it carries.
    pub steered_prefixes: BTreeMap<Prefix, ()>,
}

impl Default for Lsp {
    fn default() -> Self {
        Self {
            kind: LspKind::default(),
            shutdown: true,
            to: None,
            settings: Arc::default(),
            primary: None,
            secondaries: Vec::new(),
            steered_prefixes: BTreeMap::new(),
        }
    }
}

impl Lsp {
    /// The primary, then the secondaries. No two have the same name.
    pub fn paths(&self) -> impl Iterator<Item = &LspPath> {
        self.primary.iter().chain(&self.secondaries)
    }
}

/// How an LSP is set up, and what for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LspKind {
    /// Signalled with RSVP-TE.
    #[default]
    RsvpTe,
    /// A stack of segments.
    SrTe,
    /// A manual bypass, signalled with RSVP-TE and unknown to any PCE.
    BypassOnly,
}

impl LspKind {
    /// How its paths are set up.
    pub fn setup_type(self) -> SetupType {
        match self {
            Self::RsvpTe | Self::BypassOnly => SetupType::RsvpTe,
            Self::SrTe => SetupType::SrTe,
        }
    }
}

/// What both an LSP and a template can set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LspSettings {
    /// The source address, if not the system address.
    pub from: Option<IpAddr>,
    /// Who computes the paths. The older `cspf` and `pce-computation` set this too.
    pub path_computation: PathComputation,
    /// Who computes them while no PCE can.
    pub fallback: Fallback,
    /// The metric to minimise: IGP or TE.
    pub metric_type: MetricKind,
    /// Whether the paths are delegated. It has no effect unless they are reported.
    pub pce_control: bool,
    /// Whether the paths are reported: see [`super::Mpls::reports`].
    pub pce_report: PceReport,
    /// The depth of an SR-TE label stack. It is signalled only if it is configured.
    pub max_sr_labels: Option<MaxSrLabels>,
    /// The most routers on a path, with both ends: 2 to 255, where 255 is the default.
    pub hop_limit: u8,
    /// Unless this is empty, each link must be in one of these administrative groups.
    pub include: BTreeSet<Name>,
    /// No link may be in one of these administrative groups.
    pub exclude: BTreeSet<Name>,
    /// Whether make-before-break is allowed.
    pub adaptive: bool,
    /// Whether local CSPF prefers the emptiest of equal paths.
    pub least_fill: bool,
    /// The RSVP reservation style.
    pub reservation_style: ReservationStyle,
    /// Local protection.
    pub fast_reroute: Option<FastReroute>,
    /// Whether a pre-empted path is given time to move.
    pub soft_preemption: bool,
    /// The time between attempts to set up a path.
    pub retry_timer: Duration,
    /// How many attempts may fail before the path is given up. 0 is for ever.
    pub retry_limit: u16,
    /// How long a primary must be up again before traffic returns to it.
    pub revert_timer: Duration,
    /// The LSP's cost to those who route over it, in place of its path's.
    pub metric: Option<u32>,
    /// Bandwidth that follows the traffic.
    pub auto_bandwidth: Option<Box<AutoBandwidth>>,
    /// The path group, if any, by path profile ID. At most five, and never with associations.
    pub path_profiles: BTreeMap<u32, Option<u32>>,
    /// The PCC's associations that it joins. At most five.
    pub associations: BTreeSet<(AssociationKind, Name)>,
}

impl Default for LspSettings {
    fn default() -> Self {
        Self {
            from: None,
            path_computation: PathComputation::default(),
            fallback: Fallback::default(),
            metric_type: MetricKind::Igp,
            pce_control: false,
            pce_report: PceReport::default(),
            max_sr_labels: None,
            hop_limit: 255,
            include: BTreeSet::new(),
            exclude: BTreeSet::new(),
            adaptive: true,
            least_fill: false,
            reservation_style: ReservationStyle::default(),
            fast_reroute: None,
            soft_preemption: true,
            retry_timer: Duration::from_secs(30),
            retry_limit: 0,
            revert_timer: Duration::ZERO,
            metric: None,
            auto_bandwidth: None,
            path_profiles: BTreeMap::new(),
            associations: BTreeSet::new(),
        }
    }
}

/// Who computes an LSP's paths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PathComputation {
    /// Nobody: hop-to-label for SR-TE, and the configured hops along the IGP for RSVP-TE.
    #[default]
    None,
    /// The head-end's CSPF.
    LocalCspf,
    /// The PCE.
    Pce,
}

/// Who computes a PCE-computed LSP's paths while no PCE can.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fallback {
    /// As [`PathComputation::None`].
    #[default]
    None,
    /// The head-end's CSPF.
    LocalCspf,
}

/// Whether an LSP is reported to the PCE.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PceReport {
    /// As MPLS says for LSPs of its kind.
    #[default]
    Inherit,
    /// It is.
    Enable,
    /// It is not.
    Disable,
}

/// Which of the PCC's two lists an association's name is from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum AssociationKind {
    /// [`super::Pcc::diversity_associations`].
    Diversity,
    /// [`super::Pcc::policy_associations`].
    Policy,
}

/// The depth of an SR-TE label stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MaxSrLabels {
    /// The most labels of the path: 1 to 11.
    pub labels: u8,
    /// The labels kept free for fast reroute: 0 to 4.
    pub additional_frr_labels: u8,
}

impl Default for MaxSrLabels {
    fn default() -> Self {
        Self { labels: 6, additional_frr_labels: 1 }
    }
}

/// Whether an LSP's instances share their reservations (RFC 3209, 2.4).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ReservationStyle {
    /// They do.
    #[default]
    SharedExplicit,
    /// They do not.
    FixedFilter,
}

/// Local protection (RFC 4090).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FastReroute {
    /// How the backup is made.
    pub method: FrrMethod,
    /// Whether the backup should avoid the next router, and not only the link to it.
    pub node_protect: bool,
    /// The most extra hops of a backup.
    pub hop_limit: u8,
}

impl Default for FastReroute {
    fn default() -> Self {
        Self { method: FrrMethod::default(), node_protect: true, hop_limit: 16 }
    }
}

/// How a backup is made (RFC 4090, 3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrrMethod {
    /// One bypass for many LSPs.
    #[default]
    Facility,
    /// A detour for each LSP.
    OneToOne,
}

/// Bandwidth that follows the traffic.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AutoBandwidth {
    /// The least rise that a regular adjustment follows.
    pub adjust_up: Threshold,
    /// The least fall that a regular adjustment follows.
    pub adjust_down: Threshold,
    /// The least that is reserved.
    pub min_bandwidth: Bandwidth,
    /// The most that is reserved.
    pub max_bandwidth: Bandwidth,
    /// Its own intervals: see [`super::Mpls::multipliers`].
    pub multipliers: Option<Multipliers>,
    /// When samples above the reservation cause an early adjustment.
    pub overflow_limit: Option<SampleLimit>,
    /// When samples below the reservation cause an early adjustment.
    pub underflow_limit: Option<SampleLimit>,
    /// Whether traffic is only measured, and nothing adjusted.
    pub monitor_bandwidth: bool,
}

impl Default for AutoBandwidth {
    fn default() -> Self {
        Self {
            adjust_up: Threshold::default(),
            adjust_down: Threshold::default(),
            min_bandwidth: Bandwidth::ZERO,
            max_bandwidth: Bandwidth::from_mbps(100_000),
            multipliers: None,
            overflow_limit: None,
            underflow_limit: None,
            monitor_bandwidth: false,
        }
    }
}

/// A difference between traffic and reservation. It is reached when both parts are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Threshold {
    /// As a percentage of the reservation.
    pub percent: u8,
    /// As a rate.
    pub bandwidth: Bandwidth,
}

impl Default for Threshold {
    fn default() -> Self {
        Self { percent: 5, bandwidth: Bandwidth::ZERO }
    }
}

/// A run of samples that causes an early adjustment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SampleLimit {
    /// How many in a row: 1 to 10.
    pub samples: u8,
    /// How far each is from the reservation.
    pub threshold: Threshold,
}

impl Default for SampleLimit {
    fn default() -> Self {
        Self { samples: 1, threshold: Threshold { percent: 0, bandwidth: Bandwidth::ZERO } }
    }
}

/// The primary or a secondary of an LSP. `None` inherits the LSP's value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LspPath {
    /// The name of its hops in [`super::Mpls::paths`].
    pub name: Name,
    /// Whether it is administratively down.
    pub shutdown: bool,
    /// What it reserves.
    pub bandwidth: Bandwidth,
    /// How strongly it takes and keeps that.
    pub priorities: Priorities,
    /// Overrides [`LspSettings::hop_limit`].
    pub hop_limit: Option<u8>,
    /// Overrides [`LspSettings::include`].
    pub include: Option<Box<BTreeSet<Name>>>,
    /// Overrides [`LspSettings::exclude`].
    pub exclude: Option<Box<BTreeSet<Name>>>,
    /// Overrides [`LspSettings::adaptive`].
    pub adaptive: Option<bool>,
    /// Whether a secondary is set up before it is needed.
    pub standby: bool,
    /// Whether a secondary avoids the primary's shared-risk groups.
    pub srlg: bool,
    /// Among standby secondaries the lowest is preferred: 1 to 255.
    pub path_preference: u8,
}

impl Default for LspPath {
    fn default() -> Self {
        Self {
            name: Name::default(),
            shutdown: false,
            bandwidth: Bandwidth::ZERO,
            priorities: Priorities::default(),
            hop_limit: None,
            include: None,
            exclude: None,
            adaptive: None,
            standby: false,
            srlg: false,
            path_preference: 255,
        }
    }
}
