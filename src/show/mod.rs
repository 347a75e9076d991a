//! What an operator sees. Each view is one struct: its fields are the JSON, which scripts rely on,
//! and it draws itself in the layout of SR OS.

pub(crate) mod associations;
pub(crate) mod database;
pub(crate) mod election;
pub(crate) mod history;
pub(crate) mod lsp;
pub(crate) mod lsp_detail;
pub(crate) mod named_paths;
pub(crate) mod network;
mod page;
pub(crate) mod path_detail;
pub(crate) mod pcc;
pub(crate) mod pce;
pub(crate) mod pce_database;
pub(crate) mod pce_network;
pub(crate) mod pce_plans;
pub(crate) mod peer;
pub(crate) mod requests;
mod route;
pub(crate) mod rsvp;
pub(crate) mod system;
mod te_database;
mod value;

use anyhow::Result;
use serde::Serialize;

pub(crate) use self::page::Page;
pub(crate) use self::value::lsp_type;

/// The answer to a command.
pub(crate) trait View: Serialize {
    fn draw(&self, page: &mut Page);
}

/// How a user wants a [`View`].
#[derive(Clone, Copy)]
pub(crate) enum Format {
    Text,
    Json,
}

impl Format {
    pub(crate) fn render(self, view: &impl View) -> Result<String> {
        Ok(match self {
            Self::Json => serde_json::to_string_pretty(view)? + "\n",
            Self::Text => {
                let mut page = Page::default();
                view.draw(&mut page);
                page.finish()
            }
        })
    }
}

/// An answer that has no structure. The default says nothing, as SR OS does on success.
#[derive(Default, Serialize)]
pub(crate) struct Text {
    pub(crate) text: String,
}

impl View for Text {
    fn draw(&self, page: &mut Page) {
        self.text.lines().for_each(|line| page.line(line));
    }
}

/// One of two views, for a command whose options change its form.
#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Either<B, D> {
    Brief(B),
    Detailed(D),
}

impl<B: View, D: View> View for Either<B, D> {
    fn draw(&self, page: &mut Page) {
        match self {
            Self::Brief(view) => view.draw(page),
            Self::Detailed(view) => view.draw(page),
        }
    }
}
