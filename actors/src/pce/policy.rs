//! What the configuration asks of a head-end before it may have a session.

use std::collections::BTreeMap;
use std::net::IpAddr;

use config::{Config, Credentials, Limits, Prefix};
use units::Name;

use crate::keyring::Keyring;
use crate::session::Md5Key;

pub(super) struct Policy {
    pub(super) tls: config::Tls,
    tls_is_usable: bool,
    tls_required: bool,
    allowed: BTreeMap<Prefix, Credentials>,
    pub(super) limits: Limits,
}

/// What is asked of one head-end.
#[derive(Clone, PartialEq)]
pub(super) struct Demands {
    pub(super) credentials: Credentials,
    pub(super) tls_required: bool,
}

/// The grounds on which a session was let in. It ends when they change.
#[derive(PartialEq)]
pub(super) struct Clearance {
    credentials: Credentials,
    tls_profile: Option<Name>,
}

impl Policy {
    pub(super) fn new(config: &Config, pce: &config::Pce) -> Self {
        let profile = pce.tls.profile.as_ref();
        Self {
            tls: pce.tls.clone(),
            tls_is_usable: profile.is_some_and(|it| config.security.server_files(it).is_ok()),
            tls_required: pce.tls_required,
            allowed: pce.allowed.clone(),
            limits: pce.limits,
        }
    }

    /// None if `peer` may not connect. Each credential is that of the longest prefix that has
    /// one, which is also how the kernel chooses an MD5 key.
    pub(super) fn demands(&self, peer: IpAddr) -> Option<Demands> {
        let mut entries: Vec<_> = self.allowed.iter().filter(|(it, _)| it.contains(peer)).collect();
        if entries.is_empty() && !self.allowed.is_empty() {
            return None;
        }
        entries.sort_by_key(|(prefix, _)| prefix.length);
        let nearest = || entries.iter().rev().map(|(_, credentials)| credentials);
        let mut credentials = Credentials::default();
        credentials.tls_name = nearest().find_map(|it| it.tls_name.clone());
        credentials.md5_key_file = nearest().find_map(|it| it.md5_key_file.clone());
        let tls_required = self.tls_required || credentials.tls_name.is_some();
        Some(Demands { credentials, tls_required })
    }

    /// None if `peer` may not have a session, over TLS or without it as `tls` says.
    pub(super) fn clearance(&self, peer: IpAddr, tls: bool) -> Option<Clearance> {
        let Demands { credentials, tls_required } = self.demands(peer)?;
        let tls_profile = self.tls.profile.clone().filter(|_| tls);
        let is_allowed = if tls { self.tls_is_usable } else { !tls_required };
        is_allowed.then_some(Clearance { credentials, tls_profile })
    }
}

/// The keys for the listening sockets. The gate turns away those whose key could not be read.
pub(super) fn md5_keys(pce: &config::Pce, keyring: &Keyring) -> BTreeMap<Prefix, Md5Key> {
    let key = |it: &Credentials| keyring.md5(it.md5_key_file.as_ref()?).ok();
    pce.allowed.iter().filter_map(|(prefix, it)| Some((*prefix, key(it)?))).collect()
}
