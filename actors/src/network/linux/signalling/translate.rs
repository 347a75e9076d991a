//! Between the head-end's terms and RSVP's.

use std::net::{IpAddr, Ipv4Addr};

use config::ReservationStyle;
use pcep::{Hop, Protection, RecordedHop};
use rsvp::{ErrorCode, ExplicitHop, Failure, LspKey, ProtectionFlags, Request, Style};
use te::LinkId;

use crate::explicit;
use crate::network::linux::wiring::Site;
use crate::network::{Fault, FaultKind, Route, Setup};

pub(super) fn ipv4(address: IpAddr) -> Option<Ipv4Addr> {
    match address {
        IpAddr::V4(address) => Some(address),
        IpAddr::V6(_) => None,
    }
}

pub(super) fn key(setup: &Setup) -> Option<LspKey> {
    Some(LspKey::new(ipv4(setup.from)?, ipv4(setup.to)?, setup.tunnel.id, setup.lsp_id))
}

pub(super) fn request(setup: &Setup) -> Result<Request, Fault> {
    let not_ipv4 = || setup.fault(FaultKind::BadHop, "RSVP-TE is signalled only over IPv4".into());
    let mut request = Request::new(key(setup).ok_or_else(not_ipv4)?);
    request.ero = setup.ero.iter().map(explicit_hop).collect::<Option<_>>().ok_or_else(not_ipv4)?;
    request.name = setup.name.clone();
    request.bandwidth = setup.bandwidth;
    request.priorities = setup.priorities;
    request.affinities = setup.affinities;
    request.protection = (setup.options.fast_reroute)
        .map(|wish| rsvp::Protection { node: wish.node_protect, hop_limit: wish.hop_limit });
    request.soft_preemption = setup.options.soft_preemption;
    request.bypass = setup.options.is_bypass;
    request.style = match setup.options.style {
        ReservationStyle::SharedExplicit => Style::SharedExplicit,
        ReservationStyle::FixedFilter => Style::FixedFilter,
    };
    Ok(request)
}

fn explicit_hop(hop: Hop) -> Option<ExplicitHop> {
    let prefix_len = if let Hop::Address { prefix, .. } = hop { prefix } else { 32 };
    Some(ExplicitHop {
        address: ipv4(explicit::address_of(&hop)?)?,
        prefix_len,
        loose: hop.is_loose(),
    })
}

/// An instance's route, which leaves by `first`.
pub(super) fn route(site: &Site, first: LinkId, route: &rsvp::Route) -> Route {
    let local = site.topology.link(first).local;
    let mut rro = vec![RecordedHop::address(local, protection(route.protection))];
    for hop in &route.hops {
        rro.push(RecordedHop::address(
            hop.interface.unwrap_or(hop.node),
            protection(hop.protection),
        ));
        rro.extend(hop.label.map(|label| RecordedHop::Label { label, global: true }));
    }
    Route {
        out_interface: Some(local),
        out_label: route.next_hop.labels.first().copied(),
        repaired: route.repaired,
        ..Route::over(&site.topology, links(site, route).unwrap_or_default(), rro.into())
    }
}

/// The RRO does not show the links of a bypass, so a repaired instance has none.
fn links(site: &Site, route: &rsvp::Route) -> Option<Vec<LinkId>> {
    let (topology, mut at) = (&site.topology, site.node);
    let link_to = |hop: &rsvp::RecordedHop| {
        let by_interface = topology.link_by_next_hop(at, hop.interface.unwrap_or(hop.node).into());
        let by_node = || {
            topology.links_between(at, topology.node_by_address(hop.node.into())?).first().copied()
        };
        let link = by_interface.or_else(by_node)?;
        at = topology.link(link).to;
        Some(link)
    };
    route.hops.iter().map(link_to).collect::<Option<_>>().filter(|_| !route.repaired)
}

fn protection(flags: ProtectionFlags) -> Protection {
    let (available, in_use, node) = (flags.available(), flags.in_use(), flags.node());
    Protection::default().with_available(available).with_in_use(in_use).with_node(node)
}

pub(super) fn fault(failure: Failure) -> Fault {
    let detail = failure.to_string();
    let Failure::Error(spec) = failure else {
        return Fault { kind: FaultKind::NoRoute, node: None, detail };
    };
    let kind = match spec.error {
        ErrorCode::NO_BANDWIDTH => FaultKind::Admission,
        ErrorCode::PREEMPTED => FaultKind::Preempted,
        ErrorCode::NO_ROUTE => FaultKind::NoRoute,
        ErrorCode { code, value } => FaultKind::Rsvp { code, value },
    };
    Fault { kind, node: Some(spec.node.into()), detail }
}
