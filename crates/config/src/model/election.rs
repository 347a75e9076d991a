//! `configure router pcep pce election`.

use std::collections::BTreeSet;
use std::net::Ipv6Addr;
use std::time::Duration;

use units::Name;

/// How PCEs agree on which of them is active.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Election {
    /// The URLs of etcd's members. With none, there is no election.
    pub etcd: BTreeSet<Name>,
    /// The `client-tls-profile` for them.
    pub tls_profile: Option<Name>,
    /// How long etcd waits for word from the active PCE.
    pub lease_time: Duration,
    /// What its keys start with. PCEs with the same prefix are in the same election.
    pub key_prefix: Name,
}

impl Default for Election {
    fn default() -> Self {
        Self {
            etcd: BTreeSet::new(),
            tls_profile: None,
            lease_time: Duration::from_secs(10),
            key_prefix: "/pcepd".into(),
        }
    }
}

impl Election {
    /// Whether there is an election.
    pub fn is_held(&self) -> bool {
        !self.etcd.is_empty()
    }
}

/// Where a member of etcd takes clients.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EtcdUrl {
    /// Whether it is `https`.
    pub tls: bool,
    /// A name or an address, without brackets.
    pub host: String,
    /// 2379 unless the URL has one.
    pub port: u16,
}

impl EtcdUrl {
    /// Reads `http[s]://HOST[:PORT][/]`.
    pub fn parse(url: &Name) -> Option<Self> {
        let (scheme, rest) = str::from_utf8(url.as_bytes()).ok()?.split_once("://")?;
        let rest = rest.strip_suffix('/').unwrap_or(rest);
        let (host, port) = match rest.rsplit_once(':').filter(|_| !rest.ends_with(']')) {
            Some((host, port)) => (host, port.parse().ok().filter(|port| *port > 0)?),
            None => (rest, 2379),
        };
        let is_name = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
        let host = match host.strip_prefix('[') {
            Some(address) => address.strip_suffix(']')?.parse::<Ipv6Addr>().ok()?.to_string(),
            None if !host.is_empty() && host.chars().all(is_name) => host.to_owned(),
            None => return None,
        };
        matches!(scheme, "http" | "https").then_some(Self { tls: scheme == "https", host, port })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn url_has_a_scheme_a_host_and_perhaps_a_port() {
        let parse = |url: &str| EtcdUrl::parse(&url.into()).map(|it| (it.tls, it.host, it.port));
        assert_eq!(parse("http://10.0.0.1:12379"), Some((false, "10.0.0.1".into(), 12379)));
        assert_eq!(parse("https://etcd-1.lab/"), Some((true, "etcd-1.lab".into(), 2379)));
        assert_eq!(parse("http://[fd00::1]"), Some((false, "fd00::1".into(), 2379)));
        for bad in
            "a:1 ftp://a http:// http://a:0 http://a/v3 http://u@a http://::1 http://a,b".split(' ')
        {
            assert_eq!(parse(bad), None, "{bad}");
        }
    }
}
