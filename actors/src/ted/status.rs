//! What the database says of itself.

use std::fmt;
use std::net::IpAddr;

use config::Igp;
use serde::{Serialize, Serializer};

/// Where a view of the network comes from. They are in order of precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Source {
    /// A BGP-LS neighbour.
    BgpLs(IpAddr),
    /// A daemon of FRR.
    Frr(Igp),
    /// The topology file.
    File,
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BgpLs(neighbour) => write!(f, "bgp-ls {neighbour}"),
            Self::Frr(Igp::Isis) => f.write_str("frr isis"),
            Self::Frr(Igp::Ospf) => f.write_str("frr ospf"),
            Self::File => f.write_str("file"),
        }
    }
}

impl Serialize for Source {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// How a source stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SourceState {
    /// It cannot be reached.
    Down,
    /// It is reached, and has not yet sent a whole topology.
    Synchronising,
    /// Its view is up to date.
    Up,
    /// It has left the configuration, and nothing has taken its place yet.
    Removed,
    /// It is the file, and a live source has taken its place.
    Superseded,
}

/// The database as a whole.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// Whether any of the topology is from a source that is no longer up to date.
    pub stale: bool,
    /// How many routers it has.
    pub nodes: usize,
    /// How many links it has, each direction counted.
    pub links: usize,
    /// In order of precedence.
    pub sources: Vec<SourceStatus>,
}

/// One source.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SourceStatus {
    /// Which.
    pub source: Source,
    /// How it stands.
    pub state: SourceState,
    /// For how long it has.
    pub state_seconds: u64,
    /// Whether its view is in use and is not up to date.
    pub stale: bool,
    /// How many routers its view has.
    pub nodes: usize,
    /// How many links its view has, each direction counted.
    pub links: usize,
    /// Why it last went down, or what was last wrong with what it sent.
    pub last_error: Option<String>,
    /// How many things it advertises that its view lacks.
    pub omitted: usize,
    /// The first 100 of them.
    pub omissions: Vec<String>,
}

impl Status {
    /// One of its sources.
    pub fn source(&self, source: Source) -> Option<&SourceStatus> {
        self.sources.iter().find(|each| each.source == source)
    }
}
