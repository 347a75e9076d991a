//! The LSP database and the bookings, as an operator sees them.

use std::net::IpAddr;
use std::sync::Arc;

use pcep::{Ero, ErrorCode, LspErrorCode, OperState, PlspId};
use serde::Serialize;
use te::{Bookings, LinkId, Topology, Totals};
use units::{Bandwidth, LspId, MetricKind, Name, Priorities, SetupType, TunnelId};

use super::machine::Machine;
use super::record::{Cause, PathKey, Record};
use super::{Obstacle, PceError};

/// How many records are looked at before the PCE's other work has a turn.
const PAGE: usize = 4096;

/// Some of the paths in the LSP database. By default, all.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// Only those of this head-end.
    pub head_end: Option<IpAddr>,
    /// Only those with this name. The name of an LSP also stands for each `LSP::path`.
    pub name: Option<Name>,
}

/// A path that has been reported.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct KnownPath {
    /// The address that its head-end connects from.
    pub head_end: IpAddr,
    /// Its ID there.
    pub plsp_id: PlspId,
    /// Its symbolic name.
    pub name: Option<Name>,
    /// How it is set up.
    pub setup_type: SetupType,
    /// Its source address.
    pub source: Option<IpAddr>,
    /// Its tail-end.
    pub destination: Option<IpAddr>,
    /// Its LSP.
    pub tunnel_id: Option<TunnelId>,
    /// Its instance.
    pub lsp_id: LspId,
    /// Its operational state.
    pub state: OperState,
    /// Whether this PCE controls it.
    pub delegated: bool,
    /// Whether a PCE created it.
    pub initiated: bool,
    /// Whether its traffic is on a bypass.
    pub repaired: bool,
    /// Whether it has been sent a path and has not yet confirmed it.
    pub pending: bool,
    /// What it holds.
    #[serde(rename = "bandwidth_bps")]
    pub bandwidth: Bandwidth,
    /// What it should hold.
    #[serde(rename = "requested_bandwidth_bps")]
    pub requested_bandwidth: Bandwidth,
    /// How it pre-empts and is pre-empted.
    pub priorities: Priorities,
    /// What is minimised for it.
    pub objective: MetricKind,
    /// The path profiles and policy associations that it names.
    pub profiles: Vec<u32>,
    /// The group that it is computed with.
    pub group: Option<String>,
    /// Its hops, as reported.
    pub ero: Ero,
    /// The routers that it passes. There are none if it is down, or not on the topology.
    pub nodes: Vec<Name>,
    /// Its length.
    pub metrics: Option<Totals>,
    /// Its head-end's reason for its state.
    pub error: Option<LspErrorCode>,
    /// How many orders it has had since one last worked.
    pub attempts: u32,
    /// Why the PCE has no path for it.
    pub obstacle: Option<Obstacle>,
}

/// An LSP that the PCE was told to create.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InitiatedStatus {
    /// Its name.
    pub name: Name,
    /// The address that its head-end connects from.
    pub head_end: IpAddr,
    /// How far it has come.
    pub stage: Stage,
    /// Its ID, once its head-end has reported it.
    pub plsp_id: Option<PlspId>,
    /// Its operational state, from then on.
    pub state: Option<OperState>,
    /// Why the PCE has no path for it.
    pub obstacle: Option<Obstacle>,
    /// The head-end's answer to the last order, if that was an error.
    pub refusal: Option<ErrorCode>,
}

/// How far an LSP that the PCE was told to create has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stage {
    /// The PCE is in overload.
    Standby,
    /// Its head-end has no session, or is still synchronising.
    NoSession,
    /// Its head-end has not advertised that it takes such LSPs.
    NotSupported,
    /// Its head-end does not have it yet.
    Creating,
    /// Its head-end has it, and has not delegated it to this PCE.
    Adopting,
    /// Its head-end has it, and this PCE controls it.
    Created,
    /// It is no longer configured, and its head-end may still have it.
    Deleting,
}

/// The topology that the PCE computes on, and what it has booked there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Occupancy {
    /// The network.
    pub topology: Arc<Topology>,
    /// What paths hold, or have been given.
    pub bookings: Bookings,
    /// How many paths that is, by [`LinkId::index`].
    pub paths: Vec<usize>,
}

impl Machine {
    /// Some of the selected paths that follow `after`, and where to go on from.
    pub(super) fn page(
        &self,
        selection: &Selection,
        after: Option<PathKey>,
    ) -> (Vec<KnownPath>, Option<PathKey>) {
        let page: Vec<_> = self.selected(selection, after).take(PAGE).collect();
        let last = page.get(PAGE - 1).map(|(key, _)| *key);
        (page.into_iter().filter_map(|(key, record)| self.view(key, record)).collect(), last)
    }

