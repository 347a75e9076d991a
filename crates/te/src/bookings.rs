//! The bandwidth that is taken on each link.

use std::sync::Arc;

use units::{Bandwidth, Priority};

use crate::{LinkId, Topology};

const PRIORITIES: usize = Priority::WEAKEST.get() as usize + 1;

/// Links in a block. After a clone, a booking copies only the blocks that it touches.
const BLOCK: usize = 32;

/// For each priority, what is held at it or more strongly.
type Row = [Bandwidth; PRIORITIES];

/// What one path holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reservation {
    /// Where.
    pub links: Vec<LinkId>,
    /// How much, on each of them.
    pub bandwidth: Bandwidth,
    /// How strongly.
    pub hold: Priority,
}

/// Booked bandwidth by link and hold priority. It records, and never refuses: a router may
/// report a path that overbooks a link.
#[derive(Clone, Debug, Default)]
pub struct Bookings {
    blocks: Arc<Vec<Arc<[Row; BLOCK]>>>,
}

impl Bookings {
    /// Takes `bandwidth` on each of `links`.
    pub fn book(&mut self, links: &[LinkId], bandwidth: Bandwidth, hold: Priority) {
        self.adjust(links, bandwidth, hold, |held| *held += bandwidth);
    }

    /// Gives back what [`book`](Self::book) took.
    pub fn release(&mut self, links: &[LinkId], bandwidth: Bandwidth, hold: Priority) {
        self.adjust(links, bandwidth, hold, |held| *held -= bandwidth);
    }

    /// All that is booked on a link.
    pub fn booked(&self, link: LinkId) -> Bandwidth {
        self.firm(link, Priority::WEAKEST)
    }

    /// What a path that sets up at this priority cannot pre-empt.
    pub fn firm(&self, link: LinkId, setup: Priority) -> Bandwidth {
        let block = self.blocks.get(link.index() / BLOCK);
        block.map_or(Bandwidth::ZERO, |rows| rows[link.index() % BLOCK][usize::from(setup.get())])
    }

    /// What a path that sets up at this priority can get (RFC 3630, 2.5.8).
    pub fn unreserved(&self, topology: &Topology, link: LinkId, setup: Priority) -> Bandwidth {
        topology.link(link).capacity - self.firm(link, setup)
    }

    /// The booked share of a link's capacity; above 1 if it is overbooked.
    pub fn utilisation(&self, topology: &Topology, link: LinkId) -> f64 {
        self.booked(link).bps() as f64 / topology.link(link).capacity.bps().max(1) as f64
    }

    /// The highest utilisation of any link that is up.
    pub fn peak_utilisation(&self, topology: &Topology) -> f64 {
        let up = topology.links().filter(|(_, link)| link.up);
        up.map(|(id, _)| self.utilisation(topology, id)).fold(0.0, f64::max)
    }

    /// Whether nothing is booked anywhere.
    pub fn is_empty(&self) -> bool {
        self.blocks.iter().flat_map(|rows| rows.as_flattened()).all(|&held| held == Bandwidth::ZERO)
    }

    fn adjust(
        &mut self,
        links: &[LinkId],
        bandwidth: Bandwidth,
        hold: Priority,
        change: impl Fn(&mut Bandwidth),
    ) {
        if bandwidth == Bandwidth::ZERO {
            return;
        }
        let blocks = Arc::make_mut(&mut self.blocks);
        for link in links {
            let block = link.index() / BLOCK;
            if block >= blocks.len() {
                blocks.resize(block + 1, Arc::default());
            }
            let row = &mut Arc::make_mut(&mut blocks[block])[link.index() % BLOCK];
            row[usize::from(hold.get())..].iter_mut().for_each(&change);
        }
    }
}
