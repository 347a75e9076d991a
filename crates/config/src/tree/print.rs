//! Writes the model as classic commands: the canonical form, `info` and `info detail`.

use std::any::Any;
use std::fmt::{self, Write};

use super::{Arity, Context, Kind, Layout, Node, Placement, Presence, Setting, Step, model_at};
use crate::Config;
use crate::commands::configure;
use crate::syntax::{Quoted, Value};

/// The canonical form, which [`crate::parse`] reads back as the same configuration.
impl fmt::Display for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "configure\n{}exit all\n", content(self, &[configure()], Detail::Changes))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    /// What differs from the defaults.
    Changes,
    Everything,
}

/// What is in the context at the end of `path`, indented as it is in a whole file.
pub(crate) fn content(config: &Config, path: &[Step], detail: Detail) -> String {
    let mut printer = Printer { text: String::new(), depth: path.len(), detail };
    if let Some(model) = model_at(config, path) {
        printer.children(super::node_at(path), model, "");
    }
    printer.text
}

struct Printer {
    text: String,
    depth: usize,
    detail: Detail,
}

impl Printer {
    fn line(&mut self, line: fmt::Arguments<'_>) {
        // Writing to a `String` cannot fail.
        let _ = writeln!(self.text, "{:indent$}{line}", "", indent = 4 * self.depth);
    }

    fn children(&mut self, parent: &'static Node, model: &dyn Any, prefix: &str) {
        for node in parent.children().iter().filter(|node| !node.hidden && !node.is_inline()) {
            match &node.kind {
                Kind::Setting(setting) => self.setting(node, setting, model, prefix),
                Kind::Context(context) => node.for_each_entry(model, &mut |key, entry| {
                    self.entry(Step { node, key }, context, entry);
                }),
                Kind::Ignored { .. } => {}
            }
        }
    }

    fn shows(&self, node: &Node, model: &dyn Any) -> bool {
        let detailed = self.detail == Detail::Everything && node.placement != Placement::Positional;
        detailed || node.presence != Presence::Optional || is_changed(node, model)
    }

    fn setting(&mut self, node: &Node, setting: &Setting, model: &dyn Any, prefix: &str) {
        if setting.get.is_none() || !self.shows(node, model) {
            return;
        }
        let keyword = node.keyword;
        match node.value(model) {
            // An inherited flag has no command: its `no` form turns it off.
            None if setting.arity == Arity::Flag => {}
            None | Some(Value::Flag(false)) => self.line(format_args!("{prefix}no {keyword}")),
            Some(Value::Flag(true)) => self.line(format_args!("{prefix}{keyword}")),
            Some(Value::Names(names)) => {
                for name in &names {
                    self.line(format_args!("{prefix}{keyword} {}", Quoted(name)));
                }
            }
            Some(value) => self.line(format_args!("{prefix}{keyword} {value}")),
        }
    }

    fn entry(&mut self, step: Step, context: &Context, model: &dyn Any) {
        if context.layout == Layout::Prefix {
            return self.children(step.node, model, &format!("{step} "));
        }
        // A context that always exists is worth its lines only for what is in it.
        let is_news = context.store.is_some()
            || self.detail == Detail::Everything
            || context.children.iter().any(|child| child.is_inline() && is_changed(child, model));
        let start = self.text.len();
        let arguments = self.arguments(context, model);
        self.line(format_args!("{step}{arguments}"));
        let after_heading = self.text.len();
        self.depth += 1;
        self.children(step.node, model, "");
        self.depth -= 1;
        if !is_news && self.text.len() == after_heading {
            self.text.truncate(start);
        } else if context.layout == Layout::Block {
            self.line(format_args!("exit"));
        }
    }

    fn arguments(&self, context: &Context, model: &dyn Any) -> String {
        let shown = context.children.iter().filter(|n| n.is_inline() && self.shows(n, model));
        let words = shown.filter_map(|node| match (node.value(model)?, node.placement) {
            (Value::Flag(on), _) => on.then(|| format!(" {}", node.keyword)),
            (value, Placement::Positional) => Some(format!(" {value}")),
            (value, _) => Some(format!(" {} {value}", node.keyword)),
        });
        words.collect()
    }
}

fn is_changed(node: &Node, model: &dyn Any) -> bool {
    node.setting().is_some_and(|setting| node.value(model) != setting.default)
}
