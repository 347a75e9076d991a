//! One of FRR's daemons as a source: we ask for its TE database again and again.

mod database;
mod vty;

use std::convert::Infallible;
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::Duration;

use config::{FrrDaemon, Igp};
use tokio::time::{Instant, sleep};

use self::vty::Vty;
pub use self::vty::{Attach, Attaching, UnixSockets};
use super::feed::Feed;
use super::ledger::View;

/// The least time between two questions.
const POLL: Duration = Duration::from_millis(500);

/// A daemon answers on its one thread, so it is left alone for this many times what that took.
const REST_FACTOR: u32 = 10;
const LONGEST_REST: Duration = Duration::from_secs(5);

/// A daemon that has just been reached may have just started. Its database counts as whole when it
/// has not changed for a while: a long one if it lacks links that we hold, since isisd may sit on
/// a new adjacency for its `lsp-gen-interval` of 30 s.
const QUIET: Duration = Duration::from_secs(2);
const QUIET_BEFORE_WITHDRAWING: Duration = Duration::from_secs(40);

/// A database that never stops changing counts as whole after this.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

#[derive(Clone, PartialEq)]
pub(super) struct Terms {
    socket: PathBuf,
    command: &'static str,
}

impl Terms {
    pub(super) fn new(igp: Igp, daemon: &FrrDaemon) -> Self {
        let (usual, command) = match igp {
            Igp::Isis => ("/var/run/frr/isisd.vty", "show isis mpls-te database json"),
            Igp::Ospf => ("/var/run/frr/ospfd.vty", "show ip ospf mpls-te database json"),
        };
        let given = daemon.socket.as_ref().map(|path| OsStr::from_bytes(path.as_bytes()));
        Self { socket: given.unwrap_or(usual.as_ref()).into(), command }
    }
}

/// Follows the daemon through all its restarts.
pub(super) async fn run(terms: &Terms, feed: &Feed, attach: &dyn Attach) {
    loop {
        let Err(error) = follow(terms, feed, attach).await;
        feed.lost(format_args!("{:?}: {error}", terms.socket));
        sleep(POLL).await;
    }
}

async fn follow(terms: &Terms, feed: &Feed, attach: &dyn Attach) -> io::Result<Infallible> {
    let mut vty = Vty::open(attach, &terms.socket).await?;
    let (reached_at, mut last_answer) = (Instant::now(), None);
    // A view that the database has not had yet, and when it may.
    let mut held: Option<(View, Instant)> = None;
    loop {
        let asked_at = Instant::now();
        let answer = vty.ask(terms.command).await?;
        let rest = POLL.max(asked_at.elapsed() * REST_FACTOR).min(LONGEST_REST);
        if last_answer.as_ref() != Some(&answer) {
            let view = View::from(database::read(&answer).map_err(io::Error::other)?);
            if last_answer.replace(answer).is_none() {
                feed.reached();
            }
            let until = (asked_at + quiet_period(feed, &view)).min(reached_at + LONGEST_WAIT);
            held = Some((view, until));
        }
        if let Some((view, _)) = held.take_if(|(_, until)| *until <= asked_at) {
            feed.deliver(view);
        }
        sleep(rest).await;
    }
}

fn quiet_period(feed: &Feed, view: &View) -> Duration {
    if feed.is_up() {
        Duration::ZERO
    } else if feed.would_withdraw(&view.topology) {
        QUIET_BEFORE_WITHDRAWING
    } else {
        QUIET
    }
}
