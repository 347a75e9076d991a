//! Counts each tunnel's bytes, since the kernel keeps no counter for a route.
//!
//! A tunnel's routes carry a realm, and this table counts by realm in one look-up:
//!
//! ```text
//! table ip pcepd {
//!     flags owner
//!     set tunnels { type realm; counter; }
//!     chain count { type filter hook postrouting priority 0; meta rtclassid @tunnels; }
//! }
//! ```
//!
//! The table belongs to our socket, so the kernel removes it however the process ends.

use std::io;

use netlink_packet_core::{DefaultNla, NLA_F_NESTED, NLM_F_ACK, NLM_F_CREATE};
use netlink_sys::protocols::NETLINK_NETFILTER;
use units::TunnelId;

use super::netlink::{Frame, Netlink, attribute, bytes_of};
use super::route::realm;

const TABLE: &str = "pcepd";
const SET: &str = "tunnels";
const CHAIN: &str = "count";

/// From `linux/netfilter/nf_tables.h`.
mod nft {
    pub(super) const TABLE_NAME: u16 = 1;
    pub(super) const TABLE_FLAGS: u16 = 2;
    pub(super) const TABLE_F_OWNER: u32 = 2;
    /// Every object but a table names its table so.
    pub(super) const ITS_TABLE: u16 = 1;
    pub(super) const CHAIN_NAME: u16 = 3;
    pub(super) const CHAIN_HOOK: u16 = 4;
    pub(super) const HOOK_NUMBER: u16 = 1;
    pub(super) const HOOK_PRIORITY: u16 = 2;
    pub(super) const SET_NAME: u16 = 2;
    pub(super) const SET_KEY_TYPE: u16 = 4;
    pub(super) const SET_KEY_LEN: u16 = 5;
    pub(super) const SET_ID: u16 = 10;
    pub(super) const SET_EXPR: u16 = 17;
    pub(super) const RULE_CHAIN: u16 = 2;
    pub(super) const RULE_EXPRESSIONS: u16 = 4;
    pub(super) const LIST_ELEM: u16 = 1;
    pub(super) const EXPR_NAME: u16 = 1;
    pub(super) const EXPR_DATA: u16 = 2;
    pub(super) const META_DREG: u16 = 1;
    pub(super) const META_KEY: u16 = 2;
    pub(super) const LOOKUP_SET: u16 = 1;
    pub(super) const LOOKUP_SREG: u16 = 2;
    pub(super) const ELEMENTS: u16 = 3;
    pub(super) const ELEM_KEY: u16 = 1;
    pub(super) const ELEM_EXPR: u16 = 7;
    pub(super) const DATA_VALUE: u16 = 1;
    pub(super) const COUNTER_BYTES: u16 = 1;
    /// The `nft` program's number for the type, by which it prints the keys.
    pub(super) const TYPE_REALM: u32 = 22;
}

pub(super) struct Meters(Netlink);

impl Meters {
    pub(super) fn open() -> io::Result<Self> {
        let mut meters = Self(Netlink::open(NETLINK_NETFILTER, &[])?);
        let table = [name(nft::TABLE_NAME, TABLE), number(nft::TABLE_FLAGS, nft::TABLE_F_OWNER)];
        meters.create(libc::NFT_MSG_NEWTABLE, &table)?;
        meters.create(libc::NFT_MSG_NEWSET, &set())?;
        meters.create(libc::NFT_MSG_NEWCHAIN, &chain())?;
        meters.create(libc::NFT_MSG_NEWRULE, &rule())?;
        Ok(meters)
    }

