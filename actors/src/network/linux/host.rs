//! What the data plane needs of its machine, and what to do if that is missing.

use std::collections::BTreeSet;
use std::{fs, io};

use units::Label;

/// Why the Linux data plane cannot start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum HostError {
    /// The process may not change routes, or may not open raw sockets.
    #[error(
        "the linux data plane needs CAP_NET_ADMIN and CAP_NET_RAW: run it as root, or give them \
         with `setcap cap_net_admin,cap_net_raw=ep` or systemd's AmbientCapabilities"
    )]
    Unprivileged,
    /// The kernel has no MPLS.
    #[error("the kernel does not forward MPLS: run `modprobe -a mpls_router mpls_iptunnel`")]
    NoMpls,
    /// The kernel's label table has only this many places.
    #[error(
        "the kernel has room for only {0} labels: run `sysctl -w net.mpls.platform_labels={most}`",
        most = Label::MAX
    )]
    FewLabels(u32),
    /// A socket or a thread could not be had.
    #[error("the linux data plane cannot start: {0}")]
    Io(io::Error),
}

impl From<io::Error> for HostError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::PermissionDenied => Self::Unprivileged,
            _ => Self::Io(error),
        }
    }
}

pub(super) fn check() -> Result<(), HostError> {
    const NET_ADMIN_AND_NET_RAW: u64 = 1 << 12 | 1 << 13;
    let status = fs::read_to_string("/proc/self/status")?;
    let effective = status.lines().find_map(|line| line.strip_prefix("CapEff:"));
    let effective = effective.and_then(|hex| u64::from_str_radix(hex.trim(), 16).ok());
    if effective.is_some_and(|held| held & NET_ADMIN_AND_NET_RAW != NET_ADMIN_AND_NET_RAW) {
        return Err(HostError::Unprivileged);
    }
    match sysctl("net/mpls/platform_labels").ok_or(HostError::NoMpls)? {
        places if places < Label::MAX.get() => Err(HostError::FewLabels(places)),
        _ => Ok(()),
    }
}

/// Warns, once for each interface, of the settings that would have it drop packets.
#[derive(Default)]
pub(super) struct Inspector(BTreeSet<String>);

impl Inspector {
    pub(super) fn inspect(&mut self, name: &str) {
        if self.0.contains(name) {
            return;
        }
        self.0.insert(name.into());
        let advise = |harm, key: &str, value| {
            tracing::warn!("interface {name} {harm}: run `sysctl -w {key}={value}`");
        };
        let input = format!("net/mpls/conf/{name}/input");
        if sysctl(&input) == Some(0) {
            advise("drops the labelled packets that it receives", &input, 1);
        }
        let forwarding = format!("net/ipv4/conf/{name}/forwarding");
        if sysctl(&forwarding) == Some(0) {
            advise("drops the RSVP Paths that are for other routers", &forwarding, 1);
        }
        let filter = format!("net/ipv4/conf/{name}/rp_filter");
        if sysctl(&filter).max(sysctl("net/ipv4/conf/all/rp_filter")) == Some(1) {
            advise("drops packets that did not come by the shortest path", &filter, 2);
        }
    }
}

fn sysctl(key: &str) -> Option<u32> {
    fs::read_to_string(format!("/proc/sys/{key}")).ok()?.trim().parse().ok()
}
