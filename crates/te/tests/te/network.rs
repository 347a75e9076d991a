//! Small networks, drawn by hand or at random, and exhaustive search on them.

use std::net::IpAddr;

use fastrand::Rng;
use serde_json::{Value, json};
use te::*;
use units::{AdminGroups, Bandwidth, MetricKind, Priority};

pub(crate) struct Network {
    pub(crate) topology: Topology,
    pub(crate) bookings: Bookings,
}

pub(crate) fn mbps(rate: u64) -> Bandwidth {
    Bandwidth::from_mbps(rate)
}

pub(crate) fn ip(text: &str) -> IpAddr {
    text.parse().unwrap()
}

pub(crate) fn needing(rate: u64) -> Constraints {
    Constraints::default().with_bandwidth(mbps(rate))
}

impl Network {
    pub(crate) fn read(text: &str) -> Self {
        Self { topology: Topology::from_json(text).unwrap(), bookings: Bookings::default() }
    }

    /// From links of 10 Mbit/s such as `"ab1 bc5"`: two one-letter nodes and a metric.
    pub(crate) fn drawn(links: &str) -> Self {
        let mut names: Vec<_> = links.chars().filter(char::is_ascii_alphabetic).collect();
        names.sort_unstable();
        names.dedup();
        let nodes: Value = names.iter().map(|name| json!({"id": name})).collect();
        let edge = |link: &str| {
            let metric: u32 = link[2..].parse().unwrap();
            json!({"source": link[..1], "target": link[1..2], "igp_metric": metric, "bandwidth_mbps": 10})
        };
        let edges: Value = links.split(' ').map(edge).collect();
        Self::read(&json!({"nodes": nodes, "edges": edges}).to_string())
    }

    /// Has parallel links, ties, links that cost nothing, and directions that differ.
    pub(crate) fn random(random: &mut Rng, nodes: usize, edges: usize) -> Self {
        let edge = |at: usize| {
            let source = at % nodes;
            json!({
                "source": source,
                "target": (source + random.usize(1..nodes)) % nodes,
                "igp_metric": random.u32(1..5),
                "te_metric": random.u32(0..9),
                "bandwidth_mbps": 10,
                "admin_groups": [random.u8(..6)],
                "srlgs": [random.u8(..20)],
            })
        };
        let edges: Value = (0..edges).map(edge).collect();
        let nodes: Value = (0..nodes).map(|id| json!({"id": id})).collect();
        let mut network = Self::read(&json!({"nodes": nodes, "edges": edges}).to_string());
        for link in network.link_ids() {
            let hold = Priority::new(random.u8(..8)).unwrap();
            match random.u8(..30) {
                0 => network.topology.set_up(link, false),
                1 => network.topology.set_graceful_shutdown(link, true),
                2..6 => network.topology.set_igp_metric(link, random.u32(1..9)),
                6..12 => network.bookings.book(&[link], mbps(random.u64(..10)), hold),
                _ => {}
            }
        }
        network
    }

    pub(crate) fn link_ids(&self) -> Vec<LinkId> {
        self.topology.links().map(|(id, _)| id).collect()
    }

    pub(crate) fn node(&self, name: &str) -> NodeId {
        self.topology.node_by_name(&name.into()).unwrap()
    }

    pub(crate) fn link(&self, from: &str, to: &str) -> LinkId {
        self.topology.links_between(self.node(from), self.node(to))[0]
    }

    /// The links through one-letter nodes such as `"abc"`.
    pub(crate) fn through(&self, nodes: &str) -> Vec<LinkId> {
        (1..nodes.len()).map(|at| self.link(&nodes[at - 1..at], &nodes[at..=at])).collect()
    }

    pub(crate) fn random_ends(&self, random: &mut Rng) -> (NodeId, NodeId) {
        let mut nodes: Vec<_> = self.topology.nodes().map(|(id, _)| id).collect();
        random.shuffle(&mut nodes);
        (nodes[0], nodes[1])
    }

    /// Every path without a loop, over links that are up.
    pub(crate) fn all_paths(&self, from: NodeId, to: NodeId) -> Vec<Vec<LinkId>> {
        let (mut found, mut open) = (Vec::new(), vec![(vec![from], Vec::new())]);
        while let Some((nodes, links)) = open.pop() {
            let at = *nodes.last().unwrap();
            if at == to {
                found.push(links);
                continue;
            }
            for (id, link) in self.topology.links() {
                if link.up && link.from == at && !nodes.contains(&link.to) {
                    open.push(([&nodes[..], &[link.to]].concat(), [&links[..], &[id]].concat()));
                }
            }
        }
        found
    }

    pub(crate) fn length(&self, links: &[LinkId], kind: MetricKind) -> u64 {
        links.iter().map(|&link| u64::from(self.topology.link(link).metric(kind))).sum()
    }

    /// The constraints as their documentation states them, apart from the code under test.
    pub(crate) fn meets(&self, links: &[LinkId], wanted: &Constraints) -> bool {
        let usable = |&id: &LinkId| {
            let link = self.topology.link(id);
            link.up
                && !link.graceful_shutdown
                && wanted.affinities.admit(link.admin_groups)
                && self.bookings.unreserved(&self.topology, id, wanted.setup) >= wanted.bandwidth
                && !wanted.exclude.links.contains(&id)
                && !wanted.exclude.nodes.iter().any(|node| [link.from, link.to].contains(node))
                && !link.srlgs.iter().any(|srlg| wanted.exclude.srlgs.contains(srlg))
        };
        let within = |&kind: &MetricKind| {
            wanted.bounds.get(kind).is_none_or(|bound| self.length(links, kind) <= bound)
        };
        links.iter().all(usable)
            && METRICS.iter().all(within)
            && wanted.max_sids.is_none_or(|depth| links.len() <= depth.into())
    }

    pub(crate) fn valid_paths(
        &self,
        from: NodeId,
        to: NodeId,
        wanted: &Constraints,
    ) -> Vec<Vec<LinkId>> {
        self.all_paths(from, to).into_iter().filter(|links| self.meets(links, wanted)).collect()
    }

    /// Each constraint is there one time in `rarity`.
    pub(crate) fn random_constraints(&self, random: &mut Rng, rarity: u8) -> Constraints {
        let mut maybe =
            |values: std::ops::Range<u8>| (random.u8(..rarity) == 0).then(|| random.u8(values));
        let mut wanted = needing(maybe(1..9).unwrap_or(0).into());
        wanted.setup = Priority::new(maybe(0..8).unwrap_or(7)).unwrap();
        wanted.objective = METRICS[usize::from(maybe(1..3).unwrap_or(0))];
        wanted.affinities.exclude_any = maybe(0..6).into_iter().collect::<AdminGroups>();
        wanted.bounds.igp = maybe(3..14).map(u64::from);
        wanted.bounds.te = maybe(4..20).map(u64::from);
        wanted.bounds.hops = maybe(2..6).map(u64::from);
        wanted.max_sids = maybe(2..6);
        wanted.exclude.srlgs.extend(maybe(0..20).map(u32::from));
        wanted.exclude.links.extend(maybe(0..8).map(|at| self.link_ids()[usize::from(at)]));
        let node = maybe(0..20).and_then(|at| self.topology.nodes().nth(at.into()));
        wanted.exclude.nodes.extend(node.map(|(id, _)| id));
        wanted
    }
}

const METRICS: [MetricKind; 3] = [MetricKind::Igp, MetricKind::Te, MetricKind::Hops];
