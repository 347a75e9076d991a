//! The redelegation timer and the state timer of one PCE (RFC 8231, 5.7.5).

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::Duration;

use actix::{Actor, Context, Handler, Message, WeakRecipient};
use tokio::time::Instant;

use crate::alarm::{Alarm, Wake};

/// Names one loss of a PCE, or one return of a delegation, so that a late expiry is recognised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Outage(pub(super) u64);

/// What happened to the PCE.
#[derive(Message)]
#[rtype("()")]
pub(super) enum Watch {
    /// It went down or into overload, so both timers start.
    Lost { outage: Outage, redelegation: Duration, state: Duration },
    /// It gave back an LSP that a PCE created, so only a state timer starts.
    Returned { outage: Outage, state: Duration },
    /// It is usable again, or no longer configured, so the redelegation timer stops. State
    /// timers run on: they act only on what is still an orphan by then.
    Over,
}

#[derive(Message)]
#[rtype("()")]
pub(super) enum Expired {
    Redelegation(IpAddr, Outage),
    State(Outage),
}

pub(super) struct DelegationTimers {
    pce: IpAddr,
    redelegation: Option<(Instant, Outage)>,
    state: BTreeSet<(Instant, Outage)>,
    owner: WeakRecipient<Expired>,
    alarm: Alarm,
}

impl DelegationTimers {
    pub(super) fn new(pce: IpAddr, owner: WeakRecipient<Expired>) -> Self {
        Self { pce, redelegation: None, state: BTreeSet::new(), owner, alarm: Alarm::default() }
    }

    fn expired(&mut self, now: Instant) -> Option<Expired> {
        if let Some((_, outage)) = self.redelegation.take_if(|(at, _)| *at <= now) {
            return Some(Expired::Redelegation(self.pce, outage));
        }
        self.state.first().filter(|(at, _)| *at <= now)?;
        self.state.pop_first().map(|(_, outage)| Expired::State(outage))
    }

    fn rearm(&mut self, ctx: &mut Context<Self>) {
        let running = self.redelegation.iter().chain(self.state.first());
        self.alarm.set(running.map(|(at, _)| *at).min(), ctx);
    }
}

impl Actor for DelegationTimers {
    type Context = Context<Self>;
}

impl Handler<Watch> for DelegationTimers {
    type Result = ();

    fn handle(&mut self, news: Watch, ctx: &mut Context<Self>) {
        let now = Instant::now();
        match news {
            Watch::Lost { outage, redelegation, state } => {
                self.redelegation = Some((now + redelegation, outage));
                self.state.insert((now + state, outage));
            }
            Watch::Returned { outage, state } => {
                self.state.insert((now + state, outage));
            }
            Watch::Over => self.redelegation = None,
        }
        self.rearm(ctx);
    }
}

impl Handler<Wake> for DelegationTimers {
    type Result = ();

    fn handle(&mut self, _: Wake, ctx: &mut Context<Self>) {
        self.alarm.rang();
        while let Some((expired, owner)) = self.expired(Instant::now()).zip(self.owner.upgrade()) {
            owner.do_send(expired);
        }
        self.rearm(ctx);
    }
}
