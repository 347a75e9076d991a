//! The prompt: one line at a time, in a context.

mod context;
mod filter;
mod help;
mod intent;
mod live;
mod operations;
mod pattern;

use std::sync::Arc;

pub use filter::Filter;
pub use help::Completion;
pub use operations::{Arguments, Operations};
pub use pattern::BadSyntax;

use crate::Config;
use crate::syntax::{LONGEST_LINE, Stop, tokenize, without_root};
use crate::tree::print::{Detail, content};
use crate::tree::{End, Statement, Step, model_at};
use context::{Context, ROOT};
use intent::{Builtin, Intent};

/// How many contexts `exit` can retrace.
const LONGEST_TRAIL: usize = 32;

/// What a line came to.
#[derive(Debug)]
pub enum Outcome<T> {
    /// It was empty, or only changed the context.
    Done,
    /// It changed the configuration, which the caller now puts in force.
    Changed {
        /// The configuration after the line.
        config: Box<Config>,
        /// What has no effect or looks unintended since this line.
        warnings: Vec<String>,
    },
    /// It is a command of SR OS that pcepd does not act on, as this warning says.
    Ignored(String),
    /// It asked for this text: `info` or help, already filtered.
    Text(String),
    /// It is one of the caller's operations.
    Operation {
        /// The caller's value for it.
        operation: T,
        /// What the user gave.
        arguments: Arguments,
        /// To be applied to its output.
        filter: Filter,
    },
    /// It ends the session.
    Logout,
}

/// Why a line did nothing. Whatever it quotes from the line is safe to print.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

/// One user's session. `T` is the caller's value for an operational command.
#[derive(Clone)]
pub struct Shell<T> {
    operations: Arc<Operations<T>>,
    context: Context,
    /// The contexts that `exit` returns to.
    trail: Vec<Context>,
}

impl<T: Clone> Shell<T> {
    /// A session at the root.
    pub fn new(operations: Arc<Operations<T>>) -> Self {
        Self { operations, context: ROOT, trail: Vec::new() }
    }

    /// Such as `A:host>config>router>mpls# `.
    pub fn prompt(&self, host: &str) -> String {
        format!("A:{host}{}# ", self.context.in_prompt())
    }

    /// Whether the context is the start of an operational command, such as `show router`.
    pub fn is_in_operation(&self) -> bool {
        matches!(&self.context, Context::Operational(keywords) if !keywords.is_empty())
    }

    /// Carries out a line. After a refusal, the context is as it was.
    pub fn execute(&mut self, line: &str, config: &Config) -> Result<Outcome<T>, Refusal> {
        if line.len() > LONGEST_LINE {
            return Err(Refusal(format!("the line is longer than {LONGEST_LINE} bytes")));
        }
        let (rooted, line) = without_root(line);
        let mut tokens: Vec<_> = tokenize(line).collect();
        let asked = help::take_question(&mut tokens);
        let outcome = match self.interpret(rooted, &tokens, config) {
            Ok((intent, filter)) => self.carry_out(intent, filter, config),
            Err(Stop::Cursor(hints)) => help::text(&hints, asked).map(Outcome::Text),
            Err(Stop::Fault(cause)) => Err(cause),
        };
        outcome.map_err(Refusal)
    }

    /// What the last word of `line`, which ends at the cursor, could become.
    pub fn complete(&self, line: &str, config: &Config) -> Completion {
        let (rooted, rest) = without_root(line);
        let mut tokens: Vec<_> = tokenize(rest).take(LONGEST_LINE).collect();
        let partial = help::take_partial(&mut tokens, line);
        let hints = match self.interpret(rooted, &tokens, config) {
            Err(Stop::Cursor(hints)) => hints,
            _ => Vec::new(),
        };
        Completion::new(line, partial, &hints, config)
    }

    fn carry_out(
        &mut self,
        intent: Intent<T>,
        filter: Filter,
        config: &Config,
    ) -> Result<Outcome<T>, String> {
        let outcome = match intent {
            Intent::Operation(operation, arguments) => {
                return Ok(Outcome::Operation { operation, arguments, filter });
            }
            Intent::Builtin(builtin, arguments) => self.builtin(builtin, &arguments, config)?,
            Intent::Info(path, arguments) => Outcome::Text(info(config, &path, &arguments)),
            Intent::Configure(statement, end) => self.configure(statement, &end, config)?,
            Intent::Enter(context) => {
                self.enter(context);
                Outcome::Done
            }
        };
        Ok(if let Outcome::Text(text) = outcome {
            Outcome::Text(filter.apply(text))
        } else {
            outcome
        })
    }

    fn configure(
        &mut self,
        statement: Statement,
        end: &End,
        config: &Config,
    ) -> Result<Outcome<T>, String> {
        let outcome = if let End::Ignored { what, .. } = end {
            Outcome::Ignored(format!("pcepd does not act on `{what}`"))
        } else if statement.edits.is_empty() && model_at(config, &statement.path).is_some() {
            Outcome::Done
        } else {
            let (config, warnings) = live::change(config, &statement)?;
            Outcome::Changed { config: Box::new(config), warnings }
        };
        let mut path = statement.path;
        match end {
            End::Block => self.enter(Context::Configuration(path)),
            // Entered too, so that its `shutdown` and its `exit` do not act on what is around it.
            End::Ignored { opens: Some(node), .. } => {
                path.push(Step { node, key: None });
                self.enter(Context::Configuration(path));
            }
            _ => {}
        }
        Ok(outcome)
    }

    fn enter(&mut self, context: Context) {
        if context.words() != self.context.words() {
            self.trail.push(std::mem::replace(&mut self.context, context));
            self.trail.drain(..self.trail.len().saturating_sub(LONGEST_TRAIL));
        }
    }

    fn builtin(
        &mut self,
        builtin: Builtin,
        arguments: &Arguments,
        config: &Config,
    ) -> Result<Outcome<T>, String> {
        match builtin {
            Builtin::Info => {
                return Ok(Outcome::Text(info(config, self.context.path(), arguments)));
            }
            Builtin::Pwc => {
                return Ok(Outcome::Text(format!("/{}\n", self.context.words().join(" "))));
            }
            Builtin::Help => return self.execute("?", config).map_err(|refusal| refusal.0),
            Builtin::Logout => return Ok(Outcome::Logout),
            Builtin::Exit if arguments.has("all") => {
                (self.context, self.trail) = (ROOT, Vec::new())
            }
            Builtin::Exit => self.context = self.trail.pop().unwrap_or(ROOT),
            Builtin::Back => {
                self.context = self.context.parent();
                let depth = self.context.words().len();
                self.trail.retain(|earlier| earlier.words().len() < depth);
            }
        }
        Ok(Outcome::Done)
    }
}

fn info(config: &Config, path: &[Step], arguments: &Arguments) -> String {
    let detail = if arguments.has("detail") { Detail::Everything } else { Detail::Changes };
    let rule = "-".repeat(46);
    format!("{rule}\n{}{rule}\n", content(config, path, detail))
}
