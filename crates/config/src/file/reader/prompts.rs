//! Follows the user of a terminal from prompt to prompt.

use super::Reader;
use crate::file::paste::{self, Whereabouts};
use crate::file::position::Opening;
use crate::file::skip::Skip;
use crate::syntax::{Token, Words, starts_with, tokenize, without_root};
use crate::tree::End;

impl<'a> Reader<'a> {
    pub(super) fn location(&mut self, path: &str) {
        self.leave_everything();
        let tokens: Vec<_> = tokenize(path).collect();
        match self.statement.read(&[], &mut Words(&tokens)) {
            Ok(End::Block | End::Complete) => {
                self.position.jump(&self.statement.path, Opening::Implied);
            }
            _ => self.skip(Skip::Output),
        }
    }

    pub(super) fn prompt(&mut self, contexts: Option<&str>, command: &'a str) {
        let words: Vec<_> = tokenize(without_root(command).1).collect();
        let begins = |keyword| words.first().is_some_and(|word| starts_with(keyword, word.text()));
        let lists_all = words.iter().any(|w| w.is("display-config") || w.is("configuration"));
        let contexts = if begins("admin") && lists_all { Some("") } else { contexts };
        let Some(contexts) = contexts else {
            // MD-CLI has said where it is on the line before.
            return self.typed(command, &words);
        };
        self.leave_everything();
        match paste::whereabouts(contexts, &self.position.path) {
            Whereabouts::Ours(path) => {
                self.position.jump(&path, Opening::Implied);
                self.typed(command, &words);
            }
            Whereabouts::Unnamed(keyword) if !words.is_empty() && !prints(&words) => {
                self.notes.error(format!(
                    "the prompt does not say which `{keyword}` this is; replace it with a \
                     `/configure` line that does"
                ));
                self.skip(Skip::Output);
            }
            Whereabouts::Unnamed(_) => self.skip(Skip::Output),
            Whereabouts::Elsewhere => {
                self.notes.skipped(&[], contexts);
                self.skip(Skip::Output);
            }
        }
    }

    /// Reads what was typed at a prompt.
    fn typed(&mut self, command: &'a str, words: &[Token<'_>]) {
        let is_any = |keywords: &[&str]| keywords.iter().any(|keyword| words[0].is(keyword));
        if prints(words) {
            self.skip(Skip::Output);
        } else if !words.is_empty() && !is_any(&["info", "admin", "commit", "edit-config"]) {
            self.commands(command);
        }
    }
}

/// Whether a typed command is followed by output that is no configuration.
fn prints(words: &[Token<'_>]) -> bool {
    let printers = ["show", "tools", "ping", "oam", "clear", "monitor", "tree", "pwc", "compare"];
    words.first().is_some_and(|word| printers.iter().any(|printer| word.is(printer)))
}
