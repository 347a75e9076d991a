//! What a fleet says of its run.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

/// What the fleet has seen for itself. The rest comes from its metrics.
#[derive(Default)]
pub(super) struct Observed {
    /// From the start until each head-end had a session, and until it had all its LSPs.
    pub(super) connected: Vec<Duration>,
    pub(super) ready: Vec<Duration>,
    pub(super) flaps: u64,
    pub(super) replaced: u64,
}

pub(super) struct Summary<'a> {
    pub(super) routers: usize,
    pub(super) observed: &'a Observed,
    /// In Prometheus's text format.
    pub(super) metrics: &'a str,
}

impl Summary<'_> {
    /// The labels and the value of each series called `name`.
    fn series<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (&'a str, f64)> {
        self.metrics.lines().filter_map(move |line| {
            let (labels, value) = line.strip_prefix(name)?.rsplit_once(' ')?;
            (labels.is_empty() || labels.starts_with('{')).then_some((labels, value.parse().ok()?))
        })
    }

    fn total(&self, name: &str, having: &str) -> f64 {
        let chosen = self.series(name).filter(|(labels, _)| labels.contains(having));
        chosen.fold(0.0, |total, (_, value)| total + value)
    }

    /// The bucket that holds this share of the replies.
    fn reply_time(&self, share: f64) -> Option<&str> {
        let all = self.total("pcepd_request_duration_seconds_count", "");
        let mut buckets = self.series("pcepd_request_duration_seconds_bucket");
        let (labels, _) = buckets.find(|(_, count)| *count >= share * all && all > 0.0)?;
        label(labels, "le")
    }
}

fn label<'a>(labels: &'a str, name: &str) -> Option<&'a str> {
    labels.split_once(&format!("{name}=\""))?.1.split('"').next()
}

/// The median, the 99th percentile and the longest.
fn spread(times: &[Duration]) -> String {
    let mut times = times.to_vec();
    times.sort_unstable();
    let at = |percent: usize| times.get((times.len() * percent).div_ceil(100).saturating_sub(1));
    match [50, 99, 100].map(at) {
        [Some(median), Some(most), Some(all)] => {
            format!("median {median:.2?}, 99 % {most:.2?}, last {all:.2?}")
        }
        _ => "never".into(),
    }
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Observed { connected, ready, flaps, replaced } = self.observed;
        let mut row = |name: &str, value: String| writeln!(f, "{name:<20}{value}");
        let of_all =
            |times: &[Duration]| format!("{} of {}: {}", times.len(), self.routers, spread(times));
        row("Connected", of_all(connected))?;
        row("Ready", of_all(ready))?;

        let (all, down) = (self.total("pcepd_paths", ""), self.total("pcepd_paths", "\"down\""));
        let delegated = self.total("pcepd_paths_delegated", "");
        row("Paths", format!("{} of {all} up, {delegated} delegated", all - down))?;

        let replies = self.total("pcepd_request_duration_seconds_count", "");
        let times = self.reply_time(0.5).zip(self.reply_time(0.99));
        let times =
            times.map(|(median, most)| format!(": median within {median} s, 99 % within {most} s"));
        row("Replies", format!("{replies}{}", times.unwrap_or_default()))?;
        row("Unanswered", self.total("pcepd_timer_expiries_total", "\"request\"").to_string())?;
        row("Updates", self.total("pcepd_messages_total", "\"update\"").to_string())?;

        let setups = self.total("pcepd_session_setups_total", "");
        let failures = self.total("pcepd_session_setup_failures_total", "");
        row("Sessions", format!("{setups} opened, {failures} attempts failed, {flaps} flaps"))?;
        row("LSPs replaced", replaced.to_string())?;

        let errors = self.series("pcepd_errors_total").filter(|(_, count)| *count > 0.0);
        let errors: BTreeMap<_, _> = errors
            .filter_map(|(it, count)| Some(((label(it, "direction")?, label(it, "code")?), count)))
            .collect();
        let errors = errors
            .iter()
            .map(|((direction, code), count)| format!("{code} {direction} {count} times"));
        let errors: Vec<_> = errors.collect();
        row("Errors", if errors.is_empty() { "none".into() } else { errors.join(", ") })
    }
}
