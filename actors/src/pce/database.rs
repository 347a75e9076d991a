//! The LSP database. Records change only through [`Database::edit`], which keeps the bookings and
//! every index true to them.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};
use std::ops::Bound;
use std::sync::Arc;

use pcep::{PlspId, SrpId};
use rustc_hash::{FxHashMap, FxHashSet};
use te::LinkId;
use tokio::time::Instant;
use units::Name;

use super::groups::{GroupId, Membership};
use super::ledger::{Ledger, Tunnel};
use super::metrics::{Census, Class};
use super::quota::{Holdings, weight};
use super::record::{Claim, PathId, PathKey, Record, Work};

#[derive(Default)]
pub(super) struct Database {
    records: BTreeMap<PathKey, Box<Record>>,
    pub(super) ledger: Ledger,
    pub(super) census: Census,
    pub(super) holdings: Holdings,
    by_name: BTreeSet<(Name, PathKey)>,
    by_link: FxHashMap<LinkId, FxHashSet<PathKey>>,
    by_order: FxHashMap<(IpAddr, SrpId), PathId>,
    deadlines: BTreeSet<(Instant, PathKey)>,
    /// Those that have an obstacle.
    stranded: BTreeSet<PathKey>,
    /// The members of each, in the order in which they joined.
    groups: FxHashMap<GroupId, Vec<PathKey>>,
    /// Those whose group has lost a member, or has had one change its terms.
    pub(super) shaken: Vec<PathKey>,
    last_provisional: u32,
}

/// What one record adds to the bookings and the indexes.
struct Footprint {
    name: Option<Name>,
    tunnel: Tunnel,
    claims: Vec<Claim>,
    orders: Vec<SrpId>,
    deadline: Option<Instant>,
    stranded: bool,
    class: Option<Class>,
    membership: Option<Arc<Membership>>,
    weight: usize,
}

impl Footprint {
    fn of(key: PathKey, record: &Record) -> Self {
        Self {
            name: record.name.clone(),
            tunnel: Tunnel::of(key, &record.intent),
            claims: record.claims().collect(),
            orders: record.grants.iter().filter_map(|grant| grant.order).collect(),
            deadline: record.deadline(),
            stranded: record.obstacle.is_some(),
            class: Class::of(record),
            membership: record.membership.clone(),
            weight: weight(record),
        }
    }

    fn links(&self) -> impl Iterator<Item = LinkId> {
        self.claims.iter().flat_map(|claim| claim.links.iter().copied())
    }
}

impl Database {
    pub(super) fn get(&self, key: PathKey) -> Option<&Record> {
        self.records.get(&key).map(|record| &**record)
    }

    /// Changes a record, which is empty if it is new, and goes if it is left void.
    pub(super) fn edit<T>(&mut self, key: PathKey, change: impl FnOnce(&mut Record) -> T) -> T {
        let record = self.records.entry(key).or_default();
        let before = Footprint::of(key, record);
        let result = change(record);
        let after = match record.is_void() {
            true => {
                self.records.remove(&key);
                Footprint::of(key, &Record::default())
            }
            false => Footprint::of(key, record),
        };
        self.rebook(key, &before, &after);
        self.reindex(key, &before, &after);
        if before.membership != after.membership {
            self.regroup(key, before.membership.as_deref(), after.membership.as_deref());
        }
        result
    }

    /// The one part of a record that nothing is indexed by.
    pub(super) fn work(&mut self, key: PathKey) -> Option<&mut Work> {
        self.records.get_mut(&key).map(|record| &mut record.work)
    }

    fn rebook(&mut self, key: PathKey, before: &Footprint, after: &Footprint) {
        if (before.tunnel, &before.claims) == (after.tunnel, &after.claims) {
            return;
        }
        if before.tunnel != after.tunnel {
            self.ledger.set(before.tunnel, key.id, &[]);
        }
        self.ledger.set(after.tunnel, key.id, &after.claims);
        for link in before.links() {
            self.by_link.entry(link).or_default().remove(&key);
        }
        for link in after.links() {
            self.by_link.entry(link).or_default().insert(key);
        }
    }

    fn reindex(&mut self, key: PathKey, before: &Footprint, after: &Footprint) {
        if before.name != after.name {
            before.name.clone().map(|name| self.by_name.remove(&(name, key)));
            self.by_name.extend(after.name.clone().map(|name| (name, key)));
        }
        for order in &before.orders {
            self.by_order.remove(&(key.peer, *order));
        }
        self.by_order.extend(after.orders.iter().map(|order| ((key.peer, *order), key.id)));
        if before.deadline != after.deadline {
            before.deadline.map(|at| self.deadlines.remove(&(at, key)));
            self.deadlines.extend(after.deadline.map(|at| (at, key)));
        }
        match (before.stranded, after.stranded) {
            (false, true) => _ = self.stranded.insert(key),
            (true, false) => _ = self.stranded.remove(&key),
            _ => {}
        }
        self.census.shift(before.class, after.class);
        self.holdings.shift(key, before.weight, after.weight);
    }

