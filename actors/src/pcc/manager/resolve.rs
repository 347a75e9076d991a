//! From an LSP's configuration to its [`LspSpec`].

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;

use config::{
    AssociationKind, Config, Fallback, Hop, Lsp, LspKind, LspPath, Mpls, PathComputation,
};
use pcep::{Association, AssociationType, Disjointness, PathProfile, PlspId};
use units::{Name, Priorities, SetupType, TunnelId};

use crate::network::Options;
use crate::pcc::{Constraints, Groups, Identity, LspSpec, Origin, PathSpec, Role};

/// All that an LSP is made from, but for its IDs.
pub(super) struct Blueprint<'a> {
    pub(super) config: &'a Config,
    pub(super) name: &'a Name,
    pub(super) lsp: &'a Lsp,
    pub(super) origin: Origin,
    /// A hop in place of those of its path.
    pub(super) only_hop: Option<Hop>,
    /// Groups in place of those that it is configured with.
    pub(super) groups: Option<Arc<Groups>>,
}

impl<'a> Blueprint<'a> {
    pub(super) fn configured(config: &'a Config, name: &'a Name, lsp: &'a Lsp) -> Self {
        let is_bypass = lsp.kind == LspKind::BypassOnly;
        let origin = if is_bypass { Origin::ManualBypass } else { Origin::Configured };
        Self { config, name, lsp, origin, only_hop: None, groups: None }
    }

    /// Whether this is still the LSP that has `identity`, and not another of the same name.
    pub(super) fn describes(&self, identity: &Identity) -> bool {
        self.identity(identity.tunnel_id) == *identity
    }

    pub(super) fn identity(&self, tunnel_id: TunnelId) -> Identity {
        let (v4, v6) = (self.config.system_address, self.config.system_address_ipv6);
        let to = self.lsp.to.unwrap_or(Ipv4Addr::UNSPECIFIED.into());
        let from = self.lsp.settings.from.unwrap_or(match to {
            IpAddr::V4(_) => v4.unwrap_or(Ipv4Addr::UNSPECIFIED).into(),
            IpAddr::V6(_) => v6.unwrap_or(Ipv6Addr::UNSPECIFIED).into(),
        });
        Identity {
            name: self.name.clone(),
            origin: self.origin,
            setup_type: self.lsp.kind.setup_type(),
            tunnel_id,
            head_end: v4.map(IpAddr::from).or(v6.map(IpAddr::from)).unwrap_or(from),
            from,
            to,
        }
    }

    /// `plsp_id` gives the ID for the path of each name.
    pub(super) fn resolve(
        &self,
        tunnel_id: TunnelId,
        mut plsp_id: impl FnMut(&Name) -> Option<PlspId>,
    ) -> Option<LspSpec> {
        let (mpls, lsp, settings) = (self.config.mpls.as_ref()?, self.lsp, &self.lsp.settings);
        let path = |path: &LspPath| Some(Arc::new(self.path(mpls, path, plsp_id(&path.name)?)));
        let identity = self.identity(tunnel_id);
        Some(LspSpec {
            enabled: !mpls.shutdown && !lsp.shutdown && lsp.to.is_some(),
            method: settings.path_computation,
            fallback: match settings.fallback {
                Fallback::None => PathComputation::None,
                Fallback::LocalCspf => PathComputation::LocalCspf,
            },
            pce_report: settings.pce_report,
            reported: mpls.reports(lsp),
            pce_control: settings.pce_control,
            groups: self.groups.clone().or_else(|| self.configured_groups(identity.head_end)),
            options: Options {
                fast_reroute: settings.fast_reroute,
                soft_preemption: settings.soft_preemption,
                style: settings.reservation_style,
                is_bypass: lsp.kind == LspKind::BypassOnly,
            },
            least_fill: settings.least_fill,
            hitless_changes: identity.setup_type == SetupType::RsvpTe
                || mpls.sr_te_make_before_break,
            additional_frr_labels: settings.max_sr_labels.unwrap_or_default().additional_frr_labels,
            metric: settings.metric,
            prefixes: lsp.steered_prefixes.keys().copied().collect(),
            retry_timer: settings.retry_timer,
            retry_limit: settings.retry_limit,
            revert_timer: settings.revert_timer,
            auto_bandwidth: (settings.auto_bandwidth.as_deref())
                .map(|settings| Box::new((settings.clone(), mpls.multipliers(settings)))),
            paths: lsp.paths().map(path).collect::<Option<_>>()?,
            identity,
        })
    }

    fn path(&self, mpls: &Mpls, path: &LspPath, plsp_id: PlspId) -> PathSpec {
        let settings = &self.lsp.settings;
        let named = mpls.paths.get(&path.name);
        let configured = named.iter().flat_map(|named| named.hops.values().copied());
        PathSpec {
            plsp_id,
            name: path.name.clone(),
            symbolic_name: match self.origin {
                Origin::Pce(_) => self.name.clone(),
                _ => [self.name.as_bytes(), b"::", path.name.as_bytes()].concat()[..].into(),
            },
            role: match path.standby {
                _ if self.is_primary(path) => Role::Primary,
                true => Role::Standby { preference: path.path_preference },
                false => Role::Secondary,
            },
            enabled: !path.shutdown && named.is_none_or(|named| !named.shutdown),
            hops: self.only_hop.map_or_else(|| configured.collect(), |hop| [hop].into()),
            constraints: self.constraints(path),
            adaptive: path.adaptive.unwrap_or(settings.adaptive),
            srlg: path.srlg,
        }
    }

    fn is_primary(&self, path: &LspPath) -> bool {
        self.lsp.primary.as_ref().is_some_and(|primary| primary.name == path.name)
    }

    pub(super) fn constraints(&self, path: &LspPath) -> Constraints {
        let settings = &self.lsp.settings;
        let Priorities { setup, hold } = path.priorities;
        Constraints {
            bandwidth: path.bandwidth,
            // Two paths that could each pre-empt the other would do so for ever (RFC 3209, 4.7.3).
            priorities: Priorities { setup, hold: hold.min(setup) },
            affinities: self.config.affinities(settings, path),
            protected: settings.fast_reroute.is_some() && self.is_primary(path),
            objective: settings.metric_type,
            hop_limit: path.hop_limit.unwrap_or(settings.hop_limit),
            max_sr_labels: settings.max_sr_labels.map(|max| max.labels),
        }
    }

    fn configured_groups(&self, own_address: IpAddr) -> Option<Arc<Groups>> {
        let settings = &self.lsp.settings;
        let association = |(kind, name): &(AssociationKind, Name)| {
            let pcc = self.config.pcc.as_ref()?;
            let new = |kind, it: &config::Association| {
                Some(Association::new(kind, it.id?, it.source.unwrap_or(own_address)))
            };
            if *kind == AssociationKind::Policy {
                return new(AssociationType::Policy, pcc.policy_associations.get(name)?);
            }
            let group = pcc.diversity_associations.get(name)?;
            let disjointness = Disjointness::from(group.diversity?)
                .with_strict(group.strict)
                .with_shortest_path(group.reference);
            let disjoint = new(AssociationType::Disjoint, &group.association)?;
            Some(disjoint.with_disjointness(disjointness))
        };
        let profiles = settings.path_profiles.iter().map(|(&id, &group)| PathProfile { id, group });
        let associations = settings.associations.iter().filter_map(association);
        Groups::new(profiles.collect(), associations.collect())
    }
}
