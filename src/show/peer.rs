//! `show router pcep pcc peer`.

use std::net::{IpAddr, SocketAddr};

use actors::pcc::{PccStatus, PeerStatus};
use actors::session::{PeerCounts, Protection, SessionStatus, Traffic};
use config::Config;
use pcep::MessageType;
use serde::Serialize;
use units::Name;

use super::page::{Columns, row};
use super::value::{Seconds, State, capability_names, joined, or, truth};
use super::{Page, View};

const MESSAGE_ROWS: [(&str, MessageType); 8] = [
    ("PC Request Message", MessageType::Request),
    ("PC Reply Message", MessageType::Reply),
    ("PC Error Message", MessageType::Error),
    ("PC Notification Message", MessageType::Notification),
    ("PC Keepalive Message", MessageType::Keepalive),
    ("PC Update Message", MessageType::Update),
    ("PC Report Message", MessageType::Report),
    ("PC Initiate Message", MessageType::Initiate),
];

/// A session that is up, in either role. The timers and capabilities are the peer's.
#[derive(Serialize)]
pub(super) struct Session {
    local: SocketAddr,
    pub(super) remote: SocketAddr,
    #[serde(flatten)]
    protection: Protection,
    up_seconds: Seconds,
    keepalive_seconds: u8,
    dead_timer_seconds: u8,
    capabilities: Vec<&'static str>,
    speaker_id: Option<Name>,
}

impl Session {
    pub(super) fn new(SessionStatus { ends, protection, open, age, .. }: &SessionStatus) -> Self {
        Self {
            local: ends.local,
            remote: ends.remote,
            protection: *protection,
            up_seconds: (*age).into(),
            keepalive_seconds: open.keepalive,
            dead_timer_seconds: open.dead_timer,
            capabilities: capability_names(&open.capabilities),
            speaker_id: open.capabilities.speaker_id.clone(),
        }
    }

    /// What a head-end's Open said, and how long ago.
    pub(super) fn draw(&self, page: &mut Page) {
        page.field("Peer Capabilities", or(joined(&self.capabilities, " "), "(Not Specified)"));
        page.field("Speaker ID", or(self.speaker_id.as_ref(), "(Undefined)"));
        page.field("Session Establish Time", self.up_seconds);
        page.pair(
            ("Oper Keepalive", format_args!("{} seconds", self.keepalive_seconds)),
            ("Oper DeadTimer", format_args!("{} seconds", self.dead_timer_seconds)),
        );
        page.field("Security", self.security());
    }

    fn security(&self) -> &'static str {
        match (self.protection.tls, self.protection.md5) {
            (true, true) => "TLS and TCP MD5",
            (true, false) => "TLS",
            (false, true) => "TCP MD5",
            (false, false) => "None",
        }
    }

    /// `Oper Keepalive/Oper DeadTimer`.
    pub(super) fn timers(&self) -> String {
        format!("{}/{}", self.keepalive_seconds, self.dead_timer_seconds)
    }
}

/// A PCE, as its client sees it.
#[derive(Serialize)]
pub(crate) struct Peer {
    pub(crate) address: IpAddr,
    port: u16,
    preference: u8,
    admin_state: State,
    oper_state: State,
    active: bool,
    sync_state: &'static str,
    overloaded: bool,
    delegated_paths: u32,
    redelegation_in_seconds: Option<Seconds>,
    last_error: Option<String>,
    session: Option<Session>,
    statistics: PeerCounts,
}

impl Peer {
    pub(crate) fn all(config: &Config, status: &PccStatus) -> Vec<Self> {
        let peer = |status: &PeerStatus| {
            Some(Self::new(config.pcc.as_ref()?.peers.get(&status.address)?, status))
        };
        status.peers.iter().filter_map(peer).collect()
    }

    fn new(configured: &config::Peer, status: &PeerStatus) -> Self {
        Self {
            address: status.address,
            port: configured.port,
            preference: configured.preference,
            admin_state: State::up_if(!configured.shutdown),
            oper_state: State::up_if(status.session.is_some()),
            active: status.active,
            sync_state: match status.session {
                None => "not-initialized",
                Some(_) if status.synchronised => "done",
                Some(_) => "in-progress",
            },
            overloaded: status.overloaded,
            delegated_paths: status.delegated,
            redelegation_in_seconds: status.redelegation_in.map(Into::into),
            last_error: status.last_error.clone(),
            session: status.session.as_ref().map(Session::new),
            statistics: status.counts.clone(),
        }
    }

