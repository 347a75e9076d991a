//! Whether a path from a PCE can be taken, and with which operational values.

use pcep::{Association, AssociationType, Attributes, Ero, ErrorCode, Hop};
use units::{MetricKind, SetupType};

use super::messages::Plan;
use super::{Constraints, Groups};
use crate::explicit;
use crate::session::MAX_SID_DEPTH;

/// No packet's TTL allows more, and every report of such a path fits in a message.
const MAX_HOPS: usize = 255;

impl Plan {
    /// A PCE's path, unless the head-end cannot set it up. What the PCE leaves out of
    /// `attributes` stays as in `intent` (RFC 8231, 6.2).
    pub(super) fn from_pce(
        setup_type: SetupType,
        intent: &Constraints,
        ero: Ero,
        attributes: &Attributes,
    ) -> Result<Self, ErrorCode> {
        let usable = |hop: Hop| match setup_type {
            SetupType::SrTe => explicit::segment_of(&hop).is_some(),
            SetupType::RsvpTe => hop.segment().is_none() && explicit::address_of(&hop).is_some(),
        };
        let depth = intent.max_sr_labels.unwrap_or(MAX_SID_DEPTH);
        if setup_type == SetupType::SrTe && ero.len() > depth.into() {
            return Err(ErrorCode::TOO_MANY_SEGMENTS);
        }
        if ero.len() > MAX_HOPS || !ero.iter().all(usable) {
            return Err(ErrorCode::UNACCEPTABLE_PARAMETERS);
        }

        let mut constraints = *intent;
        constraints.bandwidth = attributes.bandwidth.unwrap_or(intent.bandwidth);
        if let Some(lspa) = &attributes.lspa {
            (constraints.affinities, constraints.priorities) = (lspa.affinities, lspa.priorities);
        }
        if let Some(links) = attributes.bound(MetricKind::Hops) {
            constraints.hop_limit = (links as u8).saturating_add(1);
        }
        // Two paths that could each pre-empt the other would do so for ever (RFC 3209, 4.7.3).
        if constraints.priorities.setup < constraints.priorities.hold {
            return Err(ErrorCode::UNACCEPTABLE_PARAMETERS);
        }
        let metric = attributes.value(intent.objective).map(|cost| cost as u64);
        Ok(Self { ero, constraints, metric })
    }
}

/// A PCE may echo the associations that it was sent, and no others (RFC 8697, 6.4). Types that
/// we never send are let pass, since real PCEs add their own.
pub(super) fn associations(ours: Option<&Groups>, echoed: &[Association]) -> Result<(), ErrorCode> {
    let is_ours = |kind| matches!(kind, AssociationType::Disjoint | AssociationType::Policy);
    for theirs in echoed.iter().filter(|it| is_ours(it.kind)) {
        let key = |it: &Association| (it.kind, it.id, it.source);
        let mut joined = ours.iter().flat_map(|groups| &groups.associations);
        match joined.find(|ours| key(ours) == key(theirs)) {
            Some(ours) if ours.disjointness == theirs.disjointness && !theirs.remove => {}
            Some(_) => return Err(ErrorCode::ASSOCIATION_MISMATCH),
            None => return Err(ErrorCode::ASSOCIATION_UNKNOWN),
        }
    }
    Ok(())
}
