//! The PATH-PROFILE object of draft-alvarez-pce-path-profiles.

use serde::{Deserialize, Serialize};

use super::{Kind, PROCESS, tlv};
use crate::CodePoints;
use crate::wire::{Writer, flag, leading};

/// Names a set of constraints that is configured on the PCE.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PathProfile {
    /// The profile.
    pub id: u32,
    /// The group of paths that its diversity and bidirectionality apply to.
    pub group: Option<u32>,
}

impl PathProfile {
    /// X: the extended ID, which holds the group, is in use.
    const EXTENDED: u16 = 0x01;

    pub(super) const fn kind(points: CodePoints) -> Kind {
        (points.path_profile_class, 1)
    }

    /// `None` unless the object holds profiles and nothing malformed.
    pub(super) fn parse(bytes: &[u8], points: CodePoints) -> Option<Vec<Self>> {
        let mut profiles = Vec::new();
        let read = tlv::read(bytes, |kind, value| {
            if kind != points.path_profile_id_tlv {
                return None;
            }
            let ((flags, id), rest) = leading::<(u16, u32)>(value).ok()?;
            let group = leading(rest).ok().filter(|_| flags & Self::EXTENDED != 0);
            profiles.push(Self { id, group: group.map(|(group, _)| group) });
            Some(())
        });
        (read.is_ok() && !profiles.is_empty()).then_some(profiles)
    }

    /// One object for all of them, or none if there are none.
    pub(crate) fn write_all(profiles: &[Self], w: &mut Writer<'_>) {
        if profiles.is_empty() {
            return;
        }
        w.flagged_object(Self::kind(w.points), PROCESS, |w| {
            for Self { id, group } in profiles {
                let fields = (flag(group.is_some(), Self::EXTENDED), *id, group.unwrap_or(0));
                w.tlv(w.points.path_profile_id_tlv, |w| w.put(fields));
            }
        });
    }
}
