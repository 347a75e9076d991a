//! No file panics the topology reader, and what it accepts can be searched, written and read again.

#![no_main]

use te::{Bookings, Constraints, Topology};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(topology) = Topology::from_json(text) else { return };
    let written = topology.to_json();
    assert_eq!(Topology::from_json(&written).unwrap().to_json(), written);

    let mut nodes = topology.nodes().map(|(id, _)| id);
    if let Some((from, to)) = nodes.next().zip(nodes.last()) {
        topology.position(from);
        let _ = te::cspf(&topology, &Bookings::default(), from, to, &Constraints::default());
    }
});
