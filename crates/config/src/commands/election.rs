//! `configure router pcep pce election`.

use units::Name;

use super::prelude::*;

pub(super) fn election() -> Command<Pce> {
    let text = || name(255, |_| Box::new(std::iter::empty()));
    let settings = commands([
        list("etcd", text(), field!(Election.etcd))
            .help("The URLs of etcd's members; with none, the PCE is always active"),
        setting(
            "tls-client-profile",
            names::client_tls_profile().optional(),
            field!(Election.tls_profile),
        )
        .help("Reaches etcd over TLS, at `https` URLs"),
        setting("lease-time", seconds(3..=300), field!(Election.lease_time))
            .help("How long etcd waits for word from the active PCE"),
        setting("key-prefix", text(), field!(Election.key_prefix)).help(
            "What its keys in etcd start with; the same on PCEs that stand in for each other",
        ),
    ]);
    group("election", settings.rule(members_can_be_reached).within(field!(Pce.election)))
        .extension()
        .help("Elects one active PCE, while the others stand by")
}

fn members_can_be_reached(election: &Election, report: &mut Report<'_>) {
    for url in &election.etcd {
        check_url(url, election.tls_profile.is_some(), report);
    }
    let profile = election.tls_profile.as_ref();
    if let Some(Err(why)) = profile.map(|name| report.config.security.client_files(name)) {
        report.warn("tls-client-profile", format!("etcd cannot be reached while {why}"));
    }
    if !election.is_held() && *election != Election::default() {
        report.warn("etcd", "there is no election until `etcd` has a URL");
    }
}

fn check_url(url: &Name, has_profile: bool, report: &mut Report<'_>) {
    match EtcdUrl::parse(url).map(|url| url.tls) {
        None => report.error("etcd", format!("{url:?} is not of the form http[s]://HOST[:PORT]")),
        Some(true) if !has_profile => {
            report.warn("etcd", format!("{url} is not used without a tls-client-profile"));
        }
        Some(false) if has_profile => {
            report.warn("etcd", format!("{url} is not used, since a tls-client-profile is set"));
        }
        Some(_) => {}
    }
}
