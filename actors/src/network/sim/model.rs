//! The life of instances in the simulated network.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};
use te::{Bookings, Changes, LinkId, Topology};
use tokio::time::Instant;
use units::{Bandwidth, SetupType};

use super::Inventory;
use super::admission::{Admission, Claim};
use super::bypass::Bypasses;
use super::instance::Instance;
use super::labels::Labels;
use crate::network::{Fault, FaultKind, Owner, Serial, Setup, Signal, Tunnel};

/// How long a softly pre-empted instance may stay: the default of SR OS's `preemption-timer`.
const PREEMPTION_TIMER: Duration = Duration::from_secs(300);

type Key = (Tunnel, Serial);

pub(super) struct Model {
    topology: Option<Arc<Topology>>,
    sweep: Option<Sweep>,
    instances: BTreeMap<Key, Box<Instance>>,
    admission: Admission,
    labels: Labels,
    bypasses: Bypasses,
    /// The softly pre-empted instances, by when their time is up.
    evictions: BTreeSet<(Instant, Key)>,
    meters: FxHashMap<Tunnel, Meter>,
}

/// How far the instances have met a new topology.
struct Sweep {
    after: Bound<Key>,
    /// The links that it has put in graceful shutdown.
    draining: FxHashSet<LinkId>,
}

struct Meter {
    rate: Bandwidth,
    since: Instant,
    bytes_before: u64,
}

impl Meter {
    fn bytes(&self, now: Instant) -> u64 {
        let since = self.rate.bps() as f64 / 8.0 * (now - self.since).as_secs_f64();
        self.bytes_before.wrapping_add(since as u64)
    }
}

fn instances_of(
    instances: &BTreeMap<Key, Box<Instance>>,
    tunnel: Tunnel,
) -> impl Iterator<Item = (&Key, &Box<Instance>)> {
    instances.range((tunnel, Serial(0))..=(tunnel, Serial(u32::MAX)))
}

fn claims_of(
    instances: &BTreeMap<Key, Box<Instance>>,
    tunnel: Tunnel,
) -> impl Iterator<Item = Claim> {
    instances_of(instances, tunnel).flat_map(|(_, instance)| instance.claims())
}

impl Model {
    pub(super) fn new(topology: Option<Arc<Topology>>) -> Self {
        Self {
            topology,
            sweep: None,
            instances: BTreeMap::new(),
            admission: Admission::default(),
            labels: Labels::default(),
            bypasses: Bypasses::default(),
            evictions: BTreeSet::new(),
            meters: FxHashMap::default(),
        }
    }

    pub(super) fn establish(&mut self, now: Instant, setup: &Setup, owner: Arc<dyn Owner>) {
        let key = (setup.tunnel, setup.serial);
        let mut instance = Box::new(Instance::new(setup, owner));
        let Some(topology) = self.topology.clone() else {
            instance.announce_blindly();
            self.instances.insert(key, instance);
            return;
        };
        if let Err(fault) = self.admit(&topology, &mut instance) {
            instance.give_back_labels(&topology, &mut self.labels);
            return instance.fail(fault);
        }
        let setup_priority = instance.priorities.setup;
        let claimed: Vec<_> = instance.claims().map(|claim| claim.link).collect();
        self.instances.insert(key, instance);
        if !claimed.is_empty() {
            self.rebook(key.0);
        }
        for link in claimed {
            while let Some(victim) = self.admission.victim(&topology, link, key.0, setup_priority) {
                self.preempt(now, &topology, victim, link);
            }
        }
    }

    fn admit(&mut self, topology: &Topology, instance: &mut Instance) -> Result<(), Fault> {
        if instance.course.setup_type == SetupType::RsvpTe {
            instance.trace(topology)?;
            let (tunnel, Instance { priorities, bandwidth, .. }) =
                (instance.course.tunnel, &*instance);
            let claims = claims_of(&self.instances, tunnel).chain(instance.claims());
            if let Some(link) =
                self.admission.refusing_link(topology, tunnel, claims, priorities.setup)
            {
                let lack = format!("does not have {bandwidth} free");
                return Err(Fault::on_link(FaultKind::Admission, topology, link, &lack));
            }
            instance.take_labels(topology, &mut self.labels)?;
        }
        instance.follow(topology, &mut self.bypasses)
    }

    /// Takes `link` from every instance of `victim` that holds it.
    fn preempt(&mut self, now: Instant, topology: &Topology, victim: Tunnel, link: LinkId) {
        let holders = instances_of(&self.instances, victim)
            .filter(|(_, instance)| instance.claims().any(|claim| claim.link == link));
        for key in holders.map(|(key, _)| *key).collect::<Vec<_>>() {
            match self.instances.get_mut(&key).filter(|it| it.options.soft_preemption) {
                Some(instance) => {
                    let evicted_at = now + PREEMPTION_TIMER;
                    instance.eviction = Some((evicted_at, link));
                    instance.tell(Signal::SoftPreempted(key.1));
                    self.evictions.insert((evicted_at, key));
                    if let Err(fault) = instance.follow(topology, &mut self.bypasses) {
                        self.fail(key, fault);
                    }
                }
                None => self.fail(key, preempted(topology, link)),
            }
        }
        self.rebook(victim);
    }

