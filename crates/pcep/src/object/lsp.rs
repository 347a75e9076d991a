//! The LSP object and its TLVs (RFC 8231, 7.3).

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use derive_setters::Setters;
use serde::{Deserialize, Serialize};
use units::{LspId, Name, TunnelId};

use super::tlv::{self, first};
use super::{Tlv, kind};
use crate::wire::{Field, Writer, as_ipv6, exactly, flag, leading};
use crate::{Fault, LspErrorCode, PlspId};

/// Identifies an LSP and gives its state.
#[derive(Clone, Debug, Default, PartialEq, Eq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Lsp {
    /// Names the path within the session.
    pub plsp_id: PlspId,
    /// D: the path is delegated, or the PCE keeps the delegation.
    pub delegate: bool,
    /// S: the report is part of state synchronisation.
    pub sync: bool,
    /// R: the path, or this instance of it, is gone.
    pub remove: bool,
    /// A: the path is meant to be up.
    pub admin_up: bool,
    /// C: a PCE created the LSP (RFC 8281, 5.3.1).
    pub created: bool,
    /// O: the operational state.
    pub state: OperState,
    /// The symbolic name, without the NULs that some peers pad it with.
    #[setters(into)]
    pub name: Option<Name>,
    /// The RSVP identifiers of this instance.
    #[setters(into)]
    pub identifiers: Option<LspIdentifiers>,
    /// Why the path is down, or the update failed.
    #[setters(into)]
    pub error: Option<LspErrorCode>,
    /// The RSVP error behind `error`.
    #[setters(into)]
    pub rsvp_error: Option<RsvpError>,
    /// The PCE that created the LSP (RFC 8281, 5.3.2).
    #[setters(into)]
    pub speaker_id: Option<Name>,
    /// The TLVs that are not interpreted here, such as binding SIDs.
    pub unknown_tlvs: Vec<Tlv>,
}

impl Lsp {
    const DELEGATE: u32 = 0x01;
    const SYNC: u32 = 0x02;
    const REMOVE: u32 = 0x04;
    const ADMIN_UP: u32 = 0x08;
    const CREATED: u32 = 0x80;

    /// With no flags and no TLVs.
    pub fn new(plsp_id: PlspId) -> Self {
        Self { plsp_id, ..Self::default() }
    }

    pub(super) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let (word, tlvs) = leading::<u32>(bytes)?;
        let mut lsp = Self {
            delegate: word & Self::DELEGATE != 0,
            sync: word & Self::SYNC != 0,
            remove: word & Self::REMOVE != 0,
            admin_up: word & Self::ADMIN_UP != 0,
            created: word & Self::CREATED != 0,
            state: OperState::from_code(word >> 4 & 7),
            ..Self::new(PlspId::from_first_word(word))
        };
        lsp.unknown_tlvs = tlv::read(tlvs, |kind, value| match kind {
            tlv::SYMBOLIC_PATH_NAME => first(&mut lsp.name, trimmed_name(value)?),
            tlv::LSP_IDENTIFIERS_V4 => {
                first(&mut lsp.identifiers, LspIdentifiers::parse::<Ipv4Addr>(value)?)
            }
            tlv::LSP_IDENTIFIERS_V6 => {
                first(&mut lsp.identifiers, LspIdentifiers::parse::<Ipv6Addr>(value)?)
            }
            tlv::LSP_ERROR_CODE => first(&mut lsp.error, exactly::<u32>(value)?.into()),
            tlv::RSVP_ERROR_SPEC => first(&mut lsp.rsvp_error, RsvpError::parse(value)?),
            tlv::SPEAKER_ID => first(&mut lsp.speaker_id, value.into()),
            _ => None,
        })?;
        Ok(lsp)
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>) {
        let word = self.plsp_id.get() << 12
            | flag(self.delegate, Self::DELEGATE)
            | flag(self.sync, Self::SYNC)
            | flag(self.remove, Self::REMOVE)
            | flag(self.admin_up, Self::ADMIN_UP)
            | flag(self.created, Self::CREATED)
            | (self.state as u32) << 4;
        w.object(kind::LSP, |w| {
            w.put(word);
            if let Some(name) = &self.name {
                w.tlv(tlv::SYMBOLIC_PATH_NAME, |w| w.bytes(name.as_bytes()));
            }
            if let Some(identifiers) = &self.identifiers {
                identifiers.write(w);
            }
            if let Some(error) = self.error {
                w.tlv(tlv::LSP_ERROR_CODE, |w| w.put(u32::from(error)));
            }
            if let Some(error) = &self.rsvp_error {
                error.write(w);
            }
            if let Some(id) = &self.speaker_id {
                w.tlv(tlv::SPEAKER_ID, |w| w.bytes(id.as_bytes()));
            }
            w.tlvs(&self.unknown_tlvs);
        });
    }
}

