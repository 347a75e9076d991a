//! Finds the lines that the findings of the rules are about, on a second reading.

use std::collections::HashMap;

use super::Diagnostic;
use crate::syntax::Value;
use crate::tree::check::Finding;
use crate::tree::{Statement, Step};

/// The keywords and keys on the way to a command.
type Place = Vec<(&'static str, Option<Value>)>;

#[derive(Clone, Copy)]
enum Sighting {
    None,
    At(usize),
    /// The command is on a line with an error of its own.
    Faulty,
}

pub(super) struct Locator(HashMap<Place, Sighting>);

fn place(path: &[Step]) -> Place {
    path.iter().map(|step| (step.node.keyword, step.key.clone())).collect()
}

/// The place of the finding's command, then those of its contexts from the inside out.
fn places(finding: &Finding) -> impl Iterator<Item = Place> {
    let mut whole = place(&finding.context);
    whole.push((finding.command, None));
    (1..=whole.len()).rev().map(move |length| whole[..length].to_vec())
}

impl Locator {
    pub(super) fn new<'a>(findings: impl Iterator<Item = &'a Finding>) -> Self {
        Self(findings.flat_map(places).map(|place| (place, Sighting::None)).collect())
    }

    /// A context is where it is first named, and a setting where it is last set.
    pub(super) fn saw(&mut self, statement: &Statement, line: usize) {
        let mut place = Place::new();
        for (depth, step) in (0..).zip(statement.path.iter().map(Some).chain([None])) {
            for edit in statement.edits.iter().filter(|edit| edit.depth == depth) {
                self.mark(&mut place, edit.node.keyword, |_| Sighting::At(line));
            }
            let Some(step) = step else { break };
            let first = |seen| if let Sighting::None = seen { Sighting::At(line) } else { seen };
            self.mark(&mut place, step.node.keyword, first);
            place.push((step.node.keyword, step.key.clone()));
            match self.0.get_mut(&place) {
                Some(seen) => *seen = first(*seen),
                None => break,
            }
        }
    }

    pub(super) fn saw_fault(&mut self, statement: &Statement) {
        if let Some(setting) = statement.subject.filter(|node| !node.is_context()) {
            self.mark(&mut place(&statement.path), setting.keyword, |_| Sighting::Faulty);
        }
    }

    fn mark(
        &mut self,
        place: &mut Place,
        keyword: &'static str,
        how: impl Fn(Sighting) -> Sighting,
    ) {
        place.push((keyword, None));
        if let Some(seen) = self.0.get_mut(place) {
            *seen = how(*seen);
        }
        place.pop();
    }

    /// `None` for what only follows from an error that is reported already.
    pub(super) fn diagnostic(&self, finding: &Finding) -> Option<Diagnostic> {
        let mut sightings = places(finding).filter_map(|place| self.0.get(&place));
        let line = match sightings.find(|seen| !matches!(seen, Sighting::None)) {
            Some(Sighting::Faulty) => return None,
            Some(Sighting::At(line)) => *line,
            Some(Sighting::None) | None => 1,
        };
        Some(Diagnostic { line, message: finding.to_string() })
    }
}
