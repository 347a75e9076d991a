//! The NOTIFICATION object (RFC 5440, 7.14).

use super::{Tlv, kind, tlv};
use crate::Fault;
use crate::wire::{Writer, exactly, leading};

/// An event that one peer tells the other of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// The PCC no longer wants the requests answered.
    CancelledByPcc,
    /// The PCE will not answer the requests.
    CancelledByPce,
    /// The PCE takes no requests.
    Overloaded {
        /// For how long, if it knows.
        seconds: Option<u32>,
    },
    /// The PCE takes requests again.
    OverloadCleared,
    /// The PCE can hold no more of this PCC's state, and ends the session (RFC 8231, 6.1).
    ResourceLimitExceeded,
    /// An event that has no name here.
    Other {
        /// The Notification-type.
        kind: u8,
        /// The Notification-value.
        value: u8,
    },
}

impl Notice {
    pub(super) fn parse(bytes: &[u8]) -> Result<(Self, Vec<Tlv>), Fault> {
        let ((_, kind, value), tlvs) = leading::<(u16, u8, u8)>(bytes)?;
        let mut notice = match (kind, value) {
            (1, 1) => Self::CancelledByPcc,
            (1, 2) => Self::CancelledByPce,
            (2, 1) => Self::Overloaded { seconds: None },
            (2, 2) => Self::OverloadCleared,
            (4, 1) => Self::ResourceLimitExceeded,
            _ => Self::Other { kind, value },
        };
        let unknown = tlv::read(tlvs, |kind, value| match (kind, &mut notice) {
            (tlv::OVERLOADED_DURATION, Self::Overloaded { seconds }) => {
                tlv::first(seconds, exactly(value)?)
            }
            _ => None,
        })?;
        Ok((notice, unknown))
    }

    pub(crate) fn write(self, w: &mut Writer<'_>, unknown_tlvs: &[Tlv]) {
        let code = match self {
            Self::CancelledByPcc => (1, 1),
            Self::CancelledByPce => (1, 2),
            Self::Overloaded { .. } => (2, 1),
            Self::OverloadCleared => (2, 2),
            Self::ResourceLimitExceeded => (4, 1),
            Self::Other { kind, value } => (kind, value),
        };
        w.object(kind::NOTIFICATION, |w| {
            w.put((0u16, code));
            if let Self::Overloaded { seconds: Some(seconds) } = self {
                w.tlv(tlv::OVERLOADED_DURATION, |w| w.put(seconds));
            }
            w.tlvs(unknown_tlvs);
        });
    }
}
