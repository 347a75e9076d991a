//! Where the model keeps the entries of a context.

use std::any::Any;
use std::collections::BTreeMap;
use std::marker::PhantomData;

use super::argument::Argument;
use super::field::{typed, typed_mut};
use crate::syntax::Value;

/// The entries of a context, without their types. `all` is the collection that holds them.
pub(super) trait Store: Send + Sync {
    fn for_each(&self, all: &dyn Any, visit: &mut dyn FnMut(Option<Value>, &dyn Any));
    fn get<'a>(&self, all: &'a dyn Any, key: Option<&Value>) -> Option<&'a dyn Any>;
    /// Creates the entry if need be.
    fn open<'a>(&self, all: &'a mut dyn Any, key: Option<&Value>) -> Option<&'a mut dyn Any>;
    /// With no key, removes every entry.
    fn remove(&self, all: &mut dyn Any, key: Option<&Value>);
}

/// The store of an `Option<V>`.
pub(super) struct Optional<V>(pub(super) PhantomData<fn() -> V>);

impl<V: Any + Default> Store for Optional<V> {
    fn for_each(&self, all: &dyn Any, visit: &mut dyn FnMut(Option<Value>, &dyn Any)) {
        if let Some(entry) = self.get(all, None) {
            visit(None, entry);
        }
    }

    fn get<'a>(&self, all: &'a dyn Any, _: Option<&Value>) -> Option<&'a dyn Any> {
        Some(typed::<Option<V>>(all).as_ref()?)
    }

    fn open<'a>(&self, all: &'a mut dyn Any, _: Option<&Value>) -> Option<&'a mut dyn Any> {
        Some(typed_mut::<Option<V>>(all).get_or_insert_default())
    }

    fn remove(&self, all: &mut dyn Any, _: Option<&Value>) {
        *typed_mut::<Option<V>>(all) = None;
    }
}

/// A collection whose entries have keys.
pub(crate) trait Table: Any + Default {
    type Key;
    type Entry: Any;

    fn entries(&self) -> impl Iterator<Item = (&Self::Key, &Self::Entry)>;
    fn find(&self, key: &Self::Key) -> Option<&Self::Entry>;
    fn find_or_create(&mut self, key: Self::Key) -> &mut Self::Entry;
    fn delete(&mut self, key: &Self::Key);
}

impl<K: Ord + Any, V: Any + Default> Table for BTreeMap<K, V> {
    type Key = K;
    type Entry = V;

    fn entries(&self) -> impl Iterator<Item = (&K, &V)> {
        self.iter()
    }

    fn find(&self, key: &K) -> Option<&V> {
        self.get(key)
    }

    fn find_or_create(&mut self, key: K) -> &mut V {
        self.entry(key).or_default()
    }

    fn delete(&mut self, key: &K) {
        self.remove(key);
    }
}

/// The store of a [`Table`].
pub(super) struct Keyed<C: Table>(pub(super) Argument<C::Key>);

impl<C: Table> Store for Keyed<C> {
    fn for_each(&self, all: &dyn Any, visit: &mut dyn FnMut(Option<Value>, &dyn Any)) {
        typed::<C>(all).entries().for_each(|(key, entry)| visit((self.0.write)(key), entry));
    }

    fn get<'a>(&self, all: &'a dyn Any, key: Option<&Value>) -> Option<&'a dyn Any> {
        Some(typed::<C>(all).find(&(self.0.read)(key?)?)?)
    }

    fn open<'a>(&self, all: &'a mut dyn Any, key: Option<&Value>) -> Option<&'a mut dyn Any> {
        Some(typed_mut::<C>(all).find_or_create((self.0.read)(key?)?))
    }

    fn remove(&self, all: &mut dyn Any, key: Option<&Value>) {
        match key.and_then(&self.0.read) {
            Some(key) => typed_mut::<C>(all).delete(&key),
            None => *typed_mut(all) = C::default(),
        }
    }
}
