//! Local protection in the simulated network (RFC 4090).

use std::sync::Arc;

use config::FastReroute;
use rustc_hash::FxHashMap;
use te::{Bookings, Constraints, Exclusions, LinkId, NodeId, Topology};

/// A way from the router before a link to a later router of the same path.
#[derive(Clone)]
pub(super) struct Bypass {
    pub(super) links: Arc<[LinkId]>,
    /// Whether it also avoids the router after the link, and so replaces two links.
    pub(super) protects_node: bool,
}

/// The bypasses of one version of the topology, computed when first needed.
#[derive(Default)]
pub(super) struct Bypasses(FxHashMap<(LinkId, NodeId), Option<Arc<[LinkId]>>>);

impl Bypasses {
    /// The bypass for the first of `ahead`, which are the links that a path has yet to cross.
    pub(super) fn find(
        &mut self,
        topology: &Topology,
        ahead: &[LinkId],
        wish: FastReroute,
    ) -> Option<Bypass> {
        let link = *ahead.first()?;
        let mut rejoining_after = |last: LinkId| {
            let merge_point = topology.link(last).to;
            let known = self.0.entry((link, merge_point));
            let links = known.or_insert_with(|| around(topology, link, merge_point)).clone()?;
            let bypass = Bypass { protects_node: last != link, links };
            (bypass.links.len() <= wish.hop_limit.into()).then_some(bypass)
        };
        let past_the_node = ahead.get(1).filter(|_| wish.node_protect);
        past_the_node.and_then(|next| rejoining_after(*next)).or_else(|| rejoining_after(link))
    }
}

fn around(topology: &Topology, link: LinkId, merge_point: NodeId) -> Option<Arc<[LinkId]>> {
    let te::Link { from, to, .. } = *topology.link(link);
    let nodes = if merge_point == to { Vec::new() } else { vec![to] };
    let exclude = Exclusions { links: vec![link], nodes, srlgs: Vec::new() };
    let constraints = Constraints::default().with_exclude(exclude);
    let path = te::cspf(topology, &Bookings::default(), from, merge_point, &constraints).ok()?;
    Some(path.links.into())
}
