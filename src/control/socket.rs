//! Where the control socket is, and who may use it.

use std::fs::{self, DirBuilder};
use std::io::{self, ErrorKind};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use rustix::fs::{Mode, fchmod};
use socket2::{Domain, SockAddr, Socket, Type};

use crate::files::printable;

const FILE_NAME: &str = "pcepd.sock";

/// The socket of the service that systemd runs.
const SYSTEM_SOCKET: &str = "/run/pcepd/pcepd.sock";

/// Removes the socket's file when it is dropped.
pub(crate) struct SocketFile(PathBuf);

impl SocketFile {
    pub(crate) fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

/// Listens at `path`, or at this user's default.
pub(crate) fn bind(path: Option<&Path>) -> Result<(UnixListener, SocketFile)> {
    let path = path.map_or_else(own_socket, |path| Ok(path.to_owned()))?;
    let listener = remove_stale(&path).and_then(|()| Ok(listen(&path)?));
    let failed = || format!("cannot make the control socket {}", printable(&path));
    Ok((listener.with_context(failed)?, SocketFile(path)))
}

/// Connects to `path`, or to this user's service, or else to the system's.
pub(crate) fn connect(path: Option<&Path>) -> Result<UnixStream> {
    let connect = |path: &Path| {
        UnixStream::connect(path).with_context(|| {
            format!("cannot reach a service at {} (is one running?)", printable(path))
        })
    };
    let Some(path) = path else {
        return match own_socket().and_then(|own| connect(&own)) {
            // A folder that we may not enter leaves it open whether the socket exists.
            Err(_) if fs::exists(SYSTEM_SOCKET).unwrap_or(true) => connect(SYSTEM_SOCKET.as_ref()),
            own => own,
        };
    };
    connect(path)
}

fn own_socket() -> Result<PathBuf> {
    let runtime = std::env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from);
    let folder = runtime.filter(|folder| folder.is_absolute() && folder.is_dir());
    Ok(folder.map_or_else(private_folder, Ok)?.join(FILE_NAME))
}

/// Anyone can take a name in /tmp, so a folder that is there already must prove to be ours.
fn private_folder() -> Result<PathBuf> {
    let user = rustix::process::geteuid().as_raw();
    let folder = format!("/tmp/pcepd-{user}");
    match DirBuilder::new().mode(0o700).create(&folder) {
        Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {}
        made => made.with_context(|| format!("cannot make {folder}"))?,
    }
    let found = fs::symlink_metadata(&folder)?;
    let is_private = found.is_dir() && found.uid() == user && found.mode() & 0o077 == 0;
    ensure!(is_private, "{folder} is not a private folder of this user: give --socket");
    Ok(folder.into())
}

/// Clears away the socket of a service that was killed, and nothing else.
fn remove_stale(path: &Path) -> Result<()> {
    let Ok(found) = fs::symlink_metadata(path) else { return Ok(()) };
    ensure!(found.file_type().is_socket(), "a file that is not a socket is in the way");
    match UnixStream::connect(path) {
        Ok(_) => bail!("another service is using it; give this one its own --socket"),
        Err(cause) if cause.kind() == ErrorKind::ConnectionRefused => Ok(fs::remove_file(path)?),
        Err(cause) => Err(cause.into()),
    }
}

fn listen(path: &Path) -> io::Result<UnixListener> {
    let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
    // Linux gives the file the mode of the socket, so it is never open to others.
    fchmod(&socket, Mode::RUSR | Mode::WUSR)?;
    socket.bind(&SockAddr::unix(path)?)?;
    socket.listen(128)?;
    socket.set_nonblocking(true)?;
    Ok(OwnedFd::from(socket).into())
}
