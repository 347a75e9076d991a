//! pcap and pcapng files: each TCP flow is put in order, and printed if it is PCEP.

use std::collections::BTreeMap;
use std::io;
use std::net::{IpAddr, SocketAddr};

use etherparse::{LaxNetSlice, LaxSlicedPacket, TcpSlice, TransportSlice};
use pcap_file::DataLink;
use pcap_file::pcap::PcapReader;
use pcap_file::pcapng::{Block, PcapNgReader};
use pcep::{Frame, MessageType};

use super::{DecodeError, Printer, Stream};

const PCAPNG: &[u8] = &[0x0a, 0x0d, 0x0d, 0x0a];

type Flows = BTreeMap<(SocketAddr, SocketAddr), Flow>;

pub(super) fn is_capture(input: &[u8]) -> bool {
    input.starts_with(PCAPNG) || PcapReader::new(input).is_ok()
}

pub(super) fn print(input: &[u8], printer: &mut Printer<'_>) -> Result<(), DecodeError> {
    let mut flows = Flows::new();
    if input.starts_with(PCAPNG) {
        let mut reader = PcapNgReader::new(input).map_err(unreadable)?;
        while let Some(block) = reader.next_block() {
            let (interface, data) = match block.map_err(unreadable)?.0 {
                Block::EnhancedPacket(it) => (it.interface_id as usize, it.data.into_owned()),
                Block::SimplePacket(it) => (0, it.data.into_owned()),
                _ => continue,
            };
            if let Some(interface) = reader.interfaces().get(interface) {
                packet(&mut flows, interface.linktype, &data, printer)?;
            }
        }
    } else {
        let mut reader = PcapReader::new(input).map_err(unreadable)?;
        let link = reader.header().datalink;
        while let Some(next) = reader.next_packet() {
            packet(&mut flows, link, next.map_err(unreadable)?.data(), printer)?;
        }
    }
    Ok(flows.values().try_for_each(|flow| flow.finish(printer))?)
}

fn unreadable(cause: impl ToString) -> DecodeError {
    DecodeError::Capture(cause.to_string())
}

fn packet(
    flows: &mut Flows,
    link: DataLink,
    data: &[u8],
    printer: &mut Printer<'_>,
) -> io::Result<()> {
    let Some((from, to, tcp)) = segment(link, data) else { return Ok(()) };
    let start = tcp.sequence_number().wrapping_add(tcp.syn().into());
    let new = || Flow::new(from, to, start);
    let flow = flows.entry((from, to)).or_insert_with(new);
    if tcp.syn() && flow.start != start {
        std::mem::replace(flow, new()).finish(printer)?;
    }
    flow.receive(start, tcp.payload(), printer)
}

fn segment(link: DataLink, data: &[u8]) -> Option<(SocketAddr, SocketAddr, TcpSlice<'_>)> {
    let ip_after = |header: usize| LaxSlicedPacket::from_ip(data.get(header..)?).ok();
    let cooked = |protocol: usize, header: usize| {
        let protocol = u16::from_be_bytes(*data.get(protocol..)?.first_chunk()?);
        Some(LaxSlicedPacket::from_ether_type(protocol.into(), data.get(header..)?))
    };
    let packet = match link {
        DataLink::ETHERNET => LaxSlicedPacket::from_ethernet(data).ok(),
        DataLink::NULL | DataLink::LOOP => ip_after(4),
        DataLink::LINUX_SLL => cooked(14, 16),
        DataLink::LINUX_SLL2 => cooked(0, 20),
        _ => ip_after(0),
    }?;
    let (from, to): (IpAddr, IpAddr) = match packet.net? {
        LaxNetSlice::Ipv4(ip) => (ip.header().source().into(), ip.header().destination().into()),
        LaxNetSlice::Ipv6(ip) => (ip.header().source().into(), ip.header().destination().into()),
        _ => return None,
    };
    let TransportSlice::Tcp(tcp) = packet.transport? else { return None };
    Some(((from, tcp.source_port()).into(), (to, tcp.destination_port()).into(), tcp))
}

/// One direction of a connection.
struct Flow {
    stream: Stream,
    /// The sequence number of the first byte.
    start: u32,
    delivered: usize,
    /// Segments that wait for an earlier one, by their place in the stream.
    waiting: BTreeMap<usize, Vec<u8>>,
    /// Decided by the first bytes.
    is_pcep: Option<bool>,
    on_pcep_port: bool,
}

impl Flow {
    fn new(from: SocketAddr, to: SocketAddr, start: u32) -> Self {
        let stream = Stream { prefix: format!("{from} -> {to} "), ..Stream::default() };
        let on_pcep_port = [from.port(), to.port()].contains(&4189);
        Self { stream, start, delivered: 0, waiting: BTreeMap::new(), is_pcep: None, on_pcep_port }
    }

