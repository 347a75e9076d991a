//! Which paths are computed together: disjoint associations (RFC 8800) and path groups.

use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;

use config::Bidirectional;
use pcep::{Association, AssociationType, ErrorCode};
use te::Symmetry;
use tokio::time::Instant;
use tracing::warn;
use units::Diversity;

use super::Obstacle;
use super::intent::{Intent, Profiles};
use super::machine::Machine;
use super::record::PathKey;

/// The most paths in a group. The search grows fast with each.
const MAX_MEMBERS: usize = 16;

/// An association and a path group are never the same group, whatever their numbers.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum GroupId {
    Association { id: u16, source: IpAddr, global: Option<u32>, extended: Option<Vec<u8>> },
    PathGroup { profile: u32, group: u32 },
}

impl fmt::Display for GroupId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Association { id, source, .. } => write!(f, "association {id} of {source}"),
            Self::PathGroup { profile, group } => {
                write!(f, "path group {group} of profile {profile}")
            }
        }
    }
}

/// What a group asks of its paths.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Terms {
    pub(super) diversity: Option<Diversity>,
    pub(super) strict: bool,
    pub(super) symmetry: Symmetry,
}

#[derive(Clone, PartialEq)]
pub(super) struct Membership {
    pub(super) group: GroupId,
    pub(super) terms: Terms,
    pub(super) reference: bool,
    /// Its terms are not those of the members before it, so it is kept out until they are.
    pub(super) inconsistent: bool,
}

/// A path's place in a group, and the error for whatever it asked for and did not get.
pub(super) struct Admission {
    pub(super) membership: Option<Arc<Membership>>,
    pub(super) error: Option<ErrorCode>,
}

impl Membership {
    fn of_association(association: &Association) -> Option<Self> {
        let flags = association.disjointness?;
        Some(Self {
            group: GroupId::Association {
                id: association.id,
                source: association.source,
                global: association.global_source,
                extended: association.extended_id.clone(),
            },
            terms: Terms { diversity: flags.diversity(), strict: flags.strict, ..Terms::default() },
            reference: flags.shortest_path,
            inconsistent: false,
        })
    }

    /// Several profiles may name one path group, and their demands add up.
    fn of_profiles(intent: &Intent, configured: &Profiles) -> Option<Self> {
        let named = intent.path_profiles().iter();
        let mut binding: Vec<_> = named
            .filter_map(|it| Some((it.id, it.group?, configured.get(&it.id)?)))
            .filter(|(.., it)| it.diversity.is_some() || it.bidirectional.is_some())
            .collect();
        binding.sort_by_key(|(id, ..)| *id);
        let (profile, group, _) = *binding.first()?;
        let profiles = || binding.iter().filter(|it| it.1 == group).map(|(.., profile)| profile);
        let both = |a: Diversity, b: Diversity| {
            Diversity::new(a.nodes() || b.nodes(), a.srlgs() || b.srlgs())
        };
        let terms = Terms {
            diversity: profiles().filter_map(|it| it.diversity).reduce(both),
            strict: profiles().any(|it| it.diversity.is_some() && it.strict),
            symmetry: match profiles().filter_map(|it| it.bidirectional).max() {
                None => Symmetry::Off,
                Some(Bidirectional::Preferred) => Symmetry::Preferred,
                Some(Bidirectional::Required) => Symmetry::Required,
            },
        };
        let group = GroupId::PathGroup { profile, group };
        Some(Self { group, terms, reference: false, inconsistent: false })
    }
}

impl Machine {
    /// Where a path with this intent belongs. It can be in one group (RFC 8800, 5.1).
    pub(super) fn admit(&self, key: PathKey, intent: &Intent) -> Admission {
        let disjoint =
            intent.associations().iter().filter(|it| it.kind == AssociationType::Disjoint);
        let mut wishes = disjoint.filter_map(Membership::of_association);
        let wish =
            wishes.next().or_else(|| Membership::of_profiles(intent, &self.settings.profiles));
        let Some(mut wish) = wish else { return Admission { membership: None, error: None } };

        let others = || self.paths.members(&wish.group).iter().filter(|other| **other != key);
        if others().count() >= MAX_MEMBERS {
            return Admission { membership: None, error: Some(ErrorCode::ASSOCIATION_FULL) };
        }
        let mut memberships = others().filter_map(|it| self.paths.get(*it)?.membership.as_deref());
        // A path group's terms are our own, and change for all its members at once.
        let is_association = matches!(wish.group, GroupId::Association { .. });
        wish.inconsistent =
            is_association && memberships.any(|it| !it.inconsistent && it.terms != wish.terms);
        let error = match wish.inconsistent {
            true => Some(ErrorCode::ASSOCIATION_MISMATCH),
            false => wishes
                .any(|it| it.group != wish.group)
                .then_some(ErrorCode::CANNOT_JOIN_ASSOCIATION),
        };
        Admission { membership: Some(Arc::new(wish)), error }
    }

    /// Puts a path where it belongs now.
    pub(super) fn readmit(&mut self, key: PathKey) {
        let Some(record) = self.paths.get(key) else { return };
        let membership = self.admit(key, &record.intent).membership;
        self.paths.edit(key, |record| record.membership = membership);
    }

    /// Takes an inconsistent member down, if it is delegated. The others are not disturbed.
    pub(super) fn expel(&mut self, now: Instant, key: PathKey) {
        let Some(record) = self.paths.get(key) else { return };
        if let Some(membership) = record.membership.as_ref().filter(|_| record.is_standing()) {
            let (name, group) = (record.name.clone().unwrap_or_default(), &membership.group);
            warn!("LSP {name:?} of {} is taken down: its terms differ from {group}", key.peer);
            self.update(now, key, None);
            self.complain(key, ErrorCode::ASSOCIATION_MISMATCH);
        }
        self.strand(key, Obstacle::InconsistentAssociation);
    }
}
