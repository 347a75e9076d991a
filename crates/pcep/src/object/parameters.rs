//! The RP and SRP objects, which identify a request and a PCE's order.

use derive_setters::Setters;
use units::{Name, SetupType};

use super::{Tlv, kind, lsp, tlv};
use crate::wire::{Writer, exactly, flag, leading};
use crate::{Fault, RequestId, SrpId};

pub(super) const RSVP_TE: u8 = 0;
pub(super) const SR_TE: u8 = 1;

/// Request parameters (RFC 5440, 7.4).
#[derive(Clone, Debug, Default, PartialEq, Eq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Rp {
    /// Names the request.
    pub id: RequestId,
    /// How the path is to be set up.
    pub setup_type: SetupType,
    /// The request's urgency, from 1 to 7, or 0 if it has none.
    pub priority: u8,
    /// R: the LSP exists, and a better path is sought.
    pub reoptimise: bool,
    /// B: the path is for both directions.
    pub bidirectional: bool,
    /// O: the path may have, or has, loose hops.
    pub loose: bool,
    /// The flags of other extensions, in their places.
    pub other_flags: u32,
    /// The TLVs that are not interpreted here.
    pub unknown_tlvs: Vec<Tlv>,
}

impl Rp {
    const PRIORITY: u32 = 0x07;
    const REOPTIMISE: u32 = 0x08;
    const BIDIRECTIONAL: u32 = 0x10;
    const LOOSE: u32 = 0x20;
    const OTHER: u32 = !0x3f;

    /// With no flags.
    pub fn new(id: RequestId, setup_type: SetupType) -> Self {
        Self { id, setup_type, ..Self::default() }
    }

    pub(super) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let ((flags, id), tlvs) = leading::<(u32, u32)>(bytes)?;
        let (setup_type, unknown_tlvs) = read_setup_type(tlvs)?;
        Ok(Self {
            id: RequestId(id),
            setup_type,
            priority: (flags & Self::PRIORITY) as u8,
            reoptimise: flags & Self::REOPTIMISE != 0,
            bidirectional: flags & Self::BIDIRECTIONAL != 0,
            loose: flags & Self::LOOSE != 0,
            other_flags: flags & Self::OTHER,
            unknown_tlvs,
        })
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>, header_flags: u8) {
        let flags = u32::from(self.priority) & Self::PRIORITY
            | flag(self.reoptimise, Self::REOPTIMISE)
            | flag(self.bidirectional, Self::BIDIRECTIONAL)
            | flag(self.loose, Self::LOOSE)
            | self.other_flags & Self::OTHER;
        w.flagged_object(kind::RP, header_flags, |w| {
            w.put((flags, self.id.0));
            write_setup_type(w, self.setup_type);
            w.tlvs(&self.unknown_tlvs);
        });
    }

    pub(crate) fn check_setup_type(&self) -> Result<(), Fault> {
        check_setup_type(&self.unknown_tlvs)
    }
}

/// Stateful request parameters (RFC 8231, 7.2).
#[derive(Clone, Debug, Default, PartialEq, Eq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Srp {
    /// Names the order.
    pub id: SrpId,
    /// R: the order is to delete the LSP (RFC 8281, 5.2).
    pub remove: bool,
    /// How the path is set up.
    pub setup_type: SetupType,
    /// The TLVs that are not interpreted here.
    pub unknown_tlvs: Vec<Tlv>,
}

impl Srp {
    const REMOVE: u32 = 0x01;

    /// With no flags.
    pub fn new(id: SrpId, setup_type: SetupType) -> Self {
        Self { id, setup_type, ..Self::default() }
    }

    pub(super) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let ((flags, id), tlvs) = leading::<(u32, u32)>(bytes)?;
        let (setup_type, unknown_tlvs) = read_setup_type(tlvs)?;
        Ok(Self { id: SrpId(id), remove: flags & Self::REMOVE != 0, setup_type, unknown_tlvs })
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>) {
        w.object(kind::SRP, |w| {
            w.put((flag(self.remove, Self::REMOVE), self.id.0));
            write_setup_type(w, self.setup_type);
            w.tlvs(&self.unknown_tlvs);
        });
    }

    pub(crate) fn check_setup_type(&self) -> Result<(), Fault> {
        check_setup_type(&self.unknown_tlvs)
    }

    /// The LSP's name, which the drafts of RFC 8231 allowed here.
    pub(crate) fn name(&self) -> Option<Name> {
        let tlv = self.unknown_tlvs.iter().find(|tlv| tlv.kind == tlv::SYMBOLIC_PATH_NAME)?;
        lsp::trimmed_name(&tlv.value)
    }
}

/// Only the first PATH-SETUP-TYPE counts (RFC 8408, 4). An unknown one stays among the unknown
/// TLVs, so that the PCErr which refuses it can echo the object.
fn read_setup_type(tlvs: &[u8]) -> Result<(SetupType, Vec<Tlv>), Fault> {
    let (mut setup_type, mut seen) = (SetupType::RsvpTe, false);
    let unknown = tlv::read(tlvs, |kind, value| {
        if kind != tlv::SETUP_TYPE {
            return None;
        }
        if !std::mem::replace(&mut seen, true) {
            setup_type = match exactly::<(u16, u8, u8)>(value)?.2 {
                RSVP_TE => SetupType::RsvpTe,
                SR_TE => SetupType::SrTe,
                _ => return None,
            };
        }
        Some(())
    })?;
    Ok((setup_type, unknown))
}

fn check_setup_type(unknown: &[Tlv]) -> Result<(), Fault> {
    let unsupported = unknown.iter().any(|tlv| tlv.kind == tlv::SETUP_TYPE);
    if unsupported { Err(Fault::UnsupportedSetupType) } else { Ok(()) }
}

fn write_setup_type(w: &mut Writer<'_>, setup_type: SetupType) {
    if setup_type == SetupType::SrTe {
        w.tlv(tlv::SETUP_TYPE, |w| w.put(u32::from(SR_TE)));
    }
}
