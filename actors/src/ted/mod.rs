//! The traffic engineering database: the one topology that a router's actors read.
//!
//! Each source hands the database its whole view of the network: the file through [`Ted::learn`],
//! and the live ones, which [`Sources`] runs, through a `Feed` each. `ledger` combines the views.

mod bgp;
mod feed;
mod frr;
mod gauges;
mod ledger;
mod sources;
mod status;

use std::sync::Arc;

use te::{LinkId, Topology};
use tokio::sync::watch;
use units::Name;

pub use self::frr::{Attach, Attaching, UnixSockets};
use self::ledger::{Ledger, View};
pub use self::sources::{Sources, Surroundings};
pub use self::status::{Source, SourceState, SourceStatus, Status};

/// A handle to the database. Its readers see whole versions and skip those that they were too
/// busy for, so a burst of changes costs each of them one recomputation.
#[derive(Clone, Default)]
pub struct Ted {
    versions: watch::Sender<Option<Arc<Topology>>>,
    ledger: watch::Sender<Ledger>,
}

/// Why a link could not be found.
#[derive(Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LinkError {
    /// There is no topology.
    #[error("there is no topology: give one with --topology, or configure a te-database source")]
    NoTopology,
    /// No node has this name or address.
    #[error("the topology has no node {0:?}")]
    NoSuchNode(Name),
    /// The nodes are not neighbours.
    #[error("there is no link between {0:?} and {1:?}")]
    NotNeighbours(Name, Name),
}

impl Ted {
    /// A database that starts with a file's `topology`, or with none.
    pub fn new(topology: Option<Topology>) -> Self {
        let ted = Self::default();
        topology.iter().for_each(|topology| ted.learn(topology));
        ted
    }

    /// The latest version, if there is a topology.
    pub fn current(&self) -> Option<Arc<Topology>> {
        self.versions.borrow().clone()
    }

    /// Takes the file's topology, anew. The nodes and links that it knows keep their IDs.
    pub fn learn(&self, learned: &Topology) {
        let view = View { topology: learned.clone(), omissions: Vec::new() };
        self.revise(|ledger| ledger.deliver(Source::File, view));
    }

    /// How the database and each of its sources stand.
    pub fn status(&self) -> Status {
        let topology = self.current();
        self.ledger.borrow().status(topology.as_deref())
    }

    /// Changes the ledger, and makes a new version if the views then add up to something else.
    fn revise(&self, change: impl FnOnce(&mut Ledger)) {
        // The ledger stays locked, so that versions come in the order of their causes.
        self.ledger.send_modify(|ledger| {
            change(ledger);
            let Some(combined) = ledger.combined() else { return };
            let current = self.current();
            let next = current.as_ref().map(|old| old.merge(&combined)).unwrap_or(combined);
            if current.as_deref() != Some(&next) {
                self.versions.send_replace(Some(Arc::new(next)));
            }
        });
    }

    /// Applies `edit` to both directions of every link between two nodes, given by name or
    /// address. The edit lasts until a source next delivers.
    pub fn edit_links(
        &self,
        a: &Name,
        b: &Name,
        edit: impl Fn(&mut Topology, LinkId),
    ) -> Result<(), LinkError> {
        let mut result = Ok(());
        self.versions.send_if_modified(|current| {
            result = current.as_mut().ok_or(LinkError::NoTopology).and_then(|topology| {
                let links = links_between(topology, a, b)?;
                let topology = Arc::make_mut(topology);
                links.into_iter().for_each(|link| edit(topology, link));
                Ok(())
            });
            result.is_ok()
        });
        result
    }

    /// Changes the topology, if there is one, until a source next delivers.
    pub(crate) fn edit(&self, edit: impl FnOnce(&mut Topology)) {
        self.versions
            .send_if_modified(|current| current.as_mut().map(Arc::make_mut).map(edit).is_some());
    }

    /// Has `actor` sent [`TopologyChanged`] after each change, for as long as it lives.
    pub(crate) fn notify<A>(&self, actor: &actix::Addr<A>)
    where
        A: actix::Actor<Context = actix::Context<A>> + actix::Handler<TopologyChanged>,
    {
        let (actor, mut versions) = (actor.downgrade(), self.versions.subscribe());
        actix::spawn(async move {
            while let (Ok(()), Some(actor)) = (versions.changed().await, actor.upgrade()) {
                actor.do_send(TopologyChanged);
            }
        });
    }
}

/// [`Ted::current`] has a new version.
#[derive(actix::Message)]
#[rtype("()")]
pub(crate) struct TopologyChanged;

/// The node with this name or address.
pub(crate) fn find_node(topology: &Topology, name: &Name) -> Option<te::NodeId> {
    let by_address = || topology.node_by_address(name.printable().parse().ok()?);
    topology.node_by_name(name).or_else(by_address)
}

fn links_between(topology: &Topology, a: &Name, b: &Name) -> Result<Vec<LinkId>, LinkError> {
    let node = |name| find_node(topology, name).ok_or_else(|| LinkError::NoSuchNode(name.clone()));
    let (from, to) = (node(a)?, node(b)?);
    match [topology.links_between(from, to), topology.links_between(to, from)].concat() {
        links if links.is_empty() => Err(LinkError::NotNeighbours(a.clone(), b.clone())),
        links => Ok(links),
    }
}
