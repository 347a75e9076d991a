//! One PCE's part in an election: when to ask etcd what, and what the answers entitle it to.

use std::collections::BTreeMap;
use std::time::Duration;

use tokio::time::Instant;
use tracing::{info, warn};
use units::Name;

use super::{ElectionError, Role};

/// The share of a lease that a PCE may act in. The rest is its time to return the delegations,
/// and allows for clocks that run at different rates.
const TENURE_PERCENT: u32 = 70;

/// A lease's ID. A PCE is elected at most once on each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lease(pub(super) i64);

impl Lease {
    pub(super) const NONE: Self = Self(0);
}

/// One visit to etcd. Each ends with a [`Poll`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Round {
    pub(super) began: Instant,
    /// A lease to give back first.
    pub(super) release: Option<Lease>,
    pub(super) candidacy: Candidacy,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Candidacy {
    Abstain,
    /// Get a lease.
    Enrol,
    /// Renew this one, and take the leader's key with it if that is free.
    Stand(Lease),
}

pub(super) struct Outcome {
    /// The lease that was granted or renewed, and for how long.
    pub(super) lease: Option<(Lease, Duration)>,
    pub(super) poll: Poll,
}

/// How the election stands in etcd.
#[derive(Clone, Default)]
pub(super) struct Poll {
    pub(super) leader: Option<(Lease, Name)>,
    /// The leader is one of them.
    pub(super) candidates: BTreeMap<Lease, Name>,
    /// It changes with each write to the records, and with each new leader.
    pub(super) revision: i64,
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Onlooker,
    Candidate(Lease),
    Elected { lease: Lease, until: Instant, loaded: bool },
}

pub(super) struct Machine {
    lease_time: Duration,
    standing: Standing,
    /// Whether the PCE would work if it won.
    willing: bool,
    /// After a switchover from this lease, it leaves the others until then to win.
    yielding: Option<(Lease, Instant)>,
    to_release: Option<Lease>,
    /// None during a round.
    next_round: Option<Instant>,
    /// What the last round found. None before the first.
    pub(super) last: Option<Result<Poll, ElectionError>>,
}

impl Machine {
    pub(super) fn new(now: Instant, lease_time: Duration) -> Self {
        Self {
            lease_time,
            standing: Standing::Onlooker,
            willing: false,
            yielding: None,
            to_release: None,
            next_round: Some(now),
            last: None,
        }
    }

    pub(super) fn role(&self) -> Role {
        match self.standing {
            Standing::Elected { loaded: true, .. } => Role::Active,
            Standing::Elected { .. } => Role::Loading,
            _ => Role::Standby,
        }
    }

    /// Until when the PCE may act.
    pub(super) fn tenure(&self) -> Option<Instant> {
        self.elected_until().filter(|_| self.role() == Role::Active)
    }

    pub(super) fn lease(&self) -> Option<Lease> {
        match self.standing {
            Standing::Onlooker => self.to_release,
            Standing::Candidate(lease) | Standing::Elected { lease, .. } => Some(lease),
        }
    }

    /// The lease that it was elected on, if it is active.
    pub(super) fn office(&self) -> Result<Lease, ElectionError> {
        match (self.standing, &self.last) {
            (Standing::Elected { lease, loaded: true, .. }, _) => Ok(lease),
            (_, Some(Err(unreachable))) => Err(unreachable.clone()),
            _ => {
                let other = self.leader().filter(|(lease, _)| Some(*lease) != self.lease());
                Err(ElectionError::NotActive(other.map(|(_, name)| name.clone())))
            }
        }
    }

    pub(super) fn poll(&self) -> Option<&Poll> {
        self.last.as_ref()?.as_ref().ok()
    }

    pub(super) fn leader(&self) -> Option<&(Lease, Name)> {
        self.poll()?.leader.as_ref()
    }

    pub(super) fn standbys(&self) -> impl Iterator<Item = &Name> {
        let leader = self.leader().map(|(lease, _)| *lease);
        let candidates = self.poll().into_iter().flat_map(|poll| &poll.candidates);
        candidates.filter(move |(lease, _)| Some(**lease) != leader).map(|(_, name)| name)
    }

