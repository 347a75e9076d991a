//! Fewer labels for the same guarantees.

use rustc_hash::FxHashMap;
use units::MetricKind;

use super::Segment;
use crate::search::Tree;
use crate::{Bookings, Constraints, LinkId, NoPath, NodeId, Topology, Totals};

/// A path's segments, with a node SID for each stretch of two links or more where that is safe.
///
/// A node SID spreads traffic over all the IGP's equal-cost paths. It is safe if the stretch is one
/// of them, all their links meet the constraints, and the worst of them keeps the whole path within
/// its bounds and no worse by its objective. A stretch ends at each of the constraints' hops, and a
/// strict one keeps its link.
pub fn compress(
    topology: &Topology,
    bookings: &Bookings,
    links: &[LinkId],
    constraints: &Constraints,
) -> Result<Vec<Segment>, NoPath> {
    let mut compressor =
        Compressor { topology, bookings, constraints, worst: Totals::of(topology, links) };
    let mut segments = Vec::new();
    let mut rest = links;
    while let Some(&first) = rest.first() {
        let adjacency = || Some((Segment::adjacency(topology, first)?, 1));
        let longest = compressor.node_segment(rest).or_else(adjacency);
        let (segment, covered) = longest.ok_or(NoPath::NoAdjacencySid)?;
        segments.push(segment);
        rest = &rest[covered..];
    }
    Ok(segments)
}

struct Compressor<'a> {
    topology: &'a Topology,
    bookings: &'a Bookings,
    constraints: &'a Constraints,
    /// The whole path's length if traffic takes the worst way through each node segment so far.
    worst: Totals,
}

impl Compressor<'_> {
    /// The node segment that stands for the most of the start of `links`, and for how many.
    fn node_segment(&mut self, links: &[LinkId]) -> Option<(Segment, usize)> {
        let topology = self.topology;
        let [first, _, ..] = *links else { return None };
        let root = topology.link(first).from;
        let tree = topology.metric(MetricKind::Igp).tree(root);
        let mut longest = FxHashMap::from_iter([(root, Totals::default())]);
        let (mut own, mut best) = (Totals::default(), None);
        for (before, link) in links.iter().map(|&link| topology.link(link)).enumerate() {
            own = own + link;
            let mut hops = self.constraints.hops.iter();
            let hop = hops.find(|hop| topology.node_by_address(hop.address) == Some(link.to));
            if hop.is_some_and(|hop| hop.strict) || tree.distance(link.to) != Some(own.igp) {
                break;
            }
            let Some(spread) = self.longest_equal_path(&tree, link.to, &mut longest) else { break };
            let worst = Totals::from_fn(|kind| self.worst[kind] + spread[kind] - own[kind]);
            let objective = self.constraints.objective;
            if spread[objective] > own[objective] || !self.constraints.bounds.admit(worst) {
                break;
            }
            if let Some(segment) = Segment::node(topology, link.to).filter(|_| before > 0) {
                best = Some((segment, before + 1, worst));
            }
            if hop.is_some() {
                break;
            }
        }
        let (segment, covered, worst) = best?;
        self.worst = worst;
        Some((segment, covered))
    }

    /// By each measure, the longest of the IGP's equal paths from the tree's root to `to`, or
    /// `None` if one of them is not allowed. `known` holds the nodes that have been measured.
    fn longest_equal_path(
        &self,
        tree: &Tree,
        to: NodeId,
        known: &mut FxHashMap<NodeId, Totals>,
    ) -> Option<Totals> {
        let incoming = &self.topology.metric(MetricKind::Igp).incoming;
        let mut pending = vec![to];
        'nodes: while let Some(&node) = pending.last() {
            let mut longest = Totals::default();
            for edge in incoming.edges(node) {
                let through = tree.distance(edge.neighbour).map(|d| d + u64::from(edge.cost));
                if through != tree.distance(node) {
                    continue;
                }
                // Links that cost nothing can form a loop of equal paths.
                let broken = self.constraints.broken_rule(self.topology, self.bookings, edge.link);
                if edge.cost == 0 || broken.is_some() {
                    return None;
                }
                let Some(&before) = known.get(&edge.neighbour) else {
                    pending.push(edge.neighbour);
                    continue 'nodes;
                };
                let this_way = before + self.topology.link(edge.link);
                longest = Totals::from_fn(|kind| longest[kind].max(this_way[kind]));
            }
            known.insert(node, longest);
            pending.pop();
        }
        known.get(&to).copied()
    }
}
