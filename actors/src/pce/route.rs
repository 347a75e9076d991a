//! Finds the links that a reported path is on.

use std::net::IpAddr;

use pcep::{Hop, RecordedHop, Rro};
use te::{LinkId, NodeId, Topology};
use units::SetupType;

use super::intent::Intent;
use super::record::{Links, Reported};
use crate::explicit;

/// None if the path is down, or its hops cannot be followed.
pub(super) fn trace(
    topology: &Topology,
    peer: IpAddr,
    intent: &Intent,
    reported: &Reported,
) -> Option<Links> {
    let source = intent.ends.map(|ends| ends.source).filter(|source| !source.is_unspecified());
    let from = topology.node_by_address(source.unwrap_or(peer))?;
    let links = match (intent.setup_type, &reported.rro) {
        _ if !reported.is_in_place() => None,
        (SetupType::SrTe, _) => explicit::links_of_segments(topology, from, &reported.ero).ok(),
        (SetupType::RsvpTe, Some(rro)) => Some(recorded_links(topology, from, rro)),
        (SetupType::RsvpTe, None) => {
            explicit::links_of_hops(topology, from, &reported.ero, intent.ends?.destination).ok()
        }
    };
    links.filter(|links| !links.is_empty()).map(Links::from)
}

/// Whether its links may change with the IGP's routes, with no report.
pub(super) fn follows_igp(reported: &Reported) -> bool {
    let is_pinned = |hop: Hop| match hop.segment() {
        Some(segment) => segment.nai.is_some_and(|nai| nai.is_adjacency()),
        None => !hop.is_loose(),
    };
    reported.rro.is_none() && !reported.ero.iter().all(is_pinned)
}

/// The links of an RRO, whether up or down. A bypass books nothing, so it leaves a gap.
fn recorded_links(topology: &Topology, from: NodeId, rro: &Rro) -> Vec<LinkId> {
    let (mut links, mut at, mut on_bypass) = (Vec::new(), from, false);
    for hop in rro.iter() {
        let address = match hop {
            RecordedHop::Address { address, .. } => address,
            RecordedHop::Unnumbered { interface, .. } => interface.router.into(),
            _ => continue,
        };
        let Some(node) = topology.node_by_address(address) else { continue };
        if node != at {
            let parallel = topology.links_between(at, node).iter().copied();
            let any = || parallel.min_by_key(|link| !topology.link(*link).up);
            links
                .extend(topology.link_by_next_hop(at, address).or_else(any).filter(|_| !on_bypass));
            (at, on_bypass) = (node, false);
        }
        on_bypass |= hop.protection().in_use;
    }
    links
}
