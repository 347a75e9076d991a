//! `configure router pcep`.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use units::{Diversity, Name};

/// PCEP's TCP port (RFC 5440, 5).
pub(super) const PORT: u16 = 4189;

/// What a PCC and a PCE have in common.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Speaker {
    /// Whether it is administratively down.
    pub shutdown: bool,
    /// Its own address in IPv4 sessions.
    pub local_address: Option<Ipv4Addr>,
    /// Its own address in IPv6 sessions.
    pub local_address_ipv6: Option<Ipv6Addr>,
    /// The longest that it stays silent: 1 to 255 s.
    pub keepalive: Duration,
    /// The silence after which its peer may give it up: 1 to 255 s.
    pub dead_timer: Duration,
    /// How many unknown messages in a minute close a session.
    pub unknown_message_rate: u8,
}

impl Default for Speaker {
    fn default() -> Self {
        Self {
            shutdown: true,
            local_address: None,
            local_address_ipv6: None,
            keepalive: Duration::from_secs(30),
            dead_timer: Duration::from_secs(120),
            unknown_message_rate: 10,
        }
    }
}

/// The PCEP client.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pcc {
    /// Its state, addresses and session timers.
    pub speaker: Speaker,
    /// Whether reports carry the configured constraints as well as the operational values.
    pub report_path_constraints: bool,
    /// How long a lost PCE keeps its delegations.
    pub redelegation_timer: Duration,
    /// How long a PCE-initiated LSP may be without a PCE. Longer than the redelegation timer.
    pub state_timer: Duration,
    /// What then becomes of it.
    pub state_timer_action: StateTimerAction,
    /// The most LSPs that PCEs may create.
    pub max_srte_pce_init_lsps: u32,
    /// The way to PCEs out of band.
    pub management: Management,
    /// The PCEs: at most two.
    pub peers: BTreeMap<IpAddr, Peer>,
    /// The diversity associations that LSPs may join.
    pub diversity_associations: BTreeMap<Name, DiversityAssociation>,
    /// The policy associations that LSPs may join.
    pub policy_associations: BTreeMap<Name, Association>,
}

impl Default for Pcc {
    fn default() -> Self {
        Self {
            speaker: Speaker::default(),
            report_path_constraints: true,
            redelegation_timer: Duration::from_secs(90),
            state_timer: Duration::from_secs(180),
            state_timer_action: StateTimerAction::default(),
            max_srte_pce_init_lsps: 8191,
            management: Management::default(),
            peers: BTreeMap::new(),
            diversity_associations: BTreeMap::new(),
            policy_associations: BTreeMap::new(),
        }
    }
}

/// What becomes of a PCE-initiated LSP that no PCE has taken when the state timer ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum StateTimerAction {
    /// It is deleted.
    #[default]
    Remove,
    /// It stays.
    None,
}

/// A PCE, as its client knows it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Peer {
    /// Whether it is administratively down.
    pub shutdown: bool,
    /// From 0 to 100. The higher is preferred.
    pub preference: u8,
    /// The TCP port to connect to.
    pub port: u16,
    /// Which networks it is sought on.
    pub route_preference: RoutePreference,
    /// With a profile, there is a session only over TLS.
    pub tls: Tls,
    /// How it proves who it is.
    pub credentials: Credentials,
}

impl Default for Peer {
    fn default() -> Self {
        Self {
            shutdown: true,
            preference: 0,
            port: PORT,
            route_preference: RoutePreference::default(),
            tls: Tls::default(),
            credentials: Credentials::default(),
        }
    }
}

/// Which networks a PCE is sought on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RoutePreference {
    /// Out of band, and then in band.
    #[default]
    Both,
    /// In band only.
    Inband,
    /// Out of band only.
    Outband,
}

/// A head-end's place on the management network.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Management {
    /// Its IPv4 address there.
    pub address: Option<Ipv4Addr>,
    /// Its IPv6 address there.
    pub address_ipv6: Option<Ipv6Addr>,
    /// The interface or VRF that leads there.
    pub device: Option<Name>,
}

impl Management {
    /// The address of the same family as `peer`.
    pub fn address_for(&self, peer: IpAddr) -> Option<IpAddr> {
        if peer.is_ipv4() {
            self.address.map(IpAddr::V4)
        } else {
            self.address_ipv6.map(IpAddr::V6)
        }
    }
}

/// A speaker's use of TLS (RFC 8253).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tls {
    /// A PCC's `client-tls-profile`, or a PCE's `server-tls-profile`.
    pub profile: Option<Name>,
    /// How long StartTLS and the handshake may take together.
    pub wait: Duration,
}

impl Default for Tls {
    fn default() -> Self {
        Self { profile: None, wait: Duration::from_secs(60) }
    }
}

/// How a peer proves who it is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Credentials {
    /// The name that its certificate must have. With none, that is its address.
    pub tls_name: Option<Name>,
    /// The file of its TCP MD5 key.
    pub md5_key_file: Option<Name>,
}

/// What identifies an association group (RFC 8697). One that an LSP has joined has an ID.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Association {
    /// The association ID.
    pub id: Option<u16>,
    /// The association source.
    pub source: Option<IpAddr>,
}

/// A group of LSPs whose paths are kept apart (RFC 8800).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DiversityAssociation {
    /// Its ID and source.
    pub association: Association,
    /// What the paths must not share. An association that an LSP has joined has this.
    pub diversity: Option<Diversity>,
    /// Whether no path is better than one that is not disjoint: the T flag.
    pub strict: bool,
    /// Whether this path is computed first, and the others around it: the P flag.
    pub reference: bool,
}

/// Replacements for the wire format's own choice of code points that IANA has not assigned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CodePoints {
    /// The class of the PATH-PROFILE object.
    pub path_profile_class: Option<u8>,
    /// The type of its TLV that holds a profile ID.
    pub path_profile_id_tlv: Option<u16>,
    /// The type of the PATH-PROFILE-CAPABILITY TLV.
    pub path_profile_capability_tlv: Option<u16>,
    /// The LSP error code for an LSP that was deleted while its PCE could not be told.
    pub sync_delete_error: Option<u32>,
}
