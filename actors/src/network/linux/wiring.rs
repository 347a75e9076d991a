//! Matches this router's links in the topology to the kernel's interfaces.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::sync::Arc;

use te::{LinkId, NodeId, Topology};
use units::Label;

use super::kernel::{Neighbour, NextHop, Port, Ports, Presence};
use crate::ted::Ted;

/// What the kernel says of its links.
#[derive(Default)]
pub(super) struct Wiring {
    ports: Ports,
    /// The next hops that have stopped answering.
    silent: BTreeSet<Neighbour>,
    /// The links that are down in the topology because we found them so.
    cut: BTreeSet<LinkId>,
}

/// This router's place in one version of the topology.
#[derive(Clone)]
pub(super) struct Site {
    pub(super) topology: Arc<Topology>,
    pub(super) node: NodeId,
    /// The interface of each of its links that has one.
    pub(super) interfaces: BTreeMap<LinkId, u32>,
}

impl Site {
    pub(super) fn next_hop(&self, link: LinkId, labels: Vec<Label>) -> Option<NextHop> {
        let (&interface, link) = (self.interfaces.get(&link)?, self.topology.link(link));
        link.up.then_some(NextHop { interface, gateway: Some(link.remote), labels })
    }

    /// The IGP's way to an address, as the topology has it.
    pub(super) fn shortest_path(&self, to: IpAddr) -> Option<Vec<LinkId>> {
        te::follow_hops(&self.topology, self.node, [te::Hop { address: to, strict: false }]).ok()
    }

    pub(super) fn neighbours(&self) -> impl Iterator<Item = Neighbour> {
        let at = |(link, &interface)| Neighbour { interface, address: self.remote(link) };
        self.interfaces.iter().map(at)
    }

    fn remote(&self, link: &LinkId) -> IpAddr {
        self.topology.link(*link).remote
    }
}

impl Wiring {
    pub(super) fn set_ports(&mut self, ports: Ports) {
        // A neighbour on a link that comes back starts with a clean record.
        self.silent.retain(|it| ports.get(&it.interface).is_some_and(|port| port.is_up));
        self.ports = ports;
    }

    /// Whether that is news.
    pub(super) fn set_presence(&mut self, neighbour: Neighbour, presence: Presence) -> bool {
        match presence {
            Presence::Answers => self.silent.remove(&neighbour),
            Presence::Silent => self.is_up(neighbour.interface) && self.silent.insert(neighbour),
        }
    }

    pub(super) fn silent(&self) -> impl Iterator<Item = Neighbour> {
        self.silent.iter().copied()
    }

    pub(super) fn port(&self, interface: u32) -> Option<&Port> {
        self.ports.get(&interface)
    }

    pub(super) fn interface_with(&self, address: IpAddr) -> Option<u32> {
        self.ports.iter().find(|(_, port)| port.addresses.contains(&address)).map(|(at, _)| *at)
    }

    /// Why packets would not get to a next hop.
    pub(super) fn obstacle(&self, interface: u32, gateway: Option<IpAddr>) -> Option<String> {
        match (self.port(interface), gateway) {
            (None, _) => Some("its interface has gone".into()),
            (Some(port), _) if !port.is_up => Some(format!("interface {} is down", port.name)),
            (_, Some(address)) if self.silent.contains(&Neighbour { interface, address }) => {
                Some(format!("the next hop {address} does not answer"))
            }
            _ => None,
        }
    }

    /// Finds the router in the topology, and marks its links there as the kernel has them.
    pub(super) fn survey(&mut self, ted: &Ted, router_id: IpAddr) -> Option<Site> {
        let topology = ted.current()?;
        let node = topology.node_by_address(router_id)?;
        let (mut interfaces, mut verdicts) = (BTreeMap::new(), Vec::new());
        for (id, link) in topology.links().filter(|(_, link)| link.from == node) {
            let interface = self.interface_with(link.local);
            interfaces.extend(interface.map(|interface| (id, interface)));
            let obstacle = match interface {
                Some(interface) => self.obstacle(interface, Some(link.remote)),
                None => Some(format!("no interface has the address {}", link.local)),
            };
            let neighbour = &topology.node(link.to).name;
            match obstacle {
                Some(obstacle) if link.up => {
                    tracing::warn!("the link to {neighbour} is down: {obstacle}");
                    self.cut.insert(id);
                    verdicts.push((id, false));
                }
                None if self.cut.remove(&id) => {
                    tracing::info!("the link to {neighbour} is up");
                    verdicts.push((id, true));
                }
                _ => {}
            }
        }
        if !verdicts.is_empty() {
            ted.edit(|topology| verdicts.iter().for_each(|&(id, up)| set_up(topology, id, up)));
        }
        Some(Site { topology: ted.current()?, node, interfaces })
    }

    /// The topology as other routers have it, if they may not know of a failure here.
    pub(super) fn as_others_see(&self, topology: &Topology) -> Option<Topology> {
        self.cut.first()?;
        let mut intact = topology.clone();
        self.cut.iter().for_each(|&link| set_up(&mut intact, link, true));
        Some(intact)
    }

    fn is_up(&self, interface: u32) -> bool {
        self.port(interface).is_some_and(|port| port.is_up)
    }
}

fn set_up(topology: &mut Topology, link: LinkId, up: bool) {
    let both_ways = [Some(link), topology.link(link).reverse];
    both_ways.into_iter().flatten().for_each(|link| topology.set_up(link, up));
}
