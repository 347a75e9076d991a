//! Which paths are looked at again when the network, or what is asked of it, changes.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use te::{Changes, LinkId, Topology};
use tokio::time::Instant;
use tracing::info;
use units::{Bandwidth, MetricKind, Priority};

use super::database::keys;
use super::intent::Profiles;
use super::machine::Machine;
use super::record::{Cause, PathKey, Record, Work};
use super::route;

/// Bandwidth is freed all the time in a busy network, and is offered no more often than this.
const STRANDED_REST: Duration = Duration::from_secs(1);

impl Machine {
    pub(super) fn on_topology(&mut self, latest: Option<Arc<Topology>>) {
        let is_known = |new: &_| self.topology.as_ref().is_some_and(|old| Arc::ptr_eq(old, new));
        let Some(new) = latest.filter(|new| !is_known(new)) else { return };
        let old = self.topology.replace(new.clone()).unwrap_or_default();
        let changes = Changes::between(&old, &new);
        if changes.is_empty() {
            return;
        }
        let (draining, changed): (Vec<_>, Vec<_>) =
            changes.changed.iter().partition(|link| only_drains(&old, &new, **link));
        let mut touched = self.paths.crossing(&[&changes.failed[..], &changed].concat());
        let mut retraced = touched.clone();
        // Graceful shutdown shows only in the TE metric.
        touched.extend(self.paths.crossing(&draining).into_iter().filter(|key| {
            let constraints = self.paths.get(*key).map(|record| self.constraints(*key, record));
            constraints.is_some_and(|constraints| constraints.objective == MetricKind::Te)
        }));
        touched.retain(|key| self.paths.get(*key).is_some_and(Record::is_delegated));
        if !touched.is_empty() {
            info!("the topology has changed under {} delegated paths", touched.len());
        }
        touched.into_iter().for_each(|key| self.schedule(key, Cause::Improve));

        if !(changes.restored.is_empty() && changes.changed.is_empty() && changes.nodes.is_empty())
        {
            retraced = keys(self.paths.iter(), |_| true);
            self.retry_stranded(|_| true);
            self.review_strict_groups();
        }
        retraced.into_iter().for_each(|key| self.retrace(&new, key));
        let shrunk = |link: &LinkId| new.link(*link).capacity < old.link(*link).capacity;
        changed.into_iter().filter(shrunk).for_each(|link| self.evict_from(link, None));
    }

    /// Follows a path again whose links the topology decides, or did not know.
    fn retrace(&mut self, topology: &Topology, key: PathKey) {
        let Some(Record { intent, reported: Some(reported), .. }) = self.paths.get(key) else {
            return;
        };
        if reported.links.is_some() && !route::follows_igp(reported) {
            return;
        }
        let links = route::trace(topology, key.peer, intent, reported);
        if links.is_some() && links != reported.links {
            self.paths
                .edit(key, |it| it.reported.iter_mut().for_each(|it| it.links = links.clone()));
            self.schedule(key, Cause::Check);
        }
    }

    /// Moves delegated paths off a link, the most weakly held first, until it is not overbooked.
    /// For a path that sets up at `setup`, only those that it may pre-empt go.
    pub(super) fn evict_from(&mut self, link: LinkId, setup: Option<Priority>) {
        let Some(topology) = &self.topology else { return };
        let mut excess = self.paths.ledger.bookings.booked(link) - topology.link(link).capacity;
        if excess == Bandwidth::ZERO {
            return;
        }
        let mut victims = Vec::new();
        for key in self.paths.crossing(&[link]) {
            let Some(record) = self.paths.get(key).filter(|it| self.controls(key, it)) else {
                continue;
            };
            let Some(claim) = record.claims().filter(|it| it.links.contains(&link)).last() else {
                continue;
            };
            let evicted =
                matches!(record.work, Work::Due(Cause::Evict) | Work::Computing(Cause::Evict));
            if evicted || !record.heading().is_some_and(|links| links.contains(&link)) {
                excess -= claim.bandwidth;
            } else if claim.bandwidth > Bandwidth::ZERO && setup.is_none_or(|it| it < claim.hold) {
                victims.push((Reverse(claim.hold), Reverse(claim.bandwidth), key));
            }
        }
        victims.sort_unstable();
        for (_, Reverse(bandwidth), key) in victims {
            if excess > Bandwidth::ZERO {
                excess -= bandwidth;
                self.schedule(key, Cause::Evict);
            }
        }
    }

    /// Gives the paths that may lack only bandwidth another try, if some has been freed.
    pub(super) fn offer_freed_bandwidth(&mut self, now: Instant) {
        if self.stranded_rest.is_none()
            && std::mem::take(&mut self.paths.ledger.freed)
            && !self.paths.stranded().is_empty()
        {
            self.stranded_rest = Some(now + STRANDED_REST);
            self.retry_stranded(|record| record.intent.bandwidth > Bandwidth::ZERO);
        }
    }

    /// Members that overlap keep their paths while they can have no other, and are not stranded.
    fn review_strict_groups(&mut self) {
        let is_strict = |it: &Record| it.membership.as_ref().is_some_and(|it| it.terms.strict);
        let members = keys(self.paths.grouped(), |it| it.is_delegated() && is_strict(it));
        members.into_iter().for_each(|key| self.schedule(key, Cause::Check));
    }

    fn retry_stranded(&mut self, may_gain: impl Fn(&Record) -> bool) {
        let stranded = self.paths.stranded().iter();
        let records = stranded.filter_map(|key| Some((*key, self.paths.get(*key)?)));
        keys(records, may_gain).into_iter().for_each(|key| self.schedule(key, Cause::Check));
    }

    pub(super) fn reoptimise(&mut self) {
        let delegated = keys(self.paths.iter(), Record::is_delegated);
        info!("reoptimising {} delegated paths", delegated.len());
        delegated.into_iter().for_each(|key| self.schedule(key, Cause::Improve));
    }

    pub(super) fn on_profiles_changed(&mut self, before: &Profiles) {
        let differs = |id| before.get(&id) != self.settings.profiles.get(&id);
        for key in keys(self.paths.iter(), |record| record.intent.profile_ids().any(differs)) {
            self.readmit(key);
            self.schedule(key, Cause::Improve);
        }
    }
}

fn only_drains(old: &Topology, new: &Topology, id: LinkId) -> bool {
    let mut link = old.link(id).clone();
    link.graceful_shutdown = new.link(id).graceful_shutdown;
    link == *new.link(id)
}
