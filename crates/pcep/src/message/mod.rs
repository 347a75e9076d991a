//! Messages by their meaning: objects grouped into items, and checked.

mod error;
mod initiate;
mod notification;
mod parts;
mod reply;
mod report;
mod request;
mod update;

use bytes::BytesMut;

pub use self::error::PcepError;
pub use self::initiate::Initiate;
pub use self::notification::Notification;
use self::parts::items;
pub use self::reply::Reply;
pub use self::report::Report;
pub use self::request::Request;
pub use self::update::Update;
use crate::object::kind;
use crate::wire::Writer;
use crate::{Body, CloseReason, CodePoints, DecodeError, ErrorCode, Fault, Frame};
use crate::{MessageType, Object, Open, Refusal, TooLong};

/// A PCEP message.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Message {
    /// Proposes a session.
    Open(Open),
    /// Accepts an Open, or shows that the sender is alive.
    Keepalive,
    /// PCReq.
    Request(Vec<Request>),
    /// PCRep.
    Reply(Vec<Reply>),
    /// PCNtf.
    Notification(Vec<Notification>),
    /// PCErr.
    Error(Vec<PcepError>),
    /// Ends the session.
    Close(CloseReason),
    /// PCRpt.
    Report(Vec<Report>),
    /// PCUpd.
    Update(Vec<Update>),
    /// PCInitiate.
    Initiate(Vec<Initiate>),
    /// Asks for TLS (RFC 8253).
    StartTls,
    /// A message of any other type.
    Unknown {
        /// The number of the type.
        kind: u8,
        /// All that follows the header.
        body: Vec<u8>,
    },
}

/// A message, and the items that had to be left out of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decoded {
    /// The message. Its list is empty if every item was refused.
    pub message: Message,
    /// The refused items, each with the PCErr to send.
    pub refused: Vec<Refusal>,
}

impl Message {
    /// Decodes one whole message, as [`Frame::split`] gives it.
    pub fn decode(bytes: &[u8], points: CodePoints) -> Result<Decoded, DecodeError> {
        let (code, body) = Frame::open(bytes)?;
        let kind = MessageType::from_code(code);
        let objects = || Frame::decode(bytes).map(|frame| frame.objects);
        let fatal = |fault| DecodeError::new(fault, kind);
        let mut refused = Vec::new();
        let message = match kind {
            MessageType::Open => Self::open(&objects()?, points).map_err(fatal)?,
            MessageType::Keepalive => objects().map(|_| Self::Keepalive)?,
            MessageType::Request => Self::Request(items(&objects()?, points, &mut refused)?),
            MessageType::Reply => Self::Reply(items(&objects()?, points, &mut refused)?),
            MessageType::Notification => {
                Self::Notification(Notification::read_all(&objects()?, points).map_err(fatal)?)
            }
            MessageType::Error => {
                Self::Error(PcepError::read_all(&objects()?, points).map_err(fatal)?)
            }
            MessageType::Close => Self::close(&objects()?, points).map_err(fatal)?,
            MessageType::Report => Self::Report(items(&objects()?, points, &mut refused)?),
            MessageType::Update => Self::Update(items(&objects()?, points, &mut refused)?),
            MessageType::Initiate => Self::Initiate(items(&objects()?, points, &mut refused)?),
            MessageType::StartTls => objects().map(|_| Self::StartTls)?,
            MessageType::Unknown => Self::Unknown { kind: code, body: body.to_vec() },
        };
        Ok(Decoded { message, refused })
    }

    fn open(objects: &[Object<'_>], points: CodePoints) -> Result<Self, Fault> {
        match objects.iter().find(|o| o.kind() == kind::OPEN).map(|o| o.body(points)).transpose()? {
            Some(Body::Open(open)) => Ok(Self::Open(open)),
            _ => Err(Fault::EmptyMessage),
        }
    }

    fn close(objects: &[Object<'_>], points: CodePoints) -> Result<Self, Fault> {
        match objects
            .iter()
            .find(|o| o.kind() == kind::CLOSE)
            .map(|o| o.body(points))
            .transpose()?
        {
            Some(Body::Close(reason)) => Ok(Self::Close(reason)),
            _ => Err(Fault::EmptyMessage),
        }
    }

    /// The message's type.
    pub const fn message_type(&self) -> MessageType {
        match self {
            Self::Open(_) => MessageType::Open,
            Self::Keepalive => MessageType::Keepalive,
            Self::Request(_) => MessageType::Request,
            Self::Reply(_) => MessageType::Reply,
            Self::Notification(_) => MessageType::Notification,
            Self::Error(_) => MessageType::Error,
            Self::Close(_) => MessageType::Close,
            Self::Report(_) => MessageType::Report,
            Self::Update(_) => MessageType::Update,
            Self::Initiate(_) => MessageType::Initiate,
            Self::StartTls => MessageType::StartTls,
            Self::Unknown { .. } => MessageType::Unknown,
        }
    }
}

/// A [`Message`], or a single item that can be sent as one.
pub trait Encode {
    /// The type of the message.
    fn message_type(&self) -> MessageType;

    /// Appends one whole message to `out`, which an error leaves as it was.
    fn encode(&self, out: &mut BytesMut, points: CodePoints) -> Result<(), TooLong>;
}

impl Encode for Message {
    fn message_type(&self) -> MessageType {
        self.message_type()
    }

    fn encode(&self, out: &mut BytesMut, points: CodePoints) -> Result<(), TooLong> {
        let code = match self {
            Self::Unknown { kind, .. } => *kind,
            known => known.message_type().code(),
        };
        Writer::message(out, points, (0, code), |w| match self {
            Self::Open(open) => open.write(w),
            Self::Keepalive | Self::StartTls => {}
            Self::Request(items) => items.iter().for_each(|item| item.write(w)),
            Self::Reply(items) => items.iter().for_each(|item| item.write(w)),
            Self::Notification(items) => items.iter().for_each(|item| item.write(w)),
            Self::Error(items) => items.iter().for_each(|item| item.write(w)),
            Self::Close(reason) => w.object(kind::CLOSE, |w| w.put(u32::from(u8::from(*reason)))),
            Self::Report(items) => items.iter().for_each(|item| item.write(w)),
            Self::Update(items) => items.iter().for_each(|item| item.write(w)),
            Self::Initiate(items) => items.iter().for_each(|item| item.write(w)),
            Self::Unknown { body, .. } => w.bytes(body),
        })
    }
}

macro_rules! single_item_messages {
    ($($item:ident => $message:ident,)*) => {$(
        impl Encode for $item {
            fn message_type(&self) -> MessageType {
                MessageType::$message
            }

            fn encode(&self, out: &mut BytesMut, points: CodePoints) -> Result<(), TooLong> {
                Writer::message(out, points, (0, self.message_type().code()), |w| self.write(w))
            }
        }

        impl From<$item> for Message {
            fn from(item: $item) -> Self {
                Self::$message(vec![item])
            }
        }
    )*};
}

single_item_messages! {
    Request => Request,
    Reply => Reply,
    Notification => Notification,
    PcepError => Error,
    Report => Report,
    Update => Update,
    Initiate => Initiate,
}

impl From<ErrorCode> for Message {
    fn from(code: ErrorCode) -> Self {
        PcepError::from(code).into()
    }
}
