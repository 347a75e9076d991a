//! The database's status as Prometheus series.

use std::collections::BTreeSet;

use super::{Source, SourceState, SourceStatus, Status, Ted};
use crate::metrics::Metrics;

/// Sets the gauges now, and after each change for as long as the future is polled.
pub(super) fn follow(ted: Ted, metrics: Metrics) -> impl Future<Output = ()> {
    let (mut changes, mut seen) = (ted.ledger.subscribe(), BTreeSet::new());
    measure(&ted.status(), &metrics, &mut seen);
    async move {
        while changes.changed().await.is_ok() {
            measure(&ted.status(), &metrics, &mut seen);
        }
    }
}

/// `seen` has every live source there has been: a series cannot be taken away, so it goes to zero.
fn measure(status: &Status, metrics: &Metrics, seen: &mut BTreeSet<Source>) {
    let set = |name, help, value: usize| metrics.gauge(name, help).set(value as f64);
    set("pcepd_ted_nodes", "Routers in the TE database", status.nodes);
    set("pcepd_ted_links", "Directed links in the TE database", status.links);
    set("pcepd_ted_stale", "1 if any of the topology is not up to date", status.stale.into());

    seen.extend(status.sources.iter().map(|it| it.source).filter(|&it| it != Source::File));
    for &source in &*seen {
        let (metrics, now) = (metrics.with("source", source), status.source(source));
        let set = |name, help, value: fn(&SourceStatus) -> usize| {
            metrics.gauge(name, help).set(now.map_or(0, value) as f64);
        };
        set("pcepd_ted_source_up", "1 if the source is up to date", |it| {
            (it.state == SourceState::Up).into()
        });
        set("pcepd_ted_source_stale", "1 if its last topology stands in for it", |it| {
            it.stale.into()
        });
        set("pcepd_ted_source_omissions", "What it advertises and we cannot use", |it| it.omitted);
    }
}
