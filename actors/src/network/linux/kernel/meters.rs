//! Counts each tunnel's bytes, since the kernel keeps no counter for a route.
//!
//! A tunnel's routes carry a realm, and each interface that it has left by gets a filter that
//! counts that realm and lets the packet go on:
//!
//! ```text
//! tc qdisc add dev IF clsact
//! tc filter add dev IF egress pref 4189 handle ID basic \
//!     match "meta(rt_classid eq REALM)" action continue
//! ```

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use netlink_packet_core::{DefaultNla, Emitable, NLM_F_CREATE};
use netlink_packet_route::tc::{TcHandle, TcHeader};
use units::TunnelId;

use super::netlink::{Frame, Netlink, attribute, bytes_of};
use super::route::realm;

/// Marks the filters that are ours.
const PREFERENCE: u32 = 4189;

const CLSACT: TcHandle = TcHandle { major: 0xffff, minor: 0xfff1 };
const EGRESS: TcHandle = TcHandle { major: 0xffff, minor: 0xfff3 };

/// From `linux/pkt_cls.h` and the headers of the `meta` match and the `gact` action.
mod tc {
    pub(super) const BASIC_EMATCHES: u16 = 2;
    pub(super) const BASIC_ACT: u16 = 3;
    /// Matches and actions are numbered by their place in their list.
    pub(super) const FIRST: u16 = 1;
    pub(super) const EMATCH_TREE_HDR: u16 = 1;
    pub(super) const EMATCH_TREE_LIST: u16 = 2;
    pub(super) const EM_META: u16 = 4;
    pub(super) const EM_META_HDR: u16 = 1;
    pub(super) const EM_META_RVALUE: u16 = 3;
    pub(super) const META_TYPE_INT: u16 = 1 << 12;
    pub(super) const META_ID_RTCLASSID: u16 = 14;
    pub(super) const ACT_KIND: u16 = 1;
    pub(super) const ACT_OPTIONS: u16 = 2;
    pub(super) const ACT_STATS: u16 = 4;
    pub(super) const ACT_CONTINUE: i32 = -1;
    pub(super) const GACT_PARMS: u16 = 2;
    pub(super) const STATS_BASIC: u16 = 1;
}

#[derive(Default)]
pub(super) struct Meters {
    interfaces: BTreeMap<TunnelId, BTreeSet<u32>>,
    /// The interfaces that have none of an earlier run's filters.
    cleared: BTreeSet<u32>,
}

impl Meters {
    /// A filter that cannot be added now is tried again at each reading, which tells of the error.
    pub(super) fn watch(&mut self, netlink: &mut Netlink, tunnel: TunnelId, interface: u32) {
        if self.cleared.insert(interface) {
            let _ = netlink.ask(filter(libc::RTM_DELTFILTER, 0, interface, None, &[]));
        }
        if self.interfaces.entry(tunnel).or_default().insert(interface) {
            let _ = attach(netlink, tunnel, interface);
        }
    }

    pub(super) fn forget(&mut self, netlink: &mut Netlink, tunnel: TunnelId) {
        for interface in self.interfaces.remove(&tunnel).unwrap_or_default() {
            let _ = netlink.ask(filter(libc::RTM_DELTFILTER, 0, interface, Some(tunnel), &[]));
        }
    }

    pub(super) fn read(&self, netlink: &mut Netlink, tunnel: TunnelId) -> io::Result<u64> {
        let on = |&interface: &u32| match bytes(netlink, tunnel, interface) {
            Err(error) if error.raw_os_error() == Some(libc::ENODEV) => Ok(0),
            Err(_) => {
                attach(netlink, tunnel, interface).and_then(|()| bytes(netlink, tunnel, interface))
            }
            counted => counted,
        };
        self.interfaces.get(&tunnel).into_iter().flatten().map(on).sum()
    }
}

