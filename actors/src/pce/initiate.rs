//! The LSPs that the PCE creates (RFC 8281). The configuration says which should exist, and each
//! is brought one step nearer to that whenever there is news of it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use config::{Config, InitiatedLsp};
use pcep::{EndPoints, ErrorCode, PathProfile, Report};
use tokio::time::Instant;
use tracing::{info, warn};
use units::{Affinities, Name};

use super::intent::Intent;
use super::machine::Machine;
use super::record::{Cause, PathKey, Record, back_off};
use super::wire;

/// A head-end is slower to create an LSP than to move one, so the waits start further along.
const HEAD_START: u32 = 3;

/// A head-end, and the name of an LSP on it.
type Id = (IpAddr, Name);

#[derive(Default)]
pub(super) struct Initiations {
    pub(super) all: BTreeMap<Id, Initiation>,
    /// Those that were deleted, perhaps before a restart or by another PCE.
    disowned: BTreeSet<Id>,
    pub(super) next_retry: Option<Instant>,
}

#[derive(Default)]
pub(super) struct Initiation {
    /// None once it is only to be deleted.
    pub(super) intent: Option<Intent>,
    pub(super) path: Option<PathKey>,
    /// What exists has other ends, which no update can change.
    outdated: bool,
    last: Option<Try>,
    /// The head-end's answer to the last order, if that was an error.
    pub(super) refusal: Option<ErrorCode>,
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Create,
    Adopt,
    Delete,
}

struct Try {
    step: Step,
    count: u32,
    not_before: Instant,
}

impl Initiations {
    fn of(&self, peer: IpAddr) -> Vec<Id> {
        let later = self.all.range((peer, Name::default())..).map(|(id, _)| id);
        later.take_while(|(head_end, _)| *head_end == peer).cloned().collect()
    }

    fn retry_at(&mut self, at: Instant) {
        self.next_retry = Some(self.next_retry.map_or(at, |next| next.min(at)));
    }

    /// Whether a step may be taken now. One that is being repeated backs off.
    fn may_take(&mut self, now: Instant, id: &Id, step: Step) -> bool {
        let Some(lsp) = self.all.get_mut(id) else { return false };
        let repeated = lsp.last.take().filter(|last| last.step == step);
        let is_due = repeated.as_ref().is_none_or(|last| last.not_before <= now);
        let count = repeated.as_ref().map_or(0, |last| last.count.saturating_add(1));
        let next =
            Try { step, count, not_before: now + back_off(count.saturating_add(HEAD_START)) };
        let at = lsp.last.insert(repeated.filter(|_| !is_due).unwrap_or(next)).not_before;
        self.retry_at(at);
        is_due
    }
}

impl Machine {
    pub(super) fn configure_initiations(&mut self, now: Instant, config: &Config) {
        let configured = self.settings.initiated.iter().filter(|(_, lsp)| !lsp.shutdown);
        let mut wanted: BTreeMap<Id, Intent> = configured
            .filter_map(|(name, lsp)| {
                Some(((lsp.head_end?, name.clone()), intent_of(config, lsp)?))
            })
            .collect();
        wanted.keys().for_each(|id| _ = self.initiations.all.entry(id.clone()).or_default());
        let mut peers = Vec::new();
        for (id, lsp) in &mut self.initiations.all {
            let intent = wanted.remove(id);
            if lsp.intent != intent {
                let identity = |it: &Intent| (it.ends, it.setup_type);
                let moved = lsp
                    .intent
                    .as_ref()
                    .is_some_and(|old| intent.as_ref().map(identity) != Some(identity(old)));
                lsp.outdated |= moved && lsp.path.is_some();
                if self.overloaded {
                    // The active PCE may have replaced it already, so it is judged afresh.
                    lsp.path.take_if(|path| !path.is_provisional());
                }
                (lsp.intent, lsp.last) = (intent, None);
                peers.push(id.0);
            }
        }
        peers.dedup();
        peers.into_iter().for_each(|peer| self.pursue_initiations(now, peer));
    }

