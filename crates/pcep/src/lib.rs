//! The PCEP wire format.
