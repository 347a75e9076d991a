//! `configure router`: the system address and the administrative groups.

use super::prelude::*;
use super::{mpls, pcep, policy, te_database};
use crate::syntax::Family;

pub(super) fn router() -> Command<Config> {
    let content = commands([
        system_interface(),
        if_attribute(),
        policy::policy_options(),
        te_database::te_database(),
        pcep::pcep(),
        optional("mpls", field!(Config.mpls), mpls::mpls()).help("Paths, LSPs and templates"),
    ]);
    group("router", content).qualified(Qualifier::Implied("Base")).shared().help("The base router")
}

fn system_interface() -> Command<Config> {
    let ipv4 = || {
        setting("address", host(Family::V4).ipv4().optional(), field!(Config.system_address))
            .help("The router's own address: the source of its LSPs, and its ID in the topology")
    };
    let ipv6 =
        setting("address", host(Family::V6).ipv6().optional(), field!(Config.system_address_ipv6))
            .help("The source of the router's IPv6 LSPs");
    let length = || alias("prefix-length", number(0..=128_u8), |_, _| {});
    let primary = group("primary", commands([ipv4(), length()])).shared();
    let content = commands([
        ipv4(),
        group("ipv4", commands([primary])).shared().hidden(),
        group("ipv6", commands([ipv6, length()])).shared().help("Its IPv6 side"),
    ]);
    group("interface", content)
        .qualified(Qualifier::Only("system"))
        .shared()
        .help("The interface that stands for the router")
}

pub(super) fn if_attribute() -> Command<Config> {
    let value = setting("value", number(0..=31), whole()).inline().required().help("Its bit");
    let groups =
        table("admin-group", names::admin_group(), field!(Config.admin_groups), commands([value]))
            .help("Names an administrative group");
    group("if-attribute", commands([groups])).shared().help("Names for the attributes of links")
}
