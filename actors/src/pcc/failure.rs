//! Why a path is down or stayed where it was, for an operator and for a PCE.

use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;

use pcep::{ErrorCode, LspErrorCode};

use crate::network::{Fault, FaultKind};

/// Why a path is down, or why it could not move.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// It, its LSP or MPLS is shut down.
    AdminDown,
    /// It is a secondary that is not standby, and a better path is up.
    NotNeeded,
    /// A change that could not be made without a break took it down.
    Reconfigured,
    /// The PCE answered with NO-PATH, for this reason.
    PceFoundNoPath(Arc<str>),
    /// The PCE found no path that meets the LSP's associations, for this reason.
    AssociationUnmet(Arc<str>),
    /// The PCE did not answer in time.
    RequestTimedOut,
    /// The PCE cancelled the request.
    RequestCancelled,
    /// The PCE answered with this error.
    RequestRefused(ErrorCode),
    /// The PCE's path got this error from us.
    Unacceptable(ErrorCode),
    /// The PCE sent an empty path.
    TornDownByPce,
    /// The head-end found no path, for this reason.
    NoLocalPath(Arc<str>),
    /// The network could not set it up, or lost it.
    Network(Arc<Fault>),
    /// It would have to be moved without a break, and is not adaptive.
    NotAdaptive,
    /// The head-end took the delegation back in the middle of an update.
    Overtaken,
}

impl Failure {
    /// Its `Failure Code` in `show`.
    pub fn code(&self) -> &'static str {
        match self {
            Self::AdminDown => "adminDown",
            Self::NotNeeded => "noError",
            Self::Reconfigured => "reconfigured",
            Self::PceFoundNoPath(_) => "pceNoPath",
            Self::AssociationUnmet(_) => "pceAssociationNoPath",
            Self::RequestTimedOut => "pceRequestTimeout",
            Self::RequestCancelled => "pceRequestCancelled",
            Self::RequestRefused(_) => "pceError",
            Self::Unacceptable(_) => "pceBadPath",
            Self::TornDownByPce => "pceUpdateWithEmptyEro",
            Self::NoLocalPath(_) => "noCspfRouteToDestination",
            Self::Network(fault) => match fault.kind {
                FaultKind::Admission => "admissionControlError",
                FaultKind::Preempted => "preempted",
                FaultKind::NoRoute => "noRouteToDestination",
                _ => "badNode",
            },
            Self::NotAdaptive => "notAdaptive",
            Self::Overtaken => "mbbAborted",
        }
    }

    /// Whether the PCE will give no path that meets the LSP's associations.
    pub(crate) fn rules_out_associations(&self) -> bool {
        match self {
            Self::RequestRefused(code) => code.kind == ErrorCode::ASSOCIATION_MISMATCH.kind,
            other => matches!(other, Self::AssociationUnmet(_)),
        }
    }

    /// Whether the path is meant to be down.
    pub(crate) fn is_deliberate(&self) -> bool {
        matches!(self, Self::AdminDown | Self::NotNeeded)
    }

    /// The router that found it, if that is known.
    pub fn node(&self) -> Option<IpAddr> {
        match self {
            Self::Network(fault) => fault.node,
            _ => None,
        }
    }

    /// Its LSP-ERROR-CODE (RFC 8231, 7.3.3).
    pub(crate) fn lsp_error(&self) -> Option<LspErrorCode> {
        Some(match self {
            Self::NotNeeded => return None,
            Self::AdminDown | Self::Reconfigured | Self::TornDownByPce => {
                LspErrorCode::AdministrativelyDown
            }
            Self::Unacceptable(_) => LspErrorCode::UnacceptableParameters,
            Self::Network(fault) if fault.kind == FaultKind::Preempted => LspErrorCode::Preempted,
            Self::Network(_) | Self::NotAdaptive => LspErrorCode::RsvpSignalling,
            _ => LspErrorCode::Unknown,
        })
    }

    /// The PCErr for the PCE whose path failed so, where one is due.
    pub(crate) fn pcep_error(&self) -> Option<ErrorCode> {
        match self {
            Self::Unacceptable(code) => Some(*code),
            Self::AdminDown => Some(ErrorCode::UNACCEPTABLE_PARAMETERS),
            Self::NotAdaptive => Some(ErrorCode::SIGNALLING_ERROR),
            Self::Network(fault) => Some(match fault.kind {
                FaultKind::UnknownSid => ErrorCode::UNKNOWN_SID,
                FaultKind::UnresolvedNai => ErrorCode::NAI_UNRESOLVED,
                _ => ErrorCode::SIGNALLING_ERROR,
            }),
            _ => None,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AdminDown => f.write_str("it is administratively down"),
            Self::NotNeeded => f.write_str("a better path of its LSP is up"),
            Self::Reconfigured => f.write_str("it cannot be changed without a break"),
            Self::PceFoundNoPath(why) => write!(f, "the PCE found no path ({why})"),
            Self::AssociationUnmet(why) => {
                write!(f, "the PCE found no path within its associations ({why})")
            }
            Self::RequestTimedOut => f.write_str("the PCE did not answer in time"),
            Self::RequestCancelled => f.write_str("the PCE cancelled the request"),
            Self::RequestRefused(code) => write!(f, "the PCE answered with error {code}"),
            Self::Unacceptable(code) => write!(f, "the PCE's path was refused with error {code}"),
            Self::TornDownByPce => f.write_str("the PCE tore it down with an empty path"),
            Self::NoLocalPath(why) => write!(f, "the head-end found no path: {why}"),
            Self::Network(fault) => fault.fmt(f),
            Self::NotAdaptive => f.write_str("it has `no adaptive`, so it cannot be moved"),
            Self::Overtaken => f.write_str("the head-end took the delegation back"),
        }
    }
}
