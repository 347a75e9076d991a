//! Reads a file line by line into the model.

mod prompts;

use super::locate::Locator;
use super::notes::Notes;
use super::paste::{self, Line};
use super::position::{Opening, Position};
use super::skip::{Skip, Until, through_braces};
use crate::Config;
use crate::commands::configure;
use crate::syntax::{
    LONGEST_LINE, Stop, Token, Words, is_blank, is_slip_for, tokenize, without_root,
};
use crate::tree::{Change, Edit, End, Node, Spelling, Statement, Step, apply, node_at};

/// Words that begin our own sections. Where they are out of place, skipping them would hide it.
const LANDMARKS: [&str; 5] = ["router", "pcep", "pcc", "mpls", "lsp"];

/// So many LSPs are not worth a search for what they have in common.
const FEW_LSPS: usize = 64;

pub(super) struct Reader<'a> {
    config: Config,
    notes: Notes,
    position: Position,
    statement: Statement,
    tokens: Vec<Token<'a>>,
    indent: usize,
    /// What is being skipped, and the line where that began.
    skip: Option<(Skip, usize)>,
    /// The line of a skipped quote that goes on over several lines.
    open_quote: Option<usize>,
    /// Entries that turned out to be of a kind that we lack.
    unsupported: Vec<Vec<Step>>,
    locator: Option<&'a mut Locator>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(locator: Option<&'a mut Locator>) -> Self {
        Self {
            config: Config::default(),
            notes: Notes::default(),
            position: Position::default(),
            statement: Statement::new(Spelling::Full),
            tokens: Vec::new(),
            indent: 0,
            skip: None,
            open_quote: None,
            unsupported: Vec::new(),
            locator,
        }
    }

    pub(super) fn read(mut self, text: &'a str) -> (Config, Notes) {
        let mut share_at = FEW_LSPS;
        for line in text.lines() {
            self.notes.line += 1;
            if self.notes.is_full() {
                self.notes.error("there are too many errors to read on");
                return (Config::default(), self.notes);
            }
            self.line(line);
            // Along the way, so that the next LSPs reuse the memory. Later, it would lie idle.
            if let Some(mpls) = self.config.mpls.as_mut().filter(|it| it.lsps.len() >= share_at) {
                mpls.share_alike();
                share_at += FEW_LSPS.max(share_at / 8);
            }
        }
        self.leave_everything();
        for path in std::mem::take(&mut self.unsupported) {
            self.discard(path);
        }
        (self.config, self.notes)
    }

    fn line(&mut self, line: &'a str) {
        if line.len() > LONGEST_LINE {
            return self.notes.error(format!("the line is longer than {LONGEST_LINE} bytes"));
        }
        if self.open_quote.is_some() {
            self.open_quote.take_if(|_| has_odd_quotes(line));
            return;
        }
        let text = line.trim_start_matches(is_blank);
        let margin = line[..line.len() - text.len()].chars().filter(|&c| c != '\u{feff}');
        self.indent = margin.fold(0, |at, c| if c == '\t' { at / 8 * 8 + 8 } else { at + 1 });
        match paste::classify(text.trim_end_matches(is_blank)) {
            Line::Decoration => {}
            Line::Location(_) if matches!(self.skip, Some((Skip::Braces(_), _))) => {}
            Line::Location(path) => self.location(path),
            Line::Prompt { contexts, command } => self.prompt(contexts, command),
            Line::Command => self.commands(text),
        }
    }

    /// Reports what is still open, at the end of the file or at a prompt.
    fn leave_everything(&mut self) {
        let skipped = self.skip.take().filter(|(skip, _)| matches!(skip, Skip::Braces(_)));
        if let Some(line) = self.open_quote.take() {
            self.notes.error_at(line, "the quote is not closed");
        } else if let Some(line) = skipped.map(|(_, line)| line).or(self.position.open_brace()) {
            self.notes.error_at(line, "the `{` is not closed");
            self.position = Position::default();
        }
    }

    fn skip(&mut self, skip: Skip) {
        self.skip = Some((skip, self.notes.line));
    }

    fn commands(&mut self, text: &'a str) {
        let (rooted, text) = without_root(text);
        let mut tokens = std::mem::take(&mut self.tokens);
        tokens.clear();
        tokens.extend(tokenize(text));
        let errors = self.notes.error_count();
        self.words(rooted, Words(&tokens));
        let was_skipped = self.notes.error_count() == errors;
        if was_skipped && matches!(tokens.last(), Some(Token::Unclosed(_))) && has_odd_quotes(text)
        {
            let is_output = matches!(self.skip, Some((Skip::Output, _)));
            self.open_quote = (!is_output).then_some(self.notes.line);
        }
        self.tokens = tokens;
    }

    fn words(&mut self, rooted: bool, mut words: Words<'_>) {
        let in_braces = matches!(self.skip, Some((Skip::Braces(_), _)));
        if !in_braces && words.peek().is_some_and(|word| word.is("echo")) {
            return;
        }
        let absolute = rooted || words.peek().is_some_and(|word| word.is("configure"));
        if let Some((skip, since)) = self.skip.take()
            && !(absolute && matches!(skip, Skip::Block { .. }))
        {
            let rest = skip.consume(&mut words, self.indent, &mut self.position);
            self.skip = rest.map(|skip| (skip, since));
        }
        match words.0 {
            [exit] if exit.is("exit") => self.position.exit(),
            [exit, all] if exit.is("exit") && all.is("all") => self.position.back_to(0),
            [back] if back.is("back") => {
                self.position.back_to(self.position.path.len().saturating_sub(1));
            }
            _ => {
                while let Some(token) = words.peek() {
                    if token == Token::Mark('}') {
                        words.advance();
                        self.position.close_brace().unwrap_or_else(|cause| self.notes.error(cause));
                    } else {
                        self.command(absolute && self.position.open_brace().is_none(), &mut words);
                    }
                }
            }
        }
    }

    /// Reads one command, and always at least one token.
    fn command(&mut self, absolute: bool, words: &mut Words<'_>) {
        let at_root = absolute || self.position.path.is_empty();
        let home = if at_root { words.peek().map(home_of).unwrap_or_default() } else { Vec::new() };
        let from = if at_root { &home } else { &self.position.path };
        let outcome = match self.statement.read(from, words) {
            Ok(end) => self.carry_out(end, absolute, words),
            Err(Stop::Fault(cause)) => Err(cause),
            Err(Stop::Cursor(_)) => unreachable!("no text produces a cursor"),
        };
        if let Err(cause) = outcome {
            self.notes.error(cause);
            self.locator.iter_mut().for_each(|locator| locator.saw_fault(&self.statement));
            self.pass_over(words, absolute, Some(Until::Outdent));
        }
    }

    fn carry_out(&mut self, end: End, absolute: bool, words: &mut Words<'_>) -> Result<(), String> {
        let context = node_at(&self.statement.path);
        let block = match end {
            End::Block | End::Complete => return self.complete(&end, absolute, words),
            End::Ignored { what, .. } if self.statement.path.is_empty() => {
                self.notes.skipped(&[], what);
                Some(Until::Ours)
            }
            End::Ignored { what, opens } => {
                self.apply()?;
                self.notes.warn(format!("pcepd does not act on `{what}` in `{}`", context.keyword));
                let may_open = self.statement.subject.is_some_and(Node::is_ignored_block);
                opens.map(|_| Until::Exit).or(may_open.then_some(Until::Outdent))
            }
            End::Unsupported(what) => {
                let keyword = context.keyword;
                self.notes.warn(format!("pcepd lacks `{what}`, so it leaves out this `{keyword}`"));
                self.unsupported.push(self.statement.path.clone());
                context.is_block().then_some(Until::Exit)
            }
            End::OtherInstance(node) => {
                self.notes.skipped(&self.statement.path, node.keyword);
                Some(Until::Ours)
            }
            End::Unknown => {
                let word = words.peek().unwrap_or(Token::Bare(""));
                let is_ours = LANDMARKS.iter().any(|landmark| word.is(landmark))
                    || self.statement.keywords().any(|ours| is_slip_for(word.text(), ours));
                if !context.is_shared() || (is_ours && matches!(word, Token::Bare(_))) {
                    return Err(self.statement.unknown(word));
                }
                self.notes.skipped(&self.statement.path, word.text());
                Some(Until::Ours)
            }
        };
        self.pass_over(words, absolute, block);
        Ok(())
    }

    fn apply(&mut self) -> Result<(), String> {
        let line = self.notes.line;
        self.locator.iter_mut().for_each(|locator| locator.saw(&self.statement, line));
        apply(&mut self.config, &self.statement.path, &self.statement.edits)
    }

    fn complete(&mut self, end: &End, absolute: bool, words: &mut Words<'_>) -> Result<(), String> {
        let (line, indent) = (self.notes.line, self.indent);
        let context = node_at(&self.statement.path);
        let is_shared = context.is_shared();
        let more_may_follow = self.position.open_brace() == Some(line);
        if let Some(extra) = words.word().filter(|_| !more_may_follow && !is_shared) {
            return Err(format!("unexpected {extra} after the end of the command"));
        }
        self.apply()?;
        if words.peek() == Some(Token::Mark('{')) {
            if absolute {
                self.position = Position::default();
            }
            self.position.enter(&self.statement.path, Opening::Brace { line })?;
            words.advance();
        } else if matches!(end, End::Block) && self.position.open_brace().is_none() {
            if absolute {
                let is_flat = self.statement.path.len() > 1;
                let opening =
                    if is_flat { Opening::Flat { indent } } else { Opening::Command { indent } };
                self.position.jump(&self.statement.path, opening);
            } else {
                self.position.enter(&self.statement.path, Opening::Command { indent })?;
            }
        } else if is_shared && !more_may_follow {
            // On SR OS it may have more arguments than ours, and what is one line here is a block.
            self.pass_over(words, absolute, (!context.is_block()).then_some(Until::Outdent));
        }
        Ok(())
    }

    /// Skips the rest of a command. It may open a `block`, which ends so if nothing is indented.
    fn pass_over(&mut self, words: &mut Words<'_>, absolute: bool, block: Option<Until>) {
        let has_braces =
            words.0.contains(&Token::Mark('{')) || self.position.open_brace().is_some();
        let until = match block {
            _ if has_braces || (absolute && self.position.is_in_block()) => None,
            Some(_) if absolute || self.position.is_indented(self.indent) => Some(Until::Outdent),
            Some(Until::Outdent) => None,
            unindented => unindented,
        };
        let block = until.map(|until| Skip::Block { indent: self.indent, until });
        let braces = through_braces(0, words).filter(|_| has_braces);
        if let Some(skip) = braces.or(block) {
            self.skip(skip);
        }
    }

    fn discard(&mut self, mut path: Vec<Step>) {
        let Some(Step { node, key }) = path.pop() else { return };
        let remove = |node| Edit { depth: path.len(), node, change: Change::Remove(key.clone()) };
        // An `auto-lsp` has the name of its template, and goes with it.
        let user = (node.keyword == "lsp-template").then_some(Token::Bare("auto-lsp"));
        let user = user.and_then(|user| node_at(&path).child(user));
        let edits: Vec<_> = [node].into_iter().chain(user).map(remove).collect();
        apply(&mut self.config, &path, &edits).unwrap_or_else(|cause| self.notes.error(cause));
    }
}

/// The context of a line at the root: a file may leave out `configure`, and `router` as well.
fn home_of(word: Token<'_>) -> Vec<Step> {
    let mut path = Vec::new();
    let router = configure().node.child(Token::Bare("router")).map(|node| Step { node, key: None });
    for step in [configure()].into_iter().chain(router) {
        if node_at(&path).child(word).is_some() {
            return path;
        }
        path.push(step);
    }
    if node_at(&path).child(word).is_some() { path } else { Vec::new() }
}

fn has_odd_quotes(line: &str) -> bool {
    line.matches('"').count() % 2 == 1
}
