//! `show router pcep pce topology` and `bookings`.

use actors::pce::Occupancy;
use serde::Serialize;
use te::NodeId;
use units::{Bandwidth, Name, Priority};

use super::network::{Link, Links, Node, Nodes, Survey};
use super::page::row;
use super::value::joined;
use super::{Page, View};

#[derive(Serialize)]
pub(crate) struct Topology {
    #[serde(flatten)]
    nodes: Nodes,
    links: Vec<Link>,
}

impl Topology {
    pub(crate) fn new(occupancy: &Occupancy) -> Self {
        let (topology, survey) = (&occupancy.topology, Survey::of_pce(occupancy));
        Self {
            nodes: Nodes {
                nodes: topology.nodes().map(|(id, _)| Node::new(topology, id)).collect(),
            },
            links: topology.links().map(|(id, _)| survey.link(id)).collect(),
        }
    }
}

impl View for Topology {
    fn draw(&self, page: &mut Page) {
        self.nodes.draw(page);
        page.title("PCEP Path Computation Element (PCE) Links");
        Links::draw_table(&self.links, page);
    }
}

#[derive(Serialize)]
pub(crate) struct Bookings {
    peak_utilisation: f64,
    links: Vec<Booking>,
    #[serde(skip)]
    detail: bool,
}

/// What is booked on one direction of a link.
#[derive(Serialize)]
struct Booking {
    from_name: Name,
    to_name: Name,
    paths: usize,
    booked_bps: Bandwidth,
    capacity_bps: Bandwidth,
    utilisation: f64,
    /// By setup priority, from 0.
    unreserved_bps: Vec<Bandwidth>,
}

impl Bookings {
    /// Of the links that paths use, or all those of `node`.
    pub(crate) fn new(occupancy: &Occupancy, node: Option<NodeId>, detail: bool) -> Self {
        let Occupancy { topology, bookings, paths, .. } = occupancy;
        let chosen = topology.links().filter(|(id, link)| match node {
            Some(node) => node == link.from || node == link.to,
            None => paths[id.index()] > 0,
        });
        let priorities = || (0..).map_while(Priority::new);
        let booking = |(id, link): (te::LinkId, &te::Link)| Booking {
            from_name: topology.node(link.from).name.clone(),
            to_name: topology.node(link.to).name.clone(),
            paths: paths[id.index()],
            booked_bps: bookings.booked(id),
            capacity_bps: link.capacity,
            utilisation: bookings.utilisation(topology, id),
            unreserved_bps: priorities().map(|it| bookings.unreserved(topology, id, it)).collect(),
        };
        let mut links: Vec<_> = chosen.map(booking).collect();
        links.sort_by(|a, b| b.utilisation.total_cmp(&a.utilisation));
        Self { peak_utilisation: bookings.peak_utilisation(topology), links, detail }
    }
}

impl View for Bookings {
    fn draw(&self, page: &mut Page) {
        page.title("PCEP Path Computation Element (PCE) Link Bookings");
        let rows = self.links.iter().map(|link| {
            let unreserved = link.unreserved_bps.iter().map(|it| it.mbps());
            let unreserved =
                unreserved.skip(if self.detail { 0 } else { Priority::WEAKEST.get().into() });
            row![
                link.from_name,
                link.to_name,
                link.paths,
                format!("{}/{}", link.booked_bps.mbps(), link.capacity_bps.mbps()),
                percent(link.utilisation),
                joined(unreserved, " ").unwrap_or_default(),
            ]
        });
        let last = if self.detail { "Unreserved Mbps, Priority 0 to 7" } else { "Unreserved Mbps" };
        let headings = ["From", "To", "Paths", "Booked/Max Mbps", "Booked", last];
        page.table(headings.map(|heading| (heading, 8)), rows);
        let peak = percent(self.peak_utilisation);
        page.line(format_args!("Links : {}    Peak Utilisation : {peak}", self.links.len()));
    }
}

pub(super) fn percent(share: f64) -> String {
    format!("{:.1}%", share * 100.0)
}
