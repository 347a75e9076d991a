//! Where each LSP is, and what each link carries, as a plan unfolds.

use std::borrow::Cow;

use units::Bandwidth;

use super::Lsp;
use crate::{Bookings, LinkId, Topology};

#[derive(Clone)]
pub(super) struct Loads<'a> {
    pub(super) topology: &'a Topology,
    pub(super) lsps: &'a [Lsp],
    paths: Vec<Cow<'a, [LinkId]>>,
    booked: Vec<Bandwidth>,
    history: Vec<(usize, Vec<LinkId>)>,
}

impl<'a> Loads<'a> {
    pub(super) fn new(topology: &'a Topology, bookings: &Bookings, lsps: &'a [Lsp]) -> Self {
        Self {
            topology,
            lsps,
            paths: lsps.iter().map(|lsp| lsp.links.as_slice().into()).collect(),
            booked: (0..topology.link_slots()).map(|at| bookings.booked(LinkId::at(at))).collect(),
            history: Vec::new(),
        }
    }

    pub(super) fn links(&self, lsp: usize) -> &[LinkId] {
        &self.paths[lsp]
    }

    /// A rate as a share of a link's capacity.
    pub(super) fn share(&self, link: LinkId, rate: Bandwidth) -> f64 {
        rate.bps() as f64 / self.topology.link(link).capacity.bps().max(1) as f64
    }

    pub(super) fn peak(&self) -> f64 {
        let up = self.topology.links().filter(|(_, link)| link.up);
        up.map(|(link, _)| self.share(link, self.booked[link.index()])).fold(0.0, f64::max)
    }

    /// A link's utilisation if the LSP is on it.
    pub(super) fn utilisation_with(&self, lsp: usize, link: LinkId) -> f64 {
        let added = if self.links(lsp).contains(&link) {
            Bandwidth::ZERO
        } else {
            self.lsps[lsp].bandwidth()
        };
        self.share(link, self.booked[link.index()] + added)
    }

    /// Whether a new path may cross a link. It shares what the old path has there.
    pub(super) fn has_room(&self, lsp: usize, link: LinkId) -> bool {
        self.booked[link.index()] + self.lsps[lsp].bandwidth() <= self.topology.link(link).capacity
            || self.links(lsp).contains(&link)
    }

    /// Makes a move, and gives the links that the LSP left.
    pub(super) fn shift(&mut self, lsp: usize, links: Vec<LinkId>) -> Vec<LinkId> {
        self.history.push((lsp, links.clone()));
        self.put(lsp, links)
    }

    /// Takes the latest move back, given the links that it left.
    pub(super) fn undo(&mut self, links: Vec<LinkId>) {
        if let Some((lsp, _)) = self.history.pop() {
            self.put(lsp, links);
        }
    }

    fn put(&mut self, lsp: usize, links: Vec<LinkId>) -> Vec<LinkId> {
        let bandwidth = self.lsps[lsp].bandwidth();
        for link in self.paths[lsp].iter() {
            self.booked[link.index()] -= bandwidth;
        }
        for link in &links {
            self.booked[link.index()] += bandwidth;
        }
        std::mem::replace(&mut self.paths[lsp], links.into()).into_owned()
    }

    pub(super) fn into_history(self) -> Vec<(usize, Vec<LinkId>)> {
        self.history
    }
}
