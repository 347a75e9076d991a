//! How a command reaches its part of the model.

use std::any::Any;

/// `field!(Pcc.speaker.keepalive)` is the way from a `Pcc` to that field.
macro_rules! field {
    ($owner:ident $(. $name:ident)+) => {
        $crate::tree::field::Field::<$owner, _> {
            get: |owner| &owner$(.$name)+,
            get_mut: |owner| &mut owner$(.$name)+,
        }
    };
}
pub(crate) use field;

/// The way from a `T` to a `V` inside it.
pub(crate) struct Field<T, V> {
    pub(crate) get: fn(&T) -> &V,
    pub(crate) get_mut: fn(&mut T) -> &mut V,
}

impl<T, V> Clone for Field<T, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, V> Copy for Field<T, V> {}

impl<T, V> Field<T, V> {
    /// Goes on to a field of this field.
    pub(crate) fn then<W>(self, inner: Field<V, W>) -> Nested<T, V, W> {
        Nested(self, inner)
    }
}

pub(crate) struct Nested<T, V, W>(Field<T, V>, Field<V, W>);

/// For a model that is a single value.
pub(crate) fn whole<T>() -> Field<T, T> {
    Field { get: |model| model, get_mut: |model| model }
}

/// A value that a `T` does not hold as such.
pub(crate) struct Computed<T, V> {
    pub(crate) get: fn(&T) -> V,
    pub(crate) set: fn(&mut T, V),
}

/// How a setting is read from and written to a `T`.
pub(crate) trait Access<T, V>: Send + Sync + 'static {
    fn load(&self, model: &T) -> V;
    fn store(&self, model: &mut T, value: V);
}

impl<T: 'static, V: Clone + 'static> Access<T, V> for Field<T, V> {
    fn load(&self, model: &T) -> V {
        (self.get)(model).clone()
    }

    fn store(&self, model: &mut T, value: V) {
        *(self.get_mut)(model) = value;
    }
}

impl<T: 'static, V: 'static, W: Clone + 'static> Access<T, W> for Nested<T, V, W> {
    fn load(&self, model: &T) -> W {
        self.1.load((self.0.get)(model))
    }

    fn store(&self, model: &mut T, value: W) {
        self.1.store((self.0.get_mut)(model), value);
    }
}

impl<T: 'static, V: 'static> Access<T, V> for Computed<T, V> {
    fn load(&self, model: &T) -> V {
        (self.get)(model)
    }

    fn store(&self, model: &mut T, value: V) {
        (self.set)(model, value);
    }
}

/// A [`Field`] without its types.
pub(super) trait Lens: Send + Sync {
    fn part<'a>(&self, model: &'a dyn Any) -> &'a dyn Any;
    fn part_mut<'a>(&self, model: &'a mut dyn Any) -> &'a mut dyn Any;
}

impl<T: Any, V: Any> Lens for Field<T, V> {
    fn part<'a>(&self, model: &'a dyn Any) -> &'a dyn Any {
        (self.get)(typed(model))
    }

    fn part_mut<'a>(&self, model: &'a mut dyn Any) -> &'a mut dyn Any {
        (self.get_mut)(typed_mut(model))
    }
}

const IN_STEP: &str = "a `Command<T>` can only be put in a context whose model is a `T`";

pub(super) fn typed<T: Any>(model: &dyn Any) -> &T {
    model.downcast_ref().expect(IN_STEP)
}

pub(super) fn typed_mut<T: Any>(model: &mut dyn Any) -> &mut T {
    model.downcast_mut().expect(IN_STEP)
}