    /// The bytes since the tunnel's first reading.
    pub(super) fn read(&mut self, tunnel: TunnelId) -> io::Result<u64> {
        let element = element(tunnel);
        let answers = match self.0.ask(message(libc::NFT_MSG_GETSETELEM, 0, &element)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return self.create(libc::NFT_MSG_NEWSETELEM, &element).map(|()| 0);
            }
            answers => answers?,
        };
        let way =
            [nft::ELEMENTS, nft::LIST_ELEM, nft::ELEM_EXPR, nft::EXPR_DATA, nft::COUNTER_BYTES];
        let bytes = answers.first().and_then(|answer| {
            way.into_iter().try_fold(answer.body.get(4..)?, attribute)?.try_into().ok()
        });
        bytes.map(u64::from_be_bytes).ok_or_else(|| io::Error::other("the set has no counters"))
    }

    /// nf_tables takes changes only inside a batch.
    fn create(&mut self, kind: i32, attributes: &[DefaultNla]) -> io::Result<()> {
        let subsystem = libc::NFNL_SUBSYS_NFTABLES as u8;
        let bracket = |kind| Frame { kind: kind as u16, flags: 0, body: vec![0, 0, 0, subsystem] };
        let batch = [
            bracket(libc::NFNL_MSG_BATCH_BEGIN),
            message(kind, NLM_F_CREATE | NLM_F_ACK, attributes),
            bracket(libc::NFNL_MSG_BATCH_END),
        ];
        self.0.exchange(&batch).map(drop)
    }
}

fn set() -> [DefaultNla; 6] {
    [
        name(nft::ITS_TABLE, TABLE),
        name(nft::SET_NAME, SET),
        number(nft::SET_ID, 1),
        number(nft::SET_KEY_TYPE, nft::TYPE_REALM),
        number(nft::SET_KEY_LEN, 4),
        nested(nft::SET_EXPR, &[name(nft::EXPR_NAME, "counter")]),
    ]
}

fn chain() -> [DefaultNla; 3] {
    let hook = [
        number(nft::HOOK_NUMBER, libc::NF_INET_POST_ROUTING as u32),
        number(nft::HOOK_PRIORITY, 0),
    ];
    [name(nft::ITS_TABLE, TABLE), name(nft::CHAIN_NAME, CHAIN), nested(nft::CHAIN_HOOK, &hook)]
}

fn rule() -> [DefaultNla; 3] {
    let expression = |kind, data: &[DefaultNla]| {
        nested(nft::LIST_ELEM, &[name(nft::EXPR_NAME, kind), nested(nft::EXPR_DATA, data)])
    };
    let (register, realm) = (libc::NFT_REG_1 as u32, libc::NFT_META_RTCLASSID as u32);
    let expressions = [
        expression("meta", &[number(nft::META_KEY, realm), number(nft::META_DREG, register)]),
        expression("lookup", &[name(nft::LOOKUP_SET, SET), number(nft::LOOKUP_SREG, register)]),
    ];
    let expressions = nested(nft::RULE_EXPRESSIONS, &expressions);
    [name(nft::ITS_TABLE, TABLE), name(nft::RULE_CHAIN, CHAIN), expressions]
}

fn element(tunnel: TunnelId) -> [DefaultNla; 3] {
    let value = DefaultNla::new(nft::DATA_VALUE, bytes_of(&realm(tunnel)));
    let element = nested(nft::LIST_ELEM, &[nested(nft::ELEM_KEY, &[value])]);
    [name(nft::ITS_TABLE, TABLE), name(nft::SET_NAME, SET), nested(nft::ELEMENTS, &[element])]
}

fn message(kind: i32, flags: u16, attributes: &[DefaultNla]) -> Frame {
    let body = [vec![libc::NFPROTO_IPV4 as u8, 0, 0, 0], bytes_of(&attributes)].concat();
    Frame { kind: (libc::NFNL_SUBSYS_NFTABLES << 8 | kind) as u16, flags, body }
}

fn name(kind: u16, name: &str) -> DefaultNla {
    DefaultNla::new(kind, [name.as_bytes(), &[0]].concat())
}

fn number(kind: u16, number: u32) -> DefaultNla {
    DefaultNla::new(kind, number.to_be_bytes().into())
}

fn nested(kind: u16, attributes: &[DefaultNla]) -> DefaultNla {
    DefaultNla::new(kind | NLA_F_NESTED, bytes_of(&attributes))
}
