//! Brings a fleet up, watches it, and stirs it.

use std::cell::RefCell;
use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use actors::pcc::{HeadEnd, PccStatus, Refusal};
use config::Config;
use tokio::task::JoinSet;
use tokio::time::{Instant, interval, sleep};

use super::plan::Plan;
use super::summary::Observed;

/// With no progress for this long, the fleet stops waiting for the rest to come up.
const PATIENCE: Duration = Duration::from_secs(60);

pub(super) struct Member {
    pub(super) head_end: HeadEnd,
    pub(super) config: Arc<Config>,
}

impl Member {
    async fn change(&mut self, change: impl FnOnce(&mut Config)) -> Result<(), Refusal> {
        change(Arc::make_mut(&mut self.config));
        self.head_end.configure(self.config.clone()).await
    }

    fn is_ready(&self, status: &PccStatus) -> bool {
        let lsps = || self.config.mpls.iter().flat_map(|mpls| mpls.lsps.values());
        let controlled = lsps().filter(|lsp| lsp.settings.pce_control).count();
        let delegated: u32 = status.peers.iter().map(|peer| peer.delegated).sum();
        status.paths_up as usize >= lsps().count() && delegated as usize >= controlled
    }
}

/// Configures every head-end, and waits until all are ready or no more become so. Times are
/// from `began`.
pub(super) async fn bring_up(
    members: &[Member],
    began: Instant,
    observed: &RefCell<Observed>,
) -> Result<(), Refusal> {
    let configure = |Member { head_end, config }: &Member| {
        let (head_end, config) = (head_end.clone(), config.clone());
        async move { head_end.configure(config).await }
    };
    let configuring: JoinSet<_> = members.iter().map(configure).collect();
    configuring.join_all().await.into_iter().collect::<Result<(), _>>()?;

    let mut waiting: Vec<_> = members.iter().map(|member| (member, false)).collect();
    let (mut progress, mut progressed_at, mut said_at) = ((0, 0, 0), began, began);
    while !waiting.is_empty() && progressed_at.elapsed() < PATIENCE {
        let ask = |(member, _): &(&Member, bool)| {
            let head_end = member.head_end.clone();
            actix::spawn(async move { head_end.status().await })
        };
        let (round, answers) = (Instant::now(), waiting.iter().map(ask).collect::<Vec<_>>());
        let mut paths_up = 0;
        for ((member, was_connected), answer) in
            std::mem::take(&mut waiting).into_iter().zip(answers)
        {
            let status = answer.await.map_err(|_| Refusal::Stopped)??;
            let age = status.peers.iter().filter_map(|peer| Some(peer.session.as_ref()?.age)).max();
            let mut observed = observed.borrow_mut();
            if let Some(age) = age.filter(|_| !was_connected) {
                observed.connected.push(began.elapsed().saturating_sub(age));
            }
            if age.is_some() && member.is_ready(&status) {
                observed.ready.push(began.elapsed());
            } else {
                paths_up += status.paths_up;
                waiting.push((member, was_connected || age.is_some()));
            }
        }

        let (connected, ready) = (observed.borrow().connected.len(), observed.borrow().ready.len());
        if std::mem::replace(&mut progress, (connected, ready, paths_up)) != progress {
            progressed_at = Instant::now();
        }
        if waiting.is_empty() || said_at.elapsed() >= Duration::from_secs(1) {
            said_at = Instant::now();
            let (seconds, all) = (began.elapsed().as_secs_f64(), members.len());
            let _ = writeln!(
                io::stdout(),
                "{seconds:6.2} s  {connected} connected, {ready} ready, of {all}"
            );
        }
        // Watching must take little of the head-ends' time, however many there are.
        sleep(Duration::from_millis(20).max(round.elapsed().min(Duration::from_millis(500)))).await;
    }
    Ok(())
}

/// Flaps sessions and replaces LSPs, each at its rate a second, for ever.
pub(super) async fn stir(
    members: &mut [Member],
    plan: &mut Plan,
    [flap, churn]: [Option<f64>; 2],
    observed: &RefCell<Observed>,
) -> Result<(), Refusal> {
    if flap.or(churn).is_none() {
        return std::future::pending().await;
    }
    // The order of events depends on the rates alone, so a seed always gives the same run.
    let due =
        |rate: Option<f64>, done: u64| rate.map_or(f64::INFINITY, |rate| (done + 1) as f64 / rate);
    let (began, mut ticks) = (Instant::now(), interval(Duration::from_millis(10)));
    let (mut flaps, mut replaced) = (0, 0);
    loop {
        let (next_flap, next_churn) = (due(flap, flaps), due(churn, replaced));
        while began.elapsed().as_secs_f64() < next_flap.min(next_churn) {
            ticks.tick().await;
        }
        let router = plan.random.usize(..members.len());
        let member = &mut members[router];
        if next_flap <= next_churn {
            for shutdown in [true, false] {
                let peers = |config: &mut Config| {
                    let peers = config.pcc.iter_mut().flat_map(|pcc| pcc.peers.values_mut());
                    peers.for_each(|peer| peer.shutdown = shutdown);
                };
                member.change(peers).await?;
            }
            flaps += 1;
        } else {
            member.change(|config| replace_lsp(plan, router, config)).await?;
            replaced += 1;
        }
        let mut observed = observed.borrow_mut();
        (observed.flaps, observed.replaced) = (flaps, replaced);
    }
}

fn replace_lsp(plan: &mut Plan, router: usize, config: &mut Config) {
    let lsps = &mut config.mpls.get_or_insert_default().lsps;
    if let Some(name) = plan.random.choice(lsps.keys()).cloned() {
        lsps.remove(&name);
        plan.add_lsp(router, config);
    }
}
