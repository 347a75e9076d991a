//! The data plane's decisions: an input in, calls to the kernel and signals out.

use std::collections::BTreeSet;
use std::io;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use config::Config;
use te::{Bookings, Topology};
use units::SetupType;

use super::fib::Fib;
use super::kernel::{Change, Kernel, Key, Neighbour};
use super::signalling::{self, News, RsvpStatus, Signalling, Statistics};
use super::tunnels::{InstanceId, Tunnels};
use super::wiring::{Site, Wiring};
use super::{segments, underlay};
use crate::metrics::{Counter, Metrics};
use crate::network::{Fault, FaultKind, Order, Owner, Setup, Signal, Tunnel};
use crate::pcc::REQUEST_TIMER;
use crate::ted::Ted;

/// How long the routes of an earlier run wait to be claimed: as long as a PCE may take to answer.
pub(super) const GRACE: Duration = REQUEST_TIMER;

/// How often a next hop that stopped answering is asked again.
const SOLICIT_EVERY: Duration = Duration::from_secs(5);

pub(super) struct Dataplane<K> {
    pub(super) kernel: K,
    fib: Fib,
    wiring: Wiring,
    tunnels: Tunnels,
    ted: Ted,
    /// The system addresses, IPv4 first, while MPLS is enabled.
    addresses: Option<Vec<IpAddr>>,
    /// The version that the routes were made from.
    topology: Option<Arc<Topology>>,
    site: Option<Site>,
    underlay: BTreeSet<Key>,
    rsvp: Option<Signalling>,
    sweep_at: Option<Instant>,
    solicit_at: Option<Instant>,
    statistics: Statistics,
    refusals: Counter,
}

impl<K: Kernel> Dataplane<K> {
    pub(super) fn new(
        now: Instant,
        mut kernel: K,
        ted: Ted,
        metrics: &Metrics,
    ) -> io::Result<Self> {
        let (fib, mut wiring) = (Fib::adopt(&mut kernel)?, Wiring::default());
        wiring.set_ports(kernel.ports()?);
        if fib.inherited() > 0 {
            tracing::info!("adopted {} routes of an earlier run", fib.inherited());
        }
        let help = "Changes to routes that the kernel refused";
        Ok(Self {
            sweep_at: (fib.inherited() > 0).then_some(now + GRACE),
            kernel,
            fib,
            wiring,
            tunnels: Tunnels::default(),
            ted,
            addresses: None,
            topology: None,
            site: None,
            underlay: BTreeSet::new(),
            rsvp: None,
            solicit_at: None,
            statistics: Statistics::new(metrics),
            refusals: metrics.counter("pcepd_kernel_refusals_total", help),
        })
    }

    pub(super) fn configure(&mut self, now: Instant, config: &Config) {
        let (v4, v6) = (config.system_address, config.system_address_ipv6);
        let addresses = v4.map(IpAddr::from).into_iter().chain(v6.map(IpAddr::from)).collect();
        let addresses = config.mpls.as_ref().filter(|mpls| !mpls.shutdown).map(|_| addresses);
        if addresses != self.addresses {
            if addresses.is_none() {
                self.fib.sweep(&mut self.kernel);
            }
            self.addresses = addresses;
            self.survey(now);
        }
    }

    pub(super) fn order(&mut self, now: Instant, order: Order) {
        // No order is judged by an older topology than its path was computed on.
        self.follow_topology(now);
        let tables = (&mut self.kernel as &mut dyn Kernel, &mut self.fib);
        match order {
            Order::Establish(setup, owner) => self.establish(now, *setup, owner),
            Order::Steer(tunnel, serial) => self.tunnels.steer(tables, tunnel, serial),
            Order::Attract(tunnel, steering) => self.tunnels.attract(tables, tunnel, &steering),
            Order::Release(tunnel, serial) => self.release(now, (tunnel, serial)),
            Order::ReadTraffic(tunnel, owner) => self.read_traffic(tunnel, &*owner),
            Order::ReadBookings(reply) => drop(reply.send(self.bookings())),
        }
        self.settle(now);
    }

    pub(super) fn follow_topology(&mut self, now: Instant) {
        let version = |topology: &Option<Arc<Topology>>| topology.as_ref().map(Arc::as_ptr);
        if version(&self.ted.current()) != version(&self.topology) {
            self.survey(now);
        }
    }

    /// A burst of changes costs one reading of the tables.
    pub(super) fn changed(&mut self, now: Instant, changes: impl Iterator<Item = Change>) {
        let (mut tables, mut next_hops) = (false, false);
        for change in changes {
            match change {
                Change::Tables => tables = true,
                Change::Neighbour(who, presence) => {
                    let matters = self.wiring.silent().any(|it| it == who) || self.depends_on(who);
                    next_hops |= matters && self.wiring.set_presence(who, presence);
                }
            }
        }
        if tables && let Err(error) = self.read_tables() {
            tracing::error!("cannot read the kernel's tables: {error}");
        }
        if tables || next_hops {
            self.survey(now);
        }
    }

