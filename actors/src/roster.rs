//! The LSPs that a PCE was told to initiate, as the store and etcd keep them.
//!
//! A record is a line with its format, and then a configuration that has only that LSP and its
//! administrative groups. A deleted LSP keeps its record, so that no older list can bring it back.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::sync::Arc;

use config::{Config, InitiatedLsp};
use units::Name;

use crate::store::{Changes, Records};

const WANTED: &str = "# initiated-lsp format 1";
const DELETED: &str = "# initiated-lsp format 1 deleted";

/// Initiated LSPs by name, the deleted ones among them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Roster(BTreeMap<Name, Arc<Entry>>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Entry {
    lsp: InitiatedLsp,
    /// The bits of the groups that it names, for a PCE that does not have them.
    groups: BTreeMap<Name, u8>,
    deleted: bool,
}

/// A record that is damaged, or that a newer release wrote.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("the record of initiated LSP {0:?} is damaged, or a newer pcepd wrote it")]
pub struct Unreadable(Name);

impl Roster {
    /// The LSPs that `config` has.
    pub fn of(config: &Config) -> Self {
        let entry = |lsp: &InitiatedLsp| {
            let bit = |name: &Name| Some((name.clone(), *config.admin_groups.get(name)?));
            let groups = lsp.include.union(&lsp.exclude).filter_map(bit).collect();
            Arc::new(Entry { lsp: lsp.clone(), groups, deleted: false })
        };
        let lsps = config.pce.iter().flat_map(|pce| &pce.initiated);
        Self(lsps.map(|(name, lsp)| (name.clone(), entry(lsp))).collect())
    }

    /// Gives the PCE of `config`, if it has one, these LSPs and no others.
    pub fn fill(&self, config: &mut Config) {
        let Some(pce) = &mut config.pce else { return };
        pce.initiated.clear();
        for (name, entry) in self.0.iter().filter(|(_, entry)| !entry.deleted) {
            pce.initiated.insert(name.clone(), entry.lsp.clone());
            for (group, bit) in &entry.groups {
                config.admin_groups.entry(group.clone()).or_insert(*bit);
            }
        }
    }

    /// Makes the changes that lead from `old` to `new`, and leaves all else.
    pub fn amend(&mut self, old: &Self, new: &Self) {
        for name in old.0.keys().filter(|name| !new.0.contains_key(name)) {
            self.0.get_mut(name).into_iter().for_each(|entry| Arc::make_mut(entry).deleted = true);
        }
        for (name, entry) in &new.0 {
            if old.0.get(name).is_none_or(|old| old.lsp != entry.lsp) {
                self.0.insert(name.clone(), entry.clone());
            }
        }
    }

    /// Takes those LSPs of `other` whose names it has never had.
    pub fn supplement(&mut self, other: &Self) {
        for (name, entry) in &other.0 {
            self.0.entry(name.clone()).or_insert_with(|| entry.clone());
        }
    }

    /// Whether it has deleted or changed an LSP that `other` has.
    pub fn contradicts(&self, other: &Self) -> bool {
        let differ = |ours: &Entry, its: &Entry| ours.deleted != its.deleted || ours.lsp != its.lsp;
        other.0.iter().any(|(name, its)| self.0.get(name).is_some_and(|ours| differ(ours, its)))
    }

    /// Takes each record in place of what it has under that name, and gives those that it cannot.
    pub fn learn(&mut self, records: &Records) -> Vec<Unreadable> {
        let mut unreadable = Vec::new();
        for (key, record) in records {
            let name = Name::from(&key[..]);
            match Entry::decode(&name, record) {
                Some(entry) => _ = self.0.insert(name, Arc::new(entry)),
                None => unreadable.push(Unreadable(name)),
            }
        }
        unreadable
    }

    /// The records that differ from those of `old`.
    pub fn changes_since(&self, old: &Self) -> Changes {
        let gone = old.0.keys().filter(|name| !self.0.contains_key(name)).map(|name| (name, None));
        let new = self.0.iter().filter(|(name, entry)| old.0.get(name) != Some(entry));
        let new = new.map(|(name, entry)| (name, Some(entry.encode(name))));
        gone.chain(new).map(|(name, record)| (name.as_bytes().to_vec(), record)).collect()
    }

