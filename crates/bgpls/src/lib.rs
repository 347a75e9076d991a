//! BGP-LS (RFC 9552) for a speaker that only listens, with segment routing (RFC 9085) and MSD
//! (RFC 8814). There is no socket and no clock here.
//!
//! [`Message::read`] takes messages off a stream. A [`Rib`] applies each UPDATE, handles a
//! malformed one as RFC 9552, 8.2.2 and RFC 7606 say, and gives its content as [`te::Adverts`].

mod adverts;
mod attribute;
mod message;
mod nlri;
mod notification;
mod open;
mod rib;
mod tlv;
mod update;

pub use message::{KEEPALIVE, Message};
pub use notification::Notification;
pub use open::Open;
pub use rib::{Applied, Rib};
pub use update::{Fault, Peering, Remedy};

/// The AFI and SAFI of link-state routes, as they are on the wire (RFC 9552, 5.2).
const FAMILY: (u16, u8) = (16388, 71);
