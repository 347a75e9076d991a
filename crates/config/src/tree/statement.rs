//! Reads one command, of either CLI, down the tree.

use super::{
    Arity, Change, Context, Edit, Kind, Layout, Node, Placement, Presence, Qualifier, Setting,
    Step, node_at,
};
use crate::syntax::{Hint, Pick, Stop, Term, Token, Value, Words, ambiguous, did_you_mean, pick};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Spelling {
    /// As in a file, where a shortened word is more likely a slip or another router's command.
    Full,
    Abbreviated,
}

/// Where a command ended.
pub(crate) enum End {
    /// At a block, which the classic CLI enters.
    Block,
    /// With nothing to enter.
    Complete,
    /// At a command or value that we do not act on. It may open a block.
    Ignored { what: &'static str, opens: Option<&'static Node> },
    /// At a value that makes the entry at the end of the path a kind that we lack.
    Unsupported(&'static str),
    /// Before a word that is no command here.
    Unknown,
    /// Before the name of another instance of this context than ours.
    OtherInstance(&'static Node),
}

/// A command that has been read, but not carried out.
pub(crate) struct Statement {
    spelling: Spelling,
    /// From the root to the innermost context that it names.
    pub(crate) path: Vec<Step>,
    pub(crate) edits: Vec<Edit>,
    /// The command that was being read last.
    pub(crate) subject: Option<&'static Node>,
    /// The length of the path before the command.
    start: usize,
    negated: bool,
}

impl Statement {
    pub(crate) fn new(spelling: Spelling) -> Self {
        let (path, edits) = (Vec::new(), Vec::new());
        Self { spelling, path, edits, subject: None, start: 0, negated: false }
    }

    /// Reads a command that is given in the context `from`, and leaves what follows in `words`.
    pub(crate) fn read(&mut self, from: &[Step], words: &mut Words<'_>) -> Result<End, Stop> {
        self.path.clear();
        self.path.extend_from_slice(from);
        self.edits.clear();
        (self.subject, self.start, self.negated) = (None, from.len(), false);
        let mut by_position = false;
        while let Some(token) = words.word() {
            let context = node_at(&self.path);
            if let Kind::Ignored { .. } = context.kind {
                return Ok(End::Ignored { what: context.keyword, opens: None });
            }
            if token == Token::Cursor {
                return Err(Stop::Cursor(self.hints()));
            }
            if !self.negated && token.is("no") {
                self.negated = true;
                words.advance();
                continue;
            }
            let end = if let Some(node) = self.by_keyword(token)? {
                words.advance();
                self.command(node, words)?
            } else if let Some(node) = self.by_position(token) {
                by_position = true;
                self.command(node, words)?
            } else {
                Some(End::Unknown)
            };
            if let Some(end) = end {
                return Ok(end);
            }
        }
        self.finish(by_position, words.peek() == Some(Token::Mark('{')))
    }

    fn abbreviates(&self) -> bool {
        self.spelling == Spelling::Abbreviated
    }

    /// Whether the innermost context was named on this line.
    fn has_moved(&self) -> bool {
        self.path.len() > self.start
    }

    fn has_set(&self, node: &Node) -> bool {
        self.edits.iter().any(|edit| std::ptr::eq(edit.node, node))
    }

    /// The children that are offered by their keyword.
    fn named(&self) -> impl Iterator<Item = &'static Node> {
        let children = node_at(&self.path).children().iter();
        children.filter(|node| !node.hidden && node.placement != Placement::Positional)
    }

    /// The children whose value could come next without a keyword.
    fn positional(&self) -> impl Iterator<Item = (&'static Node, &'static Setting)> {
        let children = node_at(&self.path).children().iter();
        children
            .filter(|node| node.placement == Placement::Positional)
            .filter(|node| self.has_moved() && !self.has_set(node))
            .filter_map(|node| Some((node, node.setting()?)))
    }

    /// Every word that is offered here.
    pub(crate) fn keywords(&self) -> impl Iterator<Item = &'static str> {
        let values = self.positional().flat_map(|(_, setting)| setting.term.words.iter().copied());
        self.named().map(|node| node.keyword).chain(values)
    }

