//! The election's actor: it holds the [`Machine`]'s rounds, and tells the PCE its tenure.

use std::sync::Arc;

use actix::SpawnHandle;
use actix::{Actor, ActorFutureExt, AsyncContext, Context, Handler, Message, MessageResult};
use tokio::sync::watch;
use tokio::time::Instant;
use tracing::{info, warn};
use units::Name;

use super::etcd::Etcd;
use super::machine::{Machine, Round};
use super::{ElectionError, ElectionStatus, News, Role, Term};
use crate::alarm::{Alarm, Wake};
use crate::keyring::Keyring;
use crate::metrics::{Counter, Gauge, Metrics};
use crate::pce::Pce;

pub(super) struct Elector {
    pce: Pce,
    keyring: Keyring,
    /// None while no election is configured.
    campaign: Option<Campaign>,
    /// What the PCE was last told.
    tenure: Option<Instant>,
    changes: u64,
    changed: Instant,
    news: watch::Sender<Option<News>>,
    alarm: Alarm,
    metrics: ElectionMetrics,
}

pub(super) struct Campaign {
    pub(super) machine: Machine,
    pub(super) etcd: Arc<Etcd>,
    round: Option<SpawnHandle>,
}

struct ElectionMetrics {
    roles: [(Role, Gauge); 3],
    changes: Counter,
    reachable: Gauge,
}

impl Elector {
    pub(super) fn new(
        pce: Pce,
        keyring: Keyring,
        news: watch::Sender<Option<News>>,
        metrics: &Metrics,
    ) -> Self {
        let role = |role| {
            let help = "The PCE's role in its election. With no election, all are 0.";
            (role, metrics.with("state", role).gauge("pcepd_election_role", help))
        };
        let metrics = ElectionMetrics {
            roles: [Role::Standby, Role::Loading, Role::Active].map(role),
            changes: metrics.counter(
                "pcepd_election_changes_total",
                "Times that the PCE became the active one, or ceased to be.",
            ),
            reachable: metrics.gauge(
                "pcepd_election_etcd_reachable",
                "Whether a member of etcd with a quorum answered the last request.",
            ),
        };
        let (changed, alarm) = (Instant::now(), Alarm::default());
        Self {
            pce,
            keyring,
            campaign: None,
            tenure: None,
            changes: 0,
            changed,
            news,
            alarm,
            metrics,
        }
    }

    /// Delivers one event, and carries out all that follows from it.
    fn run<T>(
        &mut self,
        ctx: &mut Context<Self>,
        event: impl FnOnce(&mut Self, Instant) -> T,
    ) -> T {
        let now = Instant::now();
        self.campaign.iter_mut().for_each(|campaign| campaign.machine.on_time(now));
        let result = event(self, now);
        self.publish(now);
        if let Some(campaign) = &mut self.campaign
            && let Some(round) = campaign.machine.next_round(now)
        {
            campaign.round = Some(hold(round, campaign.etcd.clone(), self.pce.clone(), ctx));
        }
        self.alarm.set(self.campaign.as_ref().and_then(|it| it.machine.deadline()), ctx);
        result
    }

    fn publish(&mut self, now: Instant) {
        let machine = self.campaign.as_ref().map(|campaign| &campaign.machine);
        let (tenure, role) = (machine.and_then(Machine::tenure), machine.map(Machine::role));
        if tenure.is_some() != self.tenure.is_some() {
            (self.changes, self.changed) = (self.changes + 1, now);
            self.metrics.changes.increment(1);
        }
        if std::mem::replace(&mut self.tenure, tenure) != tenure {
            self.pce.set_tenure(tenure);
        }
        let poll = machine.and_then(Machine::poll);
        let won = machine.and_then(Machine::lease).filter(|_| role == Some(Role::Loading));
        let news = poll.map(|poll| News { revision: poll.revision, won: won.map(Term) });
        self.news.send_if_modified(|known| std::mem::replace(known, news) != news);
        self.metrics.reachable.set(u8::from(poll.is_some()));
        self.metrics.roles.iter().for_each(|(it, gauge)| gauge.set(u8::from(role == Some(*it))));
    }

    pub(super) fn campaign(&mut self) -> Result<&mut Campaign, ElectionError> {
        self.campaign.as_mut().ok_or(ElectionError::NotConfigured)
    }