    pub(super) fn receive(&mut self, now: Instant, payload: &[u8]) {
        self.rsvp.iter_mut().for_each(|rsvp| rsvp.receive(now, payload));
        self.settle(now);
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        let rsvp = self.rsvp.as_ref().and_then(Signalling::deadline);
        [rsvp, self.sweep_at, self.solicit_at].into_iter().flatten().min()
    }

    pub(super) fn on_time(&mut self, now: Instant) {
        if self.sweep_at.take_if(|at| *at <= now).is_some() && self.fib.inherited() > 0 {
            tracing::info!("removing {} stale routes of an earlier run", self.fib.inherited());
            self.fib.sweep(&mut self.kernel);
            self.survey(now);
        }
        if self.solicit_at.take_if(|at| *at <= now).is_some() {
            for neighbour in self.wiring.silent() {
                self.solicit_at = Some(now + SOLICIT_EVERY);
                if let Err(error) = self.kernel.solicit(neighbour) {
                    tracing::debug!("cannot look for {}: {error}", neighbour.address);
                }
            }
        }
        self.rsvp.iter_mut().for_each(|rsvp| rsvp.on_time(now));
        self.settle(now);
    }

    pub(super) fn rsvp_status(&self) -> RsvpStatus {
        let status = self.rsvp.as_ref().map(|rsvp| rsvp.status(&self.wiring));
        self.statistics.fill_in(status.unwrap_or_default())
    }

    /// The names of the interfaces that the topology's links use.
    pub(super) fn interface_names(&self) -> impl Iterator<Item = &str> {
        let interfaces = self.site.iter().flat_map(|site| site.interfaces.values());
        interfaces.filter_map(|interface| Some(&*self.wiring.port(*interface)?.name))
    }

    fn read_tables(&mut self) -> io::Result<()> {
        self.wiring.set_ports(self.kernel.ports()?);
        self.fib.read(&mut self.kernel)
    }

    fn depends_on(&self, neighbour: Neighbour) -> bool {
        self.site.iter().flat_map(Site::neighbours).any(|it| it == neighbour)
            || self.tunnels.any_goes_to(neighbour)
    }

    /// Brings everything into line with the configuration, the topology and the kernel.
    fn survey(&mut self, now: Instant) {
        let addresses = self.addresses.iter().flatten().copied();
        let router_id = addresses.clone().next();
        let sources = addresses.filter(|it| self.wiring.interface_with(*it).is_some()).collect();
        let seen = self.ted.current();
        self.site = router_id.and_then(|id| self.wiring.survey(&self.ted, id));
        self.topology = self.site.as_ref().map(|site| site.topology.clone()).or(seen);
        if self.wiring.silent().next().is_some() {
            self.solicit_at.get_or_insert(now + SOLICIT_EVERY);
        }
        // Local repair comes first: packets are being lost until it is done.
        self.place_rsvp(now);
        self.tunnels.set_sources((&mut self.kernel, &mut self.fib), sources);
        self.lay_underlay();
        for id in self.tunnels.all(SetupType::SrTe).map(|(id, _)| id).collect::<Vec<_>>() {
            if let Err(fault) = self.resolve(id) {
                self.fail(now, id, fault);
            }
        }
        self.fib.repair(&mut self.kernel);
        self.settle(now);
    }

    fn place_rsvp(&mut self, now: Instant) {
        match (&mut self.rsvp, &self.site) {
            (Some(rsvp), Some(site)) if rsvp.is_at(site) => rsvp.set_site(now, site),
            (Some(_), _) => self.stop_rsvp(now),
            (None, _) => {}
        }
        if let (None, Some(site)) = (&self.rsvp, &self.site) {
            self.rsvp = Signalling::start(now, site, &self.fib);
        }
        self.settle(now);
        let interfaces = self.site.iter().flat_map(|site| site.interfaces.values().copied());
        if let Err(error) = self.kernel.listen_on(&interfaces.collect::<Vec<_>>()) {
            tracing::error!("cannot choose the interfaces for RSVP: {error}");
        }
    }

    fn stop_rsvp(&mut self, now: Instant) {
        self.rsvp.iter_mut().for_each(|rsvp| rsvp.shut_down(now));
        self.settle(now);
        self.rsvp = None;
        let all = self.tunnels.all(SetupType::RsvpTe);
        let lost: Vec<_> = all.map(|(id, it)| (id, signalling::not_running(&it.setup))).collect();
        lost.into_iter().for_each(|(id, fault)| self.fail(now, id, fault));
    }

