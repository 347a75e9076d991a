//! The PCEs of a head-end, and what it knows of each.

use std::net::IpAddr;
use std::sync::Arc;

use pcep::PlspId;
use rustc_hash::FxHashSet;
use tokio::time::Instant;
use units::SetupType;

use super::outbound::Outbound;
use super::timers::Outage;
use crate::pcc::messages::{Disclosure, PathState, Ticket};
use crate::session::Epoch;

pub(super) struct Pce {
    pub(super) address: IpAddr,
    pub(super) preference: u8,
    /// Whether it is administratively up.
    pub(super) enabled: bool,
    /// Its session. Whatever is sent there follows the synchronisation.
    pub(super) link: Option<Outbound>,
    pub(super) overload: Option<Overload>,
    pub(super) standing: Standing,
    /// How many paths are delegated to it.
    pub(super) holding: u32,
    /// The paths whose delegation it gave back, and when to offer them again.
    pub(super) refused: FxHashSet<PlspId>,
    pub(super) ask_again: Option<Instant>,
    /// When its last session ended, and why that or a later attempt did.
    pub(super) left_at: Option<Instant>,
    pub(super) last_error: Option<String>,
    /// LSPs of a PCE's making that were deleted while it could not be told.
    pub(super) untold: Vec<Arc<PathState>>,
    pub(super) strays: super::requests::Strays,
}

/// Whether a PCE can be given work.
#[derive(Clone, Copy)]
pub(super) enum Standing {
    /// No, and its redelegation timer is running.
    Lost { outage: Outage, until: Instant },
    /// No, and it is no longer waited for.
    GivenUp,
    /// Yes, but it is too soon to prefer it to another.
    Settling { until: Instant },
    /// Yes.
    Settled,
}

/// A PCE's word that it takes no requests (RFC 5440, 7.14).
#[derive(Clone, Copy)]
pub(super) struct Overload {
    pub(super) until: Option<Instant>,
}

impl Pce {
    pub(super) fn new(address: IpAddr) -> Self {
        Self {
            address,
            preference: 0,
            enabled: false,
            link: None,
            overload: None,
            standing: Standing::GivenUp,
            holding: 0,
            refused: FxHashSet::default(),
            ask_again: None,
            left_at: None,
            last_error: None,
            untold: Vec::new(),
            strays: Default::default(),
        }
    }

    pub(super) fn is_usable(&self) -> bool {
        matches!(self.standing, Standing::Settling { .. } | Standing::Settled)
    }

    pub(super) fn is_synchronised(&self) -> bool {
        self.link.as_ref().is_some_and(|link| link.synchronised)
    }

    /// Whether it can be asked for a path of this type.
    fn computes(&self, setup_type: SetupType) -> bool {
        self.is_usable() && self.link.as_ref().is_some_and(|link| link.agreed.supports(setup_type))
    }

    /// Its session, if paths of this type are reported on it.
    pub(super) fn listener(&mut self, setup_type: SetupType) -> Option<&mut Outbound> {
        self.link.as_mut().filter(|link| link.agreed.stateful && link.agreed.supports(setup_type))
    }

    /// Whether its session allows it to control paths of this type.
    pub(super) fn controls(&self, setup_type: SetupType) -> bool {
        self.link
            .as_ref()
            .is_some_and(|link| link.agreed.update && link.agreed.supports(setup_type))
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        let settles = match self.standing {
            Standing::Settling { until } => Some(until),
            _ => None,
        };
        let overload_ends = self.overload.and_then(|overload| overload.until);
        [settles, overload_ends, self.ask_again].into_iter().flatten().min()
    }
}

#[derive(Default)]
pub(super) struct Pces {
    pub(super) all: Vec<Pce>,
    /// The one that gets requests and new delegations. It is usable.
    pub(super) active: Option<IpAddr>,
    /// Whether reports carry the second set of constraints.
    pub(super) report_constraints: bool,
}

impl Pces {
    pub(super) fn iter(&self) -> impl Iterator<Item = &Pce> {
        self.all.iter()
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Pce> {
        self.all.iter_mut()
    }

    pub(super) fn links(&mut self) -> impl Iterator<Item = &mut Outbound> {
        self.iter_mut().filter_map(|pce| pce.link.as_mut())
    }

    pub(super) fn get(&self, address: IpAddr) -> Option<&Pce> {
        self.iter().find(|pce| pce.address == address)
    }

    pub(super) fn get_mut(&mut self, address: IpAddr) -> Option<&mut Pce> {
        self.iter_mut().find(|pce| pce.address == address)
    }

    /// The PCE's session, unless that of `epoch` has ended.
    pub(super) fn session(&mut self, address: IpAddr, epoch: Epoch) -> Option<&mut Outbound> {
        self.get_mut(address)?.link.as_mut().filter(|link| link.epoch == epoch)
    }

    /// The session that brought an order, unless it has ended.
    pub(super) fn sender_of(&mut self, ticket: Ticket) -> Option<&mut Outbound> {
        self.session(ticket.pce, ticket.epoch)
    }

    pub(super) fn count_holding(&mut self, holder: Option<IpAddr>, step: i32) {
        if let Some(pce) = holder.and_then(|holder| self.get_mut(holder)) {
            pce.holding = pce.holding.saturating_add_signed(step);
        }
    }

    pub(super) fn active(&self) -> Option<&Pce> {
        self.get(self.active?)
    }

    /// The active PCE, or the other if the active one will not do.
    fn choose(&self, will_do: impl Fn(&Pce) -> bool) -> Option<IpAddr> {
        self.active().into_iter().chain(self.iter()).find(|pce| will_do(pce)).map(|pce| pce.address)
    }

    /// Whom to ask for a path of this type.
    pub(super) fn computer(&self, setup_type: SetupType) -> Option<IpAddr> {
        self.choose(|pce| pce.computes(setup_type))
    }

    /// Whom to delegate a path to, if anyone. A delegation asks for no path, so a configured
    /// one that is down must be requested first (RFC 8231, 5.8.2).
    pub(super) fn taker(&self, path: &PathState) -> Option<IpAddr> {
        self.choose(|pce| {
            path.disclosure == Disclosure::Offered
                && (path.instance.is_some() || path.lsp.identity.is_initiated())
                && pce.is_usable()
                && pce.controls(path.lsp.identity.setup_type)
                && !pce.refused.contains(&path.path.plsp_id)
        })
    }
}
