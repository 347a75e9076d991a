//! Collects what a reader has to say, so that a large file does not say it 65,000 times.

use std::collections::BTreeMap;

use super::Diagnostic;
use crate::syntax::Token;
use crate::tree::Step;
use crate::tree::check::MOST_FINDINGS;

/// How many of the skipped sections the summary names.
const NAMED_SECTIONS: usize = 12;

#[derive(Default)]
pub(super) struct Notes {
    /// The line being read.
    pub(super) line: usize,
    errors: Vec<Diagnostic>,
    /// The first line and the count of each warning.
    warnings: BTreeMap<String, (usize, usize)>,
    first_skipped: Option<usize>,
    skipped: Vec<String>,
}

impl Notes {
    pub(super) fn error(&mut self, message: impl Into<String>) {
        self.error_at(self.line, message);
    }

    pub(super) fn error_at(&mut self, line: usize, message: impl Into<String>) {
        self.errors.push(Diagnostic { line, message: message.into() });
    }

    pub(super) fn error_count(&self) -> usize {
        self.errors.len()
    }

    pub(super) fn is_full(&self) -> bool {
        self.errors.len() >= MOST_FINDINGS
    }

    pub(super) fn warn(&mut self, message: String) {
        self.warnings.entry(message).or_insert((self.line, 0)).1 += 1;
    }

    /// Notes the foreign command `word`, in the context at the end of `path`.
    pub(super) fn skipped(&mut self, path: &[Step], word: &str) {
        let section = match path {
            [_, .., context] => {
                Token::Bare(&format!("{} {word}", context.node.keyword)).to_string()
            }
            _ => Token::Bare(word).to_string(),
        };
        self.first_skipped.get_or_insert(self.line);
        if self.skipped.len() <= NAMED_SECTIONS && !self.skipped.contains(&section) {
            self.skipped.push(section);
        }
    }

    pub(super) fn into_errors_and_warnings(mut self) -> (Vec<Diagnostic>, Vec<Diagnostic>) {
        if let Some(one_too_many) = self.skipped.get_mut(NAMED_SECTIONS) {
            "and more".clone_into(one_too_many);
        }
        let summary = self.first_skipped.map(|line| Diagnostic {
            line,
            message: format!("skipped what pcepd does not use: {}", self.skipped.join(", ")),
        });
        let warnings = self.warnings.into_iter().map(|(message, (line, count))| Diagnostic {
            line,
            message: if count > 1 { format!("{message} ({count} times)") } else { message },
        });
        (self.errors, summary.into_iter().chain(warnings).collect())
    }
}
