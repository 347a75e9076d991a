//! What each source last said, and what that adds up to.

use std::collections::BTreeMap;
use std::net::IpAddr;

use rustc_hash::FxHashSet;
use te::{Omission, Topology};
use tokio::time::Instant;

use super::{Source, SourceState, SourceStatus, Status};

const OMISSIONS_SHOWN: usize = 100;

/// The network as one source sees it.
pub(super) struct View {
    pub(super) topology: Topology,
    pub(super) omissions: Vec<Omission>,
}

#[derive(Default)]
pub(super) struct Ledger(BTreeMap<Source, Entry>);

pub(super) struct Entry {
    state: SourceState,
    since: Instant,
    /// The last that was whole.
    topology: Option<Topology>,
    /// The links that other sources have withdrawn since then.
    overruled: FxHashSet<(IpAddr, IpAddr)>,
    omissions: Vec<Omission>,
    pub(super) last_error: Option<String>,
}

impl Ledger {
    pub(super) fn entry(&mut self, source: Source) -> &mut Entry {
        self.0.entry(source).or_insert_with(|| Entry {
            state: SourceState::Down,
            since: Instant::now(),
            topology: None,
            overruled: FxHashSet::default(),
            omissions: Vec::new(),
            last_error: None,
        })
    }

    pub(super) fn is_up(&self, source: Source) -> bool {
        self.0.get(&source).is_some_and(Entry::is_up)
    }

    /// Replaces a source's view. A live source that knows no router has lost its own source, as a
    /// route reflector does with its last client, so its last view stands.
    pub(super) fn deliver(&mut self, source: Source, View { topology, omissions }: View) {
        let entry = self.entry(source);
        entry.omissions = omissions;
        if source != Source::File && topology.nodes().next().is_none() {
            return entry.enter(SourceState::Synchronising);
        }
        entry.enter(SourceState::Up);
        entry.overruled.clear();
        let before = entry.topology.take().filter(|_| source != Source::File);
        let withdrawn: Vec<_> =
            before.iter().flat_map(|it| it.links_missing_from(&topology)).collect();
        entry.topology = Some(topology);
        for (_, other) in self.0.range_mut(..Source::File).filter(|(other, _)| **other != source) {
            other.overruled.extend(&withdrawn);
        }
        self.tidy();
    }

    pub(super) fn remove(&mut self, source: Source) {
        self.entry(source).enter(SourceState::Removed);
        self.tidy();
    }

    /// Drops the views of removed sources once others have taken their place, and has the file
    /// stand in only while there is no live view.
    fn tidy(&mut self) {
        let is_removed = |entry: &Entry| entry.state == SourceState::Removed;
        let mut others = self.0.iter().filter(|(_, entry)| !is_removed(entry)).peekable();
        let replaced = others.peek().is_some()
            && others.all(|(source, entry)| *source == Source::File || entry.is_up());
        self.0.retain(|_, entry| !is_removed(entry) || (entry.topology.is_some() && !replaced));

        let is_superseded = self.live().any(|entry| entry.topology.is_some());
        let state = if is_superseded { SourceState::Superseded } else { SourceState::Up };
        self.0.entry(Source::File).and_modify(|file| file.enter(state));
    }

    /// The topology that all the views add up to. Those that are up to date come first.
    pub(super) fn combined(&self) -> Option<Topology> {
        let stale: Vec<_> =
            self.live().filter(|it| !it.is_up()).filter_map(Entry::remains).collect();
        let current = self.live().filter(|it| it.is_up()).filter_map(|it| it.topology.as_ref());
        match current.chain(&stale).collect::<Vec<_>>() {
            views if views.is_empty() => self.view(Source::File).cloned(),
            views => Some(Topology::unite(&views, self.view(Source::File))),
        }
    }

    fn live(&self) -> impl Iterator<Item = &Entry> {
        self.0.range(..Source::File).map(|(_, entry)| entry)
    }

    pub(super) fn view(&self, source: Source) -> Option<&Topology> {
        self.0.get(&source)?.topology.as_ref()
    }

    pub(super) fn status(&self, topology: Option<&Topology>) -> Status {
        let has_live_source = self.live().next().is_some();
        let sources: Vec<_> = (self.0.iter())
            .map(|(&source, entry)| {
                let stale = match source {
                    Source::File => entry.is_up() && has_live_source,
                    _ => !entry.is_up() && entry.topology.is_some(),
                };
                entry.status(source, stale)
            })
            .collect();
        let (nodes, links) = size(topology);
        Status { stale: sources.iter().any(|source| source.stale), nodes, links, sources }
    }
}

impl Entry {
    pub(super) fn enter(&mut self, state: SourceState) {
        if self.state != state {
            (self.state, self.since) = (state, Instant::now());
        }
    }

    fn is_up(&self) -> bool {
        self.state == SourceState::Up
    }

    /// Its view once that is stale: a link that another source has withdrawn must not live on.
    fn remains(&self) -> Option<Topology> {
        let mut view = self.topology.clone()?;
        for &(router, remote) in &self.overruled {
            let from = view.node_by_address(router);
            if let Some(link) = from.and_then(|from| view.link_by_next_hop(from, remote)) {
                view.set_up(link, false);
            }
        }
        Some(view)
    }

    fn status(&self, source: Source, stale: bool) -> SourceStatus {
        let (nodes, links) = size(self.topology.as_ref());
        SourceStatus {
            source,
            state: self.state,
            state_seconds: self.since.elapsed().as_secs(),
            stale,
            nodes,
            links,
            last_error: self.last_error.clone(),
            omitted: self.omissions.len(),
            omissions: self
                .omissions
                .iter()
                .take(OMISSIONS_SHOWN)
                .map(Omission::to_string)
                .collect(),
        }
    }
}

fn size(topology: Option<&Topology>) -> (usize, usize) {
    topology.map_or((0, 0), |topology| (topology.nodes().count(), topology.links().count()))
}
