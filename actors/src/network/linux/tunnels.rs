//! The instances that start at this router, and the traffic that is steered onto them.

use std::collections::BTreeMap;
use std::io;
use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::sync::Arc;

use config::Prefix;
use rustc_hash::{FxHashMap, FxHashSet};
use units::SetupType;

use super::claims::{Claim, Claims};
use super::fib::Fib;
use super::kernel::{Entry, Kernel, Key, Neighbour, NextHop, Purpose};
use crate::network::{Fault, FaultKind, Owner, Route, Serial, Setup, Signal, Steering, Tunnel};

pub(super) type InstanceId = (Tunnel, Serial);

pub(super) struct Instance {
    pub(super) setup: Setup,
    owner: Arc<dyn Owner>,
    /// Where its packets go, and what its owner was told, once it is up.
    up: Option<(NextHop, Arc<Route>)>,
}

impl Instance {
    pub(super) fn route(&self) -> Option<&Route> {
        self.up.as_ref().map(|(_, route)| &**route)
    }
}

#[derive(Default)]
pub(super) struct Tunnels {
    instances: BTreeMap<InstanceId, Box<Instance>>,
    carrying: FxHashMap<Tunnel, Serial>,
    claims: Claims,
    /// Those whose traffic has been asked for.
    metered: FxHashSet<Tunnel>,
    /// Why the kernel refused a tunnel's route. It fails the next attempt too, or the LSP would
    /// come up and go down without pause.
    refused: FxHashMap<Tunnel, Fault>,
    /// The system addresses that an interface has.
    sources: Vec<IpAddr>,
}

fn of(tunnel: Tunnel) -> RangeInclusive<InstanceId> {
    (tunnel, Serial(0))..=(tunnel, Serial(u32::MAX))
}

impl Tunnels {
    /// Takes an instance that is not yet up.
    pub(super) fn admit(&mut self, setup: Setup, owner: Arc<dyn Owner>) -> Result<(), Fault> {
        let id = (setup.tunnel, setup.serial);
        self.instances.insert(id, Box::new(Instance { setup, owner, up: None }));
        self.refused.remove(&id.0).map_or(Ok(()), Err)
    }

    pub(super) fn get(&self, id: InstanceId) -> Option<&Instance> {
        self.instances.get(&id).map(|instance| &**instance)
    }

    pub(super) fn all(&self, kind: SetupType) -> impl Iterator<Item = (InstanceId, &Instance)> {
        let all = self.instances.iter().map(|(id, instance)| (*id, &**instance));
        all.filter(move |(_, instance)| instance.setup.setup_type == kind)
    }

    pub(super) fn tell(&self, id: InstanceId, signal: Signal) {
        self.get(id).into_iter().for_each(|instance| instance.owner.tell(signal.clone()));
    }

    /// The instance goes this way from now on. Its owner hears so once the kernel has agreed.
    pub(super) fn set_route(
        &mut self,
        (kernel, fib): (&mut dyn Kernel, &mut Fib),
        id: InstanceId,
        next_hop: NextHop,
        route: Route,
    ) -> Result<(), Fault> {
        let Some(instance) = self.instances.get_mut(&id) else { return Ok(()) };
        let (old_hop, old_route) = instance.up.take().unzip();
        if old_hop.as_ref() != Some(&next_hop) {
            let probed = Fib::probe(kernel, Prefix::host(instance.setup.to), &next_hop);
            probed.map_err(|error| refusal(&instance.setup, "the path", &error))?;
        }
        let is_news = old_route.as_deref() != Some(&route);
        let route = old_route.filter(|_| !is_news).unwrap_or_else(|| Arc::new(route));
        let moved = is_news || old_hop.as_ref() != Some(&next_hop);
        instance.up = Some((next_hop, route.clone()));
        if moved && self.carrying.get(&id.0) == Some(&id.1) {
            self.claim((kernel, fib), id.0);
        }
        if is_news {
            self.tell(id, Signal::Up(id.1, route));
        }
        Ok(())
    }

    /// Forgets an instance. Its routes stay until its LSP steers again, so that the move to a
    /// standby is one replace.
    pub(super) fn remove(&mut self, id: InstanceId) -> Option<Setup> {
        self.instances.remove(&id).map(|instance| instance.setup)
    }

