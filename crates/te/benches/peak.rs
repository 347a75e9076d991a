//! Routes a topology file's demands in three ways, and prints the instance and the peak
//! utilisations as JSON for `benches/peak.py`.

use std::error::Error;
use std::time::Instant;

use serde_json::{Value, json};
use te::{Bookings, Constraints, Demand, Lsp, Topology};
use units::{Bandwidth, Priority};

/// The demands are scaled so that shortest paths fill the busiest link this far.
const OVERLOAD: f64 = 1.25;

fn main() -> Result<(), Box<dyn Error>> {
    let file = std::env::args().nth(1).ok_or("usage: peak TOPOLOGY-FILE")?;
    let (topology, demands) = Topology::from_json_with_demands(&std::fs::read_to_string(file)?)?;
    if demands.is_empty() {
        return Err("the file has no graph.demands".into());
    }
    let unscaled = route(&topology, &demands, 1e3, false)?.0.peak_utilisation(&topology);
    let scale = 1e3 * OVERLOAD / unscaled;
    let shortest = route(&topology, &demands, scale, false)?;
    let one_by_one = route(&topology, &demands, scale, true)?;
    let report = json!({
        "nodes": topology.node_slots(),
        "links": topology.links().map(|(_, l)| json!([l.from, l.to, l.capacity.mbps()])).collect::<Value>(),
        "demands": demands.iter().map(|d| json!([d.from, d.to, rate(d, scale).mbps()])).collect::<Value>(),
        "starts": [optimised("shortest paths", &topology, shortest), optimised("one-by-one CSPF", &topology, one_by_one)],
    });
    println!("{report}");
    Ok(())
}

fn rate(demand: &Demand, scale: f64) -> Bandwidth {
    Bandwidth::from_bps((demand.volume * scale) as u64)
}

/// Without `admission`, or where nothing has room, a demand takes its shortest path.
fn route(
    topology: &Topology,
    demands: &[Demand],
    scale: f64,
    admission: bool,
) -> Result<(Bookings, Vec<Lsp>), te::NoPath> {
    let (mut bookings, mut lsps) = (Bookings::default(), Vec::new());
    for demand in demands.iter().filter(|demand| demand.from != demand.to) {
        let constraints = Constraints::default().with_bandwidth(rate(demand, scale));
        let compute =
            |constraints: &_| te::cspf(topology, &bookings, demand.from, demand.to, constraints);
        let admitted = admission.then(|| compute(&constraints).ok()).flatten();
        let links = admitted.map_or_else(|| compute(&Constraints::default()), Ok)?.links;
        bookings.book(&links, constraints.bandwidth, Priority::STRONGEST);
        lsps.push(Lsp { links, constraints, movable: true });
    }
    Ok((bookings, lsps))
}

fn optimised(name: &str, topology: &Topology, (bookings, lsps): (Bookings, Vec<Lsp>)) -> Value {
    let start = Instant::now();
    let plan = te::optimise(topology, &bookings, &lsps);
    json!({
        "name": name,
        "seconds": start.elapsed().as_secs_f64(),
        "before": plan.peak_before,
        "after": plan.peak_after,
        "moves": plan.moves.len(),
    })
}
