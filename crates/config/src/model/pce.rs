//! `configure router pcep pce`.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use units::{Bandwidth, Diversity, MetricKind, Name, Priorities, SetupType};

use super::pcep::{Credentials, PORT, Speaker, Tls};
use super::{Election, Prefix};

/// The PCEP server.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pce {
    /// Its state, addresses and session timers.
    pub speaker: Speaker,
    /// The TCP port to listen on.
    pub port: u16,
    /// With a profile, it takes sessions over TLS.
    pub tls: Tls,
    /// Whether it refuses sessions without TLS.
    pub tls_required: bool,
    /// The head-ends that may connect. With none here, all may.
    pub allowed: BTreeMap<Prefix, Credentials>,
    /// How much it takes on.
    pub limits: Limits,
    /// How long a path that was sent keeps its bandwidth without a report.
    pub report_timeout: Duration,
    /// How long the paths of a head-end with no session are kept.
    pub state_timeout: Duration,
    /// How often delegated paths are moved to shorter ones.
    pub reoptimisation_timer: Option<Duration>,
    /// How many head-ends get metric series of their own.
    pub peer_series_limit: u32,
    /// How it is made the active PCE.
    pub election: Election,
    /// The path profiles, by their IDs.
    pub profiles: BTreeMap<u32, Profile>,
    /// The LSPs that it creates on head-ends.
    pub initiated: BTreeMap<Name, InitiatedLsp>,
}

impl Default for Pce {
    fn default() -> Self {
        Self {
            speaker: Speaker::default(),
            port: PORT,
            tls: Tls::default(),
            tls_required: false,
            allowed: BTreeMap::new(),
            limits: Limits::default(),
            report_timeout: Duration::from_secs(60),
            state_timeout: Duration::from_secs(300),
            reoptimisation_timer: None,
            peer_series_limit: 100,
            election: Election::default(),
            profiles: BTreeMap::new(),
            initiated: BTreeMap::new(),
        }
    }
}

/// Constraints that an LSP names by a path profile ID or a policy association ID.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Profile {
    /// What to minimise, in place of what the head-end asks for.
    pub objective: Option<MetricKind>,
    /// The greatest IGP metric.
    pub max_igp_metric: Option<u32>,
    /// The greatest TE metric.
    pub max_te_metric: Option<u32>,
    /// The most links, unless the head-end gives a bound of its own.
    pub max_hops: Option<u32>,
    /// What the paths of one path group must not share.
    pub diversity: Option<Diversity>,
    /// Whether no path is better than one that is not disjoint.
    pub strict: bool,
    /// Whether the paths of one path group that mirror each other use the same links.
    pub bidirectional: Option<Bidirectional>,
    /// Whether SR-TE paths are compressed to node SIDs.
    pub node_sids: bool,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            objective: None,
            max_igp_metric: None,
            max_te_metric: None,
            max_hops: None,
            diversity: None,
            strict: true,
            bidirectional: None,
            node_sids: false,
        }
    }
}

/// How much it matters that the two directions use the same links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bidirectional {
    /// Unless that leaves one of them without a path.
    Preferred,
    /// They do, or they get no path.
    Required,
}

/// An LSP that the PCE creates on a head-end (RFC 8281).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InitiatedLsp {
    /// While this is set, the LSP is not on its head-end.
    pub shutdown: bool,
    /// The address that its head-end connects from. One that is not shut down has this.
    pub head_end: Option<IpAddr>,
    /// Its source address, if that is not `head_end`.
    pub from: Option<IpAddr>,
    /// Its tail-end. One that is not shut down has this.
    pub to: Option<IpAddr>,
    /// How it is set up.
    pub setup_type: SetupType,
    /// What it reserves.
    pub bandwidth: Bandwidth,
    /// How it pre-empts and is pre-empted.
    pub priorities: Priorities,
    /// Unless this is empty, each link must be in one of these admin groups.
    pub include: BTreeSet<Name>,
    /// No link may be in one of these.
    pub exclude: BTreeSet<Name>,
    /// Its path profiles, each perhaps with a path group.
    pub path_profiles: BTreeMap<u32, Option<u32>>,
}

impl Default for InitiatedLsp {
    fn default() -> Self {
        Self {
            shutdown: true,
            head_end: None,
            from: None,
            to: None,
            setup_type: SetupType::SrTe,
            bandwidth: Bandwidth::ZERO,
            priorities: Priorities::default(),
            include: BTreeSet::new(),
            exclude: BTreeSet::new(),
            path_profiles: BTreeMap::new(),
        }
    }
}

/// How much a PCE takes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Sessions that are up.
    pub sessions: u32,
    /// Connections whose session is not up yet.
    pub handshakes: u32,
    /// The paths that one head-end may report.
    pub paths_per_peer: u32,
    /// The paths that all of them may report together.
    pub paths: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { sessions: 32_768, handshakes: 16_384, paths_per_peer: 600_000, paths: 2_000_000 }
    }
}
