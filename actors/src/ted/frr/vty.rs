//! The socket on which an FRR daemon takes `vtysh`'s commands. A command ends with a zero byte,
//! and its answer with three and a status.

use std::io;
use std::path::Path;
use std::pin::Pin;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::UnixStream;
use tokio::time::timeout;

use crate::session::Stream;

/// A daemon that takes longer than this has hung.
const ANSWER_WAIT: Duration = Duration::from_secs(15);

/// Some 200,000 directed links.
const LONGEST_ANSWER: usize = 256 << 20;

/// A connection to a daemon that is being made.
pub type Attaching = Pin<Box<dyn Future<Output = io::Result<Box<dyn Stream>>>>>;

/// A way to reach FRR's daemons.
pub trait Attach: Send + Sync {
    /// Makes one attempt.
    fn attach(&self, socket: &Path) -> Attaching;
}

/// Reaches them over the kernel's Unix sockets.
pub struct UnixSockets;

impl Attach for UnixSockets {
    fn attach(&self, socket: &Path) -> Attaching {
        let socket = socket.to_owned();
        Box::pin(async move { Ok(Box::new(UnixStream::connect(socket).await?) as Box<dyn Stream>) })
    }
}

pub(super) struct Vty(Box<dyn Stream>);

impl Vty {
    pub(super) async fn open(attach: &dyn Attach, socket: &Path) -> io::Result<Self> {
        timeout(ANSWER_WAIT, attach.attach(socket)).await?.map(Self)
    }

    /// What a command prints. The status is dropped, since isisd reports success when it fails.
    pub(super) async fn ask(&mut self, command: &str) -> io::Result<Vec<u8>> {
        timeout(ANSWER_WAIT, self.exchange(command)).await?
    }

    async fn exchange(&mut self, command: &str) -> io::Result<Vec<u8>> {
        self.0.write_all(&[command.as_bytes(), &[0]].concat()).await?;
        let mut answer = Vec::new();
        loop {
            if let [text @ .., 0, 0, 0, _status] = &answer[..] {
                answer.truncate(text.len());
                return Ok(answer);
            }
            if answer.len() > LONGEST_ANSWER {
                return Err(io::Error::other("its answer is longer than 256 MiB"));
            }
            if self.0.read_buf(&mut answer).await? == 0 {
                return Err(io::Error::other("it closed the connection"));
            }
        }
    }
}
