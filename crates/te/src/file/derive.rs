//! Addresses and SIDs for what a file leaves out, handed out in the file's order.

use std::net::{IpAddr, Ipv4Addr};

use rustc_hash::FxHashSet;
use serde_json::Value;
use units::Label;

use super::value;

/// In 198.18.0.0/15, which is set aside for benchmarks (RFC 2544).
const FIRST_ROUTER_ID: Ipv4Addr = Ipv4Addr::new(198, 18, 0, 1);
/// In 100.64.0.0/10, the shared address space (RFC 6598).
const FIRST_INTERFACE: Ipv4Addr = Ipv4Addr::new(100, 64, 0, 0);
const FIRST_ADJ_SID: u32 = 1 << 19;

pub(super) struct Pools {
    addresses: FxHashSet<IpAddr>,
    labels: FxHashSet<Label>,
    router_id: u32,
    interface: u32,
    node_sid: u32,
    adj_sid: u32,
}

impl Pools {
    /// Pools that skip whatever these nodes and edges give for themselves.
    pub(super) fn new<'a>(srgb_base: u32, items: impl Iterator<Item = &'a Value> + Clone) -> Self {
        let given = |keys: [&'static str; 3]| {
            items.clone().flat_map(move |item| keys.map(|key| item.get(key))).flatten()
        };
        let addresses = given(["router_id", "source_ip", "target_ip"]).flat_map(value::address);
        let labels = given(["node_sid", "source_adj_sid", "target_adj_sid"]).flat_map(value::label);
        Self {
            addresses: addresses.collect(),
            labels: labels.collect(),
            router_id: FIRST_ROUTER_ID.to_bits(),
            interface: FIRST_INTERFACE.to_bits(),
            node_sid: srgb_base + 1,
            adj_sid: FIRST_ADJ_SID,
        }
    }

    pub(super) fn router_id(&mut self) -> IpAddr {
        let [address] = next_addresses(&mut self.router_id, &self.addresses);
        address
    }

    /// The two addresses of a /31.
    pub(super) fn interfaces(&mut self) -> [IpAddr; 2] {
        next_addresses(&mut self.interface, &self.addresses)
    }

    pub(super) fn node_sid(&mut self) -> Option<Label> {
        next_label(&mut self.node_sid, &mut self.labels)
    }

    pub(super) fn adj_sid(&mut self) -> Option<Label> {
        next_label(&mut self.adj_sid, &mut self.labels)
    }
}

fn next_addresses<const N: usize>(next: &mut u32, given: &FxHashSet<IpAddr>) -> [IpAddr; N] {
    loop {
        let block = std::array::from_fn(|at| Ipv4Addr::from_bits(*next + at as u32).into());
        *next += N as u32;
        if !block.iter().any(|address| given.contains(address)) {
            return block;
        }
    }
}

/// Wraps at the top of the label space. The limits on a file's size leave labels to spare.
fn next_label(next: &mut u32, taken: &mut FxHashSet<Label>) -> Option<Label> {
    let candidates = (*next..=Label::MAX.get()).chain(Label::FIRST_UNRESERVED.get()..*next);
    let label = candidates.filter_map(Label::new).find(|&label| taken.insert(label))?;
    *next = label.get() + 1;
    Some(label)
}
