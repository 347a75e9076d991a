//! The OPEN object (RFC 5440, 7.3) and the capabilities in its TLVs.

use derive_setters::Setters;
use serde::{Deserialize, Serialize};
use units::{Name, SetupType};

use super::parameters::{RSVP_TE, SR_TE};
use super::tlv::{self, first};
use super::{AssociationType, Tlv, kind};
use crate::wire::{VERSION, Writer, exactly, flag, leading};
use crate::{CodePoints, Fault};

/// A speaker's proposal for a session.
#[derive(Clone, Debug, Default, PartialEq, Eq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Open {
    /// The most seconds between the sender's messages, or 0 if it sends no keepalives.
    pub keepalive: u8,
    /// After how many silent seconds the receiver may take the sender for dead, or 0 for never.
    pub dead_timer: u8,
    /// Tells the sender's sessions apart in logs.
    pub session_id: u8,
    /// What the sender can do.
    pub capabilities: Capabilities,
    /// The TLVs that are not interpreted here.
    pub unknown_tlvs: Vec<Tlv>,
}

/// What a speaker can do. The default is an Open with no TLVs: stateless, and RSVP-TE only.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Capabilities {
    /// LSPs are reported (RFC 8231, 7.1.1).
    pub stateful: bool,
    /// U: LSPs can be delegated and updated. Sent only with `stateful`.
    pub update: bool,
    /// I: a PCE can create LSPs (RFC 8281, 4.1). Sent only with `stateful`.
    pub initiate: bool,
    /// Paths can be set up by RSVP-TE.
    pub rsvp: bool,
    /// Paths can be set up by segment routing.
    #[setters(into)]
    pub sr: Option<SrCapability>,
    /// The types of association group (RFC 8697, 4.1).
    pub association_types: Vec<AssociationType>,
    /// The PATH-PROFILE object is understood.
    pub path_profiles: bool,
    /// Names the speaker across sessions and addresses (RFC 8232, 4.1).
    #[setters(into)]
    pub speaker_id: Option<Name>,
}

/// The SR-PCE-CAPABILITY sub-TLV (RFC 8664, 4.1.2). The default is what a PCE sends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct SrCapability {
    /// The most SIDs that the PCC can push; `None`, the X flag, if it has no limit.
    ///
    /// Only a PCC's counts, and a PCE refuses `Some(0)` with 10/21 (RFC 8664, 5.1).
    #[setters(into)]
    pub msd: Option<u8>,
    /// N: the PCC can find the SID for an NAI.
    pub resolves_nai: bool,
}

impl Default for Capabilities {
    fn default() -> Self {
        Self {
            stateful: false,
            update: false,
            initiate: false,
            rsvp: true,
            sr: None,
            association_types: Vec::new(),
            path_profiles: false,
            speaker_id: None,
        }
    }
}

impl Open {
    pub(super) fn parse(bytes: &[u8], points: CodePoints) -> Result<Self, Fault> {
        let ((bits, keepalive, dead_timer, session_id), tlvs) = leading::<(u8, _, _, _)>(bytes)?;
        if bits >> 5 != VERSION {
            return Err(Fault::Version(bits >> 5));
        }
        let (capabilities, unknown_tlvs) = Capabilities::parse(tlvs, points)?;
        Ok(Self { keepalive, dead_timer, session_id, capabilities, unknown_tlvs })
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>) {
        w.object(kind::OPEN, |w| {
            w.put((VERSION << 5, self.keepalive, self.dead_timer, self.session_id));
            self.capabilities.write(w);
            w.tlvs(&self.unknown_tlvs);
        });
    }
}

impl Capabilities {
    const UPDATE: u32 = 0x01;
    const INITIATE: u32 = 0x04;

    /// What both sides can do. The SR limits and the speaker ID are the peer's.
    #[must_use]
    pub fn shared_with(&self, peer: &Self) -> Self {
        let mut association_types = self.association_types.clone();
        association_types.retain(|kind| peer.association_types.contains(kind));
        Self {
            stateful: self.stateful && peer.stateful,
            update: self.update && peer.update,
            initiate: self.initiate && peer.initiate,
            rsvp: self.rsvp && peer.rsvp,
            sr: self.sr.and(peer.sr),
            association_types,
            path_profiles: self.path_profiles && peer.path_profiles,
            speaker_id: peer.speaker_id.clone(),
        }
    }

    /// Whether paths can be set up in this way.
    pub const fn supports(&self, setup_type: SetupType) -> bool {
        match setup_type {
            SetupType::RsvpTe => self.rsvp,
            SetupType::SrTe => self.sr.is_some(),
        }
    }

