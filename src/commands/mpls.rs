//! `show router mpls` and `tools perform router mpls`.

use actors::pcc::{Identity, LspStatus, Origin};
use anyhow::Result;
use units::SetupType;

use super::{Call, Command, passes};
use crate::show::history::History;
use crate::show::lsp::{Backdrop, Lsp, Lsps};
use crate::show::lsp_detail::{LspDetail, LspDetails};
use crate::show::named_paths::NamedPaths;
use crate::show::{Either, Text};

pub(super) fn commands() -> Vec<Command> {
    vec![
        Command::new(
            "show router mpls lsp [<lsp>] [path [<path>]] [status {up|down}] [to <ip>] [auto-lsp] \
             [detail]",
            "Lists the RSVP-TE LSPs, or their paths",
            |call| list(call, "LSP", |it| it.setup_type == SetupType::RsvpTe),
        ),
        Command::new(
            "show router mpls sr-te-lsp [<lsp>] [path [<path>]] [status {up|down}] [to <ip>] \
             [detail]",
            "Lists the SR-TE LSPs, or their paths",
            |call| list(call, "SR-TE LSP", |it| it.setup_type == SetupType::SrTe),
        ),
        Command::new(
            "show router mpls bypass-tunnel [<lsp:lsp>] [path] [detail]",
            "Lists the manual bypass LSPs",
            |call| list(call, "Bypass Tunnel", |it| it.origin == Origin::ManualBypass),
        ),
        Command::new(
            "show router mpls {lsp|sr-te-lsp} <lsp:lsp> history",
            "Tells why an LSP is down, or why it moved",
            history,
        ),
        Command::new("show router mpls path [<path>]", "Lists the named paths", named_paths),
        Command::new(
            "tools perform router mpls resignal {lsp|sr-te-lsp} <lsp:lsp> path <path>",
            "Computes a path again, and moves it without a break",
            resignal,
        ),
        Command::new(
            "tools perform router mpls update-path lsp <lsp> path <path> new-path <path>",
            "Moves a path onto the hops of another, without a break",
            update_path,
        ),
    ]
}

/// The LSPs of one kind. One that is asked for by name is shown whatever its kind.
async fn list(
    call: Call,
    kind: &'static str,
    is_of_kind: fn(&Identity) -> bool,
) -> Result<Either<Lsps, LspDetails>> {
    let (router, given) = (call.router(), &call.arguments);
    let mut found = Vec::new();
    let mut consider = |lsp| found.extend(filter(&call, lsp));
    if let Some(name) = given.name("lsp").or(given.name("sr-te-lsp")) {
        consider(router.lsp(name).await?);
    } else {
        let consider_own = |lsp: LspStatus| {
            if is_of_kind(&lsp.spec.identity) {
                consider(lsp);
            }
        };
        router.for_each_lsp(&router.head_end.lsp_names().await, consider_own).await;
    }
    let (backdrop, by_path, found) = (Backdrop::of(router), given.has("path"), found.into_iter());
    Ok(if given.has("detail") {
        let lsps = found.map(|lsp| LspDetail::new(&lsp, &backdrop)).collect();
        Either::Detailed(LspDetails { kind, by_path, lsps })
    } else {
        let lsps = found.map(|lsp| Lsp::new(&lsp, &backdrop)).collect();
        Either::Brief(Lsps { kind, by_path, lsps })
    })
}

/// What the line's options leave of an LSP.
fn filter(call: &Call, mut lsp: LspStatus) -> Option<LspStatus> {
    let (given, identity) = (&call.arguments, &lsp.spec.identity);
    lsp.paths.retain(|path| passes(given.name("path"), &path.spec.name));
    lsp.history = Vec::new();
    let is_wanted = passes(given.address("to"), identity.to)
        && passes(given.choice("status"), if lsp.uptime.up { "up" } else { "down" })
        && (!given.has("auto-lsp") || matches!(identity.origin, Origin::OneHop | Origin::Mesh))
        && (given.name("path").is_none() || !lsp.paths.is_empty());
    is_wanted.then_some(lsp)
}

async fn history(call: Call) -> Result<History> {
    let status = call.router().lsp(call.name("lsp")?).await?;
    Ok(History::new(&status, &Backdrop::of(call.router())))
}

async fn named_paths(call: Call) -> Result<NamedPaths> {
    Ok(NamedPaths::new(&call.router().config(), call.arguments.name("path")))
}

async fn resignal(call: Call) -> Result<Text> {
    call.router().head_end.resignal(call.name("lsp")?, call.name("path")?).await?;
    Ok(Text::default())
}

async fn update_path(call: Call) -> Result<Text> {
    let [lsp, path, new_path] = ["lsp", "path", "new-path"].map(|label| call.name(label).cloned());
    let edit = call.router().edit().await;
    edit.commit(call.router().head_end.update_path(lsp?, path?, new_path?).await?).await?;
    Ok(Text::default())
}
