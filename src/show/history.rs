//! `show router mpls lsp NAME history`: why an LSP is as it is, in plain words.

use actors::pcc::{Activity, HistoryEntry, LspStatus, PathStatus, Source};
use pcep::OperState;
use serde::Serialize;
use units::Name;

use super::lsp::{Backdrop, Path};
use super::page::row;
use super::value::{Seconds, State, or};
use super::{Page, View};

#[derive(Serialize)]
pub(crate) struct History {
    name: Name,
    oper_state: State,
    /// A sentence for each path.
    now: Vec<String>,
    history: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    seconds_ago: Seconds,
    path: Option<Name>,
    times: u32,
    text: String,
}

impl History {
    pub(crate) fn new(status: &LspStatus, backdrop: &Backdrop) -> Self {
        let entry = |HistoryEntry { ago, path, times, text, .. }| Entry {
            seconds_ago: ago.into(),
            path,
            times,
            text,
        };
        Self {
            name: status.spec.identity.name.clone(),
            oper_state: State::up_if(status.uptime.up),
            now: status.paths.iter().map(|path| describe(path, backdrop)).collect(),
            history: status.history.iter().cloned().map(entry).collect(),
        }
    }
}

fn describe(status: &PathStatus, backdrop: &Backdrop) -> String {
    let path = Path::new(status, backdrop);
    let state = match path.state {
        OperState::Active => "carries the traffic",
        OperState::Up => "is up",
        _ => "is down",
    };
    let mut text = format!("The {} path {:?} {state}", path.role, path.name);
    text.extend(path.route().map(|route| format!(" over {route}")));
    text.extend(path.failure.map(|why| match path.state.is_up() {
        true => format!(", and could not move: {why}"),
        false => format!(": {why}"),
    }));
    text.extend(path.delegated_to.map(|pce| format!(". It is delegated to {pce}")));
    text.extend(next_step(status.activity).map(|step| format!(". It {step}")));
    text + "."
}

fn next_step(activity: Activity) -> Option<String> {
    Some(match activity {
        Activity::AwaitingUpdate => "waits for that PCE to send a path".into(),
        Activity::Queued => "waits for its turn to move".into(),
        Activity::Computing(Source::Pce) => "waits for a PCE to compute a path".into(),
        Activity::Computing(_) => "is being computed locally".into(),
        Activity::Signalling => "is being set up".into(),
        Activity::Retrying(left) => format!("tries again in {} s", left.as_secs()),
        Activity::GaveUp => "has reached its retry limit".into(),
        _ => return None,
    })
}

impl View for History {
    fn draw(&self, page: &mut Page) {
        page.title(format_args!("MPLS LSP {} History", self.name));
        self.now.iter().for_each(|sentence| page.line(sentence));
        page.rule();
        let rows = self.history.iter().map(|entry| {
            let times =
                if entry.times > 1 { format!(" ({} times)", entry.times) } else { "".into() };
            let path = or(entry.path.as_ref(), "(removed)");
            row![entry.seconds_ago, path, entry.text.clone() + &times]
        });
        page.table([("Time Ago", 13), ("Path", 10), ("What It Did", 0)], rows);
    }
}