    pub(super) fn steer(
        &mut self,
        tables: (&mut dyn Kernel, &mut Fib),
        tunnel: Tunnel,
        serial: Option<Serial>,
    ) {
        match serial {
            Some(serial) => self.carrying.insert(tunnel, serial),
            None => self.carrying.remove(&tunnel),
        };
        self.claim(tables, tunnel);
    }

    pub(super) fn attract(
        &mut self,
        tables: (&mut dyn Kernel, &mut Fib),
        tunnel: Tunnel,
        steering: &Steering,
    ) {
        for (_, instance) in self.instances.range_mut(of(tunnel)) {
            instance.setup.steering = steering.clone();
        }
        self.refused.remove(&tunnel);
        self.claim(tables, tunnel);
    }

    /// Has the tunnel's packets counted from now on.
    pub(super) fn meter(&mut self, tables: (&mut dyn Kernel, &mut Fib), tunnel: Tunnel) {
        if self.metered.insert(tunnel) {
            self.claim(tables, tunnel);
        }
    }

    pub(super) fn sources(&self) -> &[IpAddr] {
        &self.sources
    }

    pub(super) fn set_sources(
        &mut self,
        (kernel, fib): (&mut dyn Kernel, &mut Fib),
        sources: Vec<IpAddr>,
    ) {
        if std::mem::replace(&mut self.sources, sources) != self.sources {
            for tunnel in self.carrying.keys().copied().collect::<Vec<_>>() {
                self.claim((kernel, fib), tunnel);
            }
        }
    }

    pub(super) fn any_goes_to(&self, Neighbour { interface, address }: Neighbour) -> bool {
        let mut next_hops = self.instances.values().filter_map(|it| Some(&it.up.as_ref()?.0));
        next_hops.any(|it| it.interface == interface && it.gateway == Some(address))
    }

    /// The instance that is of no use, since the kernel refused the route to its tail-end. A
    /// refused `steer-prefix` leaves its LSP's other traffic flowing.
    pub(super) fn blame(&mut self, key: Key, error: &io::Error) -> Option<(InstanceId, Fault)> {
        let Key::Ip(Purpose::Steer, prefix) = key else { return None };
        let (tunnel, _) = self.claims.winner(prefix)?;
        let id = (tunnel, *self.carrying.get(&tunnel)?);
        let setup = Some(&self.get(id)?.setup).filter(|it| Prefix::host(it.to) == prefix)?;
        let fault = refusal(setup, &key.to_string(), error);
        if !matches!(error.kind(), io::ErrorKind::NetworkDown | io::ErrorKind::NetworkUnreachable) {
            self.refused.insert(tunnel, fault.clone());
        }
        Some((id, fault))
    }

    fn claim(&mut self, (kernel, fib): (&mut dyn Kernel, &mut Fib), tunnel: Tunnel) {
        let claim = self.claim_of(tunnel);
        if self.metered.contains(&tunnel) {
            let route = claim.as_ref().and_then(|claim| claim.routes.first());
            kernel.meter(tunnel.id, route.map(|(_, entry)| entry.next_hop.interface));
        }
        for prefix in self.claims.set(tunnel, claim) {
            let entry = self.claims.winner(prefix).map(|(_, entry)| entry.clone());
            fib.set(kernel, Key::Ip(Purpose::Steer, prefix), entry);
        }
    }

    fn claim_of(&self, tunnel: Tunnel) -> Option<Claim> {
        let Instance { setup, up, .. } = self.get((tunnel, *self.carrying.get(&tunnel)?))?;
        let (next_hop, route) = up.as_ref().filter(|_| !setup.options.is_bypass)?;
        let route_to = |prefix: Prefix| {
            // Only IPv4 routes have realms.
            let meter = Some(tunnel.id)
                .filter(|_| prefix.address.is_ipv4() && self.metered.contains(&tunnel));
            Some((prefix, Entry { meter, ..Entry::to(prefix, next_hop.clone(), &self.sources)? }))
        };
        let prefixes = setup.steering.prefixes.iter().copied().chain([Prefix::host(setup.to)]);
        let metric = setup.steering.metric.map_or(route.igp_metric, u64::from);
        Some(Claim { metric, routes: prefixes.filter_map(route_to).collect() })
    }
}

fn refusal(setup: &Setup, what: &str, error: &io::Error) -> Fault {
    let cause = match error.kind() {
        io::ErrorKind::AlreadyExists => "another program has one with the same metric".into(),
        _ => error.to_string(),
    };
    setup.fault(FaultKind::Forwarding, format!("the kernel refused {what}: {cause}"))
}