    pub(super) fn release(&mut self, tunnel: Tunnel, serial: Serial) {
        self.remove((tunnel, serial));
    }

    fn fail(&mut self, key: Key, fault: Fault) {
        if let Some(instance) = self.remove(key) {
            instance.fail(fault);
        }
    }

    fn remove(&mut self, key: Key) -> Option<Box<Instance>> {
        let mut instance = self.instances.remove(&key)?;
        if let Some((at, _)) = instance.eviction {
            self.evictions.remove(&(at, key));
        }
        if let Some(topology) = &self.topology {
            instance.give_back_labels(topology, &mut self.labels);
        }
        if instance.course.setup_type == SetupType::RsvpTe {
            self.rebook(key.0);
        }
        Some(instance)
    }

    fn rebook(&mut self, tunnel: Tunnel) {
        self.admission.set(tunnel, claims_of(&self.instances, tunnel));
    }

    pub(super) fn set_topology(&mut self, topology: Option<Arc<Topology>>) {
        let Some(new) = topology else { return };
        let old = match self.topology.replace(new.clone()) {
            Some(old) if Arc::ptr_eq(&old, &new) => return,
            old => old.unwrap_or_default(),
        };
        self.bypasses = Bypasses::default();
        let changes = Changes::between(&old, &new);
        let is_draining = |link: &&LinkId| {
            new.link(**link).graceful_shutdown && !old.link(**link).graceful_shutdown
        };
        let draining = changes.changed.iter().filter(is_draining).copied().collect();
        self.sweep = Some(Sweep { after: Bound::Unbounded, draining });
    }

    /// Whether every instance has met the topology.
    pub(super) fn is_settled(&self) -> bool {
        self.sweep.is_none()
    }

    /// Has the next `count` instances meet it.
    pub(super) fn settle(&mut self, count: usize) {
        let Some((Sweep { after, draining }, topology)) =
            self.sweep.take().zip(self.topology.clone())
        else {
            return;
        };
        let (mut lost, mut repaired, mut last) = (Vec::new(), Vec::new(), None);
        for (key, instance) in self.instances.range_mut((after, Bound::Unbounded)).take(count) {
            match instance.follow(&topology, &mut self.bypasses) {
                Err(fault) => lost.push((*key, fault)),
                Ok(()) if instance.is_repaired() => repaired.push(key.0),
                Ok(()) => {}
            }
            if instance.crosses(|link| draining.contains(&link)) {
                instance.tell(Signal::GracefulShutdown(key.1));
            }
            last = Some(*key);
        }
        lost.into_iter().for_each(|(key, fault)| self.fail(key, fault));
        repaired.into_iter().for_each(|tunnel| self.rebook(tunnel));
        self.sweep = last.map(|key| Sweep { after: Bound::Excluded(key), draining });
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.evictions.first().map(|(at, _)| *at)
    }

    pub(super) fn on_time(&mut self, now: Instant) {
        while let Some(&(_, key)) = self.evictions.first().filter(|(at, _)| *at <= now) {
            self.evictions.pop_first();
            let link = self.instances.get(&key).and_then(|instance| instance.eviction);
            if let Some(((_, link), topology)) = link.zip(self.topology.clone()) {
                self.fail(key, preempted(&topology, link));
            }
        }
    }

    pub(super) fn set_traffic(&mut self, now: Instant, tunnel: Tunnel, rate: Bandwidth) {
        let bytes_before = self.meters.get(&tunnel).map_or(0, |meter| meter.bytes(now));
        self.meters.insert(tunnel, Meter { rate, since: now, bytes_before });
    }

    pub(super) fn traffic(&self, now: Instant, tunnel: Tunnel) -> Signal {
        Signal::Traffic(self.meters.get(&tunnel).map_or(0, |meter| meter.bytes(now)))
    }

    pub(super) fn bookings(&self) -> &Bookings {
        &self.admission.bookings
    }

    pub(super) fn inventory(&self) -> Inventory {
        Inventory {
            instances: self.instances.len(),
            labels: self.labels.in_use(),
            timers: self.evictions.len(),
            bookings: self.bookings().clone(),
        }
    }
}

fn preempted(topology: &Topology, link: LinkId) -> Fault {
    Fault::on_link(FaultKind::Preempted, topology, link, "went to a stronger LSP")
}
