//! `?` and the tab key: both put a cursor on the line, and show what the parser expects there.

use std::fmt::Write;

use crate::Config;
use crate::syntax::{Expected, Hint, Quoted, Scalar, Token, is_blank, starts_with};

/// More names than this are no help to choose from.
const MOST_NAMES: usize = 200;

/// The ways to go on with a line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Completion {
    /// The byte of the line from which a candidate replaces it.
    pub start: usize,
    /// Keywords, and configured names in quotes.
    pub candidates: Vec<String>,
}

impl Completion {
    pub(super) fn new(line: &str, partial: Token<'_>, hints: &[Hint], config: &Config) -> Self {
        let (typed, is_quoted) = (partial.text(), matches!(partial, Token::Unclosed(_)));
        let mut candidates = Vec::new();
        for hint in hints {
            match hint.expected {
                Expected::Keyword(word) if !is_quoted && starts_with(word, typed) => {
                    candidates.push(word.to_owned());
                }
                Expected::Value(Scalar::Name { known: Some(known), .. }) => {
                    let names =
                        known(config).filter(|n| n.as_bytes().starts_with(typed.as_bytes()));
                    candidates.extend(names.take(MOST_NAMES).map(|name| Quoted(name).to_string()));
                }
                _ => {}
            }
        }
        candidates.sort();
        candidates.dedup();
        Self { start: line.len() - typed.len() - usize::from(is_quoted), candidates }
    }
}

/// Puts a cursor in place of the word that `line` ends in, and gives that word.
pub(super) fn take_partial<'a>(tokens: &mut Vec<Token<'a>>, line: &str) -> Token<'a> {
    let partial = tokens.pop_if(|last| match last {
        Token::Bare(word) => !line.ends_with(is_blank) && line.ends_with(*word),
        Token::Unclosed(_) => true,
        _ => false,
    });
    tokens.push(Token::Cursor);
    partial.unwrap_or(Token::Bare(""))
}

/// Puts a cursor in place of a last word that ends in `?`, and gives what comes before the `?`.
pub(super) fn take_question<'a>(tokens: &mut [Token<'a>]) -> &'a str {
    let Some(last @ Token::Bare(_)) = tokens.last_mut() else { return "" };
    last.text().strip_suffix('?').inspect(|_| *last = Token::Cursor).unwrap_or_default()
}

/// A line for each of the hints that begin with `start`.
pub(super) fn text(hints: &[Hint], start: &str) -> Result<String, String> {
    let fits = |hint: &&Hint| hint.as_keyword().is_none_or(|word| starts_with(word, start));
    let rows: Vec<_> = hints.iter().filter(fits).map(|hint| (hint.label(), &hint.help)).collect();
    let Some(width) = rows.iter().map(|(label, _)| label.len()).max() else {
        return match start {
            "" => Ok("  <Enter>\n".to_owned()),
            _ => Err(format!("no word here begins with {}", Token::Bare(start))),
        };
    };
    Ok(rows.iter().fold(String::new(), |mut text, (label, help)| {
        let _ = writeln!(text, "  {label:width$}  {help}");
        text
    }))
}
