//! The ASSOCIATION object (RFC 8697, 6.1) and the TLVs of disjoint groups (RFC 8800, 5.2).

use std::net::IpAddr;

use derive_setters::Setters;
use serde::{Deserialize, Serialize};
use units::Diversity;

use super::tlv::{self, first};
use super::{Tlv, kind};
use crate::Fault;
use crate::code::registry;
use crate::wire::{Field, Writer, exactly, flag, leading};

registry! {
    /// What the LSPs of a group have in common.
    AssociationType(u16) {
        /// Their paths are disjoint (RFC 8800).
        Disjoint = 2 "disjoint",
        /// A policy applies to them (RFC 9005).
        Policy = 3 "policy",
    }
}

/// Puts an LSP in a group, or takes it out.
#[derive(Clone, Debug, PartialEq, Eq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Association {
    /// The type of the group.
    pub kind: AssociationType,
    /// Names the group, with the type and the source.
    pub id: u16,
    /// Who made the group.
    pub source: IpAddr,
    /// R: the LSP leaves the group.
    pub remove: bool,
    /// Makes the source unique across domains.
    #[setters(into)]
    pub global_source: Option<u32>,
    /// Extends the ID.
    #[setters(into)]
    pub extended_id: Option<Vec<u8>>,
    /// The disjointness that is asked for.
    #[setters(into)]
    pub disjointness: Option<Disjointness>,
    /// The disjointness that the PCE achieved.
    #[setters(into)]
    pub status: Option<Disjointness>,
    /// The TLVs that are not interpreted here, such as policy parameters.
    pub unknown_tlvs: Vec<Tlv>,
}

impl Association {
    const REMOVE: u16 = 0x01;

    /// Membership, with no TLVs.
    pub const fn new(kind: AssociationType, id: u16, source: IpAddr) -> Self {
        Self {
            kind,
            id,
            source,
            remove: false,
            global_source: None,
            extended_id: None,
            disjointness: None,
            status: None,
            unknown_tlvs: Vec::new(),
        }
    }

    pub(super) fn parse<A: Field + Into<IpAddr>>(bytes: &[u8]) -> Result<Self, Fault> {
        let ((_, flags, kind, id, source), tlvs) = leading::<(u16, u16, u16, u16, A)>(bytes)?;
        let mut this = Self::new(kind.into(), id, source.into());
        this.remove = flags & Self::REMOVE != 0;
        this.unknown_tlvs = tlv::read(tlvs, |kind, value| match kind {
            tlv::GLOBAL_ASSOCIATION_SOURCE => first(&mut this.global_source, exactly(value)?),
            tlv::EXTENDED_ASSOCIATION_ID => first(&mut this.extended_id, value.to_vec()),
            tlv::DISJOINTNESS_CONFIGURATION => {
                first(&mut this.disjointness, Disjointness::parse(value)?)
            }
            tlv::DISJOINTNESS_STATUS => first(&mut this.status, Disjointness::parse(value)?),
            _ => None,
        })?;
        Ok(this)
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>) {
        let kind = if self.source.is_ipv4() { kind::ASSOCIATION_V4 } else { kind::ASSOCIATION_V6 };
        w.object(kind, |w| {
            w.put((0u16, flag(self.remove, Self::REMOVE), u16::from(self.kind), self.id));
            w.address(self.source);
            if let Some(source) = self.global_source {
                w.tlv(tlv::GLOBAL_ASSOCIATION_SOURCE, |w| w.put(source));
            }
            if let Some(id) = &self.extended_id {
                w.tlv(tlv::EXTENDED_ASSOCIATION_ID, |w| w.bytes(id));
            }
            if let Some(asked) = self.disjointness {
                w.tlv(tlv::DISJOINTNESS_CONFIGURATION, |w| w.put(asked.bits()));
            }
            if let Some(achieved) = self.status {
                w.tlv(tlv::DISJOINTNESS_STATUS, |w| w.put(achieved.bits()));
            }
            w.tlvs(&self.unknown_tlvs);
        });
    }

    /// A member of a disjoint group must say how disjoint. One that leaves it need not.
    pub(crate) fn check(&self) -> Result<(), Fault> {
        let joins_disjoint = self.kind == AssociationType::Disjoint && !self.remove;
        match self.disjointness {
            None if joins_disjoint => Err(Fault::DisjointnessMissing),
            _ => Ok(()),
        }
    }
}

/// The flags of DISJOINTNESS-CONFIGURATION and DISJOINTNESS-STATUS.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Disjointness {
    /// L: no link is shared.
    pub link: bool,
    /// N: no node is shared.
    pub node: bool,
    /// S: no SRLG is shared.
    pub srlg: bool,
    /// P: this path is computed first, as if it were in no group.
    pub shortest_path: bool,
    /// T: no path is better than one that is not disjoint.
    pub strict: bool,
}

impl Disjointness {
    /// What L, N and S demand together; `None` if none is set.
    pub fn diversity(self) -> Option<Diversity> {
        (self.link || self.node || self.srlg).then_some(Diversity::new(self.node, self.srlg))
    }

    fn parse(value: &[u8]) -> Option<Self> {
        let bits = exactly::<u32>(value)?;
        let [link, node, srlg, shortest_path, strict] = [0, 1, 2, 3, 4].map(|n| bits >> n & 1 != 0);
        Some(Self { link, node, srlg, shortest_path, strict })
    }

    fn bits(self) -> u32 {
        let flags = [self.strict, self.shortest_path, self.srlg, self.node, self.link];
        flags.into_iter().fold(0, |bits, set| bits << 1 | u32::from(set))
    }
}

impl From<Diversity> for Disjointness {
    fn from(diversity: Diversity) -> Self {
        let node = diversity.nodes();
        Self { link: !node, node, srlg: diversity.srlgs(), ..Self::default() }
    }
}
