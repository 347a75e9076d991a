//! Reads the syntax string of an operational command.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{char, multispace0, u64 as number};
use nom::combinator::{all_consuming, map_opt, opt};
use nom::multi::{many1, separated_list1};
use nom::sequence::{delimited, separated_pair, terminated};
use nom::{IResult, Parser};

use crate::commands::names;
use crate::syntax::{Family, Scalar};

/// A syntax string that breaks the rules of [`super::Operations`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot read the syntax `{0}`")]
pub struct BadSyntax(&'static str);

pub(super) enum Item {
    Keyword(&'static str),
    /// One of these words, kept under `label`.
    Choice {
        label: &'static str,
        words: Vec<&'static str>,
    },
    Value {
        label: &'static str,
        scalar: Scalar,
    },
    Optional(Vec<Item>),
}

type Read<T> = IResult<&'static str, T, ()>;

pub(super) fn parse(syntax: &'static str) -> Result<Vec<Item>, BadSyntax> {
    match all_consuming(items).parse(syntax) {
        Ok((_, mut items)) if matches!(items[0], Item::Keyword(_)) => {
            label_values(&mut items, "");
            Ok(items)
        }
        _ => Err(BadSyntax(syntax)),
    }
}

/// Gives each value without a label the keyword before it, passing over options.
fn label_values(items: &mut [Item], mut keyword: &'static str) {
    for item in items {
        match item {
            Item::Keyword(word) => keyword = word,
            Item::Choice { label, .. } | Item::Value { label, .. } if label.is_empty() => {
                *label = keyword;
            }
            Item::Choice { .. } | Item::Value { .. } => {}
            Item::Optional(items) => label_values(items, keyword),
        }
    }
}

fn items(input: &'static str) -> Read<Vec<Item>> {
    let label = || opt(terminated(word, char(':'))).map(Option::unwrap_or_default);
    let words = separated_list1(delimited(multispace0, char('|'), multispace0), word);
    let item = alt((
        word.map(Item::Keyword),
        delimited(char('{'), (label(), words), char('}'))
            .map(|(label, words)| Item::Choice { label, words }),
        delimited(char('<'), (label(), scalar), char('>'))
            .map(|(label, scalar)| Item::Value { label, scalar }),
        delimited(char('['), items, char(']')).map(Item::Optional),
    ));
    many1(delimited(multispace0, item, multispace0)).parse(input)
}

fn word(input: &'static str) -> Read<&'static str> {
    take_while1(|c: char| c.is_ascii_alphanumeric() || c == '-').parse(input)
}

fn scalar(input: &'static str) -> Read<Scalar> {
    let range = |least, most| Scalar::Number { least, most, unit: "" };
    let name = |known| Scalar::Name { longest: 255, known };
    let named = map_opt(word, |word| match word {
        "name" => Some(name(None)),
        "lsp" => Some(name(Some(names::lsps))),
        "path" => Some(name(Some(names::paths))),
        "ip" => Some(Scalar::Address(Family::Either)),
        "number" => Some(range(0, u32::MAX.into())),
        _ => None,
    });
    let bounded = separated_pair(number, tag(".."), number).map(|(least, most)| range(least, most));
    alt((bounded, named)).parse(input)
}
