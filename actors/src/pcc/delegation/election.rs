//! Which PCE is active, and what happens to delegations when one is lost or comes back.

use std::cmp::Reverse;
use std::net::IpAddr;
use std::time::Duration;

use config::StateTimerAction;
use pcep::PlspId;
use tokio::time::Instant;
use tracing::{info, warn};

use super::entry::Entry;
use super::machine::{Action, Machine};
use super::peer::{Pce, Standing};
use super::timers::{Outage, Watch};

/// How long a PCE must stay usable before it takes over from another. A standby that has just
/// connected signals overload well within this.
const SETTLE: Duration = Duration::from_secs(2);

impl Machine {
    /// The PCE's session has ended, or it has signalled overload. Its delegations stay with it
    /// until the redelegation timer runs out (RFC 8231, 5.7.2.2).
    pub(super) fn lose(&mut self, now: Instant, address: IpAddr) {
        let needs_timers = |pce: &Pce| match pce.standing {
            Standing::Settling { .. } | Standing::Settled => true,
            // It may have adopted an orphan while overloaded.
            Standing::GivenUp => pce.holding > 0,
            Standing::Lost { .. } => false,
        };
        if self.pces.get(address).is_some_and(needs_timers) {
            self.start_outage(now, address);
            self.elect();
        }
    }

    pub(super) fn start_outage(&mut self, now: Instant, address: IpAddr) {
        let outage = self.orphans.open();
        let (redelegation, state) = (self.settings.redelegation_timer, self.settings.state_timer);
        if let Some(pce) = self.pces.get_mut(address) {
            pce.standing = Standing::Lost { outage, until: now + redelegation };
            self.actions.push(Action::Watch(address, Watch::Lost { outage, redelegation, state }));
        }
    }

    /// The PCE has a session and is not overloaded.
    pub(super) fn regain(&mut self, now: Instant, address: IpAddr) {
        let Some(pce) = self.pces.get_mut(address).filter(|pce| !pce.is_usable()) else { return };
        pce.standing = Standing::Settling { until: now + SETTLE };
        pce.refused.clear();
        self.actions.push(Action::Watch(address, Watch::Over));
        self.choose_active();
    }

    /// Acts on the PCEs that have now been usable for long enough, or may be asked again.
    pub(super) fn settle(&mut self, now: Instant) {
        let (mut settled, mut forgiven) = (false, false);
        for pce in self.pces.iter_mut() {
            if matches!(pce.standing, Standing::Settling { until } if until <= now) {
                pce.standing = Standing::Settled;
                settled = true;
            }
            if pce.ask_again.take_if(|at| *at <= now).is_some() {
                // One that a PCE created and gave back is left to its state timer.
                let paths = &self.paths;
                pce.refused.retain(|id| paths.get(id).is_some_and(|path| path.is_initiated()));
                forgiven = true;
            }
        }
        if settled {
            self.fell_back = false;
        }
        if settled || forgiven {
            self.elect();
        }
        if settled {
            self.gather();
        }
    }

    /// Chooses the active PCE, and gives it whatever waits for one.
    pub(super) fn elect(&mut self) {
        self.choose_active();
        for entry in self.paths.values_mut().filter(|entry| entry.holder.is_none()) {
            let taker = self.pces.taker(&entry.state);
            entry.hand_over(taker, &mut self.pces, &mut self.actions);
        }
        self.review_fallback();
    }

    fn choose_active(&mut self) {
        let incumbent = self.pces.active().filter(|pce| pce.is_usable());
        let challengers = self.pces.iter().filter(|pce| match pce.standing {
            Standing::Settled => true,
            _ => pce.is_usable() && incumbent.is_none(),
        });
        let winner = challengers.chain(incumbent).max_by_key(|pce| rank(pce));
        let winner = winner.map(|pce| pce.address);
        if std::mem::replace(&mut self.pces.active, winner) != winner {
            match winner {
                Some(address) => info!("PCE {address} is now the active PCE"),
                None if self.is_enabled() => warn!("no PCE is usable; paths stay as they are"),
                None => {}
            }
        }
    }

