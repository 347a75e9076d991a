//! Changes to a router's configuration: from a command, from its file, and from etcd.
//!
//! Whatever one of them does to the initiated LSPs is kept before the PCE hears of it.
//! `docs/failover.md` has the rules by which the three combine.

use std::sync::Arc;
use std::time::Duration;

use actors::election::{ElectionError, News, Role};
use actors::roster::Roster;
use anyhow::{Context, Result};
use config::{Config, Election};
use tokio::sync::MutexGuard;
use tokio::time::sleep;
use tracing::warn;

use super::Router;
use super::keeper::{Keeper, Lists};

/// The wait before etcd's records are read again, after that failed.
const RETRY: Duration = Duration::from_secs(1);

const OVERRULED: &str = "the file's initiated LSPs differ from etcd's, which stay in force: \
                         change them on the active PCE";

/// A turn at changing a router's configuration. Nobody else changes it meanwhile.
pub(crate) struct Edit<'a> {
    router: &'a Router,
    /// The running configuration.
    pub(crate) before: Arc<Config>,
    keeper: MutexGuard<'a, Keeper>,
}

/// Who must have a change to the initiated LSPs before it counts.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Local,
    Etcd,
}

impl Router {
    /// Waits for the sole right to change the configuration.
    pub(crate) async fn edit(&self) -> Edit<'_> {
        let keeper = self.keeper.lock().await;
        Edit { router: self, before: self.config(), keeper }
    }

    /// Keeps the initiated LSPs in step with etcd, and lets a PCE that has won act once they are.
    pub(crate) async fn follow_election(self: Arc<Self>) {
        let mut news = self.election.news();
        while news.changed().await.is_ok() {
            let mut edit = self.edit().await;
            let Some(latest) = *news.borrow_and_update() else { continue };
            let caught_up = edit.catch_up(latest).await;
            drop(edit);
            if let Err(why) = caught_up {
                warn!("cannot load the initiated LSPs: {why:#}");
                sleep(RETRY).await;
                news.mark_changed();
            }
        }
    }
}

impl Edit<'_> {
    /// Puts `config` in force. If that fails, the one before is in force again.
    pub(crate) async fn commit(mut self, config: impl Into<Arc<Config>>) -> Result<()> {
        let (config, mut lists) = (config.into(), self.keeper.lists.clone());
        lists.kept.amend(&Roster::of(&self.before), &Roster::of(&config));
        // A PCE that leaves an election takes nothing away from the others.
        let reach = if self.stays_in_election(&config) { Reach::Etcd } else { Reach::Local };
        self.enact(config, lists, reach).await
    }

    /// The same for what the router's file says. Gives a warning if not all of it counts.
    pub(crate) async fn commit_file(mut self, config: Config) -> Result<Option<String>> {
        let (filed, mut lists) = (Roster::of(&config), self.keeper.lists.clone());
        if !self.keeper.has_store() && election(&config).is_none() {
            // With nowhere to keep them, they are the file's like all else.
            lists.kept.amend(&Roster::of(&self.before), &filed);
            lists.filed = filed;
        } else if config.pce.is_some() {
            lists.kept.amend(&lists.filed, &filed);
            lists.filed = filed;
        }
        let (mut reach, mut warning) = (Reach::Local, None);
        if self.stays_in_election(&config) {
            if self.router.election.status().await?.role == Role::Active {
                reach = Reach::Etcd;
            } else if let Some(mut shared) = lists.shared.clone() {
                shared.supplement(&lists.kept);
                warning = (shared != lists.kept).then(|| OVERRULED.to_owned());
                lists.kept = shared;
            }
        }
        self.enact(config.into(), lists, reach).await?;
        Ok(warning)
    }

    /// The router's file now has the running configuration.
    pub(crate) async fn note_saved(mut self) -> Result<()> {
        self.keeper.lists.filed = Roster::of(&self.before);
        let lists = self.keeper.lists.clone();
        Ok(self.keeper.store(&lists).await?)
    }

    async fn catch_up(&mut self, news: News) -> Result<()> {
        let records = self.router.election.read().await?;
        let mut shared = Roster::default();
        shared.learn(&records).iter().for_each(|why| warn!("{why}; it is left as it is"));
        let mut lists = self.keeper.lists.clone();
        let is_first = lists.shared.replace(shared.clone()).is_none();
        shared.supplement(&lists.kept);
        if is_first && shared.contradicts(&lists.filed) {
            warn!("{OVERRULED}");
        }
        lists.kept = shared;
        self.enact(self.before.clone(), lists, Reach::Local).await?;
        if let Some(term) = news.won {
            let lacking = self.keeper.lists.kept.lacking_in(&records);
            self.router.election.take_office(term, &lacking).await?;
        }
        Ok(())
    }

    async fn enact(&mut self, config: Arc<Config>, mut lists: Lists, reach: Reach) -> Result<()> {
        match self.attempt(config, &lists, reach).await {
            Ok(config) => {
                lists.shared.take_if(|_| !self.stays_in_election(&config));
                self.keeper.lists = lists;
                let host = rustix::system::uname().nodename().to_bytes().into();
                self.router.election.configure(&config, &host);
                self.router.running.send_replace(config);
                Ok(())
            }
            Err(error) => {
                let rollback = self.router.apply(&self.before).await;
                rollback.with_context(|| format!("{error:#}; and going back failed too"))?;
                Err(error)
            }
        }
    }

    /// All else in `config` goes first, so that nothing is kept of a change that fails.
    async fn attempt(
        &mut self,
        config: Arc<Config>,
        lists: &Lists,
        reach: Reach,
    ) -> Result<Arc<Config>> {
        let mut config = with(config, &self.keeper.lists.kept);
        self.router.apply(&config).await?;
        if reach == Reach::Etcd {
            self.share(&lists.kept).await?;
        }
        match self.keeper.store(lists).await {
            Err(why) if election(&config).is_some() => warn!("{why}; etcd has the initiated LSPs"),
            stored => stored.context("the initiated LSPs cannot be kept, and have not changed")?,
        }
        if lists.kept != self.keeper.lists.kept {
            config = with(config, &lists.kept);
            self.router.pce.configure(config.clone()).await?;
        }
        self.router.pce.disown(lists.kept.unwanted()).await?;
        Ok(config)
    }

    async fn share(&self, kept: &Roster) -> Result<()> {
        let changes = kept.changes_since(&self.keeper.lists.kept).into_iter();
        let records = changes.filter_map(|(key, record)| Some((key, record?))).collect();
        self.router.election.write(&records).await.map_err(|why| {
            let consequence = match why {
                ElectionError::Unreachable(_) => {
                    "the change to the initiated LSPs is not confirmed"
                }
                _ => "the initiated LSPs cannot be changed here",
            };
            anyhow::Error::new(why).context(consequence)
        })
    }

    fn stays_in_election(&self, config: &Config) -> bool {
        election(&self.before).and(election(config)).is_some()
    }
}

fn election(config: &Config) -> Option<&Election> {
    Some(&config.pce.as_ref()?.election).filter(|election| election.is_held())
}

/// `config` with the initiated LSPs of `roster`.
fn with(mut config: Arc<Config>, roster: &Roster) -> Arc<Config> {
    if config.pce.is_some() {
        roster.fill(Arc::make_mut(&mut config));
    }
    config
}
