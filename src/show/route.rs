//! The parts of a path that several views have: its constraints and its hops.

use std::fmt;
use std::net::IpAddr;

use config::Config;
use pcep::{Nai, Protection, RecordedHop, Rro, Segment};
use serde::Serialize;
use te::Topology;
use units::{AdminGroups, Bandwidth, Label, MetricKind, Name, Priority};

use super::value::{joined, or};

/// What a path must satisfy, or what it was set up with.
#[derive(Serialize)]
pub(super) struct Constraints {
    pub(super) bandwidth_bps: Bandwidth,
    pub(super) setup_priority: Priority,
    pub(super) hold_priority: Priority,
    pub(super) hop_limit: u8,
    pub(super) metric_type: MetricKind,
    pub(super) max_sr_labels: Option<u8>,
    pub(super) protected: bool,
    pub(super) include: Groups,
    pub(super) include_all: Groups,
    pub(super) exclude: Groups,
}

impl Constraints {
    pub(super) fn new(config: &Config, constraints: &actors::pcc::Constraints) -> Self {
        Self {
            bandwidth_bps: constraints.bandwidth,
            setup_priority: constraints.priorities.setup,
            hold_priority: constraints.priorities.hold,
            hop_limit: constraints.hop_limit,
            metric_type: constraints.objective,
            max_sr_labels: constraints.max_sr_labels,
            protected: constraints.protected,
            include: Groups::new(config, constraints.affinities.include_any),
            include_all: Groups::new(config, constraints.affinities.include_all),
            exclude: Groups::new(config, constraints.affinities.exclude_any),
        }
    }
}

/// Administrative groups, by name where the configuration has one and else by number.
#[derive(Serialize)]
pub(super) struct Groups(Vec<Name>);

impl Groups {
    fn new(config: &Config, groups: AdminGroups) -> Self {
        let name = |bit: u8| {
            let named = config.admin_groups.iter().find(|(_, value)| **value == bit);
            named.map_or_else(|| bit.to_string().into(), |(name, _)| name.clone())
        };
        Self(groups.bits().map(name).collect())
    }
}

impl fmt::Display for Groups {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&or(joined(&self.0, " "), "None"))
    }
}

/// A hop that is configured or computed.
#[derive(Serialize)]
pub(super) struct ExplicitHop {
    address: Option<IpAddr>,
    label: Option<Label>,
    strict: bool,
}

impl From<&config::Hop> for ExplicitHop {
    fn from(hop: &config::Hop) -> Self {
        Self { address: Some(hop.address), label: None, strict: hop.strict }
    }
}

impl From<&pcep::Hop> for ExplicitHop {
    fn from(hop: &pcep::Hop) -> Self {
        let address = match hop {
            pcep::Hop::Address { address, .. } => Some(*address),
            pcep::Hop::Unnumbered { interface, .. } => Some(interface.router.into()),
            _ => hop.segment().and_then(end_of),
        };
        Self { address, label: hop.segment().and_then(Segment::label), strict: !hop.is_loose() }
    }
}

impl fmt::Display for ExplicitHop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", or(self.address, "N/A"), if self.strict { 'S' } else { 'L' })?;
        self.label.map_or(Ok(()), |label| write!(f, " label {label}"))
    }
}

/// A hop of the recorded route, with its label.
#[derive(Serialize)]
pub(super) struct ActualHop {
    address: Option<IpAddr>,
    router_id: Option<IpAddr>,
    label: Option<Label>,
    protection: Protection,
}

impl ActualHop {
    pub(super) fn all(rro: &Rro, topology: Option<&Topology>) -> Vec<Self> {
        let router_id =
            |address| topology.and_then(|it| Some(it.node(it.node_by_address(address)?).router_id));
        let mut hops: Vec<Self> = Vec::new();
        for recorded in rro.iter() {
            let (address, label) = match &recorded {
                RecordedHop::Address { address, .. } => (Some(*address), None),
                RecordedHop::Unnumbered { interface, .. } => (Some(interface.router.into()), None),
                RecordedHop::Segment(segment) => (end_of(segment), segment.label()),
                // A label belongs to the hop before it (RFC 3209, 4.4.3).
                RecordedHop::Label { label, .. } => {
                    hops.last_mut().into_iter().for_each(|hop| hop.label = Some(*label));
                    continue;
                }
                _ => continue,
            };
            let (router_id, protection) = (address.and_then(router_id), recorded.protection());
            hops.push(Self { address, router_id, label, protection });
        }
        hops
    }
}

impl fmt::Display for ActualHop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Protection { available, in_use, bandwidth, node, preemption_pending, .. } =
            self.protection;
        let marks = [
            (available, "@"),
            (in_use, "#"),
            (bandwidth, "b"),
            (node, "n"),
            (preemption_pending, "s"),
        ];
        let mut words = vec![or(self.address, "N/A")];
        words.extend(self.router_id.map(|router_id| format!("({router_id})")));
        words.extend(marks.into_iter().filter(|(set, _)| *set).map(|(_, mark)| mark.into()));
        write!(f, "{:45} Record Label        : {}", words.join(" "), or(self.label, "N/A"))
    }
}

fn end_of(segment: &Segment) -> Option<IpAddr> {
    segment.nai.as_ref().map(Nai::remote)
}
