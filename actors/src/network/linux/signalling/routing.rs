//! What RSVP asks of the topology.

use std::net::Ipv4Addr;

use rsvp::{ExplicitHop, Facility, Interface, InterfaceId, LinkState, Routing};
use te::{Bookings, Constraints, LinkId};
use units::MetricKind;

use super::translate::ipv4;
use crate::network::linux::kernel::NextHop;
use crate::network::linux::wiring::Site;

/// RSVP has an interface for each link, so it has several on a LAN.
fn interface_id(link: LinkId) -> InterfaceId {
    InterfaceId(link.index() as u32)
}

impl Site {
    pub(super) fn link_of(&self, interface: InterfaceId) -> Option<LinkId> {
        self.interfaces.keys().copied().find(|link| interface_id(*link) == interface)
    }

    pub(super) fn rsvp_next_hop(&self, via: &rsvp::NextHop) -> Option<NextHop> {
        self.next_hop(self.link_of(via.interface)?, via.labels.clone())
    }

    /// Its IPv4 links.
    pub(super) fn rsvp_interfaces(&self) -> impl Iterator<Item = Interface> {
        self.interfaces.keys().filter_map(|&id| {
            let link = self.topology.link(id);
            Some(Interface {
                id: interface_id(id),
                address: ipv4(link.local)?,
                neighbour: ipv4(link.remote)?,
                neighbour_id: ipv4(self.topology.node(link.to).router_id)?,
                capacity: link.capacity,
                state: match (link.up, link.graceful_shutdown) {
                    (false, _) => LinkState::Down,
                    (true, true) => LinkState::ShuttingDown,
                    (true, false) => LinkState::Up,
                },
            })
        })
    }
}

impl Routing for Site {
    fn next_hop(&self, to: Ipv4Addr) -> Option<InterfaceId> {
        self.shortest_path(to.into())?.first().copied().map(interface_id)
    }

    fn bypass(&self, facility: &Facility) -> Option<Vec<ExplicitHop>> {
        let topology = &*self.topology;
        let node = |address: Ipv4Addr| topology.node_by_address(address.into());
        let mut wanted = Constraints::default().with_affinities(facility.affinities);
        wanted.exclude.links.extend(self.link_of(facility.interface));
        wanted.exclude.nodes.extend(facility.node.and_then(node));
        wanted.bounds.tighten(MetricKind::Hops, u64::from(facility.hop_limit) + 1);
        let to = node(facility.merge_point)?;
        let path = te::cspf(topology, &Bookings::default(), self.node, to, &wanted).ok()?;
        let hop = |link: &LinkId| ipv4(topology.link(*link).remote).map(ExplicitHop::strict);
        path.links.iter().map(hop).collect()
    }
}
