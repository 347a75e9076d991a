//! Computes a path for an operator, and books nothing.

use std::sync::Arc;

use pcep::{Ero, PathProfile};
use serde::Serialize;
use te::{Bookings, Bounds, Constraints, NodeId, Sids, Topology, Totals};
use units::{Affinities, Bandwidth, MetricKind, Name, Priorities, Priority, SetupType};

use super::intent::Intent;
use super::machine::Machine;
use super::views::node_names;
use super::{Obstacle, PceError, batch};

/// A path that might be asked for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WhatIf {
    /// The name or an address of its head-end.
    pub from: Name,
    /// The same of its tail-end.
    pub to: Name,
    /// How it would be set up.
    pub setup_type: SetupType,
    /// What it would reserve.
    pub bandwidth: Bandwidth,
    /// Its setup priority, if not the weakest.
    pub setup: Option<Priority>,
    /// The links that it may use.
    pub affinities: Affinities,
    /// What to minimise.
    pub objective: MetricKind,
    /// Its greatest lengths.
    pub bounds: Bounds,
    /// Its deepest label stack.
    pub sid_depth: Option<u8>,
    /// The ID of a path profile that applies too.
    pub profile: Option<u32>,
}

/// The path that a [`WhatIf`] would get.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The routers that it passes, both ends included.
    pub nodes: Vec<Name>,
    /// What its head-end would be sent.
    pub ero: Ero,
    /// Its length.
    pub metrics: Totals,
    /// The search was not exhaustive, so a shorter path may exist.
    pub cut_short: bool,
}

/// What a worker thread needs to find an [`Answer`].
pub(super) struct Trial {
    topology: Arc<Topology>,
    bookings: Bookings,
    ends: (NodeId, NodeId),
    constraints: Constraints,
    sids: Sids,
}

impl Machine {
    pub(super) fn trial(&self, question: &WhatIf) -> Result<Trial, PceError> {
        let topology = self.topology.clone().ok_or(Obstacle::NoTopology)?;
        let node = |name: &Name| {
            crate::ted::find_node(&topology, name).ok_or_else(|| PceError::NoSuchNode(name.clone()))
        };
        let ends = (node(&question.from)?, node(&question.to)?);
        let WhatIf { setup_type, bandwidth, affinities, objective, bounds, sid_depth, .. } =
            *question;
        let priorities = Priorities {
            setup: question.setup.unwrap_or(Priority::WEAKEST),
            ..Priorities::default()
        };
        let mut intent = Intent {
            setup_type,
            bandwidth,
            priorities,
            affinities,
            objective,
            bounds,
            sid_depth,
            ..Intent::default()
        };
        let profiles = &self.settings.profiles;
        if let Some(id) = question.profile {
            profiles.get(&id).ok_or(PceError::NoSuchProfile(id))?;
            intent.set_groups(Vec::new(), vec![PathProfile { id, group: None }]);
        }
        Ok(Trial {
            bookings: self.paths.ledger.bookings.clone(),
            constraints: intent.constraints(profiles, topology.node(ends.0).msd),
            sids: intent.sids(profiles),
            ends,
            topology,
        })
    }
}

impl Trial {
    pub(super) fn run(self) -> Result<Answer, Obstacle> {
        let Self { topology, bookings, ends, constraints, sids } = self;
        let found = batch::find(&topology, &bookings, ends, &constraints, sids)?;
        Ok(Answer {
            nodes: node_names(&topology, &found.links),
            ero: found.ero,
            metrics: found.totals,
            cut_short: found.cut_short,
        })
    }
}
