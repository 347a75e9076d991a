//! From routes to adverts: routers get their addresses, and LANs become links.

use std::collections::BTreeMap;
use std::net::IpAddr;

use rustc_hash::{FxHashMap, FxHashSet};
use te::{Adverts, HalfLink, Omission};

use crate::Rib;
use crate::attribute::Attribute;
use crate::nlri::{LinkEnds, Object, Vertex};

/// A LAN is a link from each router to each other one, so they are bounded all together.
const MAX_LAN_LINKS: usize = 250_000;

/// A link NLRI of a router that has an address.
#[derive(Clone, Copy)]
struct Interface<'a> {
    router: IpAddr,
    local: IpAddr,
    ends: &'a LinkEnds,
    attribute: &'a Attribute,
}

impl Rib {
    /// The link-state database that the routes describe.
    pub fn adverts(&self) -> Adverts {
        let mut adverts = Adverts::default();
        let router_ids = self.router_ids(&mut adverts.omissions);
        let mut interfaces = Vec::new();
        for route in self.routes() {
            let attribute = &*route.attribute;
            match &route.object {
                Object::Node(vertex) => {
                    let Some(&router) = router_ids.get(vertex) else { continue };
                    let (known, more) =
                        (adverts.routers.entry(router).or_default(), &attribute.router);
                    known.name = known.name.take().or_else(|| more.name.clone());
                    known.srgb = known.srgb.take().or_else(|| more.srgb.clone());
                    known.msd = least(known.msd, more.msd);
                }
                Object::Link(ends) => {
                    let Some(&router) = router_ids.get(&ends.from) else { continue };
                    // A path may leave by any link, so the weakest sets the router's depth.
                    let known = adverts.routers.entry(router).or_default();
                    known.msd = least(known.msd, attribute.link_msd);
                    match ends.local {
                        Some(local) => {
                            interfaces.push(Interface { router, local, ends, attribute })
                        }
                        None => adverts.omissions.push(Omission::Unnumbered(router)),
                    }
                }
                Object::Host(address) => {
                    if let Some(sid) = attribute.prefix_sid {
                        adverts.prefix_sids.entry(*address).or_insert(sid);
                    }
                }
            }
        }
        let (on_lans, direct): (Vec<_>, _) =
            interfaces.into_iter().partition(|it| it.ends.to.is_lan());
        add_direct_links(&direct, &mut adverts);
        self.add_lans(&on_lans, &mut adverts);
        // Of two reports of one link, that which has kept its attribute counts.
        adverts.links.sort_by_key(|half| half.traits.igp_metric.is_none());
        adverts
    }

    /// A router's TE router ID, from its node or else one of its links, or else its OSPF ID.
    fn router_ids(&self, omissions: &mut Vec<Omission>) -> FxHashMap<&Vertex, IpAddr> {
        let mut advertised = BTreeMap::new();
        for route in self.routes() {
            let vertex = match &route.object {
                Object::Node(vertex) => vertex,
                Object::Link(ends) => &ends.from,
                Object::Host(_) => continue,
            };
            let known: &mut Option<_> = advertised.entry(vertex).or_default();
            *known = known.or(route.attribute.router_id);
        }
        let mut router_ids = FxHashMap::default();
        for (vertex, router_id) in advertised.into_iter().filter(|(vertex, _)| !vertex.is_lan()) {
            match router_id.or(vertex.address()) {
                Some(router_id) => router_ids.extend([(vertex, router_id)]),
                None => omissions.push(Omission::NoRouterId(vertex.to_string().into())),
            }
        }
        router_ids
    }

    /// A router is on a LAN if it and the pseudonode each have a link to the other.
    fn add_lans(&self, interfaces: &[Interface<'_>], adverts: &mut Adverts) {
        let listed: FxHashSet<_> = (self.routes())
            .filter_map(|route| match &route.object {
                Object::Link(ends) if ends.from.is_lan() => Some((&ends.from, &ends.to)),
                _ => None,
            })
            .collect();
        let mut lans = BTreeMap::<_, Vec<_>>::new();
        for it in interfaces.iter().filter(|it| listed.contains(&(&it.ends.to, &it.ends.from))) {
            lans.entry((&it.ends.to, it.local.is_ipv6())).or_default().push(it);
        }
        let mut room = MAX_LAN_LINKS;
        for members in lans.values() {
            let Some(left) = room.checked_sub(members.len() * (members.len() - 1)) else {
                adverts.omissions.push(Omission::LargeLan(members.len()));
                continue;
            };
            room = left;
            for from in members {
                let others = members.iter().filter(|to| to.router != from.router);
                adverts.links.extend(others.map(|to| from.toward(&to.ends.from, to.local)));
            }
        }
    }
}

/// A link that does not give its neighbour's address takes that of the only link back.
fn add_direct_links(interfaces: &[Interface<'_>], adverts: &mut Adverts) {
    let mut only = FxHashMap::default();
    for it in interfaces {
        let key = (&it.ends.from, &it.ends.to, it.local.is_ipv6());
        let address = only.entry(key).or_insert(Some(it.local));
        *address = address.filter(|&address| address == it.local);
    }
    for it in interfaces {
        let back = || *only.get(&(&it.ends.to, &it.ends.from, it.local.is_ipv6()))?;
        match it.ends.remote.or_else(back) {
            Some(remote) => adverts.links.push(it.toward(&it.ends.to, remote)),
            None => adverts.omissions.push(Omission::Unnumbered(it.router)),
        }
    }
}

impl Interface<'_> {
    fn toward(&self, neighbour: &Vertex, remote: IpAddr) -> HalfLink {
        HalfLink {
            router: self.router,
            local: self.local,
            remote,
            adj_sid: self.attribute.adj_sid(self.ends, &neighbour.igp_id),
            traits: self.attribute.link.clone(),
        }
    }
}

fn least(a: Option<u8>, b: Option<u8>) -> Option<u8> {
    a.into_iter().chain(b).min()
}
