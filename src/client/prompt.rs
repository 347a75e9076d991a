//! The interactive prompt. The service knows the language; this only edits lines.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Result;
use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Cmd, CompletionType, ConditionalEventHandler, Config, Context, Editor};
use rustyline::{Event, EventContext, EventHandler, KeyEvent, RepeatCount};

use super::{Client, print};
use crate::control::line::ends_in_quotes;

pub(super) fn run(client: &Client) -> Result<()> {
    let config = Config::builder().completion_type(CompletionType::List).max_history_size(1000)?;
    let mut editor = Editor::<_, FileHistory>::with_config(config.build())?;
    editor.set_helper(Some(Words(client)));
    let asked = Arc::new(AtomicBool::new(false));
    let help = EventHandler::Conditional(Box::new(QuestionMark(asked.clone())));
    editor.bind_sequence(KeyEvent::from('?'), help);
    // History is a convenience: the prompt works without a file for it.
    let history = history_file();
    let _ = history.as_ref().map(|file| editor.load_history(file));

    let (mut prompt, mut unfinished) = (client.execute("")?.prompt, String::new());
    while let Some(text) = &prompt {
        let mut line = match editor.readline_with_initial(text, (&unfinished, "")) {
            Err(ReadlineError::Interrupted) => String::new(),
            Err(ReadlineError::Eof) => break,
            line => line?,
        };
        unfinished.clear();
        if asked.swap(false, Relaxed) {
            unfinished.clone_from(&line);
            line.push('?');
        } else if editor.add_history_entry(&line)? {
            let _ = history.as_ref().map(|file| editor.append_history(file));
        }
        let reply = client.execute(&line)?;
        print(&reply, "")?;
        prompt = reply.prompt;
    }
    Ok(())
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from);
    let state = state.filter(|folder| folder.is_absolute());
    let folder = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("pcepd");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

/// Has `?` at the end of a line ask for help at once, and notes that it did.
struct QuestionMark(Arc<AtomicBool>);

impl ConditionalEventHandler for QuestionMark {
    fn handle(&self, _: &Event, _: RepeatCount, _: bool, at: &EventContext<'_>) -> Option<Cmd> {
        let asks = at.pos() == at.line().len() && !ends_in_quotes(at.line());
        self.0.store(asks, Relaxed);
        asks.then_some(Cmd::AcceptLine)
    }
}

/// Asks the service what the tab key could mean.
struct Words<'a>(&'a Client);

impl Completer for Words<'_> {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let completion = self.0.complete(&line[..cursor]).unwrap_or_default();
        let pair = |word| Pair { replacement: format!("{word} "), display: word };
        Ok((completion.start, completion.candidates.into_iter().map(pair).collect()))
    }
}

impl rustyline::Helper for Words<'_> {}
impl rustyline::highlight::Highlighter for Words<'_> {}
impl rustyline::validate::Validator for Words<'_> {}
impl rustyline::hint::Hinter for Words<'_> {
    type Hint = String;
}
