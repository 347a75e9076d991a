//! Finds the keyword that a user meant.

use std::fmt::Display;

use super::Token;

pub(crate) enum Pick {
    Exact(&'static str),
    Abbreviated(&'static str),
    Ambiguous(Vec<&'static str>),
    Nothing,
}

/// Which of `keywords` the token is, or is the start of.
pub(crate) fn pick(token: Token<'_>, keywords: impl Iterator<Item = &'static str>) -> Pick {
    let Token::Bare(word) = token else { return Pick::Nothing };
    let mut found: Vec<_> = keywords.filter(|keyword| starts_with(keyword, word)).collect();
    found.sort_unstable();
    found.dedup();
    match found[..] {
        [] => Pick::Nothing,
        [shortest, ..] if shortest.len() == word.len() => Pick::Exact(shortest),
        [only] => Pick::Abbreviated(only),
        _ => Pick::Ambiguous(found),
    }
}

pub(crate) fn starts_with(keyword: &str, start: &str) -> bool {
    keyword.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start))
}

pub(crate) fn ambiguous(token: Token<'_>, keywords: &[&str]) -> String {
    format!("{token} is ambiguous: it could be {}", one_of(keywords))
}

/// "`a`, `b` or `c`".
pub(crate) fn one_of(words: &[impl Display]) -> String {
    let words: Vec<_> = words.iter().map(|word| format!("`{word}`")).collect();
    match words.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} or {last}", rest.join(", ")),
        _ => words.concat(),
    }
}

/// The end of a message that offers the nearest of `valid`; empty if none is near.
pub(crate) fn did_you_mean<W: AsRef<str>>(word: &str, valid: impl Iterator<Item = W>) -> String {
    let word: String = word.chars().take(80).flat_map(char::to_lowercase).collect();
    let near = valid.filter_map(|candidate| {
        let text = candidate.as_ref().to_lowercase();
        let distance = strsim::osa_distance(&word, &text);
        let begins_it = word.len() > 2 && text.starts_with(&word);
        let is_near = begins_it || distance <= word.len().max(text.len()).div_ceil(3);
        is_near.then_some((if begins_it { distance.min(2) } else { distance }, candidate))
    });
    near.min_by_key(|(distance, _)| *distance)
        .map(|(_, nearest)| format!("; did you mean `{}`?", nearest.as_ref()))
        .unwrap_or_default()
}

/// Whether `word` is so near `keyword` that it is more likely a slip than another command.
pub(crate) fn is_slip_for(word: &str, keyword: &str) -> bool {
    word.len().abs_diff(keyword.len()) <= 1
        && strsim::osa_distance(&word.to_ascii_lowercase(), keyword) <= 1
}