    /// Its records whose keys `records` does not have.
    pub fn lacking_in(&self, records: &Records) -> Records {
        let lacking = self.0.iter().filter(|(name, _)| !records.contains_key(name.as_bytes()));
        lacking.map(|(name, entry)| (name.as_bytes().to_vec(), entry.encode(name))).collect()
    }

    /// The LSPs that are deleted or shut down, each with the head-end that may still have it.
    pub fn unwanted(&self) -> BTreeSet<(IpAddr, Name)> {
        let unwanted = self.0.iter().filter(|(_, entry)| entry.deleted || entry.lsp.shutdown);
        unwanted.filter_map(|(name, entry)| Some((entry.lsp.head_end?, name.clone()))).collect()
    }
}

impl Entry {
    fn encode(&self, name: &Name) -> Vec<u8> {
        let mut config = Config::default();
        config.admin_groups = self.groups.clone();
        config.pce.get_or_insert_default().initiated.insert(name.clone(), self.lsp.clone());
        format!("{}\n{config}", if self.deleted { DELETED } else { WANTED }).into_bytes()
    }

    fn decode(name: &Name, record: &[u8]) -> Option<Self> {
        let (format, text) = str::from_utf8(record).ok()?.split_once('\n')?;
        let deleted = [WANTED, DELETED].contains(&format).then_some(format == DELETED)?;
        let config = config::parse(text).ok()?.config;
        let lsp = config.pce?.initiated.remove(name)?;
        Some(Self { lsp, groups: config.admin_groups, deleted })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From `NAME:MBPS` for each LSP.
    fn roster(lsps: &str) -> Roster {
        let line = |(name, mbps)| {
            format!("/configure router pcep pce initiated-lsp {name} bandwidth {mbps}\n")
        };
        let lines = lsps.split(' ').filter_map(|lsp| lsp.split_once(':')).map(line);
        Roster::of(&config::parse(&lines.collect::<String>()).unwrap().config)
    }

    fn wanted(roster: &Roster) -> Roster {
        let mut config = Config::default();
        config.pce = Some(config::Pce::default());
        roster.fill(&mut config);
        Roster::of(&config)
    }

    fn through_records(roster: &Roster) -> Roster {
        let mut read = Roster::default();
        assert_eq!(read.learn(&roster.lacking_in(&Records::new())), []);
        read
    }

    #[test]
    fn file_changes_only_what_has_changed_in_it() {
        let file = roster("a:1 b:1 c:1 d:1");
        let mut kept = file.clone();
        kept.amend(&file, &roster("b:2 c:1 d:1 e:1"));
        kept.amend(&file, &roster("a:1 b:1 c:3 f:1"));
        assert_eq!(wanted(&kept), roster("b:2 c:3 e:1 f:1"));
    }

    #[test]
    fn older_list_adds_new_names_and_revives_nothing() {
        let mut kept = roster("a:1 b:1");
        kept.amend(&roster("a:1 b:1"), &roster("b:2"));
        let mut kept = through_records(&kept);
        kept.supplement(&roster("a:1 b:1 c:1"));
        assert_eq!(wanted(&kept), roster("b:2 c:1"));
    }

    #[test]
    fn record_carries_any_name_and_its_admin_groups() {
        let text = r#"/configure router if-attribute admin-group gold value 7
            /configure router pcep pce initiated-lsp "a \x1b#b" include gold"#;
        let kept = Roster::of(&config::parse(text).unwrap().config);
        assert_eq!(wanted(&through_records(&kept)), kept);
    }

    #[test]
    fn record_of_a_newer_format_changes_nothing_and_is_not_replaced() {
        let mut kept = roster("a:1");
        let record = String::from_utf8(roster("a:2").0[&"a".into()].encode(&"a".into())).unwrap();
        let records = Records::from([("a".into(), record.replace("format 1", "format 2").into())]);
        assert_eq!(kept.learn(&records), [Unreadable("a".into())]);
        assert_eq!(kept, roster("a:1"));
        assert!(kept.lacking_in(&records).is_empty());
    }
}
