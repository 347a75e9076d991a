//! Limits how much each logging statement may say.
//!
//! Each has a budget of its own, so 65,000 paths that go down cannot drown the line about the
//! session that took them down.

use std::collections::HashMap;

use tracing::Metadata;
use tracing::callsite::Identifier;

/// The lines of one statement between two renewals.
const LINES: u64 = 50;

type Origin = &'static Metadata<'static>;

#[derive(Default)]
pub(super) struct Budgets(HashMap<Identifier, Budget>);

struct Budget {
    origin: Origin,
    asked: u64,
    example: String,
}

impl Budgets {
    /// Counts a line, and says whether it may be logged.
    pub(super) fn spend(&mut self, origin: Origin) -> bool {
        let fresh = || Budget { origin, asked: 0, example: String::new() };
        let budget = self.0.entry(origin.callsite()).or_insert_with(fresh);
        budget.asked += 1;
        budget.asked <= LINES
    }

    /// Remembers a line that was logged, to stand for those that are not.
    pub(super) fn keep_example(&mut self, origin: Origin, line: &str) {
        if let Some(budget) = self.0.get_mut(&origin.callsite()) {
            line.clone_into(&mut budget.example);
        }
    }

    /// Starts afresh, and gives a line for each statement that was cut short.
    pub(super) fn renew(&mut self) -> Vec<(Origin, String)> {
        let overspent = self.0.drain().map(|(_, budget)| budget).filter(|it| it.asked > LINES);
        let summary = |Budget { origin, asked, example }| {
            (origin, format!("dropped {} more lines like: {example}", asked - LINES))
        };
        overspent.map(summary).collect()
    }
}