    fn parse(tlvs: &[u8], points: CodePoints) -> Result<(Self, Vec<Tlv>), Fault> {
        let mut this = Self::default();
        let (mut stateful, mut setup_types, mut association_types) = (None::<u32>, None, None);
        let unknown = tlv::read(tlvs, |kind, value| match kind {
            tlv::STATEFUL_CAPABILITY => first(&mut stateful, exactly(value)?),
            tlv::SR_CAPABILITY => first(&mut this.sr, SrCapability::parse(value)?),
            tlv::SETUP_TYPE_CAPABILITY => first(&mut setup_types, value),
            tlv::ASSOCIATION_TYPES if association_types.is_some() => None,
            tlv::ASSOCIATION_TYPES => first(&mut association_types, value),
            tlv::SPEAKER_ID => first(&mut this.speaker_id, value.into()),
            _ => (kind == points.path_profile_capability_tlv).then(|| this.path_profiles = true),
        })?;
        if unknown.iter().any(|tlv| tlv.kind == tlv::ASSOCIATION_TYPES) {
            return Err(Fault::RepeatedAssociationTypes);
        }
        if let Some(flags) = stateful {
            this.stateful = true;
            this.update = flags & Self::UPDATE != 0;
            this.initiate = flags & Self::INITIATE != 0;
        }
        // The list overrides a bare SR capability (RFC 8664, appendix A).
        if let Some(list) = setup_types {
            (this.rsvp, this.sr) = parse_setup_types(list)?;
        }
        let types = association_types.unwrap_or_default().chunks(2).filter_map(exactly::<u16>);
        this.association_types = types.map(AssociationType::from).collect();
        Ok((this, unknown))
    }

    /// The best known TLVs go first, since some peers stop reading at one that they do not know.
    fn write(&self, w: &mut Writer<'_>) {
        if self.stateful {
            let flags = flag(self.update, Self::UPDATE) | flag(self.initiate, Self::INITIATE);
            w.tlv(tlv::STATEFUL_CAPABILITY, |w| w.put(flags));
        }
        if let Some(sr) = self.sr {
            w.tlv(tlv::SETUP_TYPE_CAPABILITY, |w| {
                w.put(if self.rsvp { (2u32, RSVP_TE, SR_TE, 0u16) } else { (1, SR_TE, 0, 0) });
                sr.write(w);
            });
        }
        if let Some(id) = &self.speaker_id {
            w.tlv(tlv::SPEAKER_ID, |w| w.bytes(id.as_bytes()));
        }
        if !self.association_types.is_empty() {
            w.tlv(tlv::ASSOCIATION_TYPES, |w| {
                self.association_types.iter().for_each(|&kind| w.put(u16::from(kind)));
            });
        }
        if self.path_profiles {
            w.tlv(w.points.path_profile_capability_tlv, |w| w.put(0u32));
        }
    }
}

/// Whether PATH-SETUP-TYPE-CAPABILITY lists RSVP-TE, and what it says of SR (RFC 8408, 3).
fn parse_setup_types(value: &[u8]) -> Result<(bool, Option<SrCapability>), Fault> {
    let ((_, _, count), rest) =
        leading::<(u16, u8, u8)>(value).map_err(|_| Fault::SetupTypeList)?;
    let count = usize::from(count);
    let types = rest.get(..count).filter(|types| !types.is_empty()).ok_or(Fault::SetupTypeList)?;
    let sub_tlvs = rest.get(count.next_multiple_of(4)..).unwrap_or_default();
    let mut sr = None;
    tlv::read(sub_tlvs, |kind, value| match kind {
        tlv::SR_CAPABILITY => first(&mut sr, SrCapability::parse(value)?),
        _ => None,
    })
    .map_err(|_| Fault::SetupTypeList)?;
    match (types.contains(&RSVP_TE), types.contains(&SR_TE)) {
        (rsvp, true) => Ok((rsvp, Some(sr.ok_or(Fault::SrCapabilityMissing)?))),
        (true, false) => Ok((true, None)),
        (false, false) => Err(Fault::NoCommonSetupType),
    }
}

impl SrCapability {
    const UNLIMITED: u8 = 0x01;
    const RESOLVES_NAI: u8 = 0x02;

    fn parse(value: &[u8]) -> Option<Self> {
        let (_, flags, msd) = exactly::<(u16, u8, u8)>(value)?;
        let msd = (flags & Self::UNLIMITED == 0).then_some(msd);
        Some(Self { msd, resolves_nai: flags & Self::RESOLVES_NAI != 0 })
    }

    fn write(self, w: &mut Writer<'_>) {
        let flags =
            flag(self.msd.is_none(), Self::UNLIMITED) | flag(self.resolves_nai, Self::RESOLVES_NAI);
        w.tlv(tlv::SR_CAPABILITY, |w| w.put((0u16, flags, self.msd.unwrap_or(0))));
    }
}