    fn regroup(&mut self, key: PathKey, before: Option<&Membership>, after: Option<&Membership>) {
        if let Some((group, mut members)) =
            before.and_then(|it| self.groups.remove_entry(&it.group))
        {
            members.retain(|member| *member != key);
            self.shaken.extend(&members);
            if !members.is_empty() {
                self.groups.insert(group, members);
            }
        }
        if let Some(membership) = after {
            self.groups.entry(membership.group.clone()).or_default().push(key);
        }
    }

    pub(super) fn members(&self, group: &GroupId) -> &[PathKey] {
        self.groups.get(group).map_or(&[], Vec::as_slice)
    }

    /// The members of all groups, in order.
    pub(super) fn grouped(&self) -> impl Iterator<Item = (PathKey, &Record)> {
        let keys: BTreeSet<_> = self.groups.values().flatten().copied().collect();
        keys.into_iter().filter_map(|key| Some((key, self.get(key)?)))
    }

    /// A key for a path that its head-end has not named.
    pub(super) fn provisional(&mut self, peer: IpAddr) -> PathKey {
        self.last_provisional = self.last_provisional.wrapping_add(1);
        PathKey { peer, id: PathId::Provisional(self.last_provisional) }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (PathKey, &Record)> {
        self.after(None)
    }

    pub(super) fn after(&self, key: Option<PathKey>) -> impl Iterator<Item = (PathKey, &Record)> {
        let start = key.map_or(Bound::Unbounded, Bound::Excluded);
        self.records.range((start, Bound::Unbounded)).map(|(key, record)| (*key, &**record))
    }

    /// The paths of one head-end.
    pub(super) fn of(&self, peer: IpAddr) -> impl Iterator<Item = (PathKey, &Record)> {
        self.between(peer, PathId::Plsp(PlspId::NONE))
    }

    /// Those of them that it has not named.
    pub(super) fn unnamed(&self, peer: IpAddr) -> impl Iterator<Item = (PathKey, &Record)> {
        self.between(peer, PathId::Provisional(0))
    }

    fn between(&self, peer: IpAddr, id: PathId) -> impl Iterator<Item = (PathKey, &Record)> {
        let last = PathKey { peer, id: PathId::Provisional(u32::MAX) };
        self.records.range(PathKey { peer, id }..=last).map(|(key, record)| (*key, &**record))
    }

    /// The paths called `name` or `name::` and more, in order.
    pub(super) fn named(&self, name: &Name) -> Vec<PathKey> {
        let least = PathKey::new(Ipv4Addr::UNSPECIFIED.into(), PlspId::NONE);
        let from = |first: &Name| self.by_name.range((first.clone(), least)..);
        let prefix = Name::from(&[name.as_bytes(), b"::"].concat()[..]);
        let whole = from(name).take_while(|(it, _)| it == name);
        let paths =
            from(&prefix).take_while(|(it, _)| it.as_bytes().starts_with(prefix.as_bytes()));
        let mut keys: Vec<_> = whole.chain(paths).map(|(_, key)| *key).collect();
        keys.sort_unstable();
        keys
    }

    /// The paths that use any of `links`, or have been given one, in order.
    pub(super) fn crossing(&self, links: &[LinkId]) -> Vec<PathKey> {
        let sets = links.iter().filter_map(|link| self.by_link.get(link));
        let mut keys: Vec<_> = sets.flatten().copied().collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    pub(super) fn count_on(&self, link: LinkId) -> usize {
        self.by_link.get(&link).map_or(0, FxHashSet::len)
    }

    /// The path that an unanswered order is about.
    pub(super) fn ordered(&self, peer: IpAddr, order: SrpId) -> Option<PathKey> {
        self.by_order.get(&(peer, order)).map(|id| PathKey { peer, id: *id })
    }

    pub(super) fn stranded(&self) -> &BTreeSet<PathKey> {
        &self.stranded
    }

    /// The earliest deadline, and whose it is.
    pub(super) fn deadline(&self) -> Option<(Instant, PathKey)> {
        self.deadlines.first().copied()
    }
}

/// The keys of those of `records` that pass a test, for a caller that goes on to change them.
pub(super) fn keys<'a>(
    records: impl Iterator<Item = (PathKey, &'a Record)>,
    test: impl Fn(&Record) -> bool,
) -> Vec<PathKey> {
    records.filter(|(_, record)| test(record)).map(|(key, _)| key).collect()
}
