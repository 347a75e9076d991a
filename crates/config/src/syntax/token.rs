//! Splits a line into words, and quotes a name so that it splits back the same.

use std::borrow::Cow;
use std::fmt::{self, Write};

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_till1, take_while_m_n};
use nom::character::complete::{anychar, char, satisfy};
use nom::combinator::{map_res, recognize, rest};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};
use units::Name;

use super::Stop;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Token<'a> {
    Bare(&'a str),
    /// What is between two quotes, with its escapes.
    Quoted(&'a str),
    /// What follows a quote that is never closed.
    Unclosed(&'a str),
    /// One of `{ } [ ] |`.
    Mark(char),
    /// Where the user asks what could come next. No text produces it.
    Cursor,
}

impl<'a> Token<'a> {
    /// Whether this is `keyword`, in any case. A quoted word is never a keyword.
    pub(crate) fn is(self, keyword: &str) -> bool {
        matches!(self, Self::Bare(word) if word.eq_ignore_ascii_case(keyword))
    }

    pub(crate) fn text(self) -> &'a str {
        match self {
            Self::Bare(text) | Self::Quoted(text) | Self::Unclosed(text) => text,
            Self::Mark(_) | Self::Cursor => "",
        }
    }

    pub(crate) fn name(self) -> Name {
        match self {
            Self::Quoted(text) if text.contains('\\') => unescape(text).as_slice().into(),
            _ => self.text().into(),
        }
    }
}

/// As a message quotes it: safe for a terminal, and not too long.
impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self, self.text().char_indices().nth(70)) {
            (Self::Mark(mark), _) => write!(f, "`{mark}`"),
            (_, Some((cut, _))) => write!(f, "`{}...`", Name::from(&self.text()[..cut])),
            (_, None) => write!(f, "`{}`", Name::from(self.text())),
        }
    }
}

/// White space, with what web pages and joined files leave in a text.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

fn is_mark(c: char) -> bool {
    matches!(c, '{' | '}' | '[' | ']' | '|')
}

/// Takes off the `/` or `\` that makes a line start at the root, and says whether there was one.
pub(crate) fn without_root(line: &str) -> (bool, &str) {
    let line = line.trim_start_matches(is_blank);
    line.strip_prefix(['/', '\\']).map_or((false, line), |line| (true, line))
}

/// The tokens of a line, up to a `#` that begins a word.
pub(crate) fn tokenize(mut line: &str) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let start = line.trim_start_matches(is_blank);
        let (rest, token) = token(start).ok().filter(|_| !start.starts_with('#'))?;
        line = rest;
        Some(token)
    })
}

fn token(input: &str) -> IResult<&str, Token<'_>, ()> {
    let plain = take_till1(|c| c == '"' || c == '\\');
    let escaped = recognize(many0_count(alt((plain, recognize((char('\\'), anychar))))));
    let between = |open, close| delimited(char(open), take_till(move |c| c == close), char(close));
    alt((
        delimited(char('"'), escaped, char('"')).map(Token::Quoted),
        preceded(char('"'), rest).map(Token::Unclosed),
        alt((between('\'', '\''), between('“', '”'))).map(Token::Quoted),
        satisfy(is_mark).map(Token::Mark),
        take_till1(|c| is_blank(c) || is_mark(c)).map(Token::Bare),
    ))
    .parse(input)
}

/// Reads `\"`, `\\` and `\xNN`. Any other backslash stands for itself, as it does on SR OS.
fn unescape(mut text: &str) -> Vec<u8> {
    fn escape(input: &str) -> IResult<&str, u8, ()> {
        let digits = take_while_m_n(2, 2, |c: char| c.is_ascii_hexdigit());
        alt((
            tag("\\\"").map(|_| b'"'),
            map_res(preceded(tag("\\x"), digits), |digits| u8::from_str_radix(digits, 16)),
            alt((tag("\\\\"), tag("\\"))).map(|_| b'\\'),
        ))
        .parse(input)
    }
    let mut bytes = Vec::new();
    loop {
        let (plain, rest) = text.split_at(text.find('\\').unwrap_or(text.len()));
        bytes.extend(plain.bytes());
        let Ok((rest, byte)) = escape(rest) else { return bytes };
        bytes.push(byte);
        text = rest;
    }
}

/// A name as a command spells it.
pub(crate) struct Quoted<'a>(pub(crate) &'a Name);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let put = |f: &mut fmt::Formatter<'_>, c| match c {
            '"' | '\\' => write!(f, "\\{c}"),
            _ => f.write_char(c),
        };
        f.write_char('"')?;
        match self.0.printable() {
            Cow::Borrowed(text) => text.chars().try_for_each(|c| put(f, c))?,
            Cow::Owned(_) => self.0.as_bytes().iter().try_for_each(|&byte| match byte {
                b' '..=b'~' => put(f, byte.into()),
                _ => write!(f, "\\x{byte:02x}"),
            })?,
        }
        f.write_char('"')
    }
}

/// What is left of a line.
#[derive(Clone, Copy)]
pub(crate) struct Words<'a>(pub(crate) &'a [Token<'a>]);

impl<'a> Words<'a> {
    pub(crate) fn peek(&self) -> Option<Token<'a>> {
        self.0.first().copied()
    }

    /// The next token, unless the command has ended at a brace.
    pub(crate) fn word(&self) -> Option<Token<'a>> {
        self.peek().filter(|token| !matches!(token, Token::Mark('{' | '}')))
    }

    pub(crate) fn advance(&mut self) {
        self.0 = self.0.get(1..).unwrap_or_default();
    }

    /// Moves past the next token if it is `wanted`.
    pub(crate) fn take_if(&mut self, wanted: impl FnOnce(Token<'a>) -> bool) -> bool {
        let found = self.peek().is_some_and(wanted);
        if found {
            self.advance();
        }
        found
    }

    pub(crate) fn expect_end(&self) -> Result<(), Stop> {
        match self.peek() {
            None => Ok(()),
            Some(Token::Cursor) => Err(Stop::Cursor(Vec::new())),
            Some(token) => Err(format!("unexpected {token} after the end of the command").into()),
        }
    }
}
