//! The series that Prometheus scrapes. Nothing here is global: a process may hold many sets.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub use metrics::{Counter, Gauge, Histogram};
use metrics::{Key, Label, Level, Metadata, Recorder};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusRecorder};

/// Every histogram is of seconds: from a reply on loopback to the request timer.
const BUCKETS: [f64; 12] =
    [0.0001, 0.0005, 0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1.0, 5.0, 30.0, 120.0];

const ORIGIN: Metadata<'static> = Metadata::new(module_path!(), Level::INFO, None);

/// A set of series, and the labels to put on those made through this handle.
///
/// Asking twice for the same name and labels gives the same series. So whoever owns a gauge
/// moves it by steps, and routers that share one add up.
#[derive(Clone)]
pub struct Metrics {
    recorder: Arc<PrometheusRecorder>,
    labels: Vec<Label>,
}

impl Default for Metrics {
    fn default() -> Self {
        let builder = PrometheusBuilder::new().set_buckets(&BUCKETS).expect("there are buckets");
        Self { recorder: Arc::new(builder.build_recorder()), labels: Vec::new() }
    }
}

impl Metrics {
    /// A handle to the same set that adds one more label.
    pub fn with(&self, label: &'static str, value: impl ToString) -> Self {
        let mut narrower = self.clone();
        narrower.labels.push(Label::new(label, value.to_string()));
        narrower
    }

    /// A counter, which exists at zero from now on.
    pub fn counter(&self, name: &'static str, help: &'static str) -> Counter {
        self.recorder.describe_counter(name.into(), None, help.into());
        self.recorder.register_counter(&self.key(name), &ORIGIN)
    }

    /// A gauge, which exists at zero from now on.
    pub fn gauge(&self, name: &'static str, help: &'static str) -> Gauge {
        self.recorder.describe_gauge(name.into(), None, help.into());
        self.recorder.register_gauge(&self.key(name), &ORIGIN)
    }

    /// A histogram of seconds, which exists empty from now on.
    pub(crate) fn histogram(&self, name: &'static str, help: &'static str) -> Histogram {
        self.recorder.describe_histogram(name.into(), None, help.into());
        self.recorder.register_histogram(&self.key(name), &ORIGIN)
    }

    /// The whole set in Prometheus's text format.
    pub fn render(&self) -> String {
        self.recorder.handle().render()
    }

    /// Folds recorded samples into their histograms. They pile up until this or a scrape.
    pub fn fold_samples(&self) {
        self.recorder.handle().run_upkeep();
    }

    fn key(&self, name: &'static str) -> Key {
        Key::from_parts(name, self.labels.clone())
    }
}

/// A count that `show` reads and `clear` resets, and the series that it feeds, which never falls.
pub(crate) struct Tally {
    since_cleared: AtomicU64,
    series: Counter,
}

impl Tally {
    pub(crate) fn new(series: Counter) -> Self {
        Self { since_cleared: AtomicU64::new(0), series }
    }

    pub(crate) fn add(&self, count: u64) {
        if count > 0 {
            self.since_cleared.fetch_add(count, Relaxed);
            self.series.increment(count);
        }
    }

    pub(crate) fn get(&self) -> u64 {
        self.since_cleared.load(Relaxed)
    }

    pub(crate) fn clear(&self) {
        self.since_cleared.store(0, Relaxed);
    }
}

/// One owner's part of a gauge that others may share. It is taken back when the owner goes.
pub(crate) struct Share {
    gauge: Gauge,
    value: f64,
}

impl Share {
    pub(crate) fn new(gauge: Gauge) -> Self {
        Self { gauge, value: 0.0 }
    }

    pub(crate) fn set(&mut self, value: impl Into<f64>) {
        let value = value.into();
        if value != self.value {
            self.gauge.increment(value - self.value);
            self.value = value;
        }
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.set(0.0);
    }
}
