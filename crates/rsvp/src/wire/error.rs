//! The ERROR_SPEC object.

use std::fmt;
use std::net::Ipv4Addr;

/// An error, and the router that found it (RFC 2205, A.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ErrorSpec {
    /// The router, or its interface.
    pub node: Ipv4Addr,
    /// The object's flags.
    pub flags: u8,
    /// What went wrong.
    pub error: ErrorCode,
}

impl ErrorSpec {
    /// The sender has dropped its Path state, so no PathTear need follow (RFC 3473, 4.4).
    pub(crate) const STATE_REMOVED: u8 = 0x04;
}

impl fmt::Display for ErrorSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {}", self.error, self.node)
    }
}

/// An error code with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ErrorCode {
    /// The class of error.
    pub code: u8,
    /// The error within that class.
    pub value: u16,
}

macro_rules! error_codes {
    ($($name:ident = $code:literal / $value:literal, $text:literal;)*) => {
        impl ErrorCode {
            $(#[doc = $text] pub const $name: Self = Self { code: $code, value: $value };)*
        }

        impl fmt::Display for ErrorCode {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match *self {
                    $(Self::$name => f.write_str($text),)*
                    Self { code, value } => write!(f, "RSVP error {code}/{value}"),
                }
            }
        }
    };
}

// RFC 2205, B; RFC 2750, 3; RFC 3209, 4.5; RFC 5710, 2.1; RFC 5712, 4.2.
error_codes! {
    NO_BANDWIDTH = 1 / 2, "not enough bandwidth";
    PREEMPTED = 2 / 5, "pre-empted";
    NO_PATH = 3 / 0, "no Path state for the Resv";
    BAD_ERO = 24 / 1, "bad explicit route";
    BAD_STRICT_NODE = 24 / 2, "bad strict hop";
    BAD_LOOSE_NODE = 24 / 3, "bad loose hop";
    BAD_INITIAL_HOP = 24 / 4, "bad first hop";
    NO_ROUTE = 24 / 5, "no route to the destination";
    BAD_LABEL = 24 / 6, "unacceptable label";
    LOOP = 24 / 7, "routing loop";
    NO_LABEL = 24 / 9, "no free label";
    LOCALLY_REPAIRED = 25 / 3, "locally repaired";
    LINK_MAINTENANCE = 25 / 7, "link maintenance";
    NODE_MAINTENANCE = 25 / 8, "node maintenance";
    SOFT_PREEMPTED = 34 / 1, "soft pre-empted";
}

impl ErrorCode {
    pub(crate) const UNKNOWN_CLASS: u8 = 13;
    pub(crate) const UNKNOWN_C_TYPE: u8 = 14;
    pub(crate) const NOTIFY: u8 = 25;
    pub(crate) const REROUTE: u8 = 34;
}
