//! The vocabulary in which `commands/` describes the language.
//!
//! A `Command<T>` works on a `T`, and takes its default from `T::default()`.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::Arc;

use units::Name;

use super::argument::{Argument, choice, on_or_off};
use super::check::{Report, Rule};
use super::field::{Access, Field, typed, typed_mut};
pub(crate) use super::store::Table;
use super::store::{Keyed, Optional, Store};
use super::{Arity, Context, Guard, Kind, Layout, Node, Placement, Presence, Qualifier, Setting};
use crate::syntax::{Term, Value};

pub(crate) struct Command<T>(Node, PhantomData<fn(&T)>);

/// `keyword VALUE`, and `no keyword` for the default.
pub(crate) fn setting<T: Any + Default, V: 'static>(
    keyword: &'static str,
    argument: Argument<V>,
    access: impl Access<T, V>,
) -> Command<T> {
    stored(keyword, Arity::One, argument, access)
}

/// `keyword` and `no keyword`.
pub(crate) fn flag<T: Any + Default>(
    keyword: &'static str,
    access: impl Access<T, bool>,
) -> Command<T> {
    stored(keyword, Arity::Flag, on_or_off(), access)
}

/// A flag that is inherited until it is given.
pub(crate) fn overriding_flag<T: Any + Default>(
    keyword: &'static str,
    access: impl Access<T, Option<bool>>,
) -> Command<T> {
    stored(keyword, Arity::Flag, on_or_off().optional(), access)
}

/// `keyword NAME...` adds names, and `no keyword [NAME...]` takes them away.
pub(crate) fn list<T: Any + Default, C>(
    keyword: &'static str,
    name: Argument<Name>,
    access: impl Access<T, C>,
) -> Command<T>
where
    C: Clone + FromIterator<Name> + IntoIterator<Item = Name> + 'static,
{
    stored(keyword, Arity::Many, name.many(), access).at_most(32)
}

fn stored<T: Any + Default, V: 'static>(
    keyword: &'static str,
    arity: Arity,
    Argument { term, read, write }: Argument<V>,
    access: impl Access<T, V>,
) -> Command<T> {
    let default = write(&access.load(&T::default()));
    let loader = Arc::new(access);
    let storer = Arc::clone(&loader);
    let get = move |model: &dyn Any| write(&loader.load(typed(model)));
    let set = move |model: &mut dyn Any, value: Option<&Value>| {
        let value = value.and_then(&read).unwrap_or_else(|| storer.load(&T::default()));
        storer.store(typed_mut(model), value);
    };
    let (get, set) = (Some(Box::new(get) as _), Box::new(set));
    Command::new(keyword, Kind::Setting(Setting { term, arity, default, get, set }))
}

/// Another way to set what some other command shows. `act` gets `None` for the `no` form.
pub(crate) fn alias<T: Any, V: 'static>(
    keyword: &'static str,
    Argument { term, read, .. }: Argument<V>,
    act: impl Fn(&mut T, Option<V>) + Send + Sync + 'static,
) -> Command<T> {
    let arity = if read(&Value::Flag(true)).is_some() { Arity::Flag } else { Arity::One };
    let set = Box::new(move |model: &mut dyn Any, value: Option<&Value>| {
        act(typed_mut(model), value.and_then(&read));
    });
    Command::new(keyword, Kind::Setting(Setting { term, arity, default: None, get: None, set }))
        .hidden()
}

/// A context that always exists. Its `no` form resets all that is in it.
pub(crate) fn group<T>(keyword: &'static str, commands: Commands<T>) -> Command<T> {
    commands.into_context(keyword, None, None)
}

/// A context that exists from when it is entered until its `no` form.
pub(crate) fn optional<T: Any, V: Any + Default>(
    keyword: &'static str,
    field: Field<T, Option<V>>,
    commands: Commands<V>,
) -> Command<T> {
    let store = Box::new(Optional::<V>(PhantomData));
    commands.into_context(keyword, None, Some(store)).within(field)
}

/// A context with one entry for each key.
pub(crate) fn table<T: Any, C: Table>(
    keyword: &'static str,
    key: Argument<C::Key>,
    field: Field<T, C>,
    commands: Commands<C::Entry>,
) -> Command<T> {
    let term = key.term.clone();
    commands.into_context(keyword, Some(term), Some(Box::new(Keyed::<C>(key)))).within(field)
}

