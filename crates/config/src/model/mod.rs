//! The typed configuration. Every `Default` is what SR OS has before the first command.

mod election;
mod lsp;
mod mpls;
mod pce;
mod pcep;
mod policy;
mod security;
mod te_database;

use std::collections::{BTreeMap, BTreeSet};
use std::net::{Ipv4Addr, Ipv6Addr};

use units::{AdminGroups, Affinities, Name};

pub use election::*;
pub use lsp::*;
pub use mpls::*;
pub use pce::*;
pub use pcep::*;
pub use policy::*;
pub use security::*;
pub use te_database::*;

/// All that a router is told. A clone shares its paths, LSPs and templates with the original.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// The IPv4 address of the interface `system`.
    pub system_address: Option<Ipv4Addr>,
    /// The IPv6 address of the interface `system`.
    pub system_address_ipv6: Option<Ipv6Addr>,
    /// The bit number, from 0 to 31, of each administrative group.
    pub admin_groups: BTreeMap<Name, u8>,
    /// The policies that choose where mesh LSPs go.
    pub policy_options: PolicyOptions,
    /// Certificates and TLS profiles.
    pub security: Security,
    /// Where the topology is learned from.
    pub te_database: TeDatabase,
    /// Code points that no standard assigns, for both roles.
    pub code_points: CodePoints,
    /// The PCEP client.
    pub pcc: Option<Pcc>,
    /// The PCEP server.
    pub pce: Option<Pce>,
    /// The LSPs and what they are made from.
    pub mpls: Option<Mpls>,
}

impl Config {
    /// The admin groups with these names.
    pub fn admin_group_bits(&self, names: &BTreeSet<Name>) -> AdminGroups {
        names.iter().filter_map(|name| self.admin_groups.get(name).copied()).collect()
    }

    /// Which links `path` may use: by its own groups where it names any, else by its LSP's.
    pub fn affinities(&self, lsp: &LspSettings, path: &LspPath) -> Affinities {
        let bits = |names| self.admin_group_bits(names);
        Affinities {
            include_any: bits(path.include.as_deref().unwrap_or(&lsp.include)),
            exclude_any: bits(path.exclude.as_deref().unwrap_or(&lsp.exclude)),
            include_all: AdminGroups::default(),
        }
    }
}
