//! The LSPs that `auto-lsp` makes from a template and the topology.

use std::collections::BTreeMap;
use std::net::IpAddr;

use config::{AutoLsp, Config, Hop, Lsp};
use te::Topology;
use units::Name;

use super::resolve::Blueprint;
use crate::pcc::Origin;

pub(super) struct Automatic {
    lsp: Lsp,
    /// For a one-hop LSP, the far end of its link.
    next_hop: Option<IpAddr>,
}

impl Automatic {
    pub(super) fn blueprint<'a>(&'a self, config: &'a Config, name: &'a Name) -> Blueprint<'a> {
        Blueprint {
            origin: if self.next_hop.is_some() { Origin::OneHop } else { Origin::Mesh },
            only_hop: self.next_hop.map(|address| Hop { address, strict: true }),
            ..Blueprint::configured(config, name, &self.lsp)
        }
    }
}

/// Each is named for its template and for the address that it leads to.
pub(super) fn lsps(config: &Config, topology: Option<&Topology>) -> BTreeMap<Name, Automatic> {
    let mut lsps = BTreeMap::new();
    let Some((mpls, topology)) = config.mpls.as_ref().zip(topology) else { return lsps };
    let here = config.system_address.and_then(|address| topology.node_by_address(address.into()));
    let Some(here) = here else { return lsps };

    for (template_name, rule) in &mpls.auto_lsps {
        let Some(template) = mpls.templates.get(template_name) else { continue };
        let mut add = |to: IpAddr, next_hop: Option<IpAddr>| {
            let name = format!("{template_name}-{}", next_hop.unwrap_or(to));
            lsps.insert(name.into(), Automatic { lsp: template.lsp(to), next_hop });
        };
        match rule {
            AutoLsp::OneHop => {
                for (_, link) in topology.links().filter(|(_, link)| link.from == here) {
                    add(topology.node(link.to).router_id, Some(link.remote));
                }
            }
            AutoLsp::Mesh(policies) => {
                let others = topology.nodes().filter(|(id, _)| *id != here);
                let routers = others.map(|(_, node)| node.router_id);
                routers
                    .filter(|router| config.policy_options.accepts(policies, *router))
                    .for_each(|router| add(router, None));
            }
        }
    }
    lsps
}
