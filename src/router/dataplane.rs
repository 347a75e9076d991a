//! Where a head-end's paths are set up.

use std::sync::Arc;

use actix::{Actor, Addr};
use actors::metrics::Metrics;
use actors::network::linux::{Configure, DescribeRsvp, LinuxNetwork, RsvpStatus};
use actors::network::sim::SimNetwork;
use actors::network::{Network, Order};
use actors::ted::Ted;
use anyhow::{Context, Result, bail};
use config::Config;
use te::Bookings;
use tokio::sync::oneshot;
use tracing::warn;

/// The data planes that a user can ask for.
#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum DataplaneKind {
    /// A model of the network, with no packets.
    Sim,
    /// The kernel's MPLS forwarding, and RSVP-TE on the wire.
    Linux,
}

/// A running data plane.
pub(crate) enum Dataplane {
    Simulated(Addr<SimNetwork>),
    Linux(Addr<LinuxNetwork>),
}

impl Dataplane {
    /// Starts its actor on this thread.
    pub(super) fn start(kind: DataplaneKind, ted: Ted, metrics: &Metrics) -> Result<Self> {
        Ok(match kind {
            DataplaneKind::Sim => Self::Simulated(SimNetwork::new(ted).start()),
            DataplaneKind::Linux => Self::Linux(LinuxNetwork::open(ted, metrics)?.start()),
        })
    }

    /// What logs and `show` call it.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Simulated(_) => "simulated",
            Self::Linux(_) => "linux",
        }
    }

    pub(super) fn network(&self) -> Network {
        match self {
            Self::Simulated(network) => network.clone().recipient(),
            Self::Linux(network) => network.clone().recipient(),
        }
    }

    pub(super) fn configure(&self, before: &Config, config: &Arc<Config>) {
        match self {
            Self::Linux(network) => network.do_send(Configure(config.clone())),
            Self::Simulated(_) if steers(config) && !steers(before) => {
                warn!(
                    "`steer-prefix` has no effect in the simulated network: use --dataplane linux"
                );
            }
            Self::Simulated(_) => {}
        }
    }

    /// The bandwidth that is reserved on each link.
    pub(crate) async fn bookings(&self) -> Result<Bookings> {
        let (reply, bookings) = oneshot::channel();
        self.network().do_send(Order::ReadBookings(reply));
        Ok(bookings.await?)
    }

    pub(crate) async fn rsvp(&self) -> Result<RsvpStatus> {
        let Self::Linux(network) = self else {
            bail!("the simulated network sends no RSVP: that needs --dataplane linux");
        };
        network.send(DescribeRsvp).await?.context("the data plane has stopped")
    }
}

fn steers(config: &Config) -> bool {
    let mut lsps = config.mpls.iter().flat_map(|mpls| mpls.lsps.values());
    lsps.any(|lsp| !lsp.steered_prefixes.is_empty())
}
