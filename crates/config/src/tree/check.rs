//! Runs the rules that the description gives to its contexts.

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt;

use units::Name;

use super::{Node, Step, model_at, node_at};
use crate::Config;
use crate::syntax::{Quoted, did_you_mean};

/// Past this many errors, or warnings, more would tell nobody anything.
pub(crate) const MOST_FINDINGS: usize = 1000;

pub(super) type Rule = Box<dyn Fn(&dyn Any, &mut Report<'_>) + Send + Sync>;

/// Something wrong with a configuration.
pub(crate) struct Finding {
    pub(crate) context: Vec<Step>,
    /// The keyword of the command at fault, in or of the context.
    pub(crate) command: &'static str,
    cause: String,
}

impl Finding {
    /// The entry that it is about, such as `lsp "a" primary "p"`.
    pub(crate) fn owner(&self) -> String {
        let first_key = self.context.iter().position(|step| step.key.is_some());
        let from = first_key.unwrap_or(self.context.len().saturating_sub(1));
        let steps: Vec<_> = self.context[from..].iter().map(Step::to_string).collect();
        steps.join(" ")
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.owner(), self.cause)
    }
}

/// Where a rule says what it finds. Each finding names the keyword of the command at fault.
pub(crate) struct Report<'a> {
    pub(crate) config: &'a Config,
    context: Vec<Step>,
    pub(crate) errors: Vec<Finding>,
    pub(crate) warnings: Vec<Finding>,
}

impl<'a> Report<'a> {
    /// What every rule finds.
    pub(crate) fn on_all(config: &'a Config) -> Self {
        let mut report = Self::new(config);
        report.descend(node_at(&[]), config);
        report
    }

    /// What the rules of the contexts along `path` find.
    pub(crate) fn along(config: &'a Config, path: &[Step]) -> Self {
        let mut report = Self::new(config);
        for step in path {
            report.context.push(step.clone());
            if let Some(model) = model_at(config, &report.context) {
                report.run_rules(step.node, model);
            }
        }
        report
    }

    fn new(config: &'a Config) -> Self {
        Self { config, context: Vec::new(), errors: Vec::new(), warnings: Vec::new() }
    }

    fn run_rules(&mut self, node: &Node, model: &dyn Any) {
        for rule in node.context().iter().flat_map(|context| &context.rules) {
            rule(model, self);
        }
    }

    fn descend(&mut self, parent: &'static Node, model: &dyn Any) {
        if self.errors.len() >= MOST_FINDINGS {
            return;
        }
        self.run_rules(parent, model);
        for node in parent.children().iter().filter(|node| node.is_context() && !node.hidden) {
            node.for_each_entry(model, &mut |key, entry| {
                self.context.push(Step { node, key });
                self.descend(node, entry);
                self.context.pop();
            });
        }
    }

    fn finding(&self, command: &'static str, cause: impl fmt::Display) -> Finding {
        Finding { context: self.context.clone(), command, cause: cause.to_string() }
    }

    pub(crate) fn error(&mut self, command: &'static str, cause: impl fmt::Display) {
        self.errors.push(self.finding(command, cause));
    }

    pub(crate) fn warn(&mut self, command: &'static str, cause: impl fmt::Display) {
        if self.warnings.len() < MOST_FINDINGS {
            self.warnings.push(self.finding(command, cause));
        }
    }

    /// The entry of `table`, a table of `what`, that `command` refers to. An error if it has none.
    pub(crate) fn look_up<V>(
        &mut self,
        command: &'static str,
        what: &str,
        name: &Name,
        table: Option<&'a BTreeMap<Name, V>>,
    ) -> Option<&'a V> {
        let entry = table.and_then(|table| table.get(name));
        if entry.is_none() {
            let known = table.into_iter().flat_map(BTreeMap::keys).take(MOST_FINDINGS);
            let nearest = did_you_mean(&name.printable(), known.map(Name::printable));
            self.error(command, format_args!("there is no {what} {}{nearest}", Quoted(name)));
        }
        entry
    }

    /// The key of the entry whose rule is running.
    pub(crate) fn name(&self) -> Option<Name> {
        match &self.context.last()?.key {
            Some(crate::syntax::Value::Name(name)) => Some(name.clone()),
            _ => None,
        }
    }
}
