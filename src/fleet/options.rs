//! The flags of `pcepd fleet`.

use std::net::{AddrParseError, IpAddr, SocketAddr};
use std::path::PathBuf;

use clap::{Args, value_parser};

use crate::arguments::Doors;

#[derive(Args, Clone)]
pub(crate) struct Options {
    /// The PCE to load. Give it twice for two, the preferred one first.
    #[arg(long, value_name = "ADDRESS[:PORT]", required = true, value_parser = pce)]
    pub(super) pce: Vec<SocketAddr>,
    /// How many head-ends.
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub(super) routers: u32,
    /// How many LSPs each has.
    #[arg(long, value_name = "N")]
    pub(super) lsps: u16,
    /// The network, in node-link JSON, in place of the lab's.
    #[arg(long, value_name = "FILE")]
    pub(super) topology: Option<PathBuf>,
    /// A configuration that each head-end starts from, for timers, templates or TLS.
    #[arg(long, value_name = "FILE")]
    pub(super) config: Option<PathBuf>,
    /// The share of the LSPs that are PCE-controlled. The rest are PCE-computed.
    #[arg(long, value_name = "PERCENT", default_value_t = 100, value_parser = value_parser!(u8).range(..=100))]
    pub(super) delegated: u8,
    /// The share of the LSPs that are RSVP-TE. The rest are SR-TE.
    #[arg(long, value_name = "PERCENT", default_value_t = 0, value_parser = value_parser!(u8).range(..=100))]
    pub(super) rsvp: u8,
    /// The first head-end's source address. The others count up from it.
    #[arg(long, value_name = "ADDRESS", default_value = "127.1.0.1")]
    pub(super) first_address: IpAddr,
    /// Once all are up, close and reopen the sessions of this many head-ends a second.
    #[arg(long, value_name = "RATE", value_parser = rate)]
    pub(super) flap: Option<f64>,
    /// Once all are up, replace this many LSPs a second with new ones.
    #[arg(long, value_name = "RATE", value_parser = rate)]
    pub(super) churn: Option<f64>,
    /// The seed of the destinations, the flaps and the churn.
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) seed: u64,
    /// End this long after all are up, or have stopped coming up. Without it, run until Ctrl-C.
    #[arg(long, value_name = "SECONDS")]
    pub(super) duration: Option<u32>,
    #[command(flatten)]
    pub(super) doors: Doors,
}

fn pce(text: &str) -> Result<SocketAddr, AddrParseError> {
    let usual_port = |address| SocketAddr::new(address, config::Peer::default().port);
    text.parse().or_else(|_| text.parse().map(usual_port))
}

fn rate(text: &str) -> Result<f64, &'static str> {
    let in_range = |rate: &f64| (0.001..=1e6).contains(rate);
    text.parse().ok().filter(in_range).ok_or("a rate is from 0.001 to 1000000 a second")
}
