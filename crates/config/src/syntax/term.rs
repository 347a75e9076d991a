//! What may stand as an argument, and the value that it then has.

use std::fmt;
use std::net::IpAddr;

use units::Name;

use super::{Expected, Hint, Pick, Quoted, Token, ambiguous, did_you_mean, pick};
use crate::{Config, Prefix};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    Flag(bool),
    Word(&'static str),
    Number(u64),
    Address(IpAddr),
    Prefix(Prefix),
    Name(Name),
    Names(Vec<Name>),
}

/// As a command spells it.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag(flag) => flag.fmt(f),
            Self::Word(word) => word.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Address(address) => address.fmt(f),
            Self::Prefix(prefix) => prefix.fmt(f),
            Self::Name(name) => Quoted(name).fmt(f),
            Self::Names(names) => {
                let quoted: Vec<_> = names.iter().map(|name| Quoted(name).to_string()).collect();
                quoted.join(" ").fmt(f)
            }
        }
    }
}

/// One of some words, or else a value that the user makes up.
#[derive(Clone, Default)]
pub(crate) struct Term {
    pub(crate) words: Vec<&'static str>,
    /// Other spellings, each with the word that it means.
    pub(crate) synonyms: Vec<(&'static str, &'static str)>,
    pub(crate) scalar: Option<Scalar>,
}

impl Term {
    pub(crate) fn parse(&self, token: Token<'_>, abbreviate: bool) -> Result<Value, String> {
        let spellings = self.words.iter().map(|word| (*word, *word));
        let mut spellings = spellings.chain(self.synonyms.iter().copied());
        if let Some((_, word)) = spellings.find(|(s, _)| s.eq_ignore_ascii_case(token.text())) {
            return Ok(Value::Word(word));
        }
        match pick(token, self.words.iter().copied().filter(|_| abbreviate)) {
            Pick::Exact(word) | Pick::Abbreviated(word) => Ok(Value::Word(word)),
            Pick::Ambiguous(words) => Err(ambiguous(token, &words)),
            Pick::Nothing if matches!(token, Token::Unclosed(_)) => {
                Err(format!("the quote before {token} is not closed"))
            }
            Pick::Nothing => self.scalar.and_then(|scalar| scalar.parse(token)).ok_or_else(|| {
                let valid = self.words.iter().chain(self.synonyms.iter().map(|(other, _)| other));
                let nearest = did_you_mean(token.text(), valid);
                format!("expected {}, not {token}{nearest}", self.in_words())
            }),
        }
    }

    /// "`default` or a number from 1 to 9".
    pub(crate) fn in_words(&self) -> String {
        let words = (!self.words.is_empty()).then(|| super::one_of(&self.words));
        let parts: Vec<_> = words.into_iter().chain(self.scalar.map(Scalar::in_words)).collect();
        parts.join(" or ")
    }

    pub(crate) fn hints(&self, help: &str) -> Vec<Hint> {
        let words = self.words.iter().map(|word| Expected::Keyword(word));
        let all = words.chain(self.scalar.map(Expected::Value));
        all.map(|expected| Hint { expected, help: help.to_owned() }).collect()
    }
}

impl From<Scalar> for Term {
    fn from(scalar: Scalar) -> Self {
        Self { scalar: Some(scalar), ..Self::default() }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = self.words.iter().map(|word| (*word).to_owned());
        match &words.chain(self.scalar.map(|scalar| scalar.to_string())).collect::<Vec<_>>()[..] {
            [only] => f.write_str(only),
            several => write!(f, "{{{}}}", several.join("|")),
        }
    }
}

/// The configured names of some kind, for completion.
pub(crate) type Known = for<'a> fn(&'a Config) -> Box<dyn Iterator<Item = &'a Name> + 'a>;

#[derive(Clone, Copy)]
pub(crate) enum Scalar {
    /// `unit` is empty, or begins with a space.
    Number {
        least: u64,
        most: u64,
        unit: &'static str,
    },
    Address(Family),
    /// An address, with or without a length.
    Prefix(Family),
    /// `A-B`, of prefix lengths. Its value is B.
    Lengths,
    Name {
        longest: usize,
        known: Option<Known>,
    },
}

impl Scalar {
    pub(crate) fn parse(self, token: Token<'_>) -> Option<Value> {
        let (Token::Bare(text) | Token::Quoted(text)) = token else { return None };
        let number =
            |text: &str, least, most| text.parse().ok().filter(|n| (least..=most).contains(n));
        match self {
            Self::Number { least, most, .. } => number(text, least, most).map(Value::Number),
            Self::Address(family) => family.parse(text).map(Value::Address),
            Self::Prefix(family) => {
                let (address, length) = text.split_once('/').unzip();
                let host = Prefix::host(family.parse(address.unwrap_or(text))?);
                let length = length.map_or(Some(host.length), |length| length.parse().ok())?;
                (length <= host.length).then_some(Value::Prefix(Prefix { length, ..host }))
            }
            Self::Lengths => {
                let (shortest, longest) = text.split_once('-')?;
                number(longest, number(shortest, 0, 128)?, 128).map(Value::Number)
            }
            Self::Name { longest, .. } => {
                let name = token.name();
                let length = String::from_utf8_lossy(name.as_bytes()).chars().count();
                (1..=longest).contains(&length).then_some(Value::Name(name))
            }
        }
    }

    pub(crate) fn in_words(self) -> String {
        match self {
            Self::Number { least, most, unit } => format!("a number from {least} to {most}{unit}"),
            Self::Address(family) => format!("an {family} address"),
            Self::Prefix(family) => format!("an {family} address with its prefix length"),
            Self::Lengths => "two prefix lengths, such as 24-32".to_owned(),
            Self::Name { longest, .. } => format!("a name of 1 to {longest} characters"),
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number { least, most, unit } => write!(f, "<{least}..{most}{unit}>"),
            Self::Address(family) => write!(f, "<{family} address>"),
            Self::Prefix(family) => write!(f, "<{family} address/length>"),
            Self::Lengths => f.write_str("<length-length>"),
            Self::Name { longest, .. } => write!(f, "<name:{longest}>"),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Family {
    V4,
    V6,
    Either,
}

impl Family {
    fn parse(self, text: &str) -> Option<IpAddr> {
        match self {
            Self::V4 => text.parse().ok().map(IpAddr::V4),
            Self::V6 => text.parse().ok().map(IpAddr::V6),
            Self::Either => text.parse().ok(),
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::V4 => "IPv4",
            Self::V6 => "IPv6",
            Self::Either => "IP",
        })
    }
}
