//! `show router pcep pcc status` and `detail`.

use std::net::IpAddr;

use actors::pcc::{MAX_UNKNOWN_REQUESTS, PccStatus, REQUEST_TIMER};
use actors::session::{CONNECT_TIMER, KEEP_WAIT, OPEN_WAIT, Role};
use config::{Config, StateTimerAction};
use serde::Serialize;

use super::page::Columns;
use super::peer::Peer;
use super::value::{Seconds, State, capability_names, or, truth};
use super::{Page, View};

const TITLE: &str = "Path Computation Element Protocol (PCEP) Path Computation Client (PCC) Info";

/// What the status of a PCC and that of a PCE begin with.
#[derive(Serialize)]
pub(super) struct Speaker {
    admin_state: State,
    oper_state: State,
    unknown_message_rate: u8,
    keepalive_seconds: Seconds,
    dead_timer_seconds: Seconds,
    capabilities: Vec<&'static str>,
    pub(super) local_address: Option<IpAddr>,
    pub(super) local_address_ipv6: Option<IpAddr>,
}

impl Speaker {
    pub(super) fn new(speaker: &config::Speaker, role: Role) -> Self {
        Self {
            admin_state: State::up_if(!speaker.shutdown),
            oper_state: State::up_if(!speaker.shutdown),
            unknown_message_rate: speaker.unknown_message_rate,
            keepalive_seconds: speaker.keepalive.into(),
            dead_timer_seconds: speaker.dead_timer.into(),
            capabilities: capability_names(&role.capabilities()),
            local_address: speaker.local_address.map(Into::into),
            local_address_ipv6: speaker.local_address_ipv6.map(Into::into),
        }
    }

    pub(super) fn draw(&self, page: &mut Page) {
        page.columns(Columns { left_label: 23, right: 41, right_label: 21 });
        page.pair(("Admin Status", self.admin_state), ("Oper Status", self.oper_state));
        page.field("Unknown Msg Limit", format_args!("{} msg/min", self.unknown_message_rate));
        page.pair(
            ("Keepalive Interval", self.keepalive_seconds.with("seconds")),
            ("DeadTimer Interval", self.dead_timer_seconds.with("seconds")),
        );
        page.field("Capabilities List", self.capabilities.join(" "));
    }
}

#[derive(Serialize)]
pub(crate) struct Status {
    #[serde(flatten)]
    speaker: Speaker,
    report_path_constraints: bool,
    redelegation_timer_seconds: Seconds,
    state_timer_seconds: Seconds,
    state_timer_action: &'static str,
    active_pce: Option<IpAddr>,
    in_fallback: bool,
    pending_requests: usize,
    running_state_timers: usize,
    dataplane: &'static str,
    peers: Vec<Peer>,
}

impl Status {
    pub(crate) fn new(config: &Config, status: &PccStatus, dataplane: &'static str) -> Self {
        let pcc = config.pcc.clone().unwrap_or_default();
        Self {
            speaker: Speaker::new(&pcc.speaker, Role::Pcc),
            report_path_constraints: pcc.report_path_constraints,
            redelegation_timer_seconds: pcc.redelegation_timer.into(),
            state_timer_seconds: pcc.state_timer.into(),
            state_timer_action: match pcc.state_timer_action {
                StateTimerAction::Remove => "remove",
                StateTimerAction::None => "none",
            },
            active_pce: status.peers.iter().find(|peer| peer.active).map(|peer| peer.address),
            in_fallback: status.fallback,
            pending_requests: status.requests,
            running_state_timers: status.state_timers,
            dataplane,
            peers: Peer::all(config, status),
        }
    }

    fn draw_settings(&self, page: &mut Page) {
        page.title(TITLE);
        self.speaker.draw(page);
        page.field("Address", or(self.speaker.local_address, "0.0.0.0"));
        page.optional("Address Ipv6", self.speaker.local_address_ipv6);
        page.field("Report Path Constraints", truth(self.report_path_constraints));
        page.pair(
            ("Redelegation Timer", self.redelegation_timer_seconds.with("seconds")),
            ("State Timer", self.state_timer_seconds.with("seconds")),
        );
        page.pair(("State Timer Action", self.state_timer_action), ("Data Plane", self.dataplane));
        page.pair(
            ("Active PCE", or(self.active_pce, "None")),
            ("In Fallback", truth(self.in_fallback)),
        );
    }
}

impl View for Status {
    fn draw(&self, page: &mut Page) {
        self.draw_settings(page);
        page.section("PCEP Path Computation Client (PCC) Peer Info");
        Peer::draw_table(&self.peers, page);
    }
}

#[derive(Serialize)]
pub(crate) struct Detail {
    #[serde(flatten)]
    status: Status,
    open_wait_timer_seconds: Seconds,
    keep_wait_timer_seconds: Seconds,
    sync_timer_seconds: Seconds,
    request_timer_seconds: Seconds,
    connection_timer_seconds: Seconds,
    allow_negotiations: bool,
    max_sessions: u8,
    max_unknown_requests: u32,
}

impl Detail {
    pub(crate) fn new(status: Status) -> Self {
        Self {
            status,
            open_wait_timer_seconds: OPEN_WAIT.into(),
            keep_wait_timer_seconds: KEEP_WAIT.into(),
            // RFC 5440's recommendation. It times SVEC, which a head-end never sends.
            sync_timer_seconds: Seconds(60),
            request_timer_seconds: REQUEST_TIMER.into(),
            connection_timer_seconds: CONNECT_TIMER.into(),
            allow_negotiations: false,
            // With each peer (RFC 5440, 4.2.1).
            max_sessions: 1,
            max_unknown_requests: MAX_UNKNOWN_REQUESTS,
        }
    }
}

impl View for Detail {
    fn draw(&self, page: &mut Page) {
        self.status.draw_settings(page);
        page.pair(
            ("Open Wait Timer", self.open_wait_timer_seconds.with("seconds")),
            ("Keep Wait Timer", self.keep_wait_timer_seconds.with("seconds")),
        );
        page.pair(
            ("Sync Timer", self.sync_timer_seconds.with("seconds")),
            ("Request Timer", self.request_timer_seconds.with("seconds")),
        );
        page.pair(
            ("Connection Timer", self.connection_timer_seconds.with("seconds")),
            ("Allow Negotiations", truth(self.allow_negotiations)),
        );
        page.pair(
            ("Max Sessions", self.max_sessions),
            ("Max Unknown Req", self.max_unknown_requests),
        );
        page.pair(
            ("Pending Requests", self.status.pending_requests),
            ("Running State Timers", self.status.running_state_timers),
        );
    }
}