    /// When to call [`Self::on_time`] and [`Self::next_round`].
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.next_round.into_iter().chain(self.elected_until()).min()
    }

    /// To be called before any other event, so that none can revive a tenure that has ended.
    pub(super) fn on_time(&mut self, now: Instant) {
        if self.elected_until().is_some_and(|until| until <= now) {
            warn!("this PCE stands by: it could not renew its lease in time");
            self.withdraw(now);
        }
        self.yielding.take_if(|(_, until)| *until <= now);
    }

    /// The round to hold now, if one is due.
    pub(super) fn next_round(&mut self, now: Instant) -> Option<Round> {
        self.next_round.take_if(|at| *at <= now)?;
        let candidacy = match self.standing {
            Standing::Onlooker if self.may_stand() => Candidacy::Enrol,
            Standing::Onlooker => Candidacy::Abstain,
            Standing::Candidate(lease) | Standing::Elected { lease, .. } => Candidacy::Stand(lease),
        };
        Some(Round { began: now, release: self.to_release, candidacy })
    }

    pub(super) fn on_round(
        &mut self,
        now: Instant,
        round: Round,
        outcome: Result<Outcome, ElectionError>,
    ) {
        let interval = (self.lease_time / 10).min(Duration::from_secs(1));
        self.next_round = Some(now + interval);
        self.narrate(outcome.as_ref().map(|outcome| &outcome.poll));
        let Outcome { lease, poll } = match outcome {
            Ok(outcome) => outcome,
            Err(why) => return self.last = Some(Err(why)),
        };
        let leader = poll.leader.as_ref().map(|(lease, _)| *lease);
        self.last = Some(Ok(poll));
        self.to_release.take_if(|lease| round.release == Some(*lease));
        self.yielding.take_if(|(ours, _)| leader.is_some_and(|leader| leader != *ours));
        match (round.candidacy, lease) {
            (Candidacy::Enrol, Some((lease, _))) => self.standing = Standing::Candidate(lease),
            (Candidacy::Stand(ours), _) if self.standing != Standing::Onlooker => {
                // etcd counts from when the renewal reached it, which is later.
                let until = lease.map(|(_, time)| round.began + time * TENURE_PERCENT / 100);
                self.on_renewal(now, ours, until, leader == Some(ours));
            }
            _ => {}
        }
        let has_enrolled = round.candidacy == Candidacy::Enrol && lease.is_some();
        if has_enrolled || self.to_release.is_some() {
            self.next_round = Some(now);
        }
    }

    fn on_renewal(&mut self, now: Instant, lease: Lease, until: Option<Instant>, leads: bool) {
        match (&mut self.standing, until) {
            (Standing::Elected { until, .. }, Some(later)) if leads => *until = later,
            (Standing::Elected { .. }, _) => {
                warn!("this PCE stands by: etcd no longer has it as the active one");
                self.withdraw(now);
            }
            (_, None) => self.withdraw(now),
            (_, Some(until)) if leads && until > now => {
                info!("this PCE has won the election, and loads the initiated LSPs");
                self.standing = Standing::Elected { lease, until, loaded: false };
            }
            _ => {}
        }
    }

    /// The PCE has every record that was written before it won with this lease.
    pub(super) fn on_loaded(&mut self, won_with: Lease) {
        if let Standing::Elected { lease, loaded, .. } = &mut self.standing
            && *lease == won_with
            && !std::mem::replace(loaded, true)
        {
            info!("this PCE is now the active one");
        }
    }

    /// One that is shut down, or that its operator has put in overload, leaves the work to another.
    pub(super) fn set_willing(&mut self, now: Instant, willing: bool) {
        if std::mem::replace(&mut self.willing, willing) != willing {
            self.hasten(now);
        }
        if !willing && self.standing != Standing::Onlooker {
            info!("this PCE leaves the election while it is shut down or set to overload");
            self.withdraw(now);
        }
    }

    pub(super) fn switch_over(&mut self, now: Instant) -> Result<(), ElectionError> {
        let lease = self.office()?;
        if let Some(Err(unreachable)) = &self.last {
            return Err(unreachable.clone());
        }
        self.standbys().next().ok_or(ElectionError::NoStandby)?;
        info!("this PCE stands by: the operator asked for a switchover");
        self.yielding = Some((lease, now + self.lease_time));
        self.withdraw(now);
        Ok(())
    }

    fn withdraw(&mut self, now: Instant) {
        self.to_release = self.lease();
        self.standing = Standing::Onlooker;
        self.hasten(now);
    }

    fn hasten(&mut self, now: Instant) {
        self.next_round = self.next_round.map(|_| now);
    }

    fn may_stand(&self) -> bool {
        self.willing && self.yielding.is_none()
    }

    fn elected_until(&self) -> Option<Instant> {
        if let Standing::Elected { until, .. } = self.standing { Some(until) } else { None }
    }

    /// Logs what is new since the last round.
    fn narrate(&self, found: Result<&Poll, &ElectionError>) {
        match (&self.last, found) {
            (None | Some(Ok(_)), Err(why)) => warn!("{why}"),
            (Some(Err(_)), Ok(_)) => info!("etcd answers again"),
            _ => {}
        }
        if let Some(leader @ (lease, name)) = found.ok().and_then(|poll| poll.leader.as_ref())
            && Some(leader) != self.leader()
            && Some(*lease) != self.lease()
        {
            info!("PCE {name} holds the lease, and this one stands by");
        }
    }
}
