//! The protocol's small registries, and the code points that no registry has.

use std::fmt;

use derive_setters::Setters;
use serde::{Deserialize, Serialize};

/// Declares a registry: an enum with each entry's number and meaning, and one for all others.
macro_rules! registry {
    (
        $(#[$doc:meta])* $name:ident($number:ty) {
            $($(#[$entry_doc:meta])* $entry:ident = $code:literal $text:literal,)*
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$entry_doc])* $entry,)*
            /// A number that has no name here.
            Other($number),
        }

        impl From<$number> for $name {
            fn from(code: $number) -> Self {
                match code {
                    $($code => Self::$entry,)*
                    other => Self::Other(other),
                }
            }
        }

        impl From<$name> for $number {
            fn from(entry: $name) -> Self {
                match entry {
                    $($name::$entry => $code,)*
                    $name::Other(code) => code,
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                match self {
                    $(Self::$entry => f.pad($text),)*
                    Self::Other(code) => write!(f, "code {code}"),
                }
            }
        }
    };
}
pub(crate) use registry;

registry! {
    /// Why a session is closed (RFC 5440, 7.17).
    CloseReason(u8) {
        /// No explanation is given.
        Unexplained = 1 "no explanation",
        /// The dead timer expired.
        DeadTimer = 2 "dead timer expired",
        /// A malformed message arrived.
        Malformed = 3 "malformed message",
        /// Too many requests or replies were unknown.
        UnknownRequests = 4 "too many unknown requests or replies",
        /// Too many messages were unknown.
        UnknownMessages = 5 "too many unknown messages",
    }
}

registry! {
    /// Why an LSP is down, or an update failed (RFC 8231, 7.3.3).
    ///
    /// `LSP_ERR_SYNC_DELETE` has no fixed number: see [`CodePoints::sync_delete`].
    LspErrorCode(u32) {
        /// The reason is not known.
        Unknown = 1 "unknown reason",
        /// No more LSPs may be under a PCE's control.
        LimitReached = 2 "limit of PCE-controlled LSPs reached",
        /// Too many updates are pending.
        TooManyUpdates = 3 "too many pending updates",
        /// The parameters are unacceptable.
        UnacceptableParameters = 4 "unacceptable parameters",
        /// The head-end failed.
        Internal = 5 "internal error",
        /// An operator took the LSP down.
        AdministrativelyDown = 6 "administratively down",
        /// Another LSP took its bandwidth.
        Preempted = 7 "pre-empted",
        /// RSVP could not signal the path.
        RsvpSignalling = 8 "RSVP signalling error",
    }
}

/// The numbers of extensions that IANA never assigned. Both peers must use the same.
///
/// The defaults are experimental (RFC 8356) or, for the LSP error, unassigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct CodePoints {
    /// The class of the PATH-PROFILE object.
    pub path_profile_class: u8,
    /// The type of the PATH-PROFILE-CAPABILITY TLV.
    pub path_profile_capability_tlv: u16,
    /// The type of the PATH-PROFILE-ID TLV.
    pub path_profile_id_tlv: u16,
    /// `LSP_ERR_SYNC_DELETE`: the LSP was deleted while its PCE was away.
    pub sync_delete: LspErrorCode,
}

impl Default for CodePoints {
    fn default() -> Self {
        Self {
            path_profile_class: 248,
            path_profile_capability_tlv: 65520,
            path_profile_id_tlv: 65521,
            sync_delete: LspErrorCode::Other(255),
        }
    }
}

macro_rules! message_types {
    ($($entry:ident = $code:literal $name:literal $label:literal,)*) => {
        /// The type of a message. `as usize` gives its place in [`MessageType::ALL`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(rename_all = "lowercase")]
        #[non_exhaustive]
        pub enum MessageType {
            $(#[doc = concat!("`", $name, "`.")] $entry,)*
        }

        impl MessageType {
            /// Every type.
            pub const ALL: [Self; [$($code),*].len()] = [$(Self::$entry),*];

            /// The type that a message's header names.
            pub const fn from_code(code: u8) -> Self {
                match code {
                    $($code => Self::$entry,)*
                    _ => Self::Unknown,
                }
            }

            /// The type's name as the value of a metric's label.
            pub const fn label(self) -> &'static str {
                match self {
                    $(Self::$entry => $label,)*
                }
            }

            pub(crate) const fn code(self) -> u8 {
                match self {
                    $(Self::$entry => $code,)*
                }
            }
        }

        impl fmt::Display for MessageType {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self {
                    $(Self::$entry => $name,)*
                })
            }
        }
    };
}

message_types! {
    Open = 1 "Open" "open",
    Keepalive = 2 "Keepalive" "keepalive",
    Request = 3 "PCReq" "request",
    Reply = 4 "PCRep" "reply",
    Notification = 5 "PCNtf" "notification",
    Error = 6 "PCErr" "error",
    Close = 7 "Close" "close",
    Report = 10 "PCRpt" "report",
    Update = 11 "PCUpd" "update",
    Initiate = 12 "PCInitiate" "initiate",
    StartTls = 13 "StartTLS" "starttls",
    Unknown = 0 "Unknown" "unknown",
}