    pub(super) fn disown(&mut self, now: Instant, lsps: BTreeSet<Id>) {
        let news = lsps.difference(&self.initiations.disowned);
        let peers: BTreeSet<_> = news.map(|(peer, _)| *peer).collect();
        self.initiations.disowned = lsps;
        peers.into_iter().for_each(|peer| self.pursue_initiations(now, peer));
    }

    /// Finds what a head-end has already, and goes on from there.
    pub(super) fn pursue_initiations(&mut self, now: Instant, peer: IpAddr) {
        let Initiations { all, disowned, .. } = &mut self.initiations;
        if all.is_empty() && disowned.is_empty() {
            return;
        }
        for (key, record) in self.paths.of(peer).filter(|(_, record)| record.is_created()) {
            let Some(id) = record.name.clone().map(|name| (peer, name)) else { continue };
            if disowned.contains(&id) || all.contains_key(&id) {
                all.entry(id).or_default().recognise(key, &record.intent);
            }
        }
        self.initiations.of(peer).iter().for_each(|id| self.pursue(now, id));
    }

    pub(super) fn retry_initiations(&mut self, now: Instant) {
        if self.initiations.next_retry.take_if(|at| *at <= now).is_some() {
            let ids: Vec<_> = self.initiations.all.keys().cloned().collect();
            ids.iter().for_each(|id| self.pursue(now, id));
        }
    }

    /// The LSP of ours that a report is about. For it, `intent` becomes what is configured.
    pub(super) fn claim_report(
        &mut self,
        key: PathKey,
        report: &Report,
        intent: &mut Intent,
    ) -> Option<Id> {
        let creation = self.paths.ordered(key.peer, report.srp_id()).filter(|it| *it != key);
        let name_of = |key| self.paths.get(key)?.name.clone();
        let name = creation.and_then(name_of).or(report.lsp.name.clone()).or_else(|| name_of(key));
        let id = (key.peer, name?);
        let lsp = self.initiations.all.get_mut(&id)?;
        if !(report.lsp.created || creation.is_some() || lsp.path == Some(key)) {
            return None;
        }
        let provisional = lsp.path.filter(|path| path.is_provisional());
        match provisional {
            Some(_) => lsp.path = Some(key),
            None => lsp.recognise(key, intent),
        }
        lsp.refusal = None;
        lsp.intent.iter().filter(|_| !lsp.outdated).for_each(|wanted| intent.obey(wanted));
        provisional.into_iter().for_each(|provisional| self.forget(provisional));
        Some(id)
    }

    /// An order about this path was refused, or the path has gone.
    pub(super) fn on_setback(&mut self, now: Instant, id: Id, refusal: Option<ErrorCode>) {
        let Some(lsp) = self.initiations.all.get_mut(&id) else { return };
        if let Some(code) = refusal.filter(|code| lsp.refusal.replace(*code) != Some(*code)) {
            warn!("head-end {} refuses LSP {:?} with error {code}", id.0, id.1);
        }
        self.pursue(now, &id);
    }

    /// Takes the next step toward what is configured, if there is one and it can be taken.
    pub(super) fn pursue(&mut self, now: Instant, id: &Id) {
        let session = self.peers.session(id.0).filter(|it| it.link.agreed.initiate);
        if session.is_none_or(|session| session.synchronising.is_some()) {
            return;
        }
        let Some(lsp) = self.initiations.all.get_mut(id) else { return };
        let wanted = lsp.intent.clone().filter(|_| !lsp.outdated);
        let Some((key, record)) = lsp.path.and_then(|key| Some((key, self.paths.get(key)?))) else {
            (lsp.path, lsp.outdated) = (None, false);
            return match lsp.intent.clone() {
                Some(_) if self.overloaded => {}
                Some(intent) => self.create(now, id, intent),
                None => _ = self.initiations.all.remove(id),
            };
        };
        if self.overloaded {
            return;
        }
        let ordered = record.grants.iter().find(|it| it.order.is_some()).map(|it| it.until);
        match (&record.reported, wanted, ordered) {
            (None, _, Some(until)) => self.initiations.retry_at(until),
            (None, Some(intent), None) if record.to_create => self.amend(key, &intent, true),
            (None, ..) => {
                lsp.last = None;
                self.forget(key);
                self.pursue(now, id);
            }
            (Some(reported), ..) if !reported.delegated => {
                self.take_step(now, id, key, Step::Adopt)
            }
            (Some(_), None, _) => self.take_step(now, id, key, Step::Delete),
            (Some(_), Some(intent), _) => {
                lsp.last.iter_mut().for_each(|last| last.count = 0);
                self.amend(key, &intent, false);
            }
        }
    }