/// `None` if nothing but padding is there.
pub(super) fn trimmed_name(value: &[u8]) -> Option<Name> {
    value.iter().rposition(|&byte| byte != 0).map(|last| value[..=last].into())
}

/// The operational state of a path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum OperState {
    /// Not signalled. The reserved states read as this too.
    #[default]
    Down = 0,
    /// Signalled.
    Up = 1,
    /// Up, and carrying traffic.
    Active = 2,
    /// Being torn down.
    GoingDown = 3,
    /// Being signalled.
    GoingUp = 4,
}

impl OperState {
    /// Whether the path is up or active.
    pub const fn is_up(self) -> bool {
        matches!(self, Self::Up | Self::Active)
    }

    const fn from_code(code: u32) -> Self {
        match code {
            1 => Self::Up,
            2 => Self::Active,
            3 => Self::GoingDown,
            4 => Self::GoingUp,
            _ => Self::Down,
        }
    }
}

impl fmt::Display for OperState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Down => "down",
            Self::Up => "up",
            Self::Active => "active",
            Self::GoingDown => "going-down",
            Self::GoingUp => "going-up",
        })
    }
}

/// The LSP-IDENTIFIERS TLV. Unless all three addresses are IPv4, they are sent as IPv6.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct LspIdentifiers {
    /// The head-end.
    pub sender: IpAddr,
    /// The instance of the path.
    pub lsp_id: LspId,
    /// The LSP.
    pub tunnel_id: TunnelId,
    /// Makes the tunnel ID unique: usually the head-end's address.
    pub extended_tunnel_id: IpAddr,
    /// The tail-end.
    pub endpoint: IpAddr,
}

impl LspIdentifiers {
    /// With the sender as the extended tunnel ID.
    pub const fn new(sender: IpAddr, endpoint: IpAddr, tunnel_id: TunnelId, lsp_id: LspId) -> Self {
        Self { sender, lsp_id, tunnel_id, extended_tunnel_id: sender, endpoint }
    }

    fn parse<A: Field + Into<IpAddr>>(value: &[u8]) -> Option<Self> {
        let (sender, lsp_id, tunnel_id, extended, endpoint) = exactly::<(A, _, _, A, A)>(value)?;
        Some(Self {
            sender: sender.into(),
            lsp_id: LspId(lsp_id),
            tunnel_id: TunnelId(tunnel_id),
            extended_tunnel_id: extended.into(),
            endpoint: endpoint.into(),
        })
    }

    fn write(&self, w: &mut Writer<'_>) {
        let ids = (self.lsp_id.0, self.tunnel_id.0);
        match [self.sender, self.extended_tunnel_id, self.endpoint] {
            [IpAddr::V4(sender), IpAddr::V4(extended), IpAddr::V4(endpoint)] => {
                w.tlv(tlv::LSP_IDENTIFIERS_V4, |w| w.put((sender, ids, extended, endpoint)));
            }
            addresses => {
                let [sender, extended, endpoint] = addresses.map(as_ipv6);
                w.tlv(tlv::LSP_IDENTIFIERS_V6, |w| w.put((sender, ids, extended, endpoint)));
            }
        }
    }
}

/// The RSVP-ERROR-SPEC TLV, which holds an ERROR_SPEC object (RFC 2205, A.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RsvpError {
    /// The node that found the error.
    pub node: IpAddr,
    /// The object's flags.
    pub flags: u8,
    /// The error code.
    pub code: u8,
    /// The error value.
    pub value: u16,
}

impl RsvpError {
    /// The RSVP object's length, class and C-Type.
    const V4: (u16, u8, u8) = (12, 6, 1);
    const V6: (u16, u8, u8) = (24, 6, 2);

    fn parse(value: &[u8]) -> Option<Self> {
        match leading(value).ok()? {
            (Self::V4, body) => Self::parse_body::<Ipv4Addr>(body),
            (Self::V6, body) => Self::parse_body::<Ipv6Addr>(body),
            _ => None,
        }
    }

    fn parse_body<A: Field + Into<IpAddr>>(body: &[u8]) -> Option<Self> {
        let (node, flags, code, value) = exactly::<(A, _, _, _)>(body)?;
        Some(Self { node: node.into(), flags, code, value })
    }

    fn write(&self, w: &mut Writer<'_>) {
        w.tlv(tlv::RSVP_ERROR_SPEC, |w| {
            w.put(if self.node.is_ipv4() { Self::V4 } else { Self::V6 });
            w.address(self.node);
            w.put((self.flags, self.code, self.value));
        });
    }
}
