//! RSVP's sockets: raw IP, and a packet socket for the messages that go through a bypass.

use std::io::{self, Read};
use std::net::SocketAddrV4;
use std::os::fd::AsRawFd;

use etherparse::{IpDscp, IpNumber, Ipv4Header, Ipv4Slice};
use socket2::{Domain, Protocol, SockAddr, SockAddrStorage, SockFilter, Socket, Type};
use units::Label;

/// RFC 2113, 2.1.
const ROUTER_ALERT: [u8; 4] = [0x94, 4, 0, 0];

/// Class selector 6, for network control (RFC 4594, 3.2).
const NETWORK_CONTROL: u8 = 48;

/// Room for the Paths of a head-end that starts. `net.core.rmem_max` may allow less.
const RECEIVE_BUFFER: usize = 8 << 20;

pub(super) struct RawSockets {
    ip: Socket,
    link: Socket,
}

impl RawSockets {
    /// They hear nothing until [`listen_on`](Self::listen_on).
    pub(super) fn open() -> io::Result<Self> {
        let protocol = Protocol::from(i32::from(rsvp::IP_PROTOCOL));
        let ip = Socket::new(Domain::IPV4, Type::RAW, Some(protocol))?;
        ip.set_header_included_v4(true)?;
        ip.set_recv_buffer_size(RECEIVE_BUFFER)?;
        intercept_router_alerts(&ip)?;
        let sockets = Self { ip, link: Socket::new(Domain::PACKET, Type::DGRAM, None)? };
        sockets.listen_on(&[])?;
        Ok(sockets)
    }

    /// Has the kernel drop what arrives on any other interface.
    pub(super) fn listen_on(&self, interfaces: &[u32]) -> io::Result<()> {
        let step = |code: u32, skip_unless, k| SockFilter::new(code as u16, 0, skip_unless, k);
        let arrived_on = (libc::SKF_AD_OFF + libc::SKF_AD_IFINDEX) as u32;
        let mut program = vec![step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, arrived_on)];
        for &interface in interfaces {
            program.push(step(libc::BPF_JMP | libc::BPF_JEQ, 1, interface));
            program.push(step(libc::BPF_RET, 0, u32::MAX));
        }
        program.push(step(libc::BPF_RET, 0, 0));
        self.ip.attach_filter(&program)
    }

    pub(super) fn inbox(&self) -> io::Result<Inbox> {
        Ok(Inbox { socket: self.ip.try_clone()?, buffer: vec![0; u16::MAX.into()] })
    }

    /// With the header included, the kernel routes by the address that it is given here, so a
    /// Path for a distant router goes to the neighbour that its ERO names.
    pub(super) fn send(&self, packet: &rsvp::Packet) -> io::Result<()> {
        let (to, flags) = match &packet.via {
            Some(via) => (via.address, libc::MSG_DONTROUTE),
            None => (packet.destination, 0),
        };
        let to = SocketAddrV4::new(to, 0).into();
        self.ip.send_to_with_flags(&datagram(packet)?, &to, flags | libc::MSG_DONTWAIT).map(drop)
    }

    pub(super) fn send_labelled(
        &self,
        packet: &rsvp::Packet,
        labels: &[Label],
        interface: u32,
        hardware_address: &[u8],
    ) -> io::Result<()> {
        let frame = [label_stack(labels), datagram(packet)?].concat();
        let to = mpls_address(interface, hardware_address);
        self.link.send_to_with_flags(&frame, &to, libc::MSG_DONTWAIT).map(drop)
    }
}

pub(super) struct Inbox {
    socket: Socket,
    buffer: Vec<u8>,
}

impl Inbox {
    /// Waits for a packet, and gives what follows its IP header.
    pub(super) fn receive(&mut self) -> io::Result<Vec<u8>> {
        let length = self.socket.read(&mut self.buffer)?;
        let packet = Ipv4Slice::from_slice(&self.buffer[..length]).map_err(io::Error::other)?;
        Ok(packet.payload().payload.to_vec())
    }
}

fn datagram(packet: &rsvp::Packet) -> io::Result<Vec<u8>> {
    let mut header = Ipv4Header {
        dscp: IpDscp::try_new(NETWORK_CONTROL).map_err(io::Error::other)?,
        dont_fragment: false,
        time_to_live: rsvp::SEND_TTL,
        protocol: IpNumber(rsvp::IP_PROTOCOL),
        source: packet.source.octets(),
        destination: packet.destination.octets(),
        options: if packet.router_alert { ROUTER_ALERT.into() } else { Default::default() },
        ..Ipv4Header::default()
    };
    header.set_payload_len(packet.payload.len()).map_err(io::Error::other)?;
    header.header_checksum = header.calc_header_checksum();
    Ok([&header.to_bytes()[..], &packet.payload].concat())
}

/// RFC 3032, 2.1.
fn label_stack(labels: &[Label]) -> Vec<u8> {
    let entry = |(at, label): (usize, &Label)| {
        let bottom = u32::from(at + 1 == labels.len());
        let class = u32::from(NETWORK_CONTROL >> 3);
        (label.get() << 12 | class << 9 | bottom << 8 | u32::from(rsvp::SEND_TTL)).to_be_bytes()
    };
    labels.iter().enumerate().flat_map(entry).collect()
}

/// Takes the RSVP packets with Router Alert that the kernel would otherwise forward.
#[expect(unsafe_code, reason = "socket2 lacks this option")]
fn intercept_router_alerts(socket: &Socket) -> io::Result<()> {
    let (on, size): (libc::c_int, _) = (1, size_of::<libc::c_int>() as libc::socklen_t);
    let (level, option) = (libc::IPPROTO_IP, libc::IP_ROUTER_ALERT);
    // SAFETY: the pointer is to an `int` that outlives the call, and `size` is its size.
    match unsafe {
        libc::setsockopt(socket.as_raw_fd(), level, option, (&raw const on).cast(), size)
    } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[expect(unsafe_code, reason = "socket2 lacks link-layer addresses")]
fn mpls_address(interface: u32, hardware_address: &[u8]) -> SockAddr {
    let mut address = libc::sockaddr_ll {
        sll_family: libc::AF_PACKET as u16,
        sll_protocol: (libc::ETH_P_MPLS_UC as u16).to_be(),
        sll_ifindex: interface as i32,
        sll_hatype: 0,
        sll_pkttype: 0,
        sll_halen: hardware_address.len().min(8) as u8,
        sll_addr: [0; 8],
    };
    address.sll_addr.iter_mut().zip(hardware_address).for_each(|(to, from)| *to = *from);
    let mut storage = SockAddrStorage::zeroed();
    // SAFETY: the storage fits every kind of address, and gets the kind that its family names.
    unsafe {
        *storage.view_as() = address;
        SockAddr::new(storage, size_of::<libc::sockaddr_ll>() as libc::socklen_t)
    }
}
