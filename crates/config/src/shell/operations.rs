//! Matches a line against a table of operational commands.

use std::net::IpAddr;

use units::Name;

use super::pattern::{self, BadSyntax, Item};
use crate::Config;
use crate::syntax::{
    Expected, Hint, Pick, Scalar, Stop, Token, Value, Words, ambiguous, did_you_mean, one_of, pick,
};

/// The program's own commands, such as `show` and `tools`.
///
/// Each is a syntax string, a help line and a value that [`super::Shell::execute`] hands back.
///
/// | Syntax | Means |
/// | --- | --- |
/// | `word` | A keyword |
/// | `{a\|b}` | One of these words |
/// | `<name>` | Any text. `<lsp>` and `<path>` also complete to the configured names |
/// | `<ip>` | An IPv4 or IPv6 address |
/// | `<number>`, `<1..9>` | A number: of 32 bits, or in this range |
/// | `[...]` | Optional. Options that stand together may come in any order |
///
/// [`Arguments`] has a value under the keyword before it, or under the label in `<label:ip>` or
/// `{label:a|b}`. Where a line fits several commands, the first wins.
///
/// ```
/// use config::{Config, Operations, Outcome, Shell};
///
/// let table = Operations::new([("show lsp [<lsp>] [to <ip>] [detail]", "Lists LSPs", 7)])?;
/// let outcome = Shell::new(table.into()).execute("sh lsp det east", &Config::default())?;
/// let Outcome::Operation { operation: 7, arguments, .. } = outcome else { panic!() };
/// assert_eq!(arguments.name("lsp"), Some(&"east".into()));
/// assert!(arguments.has("detail") && arguments.address("to").is_none());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Operations<T>(Vec<Operation<T>>);

struct Operation<T> {
    items: Vec<Item>,
    help: &'static str,
    value: T,
}

/// What the user gave to an operational command.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Arguments {
    keywords: Vec<&'static str>,
    values: Vec<(&'static str, Value)>,
}

impl Arguments {
    /// Whether this keyword, or this word of a choice, was given.
    pub fn has(&self, keyword: &str) -> bool {
        self.keywords.contains(&keyword)
    }

    /// The name under `label`.
    pub fn name(&self, label: &str) -> Option<&Name> {
        self.find(label, |value| if let Value::Name(name) = value { Some(name) } else { None })
    }

    /// The address under `label`.
    pub fn address(&self, label: &str) -> Option<IpAddr> {
        self.find(label, |value| if let Value::Address(ip) = value { Some(*ip) } else { None })
    }

    /// The number under `label`.
    pub fn number(&self, label: &str) -> Option<u64> {
        self.find(label, |value| if let Value::Number(n) = value { Some(*n) } else { None })
    }

    /// The word that was chosen under `label`, spelled out.
    pub fn choice(&self, label: &str) -> Option<&'static str> {
        self.find(label, |value| if let Value::Word(word) = value { Some(*word) } else { None })
    }

    fn find<'a, V>(&'a self, label: &str, kind: impl Fn(&'a Value) -> Option<V>) -> Option<V> {
        self.values.iter().filter(|(under, _)| *under == label).find_map(|(_, value)| kind(value))
    }
}

pub(super) enum Match<T> {
    Whole(T, Arguments),
    /// Only the first keywords of some commands.
    Start(Vec<&'static str>),
}

/// One way to read the words so far.
struct Reading<'a, T> {
    operation: &'a Operation<T>,
    rest: Vec<&'a Item>,
    arguments: Arguments,
}

/// A reading that has moved past an item, which the next word must fit.
type Move<'a, T> = (&'a Item, Reading<'a, T>);

impl<T: Clone> Operations<T> {
    /// From the syntax, the help line and the value of each command.
    pub fn new(
        commands: impl IntoIterator<Item = (&'static str, &'static str, T)>,
    ) -> Result<Self, BadSyntax> {
        let read =
            |(syntax, help, value)| Ok(Operation { items: pattern::parse(syntax)?, help, value });
        commands.into_iter().map(read).collect::<Result<_, _>>().map(Self)
    }

    pub(super) fn built_in<const N: usize>(commands: [(&'static str, &'static str, T); N]) -> Self {
        Self::new(commands).expect("the shell's own syntax is sound")
    }

    fn start(&self) -> Vec<Reading<'_, T>> {
        let readings = self.0.iter().map(|operation| Reading {
            operation,
            rest: operation.items.iter().collect(),
            arguments: Arguments::default(),
        });
        readings.collect()
    }

    pub(super) fn first_hints(&self) -> Vec<Hint> {
        hints(&moves(&self.start()))
    }

    /// Reads `words`, which follow the keywords of a context.
    pub(super) fn read(
        &self,
        context: &[&'static str],
        words: Words<'_>,
        config: &Config,
    ) -> Result<Match<T>, Stop> {
        let readings = self.follow(context, words, config)?;
        let is_context = |reading: &&Reading<'_, T>| {
            reading.arguments.values.is_empty() && reading.rest.iter().any(|i| i.is_keyword())
        };
        match readings.iter().find(is_context) {
            Some(start) if !readings.iter().any(Reading::is_whole) => {
                Ok(Match::Start(start.arguments.keywords.clone()))
            }
            _ => whole(readings).map(|(value, arguments)| Match::Whole(value, arguments)),
        }
    }

    pub(super) fn read_whole(
        &self,
        words: Words<'_>,
        config: &Config,
    ) -> Result<(T, Arguments), Stop> {
        whole(self.follow(&[], words, config)?)
    }

    fn follow(
        &self,
        context: &[&'static str],
        words: Words<'_>,
        config: &Config,
    ) -> Result<Vec<Reading<'_, T>>, Stop> {
        let mut tokens =
            context.iter().map(|word| Token::Bare(word)).chain(words.0.iter().copied());
        tokens.try_fold(self.start(), |readings, token| advance(moves(&readings), token, config))
    }
}

