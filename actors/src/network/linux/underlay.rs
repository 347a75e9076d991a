//! The routes that an IGP with segment routing would install, taken from the topology.

use std::collections::BTreeMap;
use std::net::IpAddr;

use config::Prefix;
use te::{Bookings, Constraints, LinkId, NodeId, Segment, Topology};

use super::kernel::{Entry, Key, NextHop, Purpose};
use super::wiring::Site;

/// Linux gives the loopback interface this index in every namespace.
const LOOPBACK: u32 = 1;

/// A route for each adjacency SID of this router, and for each router's node SID and address.
///
/// `intact` is the topology without this router's own failures, which nothing floods.
pub(super) fn routes(
    site: &Site,
    intact: Option<&Topology>,
    sources: &[IpAddr],
) -> BTreeMap<Key, Entry> {
    let topology = &*site.topology;
    let adjacency = |link: &LinkId| {
        Some((Key::Label(topology.link(*link).adj_sid?), site.next_hop(*link, Vec::new())?.into()))
    };
    let mut routes: BTreeMap<_, Entry> = site.interfaces.keys().filter_map(adjacency).collect();

    for (id, node) in topology.nodes() {
        let sid = node.sid.map(Key::Label);
        if id == site.node {
            let pop = NextHop { interface: LOOPBACK, ..NextHop::default() };
            routes.extend(sid.map(|key| (key, pop.into())));
        } else if let Some((plain, labelled)) = ways_to(site, intact, id) {
            let host = Prefix::host(node.router_id);
            routes.extend(
                Entry::to(host, plain, sources).map(|it| (Key::Ip(Purpose::Reach, host), it)),
            );
            routes.extend(sid.map(|key| (key, labelled.into())));
        }
    }
    routes
}

/// The next hops for IP packets to a router, and for those with its node SID.
fn ways_to(site: &Site, intact: Option<&Topology>, to: NodeId) -> Option<(NextHop, NextHop)> {
    let node = site.topology.node(to);
    let path = site.shortest_path(node.router_id)?;
    let (&first, rest) = path.split_first()?;
    if let Some(detour) = intact.and_then(|intact| detour(site, intact, to, rest)) {
        let way = site.next_hop(first, detour.into_iter().map(Segment::label).collect())?;
        return Some((way.clone(), way));
    }
    // The last router before it pops the label.
    let labels = node.sid.filter(|_| !rest.is_empty()).into_iter().collect();
    Some((site.next_hop(first, Vec::new())?, site.next_hop(first, labels)?))
}

/// The segments that keep packets on `rest`, if the IGP's way used to start with a failed link.
/// The next router knows nothing of the failure, and might send them back.
fn detour(site: &Site, intact: &Topology, to: NodeId, rest: &[LinkId]) -> Option<Vec<Segment>> {
    let hop = te::Hop { address: intact.node(to).router_id, strict: false };
    let usual = te::follow_hops(intact, site.node, [hop]).ok()?;
    if site.topology.link(*usual.first()?).up {
        return None;
    }
    let mut clear_of_here = Constraints::default();
    clear_of_here.exclude.nodes.push(site.node);
    te::compress(intact, &Bookings::default(), rest, &clear_of_here).ok()
}
