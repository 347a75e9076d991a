//! The control socket: a line of JSON in, a line of JSON out, and one shell for each connection.

mod console;
pub(crate) mod line;
mod socket;

use std::io;
use std::os::unix::net;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};
use tracing::{error, warn};

use self::console::Console;
pub(crate) use self::socket::{SocketFile, bind, connect};
use crate::commands;
use crate::service::Service;

/// The most bytes of a request.
pub(crate) const LONGEST_REQUEST: usize = 1 << 20;

/// What a client asks.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Request {
    /// Answered with a [`Reply`].
    Execute {
        line: String,
        json: bool,
        /// Where the line's relative paths start.
        directory: PathBuf,
    },
    /// Answered with a [`Completion`] of the line's last word.
    Complete { line: String },
}

/// What a line came to.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Reply {
    pub(crate) output: String,
    pub(crate) warnings: Vec<String>,
    pub(crate) error: Option<String>,
    /// Whether the line was only the start of an operational command, which is now the context.
    pub(crate) unfinished: bool,
    /// For the next line. There is none after `logout`.
    pub(crate) prompt: Option<String>,
}

/// What could replace a line from the byte `start` on.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Completion {
    pub(crate) start: usize,
    pub(crate) candidates: Vec<String>,
}

/// Takes connections for as long as the process lives.
pub(crate) async fn serve(listener: net::UnixListener, service: Arc<Service>) {
    let listener = match UnixListener::from_std(listener) {
        Ok(listener) => listener,
        Err(cause) => return error!("cannot serve the control socket: {cause}"),
    };
    let operations = Arc::new(commands::operations());
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                let console = Console::new(service.clone(), operations.clone());
                tokio::spawn(converse(stream, console));
            }
            Err(cause) => {
                warn!("cannot take a connection to the control socket: {cause}");
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
        }
    }
}

async fn converse(stream: UnixStream, mut console: Console) -> io::Result<()> {
    let mut stream = BufReader::new(stream);
    let mut request = Vec::new();
    while (&mut stream).take(LONGEST_REQUEST as u64).read_until(b'\n', &mut request).await? > 0 {
        let mut answer = match serde_json::from_slice(&request) {
            Ok(Request::Execute { line, json, directory }) => {
                serde_json::to_vec(&console.execute(&line, json, directory).await)?
            }
            Ok(Request::Complete { line }) => serde_json::to_vec(&console.complete(&line))?,
            Err(cause) => {
                let error = Some(format!("this is not a request of `pcepd cli`: {cause}"));
                let reply = serde_json::to_string(&Reply { error, ..Reply::default() })?;
                return stream.write_all(format!("{reply}\n").as_bytes()).await;
            }
        };
        answer.push(b'\n');
        stream.write_all(&answer).await?;
        request.clear();
    }
    Ok(())
}