    pub(super) fn status(&self, now: Instant) -> Result<ElectionStatus, ElectionError> {
        let Campaign { machine, etcd, .. } =
            self.campaign.as_ref().ok_or(ElectionError::NotConfigured)?;
        Ok(ElectionStatus {
            settings: etcd.settings.clone(),
            name: etcd.name.clone(),
            role: machine.role(),
            changes: self.changes,
            since_change: now - self.changed,
            tenure: machine.tenure().map(|until| until - now),
            active: machine.leader().map(|(_, name)| name.clone()),
            standbys: machine.standbys().cloned().collect(),
            member: machine.poll().and(etcd.gateway.member()),
            fault: machine.last.as_ref().and_then(|last| last.as_ref().err()).cloned(),
        })
    }

    /// Ends the campaign. What it gives releases the lease, once the PCE has ceased to act.
    fn retire(&mut self, ctx: &mut Context<Self>) -> impl Future<Output = ()> + use<> {
        let campaign = self.campaign.take();
        campaign.iter().flat_map(|it| it.round).for_each(|round| _ = ctx.cancel_future(round));
        self.publish(Instant::now());
        let pce = self.pce.clone();
        async move {
            let Some((lease, etcd)) = campaign.and_then(|it| Some((it.machine.lease()?, it.etcd)))
            else {
                return;
            };
            pce.is_willing().await;
            match etcd.revoke(lease).await {
                Ok(()) => info!("this PCE has left the election, and released its lease"),
                Err(why) => warn!("the lease is left to run out: {why}"),
            }
        }
    }
}

/// The PCE answers in order, so it has ceased to act before a lease is released.
fn hold(round: Round, etcd: Arc<Etcd>, pce: Pce, ctx: &mut Context<Elector>) -> SpawnHandle {
    let holding = async move { (pce.is_willing().await, etcd.hold(round).await) };
    ctx.spawn(actix::fut::wrap_future(holding).map(
        move |(willing, outcome), elector: &mut Elector, ctx| {
            elector.run(ctx, |elector, now| {
                if let Some(Campaign { machine, .. }) = &mut elector.campaign {
                    machine.on_round(now, round, outcome);
                    machine.set_willing(now, willing);
                }
            });
        },
    ))
}

impl Actor for Elector {
    type Context = Context<Self>;
}

impl Handler<Wake> for Elector {
    type Result = ();

    fn handle(&mut self, _: Wake, ctx: &mut Context<Self>) {
        self.alarm.rang();
        self.run(ctx, |_, _| ());
    }
}

/// The election to be in, and under which name. Answered with the release of a lease, if it left one.
#[derive(Message)]
#[rtype("Option<tokio::task::JoinHandle<()>>")]
pub(super) struct Configure(pub(super) Option<(config::Election, Name)>);

impl Handler<Configure> for Elector {
    type Result = MessageResult<Configure>;

    fn handle(&mut self, Configure(wanted): Configure, ctx: &mut Context<Self>) -> Self::Result {
        let new = wanted.map(|(settings, name)| Etcd::new(settings, name, self.keyring.clone()));
        // Another way to reach etcd needs no new lease.
        let terms =
            |it: &Etcd| (it.settings.key_prefix.clone(), it.settings.lease_time, it.name.clone());
        let is_new = self.campaign.as_ref().map(|it| terms(&it.etcd)) != new.as_ref().map(terms);
        let release = is_new.then(|| actix::spawn(self.retire(ctx)));
        self.run(ctx, |elector, now| match (&mut elector.campaign, new) {
            (Some(campaign), Some(new)) if campaign.etcd.settings != new.settings => {
                campaign.etcd = Arc::new(new);
            }
            (None, Some(new)) => {
                info!("this PCE stands by until it is elected, under the name {}", new.name);
                let machine = Machine::new(now, new.settings.lease_time);
                elector.campaign = Some(Campaign { machine, etcd: Arc::new(new), round: None });
            }
            _ => {}
        });
        MessageResult(release)
    }
}

type Question<T> = dyn FnOnce(&mut Elector, Instant) -> T + Send;

/// A question or an order that is answered at once.
pub(super) struct Ask<T>(pub(super) Box<Question<T>>);

impl<T: 'static> Message for Ask<T> {
    type Result = T;
}

impl<T: 'static> Handler<Ask<T>> for Elector {
    type Result = MessageResult<Ask<T>>;

    fn handle(&mut self, Ask(question): Ask<T>, ctx: &mut Context<Self>) -> Self::Result {
        MessageResult(self.run(ctx, question))
    }
}
