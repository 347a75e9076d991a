//! The far end of a session, which a test speaks for.

use std::time::Duration;

use actors::session::{Connection, Stream};
use bytes::BytesMut;
use pcep::{Capabilities, CodePoints, Encode, Frame, Message, Open};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::timeout;

/// Dropping it closes the connection.
pub(crate) struct Peer {
    stream: Box<dyn Stream>,
    received: BytesMut,
}

impl Peer {
    pub(crate) fn new(connection: Connection) -> Self {
        Self { stream: connection.stream, received: BytesMut::new() }
    }

    /// Opens the session with no dead timer, so that the test need send no keepalives. It gives
    /// the other side's Open.
    pub(crate) async fn open(&mut self, capabilities: Capabilities) -> Open {
        let (keepalive, dead_timer, session_id, unknown_tlvs) = Default::default();
        let open = Open::default()
            .with_keepalive(keepalive)
            .with_dead_timer(dead_timer)
            .with_session_id(session_id)
            .with_capabilities(capabilities)
            .with_unknown_tlvs(unknown_tlvs);
        self.send(Message::Open(open)).await;
        self.send(Message::Keepalive).await;
        match self.next().await {
            Some(Message::Open(theirs)) => theirs,
            other => panic!("expected an Open, got {other:?}"),
        }
    }

    pub(crate) async fn send(&mut self, message: impl Into<Message>) {
        let mut bytes = BytesMut::new();
        message.into().encode(&mut bytes, CodePoints::default()).unwrap();
        self.send_bytes(&bytes).await;
    }

    pub(crate) async fn send_bytes(&mut self, bytes: &[u8]) {
        self.stream.write_all(bytes).await.unwrap();
    }

    /// The next message as it was sent, however long that takes; none once the stream has ended.
    pub(crate) async fn next_bytes(&mut self) -> Option<Vec<u8>> {
        loop {
            if let Some(frame) = Frame::split(&mut self.received).unwrap() {
                return Some(frame.to_vec());
            }
            if self.stream.read_buf(&mut self.received).await.unwrap() == 0 {
                return None;
            }
        }
    }

    /// The next message that is not a keepalive; none once the stream has ended.
    pub(crate) async fn next(&mut self) -> Option<Message> {
        let next = timeout(Duration::from_secs(86_400), self.next_but_keepalives());
        next.await.expect("nothing came for a day")
    }

    async fn next_but_keepalives(&mut self) -> Option<Message> {
        loop {
            let decoded =
                Message::decode(&self.next_bytes().await?, CodePoints::default()).unwrap();
            assert_eq!(decoded.refused, []);
            if decoded.message != Message::Keepalive {
                return Some(decoded.message);
            }
        }
    }

    /// All that comes before the actors are idle, but for keepalives.
    pub(crate) async fn drain(&mut self) -> Vec<Message> {
        let mut messages = Vec::new();
        let moment = Duration::from_millis(1);
        while let Ok(Some(message)) = timeout(moment, self.next_but_keepalives()).await {
            messages.push(message);
        }
        messages
    }
}
