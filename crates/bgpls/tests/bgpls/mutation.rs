//! Good messages with some bytes changed.

use te::Topology;

use crate::Listener;
use crate::wire::*;

#[test]
fn no_mutation_panics_or_gives_a_topology_that_cannot_be_saved_and_loaded() {
    let rich = metric(5)
        + &tlv(1090, "4cee6b28")
        + &tlv(1096, "00000009")
        + &tlv(1099, "30 00 0000 003a98")
        + &tlv(1100, "30 00 0000 000000000002 003a99");
    let open = message(1, "04 fde8 005a c0000202 08 02 06 01 04 4004 00 47");
    let more = [announce(&link(1, 2), &rich), withdraw(&link(2, 3)), open];
    let samples = [triangle(), more.to_vec()].concat();
    let (start, mut random) = (Listener::of(triangle()), fastrand::Rng::with_seed(9552));
    let (before, mut changed, mut refused) = (start.topology(), 0, 0);
    for _ in 0..5000 {
        let mut listener = start.clone();
        for _ in 0..3 {
            let mut message = samples[random.usize(..samples.len())].clone();
            for _ in 0..random.usize(1..=2) {
                let at = random.usize(16..message.len());
                message[at] = [0, 1, 0xFF, message[at] ^ 1, random.u8(..)][random.usize(..5)];
            }
            refused += usize::from(listener.hear(&message).is_err());
        }
        let topology = listener.topology();
        if topology != before {
            changed += 1;
            let saved = topology.to_json();
            let loaded = Topology::from_json(&saved).unwrap_or_else(|it| panic!("{it}\n{saved}"));
            assert_eq!(loaded.links().count(), topology.links().count());
        }
    }
    assert!(changed > 1000 && refused > 1000, "{changed} changed, {refused} refused");
}
