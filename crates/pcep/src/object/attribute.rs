//! The objects that describe or constrain a path: LSPA, BANDWIDTH, METRIC and IRO.

use derive_setters::Setters;
use serde::{Deserialize, Serialize};
use units::{AdminGroups, Affinities, Bandwidth, MetricKind, Priorities, Priority};

use super::{Tlv, kind, tlv};
use crate::code::registry;
use crate::wire::{Writer, flag, leading};
use crate::{Fault, Iro};

/// An attribute list (RFC 5440, 6.5).
#[derive(Clone, Debug, Default, PartialEq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Attributes {
    /// Affinities, priorities and protection.
    #[setters(into)]
    pub lspa: Option<Lspa>,
    /// The bandwidth.
    #[setters(into)]
    pub bandwidth: Option<Bandwidth>,
    /// The objective, bounds and computed values.
    pub metrics: Vec<Metric>,
    /// The hops that the path must include.
    #[setters(into)]
    pub iro: Option<Iro>,
}

impl Attributes {
    /// Whether there is no attribute object at all.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The first metric that is to be minimised, of those that measure a path's length.
    pub fn objective(&self) -> Option<MetricKind> {
        self.metrics.iter().filter(|metric| !metric.bound).find_map(|metric| metric.kind.measure())
    }

    /// The first bound on a metric: later ones are ignored (RFC 5440, 7.8).
    pub fn bound(&self, kind: impl Into<MetricType>) -> Option<f32> {
        self.find(kind.into(), true)
    }

    /// The value of a metric that is not a bound: in a reply or an update, the path's own.
    pub fn value(&self, kind: impl Into<MetricType>) -> Option<f32> {
        self.find(kind.into(), false)
    }

    fn find(&self, kind: MetricType, bound: bool) -> Option<f32> {
        let metric = self.metrics.iter().find(|m| m.kind == kind && m.bound == bound)?;
        Some(metric.value)
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>, header_flags: u8) {
        self.write_lspa(w, header_flags);
        self.write_measures(w, header_flags);
        self.write_iro(w, header_flags);
    }

    pub(crate) fn write_lspa(&self, w: &mut Writer<'_>, header_flags: u8) {
        if let Some(lspa) = &self.lspa {
            w.flagged_object(kind::LSPA, header_flags, |w| lspa.write(w));
        }
    }

    /// BANDWIDTH and the METRIC list.
    pub(crate) fn write_measures(&self, w: &mut Writer<'_>, header_flags: u8) {
        if let Some(bandwidth) = self.bandwidth {
            w.flagged_object(kind::BANDWIDTH, header_flags, |w| w.put(bandwidth.to_wire()));
        }
        for metric in &self.metrics {
            w.flagged_object(kind::METRIC, header_flags, |w| metric.write(w));
        }
    }

    pub(crate) fn write_iro(&self, w: &mut Writer<'_>, header_flags: u8) {
        if let Some(iro) = &self.iro {
            w.flagged_object(kind::IRO, header_flags, |w| iro.write_hops(w));
        }
    }
}

pub(super) fn bandwidth(bytes: &[u8]) -> Result<Bandwidth, Fault> {
    Bandwidth::from_wire(leading(bytes)?.0).ok_or(Fault::Bandwidth)
}

/// LSP attributes (RFC 5440, 7.11).
#[derive(Clone, Debug, Default, PartialEq, Eq, Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Lspa {
    /// The links that the path may use.
    pub affinities: Affinities,
    /// The setup and holding priorities.
    pub priorities: Priorities,
    /// L: the path must use links that fast reroute protects.
    pub local_protection: bool,
    /// The TLVs that are not interpreted here.
    pub unknown_tlvs: Vec<Tlv>,
}

impl Lspa {
    const LOCAL_PROTECTION: u8 = 0x01;

    pub(super) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let ((exclude_any, include_any, include_all), rest) = leading(bytes)?;
        let ((setup, hold, flags, _), tlvs) = leading::<(u8, u8, u8, u8)>(rest)?;
        let priority = |level| Priority::new(level).ok_or(Fault::Priority);
        Ok(Self {
            unknown_tlvs: tlv::read(tlvs, |_, _| None)?,
            affinities: Affinities {
                exclude_any: AdminGroups(exclude_any),
                include_any: AdminGroups(include_any),
                include_all: AdminGroups(include_all),
            },
            priorities: Priorities { setup: priority(setup)?, hold: priority(hold)? },
            local_protection: flags & Self::LOCAL_PROTECTION != 0,
        })
    }

    fn write(&self, w: &mut Writer<'_>) {
        let Affinities { exclude_any, include_any, include_all } = self.affinities;
        let Priorities { setup, hold } = self.priorities;
        w.put((exclude_any.0, include_any.0, include_all.0));
        w.put((setup.get(), hold.get(), flag(self.local_protection, Self::LOCAL_PROTECTION), 0u8));
        w.tlvs(&self.unknown_tlvs);
    }
}

registry! {
    /// What a METRIC object measures.
    MetricType(u8) {
        /// The sum of the IGP metrics.
        Igp = 1 "igp",
        /// The sum of the TE metrics.
        Te = 2 "te",
        /// The number of hops.
        Hops = 3 "hops",
        /// The number of SIDs (RFC 8664, 4.5).
        SidDepth = 11 "sid-depth",
    }
}

impl MetricType {
    /// The measure of a path's length that this is, if it is one.
    pub const fn measure(self) -> Option<MetricKind> {
        match self {
            Self::Igp => Some(MetricKind::Igp),
            Self::Te => Some(MetricKind::Te),
            Self::Hops => Some(MetricKind::Hops),
            Self::SidDepth | Self::Other(_) => None,
        }
    }
}

impl From<MetricKind> for MetricType {
    fn from(kind: MetricKind) -> Self {
        match kind {
            MetricKind::Igp => Self::Igp,
            MetricKind::Te => Self::Te,
            MetricKind::Hops => Self::Hops,
        }
    }
}

/// The METRIC object (RFC 5440, 7.8).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Metric {
    /// What is measured.
    pub kind: MetricType,
    /// The bound, or the path's value. Once decoded it is a number, and not negative.
    pub value: f32,
    /// B: the value is a bound. Otherwise a request asks for the metric to be minimised.
    pub bound: bool,
    /// C: the path's value is asked for, or given.
    pub computed: bool,
}

impl Metric {
    const BOUND: u8 = 0x01;
    const COMPUTED: u8 = 0x02;

    /// Asks for a metric to be minimised, and for its value.
    pub fn objective(kind: impl Into<MetricType>) -> Self {
        Self::computed(kind, 0.0)
    }

    /// Sets a bound on a metric.
    pub fn bound(kind: impl Into<MetricType>, value: f32) -> Self {
        Self { kind: kind.into(), value, bound: true, computed: false }
    }

    /// Gives a path's value.
    pub fn computed(kind: impl Into<MetricType>, value: f32) -> Self {
        Self { kind: kind.into(), value, bound: false, computed: true }
    }

    pub(super) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let ((_, flags, kind, value), _) = leading::<(u16, u8, u8, f32)>(bytes)?;
        if value.is_nan() || value < 0.0 {
            return Err(Fault::Metric);
        }
        let (bound, computed) = (flags & Self::BOUND != 0, flags & Self::COMPUTED != 0);
        Ok(Self { kind: kind.into(), value, bound, computed })
    }

    fn write(&self, w: &mut Writer<'_>) {
        let flags = flag(self.bound, Self::BOUND) | flag(self.computed, Self::COMPUTED);
        w.put((0u16, flags, u8::from(self.kind), self.value));
    }
}
