//! `configure router mpls`, but for the LSPs themselves.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;
use std::time::Duration;

use units::{Bandwidth, Name, Priorities, SetupType};

use super::{AutoBandwidth, Lsp, LspKind, LspPath, LspSettings, PceReport};

/// The MPLS instance.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mpls {
    /// Whether it is administratively down, and every LSP with it.
    pub shutdown: bool,
    /// Whether RSVP-TE LSPs are reported to the PCE unless they say otherwise.
    pub pce_report_rsvp_te: bool,
    /// Whether SR-TE LSPs are reported to the PCE unless they say otherwise.
    pub pce_report_sr_te: bool,
    /// How often RSVP-TE LSPs look for a better path.
    pub resignal_timer: Option<Duration>,
    /// How often SR-TE LSPs look for a better path.
    pub sr_te_resignal_timer: Option<Duration>,
    /// Whether an SR-TE LSP keeps its old path until a change has given it a new one.
    pub sr_te_make_before_break: bool,
    /// The intervals of auto-bandwidth, for LSPs that set none.
    pub auto_bandwidth_multipliers: Multipliers,
    /// Present if `pce-initiated-lsp` is configured.
    pub pce_initiated: Option<PceInitiated>,
    /// The named lists of hops.
    pub paths: BTreeMap<Name, Arc<Path>>,
    /// The templates.
    pub templates: BTreeMap<Name, Arc<LspTemplate>>,
    /// Where LSPs are made to, by the name of their template.
    pub auto_lsps: BTreeMap<Name, AutoLsp>,
    /// The configured LSPs.
    pub lsps: BTreeMap<Name, Arc<Lsp>>,
}

impl Default for Mpls {
    fn default() -> Self {
        Self {
            shutdown: true,
            pce_report_rsvp_te: false,
            pce_report_sr_te: false,
            resignal_timer: None,
            sr_te_resignal_timer: None,
            sr_te_make_before_break: true,
            auto_bandwidth_multipliers: Multipliers::default(),
            pce_initiated: None,
            paths: BTreeMap::new(),
            templates: BTreeMap::new(),
            auto_lsps: BTreeMap::new(),
            lsps: BTreeMap::new(),
        }
    }
}

impl Mpls {
    /// Whether `lsp` is reported to the PCE, by its own setting or the one it inherits.
    pub fn reports(&self, lsp: &Lsp) -> bool {
        match (lsp.settings.pce_report, lsp.kind) {
            (_, LspKind::BypassOnly) | (PceReport::Disable, _) => false,
            (PceReport::Enable, _) => true,
            (PceReport::Inherit, LspKind::RsvpTe) => self.pce_report_rsvp_te,
            (PceReport::Inherit, LspKind::SrTe) => self.pce_report_sr_te,
        }
    }

    /// Keeps one copy of the settings and the path names that LSPs have in common. Where there are
    /// very many, most are of a few kinds.
    pub(crate) fn share_alike(&mut self) {
        const KINDS: usize = 32;
        let mut kinds: Vec<Arc<LspSettings>> = Vec::new();
        for lsp in self.lsps.values_mut().map(Arc::make_mut) {
            match kinds.iter().find(|kind| **kind == lsp.settings) {
                Some(kind) => lsp.settings = kind.clone(),
                None if kinds.len() < KINDS => kinds.push(lsp.settings.clone()),
                None => {}
            }
            for path in lsp.primary.iter_mut().chain(&mut lsp.secondaries) {
                if let Some((name, _)) = self.paths.get_key_value(&path.name) {
                    path.name = name.clone();
                }
            }
        }
    }

    /// The multipliers of an LSP's auto-bandwidth: its own, else the inherited ones.
    pub fn multipliers(&self, auto_bandwidth: &AutoBandwidth) -> Multipliers {
        auto_bandwidth.multipliers.unwrap_or(self.auto_bandwidth_multipliers)
    }
}

/// The intervals of auto-bandwidth, in units of five minutes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Multipliers {
    /// Between two samples of the traffic.
    pub sample: u16,
    /// Between two regular adjustments. At least `sample`.
    pub adjust: u16,
}

impl Multipliers {
    const UNIT: Duration = Duration::from_secs(5 * 60);

