//! Reads a whole file, in any of its forms, and checks it as a whole.

mod locate;
mod notes;
mod paste;
mod position;
mod reader;
mod skip;

use std::fmt;

use crate::syntax::is_blank;
use crate::tree::check::Report;
use crate::{Config, DecodeError, LARGEST_FILE};
use locate::Locator;
use reader::Reader;

/// An error or a warning. Whatever it quotes from the file is safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The line, from 1.
    pub line: usize,
    /// The cause, with the nearest valid word if one is near.
    pub message: String,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

/// A file that was understood.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parsed {
    /// What it configures.
    pub config: Config,
    /// What has no effect or looks unintended, in the order of the lines.
    pub warnings: Vec<Diagnostic>,
}

/// A file with errors. It displays as one line for each.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", errors.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
#[non_exhaustive]
pub struct Rejected {
    /// At least one, in the order of the lines.
    pub errors: Vec<Diagnostic>,
    /// As for a file that was understood.
    pub warnings: Vec<Diagnostic>,
}

/// Reads classic, flat or MD-CLI text: a file of ours, a router's, or a copy from a terminal.
pub fn parse(text: &str) -> Result<Parsed, Rejected> {
    let whole_file =
        |message| Rejected { errors: vec![Diagnostic { line: 1, message }], warnings: Vec::new() };
    if text.len() > LARGEST_FILE {
        return Err(whole_file(DecodeError::TooLarge.to_string()));
    }
    // More likely a failed copy than a wish to delete everything.
    if text.chars().all(is_blank) {
        return Err(whole_file("the file is empty".to_owned()));
    }
    let (config, notes) = Reader::new(None).read(text);
    let (mut errors, mut warnings) = notes.into_errors_and_warnings();

    let report = Report::on_all(&config);
    if !report.errors.is_empty() || !report.warnings.is_empty() {
        // The model keeps no line numbers, so that a sound file pays nothing for them.
        let mut locator = Locator::new(report.errors.iter().chain(&report.warnings));
        Reader::new(Some(&mut locator)).read(text);
        errors.extend(report.errors.iter().filter_map(|error| locator.diagnostic(error)));
        warnings.extend(report.warnings.iter().filter_map(|warning| locator.diagnostic(warning)));
    }
    errors.sort_by_key(|error| error.line);
    warnings.sort_by_key(|warning| warning.line);
    if errors.is_empty() {
        Ok(Parsed { config, warnings })
    } else {
        Err(Rejected { errors, warnings })
    }
}
