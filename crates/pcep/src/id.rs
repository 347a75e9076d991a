//! The numbers that tie messages to LSPs and to each other.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Names a path for the life of a session, in 20 bits (RFC 8231, 7.3).
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(try_from = "u32")]
pub struct PlspId(u32);

impl PlspId {
    /// No one LSP: marks the end of synchronisation, an LSP to be created, or all LSPs.
    pub const NONE: Self = Self(0);
    /// The highest ID. RFC 8231 reserves it, but peers use it.
    pub const MAX: Self = Self(0xF_FFFF);

    /// `None` if `value` needs more than 20 bits.
    pub const fn new(value: u32) -> Option<Self> {
        if value <= Self::MAX.0 { Some(Self(value)) } else { None }
    }

    /// The ID's value.
    pub const fn get(self) -> u32 {
        self.0
    }

    pub(crate) const fn from_first_word(word: u32) -> Self {
        Self(word >> 12)
    }
}

impl TryFrom<u32> for PlspId {
    type Error = &'static str;
    fn try_from(value: u32) -> Result<Self, Self::Error> {
        Self::new(value).ok_or("a PLSP-ID is at most 1048575")
    }
}

/// Ties a report or an error to the PCE's order that caused it (RFC 8231, 7.2).
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct SrpId(pub u32);

impl SrpId {
    /// In answer to no order.
    pub const NONE: Self = Self(0);

    /// The ID after this one, wrapping past the reserved 0xFFFFFFFF and 0.
    #[must_use]
    pub const fn next(self) -> Self {
        Self(if self.0 < u32::MAX - 1 { self.0 + 1 } else { 1 })
    }
}

/// Ties a reply to its request (RFC 5440, 7.4.1). 0 is invalid.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct RequestId(pub u32);

impl RequestId {
    /// The ID after this one, wrapping past 0.
    #[must_use]
    pub const fn next(self) -> Self {
        Self(self.0 % u32::MAX + 1)
    }
}

macro_rules! display_as_number {
    ($($id:ty),*) => {$(
        impl fmt::Display for $id {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}
display_as_number!(PlspId, SrpId, RequestId);
