//! What a path may be asked to satisfy.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A pre-emption priority: 0 is the strongest and 7 the weakest (RFC 3209, 4.7.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "u8")]
pub struct Priority(u8);

impl Priority {
    /// Priority 0.
    pub const STRONGEST: Self = Self(0);
    /// Priority 7.
    pub const WEAKEST: Self = Self(7);

    /// `None` above 7.
    pub const fn new(level: u8) -> Option<Self> {
        if level <= Self::WEAKEST.0 { Some(Self(level)) } else { None }
    }

    /// The level, from 0 to 7.
    pub const fn get(self) -> u8 {
        self.0
    }
}

impl TryFrom<u8> for Priority {
    type Error = &'static str;
    fn try_from(level: u8) -> Result<Self, Self::Error> {
        Self::new(level).ok_or("a priority is from 0 to 7")
    }
}

impl fmt::Display for Priority {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// How strongly a path takes bandwidth, and how strongly it keeps it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Priorities {
    /// The path may pre-empt those that hold at a weaker priority than this.
    pub setup: Priority,
    /// The path may be pre-empted by those that set up at a stronger priority than this.
    pub hold: Priority,
}

impl Default for Priorities {
    /// Neither pre-empts nor is pre-empted.
    fn default() -> Self {
        Self { setup: Priority::WEAKEST, hold: Priority::STRONGEST }
    }
}

/// A set of administrative groups: bit N stands for group N.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct AdminGroups(pub u32);

impl AdminGroups {
    /// Whether the set has no group.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The numbers of the groups in the set, in rising order.
    pub fn bits(self) -> impl Iterator<Item = u8> {
        (0..32).filter(move |bit| self.0 & (1 << bit) != 0)
    }
}

impl FromIterator<u8> for AdminGroups {
    /// Numbers above 31 name no group and add nothing.
    fn from_iter<I: IntoIterator<Item = u8>>(bits: I) -> Self {
        Self(bits.into_iter().fold(0, |set, bit| set | 1u32.checked_shl(bit.into()).unwrap_or(0)))
    }
}

/// Which links a path may use, by their administrative groups (RFC 3209, 4.7.4).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Affinities {
    /// A link in any of these is ruled out.
    pub exclude_any: AdminGroups,
    /// Unless this is empty, a link must be in one of these.
    pub include_any: AdminGroups,
    /// A link must be in all of these.
    pub include_all: AdminGroups,
}

impl Affinities {
    /// Whether a link in the groups `link` may be used.
    pub const fn admit(&self, link: AdminGroups) -> bool {
        link.0 & self.exclude_any.0 == 0
            && (self.include_any.is_empty() || link.0 & self.include_any.0 != 0)
            && link.0 & self.include_all.0 == self.include_all.0
    }
}

/// A measure of a path's length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MetricKind {
    /// The sum of the links' IGP metrics.
    #[default]
    Igp,
    /// The sum of the links' TE metrics.
    Te,
    /// The number of links.
    Hops,
}

impl fmt::Display for MetricKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Igp => "igp",
            Self::Te => "te",
            Self::Hops => "hops",
        })
    }
}

/// What the paths of a group must not share. Every kind rules out a shared link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Diversity {
    /// No link.
    Link,
    /// No node, other than an end point that they have in common.
    Node,
    /// No link and no shared-risk link group.
    SrlgLink,
    /// No node and no shared-risk link group.
    SrlgNode,
}

impl Diversity {
    /// The kind that adds the given demands to link diversity.
    pub const fn new(nodes: bool, srlgs: bool) -> Self {
        match (nodes, srlgs) {
            (false, false) => Self::Link,
            (true, false) => Self::Node,
            (false, true) => Self::SrlgLink,
            (true, true) => Self::SrlgNode,
        }
    }

    /// Whether a shared node is ruled out.
    pub const fn nodes(self) -> bool {
        matches!(self, Self::Node | Self::SrlgNode)
    }

    /// Whether a shared risk group is ruled out.
    pub const fn srlgs(self) -> bool {
        matches!(self, Self::SrlgLink | Self::SrlgNode)
    }
}

impl fmt::Display for Diversity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Link => "link",
            Self::Node => "node",
            Self::SrlgLink => "srlg-link",
            Self::SrlgNode => "srlg-node",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_must_pass_all_three_affinity_tests() {
        let affinities = Affinities {
            exclude_any: [0].into_iter().collect(),
            include_any: [1, 2].into_iter().collect(),
            include_all: [3, 31].into_iter().collect(),
        };
        let admits = |bits: &[u8]| affinities.admit(bits.iter().copied().collect());
        assert!(admits(&[2, 3, 31]));
        assert!(!admits(&[0, 2, 3, 31]));
        assert!(!admits(&[3, 31]));
        assert!(!admits(&[1, 3]));
        assert!(Affinities::default().admit(AdminGroups::default()));
    }
}
