//! `configure router policy-options`, as far as it chooses where mesh LSPs go.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::net::IpAddr;

use units::Name;

/// Route policies and the prefix lists that they match.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PolicyOptions {
    /// The prefix lists.
    pub prefix_lists: BTreeMap<Name, PrefixList>,
    /// The policies.
    pub statements: BTreeMap<Name, PolicyStatement>,
}

impl PolicyOptions {
    /// Whether the first of `policies` to decide on the host route to `router` accepts it.
    pub fn accepts(&self, policies: &[Name], router: IpAddr) -> bool {
        let statements = policies.iter().filter_map(|name| self.statements.get(name));
        statements.filter_map(|statement| self.verdict(statement, router)).next().unwrap_or(false)
    }

    fn verdict(&self, statement: &PolicyStatement, router: IpAddr) -> Option<bool> {
        let matching = statement.entries.values().filter(|entry| self.matches(entry, router));
        let mut actions = matching.filter_map(|entry| entry.action).chain(statement.default_action);
        match actions.find(|action| *action != PolicyAction::NextEntry)? {
            PolicyAction::Accept => Some(true),
            PolicyAction::Drop => Some(false),
            PolicyAction::NextEntry | PolicyAction::NextPolicy => None,
        }
    }

    fn matches(&self, entry: &PolicyEntry, router: IpAddr) -> bool {
        let mut lists = entry.prefix_lists.iter().filter_map(|name| self.prefix_lists.get(name));
        entry.prefix_lists.is_empty() || lists.any(|list| list.matches(router))
    }
}

/// A set of routes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrefixList {
    /// Each prefix, with the lengths of the routes within it that match.
    pub prefixes: BTreeMap<Prefix, PrefixLengths>,
}

impl PrefixList {
    fn matches(&self, router: IpAddr) -> bool {
        let host = Prefix::host(router).length;
        self.prefixes.iter().any(|(prefix, lengths)| {
            let longest = lengths.through.unwrap_or(prefix.length);
            prefix.contains(router) && (lengths.longer || longest.max(prefix.length) >= host)
        })
    }
}

/// The addresses that begin alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Prefix {
    /// One of them.
    pub address: IpAddr,
    /// How many leading bits they share.
    pub length: u8,
}

impl Prefix {
    /// The prefix that holds only `address`.
    pub fn host(address: IpAddr) -> Self {
        Self { address, length: if address.is_ipv4() { 32 } else { 128 } }
    }

    /// The same prefix, with no bit set beyond its length.
    pub(crate) fn network(self) -> Self {
        let host_bits = u128::MAX.checked_shr(self.length.into()).unwrap_or(0);
        let address = match self.address {
            IpAddr::V4(ip) => IpAddr::V4((ip.to_bits() & !(host_bits >> 96) as u32).into()),
            IpAddr::V6(ip) => IpAddr::V6((ip.to_bits() & !host_bits).into()),
        };
        Self { address, ..self }
    }

    /// Whether `address` is within it.
    pub fn contains(self, address: IpAddr) -> bool {
        let shared = match (self.address, address) {
            (IpAddr::V4(a), IpAddr::V4(b)) => (a.to_bits() ^ b.to_bits()).leading_zeros(),
            (IpAddr::V6(a), IpAddr::V6(b)) => (a.to_bits() ^ b.to_bits()).leading_zeros(),
            _ => return false,
        };
        shared >= self.length.into()
    }
}

impl fmt::Display for Prefix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.address, self.length)
    }
}

/// Which routes within a prefix match, besides the prefix itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrefixLengths {
    /// All of them.
    pub longer: bool,
    /// Those up to this length.
    pub through: Option<u8>,
}

/// A route policy.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PolicyStatement {
    /// Its entries, tried in the order of their numbers.
    pub entries: BTreeMap<u32, PolicyEntry>,
    /// What becomes of a route that no entry decides on.
    pub default_action: Option<PolicyAction>,
}

/// One rule of a policy.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PolicyEntry {
    /// A route matches if it is in one of these, or if there are none.
    pub prefix_lists: BTreeSet<Name>,
    /// What becomes of it. An entry with no action is passed over.
    pub action: Option<PolicyAction>,
}

/// What a policy does with a route.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PolicyAction {
    /// Accepts it.
    Accept,
    /// Refuses it.
    Drop,
    /// Leaves it to the next entry.
    #[default]
    NextEntry,
    /// Leaves it to the next policy.
    NextPolicy,
}
