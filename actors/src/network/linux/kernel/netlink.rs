//! A netlink socket that carries one request at a time.

use std::ffi::CStr;
use std::io;

use netlink_packet_core::{
    Emitable, ErrorBuffer, NLM_F_ACK, NLM_F_ACK_TLVS, NLM_F_DUMP, NLM_F_DUMP_INTR, NLM_F_REQUEST,
    NLMSG_DONE, NLMSG_ERROR, NetlinkBuffer, NetlinkHeader, NlasIterator,
};
use netlink_sys::protocols::NETLINK_ROUTE;
use netlink_sys::{Socket, SocketAddr};

const HEADER: usize = size_of::<libc::nlmsghdr>();

/// The kernel fills a datagram of a dump to 32 KiB at most.
const DATAGRAM: usize = 64 << 10;

/// The attribute of an extended acknowledgement that has the kernel's own words.
const NLMSGERR_ATTR_MSG: u16 = 1;

/// A message, with its body not yet parsed.
pub(super) struct Frame {
    pub(super) kind: u16,
    pub(super) flags: u16,
    pub(super) body: Vec<u8>,
}

impl Frame {
    pub(super) fn new(kind: u16, flags: u16, body: &impl Emitable) -> Self {
        Self { kind, flags, body: bytes_of(body) }
    }

    /// The failure that an acknowledgement, or the end of a dump, tells of.
    fn verdict(&self) -> io::Result<()> {
        let Some(code) = ErrorBuffer::new_checked(&self.body).ok().and_then(|it| it.code()) else {
            return Ok(());
        };
        let error = io::Error::from_raw_os_error(code.get().saturating_abs());
        let details = self.body.get(size_of::<libc::nlmsgerr>()..);
        let details = details.filter(|_| self.flags & NLM_F_ACK_TLVS != 0);
        Err(match details.and_then(|it| text(attribute(it, NLMSGERR_ATTR_MSG)?)) {
            Some(words) => io::Error::new(error.kind(), words),
            None => error,
        })
    }
}

pub(super) struct Netlink {
    socket: Socket,
    port: u32,
    sequence: u32,
    buffer: Vec<u8>,
}

impl Netlink {
    /// Opens a routing socket, which also hears these multicast groups.
    pub(super) fn open(groups: &[u32]) -> io::Result<Self> {
        let mut socket = Socket::new(NETLINK_ROUTE)?;
        let port = socket.bind_auto()?.port_number();
        socket.connect(&SocketAddr::new(0, 0))?;
        socket.set_cap_ack(true)?;
        socket.set_ext_ack(true)?;
        socket.set_netlink_get_strict_chk(true)?;
        groups.iter().try_for_each(|group| socket.add_membership(*group))?;
        Ok(Self { socket, port, sequence: 0, buffer: Vec::with_capacity(DATAGRAM) })
    }

    /// What the kernel names as the sender of the changes that this socket asks for.
    pub(super) fn port(&self) -> u32 {
        self.port
    }

    /// Sends a request, and gives its answers once the kernel has acknowledged it.
    pub(super) fn ask(&mut self, request: Frame) -> io::Result<Vec<Frame>> {
        self.exchange(&Frame { flags: request.flags | NLM_F_ACK, ..request })
    }

    /// Lists a table, again if it changed while it was listed.
    pub(super) fn dump(&mut self, kind: u16, filter: &impl Emitable) -> io::Result<Vec<Frame>> {
        loop {
            let rows = self.exchange(&Frame::new(kind, NLM_F_DUMP, filter))?;
            if rows.iter().all(|row| row.flags & NLM_F_DUMP_INTR == 0) {
                return Ok(rows);
            }
        }
    }

    fn exchange(&mut self, request: &Frame) -> io::Result<Vec<Frame>> {
        self.sequence = self.sequence.wrapping_add(1);
        self.socket.send(&self.encode(request), 0)?;
        let mut answers = Vec::new();
        loop {
            for (header, frame) in self.receive()? {
                match frame.kind {
                    _ if header.sequence_number != self.sequence => {}
                    NLMSG_ERROR | NLMSG_DONE => return frame.verdict().map(|()| answers),
                    _ => answers.push(frame),
                }
            }
        }
    }

    /// Waits for the next datagram.
    pub(super) fn receive(&mut self) -> io::Result<Vec<(NetlinkHeader, Frame)>> {
        self.buffer.clear();
        while let Err(error) = self.socket.recv(&mut self.buffer, 0) {
            if error.kind() != io::ErrorKind::Interrupted {
                return Err(error);
            }
        }
        let (mut rest, mut frames) = (&self.buffer[..], Vec::new());
        while let Ok(message) = NetlinkBuffer::new_checked(rest) {
            let mut header = NetlinkHeader::default();
            header.sequence_number = message.sequence_number();
            header.port_number = message.port_number();
            let length = message.length() as usize;
            let body = rest[HEADER..length].to_vec();
            frames.push((
                header,
                Frame { kind: message.message_type(), flags: message.flags(), body },
            ));
            rest = rest.get(length.next_multiple_of(4)..).unwrap_or_default();
        }
        Ok(frames)
    }

    fn encode(&self, frame: &Frame) -> Vec<u8> {
        let mut header = NetlinkHeader::default();
        header.length = (HEADER + frame.body.len()) as u32;
        header.message_type = frame.kind;
        header.flags = frame.flags | NLM_F_REQUEST;
        header.sequence_number = self.sequence;
        [&bytes_of(&header)[..], &frame.body].concat()
    }
}

pub(super) fn bytes_of(value: &impl Emitable) -> Vec<u8> {
    let mut bytes = vec![0; value.buffer_len()];
    value.emit(&mut bytes);
    bytes
}

/// The value of the first attribute of a kind.
pub(super) fn attribute(attributes: &[u8], kind: u16) -> Option<&[u8]> {
    let found = NlasIterator::new(attributes).flatten().find(|it| it.kind() == kind)?;
    let length = usize::from(found.length());
    found.into_inner().get(size_of::<libc::nlattr>()..length)
}

pub(super) fn text(value: &[u8]) -> Option<String> {
    Some(CStr::from_bytes_until_nul(value).ok()?.to_string_lossy().into_owned())
}