    fn create(&mut self, now: Instant, id: &Id, intent: Intent) {
        if !self.initiations.may_take(now, id, Step::Create) {
            return;
        }
        let key = self.paths.provisional(id.0);
        self.initiations.all.entry(id.clone()).or_default().path = Some(key);
        self.paths.edit(key, |record| {
            *record =
                Record { name: Some(id.1.clone()), intent, to_create: true, ..Record::default() };
        });
        self.readmit(key);
        self.schedule(key, Cause::Check);
    }

    /// Gives a path the constraints that are configured for it. One that is `unborn` is due anyway.
    fn amend(&mut self, key: PathKey, wanted: &Intent, unborn: bool) {
        let changed = self.paths.edit(key, |record| {
            let before = record.intent.clone();
            record.intent.obey(wanted);
            record.intent != before
        });
        if changed {
            self.readmit(key);
            self.schedule(key, Cause::Resignal);
        } else if unborn {
            self.schedule(key, Cause::Check);
        }
    }

    /// Asks for an orphan's delegation (RFC 8281, 6), or deletes an LSP.
    fn take_step(&mut self, now: Instant, id: &Id, key: PathKey, step: Step) {
        let Some(setup_type) = self.paths.get(key).map(|it| it.intent.setup_type) else { return };
        if self.initiations.may_take(now, id, step) {
            let (peer, name, remove) = (id.0, &id.1, step == Step::Delete);
            info!(
                "{} LSP {name:?} on head-end {peer}",
                if remove { "deleting" } else { "adopting" }
            );
            if remove { &self.metrics.deletions } else { &self.metrics.adoptions }.increment(1);
            self.peers.order(peer, setup_type, |srp| wire::claim(srp, key.plsp_id(), name, remove));
        }
    }
}

impl Initiation {
    /// Takes a path that its head-end has under this name, however it came to be there.
    fn recognise(&mut self, key: PathKey, found: &Intent) {
        if self.path.replace(key) != Some(key) {
            let identity = |it: &Intent| (it.ends.map(|ends| ends.destination), it.setup_type);
            self.outdated = self.intent.as_ref().is_some_and(|it| identity(it) != identity(found));
        }
    }
}

impl Intent {
    /// The bounds stay the head-end's, since they come from its template.
    fn obey(&mut self, wanted: &Self) {
        (self.ends, self.groups) = (wanted.ends, wanted.groups.clone());
        (self.bandwidth, self.priorities) = (wanted.bandwidth, wanted.priorities);
        self.affinities = wanted.affinities;
    }
}

fn intent_of(config: &Config, lsp: &InitiatedLsp) -> Option<Intent> {
    let mut intent = Intent {
        setup_type: lsp.setup_type,
        ends: Some(EndPoints { source: lsp.from.or(lsp.head_end)?, destination: lsp.to? }),
        bandwidth: lsp.bandwidth,
        priorities: lsp.priorities,
        affinities: Affinities {
            include_any: config.admin_group_bits(&lsp.include),
            exclude_any: config.admin_group_bits(&lsp.exclude),
            ..Affinities::default()
        },
        ..Intent::default()
    };
    let profiles = lsp.path_profiles.iter().map(|(&id, &group)| PathProfile { id, group });
    intent.set_groups(Vec::new(), profiles.collect());
    Some(intent)
}