    fn by_keyword(&self, token: Token<'_>) -> Result<Option<&'static Node>, Stop> {
        let context = node_at(&self.path);
        match context.child(token) {
            None if self.abbreviates() => match pick(token, self.keywords()) {
                Pick::Exact(word) | Pick::Abbreviated(word) => Ok(context.child(Token::Bare(word))),
                Pick::Ambiguous(words) => Err(ambiguous(token, &words).into()),
                Pick::Nothing => Ok(None),
            },
            child => Ok(child),
        }
    }

    fn by_position(&self, token: Token<'_>) -> Option<&'static Node> {
        let context = node_at(&self.path);
        let fits = |term: &Term| term.parse(token, self.abbreviates()).is_ok();
        let fitting = self.positional().find(|(_, setting)| fits(&setting.term));
        let lacking = || context.children().iter().find(|node| node.lacks(token).is_some());
        // Where only arguments can follow, the word is a wrong value for the next of them.
        let only_arguments = context.has_layout(Layout::OneLine) && !context.is_shared();
        let due = || self.positional().next().filter(|_| only_arguments);
        let node = |(node, _)| node;
        fitting
            .map(node)
            .or_else(|| lacking().filter(|n| n.is_inline()))
            .or_else(|| due().map(node))
    }

    /// Reads the arguments of `node`. `None` if more may follow.
    fn command(&mut self, node: &'static Node, words: &mut Words<'_>) -> Result<Option<End>, Stop> {
        self.subject = Some(node);
        let end = match &node.kind {
            Kind::Setting(setting) => self.setting(node, setting, words),
            Kind::Context(context) => self.context(node, context, words),
            Kind::Ignored { block } => {
                let opens = !self.negated && *block == Some(words.0.len());
                Ok(Some(End::Ignored { what: node.keyword, opens: opens.then_some(node) }))
            }
        };
        end.map_err(|stop| match stop {
            Stop::Fault(cause) => format!("{}: {cause}", self.title(node)).into(),
            cursor => cursor,
        })
    }

    /// What the user calls the command that `node` is, or is an argument of.
    fn title(&self, node: &Node) -> &'static str {
        let unnamed = node.placement == Placement::Positional && self.has_moved();
        if unnamed { node_at(&self.path).keyword } else { node.keyword }
    }

    fn setting(
        &mut self,
        node: &'static Node,
        setting: &Setting,
        words: &mut Words<'_>,
    ) -> Result<Option<End>, Stop> {
        if let Some(what) = words.peek().and_then(|token| node.lacks(token)) {
            let ignored = End::Ignored { what, opens: None };
            return Ok(Some(if node.is_inline() { End::Unsupported(what) } else { ignored }));
        }
        let change = match (setting.arity, self.negated) {
            (Arity::Flag, true) => Change::Set(Value::Flag(false)),
            (Arity::Flag, false) => Change::Set(self.flag(node, &setting.term, words)?),
            (Arity::One, true) => Change::Reset,
            (Arity::One, false) => Change::Set(self.value(node, &setting.term, words)?),
            (Arity::Many, true) if words.word().is_none() => Change::Reset,
            (Arity::Many, true) => Change::Withdraw(self.names(node, &setting.term, words)?),
            (Arity::Many, false) => Change::Add(self.names(node, &setting.term, words)?),
        };
        self.edits.push(Edit { depth: self.path.len(), node, change });
        Ok((self.negated || !node.is_inline()).then_some(End::Complete))
    }

    fn value(&self, node: &Node, term: &Term, words: &mut Words<'_>) -> Result<Value, Stop> {
        let token = words.word().ok_or_else(|| format!("expected {}", term.in_words()))?;
        if token == Token::Cursor {
            return Err(Stop::Cursor(term.hints(&node.explanation())));
        }
        words.advance();
        Ok(term.parse(token, self.abbreviates())?)
    }

    fn flag(&self, node: &Node, term: &Term, words: &mut Words<'_>) -> Result<Value, Stop> {
        let off = words.take_if(|token| token.is("false"));
        if off || words.take_if(|token| token.is("true")) {
            return Ok(Value::Flag(!off));
        }
        let has_option = !term.words.is_empty() && words.word().is_some();
        if has_option { self.value(node, term, words) } else { Ok(Value::Flag(true)) }
    }

    /// `a b`, or `[a b]` in MD-CLI.
    fn names(
        &self,
        node: &Node,
        term: &Term,
        words: &mut Words<'_>,
    ) -> Result<Vec<units::Name>, Stop> {
        let bracketed = words.take_if(|token| token == Token::Mark('['));
        let mut names = Vec::new();
        while !(bracketed && words.take_if(|token| token == Token::Mark(']'))) {
            match (words.word(), bracketed) {
                (None, true) => return Err("the `[` is not closed on its line".to_owned().into()),
                (None, false) if !names.is_empty() => break,
                _ => {}
            }
            if let Value::Name(name) = self.value(node, term, words)? {
                names.push(name);
            }
        }
        Ok(names)
    }

    fn context(
        &mut self,
        node: &'static Node,
        context: &Context,
        words: &mut Words<'_>,
    ) -> Result<Option<End>, Stop> {
        if let Some(qualifier) = context.qualifier {
            let word = qualifier.word();
            if words.peek() == Some(Token::Cursor) && !matches!(qualifier, Qualifier::Implied(_)) {
                return Err(Stop::Cursor(vec![Hint::keyword(word, node.help)]));
            }
            let given = words.take_if(|token| token.text().eq_ignore_ascii_case(word));
            if !given && matches!(qualifier, Qualifier::Only(_)) {
                return Ok(Some(End::OtherInstance(node)));
            }
        }
        let key = context.key.as_ref().map(|term| self.value(node, term, words)).transpose()?;
        // `no include "a"` and `no pce-report sr-te` are about what is inside.
        let is_list = |child: &Node| child.placement == Placement::Positional && child.is_list();
        let passes_no_on = context.layout == Layout::Prefix || context.children.iter().any(is_list);
        if self.negated && !(passes_no_on && words.word().is_some()) {
            self.edits.push(Edit { depth: self.path.len(), node, change: Change::Remove(key) });
            return Ok(Some(End::Complete));
        }
        self.path.push(Step { node, key });
        Ok(None)
    }

    fn finish(&self, by_position: bool, brace_follows: bool) -> Result<End, Stop> {
        let context = node_at(&self.path);
        if self.negated {
            return Err("`no` needs a command after it".to_owned().into());
        }
        if context.is_block() && self.has_moved() {
            return Ok(End::Block);
        }
        // MD-CLI gives the arguments one at a time, and each with its keyword.
        let is_bare = !self.edits.iter().any(|edit| edit.depth == self.path.len());
        if self.has_moved() && !brace_follows && (by_position || is_bare) {
            let is_due = |node: &&Node| node.presence == Presence::Required && !self.has_set(node);
            if context.children().iter().any(|node| is_due(&node))
                || context.has_layout(Layout::Prefix)
            {
                return Err(format!("the command is incomplete: {}", context.usage()).into());
            }
        }
        Ok(End::Complete)
    }

    /// The settings that the entry at `depth` needs and this command does not give.
    pub(crate) fn missing(&self, depth: usize) -> Option<&'static Node> {
        let mut children = self.path.get(depth)?.node.children().iter();
        children.find(|node| node.presence == Presence::Required && !self.has_set(node))
    }

