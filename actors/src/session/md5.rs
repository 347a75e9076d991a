//! TCP MD5 signatures (RFC 2385). The kernel makes and checks them, and drops what has a wrong one.

use std::net::SocketAddr;
use std::os::fd::{AsFd, AsRawFd};
use std::sync::Arc;
use std::{fmt, io};

use config::Prefix;
use socket2::{SockAddr, SockAddrStorage};

/// A shared secret. Nothing prints it.
#[derive(Clone, PartialEq, Eq)]
pub struct Md5Key(Arc<[u8]>);

impl Md5Key {
    pub(crate) const LONGEST: usize = 80;

    pub(crate) fn new(bytes: &[u8]) -> Option<Self> {
        (1..=Self::LONGEST).contains(&bytes.len()).then(|| Self(bytes.into()))
    }
}

impl fmt::Debug for Md5Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Md5Key(..)")
    }
}

/// `struct tcp_md5sig` of `linux/tcp.h`.
#[repr(C)]
struct Signature {
    address: SockAddrStorage,
    flags: u8,
    prefix_length: u8,
    key_length: u16,
    interface: libc::c_int,
    key: [u8; Md5Key::LONGEST],
}

/// `TCP_MD5SIG_FLAG_PREFIX`.
const HAS_PREFIX: u8 = 1;

/// Sets or removes the key for all that `socket` exchanges with `peers`, who are of its family.
pub(crate) fn sign(socket: impl AsFd, peers: Prefix, key: Option<&Md5Key>) -> io::Result<()> {
    let key = key.map_or(&[][..], |key| &key.0);
    let mut signature = Signature {
        address: SockAddr::from(SocketAddr::new(peers.address, 0)).as_storage(),
        flags: HAS_PREFIX,
        prefix_length: peers.length,
        key_length: key.len() as u16,
        interface: 0,
        key: [0; Md5Key::LONGEST],
    };
    signature.key[..key.len()].copy_from_slice(key);
    #[expect(unsafe_code, reason = "neither socket2 nor rustix has this option")]
    // SAFETY: the descriptor is open, and the kernel reads `signature` only during the call.
    let result = unsafe {
        libc::setsockopt(
            socket.as_fd().as_raw_fd(),
            libc::IPPROTO_TCP,
            libc::TCP_MD5SIG_EXT,
            (&raw const signature).cast(),
            size_of::<Signature>() as libc::socklen_t,
        )
    };
    if result == 0 {
        return Ok(());
    }
    let error = io::Error::last_os_error();
    Err(io::Error::new(error.kind(), format!("the kernel refused a TCP MD5 key: {error}")))
}
