//! The tree of commands, and all that is derived from it.
//!
//! The tree has the shape of MD-CLI: contexts, and settings with one value each. A classic command
//! with several arguments, such as `hop 1 10.0.0.1 strict`, is a context whose settings are written
//! on its own line. The tree sees the model as `dyn Any`; [`describe`] keeps the types in step.

pub(crate) mod argument;
pub(crate) mod check;
pub(crate) mod describe;
mod edit;
pub(crate) mod field;
pub(crate) mod print;
#[cfg(test)]
mod random;
#[cfg(test)]
mod reference;
mod statement;
mod store;
mod usage;

use std::any::Any;

pub(crate) use edit::{Change, Edit, apply};
pub(crate) use statement::{End, Spelling, Statement};

use crate::Config;
use crate::commands::ROOT;
use crate::syntax::{Term, Token, Value};
use field::Lens;
use store::Store;

/// A command.
pub(crate) struct Node {
    pub(crate) keyword: &'static str,
    /// Its keyword in MD-CLI, where that differs.
    md: Option<&'static str>,
    help: &'static str,
    placement: Placement,
    pub(crate) presence: Presence,
    /// Another spelling of something: read, but not printed or offered.
    hidden: bool,
    /// SR OS has no such command.
    extension: bool,
    /// The most entries or names.
    limit: Option<usize>,
    /// Values that SR OS has and we lack.
    unsupported: &'static [&'static str],
    pub(crate) guards: Vec<Guard>,
    /// From the model of its context to the part that it works on, innermost first.
    lenses: Vec<Box<dyn Lens>>,
    kind: Kind,
}

enum Kind {
    Setting(Setting),
    Context(Context),
    /// SR OS has it, and we do not act on it. After `block` more words, it opens a block.
    Ignored {
        block: Option<usize>,
    },
}

/// Where the classic CLI writes a setting.
#[derive(Clone, Copy, PartialEq)]
enum Placement {
    OwnLine,
    /// On its context's line, after its keyword.
    Inline,
    /// On its context's line, without its keyword.
    Positional,
}

/// Whether a setting is written when it has its default value.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Presence {
    Optional,
    Printed,
    /// Printed, and the classic command is incomplete without it.
    Required,
}