    fn hints(&self) -> Vec<Hint> {
        let values = self.positional().flat_map(|(node, s)| s.term.hints(&node.explanation()));
        let named = self.named().filter(|node| !self.has_set(node));
        let named = named.map(|node| Hint::keyword(node.keyword, node.explanation()));
        let no = !self.negated && node_at(&self.path).is_block();
        let no = no.then(|| Hint::keyword("no", "Removes what follows, or restores its default"));
        values.chain(named).chain(no).collect()
    }

    /// The cause, for a command that ended as [`End::Unknown`] before `token`.
    pub(crate) fn unknown(&self, token: Token<'_>) -> String {
        let context = node_at(&self.path);
        let mut outer = self.path.iter().rev().skip(1).map(|step| step.node);
        let owns = |node: &&Node| node.child(token).is_some_and(|child| !child.hidden);
        let advice = match outer.find(owns).filter(|_| !self.has_moved()) {
            Some(owner) => format!("; it belongs in `{}`, so is an `exit` missing?", owner.keyword),
            None => {
                let exit = (!self.has_moved()).then_some("exit");
                let others = context.children().iter().flat_map(|n| [Some(n.keyword), n.md]);
                let valid = self.keywords().chain(exit).chain(others.flatten());
                did_you_mean(token.text(), valid)
            }
        };
        match self.path.last() {
            Some(step) => format!("{token} is not a command in `{}`{advice}", step.node.keyword),
            None => format!("{token} is not a command{advice}"),
        }
    }
}