fn whole<T: Clone>(mut readings: Vec<Reading<'_, T>>) -> Result<(T, Arguments), Stop> {
    let Some(at) = readings.iter().position(Reading::is_whole) else {
        return Err(format!("the command is incomplete: {}", expected(&moves(&readings))).into());
    };
    let Reading { operation, arguments, .. } = readings.swap_remove(at);
    Ok((operation.value.clone(), arguments))
}

impl Item {
    fn is_keyword(&self) -> bool {
        matches!(self, Self::Keyword(_))
    }

    fn keywords(&self) -> &[&'static str] {
        match self {
            Self::Keyword(word) => std::slice::from_ref(word),
            Self::Choice { words, .. } => words,
            Self::Value { .. } | Self::Optional(_) => &[],
        }
    }
}

impl<'a, T> Reading<'a, T> {
    fn is_whole(&self) -> bool {
        self.rest.iter().all(|item| matches!(item, Item::Optional(_)))
    }

    fn with_rest(&self, rest: Vec<&'a Item>) -> Self {
        Self { operation: self.operation, rest, arguments: self.arguments.clone() }
    }

    /// Into any of the options that come next, or past them all.
    fn moves(&self) -> Vec<Move<'a, T>> {
        let mut moves = Vec::new();
        for (at, item) in self.rest.iter().enumerate() {
            let (before, after) = (&self.rest[..at], &self.rest[at + 1..]);
            let Item::Optional(option) = item else {
                moves.push((*item, self.with_rest(after.to_vec())));
                break;
            };
            for (first, mut inside) in self.with_rest(option.iter().collect()).moves() {
                inside.rest.extend(before.iter().chain(after));
                moves.push((first, inside));
            }
        }
        moves
    }
}

fn moves<'a, T>(readings: &[Reading<'a, T>]) -> Vec<Move<'a, T>> {
    readings.iter().flat_map(Reading::moves).collect()
}

/// A word is first a keyword, then a configured name, then an abbreviation, then any value.
fn advance<'a, T>(
    moves: Vec<Move<'a, T>>,
    token: Token<'_>,
    config: &Config,
) -> Result<Vec<Reading<'a, T>>, Stop> {
    if token == Token::Cursor {
        return Err(Stop::Cursor(hints(&moves)));
    }
    let keywords = || moves.iter().flat_map(|(item, _)| item.keywords()).copied();
    let scalars = || {
        moves.iter().filter_map(|(item, _)| match item {
            Item::Value { scalar, .. } => Some(*scalar),
            _ => None,
        })
    };
    let is_known = |scalar| match scalar {
        Scalar::Name { known: Some(known), .. } => {
            known(config).any(|name| name.as_bytes() == token.text().as_bytes())
        }
        _ => false,
    };
    let is_value = scalars().any(|scalar| scalar.parse(token).is_some());
    let keyword = match pick(token, keywords()) {
        Pick::Exact(keyword) => Some(keyword),
        Pick::Abbreviated(keyword) if !scalars().any(is_known) => Some(keyword),
        _ if is_value => None,
        Pick::Ambiguous(keywords) => return Err(ambiguous(token, &keywords).into()),
        _ if moves.is_empty() => return Words(&[token]).expect_end().map(|()| Vec::new()),
        _ => {
            let nearest = did_you_mean(token.text(), keywords());
            return Err(format!("{}, not {token}{nearest}", expected(&moves)).into());
        }
    };
    let take = |(item, mut reading): Move<'a, T>| {
        let Arguments { keywords, values } = &mut reading.arguments;
        match (item, keyword) {
            (Item::Value { label, scalar }, None) => values.push((label, scalar.parse(token)?)),
            (_, Some(word)) if item.keywords().contains(&word) => {
                keywords.push(word);
                if let Item::Choice { label, .. } = item {
                    values.push((label, Value::Word(word)));
                }
            }
            _ => return None,
        }
        Some(reading)
    };
    Ok(moves.into_iter().filter_map(take).collect())
}

fn expected<T>(moves: &[Move<'_, T>]) -> String {
    format!("expected {}", one_of(&hints(moves).iter().map(Hint::label).collect::<Vec<_>>()))
}

/// A word that leads to one command has that command's help, and any other what can follow it.
fn hints<T>(moves: &[Move<'_, T>]) -> Vec<Hint> {
    let mut hints: Vec<Hint> = Vec::new();
    for (item, reading) in moves {
        if let Item::Value { scalar, .. } = item {
            let help = reading.operation.help.to_owned();
            let hint = Hint { expected: Expected::Value(*scalar), help };
            if hints.iter().all(|other| other.label() != hint.label()) {
                hints.push(hint);
            }
        }
        for &word in item.keywords() {
            if hints.iter().all(|hint| hint.as_keyword() != Some(word)) {
                let through = moves.iter().filter(|(item, _)| item.keywords().contains(&word));
                hints.push(Hint::keyword(word, summary(through.map(|(_, r)| r).collect())));
            }
        }
    }
    hints
}

fn summary<T>(readings: Vec<&Reading<'_, T>>) -> String {
    let whole = readings.iter().find(|reading| reading.is_whole());
    if let Some(reading) = whole.or(readings.first().filter(|_| readings.len() == 1)) {
        return reading.operation.help.to_owned();
    }
    let next = readings.iter().flat_map(|reading| reading.moves());
    let mut words: Vec<_> = next.flat_map(|(item, _)| item.keywords()).copied().collect();
    words.sort_unstable();
    words.dedup();
    format!("{} ...", words.join(", "))
}
