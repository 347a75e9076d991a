//! Times path computation on a topology file, beside petgraph, and prints JSON for
//! `benches/paths.py`. Each figure starts from a fresh topology, so it includes filling the caches.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use petgraph::graph::{DiGraph, NodeIndex};
use serde_json::{Value, json};
use te::{
    Bookings, Constraints, Group, LinkId, Member, NoPath, NodeId, Path, Role, Sids, Topology,
};
use units::{Bandwidth, Diversity, Priority};

type Pair = (NodeId, NodeId);

struct Answer {
    found: bool,
    cut_short: bool,
}

impl Answer {
    fn of(result: Result<Path, NoPath>) -> Self {
        let found = result.is_ok();
        Self {
            found,
            cut_short: result.map_or_else(|why| why == NoPath::CutShort, |path| path.cut_short),
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let file = std::env::args().nth(1).ok_or("usage: paths TOPOLOGY-FILE")?;
    let text = std::fs::read_to_string(file)?;
    let fresh = || Topology::from_json(&text);
    let topology = fresh()?;
    let pairs = random_pairs(&topology, 90_000);
    let sample = &pairs[..5_000];

    let (ours, paths) = timed(&fresh()?, sample, shortest);
    let costs: Vec<_> =
        paths.iter().map(|path| path.as_ref().ok().map(|path| path.totals.igp)).collect();
    let (petgraph, their_costs) = petgraph(&topology, sample);
    if costs != their_costs {
        return Err("petgraph finds other costs".into());
    }
    let from_one: Vec<_> = pairs[..65_000].iter().map(|&(_, to)| (pairs[0].0, to)).collect();
    let report = json!({
        "links": topology.links().map(|(_, l)| json!([l.from, l.to, l.igp_metric])).collect::<Value>(),
        "pairs": sample,
        "costs": costs,
        "cspf": ours,
        "petgraph": petgraph,
        "workloads": [
            workload("one head-end", &fresh()?, &from_one, unconstrained),
            workload("one head-end, at most 11 SIDs", &fresh()?, &from_one, within_11_sids),
            workload("all head-ends", &fresh()?, &pairs, unconstrained),
            busiest_link_fails(fresh()?, &pairs),
            workload("link-diverse pairs", &fresh()?, &pairs[..300], |t, pair| diverse(t, [pair; 2])),
            workload("link-diverse, unrelated ends", &fresh()?, &pairs[..300], |t, pair| diverse(t, [pair, pairs[pair.0.index() % 1000 + 300]])),
        ],
    });
    println!("{report}");
    Ok(())
}

fn random_pairs(topology: &Topology, count: usize) -> Vec<Pair> {
    let nodes: Vec<_> = topology.nodes().map(|(id, _)| id).collect();
    let mut random = fastrand::Rng::with_seed(7);
    let mut node = || nodes[random.usize(..nodes.len())];
    std::iter::repeat_with(|| (node(), node()))
        .filter(|(from, to)| from != to)
        .take(count)
        .collect()
}

fn timed<T>(
    topology: &Topology,
    pairs: &[Pair],
    work: impl Fn(&Topology, Pair) -> T,
) -> (f64, Vec<T>) {
    let start = Instant::now();
    let results = black_box(pairs.iter().map(|&pair| work(topology, pair)).collect());
    (start.elapsed().as_secs_f64(), results)
}

fn workload(
    name: &str,
    topology: &Topology,
    pairs: &[Pair],
    work: impl Fn(&Topology, Pair) -> Answer,
) -> Value {
    let (seconds, results) = timed(topology, pairs, work);
    json!({
        "name": name,
        "requests": pairs.len(),
        "seconds": seconds,
        "found": results.iter().filter(|answer| answer.found).count(),
        "cut_short": results.iter().filter(|answer| answer.cut_short).count(),
    })
}

fn shortest(topology: &Topology, (from, to): Pair) -> Result<Path, NoPath> {
    te::cspf(topology, &Bookings::default(), from, to, &Constraints::default())
}

fn unconstrained(topology: &Topology, pair: Pair) -> Answer {
    Answer::of(shortest(topology, pair))
}

fn within_11_sids(topology: &Topology, (from, to): Pair) -> Answer {
    let constraints = Constraints::default().with_max_sids(11);
    let found =
        te::sr_path(topology, &Bookings::default(), from, to, &constraints, Sids::Adjacency);
    Answer::of(found.map(|found| found.path))
}

fn diverse(topology: &Topology, ends: [Pair; 2]) -> Answer {
    let member =
        |(from, to)| Member { from, to, constraints: Constraints::default(), role: Role::Free };
    let members = ends.map(member).into();
    let group =
        Group { members, diversity: Some(Diversity::Link), strict: true, ..Group::default() };
    let placement = te::place(topology, &Bookings::default(), &group);
    Answer { found: placement.paths.iter().all(Result::is_ok), cut_short: placement.cut_short }
}

/// Puts an LSP between each pair, and computes again those that were on the busiest link.
fn busiest_link_fails(mut topology: Topology, pairs: &[Pair]) -> Value {
    let paths: Vec<_> =
        pairs.iter().map(|&pair| shortest(&topology, pair).unwrap_or_default()).collect();
    let mut counts = Bookings::default();
    for path in &paths {
        counts.book(&path.links, Bandwidth::from_bps(1), Priority::STRONGEST);
    }
    let busiest = topology.links().max_by_key(|&(id, _)| counts.booked(id));
    let failed: Vec<LinkId> =
        busiest.iter().flat_map(|(id, link)| [Some(*id), link.reverse]).flatten().collect();
    failed.iter().for_each(|&link| topology.set_up(link, false));
    let hit = pairs
        .iter()
        .zip(&paths)
        .filter(|(_, path)| failed.iter().any(|link| path.links.contains(link)));
    let hit: Vec<_> = hit.map(|(&pair, _)| pair).collect();
    workload("the busiest link fails", &topology, &hit, unconstrained)
}

/// petgraph's Dijkstra, which stops at the destination and gives the cost but not the path.
fn petgraph(topology: &Topology, pairs: &[Pair]) -> (f64, Vec<Option<u64>>) {
    let index = |node: NodeId| NodeIndex::new(node.index());
    let edges =
        topology.links().map(|(_, l)| (index(l.from), index(l.to), u64::from(l.igp_metric)));
    let graph = DiGraph::<(), u64>::from_edges(edges);
    timed(topology, pairs, |_, (from, to)| {
        let costs =
            petgraph::algo::dijkstra(&graph, index(from), Some(index(to)), |edge| *edge.weight());
        costs.get(&index(to)).copied()
    })
}