impl<T> Command<T> {
    fn new(keyword: &'static str, kind: Kind) -> Self {
        let node = Node {
            keyword,
            md: None,
            help: "",
            placement: Placement::OwnLine,
            presence: Presence::Optional,
            hidden: false,
            extension: false,
            limit: None,
            unsupported: &[],
            guards: Vec::new(),
            lenses: Vec::new(),
            kind,
        };
        Self(node, PhantomData)
    }

    fn with(mut self, change: impl FnOnce(&mut Node)) -> Self {
        change(&mut self.0);
        self
    }

    fn with_context(self, change: impl FnOnce(&mut Context)) -> Self {
        self.with(|node| match &mut node.kind {
            Kind::Context(context) => change(context),
            _ => unreachable!("`{}` is not a context", node.keyword),
        })
    }

    pub(crate) fn into_node(self) -> Node {
        self.0
    }

    /// One line for `?` and the reference.
    pub(crate) fn help(self, help: &'static str) -> Self {
        self.with(|node| node.help = help)
    }

    /// Its keyword in MD-CLI.
    pub(crate) fn md(self, keyword: &'static str) -> Self {
        self.with(|node| node.md = Some(keyword))
    }

    /// SR OS has no such command.
    pub(crate) fn extension(self) -> Self {
        self.with(|node| node.extension = true)
    }

    /// Read, but not printed or offered.
    pub(crate) fn hidden(self) -> Self {
        self.with(|node| node.hidden = true)
    }

    /// An alias that is offered like any other command.
    pub(crate) fn offered(self) -> Self {
        self.with(|node| node.hidden = false)
    }

    /// The classic CLI writes it on its context's line.
    pub(crate) fn inline(self) -> Self {
        self.with(|node| node.placement = Placement::Inline)
    }

    /// The classic CLI writes only its value, on its context's line.
    pub(crate) fn positional(self) -> Self {
        self.with(|node| node.placement = Placement::Positional)
    }

    /// Printed even when it has its default value.
    pub(crate) fn always(self) -> Self {
        self.with(|node| node.presence = Presence::Printed)
    }

    /// Its context's classic command is incomplete without it.
    pub(crate) fn required(self) -> Self {
        self.with(|node| node.presence = Presence::Required)
    }

    /// The most entries of a table, or names of a list.
    pub(crate) fn at_most(self, limit: usize) -> Self {
        self.with(|node| node.limit = Some(limit))
    }

    /// Values that SR OS has and we lack. On a context's line, one drops the whole entry.
    pub(crate) fn unsupported(self, values: &'static [&'static str]) -> Self {
        self.with(|node| node.unsupported = values)
    }

    /// The prompt changes it only while the enclosing `context`, if any, is shut down.
    pub(crate) fn while_shut_down(self, context: &'static str) -> Self {
        self.with(|node| node.guards.push(Guard::WhileShutDown(context)))
    }

    /// The prompt sets it only on the line that creates its context.
    pub(crate) fn at_creation(self) -> Self {
        self.with(|node| node.guards.push(Guard::AtCreation))
    }

    pub(crate) fn qualified(self, qualifier: Qualifier) -> Self {
        self.with_context(|context| context.qualifier = Some(qualifier))
    }

    /// Most of what SR OS has in this context is not ours, so a file's unknown words are skipped.
    pub(crate) fn shared(self) -> Self {
        self.with_context(|context| context.shared = true)
    }

    /// Nothing refers to what is in this context, so no change in it can break anything else.
    pub(crate) fn self_contained(self) -> Self {
        self.with_context(|context| context.self_contained = true)
    }

    /// The classic CLI repeats this context before each of its settings.
    pub(crate) fn repeated(self) -> Self {
        self.with_context(|context| context.layout = Layout::Prefix)
    }
}

impl<T: Any> Command<T> {
    /// The prompt refuses its `no` form when `test` holds, which `reason` explains.
    pub(crate) fn kept_if(self, test: fn(&T) -> bool, reason: &'static str) -> Self {
        let test = Box::new(move |model: &dyn Any| test(typed(model)));
        self.with(|node| node.guards.push(Guard::KeptIf(test, reason)))
    }

