//! Where a head-end's paths are set up.

use actix::{Actor, Addr};
use actors::network::sim::SimNetwork;
use actors::network::{Network, Order};
use actors::ted::Ted;
use anyhow::Result;
use te::Bookings;
use tokio::sync::oneshot;

/// A running data plane.
pub(crate) enum Dataplane {
    Simulated(Addr<SimNetwork>),
}

impl Dataplane {
    /// Starts a simulated network on this thread.
    pub(super) fn simulated(ted: Ted) -> Self {
        Self::Simulated(SimNetwork::new(ted).start())
    }

    /// What logs and `show` call it.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Simulated(_) => "simulated",
        }
    }

    pub(super) fn network(&self) -> Network {
        match self {
            Self::Simulated(network) => network.clone().recipient(),
        }
    }

    /// The bandwidth that is reserved on each link.
    pub(crate) async fn bookings(&self) -> Result<Bookings> {
        let (reply, bookings) = oneshot::channel();
        self.network().do_send(Order::ReadBookings(reply));
        Ok(bookings.await?)
    }
}
