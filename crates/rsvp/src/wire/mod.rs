//! Messages and their objects, as values and as bytes.

mod decode;
mod encode;
mod error;
mod object;
mod route;
#[cfg(test)]
mod tests;

use std::fmt;
use std::time::Duration;

use units::Label;

pub use decode::DecodeError;
pub use error::{ErrorCode, ErrorSpec};
pub(crate) use object::{Attribute, FastReroute, Hop, Opaque, TokenBucket};
pub use object::{LspKey, Sender, Session, Style};
pub(crate) use route::{Explicit, Recorded, Rro};
pub use route::{ExplicitHop, ProtectionFlags, RecordedHop};

/// The types of message (RFC 2205, 3.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessageKind {
    /// Asks for a label, downstream.
    Path = 1,
    /// Gives one, upstream.
    Resv,
    /// Tells the ingress of trouble.
    PathErr,
    /// Tells the egress of trouble.
    ResvErr,
    /// Withdraws a Path.
    PathTear,
    /// Withdraws a Resv.
    ResvTear,
}

impl MessageKind {
    /// Every kind.
    pub const ALL: &[Self] =
        &[Self::Path, Self::Resv, Self::PathErr, Self::ResvErr, Self::PathTear, Self::ResvTear];

    pub(crate) fn index(self) -> usize {
        self as usize - 1
    }
}

impl fmt::Display for MessageKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}"))
    }
}

/// A well-formed message.
#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    pub(crate) session: Session,
    pub(crate) body: Body,
    pub(crate) opaque: Vec<Opaque>,
}

impl Message {
    pub(crate) fn new(session: Session, body: Body) -> Self {
        Self { session, body, opaque: Vec::new() }
    }

    /// Its type.
    pub fn kind(&self) -> MessageKind {
        match self.body {
            Body::Path { .. } => MessageKind::Path,
            Body::Resv { .. } => MessageKind::Resv,
            Body::PathErr { .. } => MessageKind::PathErr,
            Body::ResvErr { .. } => MessageKind::ResvErr,
            Body::PathTear { .. } => MessageKind::PathTear,
            Body::ResvTear { .. } => MessageKind::ResvTear,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Body {
    Path { hop: Hop, refresh: Duration, sender: Sender, path: Path },
    Resv { hop: Hop, refresh: Duration, style: Style, flows: Vec<Flow> },
    PathErr { error: ErrorSpec, sender: Sender, tspec: Option<TokenBucket> },
    ResvErr { hop: Hop, error: ErrorSpec, style: Style, flows: Vec<Flow> },
    PathTear { hop: Hop, sender: Sender, tspec: Option<TokenBucket> },
    ResvTear { hop: Hop, style: Style, flows: Vec<Flow> },
}

/// What a Path message asks for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Path {
    pub ero: Vec<Explicit>,
    /// The EtherType of what the LSP carries.
    pub l3pid: u16,
    pub attribute: Option<Attribute>,
    pub fast_reroute: Option<FastReroute>,
    pub tspec: TokenBucket,
    pub rro: Rro,
}

/// One sender's part of a reservation (RFC 3209, 3.2).
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Flow {
    /// With none, that of the flow before applies.
    pub flowspec: Option<TokenBucket>,
    pub sender: Sender,
    pub label: Option<Label>,
    pub rro: Rro,
}

impl Flow {
    /// Just enough to name a reservation in a ResvErr or ResvTear.
    pub(crate) fn bare(sender: Sender, flowspec: Option<TokenBucket>) -> Self {
        Self { flowspec, sender, label: None, rro: Rro::default() }
    }
}

const VERSION: u8 = 1;

/// The one's complement of the one's complement sum of the 16-bit words.
fn checksum(message: &[u8]) -> u16 {
    let words = message.as_chunks().0.iter().map(|&word| u16::from_be_bytes(word));
    !words.fold(0, |sum: u16, word| {
        let (sum, carry) = sum.overflowing_add(word);
        sum + u16::from(carry)
    })
}
