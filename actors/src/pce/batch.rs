//! Path computation, which runs on a worker thread with its own copy of the bookings.

use std::sync::Arc;

use pcep::Ero;
use te::{Bookings, Constraints, NoPath, NodeId, Role, Sids, Topology, Totals};
use units::{Bandwidth, Diversity, Priority};

use super::groups::Terms;
use super::record::{Links, PathKey};
use super::together::Together;
use crate::explicit;

pub(super) struct Batch {
    pub(super) topology: Arc<Topology>,
    pub(super) bookings: Bookings,
    pub(super) jobs: Vec<Job>,
}

pub(super) enum Job {
    Alone(Box<Wanted>),
    /// With `improve`, members also move to shorten the group.
    Group {
        members: Vec<Wanted>,
        terms: Terms,
        improve: bool,
    },
}

/// A path to compute.
pub(super) struct Wanted {
    pub(super) key: PathKey,
    pub(super) from: NodeId,
    pub(super) to: NodeId,
    /// An SR-TE path is one that has `max_sids`.
    pub(super) constraints: Constraints,
    pub(super) sids: Sids,
    pub(super) hold: Priority,
    /// Where it stays, unless there is something better.
    pub(super) keep: Option<Links>,
    /// Within a group.
    pub(super) role: Role,
}

/// A computed path.
#[derive(Clone)]
pub(super) struct Found {
    pub(super) links: Links,
    pub(super) ero: Ero,
    pub(super) totals: Totals,
    pub(super) cut_short: bool,
    /// What its group has achieved.
    pub(super) diversity: Option<Diversity>,
}

pub(super) enum Verdict {
    Stay,
    Go(Found),
    Nowhere(NoPath),
}

/// A batch that has been computed.
pub(super) struct Solved {
    pub(super) topology: Arc<Topology>,
    pub(super) outcomes: Vec<Outcome>,
}

/// What has come of one job. It stands or falls as a whole.
pub(super) struct Outcome {
    pub(super) verdicts: Vec<(PathKey, Verdict)>,
    /// Paths that cannot be moved break their group's strict diversity.
    pub(super) broken: bool,
}

impl Batch {
    pub(super) fn solve(self) -> Solved {
        let Self { topology, mut bookings, jobs } = self;
        let solve = |job| {
            let (members, verdicts, broken) = match job {
                Job::Alone(wanted) => {
                    let verdict = wanted.solve(&topology, &bookings);
                    (vec![*wanted], vec![verdict], false)
                }
                Job::Group { members, terms, improve } => {
                    let (topology, bookings) = (&*topology, &bookings);
                    let group = Together { topology, bookings, members: &members, terms };
                    let (verdicts, broken) = group.solve(improve);
                    (members, verdicts, broken)
                }
            };
            members.iter().zip(&verdicts).for_each(|(it, verdict)| it.book(verdict, &mut bookings));
            Outcome { verdicts: members.iter().map(|it| it.key).zip(verdicts).collect(), broken }
        };
        Solved { outcomes: jobs.into_iter().map(solve).collect(), topology }
    }
}

impl Wanted {
    fn solve(&self, topology: &Topology, bookings: &Bookings) -> Verdict {
        let objective = self.constraints.objective;
        let present = self.keep.as_ref().map(|links| Totals::of(topology, links)[objective]);
        match (
            find(topology, bookings, (self.from, self.to), &self.constraints, self.sids),
            present,
        ) {
            (Ok(found), Some(present)) if found.totals[objective] >= present => Verdict::Stay,
            (Ok(found), _) => Verdict::Go(found),
            (Err(_), Some(_)) => Verdict::Stay,
            (Err(why), None) => Verdict::Nowhere(why),
        }
    }

    /// Takes what the path adds to its tunnel's bookings, so that later ones go round it.
    fn book(&self, verdict: &Verdict, bookings: &mut Bookings) {
        let Verdict::Go(found) = verdict else { return };
        let Constraints { bandwidth, ref held, .. } = self.constraints;
        for link in found.links.iter() {
            let shared = held.iter().filter(|it| it.hold <= self.hold && it.links.contains(link));
            let shared = shared.map(|it| it.bandwidth).max().unwrap_or(Bandwidth::ZERO);
            bookings.book(&[*link], bandwidth - shared, self.hold);
        }
    }
}

/// The best path, as it goes on the wire.
pub(super) fn find(
    topology: &Topology,
    bookings: &Bookings,
    (from, to): (NodeId, NodeId),
    constraints: &Constraints,
    sids: Sids,
) -> Result<Found, NoPath> {
    if constraints.max_sids.is_none() || sids == Sids::Adjacency {
        let path = te::cspf(topology, bookings, from, to, constraints)?;
        return Found::new(topology, path, constraints);
    }
    let te::SrPath { path, segments, .. } =
        te::sr_path(topology, bookings, from, to, constraints, sids)?;
    let ero = explicit::ero_of_segments(topology, &segments);
    // Of a node segment's equal paths, the one to book is the one that its report is traced to.
    let links = explicit::links_of_segments(topology, from, &ero)?;
    let totals = Totals::of(topology, &links);
    Ok(Found { links: links.into(), ero, totals, cut_short: path.cut_short, diversity: None })
}

impl Found {
    /// With a hop or an adjacency SID for each link.
    pub(super) fn new(
        topology: &Topology,
        te::Path { links, totals, cut_short, .. }: te::Path,
        constraints: &Constraints,
    ) -> Result<Self, NoPath> {
        let ero = match constraints.max_sids {
            None => explicit::ero_of_links(topology, &links),
            Some(_) => {
                explicit::ero_of_segments(topology, &te::adjacency_segments(topology, &links)?)
            }
        };
        Ok(Self { links: links.into(), ero, totals, cut_short, diversity: None })
    }
}
