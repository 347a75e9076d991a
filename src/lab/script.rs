//! The lab's configurations, written as a user would write them.

use anyhow::Result;
use config::Config;

use super::plan::Plan;
use super::{LabPce, PCES};

/// The LSP that the lab suggests trying things on.
pub(super) const SHOWPIECE: &str = "sr-controlled";

/// How long a lost PCE keeps its delegations: long enough to look, and too short to bore.
pub(super) const REDELEGATION_SECONDS: u8 = 3;

const SESSION: &str = "keepalive 5\n dead-timer 20\n no shutdown";
const CONTROLLED: &str = "path-computation-method pce
    fallback-path-computation-method local-cspf
    pce-control";
const COMPUTED: &str = "path-computation-method pce\n fallback-path-computation-method local-cspf";
const LOCAL: &str = "path-computation-method local-cspf";

/// The name, the type and the mode of each kind of LSP. Each pair goes to one destination.
const KINDS: [(&str, &str, &str); 6] = [
    (SHOWPIECE, "sr-te", CONTROLLED),
    ("rsvp-controlled", "", CONTROLLED),
    ("sr-computed", "sr-te", COMPUTED),
    ("rsvp-computed", "", COMPUTED),
    ("sr-local", "sr-te", LOCAL),
    ("rsvp-local", "", LOCAL),
];

pub(super) fn pce(LabPce { address, .. }: &LabPce, port: u16) -> Result<Config> {
    let script = format!("/configure router pcep pce\n local-address {address}\n port {port}\n");
    Ok(config::parse(&(script + SESSION))?.config)
}

pub(super) fn head_end(plan: &Plan, port: u16) -> Result<Config> {
    let address = match plan.head_end {
        std::net::IpAddr::V4(address) => format!("address {address}/32"),
        std::net::IpAddr::V6(address) => format!("ipv6 address {address}/128"),
    };
    let mut script = format!(
        "/configure router interface system {address}
         /configure router pcep pcc
             local-address 127.0.0.1
             redelegation-timer {REDELEGATION_SECONDS}
             state-timer 30
             {SESSION}
         /configure router mpls
             pce-report rsvp-te enable
             pce-report sr-te enable
             no shutdown
         /configure router mpls path main no shutdown
         /configure router mpls path backup no shutdown\n"
    );
    script.extend(PCES.iter().map(|LabPce { address, preference, .. }| {
        format!(
            "/configure router pcep pcc peer {address} preference {preference}
                 port {port}
                 no shutdown\n"
        )
    }));
    script.extend(plan.planes.iter().flatten().map(|group| {
        format!("/configure router if-attribute admin-group plane-{group} value {group}\n")
    }));
    script.extend((0..plan.lsps.into()).map(|index| lsp(plan, index)));
    Ok(config::parse(&script)?.config)
}

fn lsp(plan: &Plan, index: usize) -> String {
    let (kind, setup_type, mode) = KINDS[index % KINDS.len()];
    let name = match index / KINDS.len() {
        0 => kind.to_owned(),
        round => format!("{kind}-{}", round + 1),
    };
    let (to, mbps) = (plan.destinations[index / 2 % plan.destinations.len()], plan.mbps);
    let depth = if setup_type.is_empty() { "" } else { "max-sr-labels 10" };
    let mut script = format!(
        "/configure router mpls lsp {name} {setup_type}
             to {to}
             {mode}
             {depth}
             retry-timer 2
             no shutdown
             primary main
                 bandwidth {mbps}\n"
    );
    // The first RSVP-TE LSP shows protection too.
    if let (1, Some([first, second])) = (index, plan.planes) {
        script += &format!(
            "    exclude plane-{first}
             exit
             fast-reroute facility
             exit
             secondary backup
                 standby
                 exclude plane-{second}
                 bandwidth {mbps}\n"
        );
    }
    script
}
