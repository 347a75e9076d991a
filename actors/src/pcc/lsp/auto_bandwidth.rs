//! Turns samples of an LSP's traffic counter into a new reservation.

use config::{AutoBandwidth, Multipliers, SampleLimit, Threshold};
use tokio::time::Instant;
use units::Bandwidth;

pub(super) struct Sampler {
    settings: AutoBandwidth,
    intervals: Multipliers,
    next_sample: Instant,
    next_adjustment: Instant,
    last_reading: Option<(Instant, u64)>,
    /// The average rate of the latest sample.
    pub(super) latest: Option<Bandwidth>,
    /// The highest sample since the last adjustment.
    pub(super) peak: Bandwidth,
    overflow: Run,
    underflow: Run,
}

/// Consecutive samples on one side of the reservation.
#[derive(Default)]
struct Run {
    length: u8,
    peak: Bandwidth,
}

impl Run {
    /// The highest sample of the run, once it is long enough.
    fn add(
        &mut self,
        limit: Option<SampleLimit>,
        sample: Bandwidth,
        distance: Bandwidth,
        reserved: Bandwidth,
    ) -> Option<Bandwidth> {
        let Some(limit) = limit.filter(|limit| reached(limit.threshold, distance, reserved)) else {
            *self = Self::default();
            return None;
        };
        *self = Self { length: self.length.saturating_add(1), peak: self.peak.max(sample) };
        (self.length >= limit.samples).then_some(self.peak)
    }
}

fn reached(threshold: Threshold, distance: Bandwidth, reserved: Bandwidth) -> bool {
    let share = u128::from(reserved.bps()) * u128::from(threshold.percent);
    distance > Bandwidth::ZERO
        && distance >= threshold.bandwidth
        && u128::from(distance.bps()) * 100 >= share
}

impl Sampler {
    pub(super) fn new(now: Instant, settings: AutoBandwidth, intervals: Multipliers) -> Self {
        Self {
            settings,
            intervals,
            next_sample: now,
            next_adjustment: now + intervals.adjust_interval(),
            last_reading: None,
            latest: None,
            peak: Bandwidth::ZERO,
            overflow: Run::default(),
            underflow: Run::default(),
        }
    }

    pub(super) fn deadline(&self) -> Instant {
        self.next_sample
    }

    /// Whether to read the counter now.
    pub(super) fn is_due(&mut self, now: Instant) -> bool {
        let due = self.next_sample <= now;
        if due {
            self.next_sample = now + self.intervals.sample_interval();
        }
        due
    }

    /// Takes a reading of the counter, and gives the average rate since the last.
    pub(super) fn sample(&mut self, now: Instant, bytes: u64) -> Option<Bandwidth> {
        let (then, before) = self.last_reading.replace((now, bytes))?;
        // A counter that fell was restarted, so this interval is unknown.
        let bits = bytes.checked_sub(before)? as f64 * 8.0;
        let sample = Bandwidth::from_bps((bits / (now - then).as_secs_f64().max(1.0)) as u64);
        (self.latest, self.peak) = (Some(sample), self.peak.max(sample));
        Some(sample)
    }

    /// The bandwidth to change to after `sample`, if any.
    pub(super) fn adjust(
        &mut self,
        now: Instant,
        sample: Bandwidth,
        reserved: Bandwidth,
    ) -> Option<Bandwidth> {
        let target = self.early(sample, reserved).or_else(|| self.regular(now, reserved))?;
        self.next_adjustment = now + self.intervals.adjust_interval();
        (self.peak, self.overflow, self.underflow) = Default::default();

        let whole = Bandwidth::from_mbps(target.mbps().round() as u64);
        let target = whole.max(self.settings.min_bandwidth).min(self.settings.max_bandwidth);
        (target != reserved && !self.settings.monitor_bandwidth).then_some(target)
    }

    fn early(&mut self, sample: Bandwidth, reserved: Bandwidth) -> Option<Bandwidth> {
        let AutoBandwidth { overflow_limit, underflow_limit, .. } = self.settings;
        let over = self.overflow.add(overflow_limit, sample, sample - reserved, reserved);
        let under = self.underflow.add(underflow_limit, sample, reserved - sample, reserved);
        over.or(under)
    }

    fn regular(&self, now: Instant, reserved: Bandwidth) -> Option<Bandwidth> {
        let far_enough = reached(self.settings.adjust_up, self.peak - reserved, reserved)
            || reached(self.settings.adjust_down, reserved - self.peak, reserved);
        (self.next_adjustment <= now).then_some(if far_enough { self.peak } else { reserved })
    }
}
