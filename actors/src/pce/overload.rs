//! When the PCE stands by: at its operator's word, or for want of an election's leave to act.

use pcep::{Notice, Notification};
use tokio::time::Instant;
use tracing::info;

use super::machine::Machine;

/// The two have a say each, so that neither undoes the other's.
#[derive(Default)]
pub(super) struct Standby {
    pub(super) by_operator: bool,
    /// Until when its election, if it has one, lets it act.
    pub(super) tenure: Option<Instant>,
}

impl Machine {
    pub(super) fn set_overloaded(&mut self, now: Instant, by_operator: bool) {
        self.standby.by_operator = by_operator;
        self.review_overload(now);
    }

    pub(super) fn set_tenure(&mut self, now: Instant, until: Option<Instant>) {
        self.standby.tenure = until;
        self.review_overload(now);
    }

    /// Whether it would work if it were elected.
    pub(super) fn is_willing(&self) -> bool {
        !self.standby.by_operator && !self.settings.speaker.shutdown
    }

    /// The notification goes first, so that a head-end takes what is returned to its other PCE.
    pub(super) fn review_overload(&mut self, now: Instant) {
        self.standby.tenure.take_if(|until| *until <= now);
        let is_unelected = self.settings.election.is_held() && self.standby.tenure.is_none();
        let overloaded = self.standby.by_operator || is_unelected;
        if std::mem::replace(&mut self.overloaded, overloaded) == overloaded {
            return;
        }
        match overloaded {
            true => info!("the PCE enters overload, and returns its delegations"),
            false => info!("the PCE leaves overload"),
        }
        for peer in self.peers.present() {
            let unanswered = self.withdraw_requests(peer);
            match overloaded {
                true => self.reject_requests(peer, unanswered),
                false => self.peers.send(peer, Notification::from(Notice::OverloadCleared)),
            }
            self.take_up_delegations(now, peer);
        }
    }
}