    /// What its `no` form does, if not to restore the default.
    pub(crate) fn on_no(mut self, act: impl Fn(&mut T) + Send + Sync + 'static) -> Self {
        if let Kind::Setting(setting) = &mut self.0.kind {
            let set = std::mem::replace(&mut setting.set, Box::new(|_, _| {}));
            setting.set = Box::new(move |model, value| match value {
                Some(_) => set(model, value),
                None => act(typed_mut(model)),
            });
        }
        self
    }

    fn within<Outer: Any>(mut self, field: Field<Outer, T>) -> Command<Outer> {
        self.0.lenses.push(Box::new(field));
        Command(self.0, PhantomData)
    }
}

/// The content of a context, in the order in which it is printed.
pub(crate) struct Commands<T> {
    commands: Vec<Command<T>>,
    rules: Vec<Rule>,
}

pub(crate) fn commands<T>(commands: impl IntoIterator<Item = Command<T>>) -> Commands<T> {
    Commands { commands: commands.into_iter().collect(), rules: Vec::new() }
}

impl<T> Commands<T> {
    pub(crate) fn and(mut self, more: Self) -> Self {
        self.commands.extend(more.commands);
        self.rules.extend(more.rules);
        self
    }

    /// Keywords, with spaces between, that SR OS has here and we warn of.
    pub(crate) fn ignoring(self, keywords: &'static str) -> Self {
        let ignored = |keyword| Command::new(keyword, Kind::Ignored { block: None }).hidden();
        self.and(commands(keywords.split_whitespace().map(ignored)))
    }

    /// The same for those that the classic CLI leaves with `exit`. `keyword:key` takes a key.
    pub(crate) fn ignoring_blocks(self, keywords: &'static str) -> Self {
        self.and(commands(keywords.split_whitespace().map(|word| {
            let (keyword, keys) = word.strip_suffix(":key").map_or((word, 0), |word| (word, 1));
            Command::new(keyword, Kind::Ignored { block: Some(keys) }).hidden()
        })))
    }

    fn into_context<Owner>(
        self,
        keyword: &'static str,
        key: Option<Term>,
        store: Option<Box<dyn Store>>,
    ) -> Command<Owner> {
        let children: Vec<_> = self.commands.into_iter().map(Command::into_node).collect();
        let one_line = children.iter().all(|child| child.placement != Placement::OwnLine);
        let context = Context {
            qualifier: None,
            key,
            store,
            layout: if one_line { Layout::OneLine } else { Layout::Block },
            shared: false,
            self_contained: false,
            children,
            rules: self.rules,
        };
        Command::new(keyword, Kind::Context(context))
    }
}

impl<T: Any> Commands<T> {
    /// `[no] shutdown`, which MD-CLI spells `admin-state`.
    pub(crate) fn shutdown(self, field: Field<T, bool>) -> Self
    where
        T: Default,
    {
        let state = choice(&[("enable", false), ("disable", true)]);
        let down_by_default = field.load(&T::default());
        let shutdown = flag("shutdown", field).help("Takes it down administratively");
        self.and(commands([
            if down_by_default { shutdown.always() } else { shutdown },
            alias("admin-state", state, move |model, down| {
                field.store(model, down.unwrap_or(down_by_default));
            }),
        ]))
    }

    /// What must hold of each entry: once a file is read, and after each change at the prompt.
    pub(crate) fn rule(mut self, rule: fn(&T, &mut Report<'_>)) -> Self {
        self.rules.push(Box::new(move |model, report| rule(typed(model), report)));
        self
    }

    /// The same commands, for a model that has their `T` as a part.
    pub(crate) fn within<Outer: Any>(self, field: Field<Outer, T>) -> Commands<Outer> {
        let widen = |rule: Rule| -> Rule {
            Box::new(move |model, report| rule((field.get)(typed(model)), report))
        };
        Commands {
            commands: self.commands.into_iter().map(|command| command.within(field)).collect(),
            rules: self.rules.into_iter().map(widen).collect(),
        }
    }

    /// For a model that is copied when it is first changed.
    pub(crate) fn in_arc(self) -> Commands<Arc<T>>
    where
        T: Clone,
    {
        self.within(Field { get: |model| &**model, get_mut: Arc::make_mut })
    }

    pub(crate) fn in_box(self) -> Commands<Box<T>> {
        self.within(Field::<Box<T>, T> { get: |model| &**model, get_mut: |model| &mut **model })
    }
}
