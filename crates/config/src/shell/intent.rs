//! Works out what a line asks for, which running, help and completion all start from.

use std::sync::LazyLock;

use super::context::{Context, ROOT};
use super::operations::Match;
use super::{Arguments, Filter, Operations, Shell};
use crate::Config;
use crate::commands::configure;
use crate::syntax::{Hint, Pick, Stop, Token, Words, ambiguous, did_you_mean, is_slip_for, pick};
use crate::tree::{End, Spelling, Statement, Step};

/// A line that has been understood, but not carried out.
pub(super) enum Intent<T> {
    Builtin(Builtin, Arguments),
    Operation(T, Arguments),
    Enter(Context),
    Configure(Statement, End),
    /// `info`, after the way to a context.
    Info(Vec<Step>, Arguments),
}

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Info,
    Exit,
    Back,
    Pwc,
    Help,
    Logout,
}

static BUILTINS: LazyLock<Operations<Builtin>> = LazyLock::new(|| {
    Operations::built_in([
        ("info [detail]", "Shows what is configured here; in detail, with defaults", Builtin::Info),
        ("exit [all]", "Returns to the context before this one, or to the root", Builtin::Exit),
        ("back", "Goes up one level", Builtin::Back),
        ("pwc", "Shows the present context", Builtin::Pwc),
        ("help", "Lists the commands here; `?` does so at any point of a line", Builtin::Help),
        ("logout", "Ends the session", Builtin::Logout),
        ("quit", "Ends the session", Builtin::Logout),
    ])
});

impl<T: Clone> Shell<T> {
    pub(super) fn interpret(
        &self,
        rooted: bool,
        tokens: &[Token<'_>],
        config: &Config,
    ) -> Result<(Intent<T>, Filter), Stop> {
        let mut parts = tokens.split(|token| *token == Token::Mark('|'));
        let context = if rooted { &ROOT } else { &self.context };
        let intent = self.dispatch(context, Words(parts.next().unwrap_or_default()), config)?;
        Ok((intent, Filter::parse(parts, config)?))
    }

    /// Gives a line to its context, unless it begins with a word that is valid anywhere.
    fn dispatch(
        &self,
        from: &Context,
        words: Words<'_>,
        config: &Config,
    ) -> Result<Intent<T>, Stop> {
        let Some(first) = words.peek() else { return Ok(Intent::Enter(from.clone())) };
        let mut local = match self.read(from, Words(&[Token::Cursor]), config) {
            Err(Stop::Cursor(hints)) if !from.is_root() => hints,
            _ => Vec::new(),
        };
        let mut global = vec![Hint::keyword("configure", "Changes the configuration")];
        global.extend(self.operations.first_hints().into_iter().chain(BUILTINS.first_hints()));
        if first == Token::Cursor {
            local.append(&mut global);
            return Err(Stop::Cursor(local));
        }
        let keywords = || local.iter().chain(&global).filter_map(Hint::as_keyword);
        let is_local = |keyword| local.iter().any(|hint| hint.as_keyword() == Some(keyword));
        let is_slip = |keyword| !is_local(keyword) && is_slip_for(first.text(), keyword);
        match pick(first, keywords()) {
            Pick::Exact(keyword) | Pick::Abbreviated(keyword) if !is_local(keyword) => {
                self.read_global(keyword, words, config)
            }
            Pick::Ambiguous(keywords) => Err(ambiguous(first, &keywords).into()),
            Pick::Nothing if from.is_root() || keywords().any(is_slip) => {
                let nearest = did_you_mean(first.text(), keywords());
                Err(format!("{first} is not a command{nearest}").into())
            }
            _ => self.read(from, words, config),
        }
    }

    fn read_global(
        &self,
        keyword: &str,
        mut words: Words<'_>,
        config: &Config,
    ) -> Result<Intent<T>, Stop> {
        if keyword == "configure" {
            words.advance();
            return read_configuration(&[configure()], words, config);
        }
        if !BUILTINS.first_hints().iter().any(|hint| hint.as_keyword() == Some(keyword)) {
            return self.read(&Context::Operational(Vec::new()), words, config);
        }
        let (builtin, arguments) = BUILTINS.read_whole(words, config)?;
        Ok(Intent::Builtin(builtin, arguments))
    }

    fn read(&self, from: &Context, words: Words<'_>, config: &Config) -> Result<Intent<T>, Stop> {
        match from {
            Context::Configuration(path) => read_configuration(path, words, config),
            Context::Operational(keywords) => {
                Ok(match self.operations.read(keywords, words, config)? {
                    Match::Whole(operation, arguments) => Intent::Operation(operation, arguments),
                    Match::Start(keywords) => Intent::Enter(Context::Operational(keywords)),
                })
            }
        }
    }
}

fn read_configuration<T>(
    from: &[Step],
    mut words: Words<'_>,
    config: &Config,
) -> Result<Intent<T>, Stop> {
    let mut statement = Statement::new(Spelling::Abbreviated);
    let is_empty = words.peek().is_none();
    let end = statement.read(from, &mut words)?;
    let next = words.peek().unwrap_or(Token::Bare(""));
    match end {
        End::Unknown if next.is("info") && statement.edits.is_empty() => {
            Ok(Intent::Info(statement.path, BUILTINS.read_whole(words, config)?.1))
        }
        End::Unknown => Err(statement.unknown(next).into()),
        End::Unsupported(what) => Err(format!("pcepd lacks `{what}`").into()),
        End::OtherInstance(node) => Err(format!("pcepd has only `{}`", node.heading()).into()),
        End::Ignored { .. } if words.0.contains(&Token::Cursor) => Err(Stop::Cursor(Vec::new())),
        End::Ignored { .. } => Ok(Intent::Configure(statement, end)),
        End::Block | End::Complete => {
            words.expect_end()?;
            Ok(Intent::Configure(statement, if is_empty { End::Block } else { end }))
        }
    }
}