    /// The time between two samples.
    pub fn sample_interval(self) -> Duration {
        Self::UNIT * self.sample.into()
    }

    /// The time between two regular adjustments.
    pub fn adjust_interval(self) -> Duration {
        Self::UNIT * self.adjust.into()
    }
}

impl Default for Multipliers {
    fn default() -> Self {
        Self { sample: 1, adjust: 288 }
    }
}

/// Which kinds of LSP a PCE may create.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PceInitiated {
    /// Present if `sr-te` is configured.
    pub sr_te: Option<PceInitiatedSrTe>,
}

/// SR-TE LSPs that a PCE creates.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PceInitiatedSrTe {
    /// Whether they are administratively down.
    pub shutdown: bool,
}

impl Default for PceInitiatedSrTe {
    fn default() -> Self {
        Self { shutdown: true }
    }
}

/// A list of hops, perhaps empty, that LSPs refer to by name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Path {
    /// Whether it is administratively down, and every LSP path that uses it.
    pub shutdown: bool,
    /// The hops, by their index.
    pub hops: BTreeMap<u16, Hop>,
}

impl Default for Path {
    fn default() -> Self {
        Self { shutdown: true, hops: BTreeMap::new() }
    }
}

/// A router or an interface that a path must cross.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hop {
    /// Its address.
    pub address: IpAddr,
    /// Whether it must directly follow the hop before it.
    pub strict: bool,
}

impl Default for Hop {
    fn default() -> Self {
        Self { address: Ipv4Addr::UNSPECIFIED.into(), strict: false }
    }
}

/// The settings of LSPs that are not configured one by one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LspTemplate {
    /// What makes LSPs from it.
    pub kind: TemplateKind,
    /// Whether it is administratively down.
    pub shutdown: bool,
    /// The hops of the primary path. A template that is not shut down has this.
    pub default_path: Option<Name>,
    /// The bandwidth of the primary path.
    pub bandwidth: Bandwidth,
    /// The priorities of the primary path.
    pub priorities: Priorities,
    /// All that it has in common with an LSP.
    pub settings: LspSettings,
}

impl Default for LspTemplate {
    fn default() -> Self {
        Self {
            kind: TemplateKind::Mesh,
            shutdown: true,
            default_path: None,
            bandwidth: Bandwidth::ZERO,
            priorities: Priorities::default(),
            settings: LspSettings::default(),
        }
    }
}

impl LspTemplate {
    /// The LSP that this template makes to `to`.
    pub fn lsp(&self, to: IpAddr) -> Lsp {
        let primary = self.default_path.clone().map(|name| LspPath {
            name,
            bandwidth: self.bandwidth,
            priorities: self.priorities,
            ..LspPath::default()
        });
        Lsp {
            kind: match self.kind.setup_type() {
                SetupType::RsvpTe => LspKind::RsvpTe,
                SetupType::SrTe => LspKind::SrTe,
            },
            shutdown: self.shutdown,
            to: Some(to),
            settings: Arc::new(self.settings.clone()),
            primary,
            secondaries: Vec::new(),
            steered_prefixes: BTreeMap::new(),
        }
    }
}

/// What makes LSPs from a template.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TemplateKind {
    /// `auto-lsp`, one RSVP-TE LSP over each link.
    OneHop,
    /// `auto-lsp`, one RSVP-TE LSP to each router that a policy accepts.
    Mesh,
    /// A PCE, with SR-TE. No two templates have the same ID.
    PceInitiated(TemplateId),
}

impl TemplateKind {
    /// How its LSPs are set up.
    pub fn setup_type(self) -> SetupType {
        match self {
            Self::OneHop | Self::Mesh => SetupType::RsvpTe,
            Self::PceInitiated(_) => SetupType::SrTe,
        }
    }
}

/// How a PCE picks a template.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TemplateId {
    /// By naming no other.
    Default,
    /// By this path profile ID or policy association ID.
    Number(u32),
}

/// Where a template's LSPs go.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AutoLsp {
    /// To each neighbour.
    OneHop,
    /// To each router whose address these policies accept: see [`super::PolicyOptions::accepts`].
    Mesh(Vec<Name>),
}

impl Default for AutoLsp {
    fn default() -> Self {
        Self::Mesh(Vec::new())
    }
}
