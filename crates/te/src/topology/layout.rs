//! Places for the nodes that came without one, in time linear in the network's size.

use super::{Position, Topology};

/// Every node's position. Those without one stand in columns by their hops from a far node,
/// over the area that the others cover.
pub(super) fn positions(topology: &Topology) -> Vec<Position> {
    let given = || topology.nodes.iter().filter_map(|node| node.position);
    let across = scale(given().map(|at| at.longitude), 40.0);
    let down = scale(given().map(|at| at.latitude), 20.0);
    let columns = columns(topology);
    let mut positions = vec![Position { longitude: 0.0, latitude: 0.0 }; topology.node_slots()];
    for (x, column) in columns.iter().enumerate() {
        for (y, &node) in column.iter().enumerate() {
            let computed =
                Position { longitude: across(x, columns.len()), latitude: down(y, column.len()) };
            positions[node] = topology.nodes[node].position.unwrap_or(computed);
        }
    }
    positions
}

/// Maps "step N of M" into the range of `values`, or into `default_span` if they have none.
fn scale(values: impl Iterator<Item = f64>, default_span: f64) -> impl Fn(usize, usize) -> f64 {
    let range = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (low, high) = range.unwrap_or_default();
    let span = if high > low { high - low } else { default_span };
    move |step, steps| low.midpoint(high) + span * ((step as f64 + 0.5) / steps as f64 - 0.5)
}

fn columns(topology: &Topology) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); topology.node_slots()];
    for link in &topology.links {
        neighbours[link.from.index()].push(link.to.index());
        neighbours[link.to.index()].push(link.from.index());
    }
    let mut probed = vec![false; neighbours.len()];
    let mut placed = probed.clone();
    let mut columns = Vec::new();
    for start in 0..neighbours.len() {
        if let Some(farthest) = layers(&neighbours, start, &mut probed).last() {
            columns.extend(layers(&neighbours, farthest[0], &mut placed));
        }
    }
    columns
}

/// The unseen nodes that `start` reaches, by their hops from it.
fn layers(neighbours: &[Vec<usize>], start: usize, seen: &mut [bool]) -> Vec<Vec<usize>> {
    let mut layers = Vec::new();
    let mut layer = vec![start];
    loop {
        layer.retain(|&node| !std::mem::replace(&mut seen[node], true));
        if layer.is_empty() {
            return layers;
        }
        let next = layer.iter().flat_map(|&node| &neighbours[node]).copied().collect();
        layers.push(std::mem::replace(&mut layer, next));
    }
}
