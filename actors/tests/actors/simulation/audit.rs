//! Checks that a PCE gives out no more than a link has, going by what it can know.

use std::collections::BTreeMap;
use std::sync::Arc;

use pcep::{Attributes, Ero, Hop, Lsp, PlspId, Report, SrpId};
use te::{LinkId, Topology};
use tokio::time::Instant;
use units::{Bandwidth, Priority, TunnelId};

/// What a PCE has been told of, or has handed out.
#[derive(Clone, PartialEq)]
struct Claim {
    tunnel: TunnelId,
    links: Vec<LinkId>,
    bandwidth: Bandwidth,
}

pub(super) struct Audit {
    topology: Arc<Topology>,
    /// Bandwidth that the PCE surely knows to be taken, and that cannot be pre-empted.
    taken: BTreeMap<PlspId, Claim>,
    /// What it has handed out just now. It may soon take back what no report confirms.
    granted: BTreeMap<PlspId, Claim>,
    /// The reports that it may still be going by: the latest of each path that it has surely read,
    /// and all since.
    believed: Vec<Report>,
    /// What it has ordered, and may still be holding for want of an answer.
    ordered: BTreeMap<SrpId, Claim>,
    now: Instant,
}

impl Audit {
    pub(super) fn new(topology: Arc<Topology>) -> Self {
        Self {
            topology,
            taken: BTreeMap::new(),
            granted: BTreeMap::new(),
            believed: Vec::new(),
            ordered: BTreeMap::new(),
            now: Instant::now(),
        }
    }

    /// The actors are idle, so the PCE has read every report.
    pub(super) fn checkpoint(&mut self, paths: &BTreeMap<PlspId, Report>) {
        let claims = paths.iter().filter_map(|(id, report)| Some((*id, self.claim_of(report)?)));
        self.taken = claims.collect();
        self.believed = paths.values().cloned().collect();
        self.granted.clear();
    }

    /// The clock moves only while the actors are idle.
    pub(super) fn keep_up(
        &mut self,
        paths: &BTreeMap<PlspId, Report>,
        is_open: impl Fn(SrpId) -> bool,
    ) {
        if std::mem::replace(&mut self.now, Instant::now()) != self.now {
            self.checkpoint(paths);
            self.ordered.retain(|order, _| is_open(*order));
        }
    }

    pub(super) fn hear_report(&mut self, report: &Report) {
        let id = report.lsp.plsp_id;
        let claim = self.claim_of(report).filter(|_| !report.lsp.remove);
        let known = [self.taken.remove(&id), self.granted.remove(&id)];
        self.taken.extend(claim.clone().filter(|_| known.contains(&claim)).map(|it| (id, it)));
        self.believed.push(report.clone());
    }

    /// The PCE may have taken back what it gave to this path.
    pub(super) fn doubt(&mut self, path: PlspId) {
        self.granted.remove(&path);
    }

    pub(super) fn doubt_all(&mut self) {
        self.granted.clear();
    }

    /// Takes a path as it leaves the PCE, and says what is wrong with it.
    pub(super) fn grant(
        &mut self,
        (lsp, order): (&Lsp, Option<SrpId>),
        ero: &Ero,
        attributes: &Attributes,
    ) -> Option<String> {
        let (links, bandwidth) = self.links(ero).zip(attributes.bandwidth)?;
        let claim = Claim { tunnel: lsp.identifiers.unwrap().tunnel_id, links, bandwidth };
        let overbooked = claim.links.iter().copied().find(|&link| {
            bandwidth > Bandwidth::ZERO
                && !self.may_hold_already(&claim, link)
                && self.total_with(&claim, link) > self.topology.link(link).capacity
        });
        let violation = overbooked.map(|link| {
            format!("{} overbooks {link:?} to {}", lsp.plsp_id, self.total_with(&claim, link))
        });
        self.ordered.extend(order.map(|order| (order, claim.clone())));
        if attributes.lspa.as_ref().is_some_and(|it| it.priorities.hold == Priority::STRONGEST) {
            self.granted.insert(lsp.plsp_id, claim);
        }
        violation
    }

    /// The paths of one tunnel share, so only the largest of each counts.
    fn total_with(&self, claim: &Claim, link: LinkId) -> Bandwidth {
        let mut by_tunnel = BTreeMap::<TunnelId, Bandwidth>::new();
        let known = self.taken.values().chain(self.granted.values());
        for other in known.filter(|other| other.links.contains(&link)) {
            let held = by_tunnel.entry(other.tunnel).or_default();
            *held = other.bandwidth.max(*held);
        }
        by_tunnel.insert(claim.tunnel, claim.bandwidth);
        by_tunnel.into_values().sum()
    }

    /// What a tunnel holds stays its own, even on a link that others have since overbooked.
    fn may_hold_already(&self, claim: &Claim, link: LinkId) -> bool {
        let is_reported = |it: &Report| {
            it.lsp.identifiers.unwrap().tunnel_id == claim.tunnel
                && self.links(&it.ero).is_none_or(|links| links.contains(&link))
                && it.operational.bandwidth >= Some(claim.bandwidth)
        };
        let is_ordered = |it: &Claim| {
            it.tunnel == claim.tunnel && it.links.contains(&link) && it.bandwidth >= claim.bandwidth
        };
        self.believed.iter().any(is_reported) || self.ordered.values().any(is_ordered)
    }

    /// None for a route with node SIDs or loose hops, whose links depend on the IGP.
    fn links(&self, ero: &Ero) -> Option<Vec<LinkId>> {
        let link = |hop: Hop| match &hop {
            Hop::Address { address, loose: false, .. } => self.topology.link_by_remote(*address),
            _ => self.topology.link_by_remote(hop.segment()?.nai.as_ref()?.remote()),
        };
        ero.iter().map(link).collect()
    }

    fn claim_of(&self, report: &Report) -> Option<Claim> {
        let is_firm = report.operational.lspa.as_ref()?.priorities.hold == Priority::STRONGEST;
        let is_repaired = report.rro.as_ref()?.iter().any(|hop| hop.protection().in_use);
        let claim = Claim {
            tunnel: report.lsp.identifiers?.tunnel_id,
            links: self.links(&report.ero)?,
            bandwidth: report.operational.bandwidth?,
        };
        (is_firm && !is_repaired).then_some(claim)
    }
}
