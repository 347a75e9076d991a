//! A paused clock, connections in memory, and peers that a test speaks for.

mod peer;
mod switchboard;

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use actors::metrics::Metrics;
use config::Config;
use te::Topology;

pub(crate) use self::peer::Peer;
pub(crate) use self::switchboard::Switchboard;

/// Runs a test on a clock that jumps ahead whenever every actor is idle.
pub(crate) fn run<T>(test: impl Future<Output = T>) -> T {
    let runtime = || {
        let mut builder = tokio::runtime::Builder::new_current_thread();
        builder.enable_time().start_paused(true).build().unwrap()
    };
    actix::System::with_tokio_rt(runtime).block_on(test)
}

/// Moves the paused clock on, and lets the actors do all that falls due.
pub(crate) async fn pass(seconds: u64) {
    tokio::time::sleep(Duration::from_secs(seconds)).await;
    settle().await;
}

/// Lets the actors finish what they are doing: the clock cannot tick before they have.
pub(crate) async fn settle() {
    tokio::time::sleep(Duration::from_millis(1)).await;
}

pub(crate) fn ip(address: &str) -> IpAddr {
    address.parse().unwrap()
}

/// Bytes from hexadecimal digits, which may be spaced out.
pub(crate) fn hex(digits: &str) -> Vec<u8> {
    let digits: Vec<_> = digits.chars().filter_map(|c| c.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect()
}

pub(crate) fn parse(text: &str) -> Arc<Config> {
    Arc::new(config::parse(text).unwrap_or_else(|rejected| panic!("{rejected:?}")).config)
}

/// Reno to Atlanta: four links of metric 10 by R185, or six by R184.
pub(crate) fn reno_atlanta() -> Topology {
    Topology::from_json(include_str!("../../../../examples/reno-atlanta.json")).unwrap()
}

/// The sum of the series called `name` that have all of `labels`. There must be some.
pub(crate) fn metric(metrics: &Metrics, name: &str, labels: &[(&str, &str)]) -> f64 {
    let text = metrics.render();
    let values: Vec<f64> = text
        .lines()
        .filter(|line| line.strip_prefix(name).is_some_and(|rest| rest.starts_with(['{', ' '])))
        .filter(|line| {
            labels.iter().all(|(key, value)| line.contains(&format!("{key}=\"{value}\"")))
        })
        .map(|line| line.rsplit(' ').next().unwrap().parse().unwrap())
        .collect();
    assert!(!values.is_empty(), "no series {name} {labels:?}");
    values.iter().sum()
}
