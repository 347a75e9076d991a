//! The context that a file is in, and how it will leave it.

use crate::tree::Step;

/// The deepest nesting of braces.
const DEEPEST: usize = 64;

#[derive(Default)]
pub(super) struct Position {
    pub(super) path: Vec<Step>,
    frames: Vec<Frame>,
}

struct Frame {
    /// The length of the path before it was entered.
    depth: usize,
    opening: Opening,
}

#[derive(Clone, Copy)]
pub(super) enum Opening {
    /// A classic command, with this indentation.
    Command { indent: usize },
    /// A command that began at the root and went past `configure`, with this indentation.
    Flat { indent: usize },
    /// A `{` on this line.
    Brace { line: usize },
    /// A prompt.
    Implied,
}

impl Position {
    /// Goes further in. One `exit` or `}` comes back.
    pub(super) fn enter(&mut self, path: &[Step], opening: Opening) -> Result<(), String> {
        if self.frames.len() == DEEPEST {
            return Err(format!("the nesting is deeper than {DEEPEST}"));
        }
        self.frames.push(Frame { depth: self.path.len(), opening });
        self.path.extend_from_slice(&path[self.path.len()..]);
        Ok(())
    }

    /// Goes anywhere. Each `exit` then goes up one level.
    pub(super) fn jump(&mut self, path: &[Step], opening: Opening) {
        self.path = path.to_vec();
        self.frames.clear();
        self.frames.extend((0..path.len()).map(|depth| Frame { depth, opening }));
    }

    pub(super) fn exit(&mut self) {
        if let Some(frame) = self.frames.pop_if(|frame| frame.brace().is_none()) {
            self.path.truncate(frame.depth);
        }
    }

    /// Goes up to the context that the first `depth` steps lead to, but past no brace.
    pub(super) fn back_to(&mut self, depth: usize) {
        while self.frames.pop_if(|frame| frame.depth >= depth && frame.brace().is_none()).is_some()
        {
        }
        if self.open_brace().is_none() {
            self.path.truncate(depth);
        }
    }

    pub(super) fn close_brace(&mut self) -> Result<(), String> {
        let at = self.frames.iter().rposition(|frame| frame.brace().is_some());
        let at = at.ok_or("this `}` closes no `{`")?;
        self.path.truncate(self.frames[at].depth);
        self.frames.truncate(at);
        Ok(())
    }

    /// The line of the innermost `{` that is open.
    pub(super) fn open_brace(&self) -> Option<usize> {
        self.frames.iter().rev().find_map(Frame::brace)
    }

    /// Whether a classic block is open, whose lines may go on after a flat line.
    pub(super) fn is_in_block(&self) -> bool {
        matches!(self.frames.last(), Some(Frame { opening: Opening::Command { .. }, .. }))
    }

    /// Whether a line with this indentation shows that the file indents what is in a context.
    pub(super) fn is_indented(&self, line: usize) -> bool {
        match self.frames.last().map(|frame| frame.opening) {
            Some(Opening::Command { indent } | Opening::Flat { indent }) => line > indent,
            _ => true,
        }
    }
}

impl Frame {
    fn brace(&self) -> Option<usize> {
        if let Opening::Brace { line } = self.opening { Some(line) } else { None }
    }
}
