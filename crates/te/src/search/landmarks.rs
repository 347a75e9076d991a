//! Lower bounds on distance, from the triangle inequality and a few far-flung nodes (ALT).

use super::dijkstra;
use super::graph::Graph;
use crate::NodeId;

const LANDMARKS: usize = 16;

/// A node's distance from each landmark, then its negated distance to each. In this form every
/// bound is one subtraction. Clamping a distance weakens a bound, and keeps it valid.
type Row = [i32; 2 * LANDMARKS];

pub(super) struct Landmarks(Vec<Row>);

impl Landmarks {
    /// Each landmark is the node that is farthest from those before it.
    pub(super) fn new(outgoing: &Graph, incoming: &Graph) -> Self {
        let mut rows = vec![Row::default(); outgoing.node_slots()];
        let nodes = || (0..outgoing.node_slots()).map(NodeId::at);
        let mut remoteness = vec![u64::MAX; rows.len()];
        let clamp = |cost: u64| i32::try_from(cost).unwrap_or(i32::MAX);
        for column in 0..LANDMARKS.min(rows.len().isqrt()) {
            let connected = nodes().filter(|&node| !outgoing.edges(node).is_empty());
            let Some(landmark) = connected.max_by_key(|node| remoteness[node.index()]) else {
                break;
            };
            let from = dijkstra::everywhere(outgoing, landmark);
            let to = dijkstra::everywhere(incoming, landmark);
            for (node, row) in rows.iter_mut().enumerate() {
                row[column] = clamp(from[node].cost);
                row[LANDMARKS + column] = -clamp(to[node].cost);
                remoteness[node] = remoteness[node].min(from[node].cost);
            }
        }
        Self(rows)
    }

    pub(super) fn estimate_to(&self, to: NodeId) -> impl Fn(NodeId) -> u64 + '_ {
        let target = &self.0[to.index()];
        move |node| {
            let gaps = target.iter().zip(&self.0[node.index()]).map(|(target, here)| target - here);
            gaps.fold(0, i32::max).unsigned_abs().into()
        }
    }
}