    /// The selected paths that follow `after`. No other's record is read.
    fn selected(
        &self,
        Selection { head_end, name }: &Selection,
        after: Option<PathKey>,
    ) -> Box<dyn Iterator<Item = (PathKey, &Record)> + '_> {
        let head_end = *head_end;
        let is_its = move |key: &PathKey| head_end.is_none_or(|peer| peer == key.peer);
        if let Some(name) = name {
            let keys = self.paths.named(name).into_iter();
            let keys = keys.filter(move |key| Some(*key) > after && is_its(key));
            return Box::new(keys.filter_map(|key| Some((key, self.paths.get(key)?))));
        }
        let start = after.or(head_end.map(|peer| PathKey::new(peer, PlspId::NONE)));
        Box::new(self.paths.after(start).take_while(move |(key, _)| is_its(key)))
    }

    fn view(&self, key: PathKey, record: &Record) -> Option<KnownPath> {
        let (intent, reported) = (&record.intent, record.reported.as_ref()?);
        let route = self.topology.as_ref().zip(reported.links.as_ref());
        Some(KnownPath {
            head_end: key.peer,
            plsp_id: key.plsp_id(),
            name: record.name.clone(),
            setup_type: intent.setup_type,
            source: intent.ends.map(|ends| ends.source),
            destination: intent.ends.map(|ends| ends.destination),
            tunnel_id: intent.tunnel_id,
            lsp_id: reported.lsp_id,
            state: reported.state,
            delegated: reported.delegated,
            initiated: reported.created,
            repaired: reported.is_repaired(),
            pending: !record.grants.is_empty(),
            bandwidth: reported.bandwidth,
            requested_bandwidth: intent.bandwidth,
            priorities: intent.priorities,
            objective: intent.constraints(&self.settings.profiles, None).objective,
            profiles: intent.profile_ids().collect(),
            group: record.membership.as_ref().map(|it| it.group.to_string()),
            ero: reported.ero.clone(),
            nodes: route.map(|(topology, links)| node_names(topology, links)).unwrap_or_default(),
            metrics: route.map(|(topology, links)| Totals::of(topology, links)),
            error: reported.error,
            attempts: record.attempt.as_ref().map_or(0, |attempt| attempt.count),
            obstacle: record.obstacle.as_deref().cloned(),
        })
    }

    pub(super) fn initiated(&self) -> Vec<InitiatedStatus> {
        let status = |((head_end, name), lsp): (&(IpAddr, Name), &super::initiate::Initiation)| {
            let record = lsp.path.and_then(|key| self.paths.get(key));
            let reported = record.and_then(|record| record.reported.as_ref());
            let session = self.peers.session(*head_end).filter(|it| it.synchronising.is_none());
            InitiatedStatus {
                name: name.clone(),
                head_end: *head_end,
                stage: match (session, reported) {
                    _ if lsp.intent.is_none() => Stage::Deleting,
                    _ if self.overloaded => Stage::Standby,
                    (None, _) => Stage::NoSession,
                    (Some(session), _) if !session.link.agreed.initiate => Stage::NotSupported,
                    (_, None) => Stage::Creating,
                    (_, Some(reported)) if reported.delegated => Stage::Created,
                    (_, Some(_)) => Stage::Adopting,
                },
                plsp_id: reported.and(lsp.path).map(PathKey::plsp_id),
                state: reported.map(|reported| reported.state),
                obstacle: record.and_then(|record| record.obstacle.as_deref().cloned()),
                refusal: lsp.refusal,
            }
        };
        self.initiations.all.iter().map(status).collect()
    }

    pub(super) fn occupancy(&self) -> Result<Occupancy, PceError> {
        let topology = self.topology.clone().ok_or(Obstacle::NoTopology)?;
        let mut paths = vec![0; topology.link_slots()];
        topology.links().for_each(|(id, _)| paths[id.index()] = self.paths.count_on(id));
        Ok(Occupancy { topology, bookings: self.paths.ledger.bookings.clone(), paths })
    }

    /// Has each selected path that the PCE controls sent its best route, and says how many.
    pub(super) fn resignal(&mut self, selection: &Selection) -> Result<usize, PceError> {
        if self.overloaded {
            return Err(PceError::Overloaded);
        }
        let selected = self.selected(selection, None);
        let keys: Vec<_> = selected.filter(|it| self.controls(it.0, it.1)).map(|it| it.0).collect();
        keys.iter().for_each(|key| self.schedule(*key, Cause::Resignal));
        if keys.is_empty() { Err(PceError::NothingDelegated) } else { Ok(keys.len()) }
    }
}

/// The routers along some links. Across a bypass, both its ends are there.
pub(super) fn node_names(topology: &Topology, links: &[LinkId]) -> Vec<Name> {
    let ends = links.iter().map(|link| topology.link(*link)).flat_map(|link| [link.from, link.to]);
    let mut nodes: Vec<_> = ends.collect();
    nodes.dedup();
    nodes.into_iter().map(|node| topology.node(node).name.clone()).collect()
}