    fn lay_underlay(&mut self) {
        let routes = self.site.as_ref().map(|site| {
            let intact = self.wiring.as_others_see(&site.topology);
            underlay::routes(site, intact.as_ref(), self.tunnels.sources())
        });
        let routes = routes.unwrap_or_default();
        let old = std::mem::replace(&mut self.underlay, routes.keys().copied().collect());
        for (key, entry) in routes {
            self.fib.set(&mut self.kernel, key, Some(entry));
        }
        for key in old.difference(&self.underlay) {
            self.fib.set(&mut self.kernel, *key, None);
        }
    }

    fn establish(&mut self, now: Instant, setup: Setup, owner: Arc<dyn Owner>) {
        let (id, setup_type) = ((setup.tunnel, setup.serial), setup.setup_type);
        let started = self.tunnels.admit(setup, owner).and_then(|()| match setup_type {
            SetupType::SrTe => self.resolve(id),
            SetupType::RsvpTe => self.signal(now, id),
        });
        if let Err(fault) = started {
            self.fail(now, id, fault);
        }
    }

    fn resolve(&mut self, id: InstanceId) -> Result<(), Fault> {
        let Some(setup) = self.tunnels.get(id).map(|it| &it.setup) else { return Ok(()) };
        if self.addresses.is_none() {
            return Err(setup.fault(FaultKind::NoRoute, "MPLS is shut down".into()));
        }
        let (next_hop, route) =
            segments::resolve(setup, self.topology.as_deref(), &self.fib, &self.wiring)?;
        self.tunnels.set_route((&mut self.kernel, &mut self.fib), id, next_hop, route)
    }

    fn signal(&mut self, now: Instant, id: InstanceId) -> Result<(), Fault> {
        let Some(setup) = self.tunnels.get(id).map(|it| &it.setup) else { return Ok(()) };
        self.rsvp.as_mut().ok_or_else(|| signalling::not_running(setup))?.signal(now, setup)
    }

    fn fail(&mut self, now: Instant, id: InstanceId, fault: Fault) {
        self.tunnels.tell(id, Signal::Down(id.1, Arc::new(fault)));
        self.release(now, id);
    }

    fn release(&mut self, now: Instant, id: InstanceId) {
        if let Some((rsvp, setup)) = self.rsvp.as_mut().zip(self.tunnels.remove(id)) {
            rsvp.tear_down(now, &setup);
        }
    }

    fn read_traffic(&mut self, tunnel: Tunnel, owner: &dyn Owner) {
        self.tunnels.meter((&mut self.kernel, &mut self.fib), tunnel);
        match self.kernel.traffic(tunnel.id) {
            Ok(bytes) => owner.tell(Signal::Traffic(bytes)),
            Err(error) => tracing::warn!(
                "auto-bandwidth has no effect, since traffic cannot be counted ({error}): \
                 run `modprobe -a sch_ingress cls_basic em_meta act_gact`"
            ),
        }
    }

    /// All that is reserved on this router's links, and what its own LSPs reserve further on.
    fn bookings(&self) -> Bookings {
        let mut bookings = self.rsvp.as_ref().map(Signalling::bookings).unwrap_or_default();
        for (_, instance) in self.tunnels.all(SetupType::RsvpTe) {
            let further = instance.route().and_then(|route| route.links.get(1..));
            let Setup { bandwidth, priorities, .. } = instance.setup;
            bookings.book(further.unwrap_or_default(), bandwidth, priorities.hold);
        }
        bookings
    }

    /// Does what RSVP has asked for, and deals with what the kernel has refused.
    fn settle(&mut self, now: Instant) {
        loop {
            let news = self.rsvp.as_mut().and_then(|it| it.poll(&mut self.kernel, &mut self.fib));
            if let Some((id, news)) = news {
                self.hear(now, id, news);
            } else if let Some((key, error)) = self.fib.refusal() {
                self.refusals.increment(1);
                match self.tunnels.blame(key, &error) {
                    Some((id, fault)) => self.fail(now, id, fault),
                    None => tracing::warn!("the kernel refused {key}: {error}"),
                }
            } else {
                return self.rsvp.iter_mut().for_each(|rsvp| rsvp.count(&self.statistics));
            }
        }
    }

    fn hear(&mut self, now: Instant, id: InstanceId, news: News) {
        let outcome = match news {
            News::Route(next_hop, route) => {
                self.tunnels.set_route((&mut self.kernel, &mut self.fib), id, next_hop, route)
            }
            News::Lost(fault) => Err(fault),
            News::Warning(signal) => return self.tunnels.tell(id, signal),
        };
        if let Err(fault) = outcome {
            self.fail(now, id, fault);
        }
    }
}
