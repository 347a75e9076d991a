//! How long to wait before connecting again.

use std::time::Duration;

const FIRST: Duration = Duration::from_millis(500);

/// Well below the default redelegation timer, so a PCE that restarts keeps its delegations.
const LONGEST: Duration = Duration::from_secs(30);

/// A session that lasts this long has worked, and its loss is not the next of a run of failures.
pub(crate) const STEADY: Duration = Duration::from_secs(5);

/// Waits that double. Each is drawn from its upper half, so that ten thousand head-ends that
/// lost their PCE together do not come back together.
pub(crate) struct Backoff {
    ceiling: Duration,
    jitter: fastrand::Rng,
}

impl Backoff {
    pub(crate) fn new(seed: u64) -> Self {
        Self { ceiling: FIRST, jitter: fastrand::Rng::with_seed(seed) }
    }

    pub(crate) fn next(&mut self) -> Duration {
        let wait = self.ceiling.mul_f64(0.5 + self.jitter.f64() / 2.0);
        self.ceiling = LONGEST.min(self.ceiling * 2);
        wait
    }

    pub(crate) fn reset(&mut self) {
        self.ceiling = FIRST;
    }
}
