//! RSVP-TE for IPv4 (RFC 2205, 3209), with facility bypass (RFC 4090), soft pre-emption
//! (RFC 5712) and graceful shutdown (RFC 5817).
//!
//! A [`Router`] is ingress, transit and egress at once, and has no socket and no clock. Its host
//! gives it interfaces, packets, requests and the time. After each call the host carries out
//! every [`Action`] from [`Router::poll`], in order, and sets a timer for [`Router::deadline`].

mod input;
mod output;
mod router;
mod wire;

pub use input::{
    Config, Facility, Interface, InterfaceId, LinkState, Protection, Request, Routing,
};
pub use output::{
    Action, Counters, Event, Failure, Inventory, LspSummary, NextHop, Packet, Role, Route,
};
pub use router::Router;
pub use wire::{
    DecodeError, ErrorCode, ErrorSpec, ExplicitHop, LspKey, Message, MessageKind, ProtectionFlags,
    RecordedHop, Sender, Session, Style,
};

/// RSVP's IP protocol number.
pub const IP_PROTOCOL: u8 = 46;

/// The IP TTL to send every [`Packet`] with, since its header says so (RFC 2205, 3.1.1).
pub const SEND_TTL: u8 = 255;
