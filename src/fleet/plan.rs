//! Gives each head-end of a fleet an address, a place in the topology, and LSPs.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;

use actors::session::MAX_SID_DEPTH;
use anyhow::{Context, Result, ensure};
use config::{Config, Lsp, LspKind, LspPath, Path, PathComputation, PceReport};
use fastrand::Rng;
use te::{NodeId, Topology};
use units::Name;

use super::Options;

const PATH: &str = "any";

pub(super) struct Plan {
    options: Options,
    base: Config,
    /// The nodes that head-ends stand at, each with the routers that it can reach.
    places: Vec<(IpAddr, Vec<IpAddr>)>,
    /// LSPs that are alike share their configuration.
    lsps: HashMap<(IpAddr, bool, bool), Arc<Lsp>>,
    made: u64,
    pub(super) random: Rng,
}

impl Plan {
    pub(super) fn new(
        options: &Options,
        base: Option<Config>,
        topology: &Topology,
    ) -> Result<Self> {
        ensure!(options.pce.len() <= 2, "a head-end has at most two PCEs");
        let first = options.first_address;
        let last = nth(first, options.routers - 1)
            .filter(|last| last.is_loopback() == first.is_loopback());
        let last = last
            .with_context(|| format!("there are not {} addresses like {first}", options.routers))?;
        for pce in options.pce.iter().map(|pce| pce.ip()) {
            ensure!(
                pce.is_ipv4() == last.is_ipv4() && (pce.is_loopback() || !last.is_loopback()),
                "{first} cannot reach {pce}: give a --first-address that can"
            );
        }

        let mut base = base.unwrap_or_default();
        let pcc = base.pcc.get_or_insert_default();
        pcc.speaker.shutdown = false;
        let configured = std::mem::take(&mut pcc.peers);
        for (pce, preference) in options.pce.iter().zip([100, 50]) {
            let mut peer = configured.get(&pce.ip()).cloned().unwrap_or_default();
            (peer.shutdown, peer.preference, peer.port) = (false, preference, pce.port());
            pcc.peers.insert(pce.ip(), peer);
        }
        let mpls = base.mpls.get_or_insert_default();
        mpls.shutdown = false;
        mpls.paths.entry(PATH.into()).or_insert_with(|| {
            let mut path = Path::default();
            path.shutdown = false;
            path.into()
        });
        base.pce = None;

        let mut random = Rng::with_seed(options.seed);
        let places = places(topology, options.routers as usize, &mut random);
        ensure!(!places.is_empty(), "the fleet needs a topology with a link");
        Ok(Self { options: options.clone(), base, places, lsps: HashMap::new(), made: 0, random })
    }

    /// Head-ends that share a node are in different layers, each a network of its own.
    pub(super) fn layer(&self, router: usize) -> usize {
        router / self.places.len()
    }

    pub(super) fn config(&mut self, router: usize) -> Config {
        let mut config = self.base.clone();
        match self.places[router % self.places.len()].0 {
            IpAddr::V4(address) => config.system_address = Some(address),
            IpAddr::V6(address) => config.system_address_ipv6 = Some(address),
        }
        let speaker = &mut config.pcc.get_or_insert_default().speaker;
        match nth(self.options.first_address, router as u32) {
            Some(IpAddr::V4(address)) => speaker.local_address = Some(address),
            Some(IpAddr::V6(address)) => speaker.local_address_ipv6 = Some(address),
            None => {}
        }
        for _ in 0..self.options.lsps {
            self.add_lsp(router, &mut config);
        }
        config
    }

    /// Adds an LSP with a name that the fleet has not used.
    pub(super) fn add_lsp(&mut self, router: usize, config: &mut Config) {
        let (_, reachable) = &self.places[router % self.places.len()];
        let to = reachable[self.random.usize(..reachable.len())];
        // Every run of a hundred has each share exactly, and the two shares do not go together.
        let controlled = self.made * 37 % 100 < self.options.delegated.into();
        let rsvp = self.made % 100 < self.options.rsvp.into();
        self.made += 1;
        let lsp =
            self.lsps.entry((to, controlled, rsvp)).or_insert_with(|| lsp(to, controlled, rsvp));
        let name = Name::from(format!("fleet-{}", self.made));
        config.mpls.get_or_insert_default().lsps.insert(name, lsp.clone());
    }
}

fn lsp(to: IpAddr, controlled: bool, rsvp: bool) -> Arc<Lsp> {
    let mut lsp = Lsp::default();
    lsp.kind = if rsvp { LspKind::RsvpTe } else { LspKind::SrTe };
    (lsp.shutdown, lsp.to) = (false, Some(to));
    lsp.primary.insert(LspPath::default()).name = PATH.into();
    let settings = Arc::make_mut(&mut lsp.settings);
    (settings.path_computation, settings.pce_report) = (PathComputation::Pce, PceReport::Enable);
    settings.pce_control = controlled;
    Arc::new(lsp)
}

fn nth(first: IpAddr, n: u32) -> Option<IpAddr> {
    Some(match first {
        IpAddr::V4(first) => Ipv4Addr::from_bits(first.to_bits().checked_add(n)?).into(),
        IpAddr::V6(first) => Ipv6Addr::from_bits(first.to_bits().checked_add(n.into())?).into(),
    })
}

/// Up to `wanted` nodes, in a random order, each with the routers that a label stack can reach.
fn places(topology: &Topology, wanted: usize, random: &mut Rng) -> Vec<(IpAddr, Vec<IpAddr>)> {
    let mut neighbours = vec![Vec::new(); topology.node_slots()];
    topology.links().for_each(|(_, link)| neighbours[link.from.index()].push(link.to));
    let address = |node| topology.node(node).router_id;
    let place = |from: NodeId| {
        let mut seen = vec![false; neighbours.len()];
        seen[from.index()] = true;
        let (mut rim, mut reachable) = (vec![from], Vec::new());
        // One label is kept for a detour.
        for _ in 1..MAX_SID_DEPTH {
            let next = rim.iter().flat_map(|node| &neighbours[node.index()]).copied();
            rim = next.filter(|node| !std::mem::replace(&mut seen[node.index()], true)).collect();
            reachable.extend(rim.iter().map(|node| address(*node)));
        }
        reachable.retain(|to| to.is_ipv4() == address(from).is_ipv4());
        (!reachable.is_empty()).then(|| (address(from), reachable))
    };
    let mut nodes: Vec<_> = topology.nodes().map(|(id, _)| id).collect();
    random.shuffle(&mut nodes);
    nodes.into_iter().filter_map(place).take(wanted).collect()
}
