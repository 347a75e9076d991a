//! How a command is spelled and what it means, for `?`, errors and the reference.

use std::fmt::{self, Write};

use super::{Arity, Guard, Kind, Node, Placement, Presence, Qualifier, Step};
use crate::syntax::Value;

impl Qualifier {
    pub(super) fn word(self) -> &'static str {
        let (Self::Implied(word) | Self::Usual(word) | Self::Only(word)) = self;
        word
    }
}

impl Node {
    pub(super) fn is_inline(&self) -> bool {
        self.placement != Placement::OwnLine
    }

    /// The keyword, with the fixed word that follows it.
    pub(crate) fn heading(&self) -> String {
        match self.context().and_then(|context| context.qualifier) {
            Some(Qualifier::Usual(word)) => format!("{} {word}", self.keyword),
            Some(Qualifier::Only(name)) => format!("{} \"{name}\"", self.keyword),
            Some(Qualifier::Implied(_)) | None => self.keyword.to_owned(),
        }
    }

    /// The classic syntax, such as `peer <IP address> [preference <0..100>]`.
    pub(crate) fn usage(&self) -> String {
        let mut words = Vec::new();
        if self.placement != Placement::Positional {
            words.push(self.heading());
        }
        match &self.kind {
            Kind::Setting(setting) => words.extend(match setting.arity {
                Arity::Flag if setting.term.words.is_empty() => None,
                Arity::Flag => Some(format!("[{}]", setting.term)),
                Arity::One => Some(setting.term.to_string()),
                Arity::Many => Some(format!("{}...", setting.term)),
            }),
            Kind::Context(context) => {
                words.extend(context.key.as_ref().map(ToString::to_string));
                let is_prefix = context.layout == super::Layout::Prefix;
                let arguments = context.children.iter().filter(|c| c.is_inline() || is_prefix);
                words.extend(arguments.filter(|child| !child.hidden).map(|child| {
                    let required = child.presence == Presence::Required;
                    if required { child.usage() } else { format!("[{}]", child.usage()) }
                }));
            }
            Kind::Ignored { .. } => {}
        }
        words.join(" ")
    }

    /// The help line, with the default and the limits.
    pub(super) fn explanation(&self) -> String {
        let default = self.setting().and_then(|setting| setting.default.as_ref());
        let default = default.filter(|_| self.presence != Presence::Required);
        let default = default.map(|default| match default {
            Value::Flag(on) => format!("{} by default", if *on { "on" } else { "off" }),
            _ => format!("default {default}"),
        });
        let guards = self.guards.iter().filter_map(|guard| match guard {
            Guard::WhileShutDown(context) => Some(format!("fixed while the {context} is up")),
            Guard::AtCreation => Some("fixed at creation".to_owned()),
            Guard::KeptIf(..) => None,
        });
        let limit = self.limit.map(|limit| format!("at most {limit}"));
        let extension = self.extension.then(|| "extension".to_owned());
        let notes: Vec<_> =
            default.into_iter().chain(limit).chain(guards).chain(extension).collect();
        if notes.is_empty() {
            self.help.to_owned()
        } else {
            format!("{} ({})", self.help, notes.join("; "))
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.node.heading())?;
        self.key.iter().try_for_each(|key| f.write_char(' ').and_then(|()| key.fmt(f)))
    }
}
