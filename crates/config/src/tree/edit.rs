//! Carries out a command on the model.

use std::any::Any;

use units::Name;

use super::{Kind, Node, Step};
use crate::Config;
use crate::syntax::Value;

/// A change to one child of the context that the first `depth` steps of a path lead to.
pub(crate) struct Edit {
    pub(crate) depth: usize,
    pub(crate) node: &'static Node,
    pub(crate) change: Change,
}

pub(crate) enum Change {
    Set(Value),
    Reset,
    Add(Vec<Name>),
    Withdraw(Vec<Name>),
    /// The entry with this key, or everything.
    Remove(Option<Value>),
}

impl Change {
    /// Whether it is what a `no` form does.
    pub(crate) fn is_no(&self) -> bool {
        matches!(
            self,
            Self::Set(Value::Flag(false)) | Self::Reset | Self::Withdraw(_) | Self::Remove(_)
        )
    }
}

/// Creates each context of `path` that is missing, and makes the edits on the way.
pub(crate) fn apply(config: &mut Config, path: &[Step], edits: &[Edit]) -> Result<(), String> {
    let mut model: &mut dyn Any = config;
    let mut edits = edits.iter().peekable();
    for depth in 0..=path.len() {
        while let Some(edit) = edits.next_if(|edit| edit.depth == depth) {
            edit.node.change(model, &edit.change)?;
        }
        if let Some(step) = path.get(depth) {
            model = step.node.open(model, step.key.as_ref())?;
        }
    }
    Ok(())
}

impl Node {
    fn open<'a>(
        &self,
        model: &'a mut dyn Any,
        key: Option<&Value>,
    ) -> Result<&'a mut dyn Any, String> {
        if self.limit.is_some() && self.entry(model, key).is_none() {
            let mut entries = 1;
            self.for_each_entry(model, &mut |_, _| entries += 1);
            self.check_limit(entries)?;
        }
        let part = self.part_mut(model);
        match self.context().and_then(|context| context.store.as_ref()) {
            Some(store) => {
                store.open(part, key).ok_or_else(|| format!("expected {}", self.usage()))
            }
            None => Ok(part),
        }
    }

    fn check_limit(&self, count: usize) -> Result<(), String> {
        match self.limit {
            Some(limit) if count > limit => {
                Err(format!("{}: at most {limit} can be configured here", self.keyword))
            }
            _ => Ok(()),
        }
    }

    fn change(&self, model: &mut dyn Any, change: &Change) -> Result<(), String> {
        let names = || match self.value(model) {
            Some(Value::Names(names)) => names,
            _ => Vec::new(),
        };
        match change {
            Change::Set(value) => self.set(model, Some(value)),
            Change::Reset => self.set(model, None),
            Change::Add(added) => {
                let mut names = names();
                for name in added {
                    if !names.contains(name) {
                        names.push(name.clone());
                        self.check_limit(names.len())?;
                    }
                }
                self.set(model, Some(&Value::Names(names)));
            }
            Change::Withdraw(gone) => {
                let kept = names().into_iter().filter(|name| !gone.contains(name)).collect();
                self.set(model, Some(&Value::Names(kept)));
            }
            Change::Remove(key) => self.remove(model, key.as_ref()),
        }
        Ok(())
    }

    fn set(&self, model: &mut dyn Any, value: Option<&Value>) {
        if let Some(setting) = self.setting() {
            (setting.set)(self.part_mut(model), value);
        }
    }

    fn remove(&self, model: &mut dyn Any, key: Option<&Value>) {
        let Kind::Context(context) = &self.kind else { return self.set(model, None) };
        let part = self.part_mut(model);
        match &context.store {
            Some(store) => store.remove(part, key),
            None => context.children.iter().for_each(|child| child.remove(part, None)),
        }
    }
}
