//! `configure router te-database`.

use super::prelude::*;

/// The most that the address of a Unix socket holds.
const LONGEST_SOCKET_PATH: usize = 107;

pub(super) fn te_database() -> Command<Config> {
    let neighbors = table("neighbor", ip(), field!(TeDatabase.bgp_ls), neighbor())
        .help("A speaker to connect to, such as a route reflector");
    let igps = choice(&[("isis", Igp::Isis), ("ospf", Igp::Ospf)]);
    let sources = commands([
        group("bgp-ls", commands([neighbors]).rule(neighbors_can_be_reached))
            .help("Learns it from BGP's link-state routes"),
        table("frr", igps, field!(TeDatabase.frr), daemon())
            .help("Learns it from a daemon of FRR on this machine"),
    ]);
    group("te-database", sources.within(field!(Config.te_database)))
        .extension()
        .help("Where the topology comes from")
}

fn neighbor() -> Commands<BgpNeighbor> {
    let asn = || number(1..=u32::MAX).optional();
    commands([
        setting("port", number(1..=u16::MAX), field!(BgpNeighbor.port))
            .inline()
            .help("The TCP port to connect to"),
        setting("as", asn(), field!(BgpNeighbor.asn))
            .inline()
            .help("Its autonomous system, which must be given"),
        setting("local-as", asn(), field!(BgpNeighbor.local_asn))
            .inline()
            .help("Our autonomous system, if it is not the neighbor's"),
        setting("local-address", ip().optional(), field!(BgpNeighbor.local_address))
            .inline()
            .help("Our address in the session"),
    ])
}

fn daemon() -> Commands<FrrDaemon> {
    let path = name(LONGEST_SOCKET_PATH, |_| Box::new(std::iter::empty()));
    commands([setting("socket", path.optional(), field!(FrrDaemon.socket))
        .inline()
        .help("Its vty socket, if that is not isisd.vty or ospfd.vty in /var/run/frr")])
}

fn neighbors_can_be_reached(sources: &TeDatabase, report: &mut Report<'_>) {
    for (address, neighbor) in &sources.bgp_ls {
        let problem = if address.is_unspecified() || address.is_multicast() {
            "is not the address of a host"
        } else if neighbor.asn.is_none() {
            "needs its autonomous system: add `as NUMBER`"
        } else if neighbor.local_address.is_some_and(|ours| ours.is_ipv4() != address.is_ipv4()) {
            "and its local-address are of different families"
        } else {
            continue;
        };
        report.error("neighbor", format!("neighbor {address} {problem}"));
    }
}
