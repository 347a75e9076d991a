//! `show router pcep pce election`.

use actors::election::{ElectionStatus, Role};
use serde::Serialize;
use units::Name;

use super::page::Columns;
use super::value::{Seconds, joined, or, truth};
use super::{Page, View};

#[derive(Serialize)]
pub(crate) struct Election {
    name: Name,
    role: Role,
    role_changes: u64,
    role_for_seconds: Seconds,
    /// Why a PCE in any role may be in overload all the same.
    overloaded_by_operator: bool,
    stands_by_in_seconds: Option<Seconds>,
    active_pce: Option<Name>,
    standby_pces: Vec<Name>,
    lease_time_seconds: Seconds,
    key_prefix: Name,
    etcd: Etcd,
}

#[derive(Serialize)]
struct Etcd {
    urls: Vec<Name>,
    tls_client_profile: Option<Name>,
    reachable: bool,
    member: Option<Name>,
    error: Option<String>,
}

impl Election {
    pub(crate) fn new(status: ElectionStatus, overloaded_by_operator: bool) -> Self {
        Self {
            name: status.name,
            role: status.role,
            role_changes: status.changes,
            role_for_seconds: status.since_change.into(),
            overloaded_by_operator,
            stands_by_in_seconds: status.tenure.map(Into::into),
            active_pce: status.active,
            standby_pces: status.standbys,
            lease_time_seconds: status.settings.lease_time.into(),
            key_prefix: status.settings.key_prefix,
            etcd: Etcd {
                urls: status.settings.etcd.into_iter().collect(),
                tls_client_profile: status.settings.tls_profile,
                reachable: status.member.is_some(),
                member: status.member,
                error: status.fault.map(|fault| fault.to_string()),
            },
        }
    }
}

impl View for Election {
    fn draw(&self, page: &mut Page) {
        page.title("PCEP Path Computation Element (PCE) Election");
        page.columns(Columns { left_label: 20, right: 40, right_label: 20 });
        page.field("Name", &self.name);
        page.pair(("Role", self.role), ("Operator Overload", truth(self.overloaded_by_operator)));
        page.pair(("In This Role For", self.role_for_seconds), ("Role Changes", self.role_changes));
        page.field("Lease Time", self.lease_time_seconds);
        page.optional("Renewal Needed In", self.stands_by_in_seconds);
        page.field("Active PCE", or(self.active_pce.as_ref(), "-"));
        page.field("Standby PCEs", or(joined(&self.standby_pces, " "), "-"));
        page.section("etcd");
        self.etcd.urls.iter().for_each(|url| page.field("URL", url));
        page.field("Key Prefix", &self.key_prefix);
        page.optional("TLS Client Profile", self.etcd.tls_client_profile.as_ref());
        page.field("Reachable", truth(self.etcd.reachable));
        page.optional("Member In Use", self.etcd.member.as_ref());
        page.optional("Last Error", self.etcd.error.as_ref());
    }
}
