//! Tells commands from what else a copy from a terminal holds.

use nom::branch::alt;
use nom::bytes::complete::{is_a, take_till1};
use nom::character::complete::{alpha1, char, one_of};
use nom::combinator::{opt, rest};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use crate::syntax::{Token, starts_with};
use crate::tree::{Step, node_at};

pub(super) enum Line<'a> {
    /// Nothing, a comment or a rule.
    Decoration,
    /// `*A:Reno>config>router# info`. MD-CLI's prompt has no `contexts`.
    Prompt {
        contexts: Option<&'a str>,
        command: &'a str,
    },
    /// `*[ex:/configure router "Base"]`, which MD-CLI shows above its prompt.
    Location(&'a str),
    Command,
}

/// `line` has no blanks at its ends.
pub(super) fn classify(line: &str) -> Line<'_> {
    match line.as_bytes() {
        [] | [b'#', ..] | [b'-', b'-', b'-', ..] | [b'=', b'=', b'=', ..] => Line::Decoration,
        [b'a'..=b'z' | b'/', ..] => Line::Command,
        _ => alt((prompt, location)).parse(line).map_or(Line::Command, |(_, line)| line),
    }
}

fn prompt(line: &str) -> IResult<&str, Line<'_>, ()> {
    let start = (opt(is_a("*!")), one_of("ABCD"), char(':'));
    let name = delimited(start, take_till1(|c| c == '#' || c == '$'), one_of("#$"));
    let (_, (name, command)) = (name, rest).parse(line)?;
    let at_root = (!name.contains('@')).then_some("");
    let contexts = name.split_once('>').map(|(_, contexts)| contexts).or(at_root);
    Ok(("", Line::Prompt { contexts, command }))
}

fn location(line: &str) -> IResult<&str, Line<'_>, ()> {
    let mode = opt(delimited(char('('), alpha1, char(')')));
    let start = (opt(is_a("*!")), mode, char('['), opt(terminated(alpha1, char(':'))));
    let (_, path) = preceded(start, rest).parse(line)?;
    let path = path.strip_suffix(']').ok_or(nom::Err::Error(()))?.trim_start_matches('/');
    let is_path = path.is_empty() || path.starts_with(|c: char| c.is_ascii_lowercase());
    if is_path { Ok(("", Line::Location(path))) } else { Err(nom::Err::Error(())) }
}

/// Where a classic prompt says that the user is.
pub(super) enum Whereabouts {
    Ours(Vec<Step>),
    /// In an entry of this keyword. A prompt has no keys, and no earlier line gave this one.
    Unnamed(&'static str),
    Elsewhere,
}

/// Follows `config>router>mpls>lsp`, with the keys of the path that the file is `now` at.
pub(super) fn whereabouts(contexts: &str, now: &[Step]) -> Whereabouts {
    let mut path: Vec<Step> = Vec::new();
    for word in contexts.split('>').map(str::trim).filter(|word| !word.is_empty()) {
        let word = match word {
            "if" => "interface",
            "plcy" => "policy",
            _ => word,
        };
        let parent = node_at(&path);
        let shortened = || parent.children().iter().find(|node| starts_with(node.keyword, word));
        let Some(node) = parent.child(Token::Bare(word)).or_else(shortened) else {
            return Whereabouts::Elsewhere;
        };
        match now.get(path.len()).filter(|step| std::ptr::eq(step.node, node)) {
            Some(step) => path.push(step.clone()),
            None if node.is_keyed() => return Whereabouts::Unnamed(node.keyword),
            None if node.is_context() && word != "interface" => path.push(Step { node, key: None }),
            None => return Whereabouts::Elsewhere,
        }
    }
    Whereabouts::Ours(path)
}
