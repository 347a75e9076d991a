//! `show router pcep pce status` and `peer`.

use std::net::IpAddr;

use actors::pce::{HeadEndStatus, PathCounts, PceStatus, SyncState};
use actors::session::{PeerCounts, Role};
use serde::Serialize;

use super::page::{Columns, row};
use super::pcc::Speaker;
use super::peer::{Session, draw_statistics};
use super::value::{Seconds, State, or};
use super::{Page, View};

#[derive(Serialize)]
pub(crate) struct Status {
    #[serde(flatten)]
    speaker: Speaker,
    port: u16,
    overloaded: bool,
    paths: PathCounts,
    stranded_paths: usize,
    due_paths: usize,
    reoptimisation_in_seconds: Option<Seconds>,
    peers: Vec<HeadEnd>,
}

/// A PCC, as its PCE sees it.
#[derive(Serialize)]
pub(crate) struct HeadEnd {
    address: IpAddr,
    oper_state: State,
    sync_state: &'static str,
    state_timeout_in_seconds: Option<Seconds>,
    paths: PathCounts,
    pending_requests: usize,
    session: Option<Session>,
    statistics: PeerCounts,
}

impl Status {
    pub(crate) fn new(status: &PceStatus) -> Self {
        Self {
            speaker: Speaker::new(&status.settings.speaker, Role::Pce),
            port: status.settings.port,
            overloaded: status.overloaded,
            paths: status.paths,
            stranded_paths: status.stranded,
            due_paths: status.due,
            reoptimisation_in_seconds: status.next_reoptimisation.map(Into::into),
            peers: status.peers.iter().map(HeadEnd::new).collect(),
        }
    }
}

impl HeadEnd {
    pub(crate) fn new(status: &HeadEndStatus) -> Self {
        Self {
            address: status.address,
            oper_state: State::up_if(status.session.is_some()),
            sync_state: match status.sync {
                SyncState::None => "not-initialized",
                SyncState::InProgress => "in-progress",
                SyncState::Done => "done",
            },
            state_timeout_in_seconds: status.state_timeout.map(Into::into),
            paths: status.paths,
            pending_requests: status.requests,
            session: status.session.as_ref().map(Session::new),
            statistics: status.counts.clone(),
        }
    }

    fn draw_detail(&self, page: &mut Page) {
        page.columns(Columns { left_label: 22, right: 40, right_label: 24 });
        page.field("IP Address", self.address);
        page.pair(("Oper Status", self.oper_state), ("Sync State", self.sync_state));
        self.session.iter().for_each(|session| session.draw(page));
        page.pair(
            ("Session Setup Count", self.statistics.setups),
            ("Session Setup Fail Count", self.statistics.setup_failures),
        );
        page.pair(
            ("Reported Paths", self.paths.reported),
            ("Delegated Paths", self.paths.delegated),
        );
        page.field("Pending Requests", self.pending_requests);
        page.optional("State Timeout In", self.state_timeout_in_seconds);
        draw_statistics(&self.statistics, page);
    }
}

impl View for Status {
    fn draw(&self, page: &mut Page) {
        page.title("Path Computation Element Protocol (PCEP) Path Computation Element (PCE) Info");
        self.speaker.draw(page);
        page.pair(
            ("Local Address", or(self.speaker.local_address, "0.0.0.0")),
            ("Port", self.port),
        );
        page.optional("Local Address Ipv6", self.speaker.local_address_ipv6);
        page.field("PCE Overloaded", self.overloaded);
        page.pair(
            ("Reported Paths", self.paths.reported),
            ("Delegated Paths", self.paths.delegated),
        );
        page.pair(("Stranded Paths", self.stranded_paths), ("Due Paths", self.due_paths));
        page.optional("Reoptimisation In", self.reoptimisation_in_seconds);
        page.section("PCEP Path Computation Element (PCE) Peer Info");
        let rows = self.peers.iter().map(|peer| match &peer.session {
            Some(session) => row![session.remote, peer.sync_state, session.timers()],
            None => row![peer.address, peer.sync_state, "Not-Applicable/Not-Applicable"],
        });
        page.table([("Peer", 27), ("Sync State", 23), ("Oper Keepalive/Oper DeadTimer", 0)], rows);
    }
}

#[derive(Serialize)]
pub(crate) struct HeadEnds {
    peers: Vec<HeadEnd>,
    #[serde(skip)]
    detail: bool,
}

impl HeadEnds {
    pub(crate) fn new(peers: &[HeadEndStatus], detail: bool) -> Self {
        Self { peers: peers.iter().map(HeadEnd::new).collect(), detail }
    }
}

impl View for HeadEnds {
    fn draw(&self, page: &mut Page) {
        page.title("PCEP Path Computation Element (PCE) Peer Info");
        if self.detail {
            return self.peers.iter().for_each(|peer| peer.draw_detail(page));
        }
        let rows = self.peers.iter().map(|peer| {
            let PathCounts { reported, up, delegated, .. } = peer.paths;
            row![peer.address, peer.oper_state, peer.sync_state, reported, up, delegated]
        });
        let columns = [
            ("Peer", 22),
            ("State", 8),
            ("Sync State", 18),
            ("Paths", 8),
            ("Up", 8),
            ("Delegated", 0),
        ];
        page.table(columns, rows);
        page.line(format_args!("Peers : {}", self.peers.len()));
    }
}
