//! Messages as they were sent: cut from a stream, and cut into objects.

use bytes::{Bytes, BytesMut};

use crate::wire::{Field, HEADER, VERSION, Writer};
use crate::{CodePoints, DecodeError, Fault, MessageType, Object, TooLong};

/// A message's header and objects, with nothing interpreted and nothing lost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    /// The number of the message's type.
    pub kind: u8,
    /// The header's five flags, of which none is assigned.
    pub flags: u8,
    /// The objects in the order that they came.
    pub objects: Vec<Object<'a>>,
}

impl<'a> Frame<'a> {
    /// Takes the first message off a read buffer; `None` until all of it has arrived.
    pub fn split(buffer: &mut BytesMut) -> Result<Option<Bytes>, DecodeError> {
        let length = Self::length(buffer)?.filter(|&length| length <= buffer.len());
        Ok(length.map(|length| buffer.split_to(length).freeze()))
    }

    /// The length of the message at the start of `stream`; `None` until its header has arrived.
    pub fn length(stream: &[u8]) -> Result<Option<usize>, DecodeError> {
        let Ok((_, (first, kind, length))) = <(u8, u8, u16)>::parse(stream) else {
            return Ok(None);
        };
        let fault = match first >> 5 {
            VERSION if usize::from(length) >= HEADER => return Ok(Some(length.into())),
            VERSION => Fault::MessageLength(length),
            other => Fault::Version(other),
        };
        Err(DecodeError::new(fault, MessageType::from_code(kind)))
    }

    /// Cuts one whole message into its objects.
    pub fn decode(message: &'a [u8]) -> Result<Self, DecodeError> {
        let (kind, mut body) = Self::open(message)?;
        let mut objects = Vec::with_capacity((body.len() / 8).min(16));
        while !body.is_empty() {
            let (rest, object) = Object::parse(body)
                .map_err(|_| DecodeError::new(Fault::ObjectLength, MessageType::from_code(kind)))?;
            objects.push(object);
            body = rest;
        }
        Ok(Self { kind, flags: message[0] & 0x1f, objects })
    }

    /// Checks the header of one whole message, and gives its type's number and its body.
    pub(crate) fn open(message: &[u8]) -> Result<(u8, &[u8]), DecodeError> {
        match Self::length(message)? {
            Some(length) if length == message.len() => Ok((message[1], &message[HEADER..])),
            length => {
                let fault = Fault::MessageLength(length.unwrap_or(message.len()) as u16);
                Err(DecodeError::new(fault, MessageType::Unknown))
            }
        }
    }

    /// Appends the message to `out`, which an error leaves as it was.
    pub fn encode(&self, out: &mut BytesMut) -> Result<(), TooLong> {
        let header = (self.flags, self.kind);
        Writer::message(out, CodePoints::default(), header, |w| w.objects(&self.objects))
    }

    /// The message's type.
    pub const fn message_type(&self) -> MessageType {
        MessageType::from_code(self.kind)
    }
}
