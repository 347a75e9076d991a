//! All that can be wrong with a message, and the one place that says how to answer it.

use thiserror::Error;

use crate::{CloseReason, ErrorCode, Message, MessageType, PcepError, PlspId, RequestId, SrpId};

/// What is wrong with a message, or with one request, reply, report or update in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text describes it")]
pub enum Fault {
    #[error("PCEP version {0} is not supported")]
    Version(u8),
    #[error("the message's length of {0} bytes is wrong")]
    MessageLength(u16),
    #[error("an object's length is not a multiple of 4 that fits the message")]
    ObjectLength,
    #[error("an object is too short for its fields")]
    ShortObject,
    #[error("a TLV runs past the end of its object")]
    TlvLength,
    #[error("the message lacks the object that it is named for")]
    EmptyMessage,

    #[error("the PATH-SETUP-TYPE-CAPABILITY TLV is malformed")]
    SetupTypeList,
    #[error("the Open lists SR but has no SR capability")]
    SrCapabilityMissing,
    #[error("the Open lists neither RSVP-TE nor SR")]
    NoCommonSetupType,
    #[error("the Open has two lists of association types")]
    RepeatedAssociationTypes,
    #[error("the path setup type is neither RSVP-TE nor SR")]
    UnsupportedSetupType,

    #[error("the RP object is missing")]
    RpMissing,
    #[error("the END-POINTS object is missing")]
    EndPointsMissing,
    #[error("the SRP object is missing")]
    SrpMissing,
    #[error("the LSP object is missing")]
    LspMissing,
    #[error("the ERO is missing")]
    EroMissing,
    #[error("a disjoint association has no DISJOINTNESS-CONFIGURATION TLV")]
    DisjointnessMissing,
    #[error("the request ID is 0")]
    RequestIdZero,
    #[error("the RP or END-POINTS object has the P flag clear")]
    ProcessFlagClear,
    #[error("an object of unknown class {0} must be processed")]
    UnknownClass(u8),
    #[error("an object of class {0} and unknown type {1} must be processed")]
    UnknownType(u8, u8),

    #[error("a bandwidth is negative, infinite or not a number")]
    Bandwidth,
    #[error("a metric is negative or not a number")]
    Metric,
    #[error("a priority is above 7")]
    Priority,

    #[error("a subobject's length is wrong")]
    SubobjectLength,
    #[error("an SR subobject's flags, NAI type and length disagree")]
    InconsistentSegment,
    #[error("an SR subobject has the unknown NAI type {0}")]
    NaiType(u8),
    #[error("an SR-ERO subobject has neither SID nor NAI")]
    EmptyEroSegment,
    #[error("an SR-RRO subobject has neither SID nor NAI")]
    EmptyRroSegment,
    #[error("a segment's label is implicit null")]
    ImplicitNull,
    #[error("the ERO mixes SR and other hops")]
    MixedEro,
    #[error("the RRO mixes SR and other hops")]
    MixedRro,
    #[error("the segments are not all labels, all indexes or all without a SID")]
    MixedSids,
}

/// What a fault costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    /// A PCErr for the one item. The rest of the message stands.
    Refuse(ErrorCode),
    /// A PCErr, and the session ends.
    Abort(ErrorCode),
    /// A Close for a malformed message.
    Close,
}

