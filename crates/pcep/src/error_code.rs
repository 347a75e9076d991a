//! The codes of the PCEP-ERROR object.

use std::fmt;

use serde::{Deserialize, Serialize};

/// An error type and value (RFC 5440, 7.15). It displays as `19/3 (unknown PLSP-ID)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ErrorCode {
    /// The Error-Type.
    pub kind: u8,
    /// The Error-value.
    pub value: u8,
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.kind, self.value)?;
        self.meaning().map_or(Ok(()), |meaning| write!(f, " ({meaning})"))
    }
}

macro_rules! error_codes {
    ($($name:ident = $kind:literal/$value:literal $meaning:literal)*) => {
        impl ErrorCode {
            $(
                #[doc = concat!($kind, "/", $value, ": ", $meaning, ".")]
                pub const $name: Self = Self { kind: $kind, value: $value };
            )*

            /// Every code that has a name here.
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// What the code means, if it has a name here.
            pub const fn meaning(self) -> Option<&'static str> {
                match self {
                    $(Self::$name => Some($meaning),)*
                    _ => None,
                }
            }
        }
    };
}

error_codes! {
    INVALID_OPEN = 1/1 "invalid Open, or another message in its place"
    OPEN_WAIT_EXPIRED = 1/2 "no Open before the OpenWait timer expired"
    OPEN_NOT_NEGOTIABLE = 1/3 "unacceptable session characteristics"
    OPEN_NEGOTIABLE = 1/4 "unacceptable but negotiable session characteristics"
    SECOND_OPEN_UNACCEPTABLE = 1/5 "the second Open is still unacceptable"
    PROPOSAL_UNACCEPTABLE = 1/6 "the proposed session characteristics are unacceptable"
    KEEP_WAIT_EXPIRED = 1/7 "no Keepalive before the KeepWait timer expired"
    VERSION_NOT_SUPPORTED = 1/8 "PCEP version not supported"
    CAPABILITY_NOT_SUPPORTED = 2/0 "capability not supported"
    UNKNOWN_OBJECT_CLASS = 3/1 "unknown object class"
    UNKNOWN_OBJECT_TYPE = 3/2 "unknown object type"
    UNSUPPORTED_OBJECT_CLASS = 4/1 "object class not supported"
    UNSUPPORTED_OBJECT_TYPE = 4/2 "object type not supported"
    UNSUPPORTED_PARAMETER = 4/4 "parameter not supported"
    COMPUTED_METRIC_FORBIDDEN = 5/1 "policy forbids the C flag of METRIC"
    STRICT_PATH_FORBIDDEN = 5/2 "policy forbids a clear O flag in RP"
    RP_MISSING = 6/1 "RP object missing"
    RRO_MISSING = 6/2 "RRO missing from a reoptimisation request"
    END_POINTS_MISSING = 6/3 "END-POINTS object missing"
    LSP_MISSING = 6/8 "LSP object missing"
    ERO_MISSING = 6/9 "ERO missing"
    SRP_MISSING = 6/10 "SRP object missing"
    LSP_IDENTIFIERS_MISSING = 6/11 "LSP-IDENTIFIERS TLV missing"
    DISJOINTNESS_MISSING = 6/15 "DISJOINTNESS-CONFIGURATION TLV missing"
    SYNCHRONISED_REQUEST_MISSING = 7/0 "synchronised request missing"
    UNKNOWN_REQUEST = 8/0 "unknown request reference"
    SECOND_SESSION = 9/0 "attempt to open a second session"
    P_FLAG_CLEAR = 10/1 "the P flag must be set"
    BAD_LABEL = 10/2 "bad label value"
    TOO_MANY_SEGMENTS = 10/3 "unsupported number of SR-ERO subobjects"
    BAD_LABEL_FORMAT = 10/4 "bad label format"
    ERO_MIXED = 10/5 "ERO mixes SR and other subobjects"
    ERO_SID_AND_NAI_ABSENT = 10/6 "SR-ERO subobject has neither SID nor NAI"
    RRO_SID_AND_NAI_ABSENT = 10/7 "SR-RRO subobject has neither SID nor NAI"
    NAME_MISSING = 10/8 "SYMBOLIC-PATH-NAME TLV missing"
    MSD_EXCEEDED = 10/9 "SID depth exceeds the session's MSD"
    RRO_MIXED = 10/10 "RRO mixes SR and other subobjects"
    MALFORMED_OBJECT = 10/11 "malformed object"
    SR_CAPABILITY_MISSING = 10/12 "SR-PCE-CAPABILITY sub-TLV missing"
    UNSUPPORTED_NAI_TYPE = 10/13 "NAI type not supported"
    UNKNOWN_SID = 10/14 "unknown SID"
    NAI_UNRESOLVED = 10/15 "NAI cannot be resolved to a SID"
    SRGB_NOT_FOUND = 10/16 "no SRGB found"
    INDEX_EXCEEDS_SRGB = 10/17 "SID index exceeds the SRGB"
    SRLB_NOT_FOUND = 10/18 "no SRLB found"
    INDEX_EXCEEDS_SRLB = 10/19 "SID index exceeds the SRLB"
    INCONSISTENT_SIDS = 10/20 "inconsistent SIDs"
    MSD_ZERO = 10/21 "MSD must not be zero"
    INCOMPATIBLE_OBJECTIVE = 10/32 "incompatible objective function"
    NOT_DELEGATED = 19/1 "LSP is not delegated"
    UPDATE_NOT_ADVERTISED = 19/2 "update without the stateful capability"
    UNKNOWN_PLSP_ID = 19/3 "unknown PLSP-ID"
    REPORT_NOT_ADVERTISED = 19/5 "report without the stateful capability"
    INITIATED_LIMIT_REACHED = 19/6 "PCE-initiated LSP limit reached"
    DELEGATION_IRREVOCABLE = 19/7 "delegation of a PCE-initiated LSP cannot be revoked"
    NON_ZERO_PLSP_ID = 19/8 "non-zero PLSP-ID in a request to create an LSP"
    NOT_PCE_INITIATED = 19/9 "LSP is not PCE-initiated"
    INITIATED_RATE_REACHED = 19/10 "PCE-initiated operation rate limit reached"
    REPORT_NOT_PROCESSED = 20/1 "the PCE cannot process the report"
    SYNC_FAILED = 20/5 "the PCC cannot complete state synchronisation"
    UNSUPPORTED_SETUP_TYPE = 21/1 "path setup type not supported"
    MISMATCHED_SETUP_TYPE = 21/2 "mismatched path setup type"
    NAME_IN_USE = 23/1 "symbolic path name in use"
    UNEXPECTED_SPEAKER_ID = 23/2 "speaker identity on an LSP that is not PCE-initiated"
    UNACCEPTABLE_PARAMETERS = 24/1 "unacceptable instantiation parameters"
    INTERNAL_ERROR = 24/2 "internal error"
    SIGNALLING_ERROR = 24/3 "signalling error"
    START_TLS_TOO_LATE = 25/1 "StartTLS after other PCEP messages"
    START_TLS_EXPECTED = 25/2 "a message other than StartTLS, Open or PCErr"
    TLS_FAILED_PLAIN_REFUSED = 25/3 "TLS failed, and a session without it is not possible"
    TLS_FAILED_PLAIN_POSSIBLE = 25/4 "TLS failed, but a session without it is possible"
    START_TLS_WAIT_EXPIRED = 25/5 "no StartTLS before the StartTLSWait timer expired"
    ASSOCIATION_TYPE_UNSUPPORTED = 26/1 "association type not supported"
    ASSOCIATION_FULL = 26/2 "too many LSPs in the association group"
    TOO_MANY_ASSOCIATIONS = 26/3 "too many association groups"
    ASSOCIATION_UNKNOWN = 26/4 "association unknown"
    OPERATOR_ASSOCIATION_MISMATCH = 26/5 "operator-configured association information mismatch"
    ASSOCIATION_MISMATCH = 26/6 "association information mismatch"
    CANNOT_JOIN_ASSOCIATION = 26/7 "cannot join the association group"
    ASSOCIATION_ID_OUT_OF_RANGE = 26/8 "association ID not in range"
    POLICY_PARAMETERS_UNEXPECTED = 26/12 "policy parameters not expected"
    POLICY_PARAMETERS_UNACCEPTABLE = 26/13 "unacceptable policy parameters"
}
