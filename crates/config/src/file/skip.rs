//! Finds the end of a section whose commands we do not know.
//!
//! Nothing on a classic line says whether it opens a block, so indentation decides where there is
//! any. Routers always indent.

use super::position::Position;
use crate::syntax::{Token, Words};
use crate::tree::node_at;

#[derive(Clone, Copy)]
pub(super) enum Skip {
    /// Until this many braces and brackets are closed.
    Braces(usize),
    /// The lines that are indented further than `indent`, and then as `until` says.
    Block { indent: usize, until: Until },
    /// The output of a command that was copied from a terminal, until the next prompt.
    Output,
}

#[derive(Clone, Copy)]
pub(super) enum Until {
    /// An `exit` right below the line that began the section, if there is one.
    Outdent,
    /// The first `exit`: for a block that is known to be one, in a file without indentation.
    Exit,
    /// The next command that is ours: for anything else in such a file.
    Ours,
}

impl Skip {
    /// Takes from `words` what belongs to the section. Gives what is still to skip after that.
    pub(super) fn consume(
        self,
        words: &mut Words<'_>,
        line_indent: usize,
        position: &mut Position,
    ) -> Option<Self> {
        let (is_inside, goes_on) = match self {
            Self::Braces(depth) => return through_braces(depth, words),
            Self::Output => (true, true),
            Self::Block { indent, .. } if line_indent > indent => (true, true),
            Self::Block { indent, until } => {
                let is_exit = matches!(words.0, [word] if word.is("exit"));
                match until {
                    Until::Outdent => (is_exit && line_indent == indent, false),
                    _ if matches!(words.0, [exit, all] if exit.is("exit") && all.is("all")) => {
                        (false, false)
                    }
                    Until::Exit => (true, !is_exit),
                    Until::Ours if resumes(words, position) => (false, false),
                    Until::Ours => (true, true),
                }
            }
        };
        if is_inside {
            words.0 = &[];
        }
        goes_on.then_some(self)
    }
}

/// Goes back to the innermost context that has the line's command, if there is one.
fn resumes(words: &Words<'_>, position: &mut Position) -> bool {
    let has_it = |&depth: &usize| {
        words.peek().is_some_and(|word| node_at(&position.path[..depth]).child(word).is_some())
    };
    let depth = (1..=position.path.len()).rev().find(has_it);
    depth.inspect(|&depth| position.back_to(depth)).is_some()
}

/// Skips to the end of the line, or of the braces, but not past a `}` that was opened earlier.
pub(super) fn through_braces(mut depth: usize, words: &mut Words<'_>) -> Option<Skip> {
    while let Some(token) = words.peek() {
        match token {
            Token::Mark('}') if depth == 0 => break,
            Token::Mark('}') if depth == 1 => {
                words.advance();
                return None;
            }
            Token::Mark('{' | '[') => depth += 1,
            Token::Mark('}' | ']') => depth = depth.saturating_sub(1),
            _ => {}
        }
        words.advance();
    }
    (depth > 0).then_some(Skip::Braces(depth))
}
