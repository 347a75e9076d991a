//! The kinds of argument, each tied to the type that the model keeps it in.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::ops::RangeInclusive;
use std::time::Duration;

use units::{Bandwidth, Name, Priority};

use crate::Prefix;
use crate::syntax::{Family, Known, Scalar, Term, Value};

type Reader<V> = Box<dyn Fn(&Value) -> Option<V> + Send + Sync>;
type Writer<V> = Box<dyn Fn(&V) -> Option<Value> + Send + Sync>;

/// An argument that the model keeps as a `V`.
pub(crate) struct Argument<V> {
    pub(super) term: Term,
    pub(super) read: Reader<V>,
    /// `None` is the `no` form.
    pub(super) write: Writer<V>,
}

/// The content of a [`Value`], if it is of the given kind.
macro_rules! reader {
    ($kind:ident($content:pat) => $result:expr) => {
        move |value: &Value| if let Value::$kind($content) = value { $result } else { None }
    };
}

impl<V: 'static> Argument<V> {
    fn new(
        term: impl Into<Term>,
        read: impl Fn(&Value) -> Option<V> + Send + Sync + 'static,
        write: impl Fn(&V) -> Option<Value> + Send + Sync + 'static,
    ) -> Self {
        Self { term: term.into(), read: Box::new(read), write: Box::new(write) }
    }

    /// For a setting that may have no value.
    pub(crate) fn optional(self) -> Argument<Option<V>> {
        let Self { term, read, write } = self;
        Argument::new(
            term,
            move |value| read(value).map(Some),
            move |v| v.as_ref().and_then(&write),
        )
    }

    /// For a model that keeps it in another type.
    pub(crate) fn map<W: 'static>(
        self,
        into: fn(V) -> Option<W>,
        from: fn(&W) -> Option<V>,
    ) -> Argument<W> {
        let Self { term, read, write } = self;
        Argument::new(term, move |value| into(read(value)?), move |w| write(&from(w)?))
    }

    /// Takes `other` for `word`.
    pub(crate) fn synonym(mut self, other: &'static str, word: &'static str) -> Self {
        self.term.synonyms.push((other, word));
        self
    }

    /// Takes `word` too, for `meaning`.
    pub(crate) fn or(self, word: &'static str, meaning: V) -> Self
    where
        V: Copy + PartialEq + Send + Sync,
    {
        let Self { mut term, read, write } = self;
        term.words.push(word);
        Self::new(
            term,
            move |value| if *value == Value::Word(word) { Some(meaning) } else { read(value) },
            move |v| if *v == meaning { Some(Value::Word(word)) } else { write(v) },
        )
    }
}

impl<V: 'static> Argument<Option<V>> {
    /// Takes `word`, which MD-CLI shows in place of no value, for the `no` form.
    pub(crate) fn unset_by(self, word: &'static str) -> Self {
        // Nothing reads it, and what cannot be read is stored as the default.
        self.synonym(word, word)
    }
}

/// One of some words, each with its meaning.
pub(crate) fn choice<V>(words: &[(&'static str, V)]) -> Argument<V>
where
    V: Copy + PartialEq + Send + Sync + 'static,
{
    let nothing = Argument::new(Term::default(), |_| None, |_| None);
    words.iter().fold(nothing, |choice, &(word, meaning)| choice.or(word, meaning))
}

/// The argument of a flag.
pub(crate) fn on_or_off() -> Argument<bool> {
    Argument::new(Term::default(), reader!(Flag(on) => Some(*on)), |on| Some(Value::Flag(*on)))
}

pub(crate) fn number<N>(range: RangeInclusive<N>) -> Argument<N>
where
    N: Copy + Into<u64> + TryFrom<u64> + 'static,
{
    quantity(range, "")
}

fn quantity<N>(range: RangeInclusive<N>, unit: &'static str) -> Argument<N>
where
    N: Copy + Into<u64> + TryFrom<u64> + 'static,
{
    Argument::new(
        Scalar::Number { least: (*range.start()).into(), most: (*range.end()).into(), unit },
        reader!(Number(number) => N::try_from(*number).ok()),
        |number| Some(Value::Number((*number).into())),
    )
}

pub(crate) fn seconds(range: RangeInclusive<u64>) -> Argument<Duration> {
    quantity(range, " seconds").map(|n| Some(Duration::from_secs(n)), |time| Some(time.as_secs()))
}

pub(crate) fn minutes(range: RangeInclusive<u64>) -> Argument<Duration> {
    quantity(range, " minutes")
        .map(|n| Some(Duration::from_secs(n * 60)), |time| Some(time.as_secs() / 60))
}

pub(crate) fn percent() -> Argument<u8> {
    quantity(0..=100, " percent")
}

pub(crate) fn mbps() -> Argument<Bandwidth> {
    quantity(0..=6_400_000, " Mbps")
        .map(|n| Some(Bandwidth::from_mbps(n)), |rate| Some(rate.mbps().round() as u64))
}

pub(crate) fn priority() -> Argument<Priority> {
    number(0..=7).map(Priority::new, |priority| Some(priority.get()))
}

fn address(family: Family) -> Argument<IpAddr> {
    let read = reader!(Address(address) => Some(*address));
    Argument::new(Scalar::Address(family), read, |address| Some(Value::Address(*address)))
}

pub(crate) fn ip() -> Argument<IpAddr> {
    address(Family::Either)
}

pub(crate) fn ipv4() -> Argument<Ipv4Addr> {
    address(Family::V4).ipv4()
}

pub(crate) fn ipv6() -> Argument<Ipv6Addr> {
    address(Family::V6).ipv6()
}

impl Argument<IpAddr> {
    pub(crate) fn ipv4(self) -> Argument<Ipv4Addr> {
        self.map(|ip| if let IpAddr::V4(ip) = ip { Some(ip) } else { None }, |&ip| Some(ip.into()))
    }

    pub(crate) fn ipv6(self) -> Argument<Ipv6Addr> {
        self.map(|ip| if let IpAddr::V6(ip) = ip { Some(ip) } else { None }, |&ip| Some(ip.into()))
    }
}

pub(crate) fn prefix(family: Family) -> Argument<Prefix> {
    let read = reader!(Prefix(prefix) => Some(*prefix));
    Argument::new(Scalar::Prefix(family), read, |prefix| Some(Value::Prefix(*prefix)))
}

/// An interface's address. Its length is of no use to us, and is printed as that of a host.
pub(crate) fn host(family: Family) -> Argument<IpAddr> {
    prefix(family).map(|prefix| Some(prefix.address), |&address| Some(Prefix::host(address)))
}

/// The upper end of a range of prefix lengths.
pub(crate) fn longest_of_range() -> Argument<u8> {
    Argument { term: Scalar::Lengths.into(), ..number(0..=128) }
}

/// A name of at most `longest` characters. Completion offers those that are `known`.
pub(crate) fn name(longest: usize, known: Known) -> Argument<Name> {
    Argument::new(
        Scalar::Name { longest, known: Some(known) },
        reader!(Name(name) => Some(name.clone())),
        |name| Some(Value::Name(name.clone())),
    )
}

impl Argument<Name> {
    /// Several names, in any collection.
    pub(super) fn many<C>(self) -> Argument<C>
    where
        C: Clone + FromIterator<Name> + IntoIterator<Item = Name> + 'static,
    {
        let read = reader!(Names(names) => Some(names.iter().cloned().collect()));
        Argument::new(self.term, read, |names: &C| {
            let names: Vec<_> = names.clone().into_iter().collect();
            (!names.is_empty()).then_some(Value::Names(names))
        })
    }
}
