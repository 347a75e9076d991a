//! Puts a topology together, and refuses what would make a look-up ambiguous.

use std::net::IpAddr;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use units::{Label, Name};

use super::{Index, Link, LinkId, Node, NodeId, Topology};

/// Why a node or a link cannot join a topology.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Conflict {
    /// Another node has this key.
    #[error("another node has the id {0:?}")]
    Key(Name),
    /// Another node has this address.
    #[error("the address {0} already belongs to node {1:?}")]
    Address(IpAddr, Name),
    /// The label is a node SID, or an adjacency SID of the same router.
    #[error("the label {0} is already a SID of node {1:?}")]
    Sid(Label, Name),
    /// The same router has another link to this address.
    #[error("node {1:?} already has a link to the address {0}")]
    Link(IpAddr, Name),
    /// Both ends are on one router.
    #[error("a link must join two different nodes")]
    Loop,
    /// An end was not added to this builder.
    #[error("a link must join nodes of the same topology")]
    UnknownNode,
}

/// Collects nodes and links. One that is refused leaves the rest as it was.
#[derive(Clone, Debug)]
pub struct Builder {
    /// What the network is called.
    pub name: Name,
    /// The label that SID index 0 stands for.
    pub srgb_base: u32,
    nodes: Vec<Node>,
    links: Vec<Link>,
    index: Index,
    adj_sid_users: FxHashMap<Label, NodeId>,
}

impl Default for Builder {
    fn default() -> Self {
        Self {
            name: Name::default(),
            srgb_base: Topology::DEFAULT_SRGB_BASE,
            nodes: Vec::new(),
            links: Vec::new(),
            index: Index::default(),
            adj_sid_users: FxHashMap::default(),
        }
    }
}

impl Builder {
    /// Adds a router.
    pub fn add_node(&mut self, node: Node) -> Result<NodeId, Conflict> {
        let id = NodeId::at(self.nodes.len());
        if self.index.keys.contains_key(&node.key) {
            return Err(Conflict::Key(node.key));
        }
        self.check_address(node.router_id, id)?;
        if let Some(sid) = node.sid
            && let Some(&user) = self.index.node_sids.get(&sid).or(self.adj_sid_users.get(&sid))
        {
            return Err(Conflict::Sid(sid, self.key(user)));
        }
        self.index.add_node(id, &node);
        self.nodes.push(Node { withdrawn: false, ..node });
        Ok(id)
    }

    /// Adds one direction of a link.
    pub fn add_link(&mut self, mut link: Link) -> Result<LinkId, Conflict> {
        self.check_link(&link)?;
        let id = LinkId::at(self.links.len());
        link.srlgs.sort_unstable();
        link.srlgs.dedup();
        self.index.add_link(id, &link);
        self.adj_sid_users.extend(link.adj_sid.map(|sid| (sid, link.from)));
        self.links.push(Link { withdrawn: false, ..link });
        Ok(id)
    }

    /// The topology of all that was added.
    pub fn build(mut self) -> Topology {
        self.name_nodes_apart();
        for link in &mut self.links {
            link.reverse = self.index.next_hops.get(&(link.to, link.local)).copied();
        }
        for at in 0..self.links.len() {
            let Link { remote, reverse, .. } = self.links[at];
            self.links[at].reverse = reverse.filter(|id| self.links[id.index()].local == remote);
        }
        Topology {
            name: self.name,
            srgb_base: self.srgb_base,
            nodes: self.nodes.into(),
            links: self.links,
            index: Arc::new(self.index),
            layout: Arc::default(),
            routing: Arc::default(),
        }
    }

    fn check_link(&self, link: &Link) -> Result<(), Conflict> {
        if link.from.max(link.to).index() >= self.nodes.len() {
            return Err(Conflict::UnknownNode);
        }
        if link.from == link.to {
            return Err(Conflict::Loop);
        }
        self.check_address(link.local, link.from)?;
        self.check_address(link.remote, link.to)?;
        if link.local == link.remote {
            return Err(Conflict::Address(link.local, self.key(link.from)));
        }
        if self.index.next_hops.contains_key(&(link.from, link.remote)) {
            return Err(Conflict::Link(link.remote, self.key(link.from)));
        }
        let Some(sid) = link.adj_sid else { return Ok(()) };
        let own = self.index.adj_sids.contains_key(&(link.from, sid)).then_some(link.from);
        let user = self.index.node_sids.get(&sid).copied().or(own);
        user.map_or(Ok(()), |user| Err(Conflict::Sid(sid, self.key(user))))
    }

    fn check_address(&self, address: IpAddr, claimant: NodeId) -> Result<(), Conflict> {
        match self.index.owners.get(&address) {
            Some(&owner) if owner != claimant => Err(Conflict::Address(address, self.key(owner))),
            _ => Ok(()),
        }
    }

    fn key(&self, node: NodeId) -> Name {
        self.nodes[node.index()].key.clone()
    }

    /// No node keeps a name that several have, so a command cannot pick the wrong one.
    fn name_nodes_apart(&mut self) {
        let mut uses = FxHashMap::<Name, usize>::default();
        for node in &self.nodes {
            *uses.entry(node.name.clone()).or_default() += 1;
        }
        for (at, node) in self.nodes.iter_mut().enumerate() {
            if uses[&node.name] > 1 {
                while uses.contains_key(&node.name) {
                    node.name = format!("{}-{}", node.name, node.key).into();
                }
                uses.insert(node.name.clone(), 1);
            }
            self.index.names.insert(node.name.clone(), NodeId::at(at));
        }
    }
}