/// When the prompt refuses a command that a file may hold.
pub(crate) enum Guard {
    /// The enclosing context of this keyword is not shut down.
    WhileShutDown(&'static str),
    /// Its context exists already.
    AtCreation,
    /// It is the `no` form, and the test holds, which the text explains.
    KeptIf(Test, &'static str),
}

type Test = Box<dyn Fn(&dyn Any) -> bool + Send + Sync>;
type Getter = Box<dyn Fn(&dyn Any) -> Option<Value> + Send + Sync>;
type Setter = Box<dyn Fn(&mut dyn Any, Option<&Value>) + Send + Sync>;

/// In both directions, `None` is the `no` form.
struct Setting {
    term: Term,
    arity: Arity,
    default: Option<Value>,
    /// Absent from a command that only changes what another one shows.
    get: Option<Getter>,
    set: Setter,
}

#[derive(Clone, Copy, PartialEq)]
enum Arity {
    /// On or off: `x` and `no x`, or `x true` and `x false`.
    Flag,
    One,
    /// Names, which add up.
    Many,
}

struct Context {
    qualifier: Option<Qualifier>,
    key: Option<Term>,
    /// Absent from a context that always exists, and shares the model of the one around it.
    store: Option<Box<dyn Store>>,
    layout: Layout,
    /// Whether most of what SR OS has here is not ours, so that unknown words are skipped.
    shared: bool,
    /// Whether nothing outside refers to anything inside.
    self_contained: bool,
    children: Vec<Node>,
    rules: Vec<check::Rule>,
}

/// A fixed word after a context's keyword.
#[derive(Clone, Copy)]
pub(crate) enum Qualifier {
    /// May be left out, and is when printed.
    Implied(&'static str),
    /// May be left out, but is printed.
    Usual(&'static str),
    /// The one instance that is ours.
    Only(&'static str),
}

/// How the classic CLI writes a context.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// Entered, and left with `exit`.
    Block,
    /// As one command with arguments.
    OneLine,
    /// Repeated before each of its settings.
    Prefix,
}

impl Node {
    pub(crate) fn children(&self) -> &[Node] {
        self.context().map_or(&[], |context| &context.children)
    }

    /// The child that `token` spells out, in either CLI.
    pub(crate) fn child(&self, token: Token<'_>) -> Option<&Node> {
        let named = |node: &&Node| token.is(node.keyword) || node.md.is_some_and(|md| token.is(md));
        self.children().iter().find(named)
    }

    fn context(&self) -> Option<&Context> {
        if let Kind::Context(context) = &self.kind { Some(context) } else { None }
    }

    fn setting(&self) -> Option<&Setting> {
        if let Kind::Setting(setting) = &self.kind { Some(setting) } else { None }
    }

    fn has_layout(&self, layout: Layout) -> bool {
        self.context().is_some_and(|context| context.layout == layout)
    }

    fn is_list(&self) -> bool {
        self.setting().is_some_and(|setting| setting.arity == Arity::Many)
    }

    /// The value that `token` is, if SR OS has it for this setting and we do not.
    fn lacks(&self, token: Token<'_>) -> Option<&'static str> {
        self.unsupported.iter().copied().find(|value| token.is(value))
    }

    pub(crate) fn is_keyed(&self) -> bool {
        self.context().is_some_and(|context| context.key.is_some())
    }

    pub(crate) fn is_shared(&self) -> bool {
        self.context().is_some_and(|context| context.shared)
    }

    pub(crate) fn is_self_contained(&self) -> bool {
        self.context().is_some_and(|context| context.self_contained)
    }

    pub(crate) fn is_block(&self) -> bool {
        self.has_layout(Layout::Block)
    }

    pub(crate) fn is_ignored_block(&self) -> bool {
        matches!(self.kind, Kind::Ignored { block: Some(_) })
    }

    pub(crate) fn is_context(&self) -> bool {
        self.context().is_some()
    }

    /// The part of its context's model that it works on.
    pub(crate) fn part<'a>(&self, model: &'a dyn Any) -> &'a dyn Any {
        self.lenses.iter().rfold(model, |model, lens| lens.part(model))
    }

    fn part_mut<'a>(&self, model: &'a mut dyn Any) -> &'a mut dyn Any {
        self.lenses.iter().rfold(model, |model, lens| lens.part_mut(model))
    }

    /// A setting's value in its context's `model`.
    pub(crate) fn value(&self, model: &dyn Any) -> Option<Value> {
        self.setting()?.get.as_ref()?(self.part(model))
    }

    /// The model of one entry of a context, if that exists.
    pub(crate) fn entry<'a>(&self, model: &'a dyn Any, key: Option<&Value>) -> Option<&'a dyn Any> {
        match &self.context()?.store {
            Some(store) => store.get(self.part(model), key),
            None => Some(self.part(model)),
        }
    }

    /// Visits the key and the model of each entry of a context.
    fn for_each_entry(&self, model: &dyn Any, visit: &mut dyn FnMut(Option<Value>, &dyn Any)) {
        match self.context().map(|context| &context.store) {
            Some(Some(store)) => store.for_each(self.part(model), visit),
            Some(None) => visit(None, self.part(model)),
            None => {}
        }
    }
}

/// One level of the way from the root to a context.
#[derive(Clone)]
pub(crate) struct Step {
    pub(crate) node: &'static Node,
    pub(crate) key: Option<Value>,
}

/// The context at the end of `path`.
pub(crate) fn node_at(path: &[Step]) -> &'static Node {
    path.last().map_or(&ROOT, |step| step.node)
}

/// The model of the context at the end of `path`, if that exists.
pub(crate) fn model_at<'a>(config: &'a Config, path: &[Step]) -> Option<&'a dyn Any> {
    let root: &dyn Any = config;
    path.iter().try_fold(root, |model, step| step.node.entry(model, step.key.as_ref()))
}
