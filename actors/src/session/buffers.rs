//! Moves bytes between a stream and a session's two buffers.

use std::io;
use std::mem::MaybeUninit;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::{Buf, BytesMut};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, ReadBuf};

use super::{Stream, Ticket};

/// The most that one read takes: about 30 updates, which the other actors finish with before the
/// next read. It lands on the stack, so an idle session holds no buffer.
const READ_SIZE: usize = 2 * 1024;

/// An empty buffer that has grown past this is given back.
const KEEP: usize = READ_SIZE;

/// How long a closing session waits for its last words to be taken.
const LINGER: Duration = Duration::from_secs(1);

pub(crate) struct Buffered {
    stream: Box<dyn Stream>,
    pub(crate) received: BytesMut,
    pub(crate) unsent: BytesMut,
}

impl Buffered {
    pub(crate) fn new(stream: Box<dyn Stream>) -> Self {
        Self { stream, received: BytesMut::new(), unsent: BytesMut::new() }
    }

    /// Adds to `received`. The end of the stream is an error.
    pub(crate) fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        release_if_spent(&mut self.received);
        let mut space = [MaybeUninit::uninit(); READ_SIZE];
        let mut read = ReadBuf::uninit(&mut space);
        ready!(Pin::new(&mut self.stream).poll_read(cx, &mut read))?;
        if read.filled().is_empty() {
            return Poll::Ready(Err(io::ErrorKind::UnexpectedEof.into()));
        }
        self.received.extend_from_slice(read.filled());
        Poll::Ready(Ok(()))
    }

    pub(crate) fn queue(&mut self, bytes: BytesMut) {
        if self.unsent.is_empty() {
            self.unsent = bytes;
        } else {
            self.unsent.extend_from_slice(&bytes);
        }
    }

    /// Writes as much of `unsent` as the peer takes.
    pub(crate) fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.unsent.is_empty() {
            match ready!(Pin::new(&mut self.stream).poll_write(cx, &self.unsent))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                written => self.unsent.advance(written),
            }
        }
        self.unsent = BytesMut::new();
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    /// Sends what is left and closes the stream. It reads on to the end, because closing a
    /// socket with unread bytes resets it, and the peer might never see why.
    pub(crate) async fn close(mut self) {
        let farewell = async {
            self.stream.write_all(&self.unsent).await?;
            self.stream.shutdown().await?;
            tokio::io::copy(&mut self.stream, &mut tokio::io::sink()).await
        };
        let _ = tokio::time::timeout(LINGER, farewell).await;
    }

    /// A connection with a `ticket` counts as a handshake until it has gone, and goes when told.
    pub(super) async fn leave(self, ticket: Option<Ticket>) {
        tokio::select! {
            biased;
            () = self.close() => {}
            Some(_) = async { Some(ticket?.await) } => {}
        }
    }
}

fn release_if_spent(buffer: &mut BytesMut) {
    if buffer.is_empty() && buffer.try_reclaim(KEEP) {
        *buffer = BytesMut::new();
    }
}
