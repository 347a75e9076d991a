//! Explicit and recorded routes (RFC 3209, 4.3 and 4.4).

use std::net::Ipv4Addr;

use bytes::Bytes;
use units::Label;

pub(super) const IPV4: u8 = 1;
pub(super) const LABEL: u8 = 3;
pub(super) const LOOSE: u8 = 0x80;

/// A hop of an explicit route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExplicitHop {
    /// A router ID, or the address by which the route enters the router.
    pub address: Ipv4Addr,
    /// How many bits of the address count.
    pub prefix_len: u8,
    /// Whether other routers may come before it.
    pub loose: bool,
}

impl ExplicitHop {
    /// A neighbour of the hop before.
    pub fn strict(address: Ipv4Addr) -> Self {
        Self { address, prefix_len: 32, loose: false }
    }

    /// A router that IP routing leads to.
    pub fn loose(address: Ipv4Addr) -> Self {
        Self { address, prefix_len: 32, loose: true }
    }

    pub(crate) fn covers(&self, address: Ipv4Addr) -> bool {
        (self.address.to_bits() ^ address.to_bits()).leading_zeros() >= self.prefix_len.into()
    }
}

/// A subobject of an EXPLICIT_ROUTE.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Explicit {
    Hop(ExplicitHop),
    Unknown(u8, Bytes),
}

impl Explicit {
    pub(crate) fn covers(&self, address: Ipv4Addr) -> bool {
        matches!(self, Self::Hop(hop) if hop.covers(address))
    }
}

/// How a router protects the link after it (RFC 4090, 4.4).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ProtectionFlags(u8);

impl ProtectionFlags {
    const AVAILABLE: u8 = 0x01;
    const IN_USE: u8 = 0x02;
    const NODE: u8 = 0x08;
    const ALL: u8 = 0x0f;

    /// Those of a router that has a bypass.
    pub(crate) fn new(node: bool, in_use: bool) -> Self {
        Self(Self::AVAILABLE | (u8::from(node) * Self::NODE) | (u8::from(in_use) * Self::IN_USE))
    }

    /// Whether it has a bypass.
    pub fn available(self) -> bool {
        self.0 & Self::AVAILABLE != 0
    }

    /// Whether the traffic is on the bypass.
    pub fn in_use(self) -> bool {
        self.0 & Self::IN_USE != 0
    }

    /// Whether the bypass avoids the next router.
    pub fn node(self) -> bool {
        self.0 & Self::NODE != 0
    }

    /// The flags as the RROs of RSVP and PCEP carry them.
    pub fn bits(self) -> u8 {
        self.0
    }
}

/// What one router wrote into a recorded route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecordedHop {
    /// Its router ID (RFC 4561), or else the address that it did record.
    pub node: Ipv4Addr,
    /// The address by which the LSP enters it. A merge point records none.
    pub interface: Option<Ipv4Addr>,
    /// Its incoming label.
    pub label: Option<Label>,
    /// The protection that it gives.
    pub protection: ProtectionFlags,
}

impl RecordedHop {
    pub(crate) fn addresses(&self) -> impl Iterator<Item = Ipv4Addr> + use<> {
        [self.node].into_iter().chain(self.interface)
    }
}

/// A subobject of a RECORD_ROUTE.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Recorded {
    Address { address: Ipv4Addr, flags: u8 },
    Label { label: Label, flags: u8 },
    Unknown(u8, Bytes),
}

impl Recorded {
    pub(crate) const NODE_ID: u8 = 0x20;
    pub(crate) const GLOBAL_LABEL: u8 = 0x01;
}

/// A RECORD_ROUTE, nearest router first. An empty one is not sent.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Rro(pub Vec<Recorded>);

impl Rro {
    /// Its routers, each with the index of its first subobject.
    fn routers(&self) -> Vec<(usize, RecordedHop)> {
        let mut routers: Vec<(usize, RecordedHop)> = Vec::new();
        for (index, subobject) in self.0.iter().enumerate() {
            match (subobject, routers.last_mut()) {
                (&Recorded::Address { address, flags }, last) => {
                    let interface = (flags & Recorded::NODE_ID == 0).then_some(address);
                    let protection = ProtectionFlags(flags & ProtectionFlags::ALL);
                    let new = RecordedHop { node: address, interface, label: None, protection };
                    match last {
                        Some((_, hop)) if interface.is_some() && hop.interface.is_none() => {
                            hop.interface = interface;
                            hop.protection.0 |= protection.0;
                        }
                        _ => routers.push((index, new)),
                    }
                }
                (&Recorded::Label { label, .. }, Some((_, hop))) => hop.label = Some(label),
                _ => {}
            }
        }
        routers
    }

    pub(crate) fn hops(&self) -> Vec<RecordedHop> {
        self.routers().into_iter().map(|(_, hop)| hop).collect()
    }

    /// Forgets the routers before `node`.
    pub(crate) fn skip_to(&mut self, node: Ipv4Addr) {
        if let Some(&(start, _)) = self.routers().iter().find(|(_, hop)| hop.node == node) {
            self.0.drain(..start);
        }
    }

    pub(crate) fn addresses(&self) -> impl Iterator<Item = Ipv4Addr> {
        self.0.iter().filter_map(|subobject| match subobject {
            Recorded::Address { address, .. } => Some(*address),
            _ => None,
        })
    }

    /// The route with `own` on top.
    pub(crate) fn under(&self, own: impl IntoIterator<Item = Recorded>) -> Self {
        Self(own.into_iter().chain(self.0.iter().cloned()).collect())
    }
}
