//! The routes that we want, kept in step with those that the kernel has.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use config::Prefix;
use units::Label;

use super::kernel::{Entry, Kernel, Key, NextHop, Purpose, Row};

#[derive(Default)]
pub(super) struct Fib {
    wanted: BTreeMap<Key, Entry>,
    /// Ours in the kernel.
    installed: BTreeMap<Key, Entry>,
    /// The label routes of other programs, such as an IGP.
    foreign: BTreeMap<Key, Entry>,
    /// Left by an earlier run, and not yet asked for again. They keep forwarding meanwhile.
    inherited: BTreeSet<Key>,
    refusals: Vec<(Key, io::Error)>,
}

impl Fib {
    /// Takes over the routes that an earlier run left.
    pub(super) fn adopt(kernel: &mut dyn Kernel) -> io::Result<Self> {
        let mut fib = Self::default();
        fib.read(kernel)?;
        fib.inherited = fib.installed.keys().copied().collect();
        Ok(fib)
    }

    pub(super) fn inherited(&self) -> usize {
        self.inherited.len()
    }

    /// Removes the inherited routes.
    pub(super) fn sweep(&mut self, kernel: &mut dyn Kernel) {
        for key in std::mem::take(&mut self.inherited) {
            self.write(kernel, key);
        }
    }

    /// Learns what the kernel has now. [`repair`](Self::repair) puts it right.
    pub(super) fn read(&mut self, kernel: &mut dyn Kernel) -> io::Result<()> {
        let rows = kernel.routes()?;
        (self.installed, self.foreign) = Default::default();
        for Row { key, entry, is_ours } in rows {
            if is_ours { &mut self.installed } else { &mut self.foreign }.insert(key, entry);
        }
        Ok(())
    }

    /// Puts back what others removed or changed, and tries again what was refused.
    pub(super) fn repair(&mut self, kernel: &mut dyn Kernel) {
        let differs = |(key, entry): &(&Key, &Entry)| self.installed.get(key) != Some(entry);
        let keys: Vec<_> = self.wanted.iter().filter(differs).map(|(key, _)| *key).collect();
        keys.into_iter().for_each(|key| self.write(kernel, key));
    }

    /// Adds, replaces or removes a route. A failure is kept for [`refusal`](Self::refusal).
    pub(super) fn set(&mut self, kernel: &mut dyn Kernel, key: Key, entry: Option<Entry>) {
        match entry {
            Some(entry) => self.wanted.insert(key, entry),
            None => self.wanted.remove(&key),
        };
        self.inherited.remove(&key);
        self.write(kernel, key);
    }

    /// Has the kernel accept a route that no packet will take, and removes it.
    pub(super) fn probe(kernel: &mut dyn Kernel, to: Prefix, via: &NextHop) -> io::Result<()> {
        let key = Key::Ip(Purpose::Probe, to);
        kernel.replace(key, &via.clone().into())?;
        kernel.remove(key)
    }

    pub(super) fn refusal(&mut self) -> Option<(Key, io::Error)> {
        self.refusals.pop()
    }

    /// Where the kernel sends a packet that has this label on top.
    pub(super) fn forwarding(&self, label: Label) -> Option<&NextHop> {
        let key = Key::Label(label);
        self.foreign.get(&key).or_else(|| self.installed.get(&key)).map(|entry| &entry.next_hop)
    }

    /// The labels that have a route, whoever made it.
    pub(super) fn labels(&self) -> impl Iterator<Item = Label> {
        self.foreign.keys().chain(self.installed.keys()).filter_map(|key| match key {
            Key::Label(label) => Some(*label),
            Key::Ip(..) => None,
        })
    }

    fn write(&mut self, kernel: &mut dyn Kernel, key: Key) {
        let wanted = self.wanted.get(&key);
        let outcome = match (self.installed.get(&key), wanted) {
            (installed, _) if installed == wanted || self.foreign.contains_key(&key) => return,
            (None, Some(entry)) => kernel.add(key, entry),
            (Some(_), Some(entry)) => kernel.replace(key, entry),
            (_, None) => kernel.remove(key),
        };
        match (outcome, wanted) {
            (Ok(()), Some(entry)) => drop(self.installed.insert(key, entry.clone())),
            (Ok(()), None) => drop(self.installed.remove(&key)),
            (Err(error), _) => self.refusals.push((key, error)),
        }
    }
}
