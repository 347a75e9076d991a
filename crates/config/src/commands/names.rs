//! The kinds of name: how long each may be, and where the configured ones are.

use std::collections::BTreeMap;

use units::Name;

use crate::Config;
use crate::tree::argument::{Argument, name};

type Names<'a> = Box<dyn Iterator<Item = &'a Name> + 'a>;

fn keys<V>(table: Option<&BTreeMap<Name, V>>) -> Names<'_> {
    Box::new(table.into_iter().flat_map(BTreeMap::keys))
}

fn none(_: &Config) -> Names<'_> {
    Box::new(std::iter::empty())
}

pub(crate) fn lsps(config: &Config) -> Names<'_> {
    keys(config.mpls.as_ref().map(|mpls| &mpls.lsps))
}

pub(crate) fn paths(config: &Config) -> Names<'_> {
    keys(config.mpls.as_ref().map(|mpls| &mpls.paths))
}

pub(super) fn lsp() -> Argument<Name> {
    name(64, lsps)
}

pub(super) fn initiated_lsp() -> Argument<Name> {
    name(64, |config| keys(config.pce.as_ref().map(|pce| &pce.initiated)))
}

pub(super) fn path() -> Argument<Name> {
    name(64, paths)
}

pub(super) fn template() -> Argument<Name> {
    name(32, |config| keys(config.mpls.as_ref().map(|mpls| &mpls.templates)))
}

pub(super) fn admin_group() -> Argument<Name> {
    name(32, |config| keys(Some(&config.admin_groups)))
}

pub(super) fn diversity_association() -> Argument<Name> {
    name(32, |config| keys(config.pcc.as_ref().map(|pcc| &pcc.diversity_associations)))
}

pub(super) fn policy_association() -> Argument<Name> {
    name(32, |config| keys(config.pcc.as_ref().map(|pcc| &pcc.policy_associations)))
}

pub(super) fn prefix_list() -> Argument<Name> {
    name(255, |config| keys(Some(&config.policy_options.prefix_lists)))
}

pub(super) fn policy() -> Argument<Name> {
    name(255, |config| keys(Some(&config.policy_options.statements)))
}

pub(super) fn ca_profile() -> Argument<Name> {
    name(32, |config| keys(Some(&config.security.ca_profiles)))
}

pub(super) fn cert_profile() -> Argument<Name> {
    name(32, |config| keys(Some(&config.security.cert_profiles)))
}

pub(super) fn trust_anchor_profile() -> Argument<Name> {
    name(32, |config| keys(Some(&config.security.trust_anchor_profiles)))
}

pub(super) fn client_tls_profile() -> Argument<Name> {
    name(32, |config| keys(Some(&config.security.client_profiles)))
}

pub(super) fn server_tls_profile() -> Argument<Name> {
    name(32, |config| keys(Some(&config.security.server_profiles)))
}

pub(super) fn file() -> Argument<Name> {
    name(1024, none)
}

pub(super) fn host() -> Argument<Name> {
    name(253, none)
}

pub(super) fn device() -> Argument<Name> {
    name(15, none)
}
