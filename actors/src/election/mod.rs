//! Elects one active PCE through etcd, and keeps there the records that the next one needs.
//!
//! `machine.rs` decides, `etcd.rs` says what that means in keys and leases, and `gateway.rs` finds
//! a member that answers.

mod actor;
mod etcd;
mod gateway;
mod machine;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use actix::{Actor, Addr, MailboxError};
use serde::Serialize;
use tokio::sync::watch;
use tokio::time::{Instant, timeout};
use units::Name;

use self::actor::{Ask, Campaign, Configure, Elector};
use self::etcd::{BATCH, Etcd};
use self::machine::Lease;
use crate::keyring::Keyring;
use crate::metrics::Metrics;
use crate::pce::Pce;
use crate::store::Records;

/// How long a stop waits for etcd.
const RELEASING_TIME: Duration = Duration::from_millis(1500);

/// Why the election did not do as it was asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ElectionError {
    /// There is none.
    #[error("no election is configured")]
    NotConfigured,
    /// What went wrong with each member.
    #[error("etcd cannot be reached ({0})")]
    Unreachable(String),
    /// Only the active PCE may. This one is, if any is known to be.
    #[error("this PCE is not the active one{}", .0.iter().map(|it| format!(": {it} is")).collect::<String>())]
    NotActive(Option<Name>),
    /// No other PCE is a candidate.
    #[error("no standby PCE is ready to take over")]
    NoStandby,
    /// Its actor has gone.
    #[error("the election has stopped")]
    Stopped,
}

impl From<MailboxError> for ElectionError {
    fn from(_: MailboxError) -> Self {
        Self::Stopped
    }
}

/// What a PCE is to its election.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Role {
    /// It is in overload.
    Standby,
    /// It has won, and stays in overload until it has read the records.
    Loading,
    /// It may act.
    Active,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Standby => "standby",
            Self::Loading => "loading",
            Self::Active => "active",
        })
    }
}

/// An election, as one PCE sees it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ElectionStatus {
    /// What is configured.
    pub settings: config::Election,
    /// What this PCE is called there.
    pub name: Name,
    /// Its role.
    pub role: Role,
    /// How often it has become active, or ceased to be.
    pub changes: u64,
    /// The time since the last of those, or since the start.
    pub since_change: Duration,
    /// How much longer it may act without a renewal.
    pub tenure: Option<Duration>,
    /// The PCE that has the leader's key.
    pub active: Option<Name>,
    /// Those that could take over.
    pub standbys: Vec<Name>,
    /// The URL of the member that answers.
    pub member: Option<Name>,
    /// Why none does.
    pub fault: Option<ElectionError>,
}

/// A reason to read the records again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct News {
    revision: i64,
    /// The PCE has won, and waits for [`Election::take_office`].
    pub won: Option<Term>,
}

/// One PCE's time as the winner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term(Lease);

/// A handle to one PCE's part in an election. It works from any thread.
pub struct Election {
    elector: Addr<Elector>,
    news: watch::Receiver<Option<News>>,
    writes: AtomicU64,
}

impl Election {
    /// Starts its actor on this thread. It is idle until it is configured.
    pub fn start(pce: Pce, keyring: Keyring, metrics: &Metrics) -> Self {
        let (sender, news) = watch::channel(None);
        let elector = Elector::new(pce, keyring, sender, metrics).start();
        Self { elector, news, writes: AtomicU64::new(0) }
    }

    /// Joins the election that `config` has, if any. A PCE with no local address goes by `host`.
    pub fn configure(&self, config: &config::Config, host: &Name) {
        let wanted = config.pce.as_ref().filter(|pce| pce.election.is_held()).map(|pce| {
            let v4 = pce.speaker.local_address.map(|address| address.to_string());
            let address = v4.or(pce.speaker.local_address_ipv6.map(|address| address.to_string()));
            (pce.election.clone(), address.map_or(host.clone(), Name::from))
        });
        self.elector.do_send(Configure(wanted));
    }

    /// Has the PCE stand by, and then releases the lease, so that another need not wait for it.
    pub async fn close(&self) {
        if let Ok(Some(release)) = self.elector.send(Configure(None)).await {
            let _ = timeout(RELEASING_TIME, release).await;
        }
    }

    /// The state of the election.
    pub async fn status(&self) -> Result<ElectionStatus, ElectionError> {
        self.ask(|elector, now| elector.status(now)).await
    }

    /// Has this PCE stand by, and a standby take over.
    pub async fn switch_over(&self) -> Result<(), ElectionError> {
        self.ask(|elector, now| elector.campaign()?.machine.switch_over(now)).await
    }

    /// It changes when the records may have, and is none while they cannot be read.
    pub fn news(&self) -> watch::Receiver<Option<News>> {
        self.news.clone()
    }

    /// All the records.
    pub async fn read(&self) -> Result<Records, ElectionError> {
        self.ask(|elector, _| Ok(elector.campaign()?.etcd.clone())).await?.read().await
    }

    /// Writes records, as only the active PCE can. After an error, some may have been written.
    pub async fn write(&self, records: &Records) -> Result<(), ElectionError> {
        if records.is_empty() {
            return Ok(());
        }
        let office = |it: &mut Campaign| Ok((it.etcd.clone(), it.machine.office()?));
        let (etcd, lease) = self.ask(move |elector, _| office(elector.campaign()?)).await?;
        self.write_as(&etcd, lease, records).await
    }

    /// Writes the records that etcd lacked, and lets the PCE act, unless `term` is over.
    pub async fn take_office(&self, term: Term, lacking: &Records) -> Result<(), ElectionError> {
        let etcd = self.ask(|elector, _| Ok(elector.campaign()?.etcd.clone())).await?;
        self.write_as(&etcd, term.0, lacking).await?;
        self.ask(move |elector, _| elector.campaign().map(|it| it.machine.on_loaded(term.0))).await
    }

    /// Whether its actor still answers.
    pub async fn is_alive(&self) -> bool {
        self.ask(|_, _| Ok(())).await.is_ok()
    }

    async fn write_as(
        &self,
        etcd: &Etcd,
        lease: Lease,
        records: &Records,
    ) -> Result<(), ElectionError> {
        for batch in Vec::from_iter(records).chunks(BATCH) {
            etcd.write((lease, self.writes.fetch_add(1, Relaxed) + 1), batch).await?;
        }
        Ok(())
    }

    async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Elector, Instant) -> Result<T, ElectionError> + Send + 'static,
    ) -> Result<T, ElectionError> {
        self.elector.send(Ask(Box::new(question))).await?
    }
}
