//! The SR OS command language and the typed configuration.
//!
//! A file goes through [`decode`] and [`parse`] to a [`Config`], whose `Display` is the canonical
//! form. A [`Shell`] changes a `Config` one line at a time.
//!
//! `commands/` describes each command once. `tree/` turns that description into parsing, printing
//! and checking, on the words and values of `syntax/`. `file/` and `shell/` are its two users.

mod commands;
mod file;
mod model;
mod shell;
mod syntax;
mod text;
mod tree;

pub use file::{Diagnostic, Parsed, Rejected, parse};
pub use model::*;
pub use shell::{Arguments, BadSyntax, Completion, Filter, Operations, Outcome, Refusal, Shell};
pub use text::{DecodeError, Decoded, LARGEST_FILE, decode};
