//! The numbers that name labels, tunnels and their instances.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A 20-bit MPLS label (RFC 3032).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "u32")]
pub struct Label(u32);

impl Label {
    /// Asks the previous hop to pop. It never appears in a packet.
    pub const IMPLICIT_NULL: Self = Self(3);
    /// The lowest label with no special meaning.
    pub const FIRST_UNRESERVED: Self = Self(16);
    /// The highest label.
    pub const MAX: Self = Self(0xF_FFFF);

    /// `None` if `value` needs more than 20 bits.
    pub const fn new(value: u32) -> Option<Self> {
        if value <= Self::MAX.0 { Some(Self(value)) } else { None }
    }

    /// The label in the top 20 bits of a label stack entry.
    pub const fn from_stack_entry(entry: u32) -> Self {
        Self(entry >> 12)
    }

    /// The label's value.
    pub const fn get(self) -> u32 {
        self.0
    }
}

impl TryFrom<u32> for Label {
    type Error = &'static str;
    fn try_from(value: u32) -> Result<Self, Self::Error> {
        Self::new(value).ok_or("a label is at most 1048575")
    }
}

/// Names an LSP, with all its paths, at its head-end (RFC 3209, 4.6.1).
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct TunnelId(pub u16);

/// Names one instance of a path within its tunnel (RFC 3209, 4.6.2). 0 is "not yet signalled".
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct LspId(pub u16);

macro_rules! display_as_number {
    ($($id:ty),*) => {$(
        impl fmt::Display for $id {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}
display_as_number!(Label, TunnelId, LspId);

/// How a path is set up (RFC 8408).
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "kebab-case")]
pub enum SetupType {
    /// Signalled hop by hop.
    #[default]
    RsvpTe,
    /// A stack of segments, pushed at the head-end.
    SrTe,
}

impl fmt::Display for SetupType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::RsvpTe => "rsvp-te",
            Self::SrTe => "sr-te",
        })
    }
}
