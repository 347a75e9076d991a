//! One type for a rate that is configured in Mbit/s and signalled in bytes per second.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Sub, SubAssign};

use serde::{Deserialize, Serialize};

const MEGA: u64 = 1_000_000;

/// A rate, held and serialised in bits per second. Its arithmetic saturates.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Bandwidth(u64);

impl Bandwidth {
    /// No bandwidth.
    pub const ZERO: Self = Self(0);

    /// From bits per second.
    pub const fn from_bps(bps: u64) -> Self {
        Self(bps)
    }

    /// From megabits per second.
    pub const fn from_mbps(mbps: u64) -> Self {
        Self(mbps.saturating_mul(MEGA))
    }

    /// From the wire's bytes per second; `None` if that is negative, infinite or not a number.
    ///
    /// A 32-bit float cannot hold every whole number of Mbit/s. Where it is the float nearest
    /// to one, that number is meant, so a configured rate survives the round trip.
    pub fn from_wire(bytes_per_second: f32) -> Option<Self> {
        if !bytes_per_second.is_finite() || bytes_per_second < 0.0 {
            return None;
        }
        let exact = Self((f64::from(bytes_per_second) * 8.0).round() as u64);
        let whole = Self::from_mbps(exact.mbps().round() as u64);
        Some(if whole.to_wire() == bytes_per_second { whole } else { exact })
    }

    /// In bytes per second, as PCEP, RSVP and the IGPs carry it.
    pub fn to_wire(self) -> f32 {
        (self.0 as f64 / 8.0) as f32
    }

    /// In bits per second.
    pub const fn bps(self) -> u64 {
        self.0
    }

    /// In megabits per second.
    pub fn mbps(self) -> f64 {
        self.0 as f64 / MEGA as f64
    }
}

impl fmt::Display for Bandwidth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} Mbps", self.mbps())
    }
}

impl Add for Bandwidth {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Bandwidth {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl AddAssign for Bandwidth {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Bandwidth {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Sum for Bandwidth {
    fn sum<I: Iterator<Item = Self>>(rates: I) -> Self {
        rates.fold(Self::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_configurable_rate_survives_the_wire() {
        for rate in (0..=6_400_000).step_by(7).map(Bandwidth::from_mbps) {
            assert_eq!(Bandwidth::from_wire(rate.to_wire()), Some(rate));
        }
    }

    #[test]
    fn a_fraction_of_a_megabit_is_kept() {
        assert_eq!(Bandwidth::from_wire(1000.0), Some(Bandwidth::from_bps(8000)));
    }

    #[test]
    fn a_float_that_is_no_rate_is_refused() {
        for bad in [f32::NAN, f32::INFINITY, -1.0] {
            assert_eq!(Bandwidth::from_wire(bad), None);
        }
    }
}
