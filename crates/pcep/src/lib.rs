//! The PCEP wire format, with no I/O.
//!
//! There are two layers. A [`Frame`] is a message exactly as it was sent: a list of [`Object`]s.
//! A [`Message`] is what it means: requests, reports and updates whose objects have been grouped
//! and checked. [`Fault`] lists all that can be wrong with one, and knows the answer to each.
//!
//! ```
//! use bytes::BytesMut;
//! use pcep::{CodePoints, Encode, Frame, Message, Report};
//!
//! let points = CodePoints::default();
//! let mut stream = BytesMut::new();
//! Report::end_of_sync().encode(&mut stream, points)?;
//!
//! while let Some(bytes) = Frame::split(&mut stream)? {
//!     let decoded = Message::decode(&bytes, points)?;
//!     assert_eq!(decoded.message, Message::Report(vec![Report::end_of_sync()]));
//!     assert!(decoded.refused.is_empty());
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod code;
mod display;
mod error_code;
mod fault;
mod frame;
mod id;
mod message;
mod object;
mod route;
mod wire;

pub use code::{CloseReason, CodePoints, LspErrorCode, MessageType};
pub use error_code::ErrorCode;
pub use fault::{DecodeError, Fault, Refusal, TooLong};
pub use frame::Frame;
pub use id::{PlspId, RequestId, SrpId};
pub use message::{
    Decoded, Encode, Initiate, Message, Notification, PcepError, Reply, Report, Request, Update,
};
pub use object::{
    Association, AssociationType, Attributes, Body, Capabilities, Disjointness, EndPoints,
    LoadBalancing, Lsp, LspIdentifiers, Lspa, Metric, MetricType, NoPath, Notice, Object, Open,
    OperState, PathProfile, Rp, RsvpError, SrCapability, Srp, Svec, Tlv,
};
pub use route::{
    Adjacency, Ero, Hop, Interface, Iro, Nai, Protection, RecordedHop, Route, Rro, Segment, Sid,
    Step, Subobject,
};