    fn receive(&mut self, sequence: u32, data: &[u8], printer: &mut Printer<'_>) -> io::Result<()> {
        let Ok(place) = usize::try_from(sequence.wrapping_sub(self.start) as i32) else {
            return Ok(());
        };
        if self.is_pcep != Some(false) && data.len() > self.waiting.get(&place).map_or(0, Vec::len)
        {
            self.waiting.insert(place, data.to_vec());
        }
        while let Some(next) =
            self.waiting.first_entry().filter(|next| *next.key() <= self.delivered)
        {
            let (place, data) = next.remove_entry();
            let fresh = data.get(self.delivered - place..).unwrap_or_default();
            self.delivered += fresh.len();
            self.stream.unread.extend_from_slice(fresh);
        }
        if let (None, Some(header)) = (self.is_pcep, self.stream.unread.get(..4)) {
            let known = MessageType::from_code(header[1]) != MessageType::Unknown;
            self.is_pcep = Some(self.on_pcep_port || (known && Frame::length(header).is_ok()));
        }
        if self.is_pcep == Some(true) { printer.feed(&mut self.stream, &[]) } else { Ok(()) }
    }

    fn finish(&self, printer: &mut Printer<'_>) -> io::Result<()> {
        match self.is_pcep {
            Some(true) if self.waiting.is_empty() => printer.finish(&self.stream),
            Some(true) => printer.fault(&self.stream, "the capture lacks a segment"),
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_out_of_order_or_sent_again_are_read_once() {
        let mut out = Vec::new();
        let mut printer = Printer { out: &mut out, messages: 0, first_fault: None };
        let start = u32::MAX - 2;
        let mut flow = Flow::new(([127, 0, 0, 1], 1).into(), ([127, 0, 0, 2], 2).into(), start);
        let stream = [0x20, 2, 0, 4, 0x20, 13, 0, 4];
        for range in [5..8, 0..2, 0..2, 1..6, 0..8] {
            let sequence = start.wrapping_add(range.start as u32);
            flow.receive(sequence, &stream[range], &mut printer).unwrap();
        }
        flow.finish(&mut printer).unwrap();
        let expected =
            "127.0.0.1:1 -> 127.0.0.2:2 Keepalive\n127.0.0.1:1 -> 127.0.0.2:2 StartTLS\n";
        assert_eq!(String::from_utf8(out).unwrap(), expected);
    }

    /// From port 50000 to 4189, with a Keepalive.
    const TCP: &str = "c350 105d 00000001 00000001 5018 ffff 0000 0000 20020004";
    const IPV4: &str = "4500 002c 0000 4000 4006 0000 7f000001 7f000002";
    const IPV6: &str = "60000000 0018 0640 00000000 00000000 00000000 00000001 \
                        20010db8 00000000 00000000 00000002";

    fn hex(digits: &str) -> Vec<u8> {
        let digits: Vec<_> = digits.chars().filter_map(|c| c.to_digit(16)).collect();
        digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect()
    }

    fn little_endian(words: &[u32]) -> Vec<u8> {
        words.iter().flat_map(|word| word.to_le_bytes()).collect()
    }

    fn pcap(link: u32, packet: &[u8]) -> Vec<u8> {
        let length = packet.len() as u32;
        let file = little_endian(&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 0x4_0000, link]);
        [&file, &little_endian(&[0, 0, length, length]), packet].concat()
    }

    /// The packet's length must be a multiple of 4.
    fn pcapng(link: u32, packet: &[u8]) -> Vec<u8> {
        let length = packet.len() as u32;
        let section = little_endian(&[0x0a0d_0d0a, 28, 0x1a2b_3c4d, 1, u32::MAX, u32::MAX, 28]);
        let interface = little_endian(&[1, 20, link, 0x4_0000, 20]);
        let header = little_endian(&[6, 32 + length, 0, 0, 0, length, length]);
        [&section, &interface, &header, packet, &little_endian(&[32 + length])].concat()
    }

    #[test]
    fn loopback_and_linux_cooked_captures_are_read_in_both_file_formats() {
        let v4 = (IPV4, "127.0.0.1:50000 -> 127.0.0.2:4189 Keepalive\n");
        let v6 = (IPV6, "[::1]:50000 -> [2001:db8::2]:4189 Keepalive\n");
        for (link, header, (ip, expected)) in [
            // NULL has the address family in the host's byte order, and LOOP in the network's.
            (0, "02000000", v4),
            (0, "00000002", v4),
            (0, "1e000000", v6),
            (108, "00000018", v6),
            // LINUX_SLL ends with the protocol, and LINUX_SLL2 begins with it.
            (113, "0000 0304 0006 0000000000000000 0800", v4),
            (113, "0000 0304 0006 0000000000000000 86dd", v6),
            (276, "0800 0000 00000001 0304 00 06 0000000000000000", v4),
            (276, "86dd 0000 00000001 0304 00 06 0000000000000000", v6),
            // A VLAN tag, which libpcap puts back after the header.
            (113, "0000 0001 0006 0200000000010000 8100 0064 0800", v4),
            (276, "8100 0000 00000002 0001 00 06 0200000000010000 0064 0800", v4),
        ] {
            let packet = hex(&[header, ip, TCP].concat());
            for file in [pcap(link, &packet), pcapng(link, &packet)] {
                let mut out = Vec::new();
                assert!(is_capture(&file));
                print(&file, &mut Printer { out: &mut out, messages: 0, first_fault: None })
                    .unwrap();
                assert_eq!(String::from_utf8(out).unwrap(), expected, "link {link}: {header}");
            }
        }
    }
}
