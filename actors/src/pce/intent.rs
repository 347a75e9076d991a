//! What a path is meant to be, and the constraints that follow from that and from its profiles.

use std::collections::BTreeMap;
use std::sync::Arc;

use config::Profile;
use pcep::{Association, AssociationType, Attributes, EndPoints, MetricType, PathProfile};
use te::{Bounds, Constraints, Sids};
use units::{Affinities, Bandwidth, MetricKind, Priorities, SetupType, TunnelId};

use crate::pcc::Groups;

pub(super) type Profiles = BTreeMap<u32, Profile>;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Intent {
    pub(super) setup_type: SetupType,
    pub(super) ends: Option<EndPoints>,
    pub(super) tunnel_id: Option<TunnelId>,
    pub(super) bandwidth: Bandwidth,
    pub(super) priorities: Priorities,
    pub(super) affinities: Affinities,
    pub(super) protected: bool,
    pub(super) objective: MetricKind,
    pub(super) bounds: Bounds,
    pub(super) sid_depth: Option<u8>,
    pub(super) groups: Option<Arc<Groups>>,
}

impl Intent {
    /// From the attribute objects of a request or a report. The IRO is ignored, as SR OS's PCE does.
    pub(super) fn new(setup_type: SetupType, attributes: &Attributes) -> Self {
        let lspa = attributes.lspa.clone().unwrap_or_default();
        let bound = |kind: MetricKind| attributes.bound(kind).map(|bound| bound as u64);
        Self {
            setup_type,
            bandwidth: attributes.bandwidth.unwrap_or_default(),
            priorities: lspa.priorities,
            affinities: lspa.affinities,
            protected: lspa.local_protection,
            objective: attributes.objective().unwrap_or_default(),
            bounds: Bounds {
                igp: bound(MetricKind::Igp),
                te: bound(MetricKind::Te),
                hops: bound(MetricKind::Hops),
            },
            sid_depth: attributes.bound(MetricType::SidDepth).map(|depth| depth as u8),
            ..Self::default()
        }
    }

    /// Some head-ends send tunnel ID 0 for every LSP, so it names none.
    pub(super) fn set_tunnel(&mut self, id: Option<TunnelId>) {
        self.tunnel_id = id.filter(|id| id.0 != 0);
    }

    pub(super) fn set_groups(
        &mut self,
        associations: Vec<Association>,
        profiles: Vec<PathProfile>,
    ) {
        let any = !associations.is_empty() || !profiles.is_empty();
        self.groups = any.then(|| Arc::new(Groups { associations, profiles }));
    }

    pub(super) fn associations(&self) -> &[Association] {
        self.groups.as_ref().map_or(&[], |groups| &groups.associations)
    }

    pub(super) fn path_profiles(&self) -> &[PathProfile] {
        self.groups.as_ref().map_or(&[], |groups| &groups.profiles)
    }

    /// The IDs of its profiles, whether a PATH-PROFILE object or a policy association names them.
    pub(super) fn profile_ids(&self) -> impl Iterator<Item = u32> {
        let policies = self.associations().iter().filter(|it| it.kind == AssociationType::Policy);
        self.path_profiles().iter().map(|it| it.id).chain(policies.map(|it| it.id.into()))
    }

    fn profiles<'a>(&self, configured: &'a Profiles) -> impl Iterator<Item = &'a Profile> {
        self.profile_ids().filter_map(|id| configured.get(&id))
    }

    /// A profile's objective wins over the head-end's, and the head-end's hop bound over a
    /// profile's. Of other bounds, all hold.
    pub(super) fn constraints(&self, configured: &Profiles, msd: Option<u8>) -> Constraints {
        let mut bounds = self.bounds;
        for profile in self.profiles(configured) {
            let limits = [
                (MetricKind::Igp, profile.max_igp_metric),
                (MetricKind::Te, profile.max_te_metric),
                (MetricKind::Hops, profile.max_hops.filter(|_| self.bounds.hops.is_none())),
            ];
            for (kind, limit) in limits {
                limit.into_iter().for_each(|limit| bounds.tighten(kind, limit.into()));
            }
        }
        let objective = self.profiles(configured).find_map(|profile| profile.objective);
        let depth = self.sid_depth.into_iter().chain(msd).min().unwrap_or(u8::MAX);
        Constraints::default()
            .with_bandwidth(self.bandwidth)
            .with_setup(self.priorities.setup)
            .with_affinities(self.affinities)
            .with_objective(objective.unwrap_or(self.objective))
            .with_bounds(bounds)
            .with_max_sids((self.setup_type == SetupType::SrTe).then_some(depth))
    }

    pub(super) fn sids(&self, configured: &Profiles) -> Sids {
        match self.profiles(configured).any(|profile| profile.node_sids) {
            true => Sids::Compressed,
            false => Sids::Adjacency,
        }
    }
}