    /// Moves the configured LSPs to the active PCE from one that it outranks. Those that a PCE
    /// created stay until they are returned (RFC 8281, 6).
    pub(super) fn gather(&mut self) {
        let Some(active) = self.pces.active() else { return };
        let outranked = self.pces.iter().find(|pce| pce.is_usable() && rank(pce) < rank(active));
        let Some(outranked) = outranked.map(|pce| pce.address) else { return };
        for entry in self.paths.values_mut() {
            if entry.holder == Some(outranked) && !entry.is_initiated() {
                let taker = self.pces.taker(&entry.state);
                entry.hand_over(taker, &mut self.pces, &mut self.actions);
            }
        }
    }

    pub(super) fn on_redelegation_timer(&mut self, address: IpAddr, expired: Outage) {
        let Some(pce) = self.pces.get_mut(address) else { return };
        if matches!(pce.standing, Standing::Lost { outage, .. } if outage == expired) {
            pce.standing = Standing::GivenUp;
            self.metrics.timers.redelegation.increment(1);
            let taken = self.take_back(address, Some(expired));
            if taken > 0 {
                warn!("the redelegation timer of PCE {address} ran out: {taken} paths leave it");
            }
            self.review_fallback();
        }
    }

    /// Ends every delegation to a PCE, passes each on if another will have it, and counts them.
    pub(super) fn take_back(&mut self, address: IpAddr, outage: Option<Outage>) -> usize {
        let held = self.paths.iter().filter(|(_, entry)| entry.holder == Some(address));
        let held: Vec<PlspId> = held.map(|(id, _)| *id).collect();
        for id in &held {
            self.orphan(*id, address, outage);
            if let Some(entry) = self.paths.get_mut(id) {
                let taker = self.pces.taker(&entry.state);
                entry.hand_over(taker, &mut self.pces, &mut self.actions);
            }
        }
        held.len()
    }

    /// Puts a path that a PCE created, and that `from` no longer holds, under a state timer: the
    /// one that it is under already, else that of `outage`, else a new one.
    pub(super) fn orphan(&mut self, id: PlspId, from: IpAddr, outage: Option<Outage>) {
        let Some(entry) = self.paths.get_mut(&id).filter(|entry| entry.is_initiated()) else {
            return;
        };
        let running = entry.orphaned.into_iter().chain(outage).find(|o| self.orphans.is_open(*o));
        let outage = running.unwrap_or_else(|| {
            let (outage, state) = (self.orphans.open(), self.settings.state_timer);
            self.actions.push(Action::Watch(from, Watch::Returned { outage, state }));
            outage
        });
        entry.orphaned = Some(outage);
        self.orphans.add(outage, id);
    }

    pub(super) fn on_state_timer(&mut self, outage: Outage) {
        let is_untaken = |entry: &Entry| {
            entry.orphaned == Some(outage) && entry.holder.is_none() && !entry.doomed
        };
        let mut untaken = self.orphans.close(outage);
        untaken.retain(|id| self.paths.get(id).is_some_and(|entry| is_untaken(entry)));
        if untaken.is_empty() {
            return;
        }
        self.metrics.timers.state.increment(1);
        let count = untaken.len();
        match self.settings.state_timer_action {
            StateTimerAction::Remove => {
                warn!("the state timer ran out: deleting {count} LSPs that no PCE has taken");
                for id in untaken {
                    self.paths.entry(id).and_modify(|entry| entry.doom(None, &mut self.actions));
                }
            }
            StateTimerAction::None => {
                warn!("the state timer ran out: keeping {count} LSPs that no PCE has taken");
            }
        }
    }

    /// Fallback holds while no PCE is usable and none is waited for. A PCE that comes up only to
    /// go again before it has settled does not earn a new wait.
    pub(super) fn review_fallback(&mut self) {
        let given_up = |pce: &Pce| matches!(pce.standing, Standing::GivenUp);
        let fallback = self.is_enabled()
            && self.pces.iter().next().is_some()
            && self.pces.active.is_none()
            && (self.fell_back || self.pces.iter().all(given_up));
        self.fell_back |= fallback;
        if std::mem::replace(&mut self.fallback, fallback) != fallback {
            match fallback {
                true => warn!("fallback begins: PCE-computed LSPs are now computed locally"),
                false => info!("fallback ends"),
            }
            self.actions.push(Action::NoPce(fallback));
        }
    }
}

/// The higher preference wins, and then the lower address.
fn rank(pce: &Pce) -> (u8, Reverse<IpAddr>) {
    (pce.preference, Reverse(pce.address))
}
