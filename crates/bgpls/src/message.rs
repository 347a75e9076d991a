//! The header, and the kinds of message (RFC 4271, 4).

use crate::{Notification, Open};

const MARKER: [u8; 16] = [0xFF; 16];
const HEADER: usize = 19;

/// Only an OPEN is still held to this, since we offer extended messages (RFC 8654, 4).
const LONGEST_OPEN: usize = 4096;

pub(crate) const OPEN: u8 = 1;
const UPDATE: u8 = 2;
pub(crate) const NOTIFICATION: u8 = 3;
const KEEPALIVE_TYPE: u8 = 4;
const ROUTE_REFRESH: u8 = 5;

/// A whole KEEPALIVE message.
pub const KEEPALIVE: [u8; HEADER] = {
    let mut message = [0xFF; HEADER];
    (message[16], message[17], message[18]) = (0, HEADER as u8, KEEPALIVE_TYPE);
    message
};

/// A message from a neighbour.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub enum Message<'a> {
    /// An OPEN.
    Open(Open),
    /// The body of an UPDATE, for [`Rib::apply`](crate::Rib::apply).
    Update(&'a [u8]),
    /// A NOTIFICATION.
    Notification(Notification),
    /// A KEEPALIVE.
    Keepalive,
    /// A request for our routes, of which there are none.
    RouteRefresh,
}

impl<'a> Message<'a> {
    /// Takes the first message off `input`, if all of it is there. An error ends the session.
    pub fn read(input: &mut &'a [u8]) -> Result<Option<Self>, Notification> {
        let Some(&[marker @ .., high, low, kind]) = input.first_chunk::<HEADER>() else {
            return Ok(None);
        };
        if marker != MARKER {
            return Err(Notification::NOT_SYNCHRONISED);
        }
        let length = usize::from(u16::from_be_bytes([high, low]));
        let fits = match kind {
            OPEN => (HEADER + 10..=LONGEST_OPEN).contains(&length),
            UPDATE | ROUTE_REFRESH => length >= HEADER + 4,
            NOTIFICATION => length >= HEADER + 2,
            KEEPALIVE_TYPE => length == HEADER,
            _ => return Err(Notification::BAD_TYPE.with(&[kind])),
        };
        if !fits {
            return Err(Notification::BAD_LENGTH.with(&[high, low]));
        }
        let Some(message) = input.split_off(..length) else { return Ok(None) };
        let body = &message[HEADER..];
        Ok(Some(match kind {
            OPEN => Self::Open(Open::read(body)?),
            UPDATE => Self::Update(body),
            NOTIFICATION => {
                Self::Notification(Notification::new(body[0], body[1]).with(&body[2..]))
            }
            KEEPALIVE_TYPE => Self::Keepalive,
            _ => Self::RouteRefresh,
        }))
    }
}

/// A message whose body is `parts`, which are short.
pub(crate) fn frame(kind: u8, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&MARKER[..], &((HEADER + body.len()) as u16).to_be_bytes(), &[kind], &body].concat()
}
