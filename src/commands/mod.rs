//! The operational commands: all that a line can do, other than configure.
//!
//! Each file gives a list of [`Command`]s, in the syntax of [`config::Operations`]. A handler is
//! an `async fn` from a [`Call`] to a [`View`]. `docs/commands.md` lists them.

mod admin;
mod lab;
mod mpls;
mod network;
mod pcc;
mod pce;
mod rsvp;
mod saving;
mod system;
mod te_database;

use std::path::PathBuf;
use std::pin::Pin;
use std::sync::Arc;

use anyhow::{Context, Result};
use config::{Arguments, Operations};
use units::Name;

use crate::router::Router;
use crate::service::Service;
use crate::show::{Format, View};

fn all() -> impl Iterator<Item = Command> {
    let lists = [
        pcc::commands,
        pce::commands,
        mpls::commands,
        rsvp::commands,
        te_database::commands,
        network::commands,
        lab::commands,
        admin::commands,
        system::commands,
    ];
    lists.into_iter().flat_map(|list| list())
}

/// The table that a shell matches lines against.
pub(crate) fn operations() -> Operations<Handler> {
    let commands = all().map(|command| (command.syntax, command.help, command.handler));
    Operations::new(commands).expect("the syntax of every command is sound")
}

/// Carries out a command, and renders its answer.
pub(crate) type Handler = Arc<dyn Fn(Call, Format) -> Answer + Send + Sync>;

type Answer = Pin<Box<dyn Future<Output = Result<String>> + Send>>;

struct Command {
    syntax: &'static str,
    help: &'static str,
    handler: Handler,
}

impl Command {
    fn new<V: View, F: Future<Output = Result<V>> + Send + 'static>(
        syntax: &'static str,
        help: &'static str,
        handle: fn(Call) -> F,
    ) -> Self {
        let handler: Handler = Arc::new(move |call, format| {
            Box::pin(async move { format.render(&handle(call).await?) })
        });
        Self { syntax, help, handler }
    }
}

/// One use of a command.
pub(crate) struct Call {
    pub(crate) service: Arc<Service>,
    /// The router that the user aimed it at.
    pub(crate) aim: Option<Arc<Router>>,
    pub(crate) arguments: Arguments,
    /// The user's working directory.
    pub(crate) directory: PathBuf,
}

impl Call {
    /// The router that it is for.
    fn router(&self) -> &Arc<Router> {
        self.aim.as_ref().unwrap_or(self.service.main_router())
    }

    /// The router that it is for, if it is a command for a PCE. Unless it is aimed, that is the
    /// head-end's active PCE if this process has it, and else the first router that is a PCE.
    async fn pce_router(&self) -> Result<&Arc<Router>> {
        let router = self.router();
        if self.aim.is_some() || router.config().pce.is_some() {
            return Ok(router);
        }
        let peers = router.head_end.status().await?.peers;
        let active = peers.iter().find(|peer| peer.active).map(|peer| peer.address);
        let address = |it: &Router| it.config().pce.as_ref()?.speaker.local_address;
        let pces = self.service.routers.iter().filter(|it| it.config().pce.is_some());
        Ok(pces.min_by_key(|it| address(it).map(Into::into) != active).unwrap_or(router))
    }

    /// A name that the syntax requires.
    fn name(&self, label: &str) -> Result<&Name> {
        self.arguments.name(label).with_context(|| format!("the {label} is missing"))
    }

    /// A number that the syntax requires.
    fn number<T: TryFrom<u64>>(&self, label: &str) -> Result<T> {
        let number = self.arguments.number(label).and_then(|number| number.try_into().ok());
        number.with_context(|| format!("the {label} is missing"))
    }
}

/// Whether `value` passes a filter that the user may not have given.
fn passes<T: PartialEq>(filter: Option<T>, value: T) -> bool {
    filter.is_none_or(|wanted| wanted == value)
}

#[cfg(test)]
mod tests {
    use std::fs;

    const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/commands.md");
    const MARK: &str =
        "<!-- Generated from here on, by `UPDATE_DOCS=1 cargo test --bin pcepd manual`. -->\n";

    /// The syntax without the labels that only handlers need: `<a:name>` reads `<name>`.
    fn for_users(syntax: &str) -> String {
        let pieces = syntax.split_inclusive(['<', '{']);
        let unlabelled = pieces.map(|piece| piece.split_once(':').map_or(piece, |(_, rest)| rest));
        unlabelled.collect::<String>().replace('|', "\\|")
    }

    #[test]
    fn the_manual_lists_every_command() {
        let rows = super::all().map(|it| format!("| `{}` | {} |\n", for_users(it.syntax), it.help));
        let page = fs::read_to_string(PAGE).unwrap();
        let (prose, _) = page.split_once(MARK).unwrap();
        let current = format!(
            "{prose}{MARK}\n| Command | Effect |\n| --- | --- |\n{}",
            String::from_iter(rows)
        );
        if std::env::var_os("UPDATE_DOCS").is_some() {
            fs::write(PAGE, current).unwrap();
        } else {
            assert!(page == current, "stale: run `UPDATE_DOCS=1 cargo test --bin pcepd manual`");
        }
    }
}