    pub(super) fn draw_table(peers: &[Self], page: &mut Page) {
        let row = |peer: &Self| {
            let timers = peer.session.as_ref().map(Session::timers);
            let states = format!("{}/{}", peer.admin_state, peer.oper_state);
            row![peer.address, states, or(timers, "Not-Applicable/Not-Applicable")]
        };
        let columns =
            [("Peer", 27), ("Admin State/Oper State", 23), ("Oper Keepalive/Oper DeadTimer", 0)];
        page.table(columns, peers.iter().map(row));
        for peer in peers {
            if let (None, Some(why)) = (&peer.session, &peer.last_error) {
                page.line(format_args!("No session with {}: {why}", peer.address));
            }
            if let Some(Seconds(left)) = peer.redelegation_in_seconds {
                let address = peer.address;
                page.line(format_args!("The redelegation timer of {address} ends in {left} s"));
            }
        }
    }

    fn draw_detail(&self, page: &mut Page) {
        let session = self.session.as_ref();
        let seconds = |timer: u8| format!("{timer} seconds");
        page.columns(Columns { left_label: 22, right: 40, right_label: 24 });
        page.field("IP Address", self.address);
        page.pair(("Admin Status", self.admin_state), ("Oper Status", self.oper_state));
        let capabilities = session.and_then(|it| joined(&it.capabilities, " "));
        page.field("Peer Capabilities", or(capabilities, "(Not Specified)"));
        page.field("Speaker ID", or(session.and_then(|it| it.speaker_id.as_ref()), "(Undefined)"));
        page.pair(("Sync State", self.sync_state), ("Peer Overloaded", truth(self.overloaded)));
        page.field("Session Establish Time", session.map(|it| it.up_seconds).unwrap_or_default());
        page.pair(
            ("Oper Keepalive", or(session.map(|it| seconds(it.keepalive_seconds)), "N/A")),
            ("Oper DeadTimer", or(session.map(|it| seconds(it.dead_timer_seconds)), "N/A")),
        );
        page.pair(
            ("Session Setup Count", self.statistics.setups),
            ("Session Setup Fail Count", self.statistics.setup_failures),
        );
        page.pair(("Preference", self.preference), ("Active PCE", truth(self.active)));
        page.pair(("Port", self.port), ("Delegated Paths", self.delegated_paths));
        page.optional("Security", session.map(Session::security));
        let band = |it: &Session| if it.protection.out_of_band { "outband" } else { "inband" };
        page.optional("Oper Route", session.map(band));
        page.optional("Redelegation In", self.redelegation_in_seconds.map(|it| it.with("seconds")));
        page.optional("Last Error", self.last_error.as_ref());
        draw_statistics(&self.statistics, page);
    }
}

pub(super) fn draw_statistics(PeerCounts { sent, received, .. }: &PeerCounts, page: &mut Page) {
    let count = |traffic: &Traffic, kind| traffic.messages.get(&kind).copied().unwrap_or(0);
    let messages =
        MESSAGE_ROWS.map(|(label, kind)| row![label, count(sent, kind), count(received, kind)]);
    let paths = [
        row!["Path Report", sent.path_reports, received.path_reports],
        row!["Path Request", sent.path_requests, received.path_requests],
    ];
    page.section("Statistics Information");
    page.table([("", 30), ("Sent", 25), ("Received", 0)], messages.into_iter().chain(paths));
}

#[derive(Serialize)]
pub(crate) struct Peers {
    pub(crate) peers: Vec<Peer>,
    #[serde(skip)]
    pub(crate) detail: bool,
}

impl View for Peers {
    fn draw(&self, page: &mut Page) {
        page.title("PCEP Path Computation Client (PCC) Peer Info");
        if self.detail {
            self.peers.iter().for_each(|peer| peer.draw_detail(page));
        } else {
            Peer::draw_table(&self.peers, page);
        }
    }
}
