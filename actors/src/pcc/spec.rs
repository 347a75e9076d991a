//! What an LSP is meant to be: its configuration with every name and inherited value resolved.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use config::{AutoBandwidth, Hop, Multipliers, PathComputation, PceReport, Prefix};
use pcep::{Association, PathProfile, PlspId};
use serde::Serialize;
use units::{Affinities, Bandwidth, MetricKind, Name, Priorities, SetupType, TunnelId};

use crate::network::{Options, Steering, Tunnel};

/// An LSP as it is meant to be.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LspSpec {
    /// What makes it this LSP and no other.
    pub identity: Identity,
    /// Whether it, and MPLS, are administratively up.
    pub enabled: bool,
    /// Who computes its paths.
    pub method: PathComputation,
    /// Who computes them when that is a PCE and none is usable.
    pub fallback: PathComputation,
    /// `pce-report`, as configured.
    pub pce_report: PceReport,
    /// Whether its paths are reported.
    pub reported: bool,
    /// `pce-control`, as configured: see [`Self::is_controlled`].
    pub pce_control: bool,
    /// Its path profiles or associations, if it has any.
    pub groups: Option<Arc<Groups>>,
    /// What it asks of RSVP-TE.
    pub options: Options,
    /// Whether local CSPF prefers the emptiest of equal paths.
    pub least_fill: bool,
    /// Whether a change of configuration keeps the old path until there is a new one.
    pub hitless_changes: bool,
    /// The labels kept free for fast reroute.
    pub additional_frr_labels: u8,
    /// The cost that it is advertised with, in place of its path's.
    pub metric: Option<u32>,
    /// The destinations, besides its tail-end, whose traffic it takes.
    pub prefixes: Box<[Prefix]>,
    /// The time between attempts.
    pub retry_timer: Duration,
    /// How many times a failed attempt is repeated. 0 is for ever.
    pub retry_limit: u16,
    /// How long a primary must be sound again before traffic returns to it.
    pub revert_timer: Duration,
    /// Bandwidth that follows the traffic, and its intervals.
    pub auto_bandwidth: Option<Box<(AutoBandwidth, Multipliers)>>,
    /// The primary, if there is one, and then the secondaries.
    pub paths: Box<[Arc<PathSpec>]>,
}

impl LspSpec {
    /// Whether it is offered for delegation. A PCE cannot control what it is not told of.
    pub fn is_controlled(&self) -> bool {
        self.pce_control && self.reported
    }

    /// Whether a PCE has anything to do with it.
    pub(crate) fn has_pce_option(&self) -> bool {
        self.method == PathComputation::Pce || self.reported || self.pce_control
    }

    pub(crate) fn steering(&self) -> Steering {
        Steering { prefixes: self.prefixes.clone(), metric: self.metric }
    }

    /// Who is in charge of it.
    pub fn mode(&self) -> Mode {
        match self.method {
            _ if self.identity.is_initiated() => Mode::PceInitiated,
            _ if self.is_controlled() => Mode::PceControlled,
            PathComputation::Pce => Mode::PceComputed,
            _ => Mode::PccControlled,
        }
    }
}

/// Who is in charge of an LSP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Mode {
    /// The head-end computes its paths.
    PccControlled,
    /// The head-end asks a PCE for its paths.
    PceComputed,
    /// A PCE may change its paths unasked.
    PceControlled,
    /// A PCE created it.
    PceInitiated,
}

impl Mode {
    pub(crate) const ALL: [Self; 4] =
        [Self::PccControlled, Self::PceComputed, Self::PceControlled, Self::PceInitiated];

    /// Its name in metrics and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::PccControlled => "pcc-controlled",
            Self::PceComputed => "pce-computed",
            Self::PceControlled => "pce-controlled",
            Self::PceInitiated => "pce-initiated",
        }
    }
}

/// What stays the same for the life of an LSP.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Identity {
    /// Its name.
    pub name: Name,
    /// Where it came from.
    pub origin: Origin,
    /// How its paths are set up.
    pub setup_type: SetupType,
    /// Its number at this head-end.
    pub tunnel_id: TunnelId,
    /// The system address, by which the topology knows this router.
    pub head_end: IpAddr,
    /// Its source.
    pub from: IpAddr,
    /// Its tail-end. Unspecified in an LSP that has none yet, which is not enabled.
    pub to: IpAddr,
}

impl Identity {
    /// Its name in the network.
    pub fn tunnel(&self) -> Tunnel {
        Tunnel { head_end: self.head_end, id: self.tunnel_id }
    }

    /// Whether a PCE created it.
    pub fn is_initiated(&self) -> bool {
        matches!(self.origin, Origin::Pce(_))
    }
}

/// Where an LSP came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// An `lsp` of the configuration.
    Configured,
    /// An `lsp` with `bypass-only`.
    ManualBypass,
    /// A `one-hop-p2p` template.
    OneHop,
    /// A `mesh-p2p` template.
    Mesh,
    /// A PCInitiate from this PCE.
    Pce(IpAddr),
}

/// The groups that a PCE should place an LSP in.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Groups {
    /// Path profiles, each perhaps with a path group.
    pub profiles: Vec<PathProfile>,
    /// Diversity and policy associations.
    pub associations: Vec<Association>,
}

impl Groups {
    /// None, if there are none.
    pub(super) fn new(
        profiles: Vec<PathProfile>,
        associations: Vec<Association>,
    ) -> Option<Arc<Self>> {
        let groups = Self { profiles, associations };
        (groups != Self::default()).then(|| Arc::new(groups))
    }
}

/// A primary or secondary path as it is meant to be.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PathSpec {
    /// Its number in PCEP, for life.
    pub plsp_id: PlspId,
    /// The name of its hops.
    pub name: Name,
    /// Its name in PCEP: `LSP::path`, or the name that a PCE chose.
    pub symbolic_name: Name,
    /// When it is set up, and when it carries the traffic.
    pub role: Role,
    /// Whether it, and its list of hops, are administratively up.
    pub enabled: bool,
    /// The hops that it must cross.
    pub hops: Box<[Hop]>,
    /// What it must satisfy.
    pub constraints: Constraints,
    /// Whether make-before-break is allowed.
    pub adaptive: bool,
    /// Whether it avoids the primary's shared-risk groups, where no PCE is involved.
    pub srlg: bool,
}

/// When a path is set up. Of two sound paths, the one with the lesser role carries the traffic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Always.
    Primary,
    /// Always, to be ready.
    Standby {
        /// Its `path-preference`.
        preference: u8,
    },
    /// When the others have failed.
    Secondary,
}

/// What a path must satisfy, or what an instance was set up with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Constraints {
    /// What it reserves.
    pub bandwidth: Bandwidth,
    /// How strongly it takes and keeps that.
    pub priorities: Priorities,
    /// Which links it may use.
    pub affinities: Affinities,
    /// Whether it asks for local protection.
    pub protected: bool,
    /// The metric to minimise.
    pub objective: MetricKind,
    /// The most routers on it, with both ends.
    pub hop_limit: u8,
    /// The most labels, if that was configured.
    pub max_sr_labels: Option<u8>,
}

impl Constraints {
    /// The most links. PCEP counts those, where SR OS counts routers.
    pub(crate) fn max_links(&self) -> u8 {
        self.hop_limit.saturating_sub(1)
    }
}
