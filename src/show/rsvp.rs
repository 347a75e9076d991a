//! `show router rsvp`.

use std::net::{IpAddr, Ipv4Addr};

use actors::network::linux::{RsvpInterface, RsvpStatus};
use rsvp::{LspSummary, Role};
use serde::Serialize;
use units::{Bandwidth, Label, LspId, Name, TunnelId};

use super::page::{Columns, row};
use super::value::{State, joined, or};
use super::{Page, View};

#[derive(Serialize)]
pub(crate) struct Summary {
    oper_state: State,
    interfaces: usize,
    originating: usize,
    transit: usize,
    terminating: usize,
    malformed: u64,
}

impl From<RsvpStatus> for Summary {
    fn from(status: RsvpStatus) -> Self {
        let count = |role| status.sessions.iter().filter(|it| it.role == role).count();
        Self {
            oper_state: State::up_if(status.is_running),
            interfaces: status.interfaces.len(),
            originating: count(Role::Ingress) + count(Role::Bypass),
            transit: count(Role::Transit),
            terminating: count(Role::Egress),
            malformed: status.malformed,
        }
    }
}

impl View for Summary {
    fn draw(&self, page: &mut Page) {
        page.title("RSVP Status");
        page.columns(Columns { left_label: 20, right: 40, right_label: 20 });
        page.pair(("Oper Status", self.oper_state), ("Interfaces", self.interfaces));
        page.pair(("Originating", self.originating), ("Transit", self.transit));
        page.pair(("Terminating", self.terminating), ("Malformed Messages", self.malformed));
    }
}

#[derive(Serialize)]
pub(crate) struct Interfaces {
    interfaces: Vec<Interface>,
}

#[derive(Serialize)]
struct Interface {
    name: Name,
    address: IpAddr,
    neighbour: IpAddr,
    state: State,
    capacity_bps: Bandwidth,
    reserved_bps: Bandwidth,
}

impl From<RsvpStatus> for Interfaces {
    fn from(status: RsvpStatus) -> Self {
        let interface = |it: RsvpInterface| Interface {
            name: it.name.into(),
            address: it.address,
            neighbour: it.neighbour,
            state: State::up_if(it.is_up),
            capacity_bps: it.capacity,
            reserved_bps: it.reserved,
        };
        Self { interfaces: status.interfaces.into_iter().map(interface).collect() }
    }
}

impl View for Interfaces {
    fn draw(&self, page: &mut Page) {
        page.title("RSVP Interfaces");
        let rows = self.interfaces.iter().map(|it| {
            let (total, reserved) = (it.capacity_bps.mbps(), it.reserved_bps.mbps());
            row![it.name, it.address, it.neighbour, total, reserved, it.state]
        });
        let headings = ["Interface", "Address", "Neighbour", "Total Mbps", "Resv Mbps", "Opr"];
        page.table(headings.map(|heading| (heading, 6)), rows);
        page.line(format_args!("Interfaces : {}", self.interfaces.len()));
    }
}

#[derive(Serialize)]
pub(crate) struct Sessions {
    sessions: Vec<Session>,
}

#[derive(Serialize)]
struct Session {
    name: Name,
    role: &'static str,
    from: Ipv4Addr,
    to: Ipv4Addr,
    tunnel_id: TunnelId,
    lsp_id: LspId,
    state: State,
    bandwidth_bps: Bandwidth,
    in_label: Option<Label>,
    out_labels: Vec<Label>,
    next_hop: Option<Ipv4Addr>,
    bypass_available: bool,
    on_bypass: bool,
}

impl From<LspSummary> for Session {
    fn from(LspSummary { key, name, role, bandwidth, in_label, route, .. }: LspSummary) -> Self {
        let protection = route.as_ref().map(|route| route.protection).unwrap_or_default();
        Self {
            name,
            role: match role {
                Role::Ingress => "originating",
                Role::Bypass => "bypass",
                Role::Egress => "terminating",
                _ => "transit",
            },
            from: key.sender.address,
            to: key.session.endpoint,
            tunnel_id: key.session.tunnel_id,
            lsp_id: key.sender.lsp_id,
            state: State::up_if(route.is_some() || role == Role::Egress),
            bandwidth_bps: bandwidth,
            in_label,
            next_hop: route.as_ref().map(|route| route.next_hop.address),
            out_labels: route.map(|route| route.next_hop.labels).unwrap_or_default(),
            bypass_available: protection.available(),
            on_bypass: protection.in_use(),
        }
    }
}

impl From<RsvpStatus> for Sessions {
    fn from(status: RsvpStatus) -> Self {
        Self { sessions: status.sessions.into_iter().map(Session::from).collect() }
    }
}

impl View for Sessions {
    fn draw(&self, page: &mut Page) {
        page.title("RSVP Sessions");
        page.columns(Columns { left_label: 12, right: 40, right_label: 12 });
        page.records(&self.sessions, |it, page| {
            let bypass = match (it.on_bypass, it.bypass_available) {
                (true, _) => "In use",
                (false, true) => "Available",
                (false, false) => "None",
            };
            page.field("Name", &it.name);
            page.pair(("From", it.from), ("To", it.to));
            page.pair(("Tunnel ID", it.tunnel_id), ("LSP ID", it.lsp_id));
            page.pair(("Role", it.role), ("State", it.state));
            let out_labels = or(joined(&it.out_labels, " "), "N/A");
            page.pair(("In Label", or(it.in_label, "N/A")), ("Out Labels", out_labels));
            page.pair(("Next Hop", or(it.next_hop, "N/A")), ("Bypass", bypass));
            page.field("Bandwidth", it.bandwidth_bps);
        });
    }
}

#[derive(Serialize)]
pub(crate) struct Statistics {
    messages: Vec<Messages>,
    malformed: u64,
}

#[derive(Serialize)]
struct Messages {
    #[serde(rename = "type")]
    kind: String,
    sent: u64,
    received: u64,
}

impl From<RsvpStatus> for Statistics {
    fn from(RsvpStatus { messages, malformed, .. }: RsvpStatus) -> Self {
        let rows = messages.into_iter();
        let rows =
            rows.map(|(kind, sent, received)| Messages { kind: kind.to_string(), sent, received });
        Self { messages: rows.collect(), malformed }
    }
}

impl View for Statistics {
    fn draw(&self, page: &mut Page) {
        page.title("RSVP Statistics");
        let rows = self.messages.iter().map(|it| row![it.kind, it.sent, it.received]);
        page.table([("Message", 27), ("Sent", 23), ("Received", 0)], rows);
        page.line(format_args!("Malformed : {}", self.malformed));
    }
}
