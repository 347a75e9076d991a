//! Why a session ends (RFC 4271, 4.5).

use std::fmt;

use crate::message::{NOTIFICATION, frame};

/// The most data that one of ours carries, so that it fits a message of 4,096 bytes.
const MAX_DATA: usize = 4075;

/// A NOTIFICATION, sent or received.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notification {
    code: u8,
    subcode: u8,
    data: Vec<u8>,
}

macro_rules! known {
    ($($name:ident = $code:literal, $subcode:literal, $meaning:literal;)*) => {
        impl Notification {
            $(
                #[doc = concat!("It says: ", $meaning, ".")]
                pub const $name: Self = Self::new($code, $subcode);
            )*

            fn meaning(&self) -> Option<&'static str> {
                match (self.code, self.subcode) {
                    $(($code, $subcode) => Some($meaning),)*
                    _ => None,
                }
            }
        }
    };
}

// RFC 4271, with 5492 for capabilities, 6608 for unexpected messages and 4486 for Cease.
known! {
    NOT_SYNCHRONISED = 1, 1, "a message does not begin with the marker";
    BAD_LENGTH = 1, 2, "bad message length";
    BAD_TYPE = 1, 3, "bad message type";
    MALFORMED_OPEN = 2, 0, "malformed OPEN";
    BAD_VERSION = 2, 1, "unsupported version of BGP";
    BAD_PEER_AS = 2, 2, "bad peer AS";
    BAD_IDENTIFIER = 2, 3, "bad BGP identifier";
    UNSUPPORTED_PARAMETER = 2, 4, "unsupported optional parameter";
    BAD_HOLD_TIME = 2, 6, "unacceptable hold time";
    UNSUPPORTED_CAPABILITY = 2, 7, "a required capability is missing";
    MALFORMED_ATTRIBUTE_LIST = 3, 1, "malformed attribute list";
    UNRECOGNISED_WELL_KNOWN = 3, 2, "unrecognised well-known attribute";
    OPTIONAL_ATTRIBUTE_ERROR = 3, 9, "malformed optional attribute";
    INVALID_NETWORK_FIELD = 3, 10, "invalid network field";
    HOLD_TIMER_EXPIRED = 4, 0, "the hold timer expired";
    UNEXPECTED_IN_OPEN_SENT = 5, 1, "unexpected message in OpenSent";
    UNEXPECTED_IN_OPEN_CONFIRM = 5, 2, "unexpected message in OpenConfirm";
    UNEXPECTED_IN_ESTABLISHED = 5, 3, "unexpected message in Established";
    TOO_MANY_ROUTES = 6, 1, "too many routes";
    SHUTDOWN = 6, 2, "administrative shutdown";
    DECONFIGURED = 6, 3, "the peer was removed from the configuration";
    RESET = 6, 4, "administrative reset";
    REJECTED = 6, 5, "connection rejected";
    RECONFIGURED = 6, 6, "the configuration changed";
}

impl Notification {
    pub(crate) const fn new(code: u8, subcode: u8) -> Self {
        Self { code, subcode, data: Vec::new() }
    }

    pub(crate) fn with(self, data: &[u8]) -> Self {
        Self { data: data[..data.len().min(MAX_DATA)].to_vec(), ..self }
    }

    /// The whole message.
    pub fn to_bytes(&self) -> Vec<u8> {
        frame(NOTIFICATION, &[&[self.code, self.subcode], &self.data])
    }
}

impl fmt::Display for Notification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}/{})", self.meaning().unwrap_or("error"), self.code, self.subcode)
    }
}
