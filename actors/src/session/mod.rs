//! A PCEP session, in either role: the connection, the Open exchange, the timers and the counters.
//! It knows no LSP.
//!
//! A session tells its owner [`SessionEvent`]s, and the owner answers through a [`Link`].

mod actor;
mod approach;
mod backlog;
pub(crate) mod backoff;
pub(crate) mod buffers;
mod handlers;
mod link;
mod lobby;
mod machine;
mod md5;
mod start_tls;
mod stats;
mod transport;

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use actix::{Message, Recipient};
use pcep::{AssociationType, Capabilities, CodePoints, Decoded, SrCapability};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

pub(crate) use self::actor::Session;
pub use self::approach::OUT_OF_BAND_TIMER;
pub(crate) use self::approach::{Approach, Connector};
use self::backlog::Backlogs;
pub(crate) use self::handlers::{Reconfigure, Redial, Stop};
pub(crate) use self::link::Link;
pub use self::link::SessionStatus;
pub(crate) use self::lobby::{Lobby, Place, Ticket};
pub(crate) use self::machine::Ending;
pub use self::machine::{KEEP_WAIT, OPEN_WAIT};
pub use self::md5::Md5Key;
pub(crate) use self::md5::sign;
pub(crate) use self::start_tls::Prelude;
pub use self::stats::{PeerCounts, Traffic};
pub(crate) use self::stats::{PeerStats, RoleMetrics};
pub use self::transport::{CONNECT_TIMER, Connection, Dial, Dialling, Ends};
pub use self::transport::{Protection, Stream, Target, Tcp};

/// Which end of a session we are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The client, which connects.
    Pcc,
    /// The server.
    Pce,
}

impl Role {
    /// What we advertise in this role.
    pub fn capabilities(self) -> Capabilities {
        let sr = match self {
            Self::Pcc => SrCapability::default().with_msd(MAX_SID_DEPTH).with_resolves_nai(true),
            Self::Pce => SrCapability::default(),
        };
        Capabilities::default()
            .with_stateful(true)
            .with_update(true)
            .with_initiate(true)
            .with_rsvp(true)
            .with_sr(sr)
            .with_association_types(vec![AssociationType::Disjoint, AssociationType::Policy])
            .with_path_profiles(true)
    }

    /// What the other end is called in logs.
    fn peer(self) -> &'static str {
        match self {
            Self::Pcc => "PCE",
            Self::Pce => "head-end",
        }
    }
}

/// The deepest label stack that the head-end can push.
pub const MAX_SID_DEPTH: u8 = 11;

/// The settings of a session.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Terms {
    pub(crate) keepalive: u8,
    pub(crate) dead_timer: u8,
    pub(crate) code_points: CodePoints,
    /// The one setting that can change while the session is up.
    pub(crate) unknown_message_rate: u8,
}

impl Terms {
    pub(crate) fn new(speaker: &config::Speaker, chosen: &config::CodePoints) -> Self {
        let seconds = |time: std::time::Duration| time.as_secs().try_into().unwrap_or(u8::MAX);
        let usual = CodePoints::default();
        let class = chosen.path_profile_class.unwrap_or(usual.path_profile_class);
        let capability =
            chosen.path_profile_capability_tlv.unwrap_or(usual.path_profile_capability_tlv);
        let code_points = usual
            .with_path_profile_class(class)
            .with_path_profile_capability_tlv(capability)
            .with_path_profile_id_tlv(
                chosen.path_profile_id_tlv.unwrap_or(usual.path_profile_id_tlv),
            )
            .with_sync_delete(chosen.sync_delete_error.map_or(usual.sync_delete, Into::into));
        Self {
            keepalive: seconds(speaker.keepalive),
            dead_timer: seconds(speaker.dead_timer),
            unknown_message_rate: speaker.unknown_message_rate,
            code_points,
        }
    }
}

/// How many reads, of all its sessions together, may wait in an owner's mailbox. However many peers
/// talk at once, an operator's question waits behind no more, and the peers take turns.
const SLOTS: usize = 32;

/// What all the sessions of one PCC, or of one PCE, have in common.
#[derive(Clone)]
pub(crate) struct Speaker {
    role: Role,
    owner: Recipient<Mail>,
    slots: Arc<Semaphore>,
    epochs: Arc<AtomicU64>,
    backlogs: Arc<Backlogs>,
}

impl Speaker {
    pub(crate) fn new(role: Role, owner: Recipient<Mail>) -> Self {
        let slots = Arc::new(Semaphore::new(SLOTS));
        Self { role, owner, slots, epochs: Arc::default(), backlogs: Arc::default() }
    }

    fn next_epoch(&self) -> Epoch {
        Epoch(self.epochs.fetch_add(1, Relaxed))
    }
}

/// Names one connection among all that a speaker has had, so that late news of it is dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Epoch(u64);

/// Stands for one read from the socket. A session stops reading while too many are alive, so
/// whoever passes on the work of a message passes a clone along with it.
#[derive(Clone, Debug)]
pub(crate) struct Credit(#[expect(dead_code, reason = "held only")] Arc<OwnedSemaphorePermit>);

/// An event on its way to the owner.
#[derive(Message)]
#[rtype("()")]
pub(crate) struct Mail {
    pub(crate) event: SessionEvent,
    /// The slot of the read that it came of, if any.
    _slot: Option<Arc<OwnedSemaphorePermit>>,
}

/// What a session tells its owner.
pub(crate) enum SessionEvent {
    Up(Box<Link>),
    /// Messages that the peer's role and the agreed capabilities allow. The items that were
    /// refused have had their PCErr.
    Received {
        peer: IpAddr,
        epoch: Epoch,
        messages: Vec<Decoded>,
        credit: Credit,
    },
    /// The session has ended, or an attempt at one has failed.
    Down {
        peer: IpAddr,
        epoch: Epoch,
        why: Ending,
    },
}