fn attach(netlink: &mut Netlink, tunnel: TunnelId, interface: u32) -> io::Result<()> {
    let handle = TcHandle { minor: 0, ..CLSACT };
    let qdisc = TcHeader { index: interface as i32, handle, parent: CLSACT, ..TcHeader::default() };
    let kind = [name(libc::TCA_KIND, "clsact")];
    netlink.ask(message(libc::RTM_NEWQDISC, NLM_F_CREATE, &qdisc, &kind))?;
    let options = nested(libc::TCA_OPTIONS, &[match_realm(tunnel), count_and_go_on()]);
    let basic = [name(libc::TCA_KIND, "basic"), options];
    netlink
        .ask(filter(libc::RTM_NEWTFILTER, NLM_F_CREATE, interface, Some(tunnel), &basic))
        .map(drop)
}

fn bytes(netlink: &mut Netlink, tunnel: TunnelId, interface: u32) -> io::Result<u64> {
    let answers = netlink.ask(filter(libc::RTM_GETTFILTER, 0, interface, Some(tunnel), &[]))?;
    let way = [libc::TCA_OPTIONS, tc::BASIC_ACT, tc::FIRST, tc::ACT_STATS, tc::STATS_BASIC];
    let bytes = answers.first().and_then(|answer| {
        let attributes = answer.body.get(TcHeader::default().buffer_len()..)?;
        way.into_iter().try_fold(attributes, attribute)?.first_chunk().copied()
    });
    bytes.map(u64::from_ne_bytes).ok_or_else(|| io::Error::other("the filter has no counter"))
}

fn match_realm(tunnel: TunnelId) -> DefaultNla {
    let words = |words: &[u16]| words.iter().flat_map(|it| it.to_ne_bytes()).collect::<Vec<_>>();
    // Each side is a kind, and then a shift and an operator: none, and "equals".
    let sides = words(&[tc::META_TYPE_INT | tc::META_ID_RTCLASSID, 0, tc::META_TYPE_INT, 0]);
    let meta = [
        DefaultNla::new(tc::EM_META_HDR, sides),
        DefaultNla::new(tc::EM_META_RVALUE, bytes_of(&realm(tunnel))),
    ];
    let only = [words(&[0, tc::EM_META, 0, 0]), bytes_of(&&meta[..])].concat();
    let tree = [
        DefaultNla::new(tc::EMATCH_TREE_HDR, words(&[1, 0])),
        nested(tc::EMATCH_TREE_LIST, &[DefaultNla::new(tc::FIRST, only)]),
    ];
    nested(tc::BASIC_EMATCHES, &tree)
}

fn count_and_go_on() -> DefaultNla {
    let parameters = [0, 0, tc::ACT_CONTINUE, 0, 0].map(i32::to_ne_bytes).concat();
    let options = nested(tc::ACT_OPTIONS, &[DefaultNla::new(tc::GACT_PARMS, parameters)]);
    nested(tc::BASIC_ACT, &[nested(tc::FIRST, &[name(tc::ACT_KIND, "gact"), options])])
}

/// A request about one tunnel's filter on an interface, or about all of ours there.
fn filter(
    kind: u16,
    flags: u16,
    interface: u32,
    tunnel: Option<TunnelId>,
    attributes: &[DefaultNla],
) -> Frame {
    let header = TcHeader {
        index: interface as i32,
        handle: TcHandle { major: 0, minor: tunnel.map_or(0, |tunnel| tunnel.0) },
        parent: EGRESS,
        info: PREFERENCE << 16 | u32::from((libc::ETH_P_ALL as u16).to_be()),
        ..TcHeader::default()
    };
    message(kind, flags, &header, attributes)
}

fn message(kind: u16, flags: u16, header: &TcHeader, attributes: &[DefaultNla]) -> Frame {
    Frame { kind, flags, body: [bytes_of(header), bytes_of(&attributes)].concat() }
}

fn name(kind: u16, name: &str) -> DefaultNla {
    DefaultNla::new(kind, [name.as_bytes(), &[0]].concat())
}

fn nested(kind: u16, attributes: &[DefaultNla]) -> DefaultNla {
    DefaultNla::new(kind, bytes_of(&attributes))
}