impl Fault {
    pub(crate) fn answer(self, within: MessageType) -> Answer {
        use Answer::{Abort, Close, Refuse};
        let opening = within == MessageType::Open;
        match self {
            // RFC 5440, 6.2: until a session is up there is none to close.
            Self::Version(_) if opening => Abort(ErrorCode::VERSION_NOT_SUPPORTED),
            Self::Version(_)
            | Self::MessageLength(_)
            | Self::ObjectLength
            | Self::ShortObject
            | Self::TlvLength
            | Self::EmptyMessage => match opening {
                true => Abort(ErrorCode::INVALID_OPEN),
                false => Close,
            },

            // RFC 8408, 3 and 5; RFC 8664, 5.1; RFC 8697, 4.1.1.
            Self::SetupTypeList => Abort(ErrorCode::MALFORMED_OBJECT),
            Self::SrCapabilityMissing => Abort(ErrorCode::SR_CAPABILITY_MISSING),
            Self::NoCommonSetupType => Abort(ErrorCode::MISMATCHED_SETUP_TYPE),
            Self::RepeatedAssociationTypes => Abort(ErrorCode::INVALID_OPEN),
            Self::UnsupportedSetupType => match within {
                MessageType::Report => Refuse(ErrorCode::UNSUPPORTED_SETUP_TYPE),
                MessageType::Reply => Abort(ErrorCode::MISMATCHED_SETUP_TYPE),
                _ => Abort(ErrorCode::UNSUPPORTED_SETUP_TYPE),
            },

            // RFC 5440, 7.2, 7.4 and 7.6; RFC 8231, 6; RFC 8800, 5.2.
            Self::RpMissing => Refuse(ErrorCode::RP_MISSING),
            Self::EndPointsMissing => Refuse(ErrorCode::END_POINTS_MISSING),
            Self::SrpMissing => Refuse(ErrorCode::SRP_MISSING),
            Self::LspMissing => Refuse(ErrorCode::LSP_MISSING),
            Self::EroMissing => Refuse(ErrorCode::ERO_MISSING),
            Self::DisjointnessMissing => Refuse(ErrorCode::DISJOINTNESS_MISSING),
            Self::RequestIdZero => Refuse(ErrorCode::UNKNOWN_REQUEST),
            Self::ProcessFlagClear => Refuse(ErrorCode::P_FLAG_CLEAR),
            Self::UnknownClass(_) => Refuse(ErrorCode::UNKNOWN_OBJECT_CLASS),
            Self::UnknownType(..) => Refuse(ErrorCode::UNKNOWN_OBJECT_TYPE),

            Self::Bandwidth
            | Self::Metric
            | Self::Priority
            | Self::SubobjectLength
            | Self::InconsistentSegment => Refuse(ErrorCode::MALFORMED_OBJECT),

            // RFC 8664, 5.2.1 and 5.3.
            Self::NaiType(_) => Refuse(ErrorCode::UNSUPPORTED_NAI_TYPE),
            Self::EmptyEroSegment => Refuse(ErrorCode::ERO_SID_AND_NAI_ABSENT),
            Self::EmptyRroSegment => Refuse(ErrorCode::RRO_SID_AND_NAI_ABSENT),
            Self::ImplicitNull => Refuse(ErrorCode::BAD_LABEL),
            Self::MixedEro => Refuse(ErrorCode::ERO_MIXED),
            Self::MixedRro => Refuse(ErrorCode::RRO_MIXED),
            Self::MixedSids => Refuse(ErrorCode::INCONSISTENT_SIDS),
        }
    }
}

/// A fault that ends the session.
#[derive(Clone, Debug, PartialEq, Error)]
#[error("{fault}")]
#[non_exhaustive]
pub struct DecodeError {
    /// What is wrong.
    pub fault: Fault,
    error: Option<Box<PcepError>>,
}

impl DecodeError {
    pub(crate) fn new(fault: Fault, within: MessageType) -> Self {
        match fault.answer(within) {
            Answer::Refuse(code) | Answer::Abort(code) => Self::with_error(fault, code.into()),
            Answer::Close => Self { fault, error: None },
        }
    }

    pub(crate) fn with_error(fault: Fault, error: PcepError) -> Self {
        Self { fault, error: Some(Box::new(error)) }
    }

    /// The message to send before the session ends: a PCErr, or a Close with reason 3.
    pub fn answer(&self) -> Message {
        match &self.error {
            Some(error) => Message::Error(vec![PcepError::clone(error)]),
            None => Message::Close(CloseReason::Malformed),
        }
    }
}

/// A request, reply, report or update that was left out of its message. The session goes on.
#[derive(Clone, Debug, PartialEq, Error)]
#[error("{fault}")]
#[non_exhaustive]
pub struct Refusal {
    /// What is wrong.
    pub fault: Fault,
    /// The code in `error`.
    pub code: ErrorCode,
    /// The PCErr to send.
    pub error: PcepError,
}

impl Refusal {
    /// The request that was refused, or whose reply was.
    pub fn request_id(&self) -> Option<RequestId> {
        self.error.requests.first().map(|rp| rp.id)
    }

    /// The order that was refused, or whose report was.
    pub fn srp_id(&self) -> Option<SrpId> {
        self.error.srp_id()
    }

    /// The LSP that the refused report or order named.
    pub fn plsp_id(&self) -> Option<PlspId> {
        self.error.lsp.as_ref().map(|lsp| lsp.plsp_id)
    }
}

/// A message does not fit the protocol's length fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error)]
#[error("the message is longer than PCEP's 65,535 bytes, or a subobject longer than 255")]
pub struct TooLong;
