//! Words and values: what configuration commands and operational commands are both made of.

mod keyword;
mod term;
mod token;

pub(crate) use keyword::{Pick, ambiguous, did_you_mean, is_slip_for, one_of, pick, starts_with};
pub(crate) use term::{Family, Known, Scalar, Term, Value};
pub(crate) use token::{Quoted, Token, Words, is_blank, tokenize, without_root};

/// The longest line in bytes, in a file and at the prompt.
pub(crate) const LONGEST_LINE: usize = 16 << 10;

/// Why reading a line ended early.
pub(crate) enum Stop {
    /// The line is wrong, for this cause.
    Fault(String),
    /// It reached [`Token::Cursor`], where these could stand.
    Cursor(Vec<Hint>),
}

impl From<String> for Stop {
    fn from(cause: String) -> Self {
        Self::Fault(cause)
    }
}

/// Something that could come next on a line.
pub(crate) struct Hint {
    pub(crate) expected: Expected,
    pub(crate) help: String,
}

pub(crate) enum Expected {
    Keyword(&'static str),
    Value(Scalar),
}

impl Hint {
    pub(crate) fn keyword(keyword: &'static str, help: impl Into<String>) -> Self {
        Self { expected: Expected::Keyword(keyword), help: help.into() }
    }

    pub(crate) fn as_keyword(&self) -> Option<&'static str> {
        match self.expected {
            Expected::Keyword(keyword) => Some(keyword),
            Expected::Value(_) => None,
        }
    }

    pub(crate) fn label(&self) -> String {
        match self.expected {
            Expected::Keyword(keyword) => keyword.to_owned(),
            Expected::Value(scalar) => scalar.to_string(),
        }
    }
}
