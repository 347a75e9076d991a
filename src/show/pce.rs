//! `show router pcep pce status`.

use std::net::IpAddr;

use actors::pce::{HeadEndStatus, PathCounts, PceStatus, SyncState};
use actors::session::{PeerCounts, Role};
use serde::Serialize;

use super::page::row;
use super::pcc::Speaker;
use super::peer::Session;
use super::value::{Seconds, State, or};
use super::{Page, View};

#[derive(Serialize)]
pub(crate) struct Status {
    #[serde(flatten)]
    speaker: Speaker,
    port: u16,
    overloaded: bool,
    paths: PathCounts,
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
            session: status.session.as_ref().map(Session::new),
            statistics: status.counts.clone(),
        }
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
        page.section("PCEP Path Computation Element (PCE) Peer Info");
        let rows = self.peers.iter().map(|peer| match &peer.session {
            Some(session) => row![session.remote, peer.sync_state, session.timers()],
            None => row![peer.address, peer.sync_state, "Not-Applicable/Not-Applicable"],
        });
        page.table([("Peer", 27), ("Sync State", 23), ("Oper Keepalive/Oper DeadTimer", 0)], rows);
    }
}
